//! What can be said of a problem before it is solved: that it is singular, or not monotone.

use super::Problem;
use crate::linalg::Sparse;
use crate::linalg::sparse::{diagonal, rows};
use crate::safe::Flux;
use crate::sets::{DisjointSets, Labels};
use crate::text::position;
use crate::{Error, Result};

impl Problem {
    /// Refuses a problem whose operator has a kernel.
    pub(crate) fn check(&self) -> Result<()> {
        let complex = &self.complex;
        // The kernel of d is the constants, or the derivatives of the space before. Each is
        // harmless only if gamma or a Dirichlet boundary holds it.
        let degree = self.form.degree.saturating_sub(1);
        let mut parts = DisjointSets::new(complex.count(degree));
        if self.form.degree == 0 {
            (0..complex.cell_count()).for_each(|cell| parts.join_all(complex.vertices(cell)));
        }
        let Labels { of: part, count } = parts.labels();
        let mut is_held = vec![false; count];
        let reacting =
            (0..complex.cell_count()).filter(|&cell| self.coefficients.gamma[cell] != 0.0);
        let fixed = complex.simplices_on(degree, self.dirichlet_sides());
        for &unknown in reacting.flat_map(|cell| complex.simplices(degree, cell)).chain(&fixed) {
            is_held[part[unknown as usize] as usize] = true;
        }
        let Some(loose) = part.iter().position(|&part| !is_held[part as usize]) else {
            return Ok(());
        };
        let place = self.position_of(degree, loose);
        Err(Error::Input(if self.form.degree == 0 {
            format!(
                "the problem is singular: in the part of the mesh at {place}, gamma is 0 and no \
                 boundary is Dirichlet, so u is not unique. Give \"dirichlet\" data on one \
                 boundary, or a positive \"gamma\"."
            )
        } else {
            format!(
                "the problem is singular: gamma is 0 round {place}, so nothing determines the part \
                 of u that has no curl or div. Give a positive \"gamma\" everywhere."
            )
        }))
    }

    /// Refuses a matrix with an empty row or column, as pure convection can leave.
    pub(super) fn check_rows(&self, matrix: &Sparse) -> Result<()> {
        let (mut in_row, mut in_column) = (vec![false; matrix.rows()], vec![false; matrix.rows()]);
        for (_, (i, j)) in matrix.iter().filter(|entry| *entry.0 != 0.0) {
            (in_row[i as usize], in_column[j as usize]) = (true, true);
        }
        match (0..matrix.rows()).find(|&i| !in_row[i] || !in_column[i]) {
            None => Ok(()),
            Some(i) => Err(Error::Input(format!(
                "the problem is singular: at {} there is no diffusion or reaction, and the flow \
                 does not determine u. Give a positive \"alpha\" or \"gamma\", or Dirichlet data \
                 where the flow enters.",
                self.position_of(self.form.degree, i)
            ))),
        }
    }

    /// Why a lumped H(grad) problem may still break the maximum principle.
    pub(crate) fn monotonicity_warning(&self) -> Option<String> {
        if !self.discretisation.lumped {
            return None;
        }
        let matrix = self.matrix();
        let diagonal = diagonal(&matrix);
        let fixed = self.complex.vertices_on(self.dirichlet_sides());
        let has_positive_coupling = |&i: &usize| {
            let positive = |(j, a): (usize, f64)| j != i && a > 1e-10 * diagonal[i].abs();
            rows(&matrix).entries(i).any(positive) && fixed.binary_search(&(i as u32)).is_err()
        };
        let breaking: Vec<usize> = (0..matrix.rows()).filter(has_positive_coupling).collect();
        let remedy = match self.discretisation.flux {
            Flux::Galerkin => "Use \"scheme\": \"safe\" on a Delaunay mesh.",
            _ => "The mesh is not Delaunay there, or beta changes across an obtuse angle: remesh.",
        };
        Some(format!(
            "the scheme is not monotone at {} of {} vertices, such as {}, so u may break the \
             maximum principle. {remedy}",
            breaking.len(),
            matrix.rows(),
            self.position_of(0, *breaking.first()?)
        ))
    }

    fn position_of(&self, degree: usize, unknown: usize) -> String {
        position(&self.complex.midpoint(degree, unknown), self.form.dim)
    }
}
