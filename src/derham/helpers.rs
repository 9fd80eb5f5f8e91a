//! The auxiliary spaces that the complex offers to an iterative solver.

use super::{Form, Owner, Side, Space};
use crate::linalg::sparse::{from_rows, rows};
use crate::linalg::vector::tabulate;
use crate::linalg::{Auxiliary, LinearOperator, NodalInterpolation, Sparse};

/// A matrix on a space whose unknowns on the sides `fixed` are given.
pub struct SpaceMatrix<'a> {
    pub matrix: &'a Sparse,
    pub space: Space<'a>,
    pub fixed: &'a [Side],
}

impl LinearOperator for SpaceMatrix<'_> {
    fn matrix(&self) -> &Sparse {
        self.matrix
    }

    fn auxiliary_spaces(&self) -> Option<Auxiliary> {
        self.space.helpers(self.fixed)
    }
}

impl Space<'_> {
    /// The helpers of a space whose unknowns on the sides `fixed` are given. A nodal space has none.
    pub fn helpers(self, fixed: &[Side]) -> Option<Auxiliary> {
        let Self { complex, form } = self;
        let before = complex.space(Form { degree: form.degree.checked_sub(1)?, ..form });
        let free = |space: Space| {
            let mut free = vec![true; space.size()];
            space.unknowns_on(fixed).into_iter().for_each(|unknown| free[unknown as usize] = false);
            free
        };
        let (is_free, was_free, derivative) = (free(self), free(before), before.derivative());
        // The boundary of a fixed simplex is fixed, so its row is left empty.
        let kernel = from_rows(derivative.shape(), |row, entries| {
            let terms = rows(&derivative).entries(row).filter(|&(j, _)| was_free[j]);
            entries.extend(terms.map(|(j, sign)| (j as u32, sign)));
        });
        let vertices = from_rows((is_free.len(), complex.count(0)), |row, entries| {
            let Owner { cell, local } = complex.owner(form.degree, row);
            let corners = form.supports()[local].iter().filter(|_| is_free[row]);
            entries.extend(corners.map(|&corner| (complex.vertices(cell)[corner], 1)));
        });
        let extents = tabulate(is_free.len(), |row| self.extent(row) / (form.degree + 1) as f64);
        // Each component of a 3D curl holds two of the three derivatives.
        let multiplicity = if form.next().is_scalar() { 1.0 } else { 2.0 };
        Some(Auxiliary {
            kernel,
            kernel_helpers: before.helpers(fixed).map(Box::new),
            nodal: NodalInterpolation { vertices, extents, multiplicity },
        })
    }
}
