//! One frame's velocities at the model's points.

use super::{Frame, Inventory, VectorField, read};
use crate::linalg::vector::{largest, tabulate};
use crate::mesh::{Bounds, Locator, Mesh, in_plane};
use crate::text::{listing, position};
use crate::{Error, Result, Vec3};

/// Two meshes cut a curved wall differently. A facet that spans 45 degrees of it lies this share
/// of its length from the wall.
const SAGITTA: f64 = 0.1;
/// So far outside a cell, in barycentric coordinates, its values are extrapolated.
const SLACK: f64 = 0.3;

/// What to take from a frame, and how to scale it.
pub struct Sampler {
    /// The vector array, or its components.
    pub names: Vec<String>,
    pub scale: f64,
    pub factor: f64,
    /// The model's dimension, and the size of the region's largest cell.
    pub dim: usize,
    pub cell_size: f64,
}

/// The velocities at the points, and how each was found.
pub struct Sample {
    pub velocities: Vec<Vec3>,
    pub contents: Inventory,
    pub is_on_points: bool,
    /// The points at which a cell's values were extrapolated.
    pub just_outside: Vec<usize>,
    /// Those that took the value at the nearest point of the flow's mesh.
    pub outside: Vec<usize>,
}

/// Where a point lies, seen from the flow's mesh.
#[derive(Clone, Copy, PartialEq)]
enum Coverage {
    Inside,
    JustOutside,
    Outside,
}

/// The diagonal of the box round a cell, along the first `dim` axes.
pub fn size(mesh: &Mesh, cell: usize, dim: usize) -> f64 {
    let Bounds { low, high } = Bounds::round(mesh.corners(cell));
    in_plane(high - low, dim).norm()
}

impl Sampler {
    pub fn sample(&self, frame: &Frame, points: &[Vec3]) -> Result<Sample> {
        let refuse = |message: String| Error::Input(format!("{frame}: {message}"));
        let mut field = read(frame, &self.names)?;
        self.check(&field).map_err(refuse)?;
        field.mesh.points.iter_mut().for_each(|point| *point *= self.scale);
        let found = self.look_up(&field, points);
        if let Some(outside) = found.iter().position(Option::is_none) {
            let (count, Bounds { low, high }) =
                (found.iter().filter(|own| own.is_none()).count(), field.mesh.bounds());
            let [point, low, high] =
                [&points[outside], &low, &high].map(|point| position(point, self.dim));
            return Err(refuse(format!(
                "the flow does not cover the conductor: {count} of its points lie outside, such as {point}. The flow's \
                 mesh spans {low} to {high}; check \"scale\", or give the rest a region of its own."
            )));
        }
        let (velocities, fits): (Vec<Vec3>, Vec<Coverage>) = found.into_iter().flatten().unzip();
        let having = |fit: Coverage| (0..fits.len()).filter(|&i| fits[i] == fit).collect();
        Ok(Sample {
            velocities: finite_velocities(velocities, points, self.dim).map_err(refuse)?,
            is_on_points: field.is_on_points,
            contents: field.contents,
            just_outside: having(Coverage::JustOutside),
            outside: having(Coverage::Outside),
        })
    }

    fn check(&self, field: &VectorField) -> std::result::Result<(), String> {
        match field.contents.arrays.as_slice() {
            _ if field.mesh.dim < self.dim => {
                Err("its cells are 2D, but the model is 3D. Export the volume.".into())
            }
            pair @ [_, _] if self.dim == 3 && self.names.len() == 1 => Err(format!(
                "it has only the components {}. List all three under \"array\", or these two if the third is 0.",
                listing(pair)
            )),
            _ => Ok(()),
        }
    }

    fn look_up(&self, field: &VectorField, points: &[Vec3]) -> Vec<Option<(Vec3, Coverage)>> {
        let (mesh, Bounds { low, high }) = (&field.mesh, field.mesh.bounds());
        // Finite-volume codes export a 2D flow as one layer of cells.
        let lift = if self.dim == 2 { Vec3::z() * (low.z + high.z) / 2.0 } else { Vec3::zeros() };
        let reach = |own_size: f64| SAGITTA * own_size.max(self.cell_size);
        let farthest = reach(largest(mesh.cells.len(), |cell| size(mesh, cell, self.dim)));
        let locator = Locator::new(mesh);
        let nearest = |point: &Vec3| {
            let location = locator.nearest(point, farthest)?;
            let on_wall = mesh.simplex(location.cell).point(&location.barycentric);
            let is_near = (on_wall - point).norm() <= reach(size(mesh, location.cell, self.dim));
            is_near.then(|| (field.value(&on_wall, location), Coverage::Outside))
        };
        tabulate(points.len(), |i| {
            let point = points[i] + lift;
            let within =
                |slack, fit| Some((field.value(&point, locator.locate(&point, slack)?), fit));
            let (velocity, fit) = (within(1e-9, Coverage::Inside))
                .or_else(|| within(SLACK, Coverage::JustOutside))
                .or_else(|| nearest(&point))?;
            Some((in_plane(velocity * self.factor, self.dim), fit))
        })
    }
}

/// Refuses velocities of which one is not finite.
pub fn finite_velocities(
    velocities: Vec<Vec3>,
    points: &[Vec3],
    dim: usize,
) -> std::result::Result<Vec<Vec3>, String> {
    match velocities.iter().position(|velocity| !velocity.sum().is_finite()) {
        None => Ok(velocities),
        Some(bad) => Err(format!("the velocity is not finite at {}.", position(&points[bad], dim))),
    }
}
