//! The ways to a solution. They drive the field and what is coupled to it.

mod direct;
mod excursion;
mod flow_control;
mod harmonic;
mod modes;
mod steady;
mod step_control;
mod transient;

pub use direct::{Seed, StopRequest};
pub use harmonic::{FIXING_PHASES, ROWS_IN_PERIOD};
pub use modes::ModeRate;
pub use transient::{CLOCK, Transient, coupled_parts};

use crate::Result;
use crate::checkpoint::CheckpointWriter;
use crate::induction::SolverWork;
use crate::model::{Analysis, Model};
use crate::solution::SolutionView;
use direct::Direct;
use std::sync::Arc;

/// The solutions that an analysis has, one after the other: the steps of a run, the phases of a period, or the modes.
pub trait Solutions: Send + Sync {
    /// Goes on to the next.
    fn step(&mut self) -> Result<()>;

    fn solution(&self) -> SolutionView<'_>;

    /// After the last, goes to the one that is best to look at.
    fn go_to_best(&mut self) -> Result<()> {
        Ok(())
    }

    /// What the user should hear of, since this was last called.
    fn take_warnings(&mut self) -> Vec<String>;

    fn solver_work(&self) -> SolverWork;

    fn rejected_steps(&self) -> u64 {
        0
    }

    /// The fastest growing first.
    fn mode_rates(&self) -> Vec<ModeRate> {
        Vec::new()
    }

    /// Only a march has anything to save.
    fn save(&self, _checkpoint: &mut CheckpointWriter) -> Result<()> {
        Ok(())
    }
}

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
