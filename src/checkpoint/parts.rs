//! Reading a section part by part, so that a rank takes only its own of a shared vector.

use crate::parallel::{Message, Places};
use crate::{Error, Result};
use serde::de::DeserializeOwned;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// The bytes that are tried for a value at first.
const FIRST_TRY: u64 = 256;

/// A checkpoint's file.
pub trait Readable: Read + Seek {}

impl<T: Read + Seek> Readable for T {}

/// What is left of a section. Postcard writes a struct as its fields, one after another, so it can be read so.
pub struct PartReader<'a> {
    name: &'static str,
    file: &'a mut dyn Readable,
    rest: Range<u64>,
}

/// The error for a section that is missing, or has the wrong size for the model.
pub fn of_another_model() -> Error {
    Error::Input("the checkpoint is of another model. Start again with --overwrite.".into())
}

impl<'a> PartReader<'a> {
    pub(super) fn new(name: &'static str, file: &'a mut dyn Readable, rest: Range<u64>) -> Self {
        Self { name, file, rest }
    }

    pub(super) fn position(&self) -> u64 {
        self.rest.start
    }

    pub(super) fn finish(self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.damage()) }
    }

    fn damage(&self) -> Error {
        Error::Input(format!(
            "cannot resume: the checkpoint's \"{}\" is damaged. Start again with --overwrite.",
            self.name
        ))
    }

    /// So many bytes, from an `offset` into the rest.
    fn bytes(&mut self, offset: u64, length: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![0; length as usize];
        let start = SeekFrom::Start(self.rest.start + offset);
        let read = self.file.seek(start).and_then(|_| self.file.read_exact(&mut bytes));
        read.map_err(|_| self.damage()).map(|()| bytes)
    }

    pub fn value<T: DeserializeOwned>(&mut self) -> Result<T> {
        let (left, mut length) = (self.rest.end - self.rest.start, FIRST_TRY);
        loop {
            let bytes = self.bytes(0, length.min(left))?;
            match postcard::take_from_bytes(&bytes) {
                Ok((value, after)) => {
                    self.rest.start += (bytes.len() - after.len()) as u64;
                    return Ok(value);
                }
                Err(postcard::Error::DeserializeUnexpectedEnd) if length < left => length *= 16,
                Err(_) => return Err(self.damage()),
            }
        }
    }

    /// This rank's part of a vector of floating-point numbers or arrays. It may be empty; in a serial run it may have
    /// any length.
    pub fn vector<T: Copy + Default + Message>(&mut self, places: &Places) -> Result<Vec<T>> {
        let (length, width) = (self.value::<u64>()?, size_of::<T>() as u64);
        let size =
            length.checked_mul(width).filter(|&size| size <= self.rest.end - self.rest.start);
        let size = size.ok_or_else(|| self.damage())?;
        let values = match places.ranks().is_alone() || length == 0 {
            true => self.entries(0..length)?,
            false if length != places.total => return Err(of_another_model()),
            false => {
                let mut values = places.ranks().agree(self.own_entries(places))?;
                places.halo.share(&mut values);
                values
            }
        };
        self.rest.start += size;
        Ok(values)
    }

    fn entries<T: Message>(&mut self, places: Range<u64>) -> Result<Vec<T>> {
        let width = size_of::<T>() as u64;
        let bytes = self.bytes(places.start * width, (places.end - places.start) * width)?;
        let entries = bytes.chunks(width as usize).map(postcard::from_bytes);
        entries.collect::<postcard::Result<_>>().map_err(|_| self.damage())
    }

    fn own_entries<T: Copy + Default + Message>(&mut self, places: &Places) -> Result<Vec<T>> {
        let (mut values, own) = (vec![T::default(); places.count], Vec::from_iter(places.own()));
        for run in own.chunk_by(|(_, place), (_, next)| place + 1 == *next) {
            let entries = self.entries(run[0].1..run[0].1 + run.len() as u64)?;
            run.iter().zip(entries).for_each(|(&(item, _), entry)| values[item] = entry);
        }
        Ok(values)
    }
}
