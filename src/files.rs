//! Reading users' files: within limits, and in the encodings that editors save.

use crate::{Error, Result, limits};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fmt::Display;
use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

/// A path that the file `beside` names. Backslashes separate folders on every system.
pub fn resolve(beside: &Path, written: &str) -> PathBuf {
    let folder = beside.parent().unwrap_or(Path::new(""));
    // Windows takes both, except in a path that starts with \\?\.
    if cfg!(windows) { folder.join(written) } else { folder.join(written.replace('\\', "/")) }
}

fn refusal(path: &Path, kind: &str, why: impl Display) -> Error {
    Error::Input(format!("cannot read the {kind} {}: {why}", path.display()))
}

/// For `map_err` on an operation that reads `path`. `kind` names it in messages: "mesh".
pub fn reading<'a>(path: &'a Path, kind: &'a str) -> impl Fn(std::io::Error) -> Error + Copy + 'a {
    move |error| refusal(path, kind, format!("{error}. Check the path."))
}

pub fn open(path: &Path, kind: &str) -> Result<File> {
    // Windows would only say that access is denied.
    if path.is_dir() {
        return Err(refusal(path, kind, "it is a folder. Name the file inside it."));
    }
    File::open(path).map_err(reading(path, kind))
}

/// The bytes of a file of at most `limit` bytes.
pub fn read_bytes(path: &Path, kind: &str, limit: u64) -> Result<Vec<u8>> {
    let too_large = || refusal(path, kind, format!("it is over the limit of {} MiB.", limit >> 20));
    let file = open(path, kind)?;
    let metadata = file.metadata().map_err(reading(path, kind))?;
    if metadata.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    if metadata.len() > limits::memory()
        || bytes.try_reserve_exact(metadata.len() as usize).is_err()
    {
        return Err(refusal(path, kind, "it does not fit in this machine's memory."));
    }
    // A pipe or a device has no length, and may have no end.
    let limit = if metadata.is_file() { limit } else { limit.min(256 << 20) };
    file.take(limit + 1).read_to_end(&mut bytes).map_err(reading(path, kind))?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Gives `hasher` all that `source` holds, a block at a time, and returns its length.
pub fn hash(source: impl Read, hasher: &mut crc32fast::Hasher) -> std::io::Result<u64> {
    let (mut reader, mut length) = (BufReader::with_capacity(1 << 16, source), 0);
    loop {
        let block = reader.fill_buf()?;
        let count = block.len();
        if count == 0 {
            return Ok(length);
        }
        hasher.update(block);
        reader.consume(count);
        length += count as u64;
    }
}

/// Decodes UTF-16, or UTF-8 with all other bytes as Windows-1252, and turns every line ending
/// into `\n`.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [first, 0, ..] if *first != 0 => (UTF_16LE, 0),
        [0, second, ..] if *second != 0 => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let mut text = String::with_capacity(bytes.len());
    if encoding == UTF_8 {
        for chunk in bytes[mark..].utf8_chunks() {
            text += chunk.valid();
            text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        }
    } else {
        text += &encoding.decode_without_bom_handling(&bytes[mark..]).0;
    }
    text.replace("\r\n", "\n").replace('\r', "\n")
}
