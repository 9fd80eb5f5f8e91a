//! Finding a point that is fixed in space in a mesh that has moved.

use super::Model;
use crate::Vec3;
use crate::mesh::{Image, Location, Locator};

/// The place in the mesh whose field, in some copy of a periodic model, is that at a point.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub location: Location,
    pub copy: Image,
}

impl Model {
    /// A body may have taken its cells into another period, and a joint's two sides leave slivers between them.
    pub fn sight(&self, locator: &Locator, point: &Vec3) -> Option<Sighting> {
        let repeats = self.complex.mesh.repeats();
        let mut images = vec![Image::original()];
        for body in self.bodies.iter().filter(|body| body.moves_mesh()) {
            let nearest = Image::nearest(&repeats, point, &body.motion().of_point(point));
            images.extend(Image::neighbourhood(&repeats).iter().map(|step| nearest.then(step)));
        }
        let within = |slack: f64| {
            images.iter().find_map(|image| {
                let location = locator.locate(&image.motion.of_point(point), slack)?;
                Some(Sighting { location, copy: image.inverse() })
            })
        };
        within(1e-9).or_else(|| (!self.complex.joints.is_empty()).then(|| within(0.2))?)
    }
}
