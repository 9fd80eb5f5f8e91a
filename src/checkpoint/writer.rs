//! Writing a checkpoint piece by piece, so that the state is never held twice.

use super::{HEADER, Section, VERSION, header};
use crate::parallel::{Message, Places};
use crate::{Error, Result};
use postcard::ser_flavors::{Flavor, Size};
use serde::Serialize;
use std::io::{self, Seek, Write};

/// The bytes that are gathered for each write.
const PIECE: usize = 1 << 18;

/// Takes the sections of a checkpoint.
pub struct CheckpointWriter<'a> {
    file: &'a mut dyn Write,
    pending: Vec<u8>,
    checksum: crc32fast::Hasher,
    /// The first failure is kept for the end, since postcard would drop its cause.
    outcome: io::Result<()>,
}

/// Writes a checkpoint with the sections that `fill` puts.
pub fn write(
    file: &mut (impl Write + Seek + ?Sized),
    fill: impl FnOnce(&mut CheckpointWriter) -> Result<()>,
) -> io::Result<()> {
    let (outcome, mut checksum) = (file.write_all(&[0; HEADER]), crc32fast::Hasher::new());
    checksum.update(&VERSION.to_le_bytes());
    let mut target = &mut *file;
    let mut writer = CheckpointWriter { file: &mut target, pending: Vec::new(), checksum, outcome };
    fill(&mut writer).map_err(io::Error::other)?;
    writer.flush();
    let checksum = writer.outcome.map(|()| writer.checksum.finalize())?;
    file.rewind()?;
    file.write_all(&header(VERSION, checksum.to_le_bytes()))
}

impl CheckpointWriter<'_> {
    pub fn put<T: Serialize>(&mut self, section: Section<T>, contents: &T) -> Result<()> {
        self.put_in_parts(section, |parts| parts.value(contents))
    }

    /// The same for a section that is written part by part, as one with shared vectors must be.
    pub fn put_in_parts<T>(
        &mut self,
        Section { name, version, .. }: Section<T>,
        write: impl Fn(&mut PartWriter),
    ) -> Result<()> {
        let mut measured = PartWriter { target: None, length: 0, outcome: Ok(()) };
        write(&mut measured);
        let mut parts = PartWriter { target: Some(self), ..measured };
        parts.value(&(name, version, parts.length.to_le_bytes()));
        write(&mut parts);
        parts.outcome.map_err(io::Error::other).map_err(Error::writing("the checkpoint".as_ref()))
    }

    fn flush(&mut self) {
        self.checksum.update(&self.pending);
        if self.outcome.is_ok() {
            self.outcome = self.file.write_all(&self.pending);
        }
        self.pending.clear();
    }
}

/// Takes the parts of a section: first to find its length, and then to write them.
pub struct PartWriter<'a, 'b> {
    target: Option<&'a mut CheckpointWriter<'b>>,
    length: u64,
    outcome: postcard::Result<()>,
}

fn length_of(value: &(impl Serialize + ?Sized)) -> usize {
    // What cannot be serialised fails when it is written.
    postcard::serialize_with_flavor(value, Size::default()).unwrap_or(0)
}

impl PartWriter<'_, '_> {
    /// One that all ranks have alike.
    pub fn value(&mut self, value: &(impl Serialize + ?Sized)) {
        match &mut self.target {
            None => self.length += length_of(value) as u64,
            Some(target) if self.outcome.is_ok() => {
                self.outcome = postcard::serialize_with_flavor(value, &mut **target);
            }
            Some(_) => {}
        }
    }

    /// The vector of which this rank has these `values`.
    pub fn vector<T: Copy + Message>(&mut self, places: &Places, values: &[T]) {
        if places.ranks().is_alone() {
            return self.value(values);
        }
        self.value(&places.total);
        if self.target.is_none() {
            let own = places.own().map(|(item, _)| length_of(&values[item]));
            self.length += places.ranks().total(own.sum()) as u64;
        } else {
            places.stream(|item| values[item], |all| all.iter().for_each(|own| self.value(own)));
        }
    }
}

impl Flavor for &mut CheckpointWriter<'_> {
    type Output = ();

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.pending.extend_from_slice(bytes);
        if self.pending.len() >= PIECE {
            self.flush();
        }
        Ok(())
    }

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
