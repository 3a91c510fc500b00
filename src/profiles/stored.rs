//! A set's stored form: a version, a length-prefixed JSON header, then each stream's times and
//! values as little-endian f64.

use std::io::{self, Read, Write};

use serde::{Deserialize, Serialize};

use super::set::{Run, Stream};
use super::{ProfileSet, Shape};

#[derive(Serialize, Deserialize)]
struct Header {
    shape: Shape,
    warnings: Vec<String>,
    /// Each run's name and streams.
    runs: Vec<(String, Vec<Outline>)>,
}

/// A stream's core, end and length.
type Outline = (usize, f64, usize);

impl ProfileSet {
    pub(crate) const FORMAT_VERSION: u32 = 1;

    pub(crate) fn write_stored(&self, mut output: impl Write) -> io::Result<()> {
        let outline = |run: &Run| {
            run.streams.iter().map(|stream| (stream.core, stream.end, stream.times.len())).collect()
        };
        let runs = self.runs.iter().map(|run| (run.name.clone(), outline(run))).collect();
        let header =
            serde_json::to_vec(&Header { shape: self.shape.clone(), warnings: self.warnings.clone(), runs })?;
        output.write_all(&Self::FORMAT_VERSION.to_le_bytes())?;
        output.write_all(&(header.len() as u64).to_le_bytes())?;
        output.write_all(&header)?;
        for stream in self.runs.iter().flat_map(|run| &run.streams) {
            for numbers in stream.times.chunks(8192).chain(stream.values.chunks(8192)) {
                output.write_all(
                    &numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<u8>>(),
                )?;
            }
        }
        output.flush()
    }

    pub(crate) fn read_stored(mut input: impl Read) -> io::Result<Self> {
        let (mut version, mut length) = ([0; 4], [0; 8]);
        input.read_exact(&mut version)?;
        let version = u32::from_le_bytes(version);
        if version != Self::FORMAT_VERSION {
            return Err(io::Error::other(format!(
                "the profile set has format version {version}, from a newer release"
            )));
        }
        input.read_exact(&mut length)?;
        let mut bytes = Vec::new();
        input.by_ref().take(u64::from_le_bytes(length)).read_to_end(&mut bytes)?;
        let Header { shape, warnings, runs } = serde_json::from_slice(&bytes)?;
        let mut numbers = |count: usize| {
            bytes.resize(8 * count, 0);
            input.read_exact(&mut bytes)?;
            io::Result::Ok(bytes.as_chunks().0.iter().map(|number| f64::from_le_bytes(*number)).collect())
        };
        let mut stream = |(core, end, length)| {
            Ok(Stream { core, end, times: numbers(length)?, values: numbers(length * shape.features.len())? })
        };
        let runs = runs.into_iter().map(|(name, streams)| {
            Ok(Run { name, streams: streams.into_iter().map(&mut stream).collect::<io::Result<_>>()? })
        });
        let runs = runs.collect::<io::Result<_>>()?;
        Ok(Self { shape, runs, warnings })
    }

    /// About how much memory the set holds.
    pub(crate) fn heap_bytes(&self) -> usize {
        let streams: usize = self.runs.iter().map(|run| run.streams.len() + 1).sum();
        8 * self.shape.samples * (self.shape.features.len() + 1) + 100 * streams
    }
}
