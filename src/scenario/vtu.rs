//! Reading a vector array and its mesh from a `.vtu` file: ASCII, inline or appended, raw or
//! base64, plain or zlib.

use crate::Vec3;
use crate::mesh::{Mesh, Shape};
use crate::text::{listing, suggestion};
use base64::Engine;
use roxmltree::Node;
use std::io::Read;

pub enum Values {
    AtPoints(Vec<Vec3>),
    /// For each simplex of the mesh.
    InCells(Vec<Vec3>),
}

type Outcome<T> = Result<T, String>;

fn damaged(what: &str) -> String {
    format!("{what}. The file is damaged or cut short: export it again.")
}

pub fn xml(text: &str) -> Outcome<roxmltree::Document<'_>> {
    // The parser recurses, and a VTK file is never deep.
    let mut depth = 0usize;
    for tag in text.split('<').skip(1) {
        let is_empty = tag.split_once('>').is_some_and(|(inside, _)| inside.ends_with('/'));
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!is_empty && !tag.starts_with(['!', '?']))
        };
        if depth > crate::limits::NESTING {
            return Err(damaged("its XML is nested too deeply"));
        }
    }
    roxmltree::Document::parse(text).map_err(|error| {
        format!("this is not a VTK XML file ({error}). In ParaView, save it as an unstructured grid (.vtu).")
    })
}

/// The mesh, split into simplices, and the array called `name`.
pub fn parse(bytes: &[u8], name: &str) -> Outcome<(Mesh, Values)> {
    // Appended data need not be text, so they are cut off before the XML is read.
    let find =
        |bytes: &[u8], what: &[u8]| bytes.windows(what.len()).position(|window| window == what);
    let cut = find(bytes, b"<AppendedData").and_then(|tag| Some(tag + find(&bytes[tag..], b"_")?));
    let (head, appended) = cut.map_or((bytes, &[][..]), |cut| (&bytes[..cut], &bytes[cut + 1..]));
    let text =
        crate::files::decode(head) + if cut.is_some() { "</AppendedData></VTKFile>" } else { "" };
    let document = xml(&text)?;
    let root = document.root_element();
    if root.attribute("type") != Some("UnstructuredGrid") {
        return Err("this is not an unstructured grid. In ParaView, apply Merge Blocks and save it as .vtu.".into());
    }
    let arrays = Arrays::new(root, appended)?;

    let (mut points, mut point_values, mut elements) = (Vec::new(), Vec::new(), Vec::new());
    for piece in root.descendants().filter(|node| node.has_tag_name("Piece")) {
        let own_points = arrays
            .vectors(section(piece, "Points").next().ok_or_else(|| damaged("it has no points"))?)?;
        let cells = cells(piece, &arrays, points.len(), own_points.len())?;
        let (array, at_points) = find_array(piece, name)?;
        let values = arrays.vectors(array)?;
        if values.len() != if at_points { own_points.len() } else { cells.len() } {
            return Err(damaged(&format!("\"{name}\" has the wrong length")));
        }
        elements.extend(
            cells.into_iter().enumerate().map(|(i, cell)| (cell, (!at_points).then(|| values[i]))),
        );
        point_values.extend(values.into_iter().filter(|_| at_points));
        points.extend(own_points);
    }
    let dim = elements.iter().map(|element| element.0.0.dim()).max().filter(|&dim| dim >= 2);
    let mut mesh = Mesh {
        dim: dim.ok_or("it has no 2D or 3D cells. Export the fluid's volume.")?,
        points,
        ..Mesh::default()
    };
    let mut cell_values = Vec::new();
    for ((shape, corners), value) in
        elements.into_iter().filter(|element| element.0.0.dim() == mesh.dim)
    {
        for simplex in shape.split(&corners, &|point| point) {
            mesh.cells.push(simplex);
            cell_values.extend(value);
        }
    }
    match (point_values.len() == mesh.points.len(), cell_values.len() == mesh.cells.len()) {
        (true, _) => Ok((mesh, Values::AtPoints(point_values))),
        (_, true) => Ok((mesh, Values::InCells(cell_values))),
        _ => Err(damaged("its pieces hold different arrays")),
    }
}

/// The arrays in one section of a piece.
fn section<'a, 'i>(piece: Node<'a, 'i>, name: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    piece
        .children()
        .filter(move |node| node.has_tag_name(name))
        .flat_map(|node| node.children().filter(Node::is_element))
}

/// The array, and whether it is on the points, which are preferred.
fn find_array<'a, 'i>(piece: Node<'a, 'i>, name: &str) -> Outcome<(Node<'a, 'i>, bool)> {
    let all = || {
        section(piece, "PointData")
            .map(|array| (array, true))
            .chain(section(piece, "CellData").map(|array| (array, false)))
    };
    all().find(|array| array.0.attribute("Name") == Some(name)).ok_or_else(|| {
        let names: Vec<&str> = all().filter_map(|array| array.0.attribute("Name")).collect();
        format!(
            "it has no array \"{name}\".{} Its arrays are: {}.",
            suggestion(name, names.iter().copied()),
            listing(&names)
        )
    })
}

