//! The fluids' share of the energy balance, and what that says of the mesh and the step.

use super::hartmann;
use crate::Result;
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section};
use crate::coupling::PartBudget;
use crate::induction::{FluidState, FluidTrial};
use crate::measure::account::PartAccount;
use crate::measure::integral::Integral;
use crate::model::{Model, TimeStep};
use crate::solution::SolutionView;
use crate::text::short;
use serde::{Deserialize, Serialize};

const FLUID_ACCOUNT: Section<FluidAccount> = Section::new("fluid_account", 1);

/// The shares of the fluids' heat that the stabilisation and the steps may take without a warning.
const MOST_FOR_MESH: f64 = 0.25;
const MOST_FOR_STEP: f64 = 0.25;
/// Less than this share of the energy is no loss worth a warning.
const SLIGHT: f64 = 0.05;

/// Where the fluids' energy has come from and gone, up to a step.
#[derive(Serialize, Deserialize)]
pub struct FluidAccount {
    pub part: PartAccount,
    stabilisation: Integral,
    joule_heat: Integral,
    /// The steps' part of the remainder, but for the first ones, which may have to digest a sudden start.
    of_steps: f64,
    unsettled_steps: u64,
    /// Of a Hartmann layer, once one is found.
    pub warning: Option<String>,
}

fn budget(fluid: &FluidState) -> PartBudget {
    let FluidTrial { flow, exchange, .. } = fluid.now();
    PartBudget {
        stored: flow.velocity.norm(fluid.space()).powi(2) / 2.0,
        loss: flow.powers.viscous,
        supplied: flow.powers.drive + exchange.induced + exchange.impressed,
    }
}

impl FluidAccount {
    pub fn open(solution: &SolutionView, fluid: &FluidState) -> Self {
        Self {
            part: PartAccount::open(budget(fluid)),
            stabilisation: Integral::default(),
            joule_heat: Integral::default(),
            of_steps: 0.0,
            unsettled_steps: 0,
            warning: hartmann::warning(&solution.field),
        }
    }

    pub fn restore(checkpoint: &mut Checkpoint) -> Result<Self> {
        checkpoint.get(FLUID_ACCOUNT)
    }

    pub fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        checkpoint.put(FLUID_ACCOUNT, self)
    }

    pub fn enter(&mut self, solution: &SolutionView, step: &TimeStep, fluid: &FluidState) {
        let before = self.part.remainder - self.stabilisation.total;
        self.part.enter(step, budget(fluid), 0.0);
        self.stabilisation.add(step, fluid.now().flow.powers.stabilisation);
        self.joule_heat.add(step, fluid.now().exchange.heat);
        if step.from.step >= 3 {
            self.of_steps += self.part.remainder - self.stabilisation.total - before;
        }
        self.unsettled_steps += u64::from(!fluid.now().is_settled);
        self.warning = self.warning.take().or_else(|| hartmann::warning(&solution.field));
    }

    /// The same for the powers of a steady flow.
    pub fn enter_powers(&mut self, fluid: &FluidState) {
        let (budget, FluidTrial { flow, exchange, .. }) = (budget(fluid), fluid.now());
        self.part = PartAccount::of_powers(budget, budget.supplied - budget.loss);
        self.stabilisation = Integral::of_rate(flow.powers.stabilisation);
        self.joule_heat = Integral::of_rate(exchange.heat);
    }

    /// With the `noise` in the norm of the velocity.
    pub fn warnings(&self, model: &Model, noise: f64) -> Vec<String> {
        let (heat, depth) =
            (self.part.heat.total + self.joule_heat.total, model.complex.mesh.depth());
        let least = (SLIGHT * self.part.peak_energy).max((1e3 * noise).powi(2));
        let mut warnings = Vec::new();
        if self.stabilisation.total > (MOST_FOR_MESH * heat).max(least) {
            warnings.push(format!(
                "the mesh is too coarse for the flow: its stabilisation has taken {} of {}, beside {} of viscous and \
                 Joule heat. Refine the mesh where the velocity changes fast. Lenz has no model of turbulence.",
                short(self.stabilisation.total * depth),
                if model.timing.analysis.is_transient() { "energy" } else { "power" },
                short(heat * depth)
            ));
        }
        if self.of_steps.abs() > (MOST_FOR_STEP * heat).max(least) {
            warnings.push(format!(
                "the step is too coarse for the flow: it leaves {} in the energy balance's remainder, beside {} of \
                 viscous and Joule heat. {}.",
                short(self.of_steps * depth),
                short(heat * depth),
                model.timing.advice()
            ));
        }
        if self.unsettled_steps > 0 {
            warnings.push(format!(
                "in {} steps the midpoint method's iteration did not settle. They keep the energy, but are not \
                 accurate. Shorten the step.",
                self.unsettled_steps
            ));
        }
        warnings
    }
}
