//! Checkpoints: named sections, each with a version of its own.
//!
//! After a header with the format's version and a checksum, each section has its name, its version,
//! its length, and its contents in postcard's encoding. Whoever holds some state declares a
//! [`Section`] for it, so new state needs no new format.

mod positional;
mod writer;

pub use writer::{CheckpointWriter, write};

use crate::text::printable;
use crate::{Error, Result};
use serde::de::DeserializeOwned;
use std::marker::PhantomData;
use std::ops::Range;

const MAGIC: &[u8; 8] = b"LENZCKPT";
/// That of the layout above. Versions 1 to 3 had no sections.
const VERSION: u32 = 4;
const HEADER: usize = 16;

/// The name and version under which a `T` is stored.
///
/// Postcard stores no names, so any change to `T` needs a new version. Keep the old type with its
/// own `Section`, and [`Checkpoint::find`] that first.
pub struct Section<T> {
    name: &'static str,
    version: u32,
    contents: PhantomData<T>,
}

impl<T> Section<T> {
    pub const fn new(name: &'static str, version: u32) -> Self {
        Self { name, version, contents: PhantomData }
    }
}

/// Where a checkpoint holds a section.
struct StoredSection {
    name: String,
    version: u32,
    bytes: Range<usize>,
    was_read: bool,
}

/// All that a run needs to continue bit for bit, as the bytes of its file.
pub struct Checkpoint {
    bytes: Vec<u8>,
    sections: Vec<StoredSection>,
}

/// Why bytes are no checkpoint.
#[derive(Debug, PartialEq)]
pub enum Unreadable {
    Damaged,
    /// They are of this format, which a later release wrote.
    Later(u32),
}

impl Checkpoint {
    /// A section that the run cannot do without.
    pub fn get<T: DeserializeOwned>(&mut self, section: Section<T>) -> Result<T> {
        let name = section.name;
        self.find(section)?.ok_or_else(|| {
            let other_version = self.sections.iter().find(|stored| stored.name == name);
            other_version.map_or_else(of_another_model, StoredSection::refusal)
        })
    }

    /// A section, if it is there in just this version.
    pub fn find<T: DeserializeOwned>(&mut self, section: Section<T>) -> Result<Option<T>> {
        let Section { name, version, .. } = section;
        let is_it = |own: &&mut StoredSection| own.name == name && own.version == version;
        let Some(stored) = self.sections.iter_mut().find(is_it) else { return Ok(None) };
        stored.was_read = true;
        match postcard::take_from_bytes(&self.bytes[stored.bytes.clone()]) {
            Ok((contents, [])) => Ok(Some(contents)),
            _ => Err(Error::Input(format!(
                "cannot resume: the checkpoint's \"{name}\" is damaged. Start again with --overwrite."
            ))),
        }
    }

    /// Refuses a checkpoint with state that nothing has taken up, which a run would lose.
    pub fn close(self) -> Result<()> {
        let unread = self.sections.iter().find(|stored| !stored.was_read);
        unread.map_or(Ok(()), |stored| Err(stored.refusal()))
    }

    pub fn decode(bytes: Vec<u8>) -> std::result::Result<Self, Unreadable> {
        let (header, contents) = bytes.split_first_chunk::<HEADER>().ok_or(Unreadable::Damaged)?;
        let version = [header[8], header[9], header[10], header[11]];
        if !header.starts_with(MAGIC) || header[12..] != checksum(&version, contents) {
            return Err(Unreadable::Damaged);
        }
        let decoded = match u32::from_le_bytes(version) {
            0 => None,
            old @ 1..VERSION => Self::migrate(contents, old),
            VERSION => index(&bytes).map(|sections| Self { bytes, sections }),
            later => return Err(Unreadable::Later(later)),
        };
        decoded.ok_or(Unreadable::Damaged)
    }

    fn migrate(contents: &[u8], version: u32) -> Option<Self> {
        let (mut bytes, mut sections) = (Vec::new(), Vec::new());
        for positional::Migrated { name, parts } in positional::sections(contents, version)? {
            let start = bytes.len();
            parts.iter().for_each(|part| bytes.extend_from_slice(part));
            sections.push(StoredSection {
                name: name.into(),
                version: 1,
                bytes: start..bytes.len(),
                was_read: false,
            });
        }
        Some(Self { bytes, sections })
    }
}

impl StoredSection {
    fn refusal(&self) -> Error {
        Error::Input(format!(
            "cannot resume: the checkpoint holds \"{}\" in version {}, which this Lenz does not know. Use a \
             later Lenz, or start again with --overwrite.",
            printable(&self.name),
            self.version
        ))
    }
}

/// The error for a section that is missing, or has the wrong size for the model.
pub fn of_another_model() -> Error {
    Error::Input("the checkpoint is of another model. Start again with --overwrite.".into())
}

fn index(file: &[u8]) -> Option<Vec<StoredSection>> {
    let (mut sections, mut rest) = (Vec::new(), &file[HEADER..]);
    while !rest.is_empty() {
        let ((name, version, length), contents) = postcard::take_from_bytes(rest).ok()?;
        rest = contents.get(usize::try_from(u64::from_le_bytes(length)).ok()?..)?;
        let bytes = file.len() - contents.len()..file.len() - rest.len();
        sections.push(StoredSection { name, version, bytes, was_read: false });
    }
    Some(sections)
}

/// The checksum covers the version too, so that damage is not taken for a later format.
fn checksum(version: &[u8], contents: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(version);
    hasher.update(contents);
    hasher.finalize().to_le_bytes()
}

fn header(version: u32, checksum: [u8; 4]) -> Vec<u8> {
    [&MAGIC[..], &version.to_le_bytes(), &checksum].concat()
}

/// Fills in the first [`HEADER`] bytes.
#[cfg(any(test, fuzzing))]
pub fn seal(bytes: &mut [u8], version: u32) {
    let (start, contents) = bytes.split_at_mut(HEADER);
    start.copy_from_slice(&header(version, checksum(&version.to_le_bytes(), contents)));
}

#[cfg(test)]
mod tests;
