//! What a run reports of its fluids.

mod account;
mod columns;
mod hartmann;
mod numbers;
mod pitfalls;
mod probes;

pub use account::FluidAccount;
pub use columns::{add_mean_velocities, add_totals};
pub use numbers::FlowNumbers;
pub use pitfalls::doubts;
pub use probes::{FlowProbes, FlowReading};
