//! VTK's cells: their types, and the grids that only imply them.

use super::damage::damaged;
use crate::Vec3;
use crate::formats::Parse;
use crate::mesh::Shape;

pub const POLYGON: u8 = 7;
pub const POLYHEDRON: u8 = 42;
pub const TRIANGLE_STRIP: u8 = 6;
const QUADRILATERAL: u8 = 9;
const HEXAHEDRON: u8 = 12;

/// A piece's cells, of any types.
#[derive(Default)]
pub struct Cells {
    types: Vec<u8>,
    ends: Vec<usize>,
    /// A polyhedron has its number of faces here, and then each face's number of points and those.
    nodes: Vec<u32>,
}

/// What a cell is made of.
pub enum Anatomy<'a> {
    /// A point or a line, which holds no flow.
    Thin,
    /// The corners come first.
    Element(Shape, &'a [u32]),
    /// A pixel or a voxel, which counts its corners in rows and not round the face.
    Box(Shape, &'a [u32]),
    Strip(&'a [u32]),
    Polygon(&'a [u32]),
    Polyhedron(Vec<Vec<u32>>),
}

impl Anatomy<'_> {
    pub fn dim(&self) -> usize {
        match self {
            Self::Thin => 0,
            Self::Element(shape, _) | Self::Box(shape, _) => shape.dim(),
            Self::Strip(_) | Self::Polygon(_) => 2,
            Self::Polyhedron(_) => 3,
        }
    }
}

/// The part of `values` from `ends[index - 1]` to `ends[index]`.
pub fn run<'a>(values: &'a [f64], ends: &[f64], index: usize) -> Parse<&'a [f64]> {
    let start =
        index.checked_sub(1).and_then(|before| ends.get(before)).map_or(0, |&end| end as usize);
    let run = ends.get(index).and_then(|&end| values.get(start..end as usize));
    run.ok_or_else(|| damaged("the offsets of its cells do not fit"))
}

/// Takes from `stream` a count, and as many numbers.
pub fn take_counted<'a, T: Copy + Into<f64>>(stream: &mut &'a [T]) -> Parse<&'a [T]> {
    let count = stream.split_off_first().map(|&count| count.into() as usize);
    count
        .and_then(|count| stream.split_off(..count))
        .ok_or_else(|| damaged("a cell has too few points"))
}

impl Cells {
    pub fn len(&self) -> usize {
        self.types.len()
    }

    pub fn push(&mut self, kind: u8, nodes: &[f64]) {
        self.types.push(kind);
        self.nodes
            .extend(nodes.iter().map(|&node| if node >= 0.0 { node as u32 } else { u32::MAX }));
        self.ends.push(self.nodes.len());
    }

    /// The bricks or quadrilaterals between so many points along each axis, x running fastest.
    pub fn of_lattice(counts: [usize; 3]) -> Self {
        let strides = [1, counts[0], counts[0] * counts[1]];
        let (kind, steps) =
            match (0..3).filter(|&i| counts[i] > 1).map(|i| strides[i]).collect::<Vec<_>>()[..] {
                [a, b] => (QUADRILATERAL, vec![0, a, a + b, b]),
                [a, b, c] => (HEXAHEDRON, vec![0, a, a + b, b, c, a + c, a + b + c, b + c]),
                _ => return Self::default(),
            };
        let mut cells = Self::default();
        for place in lattice(counts.map(|count| count.min(count.saturating_sub(1).max(1)))) {
            let first: usize = (0..3).map(|i| place[i] * strides[i]).sum();
            cells.push(kind, &steps.iter().map(|step| (first + step) as f64).collect::<Vec<_>>());
        }
        cells
    }

    /// A cell of a piece with so many `points`.
    pub fn form(&self, cell: usize, points: usize) -> Parse<Anatomy<'_>> {
        let nodes =
            &self.nodes[cell.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[cell]];
        let check = |nodes: &[u32], least: usize| match nodes.iter().max() {
            _ if nodes.len() < least => Err(damaged("a cell has too few points")),
            Some(&node) if node as usize >= points => {
                Err(damaged("a cell has a point that does not exist"))
            }
            _ => Ok(()),
        };
        let shape = match (self.types[cell], nodes.len()) {
            (0..=4 | 21 | 35 | 68, _) => return Ok(Anatomy::Thin),
            (5 | 22 | 34 | 69, _) | (POLYGON, 3) => Shape::Triangle,
            (8 | QUADRILATERAL | 23 | 28 | 30 | 70, _) | (POLYGON, 4) => Shape::Quadrilateral,
            (10 | 24 | 71, _) => Shape::Tetrahedron,
            (11 | HEXAHEDRON | 25 | 29 | 33 | 72, _) => Shape::Hexahedron,
            (13 | 26 | 31 | 32 | 73, _) => Shape::Prism,
            (14 | 27 | 37, _) => Shape::Pyramid,
            (TRIANGLE_STRIP, _) => return check(nodes, 3).map(|()| Anatomy::Strip(nodes)),
            (POLYGON, _) => return check(nodes, 3).map(|()| Anatomy::Polygon(nodes)),
            (15 | 16, 10 | 12) => {
                return check(nodes, 10).map(|()| Anatomy::Polyhedron(prism_faces(nodes)));
            }
            (POLYHEDRON, _) => {
                let (mut stream, mut faces) = (nodes, Vec::new());
                for _ in 0..stream.split_off_first().map_or(1, |&count| count.max(1)) {
                    let face = take_counted(&mut stream)?;
                    check(face, 1)?;
                    faces.push(face.to_vec());
                }
                return Ok(Anatomy::Polyhedron(faces));
            }
            (kind, _) => {
                return Err(format!(
                    "it has cells of VTK type {kind}. In ParaView, apply Tessellate and save again."
                ));
            }
        };
        check(nodes, shape.corners())?;
        let is_box = matches!(self.types[cell], 8 | 11);
        Ok(if is_box { Anatomy::Box(shape, nodes) } else { Anatomy::Element(shape, nodes) })
    }
}

/// The faces of a prism on a pentagon or a hexagon.
fn prism_faces(nodes: &[u32]) -> Vec<Vec<u32>> {
    let (bottom, top) = nodes.split_at(nodes.len() / 2);
    let next = |i: usize| (i + 1) % top.len();
    let sides = (0..top.len()).map(|i| vec![bottom[i], bottom[next(i)], top[next(i)], top[i]]);
    sides.chain([bottom.to_vec(), top.to_vec()]).collect()
}

/// The places in a lattice, x running fastest.
pub fn lattice([nx, ny, nz]: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..nx * ny * nz).map(move |index| [index % nx, index / nx % ny, index / (nx * ny)])
}

/// The points of a lattice with the given coordinates along each axis.
pub fn rectilinear(axes: &[Vec<f64>; 3]) -> Vec<Vec3> {
    let places = lattice(axes.each_ref().map(Vec::len));
    places.map(|place| Vec3::from_fn(|i, _| axes[i][place[i]])).collect()
}

pub fn points(coordinates: &[f64], components: usize) -> Vec<Vec3> {
    let point = |own: &[f64]| Vec3::from_fn(|i, _| own.get(i).copied().unwrap_or(0.0));
    coordinates.chunks_exact(components.max(1)).map(point).collect()
}
