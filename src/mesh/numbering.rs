//! The order of points and cells: for orientation, and for locality in memory.

use super::{Bounds, Bows, Mesh};
use crate::Vec3;
use crate::sets::DisjointSets;
use rayon::prelude::*;

/// A direction that no translation is normal to.
pub(super) const OBLIQUE: Vec3 = Vec3::new(1.0, 0.013_579_246_8, 0.000_172_839_5);

impl Mesh {
    /// Numbers a mesh whose points come in no useful order, so that neighbours in space are
    /// neighbours in memory and each half of the numbers is a compact half of the mesh.
    pub fn numbered_by_position(self) -> Self {
        let mut order: Vec<u32> = (0..self.points.len() as u32).collect();
        bisect(&mut order, &self.points);
        self.with_point_order(&order).numbered()
    }

    /// Establishes the order that [`Mesh`] promises.
    pub fn numbered(self) -> Self {
        let mut images = DisjointSets::new(self.points.len());
        for &[from, to] in self.pairings().flatten() {
            images.join(from, to);
        }
        // Images stand together, ordered by their height along one direction.
        // A translation, or a turn about one, then keeps the order of an edge's or a face's points.
        let class = images.labels().of;
        let height = |point: u32| OBLIQUE.dot(&self.points[point as usize]);
        let mut order: Vec<u32> = (0..self.points.len() as u32).collect();
        order.sort_by(|&a, &b| {
            (class[a as usize].cmp(&class[b as usize])).then(height(a).total_cmp(&height(b)))
        });
        self.with_point_order(&order).with_sorted_cells()
    }

    /// Drops the points that no cell has, and the periodic pairs with one of them.
    pub fn without_unused_points(mut self) -> Self {
        let mut is_used = vec![false; self.points.len()];
        self.cells.as_flattened().iter().for_each(|&point| is_used[point as usize] = true);
        for pairs in self.pairings_mut() {
            pairs.retain(|pair| pair.iter().all(|&point| is_used[point as usize]));
        }
        self.periodic.retain(|pairs| !pairs.is_empty());
        let (mut order, unused): (Vec<u32>, Vec<u32>) =
            (0..self.points.len() as u32).partition(|&point| is_used[point as usize]);
        let used = order.len();
        order.extend(unused);
        self = self.with_point_order(&order);
        self.points.truncate(used);
        self
    }

    pub(super) fn with_point_order(mut self, order: &[u32]) -> Self {
        let new_number = inverse(order);
        self.points = order.iter().map(|&old| self.points[old as usize]).collect();
        let facets = self.facet_groups.iter_mut().flat_map(|g| g.members.as_flattened_mut());
        let renumber = |point: &mut u32| *point = new_number[*point as usize];
        self.cells.as_flattened_mut().iter_mut().chain(facets).for_each(renumber);
        self.pairings_mut().flat_map(|pairs| pairs.as_flattened_mut()).for_each(renumber);
        self
    }

    pub(super) fn with_sorted_cells(mut self) -> Self {
        for (cell, bows) in self.cells.iter().zip(&mut self.bows) {
            let mut old = [0, 1, 2, 3];
            old[..=self.dim].sort_by_key(|&corner| cell[corner]);
            *bows =
                bows.take().and_then(|own| Bows::new(self.dim, |i, j| own.between(old[i], old[j])));
        }
        for cell in &mut self.cells {
            cell[..=self.dim].sort_unstable();
            cell[3] = cell[self.dim];
        }
        let mut order: Vec<u32> = (0..self.cells.len() as u32).collect();
        order.par_sort_by_key(|&cell| self.cells[cell as usize]);
        let new_number = inverse(&order);
        self.cells = order.iter().map(|&old| self.cells[old as usize]).collect();
        self.bows = order.iter().filter_map(|&old| self.bows.get(old as usize).cloned()).collect();
        for group in &mut self.cell_groups {
            group.members.iter_mut().for_each(|cell| *cell = new_number[*cell as usize]);
            group.members.sort_unstable();
        }
        self
    }
}

pub fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; permutation.len()];
    for (new, &old) in permutation.iter().enumerate() {
        inverse[old as usize] = new as u32;
    }
    inverse
}

/// Splits `items` at the median of their longest extent, again and again.
pub(super) fn bisect(items: &mut [u32], positions: &[Vec3]) {
    if items.len() < 2 {
        return;
    }
    let Bounds { low, high } = Bounds::round(items.iter().map(|&item| positions[item as usize]));
    let axis = (high - low).imax();
    let middle = items.len() / 2;
    items.select_nth_unstable_by(middle, |&a, &b| {
        positions[a as usize][axis].total_cmp(&positions[b as usize][axis]).then(a.cmp(&b))
    });
    let (left, right) = items.split_at_mut(middle);
    if middle > 4096 {
        rayon::join(|| bisect(left, positions), || bisect(right, positions));
    } else {
        bisect(left, positions);
        bisect(right, positions);
    }
}
