//! The unknowns of the space of E beyond Whitney's: a gradient for each of some edges, and at second order
//! the functions of every facet.
//!
//! At first order the gradients follow all of Whitney's unknowns, so a vector without them is the start of
//! one with them. At second order each unknown follows the nearest of Whitney's, so that a range of rows is
//! still a compact part of the mesh, which one thread can assemble and sweep.

use super::topology::Topology;
use super::{Form, Owner, QUADRATIC, Scatter};
use crate::parallel::{Halo, HaloPart};
use std::sync::OnceLock;

/// Stands for the gradient of an edge that has none. It belongs to no row.
pub const ABSENT: u32 = u32::MAX;

/// The numbers of all unknowns, if there are more than Whitney's.
#[derive(Default)]
pub struct Enrichment {
    /// Those with a gradient. They ascend, like their unknowns.
    edges: Vec<u32>,
    /// Those of the cells in thin layers, where unknowns are coupled too strongly to be swept singly.
    pub(super) thin_vertices: Vec<u32>,
    /// The unknown of each of Whitney's simplices and of each edge's gradient, and each facet's first.
    of_whitney: Vec<u32>,
    of_edges: Vec<u32>,
    of_facets: Vec<u32>,
    /// For each unknown, a cell that has it and its place there, as one number.
    owners: Vec<u32>,
    cells: CellUnknowns,
    pub(super) scatter: OnceLock<Scatter>,
    pub(super) halo: Halo,
}

/// The unknowns of the cells that have more than Whitney's.
#[derive(Default)]
struct CellUnknowns {
    per_cell: usize,
    /// Each cell's place among those.
    places: Vec<u32>,
    unknowns: Vec<u32>,
}

/// That of Whitney's spaces.
pub(super) static NO_ENRICHMENT: Enrichment = Enrichment {
    edges: Vec::new(),
    thin_vertices: Vec::new(),
    of_whitney: Vec::new(),
    of_edges: Vec::new(),
    of_facets: Vec::new(),
    owners: Vec::new(),
    cells: CellUnknowns { per_cell: 0, places: Vec::new(), unknowns: Vec::new() },
    scatter: OnceLock::new(),
    halo: Halo::ALONE,
};

impl Enrichment {
    /// At first order in 3D: a gradient on each edge of the `thin` cells. Outside the cells that `conduct` a
    /// gradient would change only the gauge, so it is left out there.
    pub fn of_layers(topology: &Topology, thin: &[u32], conducts: impl Fn(usize) -> bool) -> Self {
        let (edges, count) = (topology.all_of(1, thin), topology.count(1) as u32);
        let mut of_edges = vec![ABSENT; count as usize];
        edges.iter().zip(count..).for_each(|(&edge, unknown)| of_edges[edge as usize] = unknown);
        let is_enriched: Vec<bool> = (0..topology.cell_count())
            .map(|cell| {
                let has_gradient = |&edge: &u32| of_edges[edge as usize] != ABSENT;
                conducts(cell) && topology.simplices(1, cell).iter().any(has_gradient)
            })
            .collect();
        let size = count as usize + edges.len();
        Self { edges, of_whitney: (0..count).collect(), of_edges, ..Self::default() }.with_cells(
            topology,
            thin,
            size,
            |cell| is_enriched[cell],
        )
    }

    /// At second order: the facets' functions, and in 3D a gradient on each edge of the `conducting` cells.
    pub fn of_second_order(topology: &Topology, conducting: &[u32], thin: &[u32]) -> Self {
        let (form, dim) = (Form::electric(topology.dim()), topology.dim());
        let edges = if dim == 3 { topology.all_of(1, conducting) } else { Vec::new() };
        let leader = |facet: usize| {
            let Owner { cell, local } = topology.owner(dim - 1, facet);
            let rim =
                form.next().boundary(local).map(|face| topology.supports(form, cell)[face.local]);
            rim.min().unwrap_or(0) as usize
        };
        let leaders: Vec<usize> = (0..topology.count(dim - 1)).map(leader).collect();
        let mut followers = vec![0; topology.count(form.degree)];
        edges.iter().for_each(|&edge| followers[edge as usize] += 1);
        leaders.iter().for_each(|&leader| followers[leader] += dim as u32 - 1);
        let mut size = 0;
        let first_of = |followers: &u32| {
            size += 1 + followers;
            size - 1 - followers
        };
        let of_whitney: Vec<u32> = followers.iter().map(first_of).collect();

        let mut last = of_whitney.clone();
        let mut follow = |leader: usize, count: u32| {
            last[leader] += count;
            last[leader] + 1 - count
        };
        let mut of_edges = vec![ABSENT; if dim == 3 { topology.count(1) } else { 0 }];
        edges.iter().for_each(|&edge| of_edges[edge as usize] = follow(edge as usize, 1));
        let of_facets = leaders.into_iter().map(|leader| follow(leader, dim as u32 - 1)).collect();
        Self { edges, of_whitney, of_edges, of_facets, ..Self::default() }.with_cells(
            topology,
            thin,
            size as usize,
            |_| true,
        )
    }

