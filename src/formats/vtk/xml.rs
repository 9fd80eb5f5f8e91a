//! VTK's XML files: unstructured grids, polygons, and the three kinds of structured grid.

use super::arrays::{Array, Place};
use super::cells::{self, Cells, POLYGON, POLYHEDRON, TRIANGLE_STRIP, run};
use super::damage::damaged;
use super::encoding::Encoding;
use super::field::{Builder, Piece};
use crate::formats::Parse;
use crate::{Vec3, files, limits};
use memchr::memmem;
use nalgebra::Matrix3;
use roxmltree::Node;

const CONVERT: &str =
    "Open it in ParaView, and use Save Data to write a .vtu file or a .pvd series.";

pub fn document(text: &str) -> Parse<roxmltree::Document<'_>> {
    // The parser recurses, and a VTK file is never deep.
    let mut depth = 0usize;
    for tag in text.split('<').skip(1) {
        let is_empty = tag.split_once('>').is_some_and(|(inside, _)| inside.ends_with('/'));
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!is_empty && !tag.starts_with(['!', '?']))
        };
        if depth > limits::NESTING {
            return Err(damaged("its XML is nested too deeply"));
        }
    }
    roxmltree::Document::parse(text.trim_start())
        .map_err(|error| damaged(&format!("its XML has a fault: {error}")))
}

pub fn read(bytes: &[u8], builder: &mut Builder) -> Parse<()> {
    if !files::decode(&bytes[..bytes.len().min(1 << 16)]).contains("<VTKFile") {
        return Err(format!("this is neither a VTK XML file nor a legacy one. {CONVERT}"));
    }
    // Appended data need not be text, so they are cut off before the XML is read.
    let cut = memmem::find(bytes, b"<AppendedData")
        .and_then(|tag| Some(tag + memmem::find(&bytes[tag..], b"_")?));
    let (head, appended) = cut.map_or((bytes, &[][..]), |cut| (&bytes[..cut], &bytes[cut + 1..]));
    let text = files::decode(head) + if cut.is_some() { "</AppendedData></VTKFile>" } else { "" };
    let document = document(&text)?;
    let root = document.root_element();
    let encoding = Encoding::new(root, appended)?;
    for node in root.descendants().filter(|node| node.has_tag_name("Piece")) {
        let reader = PieceReader { node, encoding: &encoding };
        let (points, cells) = match root.attribute("type").unwrap_or_default() {
            "UnstructuredGrid" | "PolyData" => reader.unstructured(builder)?,
            kind @ ("ImageData" | "RectilinearGrid" | "StructuredGrid") => {
                reader.structured(kind, builder)?
            }
            _ => return Err(format!("this kind of VTK data set is not read. {CONVERT}")),
        };
        builder.add(Piece { points, cells, arrays: reader.arrays() })?;
    }
    Ok(())
}

/// The numbers in an attribute, if it has `N`.
fn attribute<const N: usize>(node: Node, name: &str) -> Option<[f64; N]> {
    let numbers = node
        .attribute(name)?
        .split_whitespace()
        .map(|word| word.parse().ok().filter(|x: &f64| x.is_finite()));
    numbers.collect::<Option<Vec<f64>>>()?.try_into().ok()
}

fn components(array: Node) -> usize {
    attribute(array, "NumberOfComponents").map_or(1, |[count]| count as usize)
}

/// Reads one `Piece` element.
struct PieceReader<'a> {
    node: Node<'a, 'a>,
    encoding: &'a Encoding<'a>,
}

impl<'a> PieceReader<'a> {
    /// The arrays in one section of the piece.
    fn section(&self, name: &'static str) -> impl Iterator<Item = Node<'a, 'a>> + use<'a> {
        let sections = self.node.children().filter(move |node| node.has_tag_name(name));
        sections.flat_map(|node| node.children().filter(Node::is_element))
    }

    fn arrays(&self) -> Vec<Array<'a>> {
        let encoding = self.encoding;
        let array = |node: Node<'a, 'a>, place: Place| Array {
            name: node.attribute("Name").unwrap_or_default().into(),
            place,
            components: components(node),
            numbers: Box::new(move || encoding.numbers(node)),
        };
        let on_points = self.section("PointData").map(|node| array(node, Place::Points));
        on_points.chain(self.section("CellData").map(|node| array(node, Place::Cells))).collect()
    }

    fn optional(&self, section: &'static str, name: &str) -> Parse<Option<Vec<f64>>> {
        let array = self.section(section).find(|array| array.attribute("Name") == Some(name));
        array.map(|array| self.encoding.numbers(array)).transpose()
    }

    fn required(&self, section: &'static str, name: &str) -> Parse<Vec<f64>> {
        self.optional(section, name)?.ok_or_else(|| damaged(&format!("its cells have no {name}")))
    }

    fn points(&self) -> Parse<Vec<Vec3>> {
        let array = self.section("Points").next().ok_or_else(|| damaged("it has no points"))?;
        Ok(cells::points(&self.encoding.numbers(array)?, components(array)))
    }

