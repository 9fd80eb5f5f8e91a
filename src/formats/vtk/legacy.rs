//! VTK's legacy files, ASCII or binary, of versions 1 to 5.1.
//!
//! vtkio's parser stops at what OpenFOAM, ParaView and meshio write there: field data before the
//! points, 64-bit and string arrays, and `nan`.

use super::arrays::{Array, Place};
use super::cells::{self, Cells, POLYGON, TRIANGLE_STRIP, run, take_counted};
use super::damage::damaged;
use super::encoding::Scalar;
use super::field::{Builder, Piece};
use crate::Vec3;
use crate::formats::Parse;
use crate::text::printable;

pub fn is_legacy(bytes: &[u8]) -> bool {
    String::from_utf8_lossy(&bytes[..bytes.len().min(40)]).to_lowercase().contains("vtk datafile")
}

/// Numbers that have been passed over, and are decoded only if they are needed.
#[derive(Clone, Copy)]
struct RawNumbers<'a> {
    bytes: &'a [u8],
    /// `None` for text.
    binary: Option<Scalar>,
}

impl RawNumbers<'_> {
    fn decode(self) -> Parse<Vec<f64>> {
        match self.binary {
            Some(scalar) => Ok(scalar.decode(self.bytes, true)),
            None => super::encoding::decimal(&String::from_utf8_lossy(self.bytes)),
        }
    }
}

/// A line that starts a section.
struct Heading(Vec<String>);

impl Heading {
    fn word(&self, index: usize) -> &str {
        self.0.get(index).map_or("", String::as_str)
    }

    fn keyword(&self) -> String {
        self.word(0).to_uppercase()
    }

    fn number<T: std::str::FromStr>(&self, index: usize) -> Parse<T> {
        self.word(index)
            .parse()
            .map_err(|_| damaged(&format!("\"{}\" lacks a number", printable(&self.0.join(" ")))))
    }

    fn triple<T: std::str::FromStr>(&self) -> Parse<[T; 3]> {
        Ok([self.number(1)?, self.number(2)?, self.number(3)?])
    }
}

/// Cells whose types are still to come.
#[derive(Default)]
struct UntypedCells {
    nodes: Vec<f64>,
    /// Where each cell's nodes end.
    ends: Vec<f64>,
}

/// The points or cells that arrays have values for.
#[derive(Clone, Copy)]
struct ArrayDomain {
    place: Place,
    count: usize,
}

/// The rest of a file, and what has been read of it.
struct LegacyReader<'a> {
    rest: &'a [u8],
    is_binary: bool,
    /// How many components the last array had.
    components: usize,
    points: Vec<Vec3>,
    cells: Cells,
    untyped: UntypedCells,
    lattice: Option<Lattice>,
    /// What the arrays are on from here, and how many of those there are.
    subject: Option<ArrayDomain>,
    arrays: Vec<Array<'a>>,
}

/// A structured grid. Unless it lists its points, they follow from the other fields.
struct Lattice {
    counts: [usize; 3],
    origin: [f64; 3],
    spacing: [f64; 3],
    axes: [Option<Vec<f64>>; 3],
}

pub fn read(bytes: &[u8], builder: &mut Builder) -> Parse<()> {
    let mut reader = LegacyReader {
        rest: bytes.trim_ascii_start(),
        is_binary: false,
        components: 0,
        points: Vec::new(),
        cells: Cells::default(),
        untyped: Default::default(),
        lattice: None,
        subject: None,
        arrays: Vec::new(),
    };
    // The version, and a title that may be empty.
    reader.line();
    reader.line();
    let mut geometry = Vec::new();
    while let Some(heading) = reader.heading() {
        match heading.keyword().as_str() {
            "ORIGIN" | "SPACING" | "ASPECT_RATIO" => geometry.push(heading),
            _ => reader.section(&heading, builder)?,
        }
    }
    let LegacyReader { mut points, mut cells, lattice, arrays, .. } = reader;
    if let Some(mut lattice) = lattice {
        for heading in geometry {
            *if heading.keyword() == "ORIGIN" {
                &mut lattice.origin
            } else {
                &mut lattice.spacing
            } = heading.triple()?;
        }
        cells = Cells::of_lattice(lattice.counts);
        if points.is_empty() {
            points = lattice.points()?;
        }
    }
    builder.add(Piece { points, cells, arrays })
}

impl Lattice {
    fn points(mut self) -> Parse<Vec<Vec3>> {
        let axes = [0, 1, 2].map(|i| {
            let even = || {
                (0..self.counts[i]).map(|n| self.origin[i] + n as f64 * self.spacing[i]).collect()
            };
            self.axes[i].take().unwrap_or_else(even)
        });
        if axes.each_ref().map(Vec::len) != self.counts {
            return Err(damaged("its coordinates do not fit its dimensions"));
        }
        Ok(cells::rectilinear(&axes))
    }
}

