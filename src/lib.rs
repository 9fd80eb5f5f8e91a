//! Magnetic fields in moving conductors.

mod error;
mod files;
mod limits;
mod mesh;
mod sets;
mod text;

pub use error::{Error, Result};

/// A point or a vector. In 2D, z is 0; a scalar field's value is held in z.
type Vec3 = nalgebra::Vector3<f64>;
