//! Joining the pieces of a frame into one mesh of simplices, with a vector field on it.

use super::arrays::{Array, Choice, Place, not_found};
use super::cells::{Anatomy, Cells};
use super::damage::damaged;
use super::quadratic::{self, ReferenceCell};
use crate::formats::Parse;
use crate::mesh::{Location, Mesh, Shape};
use crate::{Vec3, limits};
use std::collections::HashMap;

/// The least that reading takes for a point or a cell.
const BYTES_EACH: f64 = 120.0;

/// A file's points and cells, or one process's share of them.
pub struct Piece<'a> {
    pub points: Vec<Vec3>,
    pub cells: Cells,
    pub arrays: Vec<Array<'a>>,
}

/// A frame's vectors, on the mesh that came with them.
#[derive(Default)]
pub struct VectorField {
    /// Neither numbered nor conforming. A 2D one lies in z = 0.
    pub mesh: Mesh,
    /// One for each point, or for each simplex.
    values: Vec<Vec3>,
    pub is_on_points: bool,
    quadratic: Vec<quadratic::QuadraticCell>,
    /// Which of those each simplex is a part of. It may end early.
    parents: Vec<Option<u32>>,
    pub contents: Inventory,
}

/// What the files held.
#[derive(Clone, Debug, Default)]
pub struct Inventory {
    pub arrays: Vec<String>,
    pub pieces: usize,
    pub cells: usize,
    pub ghost_cells: usize,
    pub quadratic_cells: usize,
    /// Those with other nodes than a quadratic cell's, of which only the corners are used.
    pub higher_order_cells: usize,
}

impl VectorField {
    /// The value at `point`, which is at `location`.
    pub fn value(&self, point: &Vec3, Location { cell, barycentric }: Location) -> Vec3 {
        if !self.is_on_points {
            return self.values[cell];
        }
        let shares = self.mesh.cell(cell).iter().copied().zip(barycentric);
        match self.parents.get(cell).copied().flatten() {
            Some(parent) => self.quadratic[parent as usize].interpolate(
                point,
                shares,
                &self.mesh.points,
                &self.values,
            ),
            None => shares.map(|(corner, share)| self.values[corner as usize] * share).sum(),
        }
    }

    /// Adds a point amid `corners`.
    fn add_centre(&mut self, corners: &[u32]) -> u32 {
        let mean = |all: &[Vec3]| {
            corners.iter().map(|&i| all[i as usize]).sum::<Vec3>() / corners.len() as f64
        };
        self.mesh.points.push(mean(&self.mesh.points));
        if self.is_on_points {
            self.values.push(mean(&self.values));
        }
        self.mesh.points.len() as u32 - 1
    }

    /// A polygon's triangles. Two cells that share it cut it alike.
    fn triangles(&mut self, corners: &[u32]) -> Vec<[u32; 3]> {
        if let &[a, b, c] = corners {
            return vec![[a, b, c]];
        }
        let centre = self.add_centre(corners);
        (0..corners.len()).map(|i| [corners[i], corners[(i + 1) % corners.len()], centre]).collect()
    }

    /// Adds the simplices of a cell, whose piece's points are numbered from `first`.
    fn add_cell(&mut self, form: Anatomy, first: u32) {
        let global =
            |nodes: &[u32]| -> Vec<u32> { nodes.iter().map(|node| node + first).collect() };
        let flat = |[a, b, c]: [u32; 3]| [a, b, c, c];
        let simplices = match form {
            Anatomy::Thin => Vec::new(),
            Anatomy::Element(shape, nodes) => return self.add_element(shape, &global(nodes)),
            Anatomy::Box(shape, nodes) => {
                let round: Vec<u32> =
                    (0..shape.corners()).map(|i| nodes[i ^ (i >> 1 & 1)]).collect();
                return self.add_element(shape, &global(&round));
            }
            Anatomy::Strip(nodes) => global(nodes).array_windows().copied().map(flat).collect(),
            Anatomy::Polygon(nodes) => {
                self.triangles(&global(nodes)).into_iter().map(flat).collect()
            }
            Anatomy::Polyhedron(faces) => {
                let mut corners = global(&faces.concat());
                corners.sort_unstable();
                corners.dedup();
                let centre = self.add_centre(&corners);
                let triangles = faces.iter().flat_map(|face| self.triangles(&global(face)));
                triangles.map(|[a, b, c]| [a, b, c, centre]).collect()
            }
        };
        self.mesh.cells.extend(simplices);
    }

