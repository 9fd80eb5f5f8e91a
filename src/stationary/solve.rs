//! Assembling and solving a stationary problem.

use super::{BoundaryData, Coefficients, Forcing, Problem, Trace};
use crate::derham::{Complex, Form, Local, SpaceMatrix};
use crate::linalg::sparse::fix_rows;
use crate::linalg::vector::tabulate;
use crate::linalg::{RightHandSide, Solver, Sparse};
use crate::safe::local_matrix;
use crate::{Error, Result, Vec3};
use std::sync::Arc;

/// The solution of a stationary [`Problem`].
pub struct Solution {
    pub(crate) complex: Arc<Complex>,
    pub(crate) form: Form,
    pub(crate) unknowns: Vec<f64>,
    pub(crate) iterations: usize,
    pub(crate) method: &'static str,
    error_l2: Option<f64>,
    error_d_l2: Option<f64>,
}

/// A problem with its boundary conditions, ready for the solver.
struct LinearSystem {
    matrix: Sparse,
    rhs: Vec<f64>,
    /// It has the Dirichlet values.
    guess: Vec<f64>,
}

impl Problem {
    /// Solves the problem to its tolerance.
    pub fn solve(&self) -> Result<Solution> {
        let (Self { complex, form, .. }, space) = (self, self.space());
        let LinearSystem { matrix, rhs, guess: mut unknowns } = self.system()?;
        let mut solver = Solver::for_one_solve(self.solver, form.dim, rhs.len(), false);
        let mut operator =
            SpaceMatrix { matrix: &matrix, space, fixed: &self.dirichlet_sides(), ties: None };
        let rhs = RightHandSide { values: &rhs, floor: 0.0 };
        let effort = solver.solve(&mut operator, rhs, &mut unknowns).map_err(|failure| {
            let error = Error::from(failure);
            Error::Numerical(format!(
                "{error}\nA problem is sure to be well posed if 4 alpha gamma > |beta|^2: raise \
                 \"gamma\" or \"alpha\", or give Dirichlet data where the flow enters."
            ))
        })?;

        let local = |cell: usize| space.gather(cell, &unknowns);
        let error_l2 = self.exact.as_ref().map(|u| {
            space.distance(u, 0.0, |element, point| {
                element.combine(&element.values(&point.barycentric), &local(point.cell))
            })
        });
        let error_d_l2 = self.exact_derivative.as_ref().map(|du| {
            space.distance(du, 0.0, |element, point| {
                element.combine(&element.derivatives(&point.barycentric), &local(point.cell))
            })
        });
        Ok(Solution {
            complex: complex.clone(),
            form: *form,
            iterations: effort.iterations,
            method: solver.policy().preconditioning.describe(),
            error_l2: error_l2.transpose()?,
            error_d_l2: error_d_l2.transpose()?,
            unknowns,
        })
    }

    /// Refuses data that are not finite, and equations that are empty.
    pub(crate) fn check_data(&self) -> Result<()> {
        self.system().map(drop)
    }

    fn system(&self) -> Result<LinearSystem> {
        let (space, rule) = (self.space(), self.discretisation.dirichlet_rule);
        let (mut matrix, mut rhs) = (self.matrix(), self.load_vector()?);
        let mut guess = vec![0.0; rhs.len()];
        for BoundaryData { sides, trace } in &self.boundaries {
            let Trace::Dirichlet(field) = trace else { continue };
            let fixed = space.unknowns_on(sides);
            let values = space.interpolate_on(&fixed, field, 0.0, rule)?;
            fix_rows(&mut matrix, &fixed);
            for (&i, value) in fixed.iter().zip(values) {
                (guess[i as usize], rhs[i as usize]) = (value, value);
            }
        }
        self.check_rows(&matrix)?;
        Ok(LinearSystem { matrix, rhs, guess })
    }

    /// The matrix before any boundary condition.
    pub(super) fn matrix(&self) -> Sparse {
        let mut assembler = self.space().assembler();
        self.space().fill(&mut assembler, |cell| self.cell_matrix(cell));
        assembler.matrix
    }

    fn cell_matrix(&self, cell: usize) -> Local<Local<f64>> {
        let simplex = self.complex.mesh.simplex(cell);
        let Coefficients { alpha, beta, gamma } = &self.coefficients;
        let fluxes =
            self.discretisation.flux.of_basis(self.form, &simplex, alpha[cell], &beta[cell]);
        let primal = local_matrix(self.form, &simplex, &fluxes);
        let mass = self.complex.space(self.form).element(cell).mass(gamma[cell]);
        let entry = |i: usize, j: usize| {
            let reaction = match self.discretisation.lumped {
                true if i == j => mass[i].iter().sum(),
                true => 0.0,
                false => mass[i][j],
            };
            reaction + if self.dual { primal[j][i] } else { primal[i][j] }
        };
        std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
    }

    fn load_vector(&self) -> Result<Vec<f64>> {
        let (space, form) = (self.space(), &self.form);
        let mut load = vec![0.0; space.size()];
        for Forcing { cells, source } in &self.sources {
            space.add_load(cells, source, &mut load)?;
        }
        // The boundary term of integration by parts: g v, -g . v or g v . n.
        let pair = |normal: &Vec3, g: &Vec3| match form.degree {
            0 => g * normal.norm(),
            _ if *form == Form::magnetic(form.dim) => normal * g.z,
            _ => (normal * (normal.dot(g) / normal.norm_squared()) - g) * normal.norm(),
        };
        for BoundaryData { sides, trace } in &self.boundaries {
            if let Trace::Neumann(g) = trace {
                space.add_boundary_load(sides, g, 0.0, pair, &mut load)?;
            }
        }
        Ok(load)
    }
}

impl Solution {
    /// The L2 error of u, if the problem gives the exact u.
    pub fn error_l2(&self) -> Option<f64> {
        self.error_l2
    }

    /// The L2 error of the grad, curl or div of u, if the problem gives the exact one.
    pub fn error_d_l2(&self) -> Option<f64> {
        self.error_d_l2
    }

    /// The points of the mesh.
    pub fn points(&self) -> Vec<[f64; 3]> {
        self.complex.mesh.points.iter().map(|&point| point.into()).collect()
    }

    /// The centroid of each cell.
    pub fn cell_centres(&self) -> Vec<[f64; 3]> {
        tabulate(self.complex.cell_count(), |cell| self.complex.mesh.centroid(cell).into())
    }

    /// In H(grad), the value at each of [`Self::points`]. Empty in the other spaces.
    pub fn point_values(&self) -> Vec<f64> {
        if self.form.degree == 0 { self.complex.at_points(&self.unknowns) } else { Vec::new() }
    }

    /// The mean of u in each cell. A scalar is the third component.
    pub fn cell_values(&self) -> Vec<[f64; 3]> {
        let Self { complex, form, unknowns, .. } = self;
        tabulate(complex.cell_count(), |cell| complex.space(*form).mean(cell, unknowns).into())
    }
}
