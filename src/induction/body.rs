//! Rigid bodies with one degree of freedom.

use super::Waveform;
use super::clock::Stride;
use super::force::Wrench;
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};

pub struct Body {
    pub name: String,
    pub regions: Vec<usize>,
    pub freedom: Freedom,
    pub drive: Drive,
}

/// Axes and directions are unit vectors.
pub enum Freedom {
    Turn { axis: Vec3, centre: Vec3 },
    Slide { direction: Vec3 },
}

pub enum Drive {
    Given(Waveform),
    /// inertia speed' = magnetic force or torque + load - damping speed.
    Free {
        speed: f64,
        inertia: f64,
        load: Waveform,
        damping: f64,
    },
}

impl Freedom {
    /// The velocity of a point at unit speed.
    pub fn velocity(&self, point: &Vec3) -> Vec3 {
        match self {
            Self::Turn { axis, centre } => axis.cross(&(point - centre)),
            Self::Slide { direction } => *direction,
        }
    }

    /// The torque or force that does work on the motion.
    pub fn share_of(&self, wrench: &Wrench) -> f64 {
        match self {
            Self::Turn { axis, centre } => axis.dot(&wrench.torque_about(centre)),
            Self::Slide { direction } => direction.dot(&wrench.force),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct BodyState {
    pub speed: f64,
    /// The angle turned or the distance slid.
    pub position: f64,
    /// The magnetic torque or force, now and a step ago.
    pub forces: [f64; 2],
    /// The change of speed in the last two steps.
    pub changes: [f64; 2],
    pub top_speed: f64,
}

impl Body {
    pub fn is_free(&self) -> bool {
        matches!(self.drive, Drive::Free { .. })
    }

    pub fn first_speed(&self) -> Result<f64> {
        match &self.drive {
            Drive::Given(speed) => speed.at(0.0),
            Drive::Free { speed, .. } => Ok(*speed),
        }
    }

    /// The speed after a step, by the field's own backward difference, if the magnetic force
    /// is then `force`.
    pub fn speed_after(&self, state: &BodyState, stride: &Stride, force: f64) -> Result<f64> {
        match &self.drive {
            Drive::Given(speed) => speed.at(stride.time),
            Drive::Free { inertia, load, damping, .. } => {
                let momentum = inertia * (state.speed + stride.carry * state.changes[0]);
                let impulse = stride.weight * (force + load.at(stride.time)?);
                Ok((momentum + impulse) / (inertia + stride.weight * damping))
            }
        }
    }
}

impl BodyState {
    pub fn advance(&mut self, stride: &Stride, speed: f64, force: f64) {
        self.position += stride.length * (self.speed + speed) / 2.0;
        self.changes = [speed - self.speed, self.changes[0]];
        self.forces = [force, self.forces[0]];
        self.top_speed = self.top_speed.max(speed.abs());
        self.speed = speed;
    }
}

/// Seeks the speed that a body has when the field is solved with that speed, by secants.
pub struct SpeedSearch {
    pub guess: f64,
    /// The previous guess and its mismatch.
    last: Option<(f64, f64)>,
}

impl SpeedSearch {
    /// The mismatch allowed, as a share of the body's top speed. A smooth motion meets it at
    /// once, and the search keeps a light body with a strong drag stable.
    const AGREEMENT: f64 = 1e-4;

    pub fn from(guess: f64) -> Self {
        Self { guess, last: None }
    }

    /// Whether the `result` of the present guess agrees with it. If not, moves the guess.
    pub fn settles(&mut self, result: f64, scale: f64) -> bool {
        let mismatch = result - self.guess;
        if mismatch.abs() <= Self::AGREEMENT * scale {
            return true;
        }
        let secant = self.last.map(|(guess, before)| (self.guess - guess) / (before - mismatch));
        self.last = Some((self.guess, mismatch));
        self.guess += mismatch * secant.filter(|slope| slope.is_normal()).unwrap_or(1.0);
        false
    }
}
