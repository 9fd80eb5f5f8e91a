//! What every analysis offers.

use crate::Result;
use crate::checkpoint::CheckpointWriter;
use crate::induction::SolverWork;
use crate::solution::SolutionView;
use serde::Serialize;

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

/// A mode goes as exp(growth_rate t) cos(angular_frequency t).
#[derive(Clone, Copy, Debug, Serialize)]
pub struct ModeRate {
    /// Negative if it decays.
    pub growth_rate: f64,
    /// Never negative.
    pub angular_frequency: f64,
}
