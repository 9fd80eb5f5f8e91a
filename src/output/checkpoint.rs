//! Checkpoints: a header with a version and a checksum, then the contents in postcard's encoding.

use super::disk::{rename, write_aside};
use super::folder::{CHECKPOINTS, Folder};
use super::table::Mark;
use crate::induction::{Snapshot, SnapshotV1, SnapshotV2};
use crate::measure::{Ledger, LedgerV1};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const MAGIC: &[u8; 8] = b"LENZCKPT";
/// Postcard stores no names, so any change to the contents' types needs a new version, and a
/// reader for the old one.
const VERSION: u32 = 3;
const HEADER: usize = 16;

pub type Checkpoint<'a> = Contents<Snapshot<'a>, Ledger, Option<usize>>;
type CheckpointV2 = Contents<SnapshotV2, Ledger, ()>;
type CheckpointV1 = Contents<SnapshotV1, LedgerV1, ()>;

#[derive(Serialize, Deserialize)]
pub struct Contents<S, L, T> {
    /// What the scenario must still say for the run to continue.
    pub fingerprint: BTreeMap<String, String>,
    pub columns: Vec<String>,
    pub snapshot: S,
    pub ledger: L,
    pub series: Mark,
    pub lines: Mark,
    /// Each frame's step and time.
    pub frames: Vec<(u64, f64)>,
    pub warnings: Vec<String>,
    /// How many threads the run had, where that is known.
    pub threads: T,
}

#[derive(Debug, PartialEq)]
pub enum Unreadable {
    Damaged,
    Later(u32),
}

/// The checksum covers the version too, so that damage is not taken for a later format.
fn checksum(version: &[u8], contents: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(version);
    hasher.update(contents);
    hasher.finalize().to_le_bytes()
}

/// Fills in the first [`HEADER`] bytes.
pub fn seal(bytes: &mut [u8]) {
    let (header, contents) = bytes.split_at_mut(HEADER);
    let version = VERSION.to_le_bytes();
    header.copy_from_slice(&[&MAGIC[..], &version, &checksum(&version, contents)].concat());
}

impl Checkpoint<'_> {
    /// Writes this as the newest checkpoint, and keeps the one before.
    pub fn save(&self, folder: &Folder) -> Result<()> {
        let [newest, previous] = CHECKPOINTS.map(|name| folder.file(name));
        let encoded = postcard::to_extend(self, vec![0; HEADER]);
        let mut bytes = encoded.map_err(std::io::Error::other).map_err(Error::writing(&newest))?;
        seal(&mut bytes);
        let aside = write_aside(&newest, &bytes)?;
        if newest.exists() {
            rename(&newest, &previous)?;
        }
        rename(&aside, &newest)
    }

    pub fn decode(bytes: &[u8]) -> std::result::Result<Checkpoint<'static>, Unreadable> {
        let (header, contents) = bytes.split_first_chunk::<HEADER>().ok_or(Unreadable::Damaged)?;
        let version = [header[8], header[9], header[10], header[11]];
        if !header.starts_with(MAGIC) || header[12..] != checksum(&version, contents) {
            return Err(Unreadable::Damaged);
        }
        let decoded = match u32::from_le_bytes(version) {
            1 => postcard::from_bytes::<CheckpointV1>(contents).map(migrated),
            2 => postcard::from_bytes::<CheckpointV2>(contents).map(migrated),
            VERSION => postcard::from_bytes(contents),
            later => return Err(Unreadable::Later(later)),
        };
        decoded.map_err(|_| Unreadable::Damaged)
    }
}

fn migrated(
    old: Contents<impl Into<Snapshot<'static>>, impl Into<Ledger>, ()>,
) -> Checkpoint<'static> {
    let Contents {
        fingerprint, columns, snapshot, ledger, series, lines, frames, warnings, ..
    } = old;
    Checkpoint {
        fingerprint,
        columns,
        snapshot: snapshot.into(),
        ledger: ledger.into(),
        series,
        lines,
        frames,
        warnings,
        threads: None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{mutated, seeded};
    use proptest::prelude::*;

    const STORED: &[u8] = include_bytes!("../../tests/data/version_1/output/checkpoint.lenz");

    #[test]
    fn a_later_version_is_told_from_damage() {
        let mut bytes = STORED.to_vec();
        bytes[8] = 9;
        assert_eq!(Checkpoint::decode(&bytes).err(), Some(Unreadable::Damaged));
        let sum = checksum(&bytes[8..12], &bytes[HEADER..]);
        bytes[12..HEADER].copy_from_slice(&sum);
        assert_eq!(Checkpoint::decode(&bytes).err(), Some(Unreadable::Later(9)));
    }

    proptest! {
        #![proptest_config(seeded(2000))]
        #[test]
        fn any_damage_is_noticed_and_none_panics(mut bytes in mutated(STORED.to_vec())) {
            prop_assert_eq!(Checkpoint::decode(&bytes).is_ok(), bytes == STORED);
            if bytes.len() >= HEADER {
                seal(&mut bytes);
                prop_assert!(!matches!(Checkpoint::decode(&bytes), Err(Unreadable::Later(_))));
            }
        }
    }
}
