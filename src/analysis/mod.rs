//! The ways to a solution. They drive the field and what is coupled to it.

mod direct;
mod excursion;
mod flow_control;
mod harmonic;
mod modes;
mod solutions;
mod steady;
mod step_control;
mod transient;

pub use direct::{Seed, StopRequest};
pub use harmonic::{FIXING_PHASES, ROWS_IN_PERIOD};
pub use solutions::{ModeRate, Solutions};
pub use transient::{CLOCK, Transient, coupled_parts};

use crate::Result;
use crate::model::{Analysis, Model};
use direct::Direct;
use std::sync::Arc;

/// At the first solution of the model's analysis. One without a march does its work here: it starts from the `seed`,
/// and leaves its own result there.
pub fn begin(model: Model, seed: &mut Seed, stop: StopRequest) -> Result<Box<dyn Solutions>> {
    let model = Arc::new(model);
    Ok(match model.timing.analysis {
        Analysis::Transient => Box::new(Transient::start(model.clone(), coupled_parts(&model)?)?),
        Analysis::Steady => {
            Box::new(Direct::new(steady::settle(model, seed, stop)?, steady::OneState)?)
        }
        Analysis::Harmonic { .. } => Box::new(harmonic::solve(model, seed, stop)?),
        Analysis::Modes(count) => Box::new(modes::find(model, count, seed, stop)?),
    })
}

#[cfg(test)]
mod tests;
