//! Axisymmetric meshes: x is the radius, and each triangle stands for a ring about the y axis.
//!
//! The unknown is the flux through a point's circle. A ring is then a prism whose height is that circle's
//! length, and all that holds on a plane mesh holds on it.

use super::{Extrusion, Freedom, Mesh, Simplex};
use crate::Vec3;
use crate::text::position;
use std::f64::consts::TAU;

impl Mesh {
    #[inline(always)]
    pub fn is_axisymmetric(&self) -> bool {
        self.extrusion == Extrusion::Revolved
    }

    /// The factor from the totals that are computed to those of the model.
    pub fn depth(&self) -> f64 {
        if let Extrusion::Depth(depth) = self.extrusion { depth } else { 1.0 }
    }

    /// The factor between z and the direction in which users count a 2D E, J or A. Anticlockwise about y is -z.
    pub fn axial_sense(&self) -> f64 {
        if self.is_axisymmetric() { -1.0 } else { 1.0 }
    }

    /// The height of the prisms at a point. It is never quite zero, so that no flux over it is none.
    #[inline]
    pub fn height_at(&self, point: &Vec3) -> f64 {
        if self.is_axisymmetric() { TAU * point.x.max(1e-100) } else { 1.0 }
    }

    #[inline]
    pub fn touches_axis(&self, cell: usize) -> bool {
        self.is_axisymmetric() && self.corners(cell).iter().any(|corner| corner.x == 0.0)
    }

    /// The prism of a first-order ring. The flux of a uniform field grows as the square of the radius, so the
    /// cell is taken to be straight in that square, and this is its tangent at the centre.
    pub fn ring(&self, cell: usize) -> Simplex {
        let corners = self.corners(cell);
        let square = corners[..3].iter().map(|corner| corner.x * corner.x).sum::<f64>() / 3.0;
        let radius = square.sqrt();
        let tangent = |corner: Vec3| {
            Vec3::new(radius + (corner.x * corner.x - square) / (2.0 * radius), corner.y, 0.0)
        };
        Simplex { height: TAU * radius, ..Simplex::new(2, corners.map(tangent)) }
    }

    /// Makes the mesh axisymmetric.
    pub fn revolve(&mut self) -> Result<(), String> {
        if self.dim == 3 {
            return Err("this is for a 2D mesh, but the mesh is 3D. Remove this key.".into());
        }
        let rounding = 1e-7 * self.diameter();
        if let Some(point) = self.points.iter().find(|point| point.x < -rounding) {
            return Err(format!(
                "x is the radius, but the mesh reaches {}. Mesh only the half with x >= 0, with the axis along y.",
                position(point, 2)
            ));
        }
        let axis = Freedom::Turn { axis: Vec3::y(), centre: Vec3::zeros() };
        if !self.repeats().iter().all(|repeat| repeat.along.commutes_with(&axis, 1.0)) {
            return Err("an axisymmetric mesh can be periodic only along y.".into());
        }
        self.points.iter_mut().filter(|point| point.x < rounding).for_each(|point| point.x = 0.0);
        self.extrusion = Extrusion::Revolved;
        Ok(())
    }

    /// The share of its volume that a cell keeps as a first-order ring; below zero if that is inside out.
    pub fn share_of_ring(&self, cell: usize) -> f64 {
        self.ring(cell).signed_volume / self.simplex(cell).signed_volume
    }
}
