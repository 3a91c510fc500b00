//! Opens gzip, tar and zip layers down to plain files.

use std::cell::Cell;
use std::io::{self, BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::profiles::limits::{MAX_LAYERS, within};
use crate::profiles::{Limits, ProfileError};

/// Takes a plain file's path and content.
type Visit<'a> = &'a mut dyn FnMut(&str, &mut dyn Read) -> Result<(), ProfileError>;

pub(super) struct Unpacker {
    limits: Limits,
    files: Cell<usize>,
    /// The bytes read so far under each number of layers.
    bytes: [Cell<u64>; MAX_LAYERS + 1],
}

impl Unpacker {
    pub fn new(limits: Limits) -> Self {
        Self { limits, files: Cell::new(0), bytes: Default::default() }
    }

    pub fn unpack(&self, name: &str, input: &mut dyn Read, visit: Visit) -> Result<(), ProfileError> {
        self.entry(name, input, 0, visit)
    }

    fn entry(
        &self,
        path: &str,
        input: &mut dyn Read,
        depth: usize,
        visit: Visit,
    ) -> Result<(), ProfileError> {
        self.count_file()?;
        let path = path.replace('\\', "/");
        let path = path.trim_start_matches("./");
        if is_hidden(path) && (depth > 0 || is_hidden(path.rsplit('/').next().unwrap_or(path))) {
            return Ok(());
        }
        self.layer(path, input, depth, visit).map_err(|error| error.in_file(path))
    }

    fn count_file(&self) -> Result<(), ProfileError> {
        self.files.set(self.files.get() + 1);
        within(self.files.get(), self.limits.files, "files")
    }

    fn layer(
        &self,
        path: &str,
        input: &mut dyn Read,
        depth: usize,
        visit: Visit,
    ) -> Result<(), ProfileError> {
        let Some(count) = self.bytes.get(depth) else {
            return Err(ProfileError::too_large(format!(
                "archives and compression are nested more than {MAX_LAYERS} deep"
            )));
        };
        let mut input = Counted { input, count, limit: self.limits.bytes };
        let mut head = Vec::new();
        input.by_ref().take(512).read_to_end(&mut head)?;
        let is_tar = head.get(257..262) == Some(b"ustar");
        let (is_gzip, is_zip) = (
            head.starts_with(b"\x1f\x8b"),
            head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06"),
        );
        let mut input = Cursor::new(head).chain(input);
        if is_gzip {
            self.layer(path, &mut MultiGzDecoder::new(&mut input), depth + 1, visit)?;
        } else if is_tar {
            self.tar(path, &mut input, depth, visit)?;
        } else if is_zip {
            self.zip(path, &mut input, depth, visit)?;
        } else {
            visit(path, &mut input)?;
        }
        // Checksums come last.
        io::copy(&mut input, &mut io::sink())?;
        Ok(())
    }

    fn tar(&self, path: &str, input: &mut dyn Read, depth: usize, visit: Visit) -> Result<(), ProfileError> {
        // Raw entries, since the library would hold a long name of any size in memory.
        let mut archive = tar::Archive::new(input);
        let mut long_name = None;
        for entry in archive.entries()?.raw(true) {
            let mut entry = entry?;
            let kind = entry.header().entry_type();
            if kind.is_file() {
                let name = long_name
                    .take()
                    .unwrap_or_else(|| String::from_utf8_lossy(&entry.path_bytes()).into_owned());
                let expected = entry.size();
                let mut content = Counted { input: &mut entry, count: &Cell::new(0), limit: u64::MAX };
                self.entry(&inside(path, &name, depth), &mut content, depth + 1, visit)?;
                io::copy(&mut content, &mut io::sink())?;
                if content.count.get() < expected {
                    return Err(ProfileError::unreadable("the archive is cut short").in_file(&name));
                }
            } else {
                self.count_file()?;
                let mut text = Vec::new();
                entry.by_ref().take(16_384).read_to_end(&mut text)?;
                long_name = match () {
                    () if kind.is_gnu_longname() => {
                        Some(String::from_utf8_lossy(&text).trim_end_matches('\0').to_owned())
                    }
                    () if kind.is_pax_local_extensions() => pax_path(&text),
                    () => None,
                };
            }
        }
        Ok(())
    }

    fn zip(&self, path: &str, input: &mut dyn Read, depth: usize, visit: Visit) -> Result<(), ProfileError> {
        let refusal = |error: zip::result::ZipError| {
            ProfileError::unreadable(format!("the zip archive cannot be read: {error}"))
        };
        // A zip's directory is at its end.
        let mut spool = tempfile::tempfile()?;
        let directory_entries = copy_counting_entries(input, &mut spool)?;
        within(directory_entries, self.limits.files, "files")?;
        let mut archive = zip::ZipArchive::new(BufReader::new(spool)).map_err(refusal)?;
        if ["[Content_Types].xml", "mimetype"].iter().any(|name| archive.index_for_name(name).is_some()) {
            return visit(path, &mut &b"PK\x03\x04"[..]);
        }
        for index in 0..archive.len() {
            let mut file = archive.by_index(index).map_err(refusal)?;
            if file.is_file() {
                let name = inside(path, &String::from_utf8_lossy(file.name_raw()), depth);
                self.entry(&name, &mut file, depth + 1, visit)?;
            }
        }
        Ok(())
    }
}

/// Copies a zip and counts its directory's entries, near enough, before they are all held in memory.
fn copy_counting_entries(input: &mut dyn Read, output: &mut impl io::Write) -> io::Result<usize> {
    let (mut block, mut entries) = (Vec::new(), 0);
    while input.take(1 << 20).read_to_end(&mut block)? > 0 {
        entries += memchr::memmem::find_iter(&block, b"PK\x01\x02").count();
        output.write_all(&block)?;
        block.clear();
    }
    Ok(entries)
}

fn pax_path(extensions: &[u8]) -> Option<String> {
    let path = tar::PaxExtensions::new(extensions).flatten().find(|field| field.key_bytes() == b"path")?;
    Some(String::from_utf8_lossy(path.value_bytes()).into_owned())
}

/// An archive inside another is a folder.
fn inside(archive: &str, name: &str, depth: usize) -> String {
    if depth == 0 || archive.is_empty() {
        name.to_owned()
    } else {
        format!("{archive}/{}", name.trim_start_matches("./"))
    }
}

fn is_hidden(path: &str) -> bool {
    let hidden = |part: &str| part.starts_with('.') && part != "." && part != "..";
    path.split('/').any(|part| hidden(part) || matches!(part, "__MACOSX" | "Thumbs.db" | "desktop.ini"))
}

struct Counted<'a> {
    input: &'a mut dyn Read,
    count: &'a Cell<u64>,
    limit: u64,
}

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.count.set(self.count.get() + length as u64);
        if self.count.get() > self.limit {
            let message = format!(
                "the upload holds more than {} bytes, which is the limit before and after decompression",
                self.limit
            );
            return Err(io::Error::other(ProfileError::too_large(message)));
        }
        Ok(length)
    }
}