impl<'a> LegacyReader<'a> {
    fn line(&mut self) -> &'a [u8] {
        let length = memchr::memchr(b'\n', self.rest).map_or(self.rest.len(), |end| end + 1);
        self.rest.split_off(..length).unwrap_or_default()
    }

    /// The next line that is not empty, past any metadata.
    fn heading(&mut self) -> Option<Heading> {
        self.skip_metadata();
        self.rest = self.rest.trim_ascii_start();
        let line = self.line();
        let text = String::from_utf8_lossy(&line[..line.len().min(1024)]);
        (!line.is_empty()).then(|| Heading(text.split_whitespace().map(Into::into).collect()))
    }

    fn is_next(&self, keyword: &str) -> bool {
        let start = self.rest.trim_ascii_start().get(..keyword.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
    }

    /// It ends with an empty line; but it has a line for each component's name, also for an empty one.
    fn skip_metadata(&mut self) {
        if !self.is_next("METADATA") {
            return;
        }
        self.rest = self.rest.trim_ascii_start();
        loop {
            match self.line().trim_ascii() {
                [] => return,
                b"COMPONENT_NAMES" => {
                    (0..self.components.min(self.rest.len())).for_each(|_| _ = self.line())
                }
                _ => {}
            }
        }
    }

    /// Passes over so many tuples of a type.
    fn numbers(&mut self, tuples: usize, components: usize, kind: &str) -> Parse<RawNumbers<'a>> {
        self.components = components;
        let cut_short = || damaged("an array ends early");
        let count = tuples.checked_mul(components).ok_or_else(cut_short)?;
        let (start, kind) = (self.rest, kind.to_lowercase());
        let binary = Scalar::named(&kind).filter(|_| self.is_binary);
        let length = match binary {
            Some(scalar) => count.saturating_mul(scalar.size),
            None if kind.ends_with("string") => {
                self.strings(count).map(|()| 0).ok_or_else(cut_short)?
            }
            None if self.is_binary && kind == "bit" => count.div_ceil(8),
            None if self.is_binary => {
                return Err(format!(
                    "arrays of type \"{}\" are not read. Save the file as .vtu.",
                    printable(&kind)
                ));
            }
            None => {
                let words = start.split(u8::is_ascii_whitespace).scan(0, |end, word| {
                    *end += word.len() + 1;
                    Some((!word.is_empty()).then_some(*end - 1))
                });
                count
                    .checked_sub(1)
                    .map_or(Some(0), |last| words.flatten().nth(last))
                    .ok_or_else(cut_short)?
            }
        };
        Ok(RawNumbers { bytes: self.rest.split_off(..length).ok_or_else(cut_short)?, binary })
    }

    /// Passes over strings: a line each, or each after its length.
    fn strings(&mut self, count: usize) -> Option<()> {
        for _ in 0..count {
            let first = *self.rest.first()?;
            if !self.is_binary {
                self.line();
                continue;
            }
            // The first two bits tell how many bytes the length has.
            let others = self.rest.split_off(..8 >> (first >> 6))?.iter().skip(1);
            let length = others
                .fold(usize::from(first & 63), |length, &byte| length << 8 | usize::from(byte));
            self.rest.split_off(..length)?;
        }
        Some(())
    }

    fn section(&mut self, heading: &Heading, builder: &mut Builder) -> Parse<()> {
        let keyword = heading.keyword();
        match keyword.as_str() {
            "ASCII" | "BINARY" => self.is_binary = keyword == "BINARY",
            "DATASET" => {}
            "POINTS" => {
                builder.expect(heading.number::<usize>(1)? as f64, 0.0)?;
                self.points = cells::points(
                    &self.numbers(heading.number(1)?, 3, heading.word(2))?.decode()?,
                    3,
                );
            }
            "DIMENSIONS" => {
                let counts: [usize; 3] = heading.triple()?;
                builder.expect(0.0, counts.iter().map(|&count| count.max(1) as f64).product())?;
                self.lattice = Some(Lattice {
                    counts,
                    origin: [0.0; 3],
                    spacing: [1.0; 3],
                    axes: Default::default(),
                });
            }
            "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" => {
                let values = self.numbers(heading.number(1)?, 1, heading.word(2))?.decode()?;
                let lattice =
                    self.lattice.as_mut().ok_or_else(|| damaged("it has no dimensions"))?;
                lattice.axes[usize::from(keyword.as_bytes()[0] - b'X')] = Some(values);
            }
            "CELLS" => self.connectivity(heading, builder)?,
            "CELL_TYPES" => {
                let types = self.numbers(heading.number(1)?, 1, "int")?.decode()?;
                self.add_cells(types.into_iter().map(|kind| kind as u8))?;
            }
            "VERTICES" | "LINES" | "POLYGONS" | "TRIANGLE_STRIPS" => {
                self.connectivity(heading, builder)?;
                let kind = match keyword.as_str() {
                    "POLYGONS" => POLYGON,
                    "TRIANGLE_STRIPS" => TRIANGLE_STRIP,
                    _ => 2,
                };
                self.add_cells(std::iter::repeat_n(kind, self.untyped.ends.len()))?;
            }
            "POINT_DATA" => {
                self.subject = Some(ArrayDomain { place: Place::Points, count: heading.number(1)? })
            }
            "CELL_DATA" => {
                self.subject = Some(ArrayDomain { place: Place::Cells, count: heading.number(1)? })
            }
            "FIELD" => {
                for _ in 0..heading.number::<usize>(2)? {
                    let own = self.heading().ok_or_else(|| damaged("an array is missing"))?;
                    if own.word(0) != "NULL_ARRAY" {
                        self.array(own.word(0), own.number(2)?, own.number(1)?, own.word(3))?;
                    }
                }
            }
            _ => self.attribute(heading)?,
        }
        Ok(())
    }

    /// Version 5.1 has offsets and nodes, and earlier ones each cell's nodes after their number.
    fn connectivity(&mut self, heading: &Heading, builder: &mut Builder) -> Parse<()> {
        let (count, length): (usize, usize) = (heading.number(1)?, heading.number(2)?);
        builder.expect(0.0, count as f64)?;
        if self.is_next("OFFSETS") {
            let mut list = |count: usize| {
                let own = self.heading().ok_or_else(|| damaged("its cells are missing"))?;
                self.numbers(count, 1, own.word(1))?.decode()
            };
            let (starts, nodes) = (list(count)?, list(length)?);
            self.untyped = UntypedCells { nodes, ends: starts.into_iter().skip(1).collect() };
            return Ok(());
        }
        let stream = self.numbers(length, 1, "int")?.decode()?;
        let (mut rest, mut nodes, mut ends) = (&stream[..], Vec::new(), Vec::new());
        for _ in 0..count {
            nodes.extend(take_counted(&mut rest)?);
            ends.push(nodes.len() as f64);
        }
        self.untyped = UntypedCells { nodes, ends };
        Ok(())
    }

    fn add_cells(&mut self, types: impl Iterator<Item = u8>) -> Parse<()> {
        let UntypedCells { nodes, ends } = std::mem::take(&mut self.untyped);
        for (cell, kind) in types.enumerate() {
            self.cells.push(kind, run(&nodes, &ends, cell)?);
        }
        Ok(())
    }

    /// An array with a keyword of its own.
    fn attribute(&mut self, heading: &Heading) -> Parse<()> {
        let mut tuples = self.subject.map_or(0, |subject| subject.count);
        let colour = if self.is_binary { "unsigned_char" } else { "float" };
        let (components, kind) = match heading.keyword().as_str() {
            "SCALARS" => {
                if self.is_next("LOOKUP_TABLE") {
                    self.heading();
                }
                (heading.number(3).unwrap_or(1), heading.word(2))
            }
            "VECTORS" | "NORMALS" => (3, heading.word(2)),
            "TENSORS" => (9, heading.word(2)),
            "TENSORS6" => (6, heading.word(2)),
            "GLOBAL_IDS" | "PEDIGREE_IDS" | "EDGE_FLAGS" => (1, heading.word(2)),
            "TEXTURE_COORDINATES" => (heading.number(2)?, heading.word(3)),
            "COLOR_SCALARS" => (heading.number(2)?, colour),
            "LOOKUP_TABLE" => {
                tuples = heading.number(2)?;
                (4, colour)
            }
            _ => {
                return Err(damaged(&format!(
                    "\"{}\" starts no section of a VTK file",
                    printable(heading.word(0))
                )));
            }
        };
        self.array(heading.word(1), tuples, components, kind)
    }

    /// Passes over an array, and keeps its place if it is on the points or the cells.
    fn array(&mut self, name: &str, tuples: usize, components: usize, kind: &str) -> Parse<()> {
        let numbers = self.numbers(tuples, components, kind)?;
        if let Some(ArrayDomain { place, .. }) = self.subject {
            let name = unescaped(name);
            self.arrays.push(Array {
                name,
                place,
                components,
                numbers: Box::new(move || numbers.decode()),
            });
        }
        Ok(())
    }
}

/// A name with its `%20` and the like spelt out.
fn unescaped(name: &str) -> String {
    let mut parts = name.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        let escape = part
            .split_at_checked(2)
            .and_then(|(code, rest)| Some((u8::from_str_radix(code, 16).ok()?, rest)));
        let (byte, rest) = escape.unwrap_or((b'%', part));
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
