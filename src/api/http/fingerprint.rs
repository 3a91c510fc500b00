//! What tells a retry from another request under the same `Idempotency-Key`.

use std::io::{self, Read};

use axum::http::Uri;
use sha2::{Digest, Sha256};

use crate::store::Idempotency;

/// A hash of a request's path, its parameters and its content.
pub struct Fingerprint {
    key: String,
    digest: Sha256,
}

impl Fingerprint {
    /// A retry may give its parameters in another order, and may wait for longer.
    pub fn new(key: String, uri: &Uri) -> Self {
        let mut parameters = Vec::from_iter(form_urlencoded::parse(uri.query().unwrap_or("").as_bytes()));
        parameters.retain(|(name, _)| name != "wait");
        parameters.sort();
        let mut fingerprint = Self { key, digest: Sha256::new() };
        fingerprint.add(serde_json::json!([uri.path(), parameters]).to_string().as_bytes());
        fingerprint
    }

    /// Each part is hashed after its length, so that no two lists of parts run together.
    pub fn add(&mut self, part: &[u8]) {
        self.digest.update((part.len() as u64).to_le_bytes());
        self.digest.update(part);
    }

    /// Adds a file's name, and as much of its content as `read` takes. A form is hashed by its files, since a client
    /// draws a new boundary for each try.
    pub fn add_file<T>(&mut self, name: &str, input: impl Read, read: impl FnOnce(&mut dyn Read) -> T) -> T {
        let mut content = Hashing { input, digest: Sha256::new() };
        let outcome = read(&mut content);
        self.add(name.as_bytes());
        self.add(&content.digest.finalize());
        outcome
    }

    pub fn finish(self) -> Idempotency {
        Idempotency { key: self.key, fingerprint: self.digest.finalize().into() }
    }
}

struct Hashing<R> {
    input: R,
    digest: Sha256,
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.digest.update(&buffer[..length]);
        Ok(length)
    }
}
