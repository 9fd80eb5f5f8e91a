//! The induction problem and its time step.
//!
//! ```text
//! dB/dt + curl E = 0        curl(nu (B - B_r)) = sigma (E + v x B) + J_s
//! ```

mod ampere;
mod body;
mod circuit;
mod clock;
mod coil;
mod coupling;
mod excursion;
mod fluxes;
mod force;
mod initial;
mod linkage;
mod materials;
mod model;
mod motion;
mod operator;
mod schedule;
mod solenoidal;
mod sources;
mod state;
mod step;
mod step_control;
mod stepper;
mod walls;
mod waveform;
mod winding;

pub use body::{Body, Drive, Freedom};
pub use clock::{Adaptive, TimeMethod, Timing};
pub use coil::Coil;
pub use force::Wrench;
pub use materials::{Grading, Materials};
pub use model::{Boundary, Condition, Flow, Initial, Model, Motion, Region, Units};
pub use motion::Displacement;
pub use schedule::{Course, Schedule};
pub use state::{Snapshot, SnapshotV1, SnapshotV2};
pub use step_control::Truncation;
pub use stepper::Stepper;
pub use waveform::{Polyline, Waveform};

#[cfg(test)]
mod tests;
