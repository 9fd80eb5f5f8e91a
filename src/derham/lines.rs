//! The patches of unknowns that an iterative solver must take together on stretched cells.

use super::{Averaging, Complex, Neighbourhoods, Space};
use crate::linalg::PatchUnknowns;
use crate::linalg::vector::tabulate;
use crate::mesh::{MOST_ROUND_ASPECT, ShortEdge, join_into_lines};

/// At second order even one sliver beyond this stalls the sweeps, as its facets' functions are nearly alike.
const MOST_SWEPT_ASPECT: f64 = 10.0;

impl Complex {
    /// Those of `cells` that are stretched, among others of them that are. The odd sliver of an
    /// ordinary mesh does no harm, and is passed over. Only cells that are `alike` count as neighbours.
    pub fn stretched_among(&self, cells: &[u32], alike: impl Fn(usize, usize) -> bool) -> Vec<u32> {
        let aspects = tabulate(cells.len(), |i| self.mesh.simplex(cells[i] as usize).aspect());
        if aspects.iter().all(|&aspect| aspect <= MOST_ROUND_ASPECT) {
            return Vec::new();
        }
        let logarithms = tabulate(cells.len(), |i| aspects[i].ln());
        let around = Averaging::new(self, cells, alike).mean_by_count(&logarithms);
        let is_stretched = |&i: &usize| aspects[i].min(around[i].exp()) > MOST_ROUND_ASPECT;
        (0..cells.len()).filter(is_stretched).map(|i| cells[i]).collect()
    }

    /// The lines of the chosen vertices across the layers.
    fn lines(&self, is_chosen: &[bool]) -> Vec<Vec<u32>> {
        let short_edge = |cell: usize| {
            let simplex = self.mesh.simplex(cell);
            let edge = simplex.shortest_edge();
            let ends = edge.ends.map(|corner| self.vertices(cell)[corner]);
            let along = simplex.corners[edge.ends[1]] - simplex.corners[edge.ends[0]];
            (simplex.has_rung() && ends.iter().all(|&end| is_chosen[end as usize]))
                .then_some(ShortEdge { ends, along })
        };
        join_into_lines((0..self.cell_count()).filter_map(short_edge).collect(), is_chosen)
    }
}

impl<const N: usize> Space<'_, N> {
    /// The lines of vertices through the stretched cells, and if there are any, through the cells
    /// `also`. At first order only a 3D space of edges needs them.
    pub(super) fn lines(self, also: &[u32]) -> Vec<Vec<u32>> {
        let complex = self.complex;
        if (self.form.dim != 3 || self.form.degree != 1) && !self.is_second_order() {
            return Vec::new();
        }
        let all: Vec<u32> = (0..complex.cell_count() as u32).collect();
        let mut stretched = complex.stretched_among(&all, |_, _| true);
        if self.is_second_order() {
            let aspect = |cell: &u32| complex.mesh.simplex(*cell as usize).aspect();
            stretched.extend(all.iter().filter(|cell| aspect(cell) > MOST_SWEPT_ASPECT));
        }
        let thin = &self.enrichment.thin_vertices;
        if stretched.is_empty() && thin.is_empty() {
            return Vec::new();
        }
        let mut is_chosen = vec![false; complex.count(0)];
        for &vertex in complex.vertices_of(&[&stretched, also].concat()).iter().chain(thin) {
            is_chosen[vertex as usize] = true;
        }
        complex.lines(&is_chosen)
    }

    /// For each line, the free unknowns of the simplices that touch it.
    pub(super) fn patches(self, lines: &[Vec<u32>], is_free: &[bool]) -> Vec<PatchUnknowns> {
        if lines.is_empty() {
            return Vec::new();
        }
        let ends = tabulate(self.size(), |unknown| self.ends(unknown));
        gather(self.complex, lines, &ends, is_free.to_vec())
    }

    /// The same for the potentials: the vertices' hats, and then the edges' bubbles.
    pub(super) fn potential_patches(self, lines: &[Vec<u32>]) -> Vec<PatchUnknowns> {
        let hats = (0..self.complex.count(0) as u32).map(|vertex| [vertex; 3]);
        let bubbles =
            self.gradient_unknowns().into_iter().map(|unknown| self.ends(unknown as usize));
        let ends: Vec<[u32; 3]> = hats.chain(bubbles).collect();
        gather(self.complex, lines, &ends, vec![true; ends.len()])
    }

    /// A patch for each single vertex of the thin layers. There the mass matrix is within a
    /// factor of 5 of one that couples only these, whatever the cells' shape.
    pub fn vertex_patches(self) -> Vec<PatchUnknowns> {
        let alone: Vec<Vec<u32>> = self.enrichment.thin_vertices.iter().map(|&v| vec![v]).collect();
        self.patches(&alone, &vec![true; self.size()])
    }

    /// The vertices of an unknown's simplex, the last of them repeated.
    fn ends(self, unknown: usize) -> [u32; 3] {
        let mut ends = [0; 3];
        self.vertices_of(unknown).enumerate().for_each(|(i, vertex)| ends[i..].fill(vertex));
        ends
    }
}

/// For each line, the free unknowns with one of their `ends` on it, vertex after vertex.
fn gather(
    complex: &Complex,
    lines: &[Vec<u32>],
    ends: &[[u32; 3]],
    mut is_free: Vec<bool>,
) -> Vec<PatchUnknowns> {
    let around = Neighbourhoods::new(complex.count(0), ends.len(), |i| &ends[i]);
    let patch = |line: &Vec<u32>| {
        let all = line.iter().flat_map(|&vertex| around.at(vertex as usize)).copied();
        let unknowns: PatchUnknowns =
            all.filter(|&i| std::mem::replace(&mut is_free[i as usize], false)).collect();
        unknowns.iter().for_each(|&i| is_free[i as usize] = true);
        unknowns
    };
    lines.iter().map(patch).collect()
}
