//! The step of a model with iron that saturates, or with ports: Newton's method on the field and its circuit.
//!
//! The unknowns are E, and after it the ports' amounts. Each iteration solves the field's tangent for its residual,
//! and for a unit amount in each port. Those responses give the impedance that the circuit sees, so that the circuit
//! is solved exactly, diodes and all, within every iteration.

use super::equations::Equations;
use super::load::square_level;
use super::newton::{self, Equation, Precision, Residual};
use super::ports::{Port, Supply, Thevenin};
use super::state::PortState;
use crate::Result;
use crate::derham::{CellField, QuadraturePoint};
use crate::linalg::sparse::{multiply, rows};
use crate::linalg::vector::{add_multiple, dot, tabulate, weighted_norm};
use crate::linalg::{RightHandSide, VANISHING, rounding_beside};
use crate::model::{Coil, TimeStep};
use crate::timings::{Phase, timed};
use nalgebra::{DMatrix, DVector};

/// With a nonlinear field the responses only steer the iteration, and may keep this share of their residual. A
/// solid's current is a small difference of its amount and its response.
const ROUGH_FOR_WINDINGS: f64 = 1e-3;
const ROUGH_FOR_SOLIDS: f64 = 1e-6;

/// A step's residual is judged against the field's change, and the next step takes it up.
const LOOSENING: f64 = 1000.0;

/// What a step starts from.
pub struct Carried<'a> {
    /// Those of B*.
    pub fluxes: Vec<f64>,
    /// What the slaves' A takes up at the joints.
    pub slip: Option<&'a [f64]>,
    /// An energy norm of B that sets the level of rounding error.
    pub level: f64,
}

/// A port's induced voltage as `offset - weights . E`, but for the static E.
struct Sensor {
    weights: Vec<f64>,
    offset: f64,
}

/// One step's equations.
pub struct StepEquation<'a> {
    equations: &'a mut Equations,
    step: &'a TimeStep,
    carried: Carried<'a>,
    /// B*.
    before: CellField,
    supply: Option<&'a dyn Supply>,
    memory: &'a mut PortState,
    sensors: Vec<Sensor>,
    weights: Vec<f64>,
    /// The field as the circuit saw it last.
    pub terminals: Thevenin,
}

impl<'a> StepEquation<'a> {
    pub fn new(
        equations: &'a mut Equations,
        step: &'a TimeStep,
        carried: Carried<'a>,
        supply: Option<&'a dyn Supply>,
        memory: &'a mut PortState,
    ) -> Self {
        let Equations { model, operator, sources, .. } = &*equations;
        let before = model.complex.magnetic_field(&carried.fluxes);
        let sensor = |(port, coil): (&Port, &Coil)| {
            let mut weights = port.wire.clone();
            let mut offset = carried.slip.map_or(0.0, |slip| dot(slip, &weights) / step.weight);
            let moves = |&cell: &u32| !model.region_of(cell as usize).motion.is_rest();
            if coil.is_solid() && coil.winding.cells.iter().any(moves) {
                // d . (v x B) = B . (d x v), and B = B* - k curl E.
                let density = coil.winding.field(&model.complex);
                let lever = |at: &QuadraturePoint| density.at(at).cross(&operator.velocity(at));
                model.electric().add_against_curls(|at| lever(at) * -step.weight, &mut weights);
                offset -= model.integral_over(&coil.winding.cells, |at| {
                    at.volume * lever(at).dot(&before.at(at))
                });
            }
            Sensor { weights, offset }
        };
        let sensors: Vec<Sensor> =
            sources.ports.0.iter().zip(model.netlist.ports()).map(sensor).collect();
        let terminals = Thevenin::zero(sensors.len());
        Self {
            equations,
            step,
            carried,
            before,
            supply,
            memory,
            sensors,
            weights: Vec::new(),
            terminals,
        }
    }

    /// Of some `guesses`, that with the least residual. After a jump an extrapolation may be deep in saturation.
    pub fn best_of(&mut self, guesses: [Vec<f64>; 2]) -> Result<Vec<f64>> {
        let [first, second] = guesses;
        let mut level = |guess: &[f64]| {
            self.residual(guess)
                .map(|residual| square_level(&self.equations.model, &residual.values))
        };
        Ok(if level(&first)? <= level(&second)? { first } else { second })
    }

    /// From `unknowns` whose E has the walls' values and obeys the ties.
    pub fn solve(&mut self, unknowns: &mut Vec<f64>) -> Result<()> {
        self.linearise(unknowns, false)?;
        self.obey_circuit(unknowns)?;
        let model = &self.equations.model;
        let precision = match model.materials.saturates() {
            true => Precision::nonlinear(&model.numerics.solver, LOOSENING),
            false => Precision::linear(&model.numerics.solver),
        };
        let outcome = newton::solve(self, unknowns, precision)?;
        self.equations.operator.count(&outcome);
        outcome.check(match self.equations.model.materials.saturates() {
            true => {
                "Shorten the step, or give \"time\" a \"tolerance\" and a shorter \"min_step\". Look for a sharp \
                 corner in the B-H curves."
            }
            false => "The field and its circuit do not agree. Change the step, or loosen the solver's \"tolerance\".",
        })
    }

    fn size(&self) -> usize {
        self.equations.model.unknowns()
    }

    /// Those of B.
    fn fluxes(&self, unknowns: &[f64]) -> Vec<f64> {
        let (curl, carried) = (rows(&self.equations.curl), &self.carried.fluxes);
        tabulate(carried.len(), |i| carried[i] - self.step.weight * curl.times(i, unknowns))
    }

