//! The circuit, solved together with the field.

mod doubts;
mod network;
mod phasors;
mod tableau;

pub use doubts::doubts;

use crate::Result;
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section, of_another_model};
use crate::columns::{Quantity, Row};
use crate::coupling::{Attempt, Coupled, PartBudget};
use crate::induction::{FieldView, Influence, Thevenin, Trial};
use crate::linalg::Phasor;
use crate::model::{Initial, Law, Model, TimeStep};
use nalgebra::DVector;
use network::{Moment, Network};
use std::sync::Arc;

const CIRCUIT: Section<Network> = Section::new("circuit", 1);
const PEAK: Section<f64> = Section::new("circuit_peak", 1);

/// The currents and voltages of a model's ports and components.
pub struct Circuit {
    state: Arc<Network>,
    /// What the step that is being tried has come to.
    tried: Option<Network>,
    /// The largest norm that was met, in rejected steps too.
    peak: f64,
    /// In the harmonic analysis, what the state alternates about.
    direct: Option<Arc<Network>>,
}

impl Circuit {
    pub fn new(model: &Model) -> Self {
        Self { state: Arc::new(Network::charged(model)), tried: None, peak: 0.0, direct: None }
    }

    /// The state after half of a first `step`. The `field` of the whole counts as inductances, whose impedances
    /// double; the error of its eddy currents is judged by itself.
    fn half_of_first(&self, model: &Model, step: &TimeStep, field: &Thevenin) -> Result<Network> {
        let before = DVector::from_fn(field.emf.len(), |i, _| self.state.branches[i].held);
        let halved = Thevenin {
            emf: &field.emf - &field.impedance * before,
            impedance: &field.impedance * 2.0,
        };
        self.state.at(model, Moment::After(&TimeStep::first(step.length / 2.0)), &halved)
    }
}

fn size(network: &Network) -> f64 {
    network.norm(|_, own| own.held)
}

impl Coupled for Circuit {
    fn act(&self, influence: &mut Influence) {
        influence.supply = Some(self.state.clone());
    }

    fn start(&mut self, field: &FieldView) -> Result<()> {
        let (model, charged) = (field.model, &self.state);
        let jump = charged.jump_at_start(model)?;
        let first = match (&model.initial, &jump) {
            (Initial::Magnetostatic, _) => {
                charged.at(model, Moment::Direct, &field.at_terminals()?)?
            }
            (_, None) => {
                charged.at(model, Moment::Start, &Thevenin::zero(field.port_amounts().len()))?
            }
            (_, Some(_)) => Network::clone(charged),
        };
        let first = Network { has_switched: jump.is_some(), ..first };
        (self.peak, self.state) = (size(&first), Arc::new(first));
        Ok(())
    }

    fn breaks_with_past(&self, model: &Model, step: &TimeStep) -> Result<bool> {
        Ok(self.state.has_switched || self.state.switches_in(model, step)?)
    }

    /// The field asks the supply within its own iteration, so one solve is enough.
    fn try_step(&mut self, attempt: &mut Attempt) -> Result<Trial> {
        self.act(attempt.influence);
        let trial = attempt.solve()?;
        let next = self.state.at(
            attempt.field().model,
            Moment::After(attempt.step),
            trial.at_terminals(),
        )?;
        (self.peak, self.tried) = (self.peak.max(size(&next)), Some(next));
        Ok(trial)
    }

    fn error(&self, step: &TimeStep, field: &FieldView, trial: &Trial) -> Result<f64> {
        let Some(tried) = &self.tried else { return Ok(0.0) };
        let error = match step.is_first() {
            // With no past to extrapolate from, the first step is compared with half of itself.
            true => {
                let half = self.half_of_first(field.model, step, trial.at_terminals())?;
                tried.norm(|i, own| 2.0 * (own.changes[0] - 2.0 * half.branches[i].changes[0]))
            }
            false => tried.norm(|i, own| {
                let [last, before] = self.state.branches[i].changes;
                step.error_formula()([own.changes[0], last, before])
            }),
        };
        // Where no current flows, steps must not follow the solver's error.
        let noise = 1e-5 * trial.fields.norm * field.model.complex.mesh.depth().sqrt();
        Ok(error / size(tried).max(0.1 * self.peak).max(noise).max(f64::MIN_POSITIVE))
    }

    fn accept(&mut self, _: &TimeStep) {
        self.state = self.tried.take().map_or(self.state.clone(), Arc::new);
    }

    fn reject(&mut self) {
        self.tried = None;
    }

    fn last_change(&self, model: &Model, negligible: f64) -> f64 {
        let least = (negligible * model.complex.mesh.depth().sqrt()).max(f64::MIN_POSITIVE);
        self.state.norm(|_, own| own.changes[0]) / self.peak.max(least)
    }

    fn alternate(
        &mut self,
        field: &FieldView,
        terminals: &Thevenin<Phasor>,
        time: f64,
    ) -> Result<()> {
        let direct = self.direct.get_or_insert_with(|| self.state.clone());
        self.state = Arc::new(direct.with_alternation(field.model, terminals, time)?);
        Ok(())
    }

    fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        checkpoint.put(CIRCUIT, &self.state)?;
        checkpoint.put(PEAK, &self.peak)
    }

    fn restore(&mut self, checkpoint: &mut Checkpoint) -> Result<()> {
        let state = checkpoint.get(CIRCUIT)?;
        if state.branches.len() != self.state.branches.len() {
            return Err(of_another_model());
        }
        (self.state, self.peak) = (Arc::new(state), checkpoint.get(PEAK)?);
        Ok(())
    }

    fn add_columns(&self, field: &FieldView, row: &mut Row) {
        for (coil, state) in field.model.netlist.ports().zip(&self.state.branches) {
            row.add(format!("{}.current", coil.name), Quantity::TerminalCurrent, state.current);
            row.add(
                format!("{}.terminal_voltage", coil.name),
                Quantity::TerminalVoltage,
                state.voltage,
            );
        }
        for (component, state) in self.state.components(field.model) {
            row.add(
                format!("{}.current", component.name),
                Quantity::TerminalCurrent,
                state.current,
            );
            row.add(
                format!("{}.voltage", component.name),
                Quantity::TerminalVoltage,
                state.voltage,
            );
        }
    }

    /// By Tellegen's theorem, what the sources do not pass on to the field is what the other branches take.
    fn budget(&self, model: &Model) -> Option<PartBudget> {
        let (mut stored, mut loss, mut storing) = (0.0, self.state.loss_of_windings, 0.0);
        for (coil, state) in model.netlist.ports().zip(&self.state.branches) {
            loss += coil.resistance * state.current.powi(2);
        }
        for (component, state) in self.state.components(model) {
            stored += state.storage * state.held.powi(2) / 2.0;
            match component.law {
                Law::Resistor(_) => loss += state.voltage * state.current,
                Law::Inductor(_) | Law::Capacitor { .. } => {
                    storing += state.voltage * state.current
                }
                _ => {}
            }
        }
        let depth = model.complex.mesh.depth();
        Some(PartBudget {
            stored: stored / depth,
            loss: loss / depth,
            supplied: (loss + storing) / depth,
        })
    }
}
