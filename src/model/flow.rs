//! Velocities that are given: by formulas, or by a program's function.

use super::course::Course;
use crate::formats::vtk::sample::finite_velocities;
use crate::formula::Field;
use crate::linalg::vector::tabulate;
use crate::mesh::in_plane;
use crate::text::short;
use crate::{Error, Result, Vec3};

/// A velocity field.
pub trait Flow: Send + Sync {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>>;
    fn is_steady(&self) -> bool;
    /// How it will change, as far as that is known, seen from a few `points`.
    fn courses(&self, points: &[Vec3]) -> Vec<Course>;
}

impl Flow for Field {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        self.sample(points, time)
    }

    fn is_steady(&self) -> bool {
        !self.varies_in_time()
    }

    fn courses(&self, points: &[Vec3]) -> Vec<Course> {
        Course::of_field(self, points)
    }
}

/// A program's own `flow(position, time)`, on a mesh of dimension `dim`.
pub struct FlowFunction<F> {
    pub flow: F,
    pub dim: usize,
}

impl<F: Fn([f64; 3], f64) -> [f64; 3] + Send + Sync> Flow for FlowFunction<F> {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        let velocities = tabulate(points.len(), |i| {
            in_plane((self.flow)(points[i].into(), time).into(), self.dim)
        });
        finite_velocities(velocities, points, self.dim)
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
