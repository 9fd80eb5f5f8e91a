//! Reading users' files: within limits, and in the encodings that editors save.

use crate::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The bytes of a file of at most `limit` bytes. `kind` names it in messages: "mesh".
pub fn read_bytes(path: &Path, kind: &str, limit: u64) -> Result<Vec<u8>> {
    let refuse =
        |why: String| Error::Input(format!("cannot read the {kind} {}: {why}", path.display()));
    let failed = |error: std::io::Error| refuse(format!("{error}. Check the path."));
    let too_large = || refuse(format!("it is over the limit of {} MiB.", limit >> 20));
    let file = File::open(path).map_err(failed)?;
    let metadata = file.metadata().map_err(failed)?;
    if metadata.is_dir() {
        return Err(refuse("it is a folder. Name the file inside it.".into()));
    }
    if metadata.len() > limit {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    if bytes.try_reserve_exact(metadata.len() as usize).is_err() {
        return Err(refuse("it does not fit in this machine's memory.".into()));
    }
    // A pipe or a device has no length, and may have no end.
    let limit = if metadata.is_file() { limit } else { limit.min(256 << 20) };
    file.take(limit + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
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