    /// Improves the `change` of E that a `load` makes by the tangent, to a weighted residual of `floor`.
    fn solve_tangent(&mut self, load: &[f64], floor: f64, change: &mut [f64]) -> Result<()> {
        let operator = &mut self.equations.operator;
        operator.constraints.ties.iter().for_each(|ties| ties.clear(change));
        operator.solve(RightHandSide { values: load, floor }, change)?;
        operator.walls.clear(change);
        operator.constraints.ties.iter().for_each(|ties| ties.impose(change));
        Ok(())
    }

    fn update_responses(&mut self) -> Result<()> {
        let (assemblies, size) = (self.equations.operator.work().builds.assemblies, self.size());
        if self.memory.assembly == assemblies {
            return Ok(());
        }
        self.memory.responses.resize(self.sensors.len(), vec![0.0; size]);
        for index in 0..self.sensors.len() {
            let Equations { model, operator, sources, .. } = &*self.equations;
            let (port, mut load) = (&sources.ports.0[index], vec![0.0; size]);
            port.add_load(-1.0, &mut load);
            operator.restrict(&mut load);
            let rough = if port.resistance > 0.0 { ROUGH_FOR_SOLIDS } else { ROUGH_FOR_WINDINGS };
            let share = if model.materials.saturates() { rough } else { 0.0 };
            let floor = share * weighted_norm(&load, &self.weights);
            let mut response = self.memory.responses[index].clone();
            self.solve_tangent(&load, floor, &mut response)?;
            self.memory.responses[index] = response;
        }
        self.memory.assembly = assemblies;
        Ok(())
    }

    /// Changes the amounts, and E by their responses, so that the circuit's laws hold.
    fn obey_circuit(&mut self, unknowns: &mut [f64]) -> Result<()> {
        let (count, size) = (self.sensors.len(), self.size());
        let Some(supply) = self.supply.filter(|_| count > 0) else { return Ok(()) };
        let (Equations { model, sources, .. }, responses) =
            (&*self.equations, &self.memory.responses);
        let (electric, amounts) = unknowns.split_at_mut(size);
        let sensors = &self.sensors;
        let slopes =
            DMatrix::from_fn(count, count, |i, j| -dot(&sensors[i].weights, &responses[j]));
        let now =
            DVector::from_fn(count, |i, _| sensors[i].offset - dot(&sensors[i].weights, electric));
        let mut induced = sources.ports.direct(&sources.given);
        induced.emf += now - &slopes * DVector::from_column_slice(amounts);
        induced.impedance += slopes;

        self.terminals = sources.ports.at_terminals(model, &induced)?;
        let agreed = sources.ports.amounts(model, supply, Some(self.step), &self.terminals)?;
        for ((amount, agreed), response) in amounts.iter_mut().zip(agreed).zip(responses) {
            add_multiple(electric, agreed - std::mem::replace(amount, agreed), response);
        }
        Ok(())
    }
}

impl Equation for StepEquation<'_> {
    /// W B + (H - nu B, curl w) - M E and the sources' terms, where B = B* - k C E.
    fn residual(&mut self, unknowns: &[f64]) -> Result<Residual> {
        timed(Phase::RightHandSide, || {
            let ((electric, amounts), fluxes) =
                (unknowns.split_at(self.size()), self.fluxes(unknowns));
            self.equations.sources.feed(amounts);
            let Equations { model, operator, sources, mass, .. } = &mut *self.equations;
            let (field, mut values) =
                (model.complex.magnetic_field(&fluxes), sources.load().total(electric.len()));
            operator.add_transport(&field, sources.load(), self.step.time, &mut values)?;
            if model.materials.saturates() {
                let excess = |at: &QuadraturePoint| model.materials.excess_of_h(at, &field.at(at));
                model.electric().add_against_curls(excess, &mut values);
            }
            let conducted = multiply(mass, electric);
            add_multiple(&mut values, -1.0, &conducted);
            operator.restrict(&mut values);
            let change = model.norm_of(|at| field.at(at) - self.before.at(at));
            // The walls' and the slaves' rows have no residual, and no weights of the others' kind.
            let mut free = electric.to_vec();
            operator.walls.clear(&mut free);
            operator.constraints.ties.iter().for_each(|ties| ties.clear(&mut free));
            let of_unknowns = rounding_beside(|i| free[i], &self.weights).max(VANISHING);
            Ok(Residual {
                values,
                scale: (change.powi(2) / self.step.weight + dot(&conducted, electric).abs()).sqrt(),
                rounding: operator
                    .rounding(self.carried.level.max(sources.load().level))
                    .max(of_unknowns),
            })
        })
    }

    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn linearise(&mut self, unknowns: &[f64], far: bool) -> Result<()> {
        if self.equations.model.materials.saturates() {
            let fluxes = self.fluxes(unknowns);
            self.equations.operator.linearise(fluxes, far)?;
        }
        self.weights = self.equations.operator.weights();
        self.update_responses()
    }

    fn advance(&mut self, unknowns: &[f64], residual: &[f64], allowed: f64) -> Result<Vec<f64>> {
        let (mut change, mut end) = (vec![0.0; self.size()], unknowns.to_vec());
        self.solve_tangent(residual, allowed, &mut change)?;
        add_multiple(&mut end[..change.len()], 1.0, &change);
        self.obey_circuit(&mut end).map(|()| end)
    }
}
