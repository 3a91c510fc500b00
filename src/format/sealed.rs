//! Records as bytes or as text. A model's bytes are *sealed*: a CRC-32 follows them.

use std::fmt::Display;

use serde::{Deserialize, Serialize};

use crate::model::ModelError;

pub fn to_json(record: &impl Serialize) -> String {
    serde_json::to_string(record).expect("a record has only string keys")
}

/// Adds a record to the `bytes` before it.
pub fn append(bytes: Vec<u8>, record: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(record, bytes).expect("every list in a record has a known length")
}

pub fn decode<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, ModelError> {
    postcard::from_bytes(bytes).map_err(corrupt)
}

pub fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(checksum(&bytes));
    bytes
}

/// The bytes before their checksum.
pub fn unsealed(bytes: &[u8]) -> Result<&[u8], ModelError> {
    match bytes.split_last_chunk() {
        Some((content, found)) if *found == checksum(content) => Ok(content),
        _ => Err(corrupt("its checksum does not match")),
    }
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

pub fn corrupt(reason: impl Display) -> ModelError {
    ModelError::Corrupt(reason.to_string())
}
