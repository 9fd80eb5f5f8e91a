//! A fluid whose flow is solved for, and what bounds it.

use crate::derham::Side;
use crate::formula::Field;

/// An incompressible Newtonian fluid.
#[derive(Clone)]
pub struct Fluid {
    pub density: f64,
    /// The dynamic one.
    pub viscosity: f64,
    /// The flow at t = 0.
    pub first_velocity: Option<Field>,
    pub body_force: Option<Field>,
    /// They hold each side beyond which there is no fluid.
    pub boundaries: Vec<FlowBoundary>,
}

/// A part of a fluid's surface, with its condition.
#[derive(Clone)]
pub struct FlowBoundary {
    pub name: String,
    /// Ascending.
    pub sides: Vec<Side>,
    pub condition: FlowCondition,
}

/// What is given on a fluid's surface.
#[derive(Clone)]
pub enum FlowCondition {
    NoSlip,
    Slip,
    Velocity(Field),
    Pressure(Field),
    /// No slip on the moving region with this index.
    MovingSolid(usize),
}

impl FlowCondition {
    pub fn data(&self) -> Option<&Field> {
        match self {
            Self::Velocity(field) | Self::Pressure(field) => Some(field),
            Self::NoSlip | Self::Slip | Self::MovingSolid(_) => None,
        }
    }

    /// Whether the velocity along it is given.
    pub fn holds_the_fluid(&self) -> bool {
        !matches!(self, Self::Slip | Self::Pressure(_))
    }
}
