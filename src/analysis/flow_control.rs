//! How wrong a step of the fluids is, and whether they have settled.

use crate::fluid::Velocity;
use crate::induction::{FieldView, FluidTrial, Trial};
use crate::model::TimeStep;

/// The error in the velocity, relative to that. A first step is compared with `half` of itself.
pub fn error_of_flow(
    step: &TimeStep,
    field: &FieldView,
    trial: &Trial,
    half: Option<&FluidTrial>,
) -> f64 {
    let Some((fluid, new)) = field.fluid.zip(trial.fluid()) else { return 0.0 };
    let (space, old, past) = (fluid.space(), fluid.velocity(), fluid.past());
    let error = match half {
        Some(half) => {
            Velocity::combine([2.0, -4.0, 2.0], [&new.flow.velocity, &half.flow.velocity, old])
        }
        None => past.error(step, &new.flow.velocity.minus(old)),
    };
    // A flow from rest is at first all error. It counts once it is more than a trace of what the pressure or the
    // field could drive.
    let least = (1e-2 * past.peak).max(1e3 * fluid.noise(&new.flow, trial.fields.norm));
    (error.norm(space) / new.flow.velocity.norm(space).max(least)).max(0.0)
}

/// The share of its peak by which the last step changed the velocity; 0 if that is the solver's error.
pub fn change_of_flow(field: &FieldView) -> f64 {
    field.fluid.map_or(0.0, |fluid| {
        let noise = 1e-3 * fluid.noise(&fluid.now().flow, field.norm);
        let change = fluid.past().increments[0].norm(fluid.space());
        if change <= noise { 0.0 } else { change / fluid.past().peak }
    })
}
