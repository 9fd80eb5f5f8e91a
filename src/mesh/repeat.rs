//! How a model goes on beyond its periodic sides.

use super::{Freedom, RigidMotion};
use crate::Vec3;

/// A step after which the model is the same again, and its field the same times `sign`.
#[derive(Clone, Copy, Debug)]
pub struct Repeat {
    pub along: Freedom,
    /// An angle or a distance above zero.
    pub amount: f64,
    pub sign: f64,
}

/// Periodic sides across which the field turns or changes its sign. Unlike those of a plain translation they
/// keep their own vertices, edges and faces, whose unknowns are tied.
#[derive(Clone, Debug)]
pub struct Seam {
    pub repeat: Repeat,
    /// The points `[from, to]` that one step identifies. One on the axis is its own image.
    pub pairs: Vec<[u32; 2]>,
}

/// A copy of the model: where it lies, and the sign of its field.
#[derive(Clone, Copy, Debug)]
pub struct Image {
    pub motion: RigidMotion,
    pub sign: f64,
}

impl Repeat {
    /// The copy that is a whole number of `steps` away.
    pub fn image(&self, steps: f64) -> Image {
        let sign = if steps % 2.0 == 0.0 { 1.0 } else { self.sign };
        Image { motion: self.along.by(steps * self.amount), sign }
    }
}

impl Image {
    pub fn original() -> Self {
        Self { motion: RigidMotion::default(), sign: 1.0 }
    }

    pub fn then(&self, next: &Self) -> Self {
        Self { motion: self.motion.then(&next.motion), sign: self.sign * next.sign }
    }

    pub fn inverse(&self) -> Self {
        Self { motion: self.motion.inverse(), sign: self.sign }
    }

    /// The field that the copy has where the original has `field`.
    #[inline]
    pub fn of_field(&self, field: &Vec3) -> Vec3 {
        self.motion.of_vector(field) * self.sign
    }

    /// The original, and the copies that touch it.
    pub fn neighbourhood(repeats: &[Repeat]) -> Vec<Self> {
        repeats.iter().fold(vec![Self::original()], |images, repeat| {
            let steps = [0.0, -1.0, 1.0].map(|steps| repeat.image(steps));
            steps.iter().flat_map(|step| images.iter().map(|image| image.then(step))).collect()
        })
    }

    /// The copy that has `point` nearest to `target`.
    pub fn nearest(repeats: &[Repeat], point: &Vec3, target: &Vec3) -> Self {
        repeats.iter().fold(Self::original(), |image, repeat| {
            let way = repeat.along.amount_between(&image.motion.of_point(point), target);
            image.then(&repeat.image((way / repeat.amount).round()))
        })
    }
}
