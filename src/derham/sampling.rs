//! The points of each cell at which fields and materials are known, and integrals are taken.
//!
//! At first order there is one, the centroid. At second order they are those of a quintic rule, and
//! the first is again the centre.

use super::quadrature::{Abscissa, Accuracy, Rule, rule};
use super::{Complex, Side};
use crate::Vec3;
use crate::linalg::vector::{Entry, tabulate};
use crate::mesh::{Location, Mesh};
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

/// The products of two barycentric coordinates, which span the quadratics.
type Quadratics = SVector<f64, 10>;

fn quadratics(&[a, b, c, d]: &[f64; 4]) -> Quadratics {
    [a * a, a * b, b * b, a * c, b * c, c * c, a * d, b * d, c * d, d * d].into()
}

/// The rules of a mesh, and what each of its points stands for.
pub(super) struct Sampling {
    in_cells: Rule,
    /// In the coordinates of a facet's own corners.
    on_facets: Rule,
    /// Cell after cell.
    volumes: Vec<f64>,
    /// For each point, the quadratic whose mean product with any other is that one's value there.
    kernels: Vec<Quadratics>,
}

impl Sampling {
    pub fn new(mesh: &Mesh, order: Order) -> Self {
        let [in_cells, on_facets] = [mesh.dim + 1, mesh.dim]
            .map(|corners| rule(&[0, 1, 2, 3][..corners], order.accuracy()));
        let count = in_cells.len();
        let volumes = tabulate(mesh.cells.len() * count, |i| {
            let Abscissa { barycentric, weight } = &in_cells[i % count];
            weight * mesh.shape(i / count).tangent(barycentric).volume()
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

impl Side {
    /// The point with the given coordinates in the facet. Both of a facet's sides agree on them.
    #[inline]
    pub fn point(self, in_facet: &[f64; 4]) -> Location {
        let barycentric = std::array::from_fn(|corner| match corner.cmp(&self.corner) {
            std::cmp::Ordering::Less => in_facet[corner],
            std::cmp::Ordering::Equal => 0.0,
            std::cmp::Ordering::Greater => in_facet[corner - 1],
        });
        Location { cell: self.cell, barycentric }
    }
}

/// A point of a side, with the outward area that it stands for in an integral.
pub struct SidePoint {
    pub in_facet: [f64; 4],
    pub location: Location,
    pub position: Vec3,
    pub area: Vec3,
}

impl Complex {
    #[inline(always)]
    pub fn points_per_cell(&self) -> usize {
        self.sampling.in_cells.len()
    }

    #[inline(always)]
    pub fn quadrature_point(&self, cell: usize, number: usize) -> QuadraturePoint {
        let barycentric = self.sampling.in_cells[number].barycentric;
        let volume = self.sampling.volumes[cell * self.points_per_cell() + number];
        QuadraturePoint { cell, number, barycentric, volume }
    }

    #[inline(always)]
    pub fn centre(&self, cell: usize) -> QuadraturePoint {
        self.quadrature_point(cell, 0)
    }

    #[inline(always)]
    pub fn quadrature(&self, cell: usize) -> impl Iterator<Item = QuadraturePoint> + Clone {
        let Sampling { in_cells, volumes, .. } = &self.sampling;
        let points = in_cells.iter().zip(&volumes[cell * in_cells.len()..]).enumerate();
        points.map(move |(number, (at, &volume))| QuadraturePoint {
            cell,
            number,
            barycentric: at.barycentric,
            volume,
        })
    }

    /// The points of some cells, cell after cell.
    pub fn quadrature_over(&self, cells: &[u32]) -> impl Iterator<Item = QuadraturePoint> + Clone {
        cells.iter().flat_map(|&cell| self.quadrature(cell as usize))
    }

    /// Their places in a list of all points.
    pub fn places_of(&self, cells: &[u32]) -> impl Iterator<Item = usize> {
        let count = self.points_per_cell();
        cells.iter().flat_map(move |&cell| cell as usize * count..(cell as usize + 1) * count)
    }

    #[inline]
    pub fn position(&self, point: &QuadraturePoint) -> Vec3 {
        match self.order {
            Order::First => self.mesh.centroid(point.cell),
            Order::Second => self.mesh.shape(point.cell).point(&point.barycentric),
        }
    }

    /// Those of the points of some cells.
    pub fn positions(&self, cells: &[u32]) -> Vec<Vec3> {
        match self.points_per_cell() {
            1 => self.mesh.centroids(cells),
            count => tabulate(cells.len() * count, |i| {
                self.position(&self.quadrature_point(cells[i / count] as usize, i % count))
            }),
        }
    }

    #[inline]
    pub fn side_points(&self, side: Side) -> impl Iterator<Item = SidePoint> {
        let shape = self.mesh.shape(side.cell);
        self.sampling.on_facets.iter().map(move |&Abscissa { barycentric: in_facet, weight }| {
            let location = side.point(&in_facet);
            let simplex = shape.tangent(&location.barycentric);
            let (position, area) =
                (simplex.point(&location.barycentric), simplex.facet_normal(side.corner) * weight);
            SidePoint { in_facet, location, position, area }
        })
    }

    /// A field anywhere in a cell, from its `value` at the cell's points.
    ///
    /// At second order it fits a quadratic to the field times the Jacobian. That is exact for B, also in a
    /// curved cell.
    #[inline]
    pub fn fit<V: Entry>(&self, at: &Location, value: impl Fn(&QuadraturePoint) -> V) -> V {
        if self.order == Order::First {
            return value(&self.centre(at.cell));
        }
        let products = quadratics(&at.barycentric);
        let terms = self.quadrature(at.cell).zip(&self.sampling.kernels);
        let sum = terms.fold(V::ZERO, |sum, (point, kernel)| {
            sum + value(&point) * (point.volume * kernel.dot(&products))
        });
        sum * match self.mesh.bows_of(at.cell) {
            Some(_) => 1.0 / self.mesh.shape(at.cell).tangent(&at.barycentric).volume(),
            None => 1.0 / self.volumes[at.cell],
        }
    }
}
