//! The sections of a mesh file, read as they stand.

use super::cursor::{Cursor, Read};
use crate::mesh::Shape;
use crate::{Vec3, files};
use indexmap::IndexSet;
use std::collections::{BTreeMap, HashMap};

pub struct Element {
    pub tag: u64,
    pub shape: Shape,
    pub corners: [u32; 8],
    /// Its physical groups: an index into [`Contents::memberships`].
    pub membership: usize,
}

/// The nodes that one periodic entity shares with another.
pub struct Link {
    pub dim: i64,
    pub pairs: Vec<[u32; 2]>,
}

#[derive(Default)]
pub struct Contents {
    /// In the order of their tags. Elements and links refer to places in this list.
    pub nodes: Vec<(u64, Vec3)>,
    pub elements: Vec<Element>,
    pub memberships: IndexSet<Vec<i64>>,
    /// By dimension and physical number.
    pub names: BTreeMap<(i64, i64), String>,
    pub links: Vec<Link>,
    pub has_higher_order: bool,
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    /// Format 4.1, not 2.2.
    modern: bool,
    binary: bool,
    /// The physical groups of each entity, by its dimension and tag.
    entities: HashMap<(i64, i64), usize>,
    contents: Contents,
}

pub fn read(bytes: &[u8]) -> Read<Contents> {
    let mut reader = Reader::after_header(Cursor::new(bytes))?;
    reader.contents.memberships.insert(Vec::new());
    loop {
        let name = match reader.cursor.word() {
            [] => return Ok(reader.contents),
            [b'$', name @ ..] if name.len() < 100 => name,
            _ => return Err(reader.cursor.damaged("a section should start here")),
        };
        reader.cursor.rest_of_line();
        reader.section(name)?;
    }
}

impl<'a> Reader<'a> {
    fn after_header(mut cursor: Cursor<'a>) -> Read<Self> {
        while cursor.accept(b"$Comments") {
            cursor.skip_section(b"Comments")?;
        }
        if !cursor.accept(b"$MeshFormat") {
            return Err("this is not a Gmsh mesh, which starts with $MeshFormat. Make one from a \
                        geometry with `gmsh -3 model.geo` (-2 in 2D), or open the file in Gmsh and \
                        export it as .msh."
                .into());
        }
        let version: f64 = cursor.text()?;
        let modern = version == 4.1;
        if !modern && !(2.0..=2.2).contains(&version) {
            return Err(cursor.fault(format!(
                "format {version} is not read. Convert it: gmsh old.msh -save -format msh41 -o new.msh"
            )));
        }
        let binary = cursor.text::<u8>()? != 0;
        cursor.wide = cursor.text::<u8>()? == 8 && modern;
        if binary {
            cursor.rest_of_line();
            cursor.binary = true;
            cursor.big_endian = cursor.integer()? != 1;
        }
        cursor.skip_section(b"MeshFormat")?;
        Ok(Self { cursor, modern, binary, entities: HashMap::new(), contents: Contents::default() })
    }

    fn section(&mut self, name: &[u8]) -> Read<()> {
        // Format 2.2 keeps its counts and its periodic links as text even in a binary file.
        self.cursor.binary = self.binary && self.modern;
        match name {
            b"PhysicalNames" => self.names()?,
            b"Entities" if self.modern => self.entities()?,
            b"Nodes" | b"ParametricNodes" if !self.contents.nodes.is_empty() => {
                return Err(self.cursor.damaged("there are two sections of nodes"));
            }
            b"Nodes" => self.nodes()?,
            b"Elements" if self.modern => self.modern_elements()?,
            b"Elements" => self.legacy_elements()?,
            b"Periodic" => self.links()?,
            b"PartitionedEntities" | b"ParametricNodes" => {
                return Err(self.cursor.fault(
                    "partitioned meshes and parametric nodes of format 2.2 are not read. Export \
                     the mesh again without them.",
                ));
            }
            _ => return self.cursor.skip_section(name),
        }
        if self.cursor.accept(&[b"$End", name].concat()) {
            return Ok(());
        }
        let name = String::from_utf8_lossy(name);
        Err(self.cursor.damaged(format!("${name} does not end where its counts say")))
    }

    fn names(&mut self) -> Read<()> {
        self.cursor.binary = false;
        for _ in 0..self.cursor.count()? {
            let key = (self.cursor.integer()?, self.cursor.integer()?);
            let name = files::decode(self.cursor.rest_of_line().trim_ascii());
            self.contents.names.insert(key, name.trim_matches('"').to_owned());
        }
        Ok(())
    }

    fn entities(&mut self) -> Read<()> {
        for (dim, count) in (0..).zip(self.cursor.several(4, Cursor::count)?) {
            for _ in 0..count {
                let tag = self.cursor.integer()?;
                self.cursor.several(if dim == 0 { 3 } else { 6 }, Cursor::real)?;
                let groups = self.cursor.list(Cursor::integer)?;
                self.entities.insert((dim, tag), self.contents.memberships.insert_full(groups).0);
                if dim > 0 {
                    self.cursor.list(Cursor::integer)?;
                }
            }
        }
        Ok(())
    }

