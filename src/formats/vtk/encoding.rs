//! The numbers of an XML file's arrays: ASCII, inline or appended, raw or base64, plain, zlib or LZ4.

use super::damage::damaged;
use crate::formats::Parse;
use crate::limits;
use crate::text::printable;
use base64::Engine;
use roxmltree::Node;
use std::io::Read;

/// A binary type of number.
#[derive(Clone, Copy)]
pub struct Scalar {
    pub size: usize,
    from_bits: fn(u64) -> f64,
}

impl Scalar {
    /// By its name in lower case, in XML or legacy files.
    pub fn named(name: &str) -> Option<Self> {
        let unsigned = |bits: u64| bits as f64;
        let (size, from_bits): (usize, fn(u64) -> f64) = match name.trim_start_matches("vtktype") {
            "float64" | "double" => (8, f64::from_bits),
            "float32" | "float" => (4, |bits| f32::from_bits(bits as u32).into()),
            "int64" | "long" => (8, |bits| bits as i64 as f64),
            "int32" | "int" | "vtkidtype" => (4, |bits| (bits as i32).into()),
            "int16" | "short" => (2, |bits| (bits as i16).into()),
            "int8" | "char" | "signed_char" => (1, |bits| (bits as i8).into()),
            "uint64" | "unsigned_long" => (8, unsigned),
            "uint32" | "unsigned_int" => (4, unsigned),
            "uint16" | "unsigned_short" => (2, unsigned),
            "uint8" | "unsigned_char" => (1, unsigned),
            _ => return None,
        };
        Some(Self { size, from_bits })
    }

    pub fn decode(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        bytes
            .chunks_exact(self.size)
            .map(|bytes| (self.from_bits)(word(bytes, big_endian)))
            .collect()
    }
}

fn word(bytes: &[u8], big_endian: bool) -> u64 {
    let push = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
}

pub fn decimal(text: &str) -> Parse<Vec<f64>> {
    let number = |word: &str| {
        word.parse().map_err(|_| damaged(&format!("\"{}\" is not a number", printable(word))))
    };
    text.split_whitespace().map(number).collect()
}

/// How the blocks of an array are packed.
#[derive(Clone, Copy)]
enum Compressor {
    Zlib,
    Lz4,
}

impl Compressor {
    /// Appends at most `room` bytes.
    fn expand(self, block: &[u8], room: usize, bytes: &mut Vec<u8>) -> Option<()> {
        match self {
            Self::Zlib => {
                flate2::read::ZlibDecoder::new(block).take(room as u64).read_to_end(bytes).ok()?;
            }
            // LZ4 cannot shrink anything by more than 255 times.
            Self::Lz4 => {
                bytes.extend(lz4_flex::decompress(block, room.min(256 * block.len())).ok()?)
            }
        }
        Some(())
    }
}

/// How a file encodes its arrays.
pub struct Encoding<'a> {
    appended: &'a [u8],
    appended_is_raw: bool,
    header_bytes: usize,
    big_endian: bool,
    compressor: Option<Compressor>,
}

impl<'a> Encoding<'a> {
    pub fn new(root: Node, appended: &'a [u8]) -> Parse<Self> {
        let compressor = match root.attribute("compressor").unwrap_or_default() {
            "" => None,
            "vtkZLibDataCompressor" => Some(Compressor::Zlib),
            "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
            name => {
                return Err(format!(
                    "{} is not read. Save the file with the ZLib or LZ4 compressor, or with none.",
                    printable(name)
                ));
            }
        };
        Ok(Self {
            appended,
            appended_is_raw: root.children().any(|node| node.attribute("encoding") == Some("raw")),
            header_bytes: if root.attribute("header_type") == Some("UInt64") { 8 } else { 4 },
            big_endian: root.attribute("byte_order") == Some("BigEndian"),
            compressor,
        })
    }

    pub fn numbers(&self, array: Node) -> Parse<Vec<f64>> {
        let text: String =
            array.children().filter(Node::is_text).filter_map(|node| node.text()).collect();
        let bytes = match array.attribute("format") {
            Some("binary") => self.unpack(Stream::base64(text.as_bytes())),
            Some("appended") => {
                let rest = array
                    .attribute("offset")
                    .and_then(|offset| self.appended.get(offset.trim().parse().ok()?..));
                rest.and_then(|rest| {
                    self.unpack(Stream { rest, is_raw: self.appended_is_raw, decoded: Vec::new() })
                })
            }
            _ => return decimal(&text),
        };
        let scalar = Scalar::named(&array.attribute("type").unwrap_or_default().to_lowercase());
        let scalar = scalar.ok_or_else(|| damaged("an array has an unknown type"))?;
        Ok(scalar.decode(&bytes.ok_or_else(|| damaged("an array is unreadable"))?, self.big_endian))
    }

    /// An array's bytes, from after its header of sizes.
    fn unpack(&self, mut stream: Stream) -> Option<Vec<u8>> {
        let mut size = || Some(word(&stream.take(self.header_bytes)?, self.big_endian) as usize);
        let Some(compressor) = self.compressor else {
            let length = size()?;
            return stream.take(length);
        };
        let (blocks, block_length, _) = (size()?, size()?, size()?);
        let lengths: Vec<usize> = (0..blocks).map(|_| size()).collect::<Option<_>>()?;
        let mut bytes = Vec::new();
        for length in lengths {
            let room = (limits::memory() as usize / 16).saturating_sub(bytes.len());
            compressor.expand(&stream.take(length)?, room.min(block_length), &mut bytes)?;
        }
        Some(bytes)
    }
}

/// Raw or base64 bytes. Writers may pad the base64 after the header, or not.
struct Stream<'a> {
    rest: &'a [u8],
    is_raw: bool,
    decoded: Vec<u8>,
}

impl<'a> Stream<'a> {
    fn base64(rest: &'a [u8]) -> Self {
        Self { rest, is_raw: false, decoded: Vec::new() }
    }

    fn take(&mut self, length: usize) -> Option<Vec<u8>> {
        if self.is_raw {
            return self.rest.split_off(..length).map(<[u8]>::to_vec);
        }
        while self.decoded.len() < length {
            let mut letters = [0; 4];
            for letter in &mut letters {
                self.rest = self.rest.trim_ascii_start();
                *letter = *self.rest.split_off_first()?;
            }
            base64::engine::general_purpose::STANDARD
                .decode_vec(letters, &mut self.decoded)
                .ok()?;
        }
        let later = self.decoded.split_off(length);
        Some(std::mem::replace(&mut self.decoded, later))
    }
}
