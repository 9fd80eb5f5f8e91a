//! The cells that were cut from one rectangle or brick.
//!
//! B differs among them as the diagonals run. The stress is a square, so where all run one way that
//! would push the parts sideways. Forces therefore see each brick as a whole.

use crate::derham::Neighbourhoods;
use crate::linalg::vector::{Entry, tabulate};
use crate::model::Model;
use crate::sets::{DisjointSets, Labels};

/// A mesh's cells, grouped into bricks.
pub struct Bricks {
    /// Each cell's brick. A cell that was cut from none is a brick of its own.
    brick_of: Vec<u32>,
    cells: Neighbourhoods,
}

impl Bricks {
    /// Neighbours of one material are in one brick if their corners lie on one circle or sphere.
    pub fn new(model: &Model) -> Self {
        let (complex, mesh, neighbours) =
            (&model.complex, &model.complex.mesh, model.complex.neighbours());
        let centres = tabulate(complex.cell_count(), |cell| mesh.simplex(cell).circumcentre());
        let mut sets = DisjointSets::new(complex.cell_count());
        for side in complex.sides() {
            let Some(other) = neighbours.across(side).filter(|other| side.cell < other.cell) else {
                continue;
            };
            let radius = (centres[side.cell] - mesh.corners(side.cell)[0]).norm();
            if (centres[side.cell] - centres[other.cell]).norm() < 1e-5 * radius
                && model.materials.magnetically_alike(side.cell, other.cell)
            {
                sets.join(side.cell as u32, other.cell as u32);
            }
        }
        let Labels { of: brick_of, count } = sets.labels();
        let cells = Neighbourhoods::new(count, brick_of.len(), |cell| &brick_of[cell..=cell]);
        Self { brick_of, cells }
    }

    /// The cells of the brick that `cell` is in.
    #[inline]
    pub fn round(&self, cell: usize) -> &[u32] {
        self.cells.at(self.brick_of[cell] as usize)
    }

    /// For each cell, the mean of `values` over its brick.
    pub fn mean<V: Entry>(&self, volumes: &[f64], values: &[V]) -> Vec<V> {
        tabulate(values.len(), |cell| {
            if let [_] = self.round(cell) {
                return values[cell];
            }
            let cells = self.round(cell).iter().map(|&cell| cell as usize);
            let volume: f64 = cells.clone().map(|cell| volumes[cell]).sum();
            cells.fold(V::ZERO, |sum, cell| sum + values[cell] * (volumes[cell] / volume))
        })
    }
}
