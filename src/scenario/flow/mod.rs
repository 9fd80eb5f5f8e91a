//! Velocities from outside the scenario: a flow solver's files, or a program's function.

mod files;
mod sample;

use crate::induction::{Course, Flow};
use crate::linalg::vector::tabulate;
use crate::text::{position, short};
use crate::{Error, Result, Vec3};

pub struct Function<F> {
    pub flow: F,
    pub dim: usize,
}

impl<F: Fn([f64; 3], f64) -> [f64; 3] + Send + Sync> Flow for Function<F> {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        let velocities = tabulate(points.len(), |i| {
            in_plane((self.flow)(points[i].into(), time).into(), self.dim)
        });
        finite(velocities, points, self.dim)
            .map_err(|message| Error::Input(format!("at t = {} {message}", short(time))))
    }

    fn is_steady(&self) -> bool {
        false
    }

    /// A program's flow may not be known ahead.
    fn courses(&self, _: &[Vec3]) -> Vec<Course> {
        Vec::new()
    }
}

fn in_plane(vector: Vec3, dim: usize) -> Vec3 {
    Vec3::new(vector.x, vector.y, if dim == 3 { vector.z } else { 0.0 })
}

fn finite(
    velocities: Vec<Vec3>,
    points: &[Vec3],
    dim: usize,
) -> std::result::Result<Vec<Vec3>, String> {
    match velocities.iter().position(|velocity| !velocity.sum().is_finite()) {
        None => Ok(velocities),
        Some(bad) => Err(format!("the velocity is not finite at {}.", position(&points[bad], dim))),
    }
}