    /// Finds the owners of so many unknowns, and lists the unknowns of each cell that `is_enriched`.
    fn with_cells(
        mut self,
        topology: &Topology,
        thin: &[u32],
        size: usize,
        is_enriched: impl Fn(usize) -> bool,
    ) -> Self {
        let (form, dim) = (Form::electric(topology.dim()), topology.dim());
        let (mut cells, mut owners) = (CellUnknowns::default(), vec![0; size]);
        for cell in 0..topology.cell_count() {
            let own = topology.supports(form, cell);
            let facets = topology.simplices(dim - 1, cell).iter();
            let of_facets = facets.filter_map(|&facet| self.of_facets.get(facet as usize));
            let unknowns: Vec<u32> = (own.iter().map(|&simplex| self.of_whitney[simplex as usize]))
                .chain(own.iter().filter_map(|&edge| self.of_edges.get(edge as usize).copied()))
                .chain(of_facets.flat_map(|&first| first..first + dim as u32 - 1))
                .collect();
            for (local, &unknown) in unknowns.iter().enumerate().filter(|own| *own.1 != ABSENT) {
                owners[unknown as usize] = (cell * QUADRATIC + local) as u32;
            }
            cells.per_cell = unknowns.len();
            let place = is_enriched(cell).then(|| cells.unknowns.len() / unknowns.len());
            cells.places.push(place.map_or(ABSENT, |place| place as u32));
            cells.unknowns.extend(place.map_or(&[][..], |_| &unknowns));
        }
        (self.cells, self.owners, self.thin_vertices) = (cells, owners, topology.vertices_of(thin));
        self.halo = self.find_halo(topology);
        self
    }

    /// Each unknown belongs to the owner of its simplex.
    fn find_halo(&self, topology: &Topology) -> Halo {
        let (dim, per_facet) = (topology.dim(), topology.dim() as u32 - 1);
        let (halo, of_facets) = (
            topology.halo(Form::electric(dim).degree),
            &topology.halo(dim - 1).repeated(per_facet),
        );
        let of_facet = |i: u32| Some(self.of_facet((i / per_facet) as usize)? + i % per_facet);
        let parts = [
            HaloPart { halo, item: &|simplex| Some(self.of_whitney(simplex)) },
            HaloPart { halo, item: &|edge| self.of_edge(edge) },
            HaloPart { halo: of_facets, item: &of_facet },
        ];
        Halo::of_parts(self.size(), &parts)
    }

    pub fn edges(&self) -> &[u32] {
        &self.edges
    }

    /// The number of all unknowns; 0 if there are only Whitney's.
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.owners.len()
    }

    #[inline]
    pub(super) fn of_whitney(&self, simplex: u32) -> u32 {
        self.of_whitney.get(simplex as usize).copied().unwrap_or(simplex)
    }

    /// The unknown of an edge's gradient.
    #[inline]
    pub(super) fn of_edge(&self, edge: u32) -> Option<u32> {
        self.of_edges.get(edge as usize).copied().filter(|&unknown| unknown != ABSENT)
    }

    /// The first unknown of a facet's functions.
    #[inline]
    pub(super) fn of_facet(&self, facet: usize) -> Option<u32> {
        self.of_facets.get(facet).copied()
    }

    #[inline]
    pub(super) fn owner(&self, unknown: usize) -> Option<Owner> {
        let code = *self.owners.get(unknown)? as usize;
        Some(Owner { cell: code / QUADRATIC, local: code % QUADRATIC })
    }

    /// All unknowns of a cell that has more than Whitney's. Some may be [`ABSENT`].
    #[inline(always)]
    pub(super) fn of_cell(&self, cell: usize) -> Option<&[u32]> {
        let CellUnknowns { per_cell, places, unknowns } = &self.cells;
        let place = *places.get(cell).filter(|&&place| place != ABSENT)? as usize;
        Some(&unknowns[place * per_cell..][..*per_cell])
    }
}
