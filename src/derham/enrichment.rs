//! The unknowns that follow Whitney's in the space of E: a gradient for each of some edges.
//!
//! These functions have no curl, so B knows nothing of them. A vector without them is the start of
//! one with them.

use super::topology::Topology;
use super::{ENRICHED, Form, Scatter, WHITNEY};
use std::sync::OnceLock;

/// Stands for the gradient of an edge that has none. It belongs to no row.
pub const ABSENT: u32 = u32::MAX;
const EDGES: Form = Form::new(3, 1);

/// The edges that have a gradient, and the cells that feel one.
#[derive(Default)]
pub struct Enrichment {
    /// Ascending, like their unknowns.
    edges: Vec<u32>,
    /// Each edge's unknown, and each cell's place in `unknowns`. Both are empty without `edges`.
    of_edges: Vec<u32>,
    places: Vec<u32>,
    unknowns: Vec<[u32; ENRICHED]>,
    pub(super) scatter: OnceLock<Scatter>,
}

/// That of Whitney's spaces.
pub(super) static NO_ENRICHMENT: Enrichment = Enrichment {
    edges: Vec::new(),
    of_edges: Vec::new(),
    places: Vec::new(),
    unknowns: Vec::new(),
    scatter: OnceLock::new(),
};

impl Enrichment {
    /// Gives a gradient to each of a 3D mesh's `edges`, which ascend. Outside the cells that
    /// `conduct` a gradient would change only the gauge, so it is left out there.
    pub fn new(topology: &Topology, edges: Vec<u32>, conducts: impl Fn(usize) -> bool) -> Self {
        if edges.is_empty() {
            return Self::default();
        }
        let mut of_edges = vec![ABSENT; topology.count(1)];
        for (&edge, unknown) in edges.iter().zip(topology.count(1) as u32..) {
            of_edges[edge as usize] = unknown;
        }
        let (mut places, mut unknowns) = (vec![ABSENT; topology.cell_count()], Vec::new());
        for cell in (0..topology.cell_count()).filter(|&cell| conducts(cell)) {
            let own = topology.supports(EDGES, cell);
            if own.iter().any(|&edge| of_edges[edge as usize] != ABSENT) {
                places[cell] = unknowns.len() as u32;
                unknowns.push(std::array::from_fn(|local| match local {
                    ..WHITNEY => own[local],
                    _ => of_edges[own[local - WHITNEY] as usize],
                }));
            }
        }
        Self { edges, of_edges, places, unknowns, scatter: OnceLock::new() }
    }

    pub fn edges(&self) -> &[u32] {
        &self.edges
    }

    /// The unknown of an edge's gradient.
    #[inline]
    pub(super) fn of_edge(&self, edge: u32) -> Option<u32> {
        self.of_edges.get(edge as usize).copied().filter(|&unknown| unknown != ABSENT)
    }

    /// All unknowns of a cell that feels a gradient. Some may be [`ABSENT`].
    #[inline(always)]
    pub(super) fn of_cell(&self, cell: usize) -> Option<&[u32; ENRICHED]> {
        self.unknowns.get(*self.places.get(cell)? as usize)
    }
}
