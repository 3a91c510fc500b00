//! Tells an upload's profiles from the summaries and logs that lie beside them.

use super::collector::File;
use crate::profiles::Warning;
use crate::profiles::feature::matching;
use crate::profiles::warnings::Notes;

/// Files with other features are taken to stand beside the profiles if those are this many times as many.
const CLEAR_MAJORITY: usize = 2;

/// A side file has no feature of most files, or it has a row for each run where they have a series.
pub(super) fn leave_out(mut files: Vec<File>, notes: &mut Notes) -> Vec<File> {
    let is_series = |file: &File| file.contents.streams.iter().any(|stream| stream.times.len() > 1);
    let has_series = files.iter().any(is_series);
    let candidates = || files.iter().filter(|file| is_series(file) || !has_series);
    let Some(typical) = majority(candidates().filter(|file| !file.contents.features().is_empty()))
        .map(|file| file.contents.features().to_vec())
    else {
        return files;
    };
    let shared = |file: &File| matching(&typical, file.contents.features()).into_iter().flatten().count();
    let alike = candidates().filter(|file| shared(file) > 0).count();
    let is_clear = alike >= CLEAR_MAJORITY * (candidates().count() - alike);
    files.retain(|file| {
        let is_summary = has_series
            && !is_series(file)
            && (shared(file) < typical.len() || file.contents.has_several_runs());
        // A job that ended before it was first looked at has no feature at all.
        let is_side = is_summary || is_clear && shared(file) == 0 && !file.contents.features().is_empty();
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
