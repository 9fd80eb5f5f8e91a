//! Writing a checkpoint piece by piece, so that the state is never held twice.

use super::{HEADER, Section, VERSION, header};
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
    file: &mut (impl Write + Seek),
    fill: impl FnOnce(&mut CheckpointWriter) -> Result<()>,
) -> io::Result<()> {
    let (outcome, mut checksum) = (file.write_all(&[0; HEADER]), crc32fast::Hasher::new());
    checksum.update(&VERSION.to_le_bytes());
    let mut writer = CheckpointWriter { file, pending: Vec::new(), checksum, outcome };
    fill(&mut writer).map_err(io::Error::other)?;
    writer.flush();
    let checksum = writer.outcome.map(|()| writer.checksum.finalize())?;
    file.rewind()?;
    file.write_all(&header(VERSION, checksum.to_le_bytes()))
}

impl CheckpointWriter<'_> {
    pub fn put<T: Serialize>(
        &mut self,
        Section { name, version, .. }: Section<T>,
        contents: &T,
    ) -> Result<()> {
        let length: postcard::Result<usize> =
            postcard::serialize_with_flavor(contents, Size::default());
        length
            .and_then(|length| {
                postcard::serialize_with_flavor(
                    &(name, version, (length as u64).to_le_bytes(), contents),
                    self,
                )
            })
            .map_err(io::Error::other)
            .map_err(Error::writing("the checkpoint".as_ref()))
    }

    fn flush(&mut self) {
        self.checksum.update(&self.pending);
        if self.outcome.is_ok() {
            self.outcome = self.file.write_all(&self.pending);
        }
        self.pending.clear();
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