    fn add_element(&mut self, shape: Shape, nodes: &[u32]) {
        let before = self.mesh.cells.len();
        self.mesh.cells.extend(shape.split(&nodes[..shape.corners()], &|point| point));
        if !self.is_on_points || nodes.len() == shape.corners() {
            return;
        }
        let Some(element) = ReferenceCell::of(shape, nodes.len()) else {
            return self.contents.higher_order_cells += 1;
        };
        self.parents.resize(before, None);
        self.parents.resize(self.mesh.cells.len(), Some(self.quadratic.len() as u32));
        self.quadratic.push(quadratic::QuadraticCell::new(element, nodes, &self.mesh.points));
        self.contents.quadratic_cells += 1;
    }
}

impl Piece<'_> {
    /// Whether each cell only repeats another piece's, or is hidden.
    fn ghosts(&self) -> Parse<Vec<bool>> {
        // VTK's flags for a duplicate, a refined and a hidden cell; and the marks of older files.
        let marks = HashMap::from([
            ("vtkGhostType", 1 | 8 | 32),
            ("vtkGhostLevels", 255),
            ("avtGhostZones", 255),
        ]);
        let mut ghosts = vec![false; self.cells.len()];
        for array in self.arrays.iter().filter(|array| array.place == Place::Cells) {
            if let Some(bits) = marks.get(array.name.as_str()) {
                let flags = array.read(ghosts.len())?;
                ghosts
                    .iter_mut()
                    .zip(flags)
                    .for_each(|(ghost, flags)| *ghost |= flags as u8 & bits != 0);
            }
        }
        Ok(ghosts)
    }
}

/// Keeps the pieces of the highest dimension that have the array. The others are boundary
/// patches, or solid parts.
pub struct Builder<'a> {
    names: &'a [String],
    field: VectorField,
    /// Why a piece of that dimension was left out.
    lack: Option<String>,
    pieces_with_values: usize,
    /// The points and the cells that the files have announced.
    announced: [f64; 2],
}

impl<'a> Builder<'a> {
    pub fn new(names: &'a [String]) -> Self {
        Self {
            names,
            field: VectorField::default(),
            lack: None,
            pieces_with_values: 0,
            announced: [0.0; 2],
        }
    }

    /// Refuses points and cells that there is no room for, before they are read.
    pub fn expect(&mut self, points: f64, cells: f64) -> Parse<()> {
        self.announced = [self.announced[0] + points, self.announced[1] + cells];
        limits::check_count(self.announced[1], "cells", BYTES_EACH)?;
        limits::check_count(self.announced[0], "points", BYTES_EACH)
    }

    pub fn pieces_with_values(&self) -> usize {
        self.pieces_with_values
    }

    pub fn add(&mut self, piece: Piece) -> Parse<()> {
        let form = |cell: usize| piece.cells.form(cell, piece.points.len());
        let dim = (0..piece.cells.len())
            .try_fold(0, |dim, cell| form(cell).map(|form| form.dim().max(dim)))?;
        if dim < self.field.mesh.dim.max(2) {
            return Ok(());
        }
        if dim > self.field.mesh.dim {
            (self.field, self.lack) = (VectorField::default(), None);
            self.field.mesh.dim = dim;
        }
        let Some(choice) = Choice::find(&piece.arrays, self.names) else {
            self.lack = Some(not_found(&piece.arrays, self.names));
            return Ok(());
        };
        let (field, is_on_points) = (&mut self.field, choice.place() == Place::Points);
        if field.contents.pieces > 0 && field.is_on_points != is_on_points {
            return Err("some of its pieces have the array on points, and some on cells. In \
                        ParaView, apply Cell Data to Point Data."
                .into());
        }
        if !piece.points.iter().all(|point| point.iter().all(|x| x.abs() < 1e50)) {
            return Err(damaged("a point has no finite position"));
        }
        field.is_on_points = is_on_points;
        field.contents.arrays = choice.0.iter().map(|array| array.name.clone()).collect();
        field.contents.pieces += 1;
        self.pieces_with_values += 1;

        let first = field.mesh.points.len() as u32;
        let values =
            choice.vectors(if is_on_points { piece.points.len() } else { piece.cells.len() })?;
        let in_plane =
            |point: &Vec3| Vec3::new(point.x, point.y, if dim == 3 { point.z } else { 0.0 });
        field.mesh.points.extend(piece.points.iter().map(in_plane));
        field.values.extend(values.iter().filter(|_| is_on_points));
        for (cell, is_ghost) in piece.ghosts()?.into_iter().enumerate() {
            match form(cell)? {
                form if form.dim() < dim => {}
                _ if is_ghost => field.contents.ghost_cells += 1,
                form => {
                    field.add_cell(form, first);
                    field.contents.cells += 1;
                    if !is_on_points {
                        field.values.resize(field.mesh.cells.len(), values[cell]);
                    }
                }
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Parse<VectorField> {
        match self.lack {
            _ if !self.field.mesh.cells.is_empty() => Ok(self.field),
            Some(lack) => Err(lack),
            None => Err("it has no 2D or 3D cells. Export the fluid's volume.".into()),
        }
    }
}
