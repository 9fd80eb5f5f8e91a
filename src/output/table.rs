//! CSV files that grow by whole rows, and can be cut back to a checkpoint.

use super::disk;
use crate::{Error, Result, files};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// How many bytes of a table were written, and their checksum.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct WrittenPrefix {
    length: u64,
    checksum: u32,
}

impl WrittenPrefix {
    /// Whether the file still starts with those bytes.
    pub fn holds_for(&self, path: &Path) -> bool {
        let mut hasher = crc32fast::Hasher::new();
        let read =
            File::open(path).and_then(|file| files::hash(file.take(self.length), &mut hasher));
        read.is_ok_and(|length| length == self.length && hasher.finalize() == self.checksum)
    }
}

/// A file that is open for more rows.
pub struct CsvFile {
    path: PathBuf,
    file: File,
    written: WrittenPrefix,
}

impl CsvFile {
    /// Opens the file with everything after `written` dropped.
    pub fn open(path: PathBuf, written: WrittenPrefix) -> Result<Self> {
        let file = disk::open_to_update(&path).map_err(Error::writing(&path))?;
        let mut table = Self { path, file, written };
        table.cut_back().map_err(Error::writing(&table.path))?;
        Ok(table)
    }

    fn cut_back(&mut self) -> io::Result<()> {
        self.file.set_len(self.written.length)?;
        self.file.seek(SeekFrom::End(0)).map(drop)
    }

    pub fn is_empty(&self) -> bool {
        self.written.length == 0
    }

    pub fn append(&mut self, lines: &str) -> Result<()> {
        if let Err(error) = self.file.write_all(lines.as_bytes()) {
            // Half a row would read as wrong numbers. If this fails too, resuming cuts it off.
            self.cut_back().ok();
            return Err(Error::writing(&self.path)(error));
        }
        let mut checksum = crc32fast::Hasher::new_with_initial(self.written.checksum);
        checksum.update(lines.as_bytes());
        self.written = WrittenPrefix {
            length: self.written.length + lines.len() as u64,
            checksum: checksum.finalize(),
        };
        Ok(())
    }

    /// Puts what was written onto the disk, and says how much that is.
    pub fn sync(&mut self) -> Result<WrittenPrefix> {
        disk::sync(&self.file).map_err(Error::writing(&self.path))?;
        Ok(self.written)
    }

    /// Reads back the rows of numbers under the header, one at a time. Tells whether they were
    /// still what was written.
    pub fn replay(mut self, mut visit: impl FnMut(Vec<f64>)) -> Result<bool> {
        self.file.rewind().map_err(Error::writing(&self.path))?;
        let mut hasher = crc32fast::Hasher::new();
        let lines = BufReader::new(self.file.take(self.written.length)).split(b'\n');
        for (index, line) in lines.enumerate() {
            let line = line.map_err(Error::writing(&self.path))?;
            hasher.update(&line);
            hasher.update(b"\n");
            if index > 0 {
                let text = String::from_utf8_lossy(&line);
                visit(text.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect());
            }
        }
        Ok(hasher.finalize() == self.written.checksum)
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
