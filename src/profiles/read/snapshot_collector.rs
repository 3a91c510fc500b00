//! Joins the contents of files into one set of snapshots.

use super::collector::{File, core_of};
use crate::profiles::feature::Feature;
use crate::profiles::memory::memory_feature;
use crate::profiles::snapshots::same_features;
use crate::profiles::warnings::Notes;
use crate::profiles::{Layout, Points, ProfileError, ReadOptions, SnapshotSet, excerpt};

/// Each sample of any file is a point, whatever run it has.
pub(super) fn collect(
    files: Vec<File>,
    options: &ReadOptions,
    mut notes: Notes,
) -> Result<SnapshotSet, ProfileError> {
    if !options.cumulative.is_empty() || options.cycle_column.is_some() || options.has_job_options() {
        return Err(ProfileError::invalid(
            "cumulative, cycle_column and the options for jobs need runs, and these are snapshots",
        ));
    }
    let (mut features, mut parts) = (Vec::new(), Vec::new());
    for file in files {
        let path = file.path.clone();
        parts.extend(
            points_of(file, options, &mut features, &mut notes).map_err(|error| error.in_file(&path))?,
        );
    }
    if parts.is_empty() {
        return Err(ProfileError::unrecognised("the table is empty: it has a header but no rows"));
    }
    let mut set = SnapshotSet::new(features, parts, notes.warnings());
    set.shape.memory_feature =
        memory_feature(&set.shape.levels(), Layout::Snapshots, options.memory_feature.as_deref())?;
    set.check_size(&options.limits)?;
    Ok(set)
}

fn points_of(
    File { path, labels, mut contents, .. }: File,
    options: &ReadOptions,
    features: &mut Vec<Feature>,
    notes: &mut Notes,
) -> Result<Vec<Points>, ProfileError> {
    contents.unlist_jobs()?;
    let rearrangement = same_features(features, &contents.features, notes)?;
    notes.add_all(contents.notes, &path);
    let mut parts = Vec::new();
    for mut stream in contents.streams {
        if let Some(name) =
            options.context.keys().chain(labels.context.keys()).chain(stream.context.keys()).next()
        {
            return Err(ProfileError::invalid(format!(
                "snapshots have no contexts; upload a set for each value of {}",
                excerpt(name)
            )));
        }
        rearrangement.apply(&mut stream.values);
        if let Some(gap) = stream.values.iter().position(|value| value.is_nan()) {
            let (time, name) =
                (stream.times[gap / features.len()], excerpt(&features[gap % features.len()].name));
            return Err(ProfileError::invalid(format!(
                "a point of a snapshot needs every feature, and one at time {time} has no {name}"
            )));
        }
        let core = core_of(labels.core.as_deref(), stream.core.as_deref())?;
        let mut values = stream.values.into_iter();
        for alike in stream.times.chunk_by(|one, other| one == other) {
            let values = values.by_ref().take(alike.len() * features.len()).collect();
            // Adding zero turns -0 into 0.
            parts.push(Points { core: core.clone(), time: alike[0] + 0.0, values });
        }
    }
    Ok(parts)
}
