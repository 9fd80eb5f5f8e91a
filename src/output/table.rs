//! CSV files that grow by whole rows, and can be cut back to a checkpoint.

use super::disk;
use crate::parallel::Ranks;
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

/// A file that is open for more rows. All ranks have the same rows, and the first has the file.
pub struct CsvFile {
    path: PathBuf,
    ranks: Ranks,
    file: Option<File>,
    written: WrittenPrefix,
}

impl CsvFile {
    /// Opens the file with everything after `written` dropped.
    pub fn open(path: PathBuf, ranks: Ranks, written: WrittenPrefix) -> Result<Self> {
        let file = ranks.is_first().then(|| disk::open_to_update(&path)).transpose();
        let file = ranks.agree(file.map_err(Error::writing(&path)))?;
        let mut table = Self { path, ranks, file, written };
        table.with_file(|file| cut_back(file, written)).map(|()| table)
    }

    fn with_file(&mut self, work: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        self.ranks
            .agree(self.file.as_mut().map_or(Ok(()), work).map_err(Error::writing(&self.path)))
    }

    pub fn is_empty(&self) -> bool {
        self.written.length == 0
    }

    pub fn append(&mut self, lines: &str) -> Result<()> {
        // Half a row would read as wrong numbers. If cutting it off fails too, resuming does that.
        let written = self.written;
        self.with_file(|file| {
            file.write_all(lines.as_bytes()).inspect_err(|_| drop(cut_back(file, written)))
        })?;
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
        self.with_file(|file| disk::sync(file))?;
        Ok(self.written)
    }

    /// Reads back the rows of numbers under the header, one at a time. Tells whether they were
    /// still what was written. Only the first rank is shown them.
    pub fn replay(mut self, mut visit: impl FnMut(Vec<f64>)) -> Result<bool> {
        let (written, mut hasher) = (self.written, crc32fast::Hasher::new());
        self.with_file(|file| {
            file.rewind()?;
            for (index, line) in BufReader::new(file.take(written.length)).split(b'\n').enumerate()
            {
                let line = line?;
                hasher.update(&line);
                hasher.update(b"\n");
                if index > 0 {
                    let text = String::from_utf8_lossy(&line);
                    visit(text.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect());
                }
            }
            Ok(())
        })?;
        Ok(self.ranks.all(self.file.is_none() || hasher.finalize() == written.checksum))
    }
}

fn cut_back(file: &mut File, written: WrittenPrefix) -> io::Result<()> {
    file.set_len(written.length)?;
    file.seek(SeekFrom::End(0)).map(drop)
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
