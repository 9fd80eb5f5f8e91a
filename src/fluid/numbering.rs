//! The flow's unknowns. What a boundary gives is none.

use super::cell::image;
use super::surface::{FlowSurface, SlipFrame};
use crate::Vec3;
use crate::derham::{ABSENT, Side};
use crate::model::{FlowCondition, Model};

/// A cell's unknowns are three for u1 at each corner, three for the subscale, and the pressure on the facet
/// opposite each corner.
pub const SUBSCALE: usize = 12;
pub const PRESSURE: usize = 15;
pub const PER_CELL: usize = 19;

/// The numbers follow the cells, so that a range of them is a compact part of the mesh.
pub struct Numbering {
    pub size: usize,
    /// Each may be [`ABSENT`].
    pub of_cells: Vec<[u32; PER_CELL]>,
    pub of_vertices: Vec<[u32; 3]>,
    pub of_facets: Vec<u32>,
    /// For each vertex. Without one its unknowns are Cartesian.
    frames: Vec<Option<Box<SlipFrame>>>,
}

impl Numbering {
    /// The pressure is 0 on the sides `pinned`.
    pub fn new(model: &Model, cells: &[u32], surface: &FlowSurface, pinned: &[Side]) -> Self {
        let (complex, dim) = (&model.complex, model.dim());
        // How many unknowns each vertex and each facet has yet to be given.
        let (mut at_vertex, mut at_facet) =
            (vec![dim; complex.count(0)], vec![1; complex.count(dim - 1)]);
        let mut frames: Vec<_> = at_vertex.iter().map(|_| None).collect();
        for (vertex, frame) in surface.slip_frames(model) {
            at_vertex[vertex as usize] = frame.count;
            frames[vertex as usize] = Some(Box::new(frame));
        }
        for vertex in complex.vertices_on(surface.sides_where(FlowCondition::holds_the_fluid)) {
            at_vertex[vertex as usize] = 0;
        }
        let open = surface.sides.iter().filter(|own| surface.is_open(own)).map(|own| own.side);
        open.chain(pinned.iter().copied()).for_each(|side| at_facet[complex.facet(side)] = 0);

        let mut size = 0;
        let mut number = |unknowns: &mut [u32], count: usize| {
            unknowns[..count].iter_mut().zip(size..).for_each(|(own, next)| *own = next);
            size += count as u32;
        };
        let (mut of_vertices, mut of_facets) =
            (vec![[ABSENT; 3]; at_vertex.len()], vec![ABSENT; at_facet.len()]);
        let mut of_cells = vec![[ABSENT; PER_CELL]; cells.len()];
        for (own, cell) in of_cells.iter_mut().zip(cells.iter().map(|&cell| cell as usize)) {
            number(&mut own[SUBSCALE..], dim);
            for (corner, &vertex) in complex.vertices(cell).iter().enumerate() {
                let (vertex, facet) = (vertex as usize, complex.facet(Side { cell, corner }));
                number(&mut of_vertices[vertex], std::mem::take(&mut at_vertex[vertex]));
                number(&mut of_facets[facet..], std::mem::take(&mut at_facet[facet]));
                own[3 * corner..][..3].copy_from_slice(&of_vertices[vertex]);
                own[PRESSURE + corner] = of_facets[facet];
            }
        }
        Self { size: size as usize, of_cells, of_vertices, of_facets, frames }
    }

    /// The vector that a vertex's three `values` stand for.
    #[inline(always)]
    pub fn to_space(&self, vertex: usize, values: Vec3) -> Vec3 {
        self.frames[vertex].as_ref().map_or(values, |frame| image(&frame.directions, &values))
    }

    /// The transpose of that.
    #[inline(always)]
    pub fn to_frame(&self, vertex: usize, vector: Vec3) -> Vec3 {
        self.frames[vertex].as_ref().map_or(vector, |frame| frame.directions.tr_mul(&vector))
    }

    /// The free part of u1 at a vertex.
    #[inline(always)]
    pub fn at_vertex(&self, vertex: usize, x: &[f64]) -> Vec3 {
        self.to_space(vertex, vector(&self.of_vertices[vertex], x))
    }
}

/// That of an unknown that may be absent.
#[inline(always)]
pub fn value(unknown: u32, x: &[f64]) -> f64 {
    x.get(unknown as usize).copied().unwrap_or(0.0)
}

/// Those of the first three `unknowns`.
#[inline(always)]
pub fn vector(unknowns: &[u32], x: &[f64]) -> Vec3 {
    Vec3::new(value(unknowns[0], x), value(unknowns[1], x), value(unknowns[2], x))
}

/// Adds `values` to those of `unknowns` that are there.
pub fn add_to(unknowns: &[u32], values: &[f64], x: &mut [f64]) {
    for (&unknown, value) in unknowns.iter().zip(values) {
        x.get_mut(unknown as usize).into_iter().for_each(|sum| *sum += value);
    }
}
