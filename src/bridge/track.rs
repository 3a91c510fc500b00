//! What has a snapshot at each time. The paper numbers the cores j = 1, …, J, and gives the barycenter j = 0.

use std::ops::Index;

use serde::{Deserialize, Serialize};

/// One series of distributions over time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Track {
    /// By its place among the cores.
    Core(usize),
    /// The sum over the cores, as it was measured. It is not in the paper, and is a path of its own in every graph.
    /// Without runs it is not known, and has no snapshots.
    Total,
    /// The barycentric graph's own nodes.
    Barycenter,
}

impl Track {
    /// The tracks that are measured: the cores, and with several, their total.
    pub fn measured(cores: usize) -> impl Iterator<Item = Self> + Clone {
        (0..cores).map(Self::Core).chain((cores > 1).then_some(Self::Total))
    }

    /// The number of those.
    pub fn count(cores: usize) -> usize {
        cores + usize::from(cores > 1)
    }

    /// Its place among those, after which comes the barycenter's.
    #[inline]
    pub fn position(self, cores: usize) -> usize {
        match self.canonical(cores) {
            Self::Core(core) => core,
            Self::Total => cores,
            Self::Barycenter => cores + 1,
        }
    }

    /// The cores whose sum it is.
    #[inline]
    pub fn cores(self, cores: usize) -> std::ops::Range<usize> {
        if let Self::Core(core) = self { core..core + 1 } else { 0..cores }
    }

    /// A single core is its own total and its own barycenter.
    pub fn canonical(self, cores: usize) -> Self {
        if cores == 1 { Self::Core(0) } else { self }
    }
}

/// An item for each of [`Track::measured`], and then perhaps one for the barycenter.
#[derive(Clone)]
pub struct ByTrack<T> {
    cores: usize,
    items: Vec<T>,
}

impl<T> ByTrack<T> {
    pub fn new(cores: usize, items: Vec<T>) -> Self {
        Self { cores, items }
    }

    pub fn from_fn(cores: usize, item: impl FnMut(Track) -> T) -> Self {
        Self::new(cores, Track::measured(cores).map(item).collect())
    }

    pub fn push_barycenter(&mut self, item: T) {
        self.items.push(item);
    }

    pub fn cores(&self) -> usize {
        self.cores
    }

    /// Those of the cores come first.
    pub fn items(&self) -> &[T] {
        &self.items
    }
}

impl<T> Index<Track> for ByTrack<T> {
    type Output = T;

    fn index(&self, track: Track) -> &T {
        &self.items[track.position(self.cores)]
    }
}
