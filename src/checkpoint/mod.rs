//! Checkpoints: named sections, each with a version of its own.
//!
//! After a header with the format's version and a checksum, each section has its name, its version,
//! its length, and its contents in postcard's encoding. Whoever holds some state declares a
//! [`Section`] for it, so new state needs no new format.
//!
//! The file is the same however many ranks wrote it: a vector that they share stands in it as a serial run has it.

mod parts;
mod positional;
mod writer;

pub use parts::{PartReader, of_another_model};
pub use writer::{CheckpointWriter, PartWriter, write};

use crate::parallel::Ranks;
use crate::text::printable;
use crate::{Error, Result};
use parts::Readable;
use serde::de::DeserializeOwned;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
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
    bytes: Range<u64>,
    was_read: bool,
}

/// All that a run needs to continue bit for bit. Its file is read as each section is asked for.
pub struct Checkpoint {
    file: Box<dyn Readable>,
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
        self.get_in_parts(section, |parts| parts.value())
    }

    /// A section, if it is there in just this version.
    pub fn find<T: DeserializeOwned>(&mut self, section: Section<T>) -> Result<Option<T>> {
        self.find_in_parts(section, |parts| parts.value())
    }

    /// [`Self::get`] for a section that is `read` part by part, as one with shared vectors must be.
    pub fn get_in_parts<T>(
        &mut self,
        section: Section<T>,
        read: impl FnOnce(&mut PartReader) -> Result<T>,
    ) -> Result<T> {
        let name = section.name;
        self.find_in_parts(section, read)?.ok_or_else(|| {
            let other_version = self.sections.iter().find(|stored| stored.name == name);
            other_version.map_or_else(of_another_model, StoredSection::refusal)
        })
    }

    /// [`Self::find`] likewise.
    pub fn find_in_parts<T>(
        &mut self,
        section: Section<T>,
        read: impl FnOnce(&mut PartReader) -> Result<T>,
    ) -> Result<Option<T>> {
        let name = section.name;
        let Some(bytes) = self.pass_over(section) else { return Ok(None) };
        let mut parts = PartReader::new(name, &mut *self.file, bytes);
        let contents = read(&mut parts)?;
        parts.finish().map(|()| Some(contents))
    }

    /// Counts a section as read, and tells where it is.
    pub fn pass_over<T>(
        &mut self,
        Section { name, version, .. }: Section<T>,
    ) -> Option<Range<u64>> {
        let is_it = |own: &&mut StoredSection| own.name == name && own.version == version;
        let stored = self.sections.iter_mut().find(is_it)?;
        stored.was_read = true;
        Some(stored.bytes.clone())
    }

    /// Refuses a checkpoint with state that nothing has taken up, which a run would lose.
    pub fn close(self) -> Result<()> {
        let unread = self.sections.iter().find(|stored| !stored.was_read);
        unread.map_or(Ok(()), |stored| Err(stored.refusal()))
    }

    #[cfg(any(test, fuzzing))]
    pub fn decode(bytes: Vec<u8>) -> std::result::Result<Self, Unreadable> {
        Self::open(Cursor::new(bytes), Ranks::ALONE)
    }

    /// Each rank has the `file`, but only the first reads it through.
    pub fn open(
        mut file: impl Read + Seek + 'static,
        ranks: Ranks,
    ) -> std::result::Result<Self, Unreadable> {
        let version = ranks.is_first().then(|| version_if_whole(&mut file).ok().flatten());
        let opened = match ranks.first(version.flatten()).ok_or(Unreadable::Damaged)? {
            0 => None,
            old @ 1..VERSION => {
                let mut contents = Vec::new();
                let read = file
                    .seek(SeekFrom::Start(HEADER as u64))
                    .and_then(|_| file.read_to_end(&mut contents));
                read.ok().and_then(|_| Self::migrate(&contents, old))
            }
            VERSION => index(&mut file).map(|sections| Self { file: Box::new(file), sections }),
            later => return Err(Unreadable::Later(later)),
        };
        ranks.all(opened.is_some()).then_some(opened).flatten().ok_or(Unreadable::Damaged)
    }

    fn migrate(contents: &[u8], version: u32) -> Option<Self> {
        let (mut bytes, mut sections) = (Vec::new(), Vec::new());
        for positional::Migrated { name, parts } in positional::sections(contents, version)? {
            let start = bytes.len() as u64;
            parts.iter().for_each(|part| bytes.extend_from_slice(part));
            sections.push(StoredSection {
                name: name.into(),
                version: 1,
                bytes: start..bytes.len() as u64,
                was_read: false,
            });
        }
        Some(Self { file: Box::new(Cursor::new(bytes)), sections })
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

fn index(file: &mut dyn Readable) -> Option<Vec<StoredSection>> {
    let (mut sections, mut rest) = (Vec::new(), HEADER as u64..file.seek(SeekFrom::End(0)).ok()?);
    while !rest.is_empty() {
        let mut heading = PartReader::new("index", file, rest.clone());
        let (name, version, length) = heading.value().ok()?;
        let start = heading.position();
        rest.start =
            start.checked_add(u64::from_le_bytes(length)).filter(|&end| end <= rest.end)?;
        sections.push(StoredSection { name, version, bytes: start..rest.start, was_read: false });
    }
    Some(sections)
}

/// The checksum covers the version too, so that damage is not taken for a later format.
fn version_if_whole(file: &mut impl Read) -> io::Result<Option<u32>> {
    let (mut stored, mut hasher) = ([0; HEADER], crc32fast::Hasher::new());
    file.read_exact(&mut stored)?;
    let version = [stored[8], stored[9], stored[10], stored[11]];
    hasher.update(&version);
    crate::files::hash(file, &mut hasher)?;
    let version = u32::from_le_bytes(version);
    Ok((stored[..] == header(version, hasher.finalize().to_le_bytes())).then_some(version))
}

fn header(version: u32, checksum: [u8; 4]) -> Vec<u8> {
    [&MAGIC[..], &version.to_le_bytes(), &checksum].concat()
}

/// Fills in the first [`HEADER`] bytes.
#[cfg(any(test, fuzzing))]
pub fn seal(bytes: &mut [u8], version: u32) {
    let (start, contents) = bytes.split_at_mut(HEADER);
    let checksum = crc32fast::hash(&[&version.to_le_bytes()[..], contents].concat());
    start.copy_from_slice(&header(version, checksum.to_le_bytes()));
}

#[cfg(test)]
mod tests;
