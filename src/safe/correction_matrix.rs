//! The correction as a matrix, for when only the factors of the whole operator will do.
//!
//! Its rows are about five times as long as the assembled part's in 2D, and fifty times in 3D.

use super::correction::{Correction, share_on_jumps};
use super::samples::{Samples, samples_per_cell};
use crate::derham::{QUADRATIC, Space};
use crate::linalg::Sparse;
use crate::linalg::sparse::{from_rows, product, transpose};
use nalgebra::Matrix3;

/// The matrix that applies a 3 by 3 `block` to each of `count` vectors.
fn blocks(count: usize, block: impl Fn(usize) -> Matrix3<f64> + Sync) -> Sparse {
    from_rows((3 * count, 3 * count), |row, entries| {
        let (first, block) = (row as u32 / 3 * 3, block(row / 3));
        entries.extend((first..).zip(block.row(row % 3).iter().copied()).filter(|e| e.1 != 0.0));
    })
}

impl Correction {
    /// What [`Self::add`] adds for B = curl E and walls without data.
    pub fn matrix<'a>(
        &self,
        space: Space<QUADRATIC>,
        alpha: &[f64],
        diffusion: impl Fn(usize) -> Option<&'a [Matrix3<f64>]> + Sync,
    ) -> Sparse {
        let (per_cell, dim, averaging) =
            (samples_per_cell(space.complex), space.complex.dim(), &self.averaging);
        let (count, cell) =
            (self.cells.len() * per_cell, |i: usize| self.cells[i / per_cell] as usize);
        let (identity, zero) = (Matrix3::identity(), Matrix3::zeros());
        let k = |i: usize| diffusion(cell(i)).map_or(zero, |own| own[i % per_cell]);
        let is_stretched =
            |i: usize| self.stretched.as_ref().is_some_and(|own| own.is_stretched[i]);
        let has_first_term = |i: usize| dim == 3 && per_cell == 1 && !is_stretched(i);

        let curl = from_rows((3 * count, space.size()), |row, entries| {
            let (space, cell) = (space.loaded(), cell(row / 3));
            let curls =
                Samples(&space.element(cell)).curls(row / 3 % per_cell).map(|curl| curl[row % 3]);
            entries.extend(
                space.unknowns(cell).iter().copied().zip(curls).filter(|entry| entry.1 != 0.0),
            );
        });
        let (to_nodes, to_cells) = (averaging.matrix_to_nodes(), averaging.matrix_to_cells());
        let on_walls = blocks(to_nodes.rows() / 3, |node| self.walls.matrix_at(node));
        let smooth = product(&to_cells, &product(&on_walls, &product(&to_nodes, &curl)));
        let mut rough = &curl - &smooth;
        if let Some(own) = &self.stretched {
            let along = |i: usize| own.directions[i] * own.directions[i].transpose();
            let at_nodes = product(&to_nodes, &product(&blocks(count, along), &curl));
            let across =
                blocks(count, |i| if is_stretched(i) { identity - along(i) } else { zero });
            rough = &rough + &product(&across, &product(&to_cells, &at_nodes));
        }

        // (test, tensor trial), summed over the cells.
        let form = |test: &Sparse, tensor: &(dyn Fn(usize) -> Matrix3<f64> + Sync), trial| {
            let weighted = blocks(count, |i| tensor(i) * averaging.volumes[i]);
            product(&transpose(test), &product(&weighted, trial))
        };
        let on_rough = |i: usize| match k(i) {
            k if per_cell > 1 => k * share_on_jumps(&k, alpha[cell(i)]),
            k if is_stretched(i) => k,
            k => identity * (k.trace() / dim as f64),
        };
        let added = form(&rough, &on_rough, &rough);
        let of_smooth = form(&curl, &|i| if has_first_term(i) { k(i) } else { zero }, &smooth);
        let of_whole = form(&curl, &|i| if has_first_term(i) { zero } else { k(i) }, &curl);
        &added - &(&of_smooth + &of_whole)
    }
}
