//! The auxiliary spaces that the complex offers to an iterative solver.

use super::{Complex, Form, Side};
use crate::linalg::sparse::{from_rows, rows};
use crate::linalg::vector::tabulate;
use crate::linalg::{Auxiliary, NodalInterpolation};

impl Complex {
    /// The helpers of a space whose unknowns on the sides `fixed` are given. A nodal space has none.
    pub fn helpers(&self, form: Form, fixed: &[Side]) -> Option<Auxiliary> {
        let before = Form { degree: form.degree.checked_sub(1)?, ..form };
        let free = |degree: usize| {
            let mut free = vec![true; self.count(degree)];
            let on_sides = self.unknowns_on(degree, fixed.iter().copied());
            on_sides.into_iter().for_each(|unknown| free[unknown as usize] = false);
            free
        };
        let (is_free, was_free) = (free(form.degree), free(before.degree));
        let derivative = self.derivative(before.degree);
        // The boundary of a fixed simplex is fixed, so its row is left empty.
        let kernel = from_rows(derivative.shape(), |row, entries| {
            let terms = rows(&derivative).entries(row).filter(|&(j, _)| was_free[j]);
            entries.extend(terms.map(|(j, sign)| (j as u32, sign)));
        });
        let vertices = from_rows((is_free.len(), self.count(0)), |row, entries| {
            let (cell, local) = self.owner(form.degree, row);
            let corners = form.supports()[local].iter().filter(|_| is_free[row]);
            entries.extend(corners.map(|&corner| (self.unknowns(0, cell)[corner], 1)));
        });
        let extents = tabulate(is_free.len(), |row| {
            let (cell, local) = self.owner(form.degree, row);
            form.extent(&self.mesh.corners(cell), local) / (form.degree + 1) as f64
        });
        // Each component of a 3D curl holds two of the three derivatives.
        let multiplicity = if form.next().is_scalar() { 1.0 } else { 2.0 };
        Some(Auxiliary {
            kernel,
            kernel_helpers: self.helpers(before, fixed).map(Box::new),
            nodal: NodalInterpolation { vertices, extents, multiplicity },
        })
    }
}
