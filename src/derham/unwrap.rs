//! Parts of a periodic mesh, laid out whole across the seams.

use super::{Complex, Form, Owner, Side};
use crate::Vec3;
use crate::linalg::vector::tabulate;
use crate::sets::{DisjointSets, Labels};
use std::collections::BTreeMap;

/// A choice of one periodic image for each vertex of a part, in which the part hangs together.
pub struct Unwrapping<'a> {
    complex: &'a Complex,
    /// From each vertex's first image to the chosen one.
    shifts: Vec<Vec3>,
    /// An orthonormal basis of the directions along which the part closes on itself.
    pub wraps: Vec<Vec3>,
}

/// An edge between two vertices whose first images lie `jump` short of being its ends.
struct Crossing {
    ends: [u32; 2],
    jump: Vec3,
}

/// A patch's shift, and the first patch that it hangs together with.
#[derive(Clone, Copy, Default)]
struct LaidOut {
    seed: usize,
    shift: Vec3,
}

impl Complex {
    /// Lays out the part that is made of `cells` and `sides`.
    pub fn unwrap(&self, cells: &[u32], sides: &[Side]) -> Unwrapping<'_> {
        let shifts = vec![Vec3::zeros(); self.count(0)];
        let mut unwrapping = Unwrapping { complex: self, shifts, wraps: Vec::new() };
        if self.mesh.periodic.is_empty() {
            return unwrapping;
        }
        // Patches are what hangs together without crossing a seam.
        let (mut patches, mut crossings) = (DisjointSets::new(self.count(0)), Vec::new());
        let whole = cells.iter().map(|&cell| (cell as usize, None));
        for (cell, lacking) in whole.chain(sides.iter().map(|side| (side.cell, Some(side.corner))))
        {
            let first = usize::from(lacking == Some(0));
            for corner in (first + 1..=self.dim()).filter(|&corner| Some(corner) != lacking) {
                let ends = [first, corner].map(|corner| self.vertices(cell)[corner]);
                match self.image_offset(cell, corner) - self.image_offset(cell, first) {
                    jump if jump == Vec3::zeros() => patches.join_all(&ends),
                    jump => crossings.push(Crossing { ends, jump }),
                }
            }
        }
        let Labels { of: patch_of, count } = patches.labels();
        crossings.iter_mut().for_each(|own| own.ends = own.ends.map(|end| patch_of[end as usize]));
        let layout = unwrapping.lay_out(count, crossings);
        unwrapping.shifts = patch_of.iter().map(|&patch| layout[patch as usize].shift).collect();
        if !self.ranks().is_alone() {
            let mut members = vec![None; self.count(0)];
            let mut lowest = vec![u32::MAX; count];
            let mut vertices = [self.vertices_of(cells), self.vertices_on(sides.to_vec())].concat();
            vertices.sort_unstable();
            for vertex in vertices {
                let first = &mut lowest[layout[patch_of[vertex as usize] as usize].seed];
                *first = vertex.min(*first);
                members[vertex as usize] = Some(*first);
            }
            unwrapping.join_pieces(&members);
        }
        unwrapping
    }

    /// From a vertex's first image to the one that is this corner of the cell.
    fn image_offset(&self, cell: usize, corner: usize) -> Vec3 {
        let vertex = self.vertices(cell)[corner] as usize;
        self.mesh.corners(cell)[corner] - self.midpoint(0, vertex)
    }
}