    /// The count that starts a section of format 2.2, after which the numbers may be binary.
    fn legacy_count(&mut self) -> Read<usize> {
        let count = self.cursor.count()?;
        if self.binary {
            self.cursor.rest_of_line();
        }
        self.cursor.binary = self.binary;
        Ok(count)
    }

    fn nodes(&mut self) -> Read<()> {
        if self.modern {
            let blocks = self.cursor.count()?;
            self.cursor.several(3, Cursor::size)?;
            for _ in 0..blocks {
                let header = self.cursor.several(3, Cursor::integer)?;
                let parameters = if header[2] == 0 { 0 } else { header[0].clamp(0, 3) as usize };
                for tag in self.cursor.list(Cursor::size)? {
                    self.node(tag)?;
                    self.cursor.several(parameters, Cursor::real)?;
                }
            }
        } else {
            for _ in 0..self.legacy_count()? {
                let tag = self.cursor.size()?;
                self.node(tag)?;
            }
        }
        self.contents.nodes.sort_by_key(|node| node.0);
        match self.contents.nodes.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(self.cursor.damaged(format!("node {} is listed twice", pair[0].0))),
            None => Ok(()),
        }
    }

    fn node(&mut self, tag: u64) -> Read<()> {
        let point = Vec3::new(self.cursor.real()?, self.cursor.real()?, self.cursor.real()?);
        if !point.iter().all(|coordinate| coordinate.abs() < 1e50) {
            return Err(self.cursor.damaged(format!("node {tag} has no finite position")));
        }
        self.contents.nodes.push((tag, point));
        Ok(())
    }

    /// Reads a node's tag, and returns the node's place.
    fn node_place(&mut self) -> Read<u32> {
        let (tag, nodes) = (self.cursor.size()?, &self.contents.nodes);
        let without_gaps = (tag as usize).wrapping_sub(1);
        let place = match nodes.get(without_gaps) {
            Some(node) if node.0 == tag => Ok(without_gaps),
            _ => nodes.binary_search_by_key(&tag, |node| node.0),
        };
        place
            .map(|place| place as u32)
            .map_err(|_| self.cursor.damaged(format!("there is no node {tag}")))
    }

    fn element_type(&mut self) -> Read<(Shape, usize)> {
        let number = self.cursor.integer()?;
        Shape::of_type(number).ok_or_else(|| {
            self.cursor
                .fault(format!("element type {number} is not read. Mesh again with `-order 1`."))
        })
    }

    fn element(&mut self, tag: u64, (shape, nodes): (Shape, usize), membership: usize) -> Read<()> {
        let mut corners = [0; 8];
        for corner in &mut corners[..shape.corners()] {
            *corner = self.node_place()?;
        }
        self.cursor.several(nodes - shape.corners(), Cursor::size)?;
        self.contents.has_higher_order |= nodes > shape.corners();
        self.contents.elements.push(Element { tag, shape, corners, membership });
        Ok(())
    }

    fn modern_elements(&mut self) -> Read<()> {
        let blocks = self.cursor.count()?;
        self.cursor.several(3, Cursor::size)?;
        for _ in 0..blocks {
            let entity = (self.cursor.integer()?, self.cursor.integer()?);
            let membership = self.entities.get(&entity).copied().unwrap_or(0);
            let kind = self.element_type()?;
            for _ in 0..self.cursor.count()? {
                let tag = self.cursor.size()?;
                self.element(tag, kind, membership)?;
            }
        }
        Ok(())
    }

    fn legacy_elements(&mut self) -> Read<()> {
        // A binary file gives the type and the number of labels once for a run of elements.
        let (mut kind, mut left_in_run, mut labels) = ((Shape::Point, 1), 0, 0);
        for _ in 0..self.legacy_count()? {
            if self.binary && left_in_run == 0 {
                (kind, left_in_run, labels) =
                    (self.element_type()?, self.cursor.count()?, self.cursor.count()?);
            }
            left_in_run = left_in_run.saturating_sub(1);
            let tag = self.cursor.size()?;
            if !self.binary {
                (kind, labels) = (self.element_type()?, self.cursor.count()?);
            }
            let mut groups = self.cursor.several(labels, Cursor::integer)?;
            groups.truncate(usize::from(groups.first() != Some(&0)));
            let membership = self.contents.memberships.insert_full(groups).0;
            self.element(tag, kind, membership)?;
        }
        Ok(())
    }

    fn links(&mut self) -> Read<()> {
        for _ in 0..self.cursor.count()? {
            let dim = self.cursor.several(3, Cursor::integer)?[0];
            if self.modern {
                self.cursor.list(Cursor::real)?;
            } else if self.cursor.accept(b"Affine") {
                self.cursor.several(16, Cursor::real)?;
            }
            let pairs =
                (0..self.cursor.count()?).map(|_| Ok([self.node_place()?, self.node_place()?]));
            let pairs = pairs.collect::<Read<_>>()?;
            self.contents.links.push(Link { dim, pairs });
        }
        Ok(())
    }
}