    fn unstructured(&self, builder: &mut Builder) -> Parse<(Vec<Vec3>, Cells)> {
        let count = |what: &str| {
            attribute(self.node, &format!("NumberOf{what}")).map(|[count]| count.max(0.0))
        };
        let cell_count = ["Cells", "Verts", "Lines", "Polys", "Strips"]
            .into_iter()
            .filter_map(count)
            .reduce(|a, b| a + b);
        builder.expect(count("Points").unwrap_or(0.0), cell_count.unwrap_or(0.0))?;
        // A process that had no cells writes a piece with no arrays.
        if count("Points") == Some(0.0) || cell_count == Some(0.0) {
            return Ok((Vec::new(), Cells::default()));
        }
        let mut cells = Cells::default();
        if self.section("Cells").next().is_some() {
            self.add_cells(&mut cells)?;
        }
        for (section, kind) in
            [("Verts", 2), ("Lines", 4), ("Polys", POLYGON), ("Strips", TRIANGLE_STRIP)]
        {
            if count(section).is_some_and(|count| count > 0.0) {
                let (nodes, ends) =
                    (self.required(section, "connectivity")?, self.required(section, "offsets")?);
                for cell in 0..ends.len() {
                    cells.push(kind, run(&nodes, &ends, cell)?);
                }
            }
        }
        Ok((self.points()?, cells))
    }

    fn add_cells(&self, cells: &mut Cells) -> Parse<()> {
        let read = |name: &str| self.required("Cells", name);
        let (nodes, ends, types) = (read("connectivity")?, read("offsets")?, read("types")?);
        let has_polyhedra = types.contains(&POLYHEDRON.into());
        let faces = if has_polyhedra { self.faces(types.len())? } else { Vec::new() };
        for (cell, &kind) in types.iter().enumerate() {
            let is_polyhedron = kind == f64::from(POLYHEDRON);
            cells.push(
                kind as u8,
                if is_polyhedron { &faces[cell] } else { run(&nodes, &ends, cell)? },
            );
        }
        Ok(())
    }

    /// Each cell's faces, as [`Cells`] lists a polyhedron's.
    fn faces(&self, count: usize) -> Parse<Vec<Vec<f64>>> {
        let read = |name: &str| self.required("Cells", name);
        if let Some(stream) = self.optional("Cells", "faces")? {
            // Other cells have -1 as their end.
            let mut ends = read("faceoffsets")?;
            (1..ends.len()).for_each(|cell| ends[cell] = ends[cell].max(ends[cell - 1]));
            return (0..count).map(|cell| run(&stream, &ends, cell).map(<[f64]>::to_vec)).collect();
        }
        // Since VTK 9.4 cells may share their faces.
        let (nodes, face_ends) = (read("face_connectivity")?, read("face_offsets")?);
        let (faces, ends) = (read("polyhedron_to_faces")?, read("polyhedron_offsets")?);
        let mut room = 100 * (nodes.len() + faces.len());
        let of_cell = |cell: usize| {
            let own = run(&faces, &ends, cell)?;
            let mut stream = vec![own.len() as f64];
            for &face in own {
                let corners = run(&nodes, &face_ends, face as usize)?;
                room = room
                    .checked_sub(corners.len())
                    .ok_or_else(|| damaged("its cells repeat their faces"))?;
                stream.push(corners.len() as f64);
                stream.extend(corners);
            }
            Ok(stream)
        };
        (0..count).map(of_cell).collect()
    }

    fn structured(&self, kind: &str, builder: &mut Builder) -> Parse<(Vec<Vec3>, Cells)> {
        let extent: [f64; 6] =
            attribute(self.node, "Extent").ok_or_else(|| damaged("it has no extent"))?;
        let counts = [0, 2, 4].map(|i| (extent[i + 1] - extent[i] + 1.0).max(0.0).floor());
        let count: f64 = counts.iter().product();
        if counts.contains(&0.0) {
            return Ok((Vec::new(), Cells::default()));
        }
        builder.expect(count, count)?;
        let counts = counts.map(|count| count as usize);
        let points = match kind {
            "StructuredGrid" => self.points()?,
            "RectilinearGrid" => {
                let axes = self.section("Coordinates").map(|array| self.encoding.numbers(array));
                let axes = <[Vec<f64>; 3]>::try_from(axes.collect::<Parse<Vec<_>>>()?).ok();
                let axes = axes.filter(|axes| axes.each_ref().map(Vec::len) == counts);
                axes.as_ref().map(cells::rectilinear).unwrap_or_default()
            }
            _ => {
                let image = self.node.parent_element().unwrap_or(self.node);
                let origin = Vec3::from(attribute(image, "Origin").unwrap_or([0.0; 3]));
                let spacing = attribute(image, "Spacing").unwrap_or([1.0; 3]);
                let turn = attribute::<9>(image, "Direction")
                    .map_or(Matrix3::identity(), |rows| Matrix3::from_row_slice(&rows));
                let offset = |place: [usize; 3]| {
                    Vec3::from_fn(|i, _| (extent[2 * i] + place[i] as f64) * spacing[i])
                };
                cells::lattice(counts).map(|place| origin + turn * offset(place)).collect()
            }
        };
        if points.len() != count as usize {
            return Err(damaged("its points do not fill its extent"));
        }
        Ok((points, Cells::of_lattice(counts)))
    }
}
