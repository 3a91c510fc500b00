//! Opens compression, archives and workbooks down to plain files.

use std::cell::Cell;
use std::io::{self, BufReader, Cursor, Read};

use super::compression::decoder;
use super::workbook;
use crate::profiles::limits::{MAX_LAYERS, within};
use crate::profiles::{Limits, ProfileError};

pub(super) enum Entry<'a> {
    File(&'a mut dyn Read),
    /// A workbook's sheet, as CSV.
    Sheet(&'a mut dyn Read),
    Link,
}

/// Takes each entry with its path.
type Visit<'a> = &'a mut dyn FnMut(&str, Entry) -> Result<(), ProfileError>;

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

    fn link(&self, path: &str, visit: Visit) -> Result<(), ProfileError> {
        self.count_file()?;
        if is_hidden(path) { Ok(()) } else { visit(path.trim_start_matches("./"), Entry::Link) }
    }

    fn count_file(&self) -> Result<(), ProfileError> {
        self.files.set(self.files.get() + 1);
        within(self.files.get(), self.limits.files, "files")
    }

    /// Counts what is read under `depth` layers against the limit.
    fn counted<'a>(&'a self, input: &'a mut dyn Read, depth: usize) -> Result<Counted<'a>, ProfileError> {
        let count = self.bytes.get(depth).ok_or_else(|| {
            ProfileError::too_large(format!(
                "archives and compression are nested more than {MAX_LAYERS} deep"
            ))
        })?;
        Ok(Counted { input, count, limit: self.limits.bytes })
    }

    fn layer(
        &self,
        path: &str,
        input: &mut dyn Read,
        depth: usize,
        visit: Visit,
    ) -> Result<(), ProfileError> {
        let mut input = self.counted(input, depth)?;
        let mut head = Vec::new();
        input.by_ref().take(512).read_to_end(&mut head)?;
        let is_tar = head.get(257..262) == Some(b"ustar");
        let is_zip = head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06");
        let decompress = decoder(&head);
        let mut input = Cursor::new(head).chain(input);
        if let Some(decompress) = decompress {
            self.layer(path, &mut decompress(&mut input), depth + 1, visit)?;
        } else if is_tar {
            self.tar(path, &mut input, depth, visit)?;
        } else if is_zip {
            self.zip(path, &mut input, depth, visit)?;
        } else {
            visit(path, Entry::File(&mut input))?;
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
            if kind.is_file() || kind.is_symlink() || kind.is_hard_link() {
                let name = long_name
                    .take()
                    .unwrap_or_else(|| String::from_utf8_lossy(&entry.path_bytes()).into_owned());
                if !kind.is_file() {
                    self.link(&inside(path, &name, depth), visit)?;
                    continue;
                }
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
                    () if kind.is_gnu_longlink() => long_name,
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
        let mut spool = tempfile::tempfile().map_err(ProfileError::of_spool)?;
        let directory_entries = copy_counting_entries(input, &mut spool)?;
        within(directory_entries, self.limits.files, "files")?;
        let mut archive = zip::ZipArchive::new(BufReader::new(spool)).map_err(refusal)?;
        if archive.index_for_name("xl/workbook.xml").is_some() {
            // Its parts are counted first, since the workbook's reader holds some of them in memory.
            let mut held = 0;
            for index in 0..archive.len() {
                let mut part = archive.by_index(index).map_err(refusal)?;
                let name = String::from_utf8_lossy(part.name_raw()).into_owned();
                workbook::check_part(
                    &name,
                    &mut self.counted(&mut part, depth + 1)?,
                    &mut held,
                    self.limits.values,
                )?;
            }
            return workbook::for_each_sheet(archive.into_inner(), self.limits.bytes, |name, sheet| {
                self.count_file()?;
                let path =
                    [path, name].into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("/");
                visit(&path, Entry::Sheet(&mut self.counted(sheet, depth + 2)?))
            });
        }
        if ["[Content_Types].xml", "mimetype"].iter().any(|name| archive.index_for_name(name).is_some()) {
            return visit(path, Entry::File(&mut &b"PK\x03\x04"[..]));
        }
        for index in 0..archive.len() {
            let mut file = archive.by_index(index).map_err(refusal)?;
            let name = inside(path, &String::from_utf8_lossy(file.name_raw()), depth);
            if file.is_symlink() {
                self.link(&name, visit)?;
            } else if file.is_file() {
                self.entry(&name, &mut file, depth + 1, visit)?;
            }
        }
        Ok(())
    }
}

/// Copies a zip and counts its directory's entries, near enough, before they are all held in memory.
fn copy_counting_entries(input: &mut dyn Read, output: &mut impl io::Write) -> Result<usize, ProfileError> {
    let (mut block, mut entries) = (Vec::new(), 0);
    while input.take(1 << 20).read_to_end(&mut block)? > 0 {
        entries += memchr::memmem::find_iter(&block, b"PK\x01\x02").count();
        output.write_all(&block).map_err(ProfileError::of_spool)?;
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
    path.split('/').any(|part| {
        hidden(part) || part.starts_with("~$") || matches!(part, "__MACOSX" | "Thumbs.db" | "desktop.ini")
    })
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
