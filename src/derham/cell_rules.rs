//! The points of each cell at which fields and materials are known, and integrals are taken.
//!
//! At first order there is one, the centroid. At second order they are those of a quintic rule, and
//! the first is again the centre.

use super::quadrature::{Abscissa, Accuracy, Rule, rule};
use crate::linalg::vector::tabulate;
use crate::mesh::{Mesh, Simplex};
use nalgebra::{SMatrix, SVector};

/// The order at which B converges.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Order {
    /// B is constant in each cell, and cells are straight.
    #[default]
    First,
    /// B is linear in each cell, and cells may be curved.
    Second,
}

impl Order {
    pub fn of_number(number: f64) -> Option<Self> {
        [Self::First, Self::Second].into_iter().find(|order| f64::from(order.number()) == number)
    }

    pub fn number(self) -> u8 {
        self as u8 + 1
    }

    /// That of the rules for the cells and their sides.
    pub fn accuracy(self) -> Accuracy {
        if self == Self::First { Accuracy::Linear } else { Accuracy::Quintic }
    }
}

/// A point of a cell, with the part of the cell's volume that it stands for in an integral.
#[derive(Clone, Copy)]
pub struct QuadraturePoint {
    pub cell: usize,
    /// Its place among the cell's points.
    pub number: usize,
    pub barycentric: [f64; 4],
    pub volume: f64,
}

/// The simplex that has a cell's gradients and volume at a point, also if the cell is a ring.
#[inline(always)]
pub(super) fn tangent(
    mesh: &Mesh,
    order: Order,
    dim: usize,
    cell: usize,
    at: &[f64; 4],
) -> Simplex {
    let is_ring = dim == 2 && mesh.is_axisymmetric();
    if is_ring && order == Order::First {
        return mesh.ring(cell);
    }
    let simplex = mesh.shape_in(dim, cell).tangent(at);
    if is_ring {
        Simplex { height: mesh.height_at(&simplex.point(at)), ..simplex }
    } else {
        simplex
    }
}

/// The products of two barycentric coordinates, which span the quadratics.
type Quadratics = SVector<f64, 10>;

pub(super) fn quadratics(&[a, b, c, d]: &[f64; 4]) -> Quadratics {
    [a * a, a * b, b * b, a * c, b * c, c * c, a * d, b * d, c * d, d * d].into()
}

/// The rules of a mesh, and what each of its points stands for.
pub(super) struct CellRules {
    pub in_cells: Rule,
    /// In the coordinates of a facet's own corners.
    pub on_facets: Rule,
    /// Cell after cell.
    pub volumes: Vec<f64>,
    /// For each point, the quadratic whose mean product with any other is that one's value there.
    pub kernels: Vec<Quadratics>,
}

impl CellRules {
    pub fn new(mesh: &Mesh, order: Order) -> Self {
        let [in_cells, on_facets] = [mesh.dim + 1, mesh.dim]
            .map(|corners| rule(&[0, 1, 2, 3][..corners], order.accuracy()));
        let count = in_cells.len();
        let volumes = tabulate(mesh.cells.len() * count, |i| {
            let Abscissa { barycentric, weight } = &in_cells[i % count];
            weight * tangent(mesh, order, mesh.dim, i / count, barycentric).volume()
        });
        let at_points = || in_cells.iter().map(|point| quadratics(&point.barycentric));
        let mut gram: SMatrix<f64, 10, 10> =
            at_points().zip(&in_cells).map(|(own, at)| own * own.transpose() * at.weight).sum();
        // A triangle lacks the last four.
        (0..10).for_each(|i| gram[(i, i)] += f64::from(gram[(i, i)] == 0.0));
        let inverse = gram.try_inverse().unwrap_or_else(SMatrix::zeros);
        Self {
            kernels: at_points().map(|own| inverse * own).collect(),
            in_cells,
            on_facets,
            volumes,
        }
    }

    pub fn cell_volumes(&self) -> Vec<f64> {
        self.volumes.chunks(self.in_cells.len()).map(|own| own.iter().sum()).collect()
    }
}
