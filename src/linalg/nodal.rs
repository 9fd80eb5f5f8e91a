//! The correction of smooth vector fields, by multigrid on their components at the vertices.

use super::multigrid::Multigrid;
use super::shared_multigrid::SharedMultigrid;
use super::sparse::{diagonal, galerkin_product, multiply_with, rows, transpose};
use super::vector::{sum, tabulate, update};
use super::{ComponentMatrices, NodalInterpolation, Sparse};
use crate::Vec3;
use nalgebra::Matrix3;
use rayon::prelude::*;

/// The hierarchies of the three components.
enum Hierarchies {
    /// One serves all, so its matrices are read once for the three.
    Shared(Box<Multigrid<Vec3>>),
    /// A wall fixes the components along it and leaves the third free, which one matrix cannot say.
    /// Between close walls that would take several times the iterations.
    Separate { multigrids: Vec<Multigrid<f64>>, frames: Vec<Matrix3<f64>> },
    /// The same on several ranks.
    OnRanks { multigrids: Vec<SharedMultigrid>, frames: Vec<Matrix3<f64>> },
}

/// The component of a `field` along one `axis` of the `frames`.
fn component(frames: &[Matrix3<f64>], axis: usize, field: &[Vec3]) -> Vec<f64> {
    tabulate(field.len(), |i| frames[i].row(axis).tr_dot(&field[i]))
}

/// Sets the `field` that has these `components`.
fn compose(frames: &[Matrix3<f64>], components: &[Vec<f64>], field: &mut [Vec3]) {
    update(field, |i, vector| {
        *vector = frames[i].tr_mul(&Vec3::from_fn(|axis, _| components[axis][i]));
    });
}

impl Hierarchies {
    fn apply(&mut self, rhs: &[Vec3], field: &mut [Vec3]) {
        match self {
            Self::Shared(multigrid) => multigrid.apply(rhs, field),
            Self::Separate { multigrids, frames } => {
                let solve = |(axis, multigrid): (usize, &mut Multigrid<f64>)| {
                    let mut values = vec![0.0; rhs.len()];
                    multigrid.apply(&component(frames, axis, rhs), &mut values);
                    values
                };
                let components: Vec<_> = multigrids.par_iter_mut().enumerate().map(solve).collect();
                compose(frames, &components, field);
            }
            Self::OnRanks { multigrids, frames } => {
                let mut components = vec![vec![0.0; rhs.len()]; 3];
                for (axis, multigrid) in multigrids.iter_mut().enumerate() {
                    multigrid.add(&component(frames, axis, rhs), &mut components[axis]);
                }
                compose(frames, &components, field);
            }
        }
    }
}

/// A cycle for the error that is a smooth vector field.
pub struct NodalCorrection {
    interpolation: NodalInterpolation,
    transposed: Sparse<i8>,
    hierarchies: Hierarchies,
    rhs: Vec<Vec3>,
    field: Vec<Vec3>,
    /// The diagonal that the hierarchies were built for, and how much smaller today's is.
    diagonal: Vec<f64>,
    factor: f64,
}

impl NodalCorrection {
    /// With the one scalar matrix that `matrix` becomes on the vertices.
    pub fn shared(matrix: &Sparse, interpolation: NodalInterpolation) -> Self {
        let NodalInterpolation { vertices, extents, multiplicity, .. } = &interpolation;
        let weight = |i: usize, j: usize| extents[i].dot(&extents[j]) / multiplicity;
        let scalar = galerkin_product(&transpose(vertices), matrix, vertices, weight);
        Self::new(matrix, interpolation, Hierarchies::Shared(Box::new(Multigrid::new(scalar))))
    }

    /// With the matrices that stand for `matrix` in each of the `components`.
    pub fn separate(
        matrix: &Sparse,
        interpolation: NodalInterpolation,
        components: ComponentMatrices,
    ) -> Self {
        let ComponentMatrices { matrices, frames } = components;
        let on_ranks =
            matrices.iter().map(|own| SharedMultigrid::of_vertices(own, &interpolation.halo));
        let hierarchies = match on_ranks.collect() {
            Some(multigrids) => Hierarchies::OnRanks { multigrids, frames },
            None => Hierarchies::Separate {
                multigrids: matrices.into_par_iter().map(Multigrid::new).collect(),
                frames,
            },
        };
        Self::new(matrix, interpolation, hierarchies)
    }

    fn new(matrix: &Sparse, interpolation: NodalInterpolation, hierarchies: Hierarchies) -> Self {
        let transposed = transpose(&interpolation.vertices);
        let zeros = vec![Vec3::zeros(); transposed.rows()];
        Self {
            interpolation,
            transposed,
            hierarchies,
            rhs: zeros.clone(),
            field: zeros,
            diagonal: diagonal(matrix),
            factor: 1.0,
        }
    }

    /// A new step length scales the stiffness, which this correction carries, and leaves the mass,
    /// which the kernel's does.
    pub fn follow(&mut self, matrix: &Sparse) {
        let (old, new) = (&self.diagonal, diagonal(matrix));
        let ratios = sum(old.len(), |i| (old[i] / new[i]).abs().min(1e3));
        let [ratios, count] = self.interpolation.halo.ranks().sum([ratios, old.len() as f64]);
        self.factor = ratios / count;
    }

    pub fn add(&mut self, residual: &[f64], x: &mut [f64]) {
        let NodalInterpolation { vertices, extents, .. } = &self.interpolation;
        let around = rows(&self.transposed);
        update(&mut self.rhs, |vertex, rhs| {
            let terms = around
                .entries(vertex)
                .map(|(i, n)| extents[i] * (residual[i] * self.factor * f64::from(n)));
            *rhs = terms.sum();
        });
        self.hierarchies.apply(&self.rhs, &mut self.field);
        multiply_with(vertices, &self.field, x, |i, x, sum| *x += extents[i].dot(&sum));
    }
}
