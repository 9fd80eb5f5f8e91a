//! What hangs together in a model.

use super::Model;
use crate::Vec3;
use crate::derham::{Complex, Side};
use crate::linalg::vector::{dot, update};
use crate::sets::{DisjointSets, Labels};

/// A connected part of a 2D mesh.
pub struct Island {
    /// 1 at its vertices, and 0 at the others.
    pub indicator: Vec<f64>,
    pub conducts: bool,
}

impl Island {
    /// Each vertex's share of the island's boundary, or of its area if it has none.
    pub fn rim(&self, complex: &Complex) -> Vec<f64> {
        let mut shares = vec![0.0; self.indicator.len()];
        for &side in &complex.boundary {
            let length = complex.mesh.simplex(side.cell).facet_normal(side.corner).norm();
            complex.vertices_in(side).for_each(|vertex| shares[vertex.global as usize] += length);
        }
        if dot(&shares, &self.indicator) == 0.0 {
            complex.add_against_values(|_| Vec3::z(), &mut shares);
        }
        let total = dot(&shares, &self.indicator);
        update(&mut shares, |vertex, share| *share *= self.indicator[vertex] / total);
        shares
    }
}

impl Model {
    /// The vertices that `cells` and `sides` connect.
    pub fn connected(&self, cells: &[u32], sides: &[Side]) -> DisjointSets {
        let complex = &self.complex;
        let mut sets = DisjointSets::new(complex.count(0));
        cells.iter().for_each(|&cell| sets.join_all(complex.vertices(cell as usize)));
        sides.iter().for_each(|&side| sets.join_all(&complex.vertices_on([side])));
        sets
    }

    /// The vertices that conductors and walls connect, so that current can pass between them.
    pub fn equipotentials(&self) -> DisjointSets {
        self.connected(&self.conducting_cells(), &self.fixed_sides())
    }

    /// The connected parts of the mesh that have none of the sides `walls`.
    pub fn islands_without(&self, walls: &[Side]) -> Vec<Island> {
        let Labels { of: island_of, count } =
            self.connected(&self.cells_where(|_| true), &[]).labels();
        let of_cell = |cell: usize| island_of[self.complex.vertices(cell)[0] as usize] as usize;
        let (mut has_wall, mut conducts) = (vec![false; count], vec![false; count]);
        walls.iter().for_each(|side| has_wall[of_cell(side.cell)] = true);
        self.conducting_cells().iter().for_each(|&cell| conducts[of_cell(cell as usize)] = true);
        let island = |island: usize| Island {
            indicator: island_of.iter().map(|&own| f64::from(own as usize == island)).collect(),
            conducts: conducts[island],
        };
        (0..count).filter(|&island| !has_wall[island]).map(island).collect()
    }
}
