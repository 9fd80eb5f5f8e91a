//! CSV files that grow by whole rows, and can be cut back to a checkpoint.

use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

/// How much of a table was written, and its checksum. Part of the checkpoint format.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Mark {
    length: u64,
    checksum: u32,
}

impl Mark {
    /// The file's contents up to the mark, if they are still what was written.
    pub fn contents(&self, path: &Path) -> Option<Vec<u8>> {
        let mut bytes = std::fs::read(path).ok()?;
        bytes.truncate(self.length as usize);
        (bytes.len() as u64 == self.length && crc32fast::hash(&bytes) == self.checksum)
            .then_some(bytes)
    }
}

pub struct Table {
    path: PathBuf,
    file: File,
    mark: Mark,
}

impl Table {
    /// Opens the file with everything after `mark` dropped.
    pub fn open(path: PathBuf, mark: Mark) -> Result<Self> {
        let file =
            File::options().create(true).append(true).open(&path).map_err(Error::writing(&path))?;
        file.set_len(mark.length).map_err(Error::writing(&path))?;
        Ok(Self { path, file, mark })
    }

    pub fn is_empty(&self) -> bool {
        self.mark.length == 0
    }

    pub fn append(&mut self, lines: &str) -> Result<()> {
        if let Err(error) = self.file.write_all(lines.as_bytes()) {
            // Half a row would read as wrong numbers. If this fails too, resuming cuts it off.
            self.file.set_len(self.mark.length).ok();
            return Err(Error::writing(&self.path)(error));
        }
        let mut checksum = crc32fast::Hasher::new_with_initial(self.mark.checksum);
        checksum.update(lines.as_bytes());
        self.mark =
            Mark { length: self.mark.length + lines.len() as u64, checksum: checksum.finalize() };
        Ok(())
    }

    /// Puts what was written onto the disk, and marks its end.
    pub fn sync(&mut self) -> Result<Mark> {
        self.file.sync_data().map_err(Error::writing(&self.path))?;
        Ok(self.mark)
    }
}

/// A user's text as a cell that no spreadsheet takes for a formula.
pub fn text_cell(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let cell = format!("{guard}{}", text.replace(char::is_control, " "));
    if cell.contains([',', '"', ';']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

/// The shortest text that reads back as the same number.
pub fn number_cell(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        value.to_string()
    } else {
        format!("{value:?}")
    }
}

pub fn line(cells: impl IntoIterator<Item = String>) -> String {
    cells.into_iter().collect::<Vec<_>>().join(",") + "\n"
}

/// The rows under the header of a table of numbers that Lenz wrote.
pub fn numbers(contents: &[u8]) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    String::from_utf8_lossy(contents).lines().skip(1).map(row).collect()
}
