//! The keys `analysis` and `time`.

use super::document::At;
use super::reader::{FRACTION, MAGNITUDE, Reader, unused};
use super::spec::{AnalysisSpec, Number, ScenarioSpec, TimeSpec};
use crate::model::{Adaptive, Analysis, Timing};
use crate::text::short;
use crate::{Result, limits};

impl Reader {
    /// The timing of the analysis that is asked for. The `spec` loses what that passes over.
    pub fn analysis(&self, top: &At, spec: &mut ScenarioSpec) -> Result<Timing> {
        let mut at = top.key("analysis");
        if let Some(given) = &top.document.analysis {
            at = top.entry("analysis (as set)", None);
            spec.analysis = given.parse().map_err(|fault| at.error(fault))?;
        }
        let analysis = match (&spec.analysis, &mut spec.time) {
            (AnalysisSpec::Transient, Some(time)) => return self.timing(&top.key("time"), time),
            (AnalysisSpec::Transient, None) => {
                return Err(top.error(
                    "the key \"time\" is missing. Add it, or choose an \"analysis\" that takes no steps: steady, \
                     harmonic or modes.",
                ));
            }
            (AnalysisSpec::Steady, _) => Analysis::Steady,
            (AnalysisSpec::Harmonic(own), _) => {
                let at = at.key("harmonic").key("frequency");
                Analysis::Harmonic { frequency: self.number(&at, &own.frequency, MAGNITUDE)? }
            }
            (AnalysisSpec::Modes(count), _) => match self.count(&at.key("modes"), count, 1)? {
                count @ ..=limits::MODES => Analysis::Modes(count as usize),
                _ => {
                    return Err(at
                        .key("modes")
                        .error(format!("the limit is {} modes.", limits::MODES)));
                }
            },
        };
        spec.time = None;
        Ok(Timing::without_march(analysis, 1.0))
    }

    fn timing(&self, at: &At, spec: &mut TimeSpec) -> Result<Timing> {
        let end = self.number(&at.key("end"), &spec.end, MAGNITUDE)?;
        let mut step = self.number(&at.key("step"), &spec.step, MAGNITUDE)?;
        let mut adaptive = None;
        if let Some(tolerance) = self.optional(at, "tolerance", &spec.tolerance, FRACTION)? {
            let min_step = self.optional(at, "min_step", &spec.min_step, MAGNITUDE)?;
            let max_step = self.optional(at, "max_step", &spec.max_step, MAGNITUDE)?;
            let max_step = max_step.unwrap_or((end / 10.0).max(step).max(min_step.unwrap_or(0.0)));
            let min_step = min_step.unwrap_or(1e-6 * step.min(max_step));
            if min_step > max_step {
                return Err(at.key("min_step").error("this is above \"max_step\". Lower it."));
            }
            (spec.min_step, spec.max_step) =
                (Some(Number::Literal(min_step)), Some(Number::Literal(max_step)));
            step = step.clamp(min_step, max_step);
            adaptive = Some(Adaptive { tolerance, min_step, max_step });
        } else {
            unused(at, "min_step", &spec.min_step, "without \"tolerance\"")?;
            unused(at, "max_step", &spec.max_step, "without \"tolerance\"")?;
        }
        let steps = end / adaptive.map_or(step, |adaptive| adaptive.max_step);
        if steps > limits::STEPS as f64 {
            let (steps, limit) = (short(steps), limits::STEPS);
            return Err(at.key("step").error(format!(
                "the run would take {steps} steps; the limit is {limit}. Lengthen the step."
            )));
        }
        let steady_tolerance =
            self.optional(at, "steady_tolerance", &spec.steady_tolerance, FRACTION)?;
        Ok(Timing {
            analysis: Analysis::Transient,
            end,
            step,
            method: spec.method,
            adaptive,
            steady_tolerance,
            stops: Vec::new(),
        })
    }
}
