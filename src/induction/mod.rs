//! The induction problem and its time step.
//!
//! ```text
//! dB/dt + curl E = 0        curl(nu (B - B_r)) = sigma (E + v x B) + J_s
//! ```

mod ampere;
mod body;
mod clock;
mod coil;
mod fluxes;
mod force;
mod initial;
mod model;
mod operator;
mod solenoidal;
mod sources;
mod state;
mod step;
mod stepper;
mod walls;
mod waveform;

pub use body::{Body, Drive, Freedom};
pub use clock::{Adaptive, TimeMethod, Timing};
pub use coil::Coil;
pub use model::{Boundary, Condition, Flow, Initial, Materials, Model, Motion, Region, Units};
pub use state::Snapshot;
pub use stepper::Stepper;
pub use waveform::Waveform;

#[cfg(test)]
mod tests;
