//! Fields on the axis of an axisymmetric model.
//!
//! B is a flux's slope over the radius, so the cells at the axis know it least well. A polynomial with the right
//! symmetry is fitted to the cells round them instead.

use crate::Vec3;
use crate::derham::{CellField, QuadraturePoint};
use crate::mesh::Location;
use crate::model::Model;
use nalgebra::{SMatrix, SVector};

/// A field at one place near the axis, as a sum over quadrature points.
pub struct AxisFit(Vec<FitTerm>);

/// The factors on a point's three components.
struct FitTerm {
    point: QuadraturePoint,
    factors: Vec3,
}

impl AxisFit {
    /// None if the place is not at the axis. `alike` tells whether the field is continuous between two cells.
    pub fn new(model: &Model, at: &Location, alike: impl Fn(usize, usize) -> bool) -> Option<Self> {
        let (complex, mesh) = (&model.complex, &model.complex.mesh);
        if !mesh.touches_axis(at.cell) {
            return None;
        }
        let (origin, size) =
            (mesh.shape(at.cell).point(&at.barycentric), mesh.simplex(at.cell).length());
        let mut cells = complex.cells_near(&complex.cells_near(&[at.cell as u32]));
        let offset =
            |point: Vec3| (mesh.nearest_image(point, &origin) - Vec3::y() * origin.y) / size;
        cells.retain(|&cell| {
            alike(at.cell, cell as usize) && offset(mesh.centroid(cell as usize)).norm() < 3.0
        });
        let points: Vec<QuadraturePoint> = complex.quadrature_over(&cells).collect();
        let place = |point: &Vec3| offset(*point).xy().into();
        let factors = |basis: fn([f64; 2]) -> [f64; 4]| {
            let at =
                |point: &QuadraturePoint| SVector::from(basis(place(&complex.position(point))));
            let gram: SMatrix<f64, 4, 4> =
                points.iter().map(|own| at(own) * at(own).transpose() * own.volume).sum();
            let dual = gram.pseudo_inverse(1e-9 * gram.trace()).unwrap_or_default()
                * SVector::from(basis(place(&origin)));
            points.iter().map(|own| dual.dot(&at(own)) * own.volume).collect::<Vec<f64>>()
        };
        // Too few values would not steady a parabola.
        let along = match points.len() < 8 {
            true => factors(|_| [1.0, 0.0, 0.0, 0.0]),
            false => factors(|[r, z]| [1.0, z, z * z, r * r]),
        };
        let across = factors(|[r, z]| [r, r * z, 0.0, 0.0]);
        let term =
            |(i, &point)| FitTerm { point, factors: Vec3::new(across[i], along[i], across[i]) };
        Some(Self(points.iter().enumerate().map(term).collect()))
    }

    pub fn read(&self, field: &CellField) -> Vec3 {
        self.0.iter().map(|term| field.at(&term.point).component_mul(&term.factors)).sum()
    }
}
