//! A whole model as bytes: the format's version in four little-endian bytes, its record, and a checksum of both.

use serde::{Deserialize, Serialize};

use super::history_model::HistoryRecord;
use super::legacy;
use super::sealed::{append, corrupt, decode, sealed, to_json, unsealed};
use super::series_model::{BridgeRecord, SeriesRecord};
use crate::model::fitted::Fitted;
use crate::model::snapshots::SnapshotModel;
use crate::model::{Model, ModelError, Report};

const VERSION: u32 = 4;

#[derive(Serialize, Deserialize)]
struct ModelRecord<'a> {
    /// As JSON. It has the resolved settings, the names, the units and the memory feature.
    report: String,
    fitted: FittedRecord<'a>,
}

#[derive(Serialize, Deserialize)]
enum FittedRecord<'a> {
    Series(Box<SeriesRecord<'a>>),
    History(Box<HistoryRecord>),
    Snapshots(Box<BridgeRecord<'a>>),
}

impl Model {
    /// The model as bytes that this and every later release can read.
    pub fn to_bytes(&self) -> Vec<u8> {
        let fitted = match &self.fitted {
            Fitted::Series(model) => FittedRecord::Series(Box::new(SeriesRecord::new(model))),
            Fitted::Snapshots(model) => FittedRecord::Snapshots(Box::new(BridgeRecord::new(&model.bridged))),
            Fitted::History(model) => FittedRecord::History(Box::new(HistoryRecord::new(model))),
        };
        let record = ModelRecord { report: to_json(self.report()), fitted };
        sealed(append(VERSION.to_le_bytes().to_vec(), &record))
    }

    /// Reads what [`Self::to_bytes`] wrote, in this release or an earlier one. A checksum catches damage.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ModelError> {
        let version = bytes.first_chunk().ok_or_else(|| corrupt("it is empty or cut short"))?;
        match u32::from_le_bytes(*version) {
            VERSION => {}
            1..VERSION => return legacy::upgrade_model(bytes, None),
            other => {
                return Err(corrupt(format!(
                    "its format version is {other}, and this release reads up to {VERSION}"
                )));
            }
        }
        let (_version, ModelRecord { report, fitted }): ([u8; 4], _) = decode(unsealed(bytes)?)?;
        let report: Report = serde_json::from_str(&report).map_err(corrupt)?;
        let fitted = match fitted {
            FittedRecord::Series(record) => Fitted::Series(record.revive(&report)?),
            FittedRecord::Snapshots(record) => Fitted::Snapshots(SnapshotModel::new(record.revive(&report)?)),
            FittedRecord::History(record) => Fitted::History(record.revive(&report)?),
        };
        Ok(Self::new(fitted, report))
    }
}
