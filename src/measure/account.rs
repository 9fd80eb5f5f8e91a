//! The share of the energy balance that a circuit or the fluids have.

use super::integral::Integral;
use crate::checkpoint::Section;
use crate::coupling::PartBudget;
use crate::model::{Feed, Law, Model, TimeStep};
use crate::text::short;
use serde::{Deserialize, Serialize};

/// The share of all heat and of the most energy stored that the steps may lose without a warning.
const MOST_FOR_STEP: f64 = 0.1;

pub const CIRCUIT_ACCOUNT: Section<PartAccount> = Section::new("circuit_account", 1);

/// Where a part's energy has come from and gone, up to a step.
#[derive(Default, Serialize, Deserialize)]
pub struct PartAccount {
    first_energy: f64,
    pub peak_energy: f64,
    pub heat: Integral,
    /// The work of its sources, less that which it has done on the field.
    pub supplied: Integral,
    pub remainder: f64,
    /// What the field's steps have lost, beside that.
    lost_in_field: f64,
}

impl PartAccount {
    pub fn open(budget: PartBudget) -> Self {
        Self { first_energy: budget.stored, peak_energy: budget.stored, ..Self::default() }
    }

    pub fn enter(&mut self, step: &TimeStep, budget: PartBudget, lost_in_field: f64) {
        self.lost_in_field += lost_in_field;
        self.heat.add(step, budget.loss);
        self.supplied.add(step, budget.supplied);
        self.peak_energy = self.peak_energy.max(budget.stored);
        self.remainder =
            self.supplied.total - self.heat.total - (budget.stored - self.first_energy);
    }

    /// The powers alone, of which so much is `lost` to the method.
    pub fn of_powers(budget: PartBudget, lost: f64) -> Self {
        let (heat, supplied) = (Integral::of_rate(budget.loss), Integral::of_rate(budget.supplied));
        Self { heat, supplied, remainder: lost, ..Self::default() }
    }

    /// That of a circuit, given the field's heat and most energy together.
    pub fn circuit_warning(&self, model: &Model, of_field: f64) -> Option<String> {
        let netlist = &model.netlist;
        let has_state = netlist.ports().any(|coil| !matches!(coil.feed, Feed::Current(_)))
            || netlist
                .components
                .iter()
                .any(|own| matches!(own.law, Law::Inductor(_) | Law::Capacitor { .. }));
        let (lost, all) =
            (self.lost_in_field + self.remainder, of_field + self.heat.total + self.peak_energy);
        (has_state && lost.abs() > MOST_FOR_STEP * all).then(|| {
            let depth = model.complex.mesh.depth();
            let advice = model.timing.advice();
            format!(
                "the circuit's energy does not balance: {} remains, beside {} of heat and stored energy. {advice}. A \
                 switch that cuts off a coil's current, or shorts a capacitor, also loses its energy: add a diode or a \
                 resistance.",
                short(lost * depth),
                short(all * depth)
            )
        })
    }
}
