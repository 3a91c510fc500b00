//! Every input format, through the library's public reader. All data here is synthetic, but for the
//! files in `tests/fixtures/perf`, which perf wrote.

mod archives;
mod contexts;
mod field;
mod histories;
mod perf;
mod properties;
mod roles;
mod snapshots;
mod tables;
mod tool_properties;
mod tools;
mod values;

use msbp::profiles::{ProfileError, ProfileSet, ReadOptions, Reader};

fn read_with(options: ReadOptions, files: &[(&str, &[u8])]) -> Result<ProfileSet, ProfileError> {
    let mut reader = Reader::new(options)?;
    files.iter().try_for_each(|(name, bytes)| reader.add(name, *bytes))?;
    reader.finish()
}

fn options(change: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    change(&mut options);
    options
}

#[track_caller]
fn read(bytes: impl AsRef<[u8]>) -> ProfileSet {
    let bytes = bytes.as_ref();
    ProfileSet::read(bytes).unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(bytes)))
}

fn csv(set: &ProfileSet) -> String {
    let mut bytes = Vec::new();
    set.write_csv(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[track_caller]
fn assert_refused(outcome: Result<ProfileSet, ProfileError>, words: &str) {
    let error = outcome.map(|set| csv(&set)).expect_err(words).to_string();
    assert!(error.contains(words), "{error}");
}

#[track_caller]
fn assert_warns(set: &ProfileSet, words: &str) {
    assert!(set.warnings().iter().any(|warning| warning.contains(words)), "{:?}", set.warnings());
}