impl Unwrapping<'_> {
    /// Shifts so many patches until their `crossings` close. One that cannot is a wrap.
    fn lay_out(&mut self, count: usize, crossings: Vec<Crossing>) -> Vec<LaidOut> {
        let mut beyond = vec![Vec::new(); count];
        for Crossing { ends: [from, to], jump } in crossings {
            beyond[from as usize].push((to as usize, jump));
            beyond[to as usize].push((from as usize, -jump));
        }
        let (mut layout, rounding) = (vec![None::<LaidOut>; count], self.rounding());
        for seed in 0..count {
            let mut pending = vec![(seed, layout[seed].unwrap_or_default().shift)];
            while let Some((patch, shift)) = pending.pop() {
                match layout[patch] {
                    Some(known) => extend_basis(&mut self.wraps, shift - known.shift, rounding),
                    None => {
                        layout[patch] = Some(LaidOut { seed, shift });
                        pending.extend(beyond[patch].iter().map(|(to, jump)| (*to, shift + jump)));
                    }
                }
            }
        }
        layout.into_iter().flatten().collect()
    }

    fn rounding(&self) -> f64 {
        1e-5 * self.complex.mesh.shortest_period()
    }

    /// Lays out in turn what each rank has laid out. For each vertex of the part, `firsts` has the lowest that it
    /// hangs together with here.
    fn join_pieces(&mut self, firsts: &[Option<u32>]) {
        let (complex, ranks, halo) = (self.complex, self.complex.ranks(), self.complex.halo(0));
        // The fragment with the lowest vertex of all stays where its owner has it, as in a serial run.
        let name = |first: u32| {
            let Owner { cell, local } = complex.owner(0, first as usize);
            let number = complex.mesh.number_of(complex.mesh.cells[cell][local]);
            [number, (!halo.owns(first as usize)).into(), ranks.own() as u32]
        };
        let own = |vertex: usize| {
            let position = complex.midpoint(0, vertex) + self.shifts[vertex];
            Some((name(firsts[vertex]?), <[f64; 3]>::from(position)))
        };
        let mut at_owners: Vec<_> = (0..firsts.len()).map(own).collect();
        halo.share(&mut at_owners);
        let mut links = BTreeMap::new();
        for ((from, here), (to, there)) in halo.ghosts().filter_map(|i| own(i).zip(at_owners[i])) {
            let jump = Vec3::from(here) - Vec3::from(there);
            let steps: [i64; 3] = jump.map(|own| (own / self.rounding()).round() as i64).into();
            let jump = if steps == [0; 3] { [0.0; 3] } else { jump.into() };
            links.entry((from, to, steps)).or_insert(([from, to], jump));
        }
        let links = ranks.concatenate(links.into_values().collect());
        let mut names: Vec<[u32; 3]> = links.iter().flat_map(|link| link.0).collect();
        names.sort_unstable();
        names.dedup();
        let crossing = |(ends, jump): ([[u32; 3]; 2], [f64; 3])| Crossing {
            ends: ends.map(|end| names.partition_point(|own| *own < end) as u32),
            jump: jump.into(),
        };
        for wrap in complex.all_points(std::mem::take(&mut self.wraps)) {
            extend_basis(&mut self.wraps, wrap, 1e-5);
        }
        let layout = self.lay_out(names.len(), links.into_iter().map(crossing).collect());
        for (shift, first) in self.shifts.iter_mut().zip(firsts) {
            let fragment = first.and_then(|first| names.binary_search(&name(first)).ok());
            *shift += fragment.map_or(Vec3::zeros(), |own| layout[own].shift);
        }
    }

    /// The centroid of one of the part's cells, in the layout.
    pub fn centroid(&self, cell: usize) -> Vec3 {
        self.complex.mesh.centroid(cell) + self.shift(cell, 0)
    }

    /// From a cell's corner to the chosen image of its vertex.
    fn shift(&self, cell: usize, corner: usize) -> Vec3 {
        self.shifts[self.complex.vertices(cell)[corner] as usize]
            - self.complex.image_offset(cell, corner)
    }

    /// For each direction along which `larger` wraps and this part does not: an edge field that has
    /// no curl, is zero in this part, and is not a gradient.
    pub fn loops_within(&self, larger: &Self) -> Vec<Vec<f64>> {
        let mut basis = self.wraps.clone();
        larger.wraps.iter().for_each(|&wrap| extend_basis(&mut basis, wrap, 1e-5));
        let edges = Form::new(self.complex.dim(), 1);
        let along = |direction: &Vec3| {
            let mut field = tabulate(self.complex.count(1), |edge| {
                let Owner { cell, local } = self.complex.owner(1, edge);
                let ends = edges.supports()[local];
                direction.dot(&(self.shift(cell, ends[0]) - self.shift(cell, ends[1])))
            });
            self.complex.halo(1).share(&mut field);
            field
        };
        basis[self.wraps.len()..].iter().map(along).collect()
    }
}

/// Adds to an orthonormal basis what it lacks of `vector`, unless that is only `rounding`.
fn extend_basis(basis: &mut Vec<Vec3>, vector: Vec3, rounding: f64) {
    let new = basis.iter().fold(vector, |rest, known| rest - known * known.dot(&rest));
    basis.extend(new.try_normalize(rounding));
}
