//! What is stored of a model: its bytes, and the JSON in its database row.
//!
//! The bytes are a little-endian format version, that version's record in postcard, and a CRC-32 of both.
//! Each version has record types of its own, which never change, so the live types are free to.

pub(super) mod parts;
mod v1;
mod v1_json;
mod v2;
mod v2_history;
mod v2_json;
mod v3;

use std::fmt::Display;

use super::error::ModelError;
use super::fitted::Fitted;
use super::report::{ConvergenceReport, Estimate, Report};
use super::settings::Settings;

pub(crate) const FORMAT_VERSION: u32 = 3;
const CHECKSUM_BYTES: usize = 4;

pub(super) fn write(fitted: &Fitted, report: &Report) -> Vec<u8> {
    let start = |version: u32| version.to_le_bytes().to_vec();
    let written = match fitted {
        Fitted::Series(fitted) => postcard::to_extend(&v2::Model::new(fitted, report), start(2)),
        Fitted::History(model) => postcard::to_extend(&v3::Model::new(model, report), start(3)),
    };
    sealed(written.expect("every length is known"))
}

fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(checksum(&bytes));
    bytes
}

/// The bytes before their checksum.
fn unsealed(bytes: &[u8]) -> Result<&[u8], ModelError> {
    match bytes.split_last_chunk::<CHECKSUM_BYTES>() {
        Some((content, found)) if *found == checksum(content) => Ok(content),
        _ => Err(corrupt("its checksum does not match")),
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<(Fitted, Report), ModelError> {
    let version = bytes.first_chunk().ok_or_else(|| corrupt("it is empty or cut short"))?;
    let version = u32::from_le_bytes(*version);
    if !(1..=FORMAT_VERSION).contains(&version) {
        return Err(corrupt(format!(
            "its format version is {version}, and this release reads up to {FORMAT_VERSION}"
        )));
    }
    let body = unsealed(bytes)?.get(size_of_val(&version)..).ok_or_else(|| corrupt("it is cut short"))?;
    match version {
        1 => {
            let record: v1::Model = postcard::from_bytes(body).map_err(corrupt)?;
            let (fitted, report) = record.revive(|outline| outline.into_samples())?;
            Ok((Fitted::Series(fitted), report))
        }
        2 => postcard::from_bytes::<v2::Model>(body).map_err(corrupt)?.revive(),
        _ => {
            let (model, report) = postcard::from_bytes::<v3::Model>(body).map_err(corrupt)?.revive()?;
            Ok((Fitted::History(model), report))
        }
    }
}

fn corrupt(reason: impl Display) -> ModelError {
    ModelError::Corrupt(reason.to_string())
}

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM_BYTES] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}

/// A live type that is stored as JSON, through its record.
pub(crate) trait StoredJson: Sized {
    fn to_stored(&self) -> String;
    fn from_stored(json: &str) -> serde_json::Result<Self>;
}

macro_rules! stored_as {
    ($live:ty, $record:ty) => {
        impl StoredJson for $live {
            fn to_stored(&self) -> String {
                serde_json::to_string(&<$record>::from(self)).expect("a record has only string keys")
            }

            fn from_stored(json: &str) -> serde_json::Result<Self> {
                serde_json::from_str::<$record>(json).map(Self::from)
            }
        }
    };
}

stored_as!(Settings, v2_json::Settings);
stored_as!(Report, v2_json::Report);
stored_as!(ConvergenceReport, v1_json::Convergence);
stored_as!(Estimate, v1_json::Estimate);
