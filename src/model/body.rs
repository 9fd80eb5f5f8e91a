//! Rigid bodies with one degree of freedom.

use super::Waveform;
use crate::Result;
use crate::formula::Interval;
use crate::mesh::{Freedom, RigidMotion};
use crate::text::short;
use std::sync::Arc;

/// Regions that move as one.
#[derive(Clone)]
pub struct Body {
    pub name: String,
    pub regions: Vec<usize>,
    pub freedom: Freedom,
    pub drive: Drive,
    /// The angle or distance from where it is drawn: at t = 0, and the least and the most.
    pub start: f64,
    pub stops: Interval,
    /// How the mesh follows it, if at all, and how far it is from where it was drawn.
    pub carriage: Option<Arc<Carriage>>,
    pub moved_by: f64,
}

/// The share of a body's motion that each point of the mesh makes.
pub struct Carriage {
    pub weights: Vec<f64>,
    /// The cells in which that share varies.
    pub stretched: Vec<u32>,
    /// The mesh's joints that the body lies at.
    pub joints: Vec<usize>,
}

/// What sets the speed of a body.
#[derive(Clone)]
pub enum Drive {
    Given(Waveform),
    /// inertia speed' = magnetic force or torque + load - damping speed - stiffness position.
    Free {
        speed: f64,
        inertia: f64,
        load: Waveform,
        damping: f64,
        stiffness: f64,
    },
}

impl Body {
    pub fn moves(&self) -> bool {
        !matches!(&self.drive, Drive::Given(speed) if speed.is_zero())
    }

    pub fn moves_mesh(&self) -> bool {
        self.carriage.is_some()
    }

    pub fn stretches(&self) -> bool {
        self.carriage.as_ref().is_some_and(|carriage| !carriage.stretched.is_empty())
    }

    /// What has taken its cells from where they were drawn.
    pub fn motion(&self) -> RigidMotion {
        self.freedom.by(self.moved_by)
    }

    pub fn describe_position(&self, amount: f64) -> String {
        let name =
            if matches!(self.freedom, Freedom::Turn { .. }) { "an angle" } else { "a distance" };
        format!("{name} of {}", short(amount))
    }

    pub fn is_free(&self) -> bool {
        matches!(self.drive, Drive::Free { .. })
    }

    /// That of a free body.
    pub fn inertia(&self) -> Option<f64> {
        if let Drive::Free { inertia, .. } = self.drive { Some(inertia) } else { None }
    }

    pub fn first_speed(&self) -> Result<f64> {
        match &self.drive {
            Drive::Given(speed) => speed.at(0.0),
            Drive::Free { speed, .. } => Ok(*speed),
        }
    }
}
