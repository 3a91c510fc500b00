//! Tells an upload's profiles from the summaries and logs that lie beside them.

use super::collector::File;
use crate::profiles::feature::matching;
use crate::profiles::warnings::Notes;
use crate::profiles::{ProfileError, Warning, listed};

/// Files with other features are taken to stand beside the profiles if those are this many times as many.
const CLEAR_MAJORITY: usize = 2;

/// A side file has no feature of most files, or it has a row for each run where they have a series.
pub(super) fn leave_out(mut files: Vec<File>, notes: &mut Notes) -> Vec<File> {
    let is_series = |file: &File| file.contents.streams.iter().any(|stream| stream.times.len() > 1);
    let has_series = files.iter().any(is_series);
    let candidates = || files.iter().filter(|file| is_series(file) || !has_series);
    let Some(typical) = majority(candidates().filter(|file| !file.contents.features().is_empty())) else {
        return files;
    };
    let (format, typical) = (typical.format.clone(), typical.contents.features().to_vec());
    let shared = |file: &File| matching(&typical, file.contents.features()).into_iter().flatten().count();
    let alike = candidates().filter(|file| shared(file) > 0).count();
    let is_clear = alike >= CLEAR_MAJORITY * (candidates().count() - alike);
    files.retain(|file| {
        let is_summary = has_series
            && !is_series(file)
            && (shared(file) < typical.len() || file.contents.has_several_runs());
        // A job that ended before it was first looked at has no feature at all.
        let is_unlike = shared(file) == 0 && !file.contents.features().is_empty();
        // The same tool may have counted another group of events.
        let is_group = is_series(file) && file.format == format;
        let is_side = is_summary || is_clear && is_unlike && !is_group;
        if is_side {
            notes.add(Warning::SideFiles, &file.path);
        }
        !is_side
    });
    files
}

/// Boyer and Moore's vote: a file that shares a feature with most, if any does.
fn majority<'a>(files: impl Iterator<Item = &'a File>) -> Option<&'a File> {
    let mut leader = None::<&File>;
    let mut lead = 0;
    for file in files {
        match leader.filter(|_| lead > 0) {
            Some(leader)
                if matching(leader.contents.features(), file.contents.features())
                    .iter()
                    .all(Option::is_none) =>
            {
                lead -= 1
            }
            Some(_) => lead += 1,
            None => {
                leader = Some(file);
                lead = 1;
            }
        }
    }
    leader
}

/// Two tools that share no feature have most likely watched the same runs, which must not count twice.
pub(super) fn check_one_tool(files: &[File]) -> Result<(), ProfileError> {
    let is_unlike = |file: &&File| {
        let shared = matching(files[0].contents.features(), file.contents.features());
        file.format != files[0].format && shared.iter().all(Option::is_none)
    };
    let Some(other) = files.iter().find(is_unlike) else { return Ok(()) };
    let [theirs, ours] =
        [other, &files[0]].map(|file| listed(file.contents.features().iter().map(|feature| &feature.name)));
    let message = format!(
        "its features ({theirs}) share none with the earlier files' ({ours}); upload each tool's files as a set of their own"
    );
    Err(ProfileError::invalid(message).in_file(&other.path))
}