/// Each cell's shape and corners, for a piece whose `count` points are numbered from `first`.
fn cells(
    piece: Node,
    arrays: &Arrays,
    first: usize,
    count: usize,
) -> Outcome<Vec<(Shape, Vec<u32>)>> {
    let read = |name: &str| {
        let array = section(piece, "Cells").find(|array| array.attribute("Name") == Some(name));
        arrays.numbers(array.ok_or_else(|| damaged(&format!("its cells have no {name}")))?)
    };
    let (connectivity, ends, types) = (read("connectivity")?, read("offsets")?, read("types")?);
    if connectivity.iter().any(|point| !(0.0..count as f64).contains(point)) {
        return Err(damaged("a cell has a point that does not exist"));
    }
    let mut start = 0;
    let cell = |(&end, &kind): (&f64, &f64)| {
        let points = connectivity
            .get(std::mem::replace(&mut start, end as usize)..end as usize)
            .unwrap_or_default();
        // VTK's linear, quadratic and Lagrange cells, whose corners come first.
        let shape = match (kind as u32, points.len()) {
            (1..=4 | 21 | 68, _) => Shape::Point,
            (5 | 22 | 34 | 69, _) | (7, 3) => Shape::Triangle,
            (8 | 9 | 23 | 28 | 70, _) | (7, 4) => Shape::Quadrilateral,
            (10 | 24 | 71, _) => Shape::Tetrahedron,
            (11 | 12 | 25 | 29 | 72, _) => Shape::Hexahedron,
            (13 | 26 | 32 | 73, _) => Shape::Prism,
            (14 | 27, _) => Shape::Pyramid,
            _ => {
                return Err(format!(
                    "it has cells of VTK type {kind}. In ParaView, apply Tetrahedralize and save again."
                ));
            }
        };
        let corners =
            points.get(..shape.corners()).ok_or_else(|| damaged("a cell has too few points"))?;
        // Pixels and voxels count their corners in rows, not round the face.
        let corner = |i: usize| {
            if matches!(kind as u32, 8 | 11) { corners[i ^ (i >> 1 & 1)] } else { corners[i] }
        };
        Ok((shape, (0..corners.len()).map(|i| (first + corner(i) as usize) as u32).collect()))
    };
    ends.iter().zip(&types).map(cell).collect()
}

/// How a file encodes its arrays.
struct Arrays<'a> {
    appended: &'a [u8],
    appended_is_raw: bool,
    header_bytes: usize,
    big_endian: bool,
    compressed: bool,
}

impl<'a> Arrays<'a> {
    fn new(root: Node, appended: &'a [u8]) -> Outcome<Self> {
        let compressor = root.attribute("compressor").filter(|name| !name.is_empty());
        if let Some(name) = compressor.filter(|&name| name != "vtkZLibDataCompressor") {
            return Err(format!(
                "{name} is not read. Save the file with the ZLib compressor, or with none."
            ));
        }
        Ok(Self {
            appended,
            appended_is_raw: root.children().any(|node| node.attribute("encoding") == Some("raw")),
            header_bytes: if root.attribute("header_type") == Some("UInt64") { 8 } else { 4 },
            big_endian: root.attribute("byte_order") == Some("BigEndian"),
            compressed: compressor.is_some(),
        })
    }

    fn vectors(&self, array: Node) -> Outcome<Vec<Vec3>> {
        let Some(count @ (2 | 3)) =
            array.attribute("NumberOfComponents").and_then(|text| text.trim().parse().ok())
        else {
            return Err(format!(
                "\"{}\" is not a vector array. Name one with 3 components.",
                array.attribute("Name").unwrap_or("Points")
            ));
        };
        Ok(self
            .numbers(array)?
            .chunks_exact(count)
            .map(|v| Vec3::new(v[0], v[1], v.get(2).copied().unwrap_or(0.0)))
            .collect())
    }

    fn numbers(&self, array: Node) -> Outcome<Vec<f64>> {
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
            _ => {
                return text
                    .split_whitespace()
                    .map(|word| word.parse().map_err(|_| damaged("a number is unreadable")))
                    .collect();
            }
        };
        let bytes = bytes.ok_or_else(|| damaged("an array is unreadable"))?;
        let (size, convert): (usize, fn(u64) -> f64) =
            match array.attribute("type").unwrap_or_default() {
                "Float64" => (8, f64::from_bits),
                "Float32" => (4, |bits| f32::from_bits(bits as u32).into()),
                "Int64" | "UInt64" => (8, |bits| bits as i64 as f64),
                "Int32" | "UInt32" => (4, |bits| (bits as i32).into()),
                "Int16" | "UInt16" => (2, |bits| (bits as i16).into()),
                "Int8" | "UInt8" => (1, |bits| (bits as i8).into()),
                _ => return Err(damaged("an array has an unknown type")),
            };
        Ok(bytes.chunks_exact(size).map(|bytes| convert(self.word(bytes))).collect())
    }

    fn word(&self, bytes: &[u8]) -> u64 {
        let push = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
        if self.big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }

    /// An array's bytes, from after its header of sizes.
    fn unpack(&self, mut stream: Stream) -> Option<Vec<u8>> {
        let mut size = || Some(self.word(&stream.take(self.header_bytes)?) as usize);
        if !self.compressed {
            let length = size()?;
            return stream.take(length);
        }
        let (blocks, block_length, _) = (size()?, size()?, size()?);
        let lengths: Vec<usize> = (0..blocks).map(|_| size()).collect::<Option<_>>()?;
        let mut bytes = Vec::new();
        for length in lengths {
            let room = (crate::limits::memory() / 32)
                .saturating_sub(bytes.len() as u64)
                .min(block_length as u64);
            flate2::read::ZlibDecoder::new(stream.take(length)?.as_slice())
                .take(room)
                .read_to_end(&mut bytes)
                .ok()?;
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
