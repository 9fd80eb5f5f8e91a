//! The space of B, which holds the curl of every E.
//!
//! Its unknowns are the flux through each facet. At second order the facet functions' coefficients follow,
//! facet after facet. No value of those can give B a divergence.

use super::cell_rules::tangent;
use super::element::profiles;
use super::{CellField, Complex, Form, Order, QUADRATIC, Space};
use crate::Vec3;
use crate::linalg::Sparse;
use crate::linalg::sparse::{from_rows, rows};
use crate::linalg::vector::tabulate;
use crate::mesh::{Simplex, by_dimension};

impl Complex {
    /// The number of B's unknowns.
    pub fn magnetic_size(&self) -> usize {
        self.count(self.dim() - 1) * if self.order == Order::Second { self.dim() } else { 1 }
    }

    /// The B of such unknowns, whose fluxes have no divergence.
    pub fn magnetic_field(&self, fluxes: &[f64]) -> CellField {
        match self.order {
            Order::First => by_dimension!(self, self.constant_field(fluxes)),
            Order::Second => by_dimension!(self, self.linear_field(fluxes)),
        }
    }

    fn constant_field<const DIM: usize>(&self, fluxes: &[f64]) -> CellField {
        // Being constant, B is that at the first corner, where only the facets that meet there count.
        let mean = |cell| {
            let (form, space) = (Form::magnetic(DIM), self.space(Form::magnetic(DIM)));
            let (simplex, own) = (space.element(cell).simplex, space.gather(cell, fluxes));
            let two =
                form.at_corner(&simplex, 0, 0) * own[0] + form.at_corner(&simplex, 1, 0) * own[1];
            if DIM == 3 { two + form.at_corner(&simplex, 2, 0) * own[2] } else { two }
        };
        let mut means = tabulate(self.cell_count(), mean);
        self.shift_means(fluxes, &mut means);
        CellField::from_means(means)
    }

    fn linear_field<const DIM: usize>(&self, fluxes: &[f64]) -> CellField {
        CellField::sampled(self, |cell, values| {
            let form = Form::magnetic(DIM);
            // The flux that each facet would have, if B were all over it as at each of its corners.
            let normal = form.each(|local| {
                let facet = self.supports(form, cell)[local] as usize;
                let own = &fluxes[self.count(DIM - 1) + (DIM - 1) * facet..];
                [0, 1, 2].map(|j| {
                    let terms = profiles(DIM).iter().zip(own);
                    terms.fold(fluxes[facet], |flux, (profile, size)| flux + profile[j] * size)
                })
            });
            let at_corners = |simplex: &Simplex| {
                let mut b = [Vec3::zeros(); 4];
                form.each(
                    #[inline(always)]
                    |facet| {
                        for (j, &corner) in form.supports()[facet].iter().enumerate() {
                            b[corner] += form.at_corner(simplex, facet, j) * normal[facet][j];
                        }
                    },
                );
                b
            };
            let straight = at_corners(&self.mesh.simplex_in::<DIM>(cell));
            for (point, value) in self.quadrature(cell).zip(values) {
                let at = &point.barycentric;
                let b = match self.is_affine(cell) {
                    true => straight,
                    false => at_corners(&tangent(&self.mesh, Order::Second, DIM, cell, at)),
                };
                *value = b[0] * at[0] + b[1] * at[1] + b[2] * at[2] + b[3] * at[3];
            }
        })
    }
}

impl Space<'_, QUADRATIC> {
    /// C, which takes the unknowns of A to those of B.
    pub fn curl(self) -> Sparse<i8> {
        let (complex, per_facet) = (self.complex, self.complex.dim() - 1);
        let incidence = complex.derivative(self.form.degree);
        from_rows((complex.magnetic_size(), self.size()), |row, entries| {
            match row.checked_sub(incidence.rows()) {
                None => {
                    let rim = rows(&incidence).entries(row);
                    entries.extend(rim.map(|(j, sign)| (self.whitney_unknown(j as u32), sign)));
                }
                Some(i) => {
                    let first = self.enrichment.of_facet(i / per_facet);
                    entries.extend(first.map(|first| (first + (i % per_facet) as u32, 1)));
                }
            }
        })
    }
}
