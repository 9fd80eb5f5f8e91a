//! The quadrature points of a complex's cells and sides, and a field between them.

use super::cell_rules::{CellRules, quadratics};
use super::quadrature::Abscissa;
use super::{Complex, Order, QuadraturePoint, Side};
use crate::Vec3;
use crate::linalg::vector::{Entry, tabulate};
use crate::mesh::Location;
use std::iter::Sum;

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
        self.rules.in_cells.len()
    }

    #[inline(always)]
    pub fn quadrature_point(&self, cell: usize, number: usize) -> QuadraturePoint {
        let barycentric = self.rules.in_cells[number].barycentric;
        let volume = self.rules.volumes[cell * self.points_per_cell() + number];
        QuadraturePoint { cell, number, barycentric, volume }
    }

    #[inline(always)]
    pub fn centre(&self, cell: usize) -> QuadraturePoint {
        self.quadrature_point(cell, 0)
    }

    #[inline(always)]
    pub fn quadrature(&self, cell: usize) -> impl Iterator<Item = QuadraturePoint> + Clone {
        let CellRules { in_cells, volumes, .. } = &self.rules;
        let points = in_cells.iter().zip(&volumes[cell * in_cells.len()..]).enumerate();
        points.map(move |(number, (at, &volume))| QuadraturePoint {
            cell,
            number,
            barycentric: at.barycentric,
            volume,
        })
    }

    /// The sum of a `term` over them.
    #[inline(always)]
    pub fn sum_in<T: Sum>(&self, cell: usize, term: impl Fn(&QuadraturePoint) -> T) -> T {
        match self.order {
            Order::First => term(&self.centre(cell)),
            Order::Second => self.quadrature(cell).map(|point| term(&point)).sum(),
        }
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
        self.rules.on_facets.iter().map(move |&Abscissa { barycentric: in_facet, weight }| {
            let location = side.point(&in_facet);
            // Also of a first-order ring it is the true area, on which both cells agree.
            let (simplex, position) =
                (shape.tangent(&location.barycentric), shape.point(&location.barycentric));
            let area =
                simplex.facet_normal(side.corner) * (weight * self.mesh.height_at(&position));
            SidePoint { in_facet, location, position, area }
        })
    }

    /// A field anywhere in a cell, from its `value` at the cell's points.
    ///
    /// At second order it fits a quadratic to the field times the Jacobian. That is exact for B, also in a
    /// curved cell. On the axis of rings it would divide by zero, so a cell there has one value.
    #[inline]
    pub fn fit<V: Entry>(&self, at: &Location, value: impl Fn(&QuadraturePoint) -> V) -> V {
        if self.order == Order::First || self.mesh.touches_axis(at.cell) {
            return value(&self.centre(at.cell));
        }
        let products = quadratics(&at.barycentric);
        let terms = self.quadrature(at.cell).zip(&self.rules.kernels);
        let sum = terms.fold(V::ZERO, |sum, (point, kernel)| {
            sum + value(&point) * (point.volume * kernel.dot(&products))
        });
        sum * match self.is_affine(at.cell) {
            true => 1.0 / self.volumes[at.cell],
            false => 1.0 / self.tangent(at.cell, &at.barycentric).volume(),
        }
    }

    /// The same as a function of the place, for many places in one cell.
    pub fn fit_throughout(
        &self,
        cell: usize,
        value: impl Fn(&QuadraturePoint) -> Vec3,
    ) -> impl Fn(&[f64; 4]) -> Vec3 {
        let is_constant = self.order == Order::First || self.mesh.touches_axis(cell);
        let (central, mut shares) = (value(&self.centre(cell)), [Vec3::zeros(); 10]);
        for (point, kernel) in
            self.quadrature(cell).zip(&self.rules.kernels).filter(|_| !is_constant)
        {
            let moment = value(&point) * point.volume;
            for (share, own) in shares.iter_mut().zip(kernel.as_slice()) {
                *share += moment * *own;
            }
        }
        move |at| {
            if is_constant {
                return central;
            }
            let volume = if self.is_affine(cell) {
                self.volumes[cell]
            } else {
                self.tangent(cell, at).volume()
            };
            let mut sum = Vec3::zeros();
            for (share, product) in shares.iter().zip(quadratics(at).data.0[0]) {
                sum += share * product;
            }
            sum * (1.0 / volume)
        }
    }
}
