//! Parts of a periodic mesh, laid out whole across the seams.

use super::{Complex, Form, Owner, Side};
use crate::Vec3;
use crate::linalg::vector::tabulate;
use crate::sets::{DisjointSets, Labels};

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
        let mut beyond = vec![Vec::new(); count];
        for Crossing { ends, jump } in crossings {
            let [from, to] = ends.map(|vertex| patch_of[vertex as usize] as usize);
            beyond[from].push((to, jump));
            beyond[to].push((from, -jump));
        }

        let (mut shifts, rounding) = (vec![None; count], 1e-5 * self.mesh.shortest_period());
        for seed in 0..count {
            let mut pending = vec![(seed, shifts[seed].unwrap_or_default())];
            while let Some((patch, shift)) = pending.pop() {
                match shifts[patch] {
                    Some(known) => extend_basis(&mut unwrapping.wraps, shift - known, rounding),
                    None => {
                        shifts[patch] = Some(shift);
                        pending.extend(beyond[patch].iter().map(|(to, jump)| (*to, shift + jump)));
                    }
                }
            }
        }
        unwrapping.shifts =
            patch_of.iter().map(|&patch| shifts[patch as usize].unwrap_or_default()).collect();
        unwrapping
    }

    /// From a vertex's first image to the one that is this corner of the cell.
    fn image_offset(&self, cell: usize, corner: usize) -> Vec3 {
        let vertex = self.vertices(cell)[corner] as usize;
        self.mesh.corners(cell)[corner] - self.midpoint(0, vertex)
    }
}

impl Unwrapping<'_> {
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
            tabulate(self.complex.count(1), |edge| {
                let Owner { cell, local } = self.complex.owner(1, edge);
                let ends = edges.supports()[local];
                direction.dot(&(self.shift(cell, ends[0]) - self.shift(cell, ends[1])))
            })
        };
        basis[self.wraps.len()..].iter().map(along).collect()
    }
}

/// Adds to an orthonormal basis what it lacks of `vector`, unless that is only `rounding`.
fn extend_basis(basis: &mut Vec<Vec3>, vector: Vec3, rounding: f64) {
    let new = basis.iter().fold(vector, |rest, known| rest - known * known.dot(&rest));
    basis.extend(new.try_normalize(rounding));
}
