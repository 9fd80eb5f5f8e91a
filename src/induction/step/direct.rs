//! What the analyses without a march need of the field: to set its state, and to read it as a vector.

use super::{FieldStepper, Guess, Influence};
use crate::Result;
use crate::derham::{CellField, QuadraturePoint};
use crate::induction::ampere::Powers;
use crate::induction::equations::Equations;
use crate::induction::fluxes::Fluxes;
use crate::induction::history::History;
use crate::induction::operator::OperatingPoint;
use crate::induction::state::{FieldState, PortState};
use crate::induction::travel::Travel;
use crate::induction::view::Fields;
use crate::linalg::vector::{add_multiple, sum, tabulate};
use crate::model::{Model, TimeStep};
use crate::timings::{Phase, timed};
use std::sync::Arc;

impl FieldStepper {
    /// With no field at all, whatever the model starts from.
    pub fn without_field(model: Arc<Model>, influence: &Influence) -> Result<Self> {
        let mut equations = Equations::new(model)?;
        equations.place(&influence.positions)?;
        let Equations { model, operator, positions, .. } = &equations;
        let zeros = || vec![0.0; model.unknowns()];
        let state = FieldState {
            fluxes: Fluxes::zero(&model.complex),
            potential: Some(zeros()),
            applied: vec![0.0; operator.walls.unknowns.len()],
            increments: [zeros(), zeros()],
            electric: History::default(),
            ohmic: History::default(),
        };
        let mut ports = PortState::default();
        ports.amounts.push(0.0, vec![0.0; model.netlist.ports().count()], 0);
        let none = || CellField::uniform(model.complex.cell_count(), crate::Vec3::zeros());
        let fields = Fields::new(model, none(), none(), Powers::default());
        let travel = Travel::at_start(positions, &influence.speeds[..positions.len()]);
        Ok(Self {
            equations,
            state,
            ports,
            travel,
            fields,
            fluid: None,
            uniform_linkages: Vec::new(),
        })
    }

    /// Brings the matrix to the model's own step, under an `influence`.
    pub(super) fn assemble(&mut self, influence: &Influence) -> Result<()> {
        let Equations { model, operator, positions, .. } = &mut self.equations;
        let (speeds, positions) = (influence.speeds.clone(), positions.clone());
        operator.update(OperatingPoint {
            speeds,
            positions,
            weight: model.timing.step,
            ..OperatingPoint::default()
        })
    }

    /// Makes any `potential` one that is zero on the walls, and obeys the ties.
    pub fn constrain(&self, potential: &mut [f64]) {
        let operator = &self.equations.operator;
        operator.walls.clear(potential);
        operator.constraints.ties.iter().for_each(|ties| ties.impose(potential));
    }

    /// Makes B the curl of such a `potential`, with no past.
    pub fn set_potential(&mut self, mut potential: Vec<f64>) -> Result<()> {
        let (Equations { model, curl, .. }, state) = (&self.equations, &mut self.state);
        timed(Phase::Update, || {
            state.fluxes =
                Fluxes::zero(&model.complex).plus_curl(&model.complex, curl, &mut potential)?;
            (state.potential, state.electric) = (Some(potential), History::default());
            self.fields.magnetic = state.fluxes.in_cells(&model.complex);
            self.fields.norm = model.norm(&self.fields.magnetic);
            Ok(())
        })
    }

    /// What a `step` makes of such a `potential`.
    pub fn propagate(
        &mut self,
        potential: &[f64],
        step: &TimeStep,
        influence: &Influence,
    ) -> Result<Vec<f64>> {
        self.set_potential(potential.to_vec())?;
        let increment = self.solve_faraday(step, influence, None)?.increment;
        Ok(tabulate(potential.len(), |i| potential[i] + increment[i]))
    }

    /// (nu curl A, curl w) for a `potential`.
    pub fn stiffness_times(&self, potential: &[f64]) -> Vec<f64> {
        let (model, field) = (&self.equations.model, self.view().curl_of(potential));
        let mut load = vec![0.0; potential.len()];
        let h = |at: &QuadraturePoint| model.materials.change_of_h(at, &field.at(at));
        model.electric().add_against_curls(h, &mut load);
        load
    }

    /// About the energy norm that the curl of a `potential` would have if nothing in it cancelled.
    pub fn level_of_potential(&self, potential: &[f64]) -> f64 {
        let (model, space) = (&self.equations.model, self.equations.model.electric());
        let square = |cell: usize| {
            let (volume, centre) = (model.complex.volumes[cell], model.complex.centre(cell));
            let curl = space.mean(cell, potential) / model.complex.mesh.simplex(cell).thickness();
            volume * model.materials.change_of_h(&centre, &curl).dot(&curl)
        };
        sum(model.complex.cell_count(), square).sqrt()
    }

    /// That for a `step` which is to change A by `increment`, with these `amounts` in the ports.
    pub fn guess_from(&self, increment: &[f64], amounts: &[f64], step: &TimeStep) -> Option<Guess> {
        let fits = increment.len() == self.equations.size()
            && amounts.len() == self.ports.latest_amounts().len();
        let electric = tabulate(increment.len(), |i| -increment[i] / step.weight);
        fits.then(|| Guess { electric, fluid: Vec::new(), amounts: amounts.to_vec() })
    }

    /// A steady E has no curl, and changes A at a steady rate. This takes back what it did in so much `time`.
    pub fn undo_drift(&mut self, time: f64, length_of_step: f64) {
        let FieldState { potential, increments: [last, _], .. } = &mut self.state;
        potential.iter_mut().for_each(|own| add_multiple(own, -time / length_of_step, last));
    }
}
