//! Magnetic fields in moving conductors.
#![allow(dead_code, unused_imports)]

mod derham;
mod error;
mod files;
mod formula;
mod induction;
mod limits;
mod linalg;
mod mesh;
mod safe;
mod sets;
mod stationary;
#[cfg(test)]
mod testing;
mod text;
mod timings;

pub use error::{Error, Result};

/// A point or a vector. In 2D, z is 0; a scalar field's value is held in z.
type Vec3 = nalgebra::Vector3<f64>;

/// The permeability of free space in H/m, by its definition until 2019; it differs from today's
/// measured value by a part in 1e10.
const MU0: f64 = 4e-7 * std::f64::consts::PI;
