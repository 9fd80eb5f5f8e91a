//! The keys of a fluid's surfaces.

use super::{Components, Number};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A condition on a fluid's surface. Data are formulas of x, y, z, t.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "FlowBoundary")]
pub enum FlowBoundarySpec {
    /// A wall that the fluid sticks to. Beside a moving solid it moves with that.
    NoSlip,
    /// A wall without friction, or a plane of symmetry.
    Slip,
    /// In m/s: an inlet, or a wall that moves along itself.
    Velocity(Components),
    /// In Pa: an open end, through which the fluid leaves or enters freely.
    Pressure(Number),
}
