//! The step of a model with iron that saturates, ports or a fluid: Newton's method on the field and its circuit.
//!
//! The unknowns are E, the fluids', and then the ports' amounts. Each iteration solves the field's tangent for its residual,
//! and for a unit amount in each port. Those responses give the impedance that the circuit sees, so that the circuit
//! is solved exactly, diodes and all, within every iteration.

use super::equations::Equations;
use super::load::{Load, square_level};
use super::mhd::KnownTerms;
use super::newton::{self, Equation, Precision, Residual};
use super::ports::{Port, Supply, Thevenin};
use super::state::PortState;
use crate::derham::{CellField, QuadraturePoint};
use crate::fluid::FlowForcing;
use crate::linalg::sparse::{multiply, rows};
use crate::linalg::vector::{add_multiple, dot, tabulate, update};
use crate::linalg::{RightHandSide, VANISHING, rounding_beside};
use crate::model::{Coil, TimeMethod, TimeStep};
use crate::parallel::Halo;
use crate::timings::{Phase, timed};
use crate::{Result, Vec3};
use nalgebra::{DMatrix, DVector};

/// With a nonlinear field the responses only steer the iteration, and may keep this share of their residual. A
/// solid's current is a small difference of its amount and its response.
const ROUGH_FOR_WINDINGS: f64 = 1e-3;
const ROUGH_FOR_SOLIDS: f64 = 1e-6;

/// A step's residual is judged against the field's change, and the next step takes it up.
const LOOSENING: f64 = 1000.0;

/// The midpoint rule keeps the energy only as well as its equations are solved.
const TIGHTENING: f64 = 1e-4;

/// What a step starts from.
pub struct Carried<'a> {
    /// Those of B*.
    pub fluxes: Vec<f64>,
    /// What the slaves' A takes up at the joints.
    pub slip: Option<&'a [f64]>,
    /// An energy norm of B that sets the level of rounding error.
    pub level: f64,
    /// What drives the fluids.
    pub forcing: Option<&'a FlowForcing>,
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
            weights.resize(equations.size(), 0.0);
            let mut offset = carried.slip.map_or(0.0, |slip| dot(slip, &weights) / step.weight);
            let moves = |&cell: &u32| !model.region_of(cell as usize).motion.is_rest();
            if coil.is_solid() && model.ranks().any(coil.winding.cells.iter().any(moves)) {
                // d . (v x B) = B . (d x v), and B = B* - k curl E.
                let density = coil.winding.field(&model.complex);
                let in_fluid = |at: &QuadraturePoint| {
                    operator.flow().map_or([Vec3::zeros(); 2], |flow| flow.carried_at(at))
                };
                let lever = |at: &QuadraturePoint| {
                    density.at(at).cross(&(operator.velocity(at) + in_fluid(at)[0]))
                };
                model.electric().add_against_curls(|at| lever(at) * -step.weight, &mut weights);
                offset -= model.integral_over(&coil.winding.cells, |at| {
                    at.volume * lever(at).dot(&(before.at(at) - in_fluid(at)[1]))
                });
                if let Some((flow, forcing)) = operator.flow().zip(carried.forcing) {
                    // A fluid adds d . (u x B*), which is minus the work of the force on d.
                    let against = density.map(|_, own| -own);
                    flow.add_force_on(&against, &mut weights);
                    offset -= flow.work_on_walls(&against, forcing);
                }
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
            self.residual(guess).map(|residual| {
                square_level(
                    &self.equations.model,
                    &residual.values[..self.equations.model.unknowns()],
                )
            })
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
            false if model.timing.method == TimeMethod::Midpoint => {
                Precision::linear(&model.numerics.solver, TIGHTENING)
            }
            false => Precision::linear(&model.numerics.solver, 1.0),
        };
        let outcome = newton::solve(self, unknowns, precision)?;
        self.equations.operator.count(&outcome);
        outcome.check(match self.equations.model.materials.saturates() {
            true => {
                "Shorten the step, or give \"time\" a \"tolerance\" and a shorter \"min_step\". Look for a sharp \
                 corner in the B-H curves."
            }
            false if self.equations.model.has_fluid() => "The field and the flow do not agree. Shorten the step, or loosen the solver's \"tolerance\".",
false => "The field and its circuit do not agree. Change the step, or loosen the solver's \"tolerance\".",
        })
    }

    fn size(&self) -> usize {
        self.equations.size()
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
            if let Some(flow) = operator.flow() {
                let unit: Vec<f64> =
                    (0..self.sensors.len()).map(|own| f64::from(own == index)).collect();
                flow.add_force_on(
                    sources.ports.added_to(model, &Load::none(model), &unit).impressed(),
                    &mut load,
                );
            }
            operator.restrict(&mut load);
            let rough = if port.resistance > 0.0 { ROUGH_FOR_SOLIDS } else { ROUGH_FOR_WINDINGS };
            let share = if model.materials.saturates() { rough } else { 0.0 };
            let floor = share * self.halo().weighted_norm(&load, &self.weights);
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
        let sensed = |i: usize, field: &[f64]| model.halo().dot(&sensors[i].weights, field);
        let slopes = DMatrix::from_fn(count, count, |i, j| -sensed(i, &responses[j]));
        let now = DVector::from_fn(count, |i, _| sensors[i].offset - sensed(i, electric));
        let mut induced = sources.ports.direct(model, &sources.given);
        induced.emf += now - &slopes * DVector::from_column_slice(amounts);
        induced.impedance += slopes;

        self.terminals = sources.ports.at_terminals(model, &induced)?;
        let currents = supply.currents(model, Some(self.step), &self.terminals)?;
        let agreed = sources.ports.amounts(model, &currents, &self.terminals);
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
            let ((solved, amounts), fluxes) =
                (unknowns.split_at(self.size()), self.fluxes(unknowns));
            let electric = &solved[..self.equations.model.unknowns()];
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
            let mut of_fluids = 0.0;
            if let Some((flow, forcing)) = operator.flow().zip(self.carried.forcing) {
                let mut imbalance = vec![0.0; solved.len()];
                flow.apply(
                    solved,
                    Some(&KnownTerms {
                        forcing,
                        field: &field,
                        impressed: sources.load().impressed(),
                    }),
                    &mut imbalance,
                );
                update(&mut imbalance, |i, own| *own = values.get(i).unwrap_or(&0.0) - *own);
                (values, of_fluids) = (imbalance, flow.square_scale(solved, forcing));
            }
            operator.restrict(&mut values);
            let change = model.norm_of(|at| field.at(at) - self.before.at(at));
            // The walls' and the slaves' rows have no residual, and no weights of the others' kind.
            let mut free = solved.to_vec();
            operator.walls.clear(&mut free);
            operator.constraints.ties.iter().for_each(|ties| ties.clear(&mut free));
            let of_unknowns =
                rounding_beside(model.halo(), |i| free[i], &self.weights).max(VANISHING);
            let of_field =
                change.powi(2) / self.step.weight + model.halo().dot(&conducted, electric).abs();
            let level = self.carried.level.max(sources.load().level);
            let emphasis = operator.flow().map_or(1.0, |flow| flow.stars.emphasis);
            Ok(Residual {
                values,
                scale: (of_field * emphasis.powi(2) + of_fluids).sqrt(),
                rounding: (emphasis * operator.rounding(level)).max(of_unknowns),
            })
        })
    }

    fn halo(&self) -> &Halo {
        self.equations.model.halo()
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
        let mut change = vec![0.0; self.size()];
        self.solve_tangent(residual, allowed, &mut change)?;
        let mut end = unknowns.to_vec();
        add_multiple(&mut end[..change.len()], 1.0, &change);
        self.obey_circuit(&mut end).map(|()| end)
    }
}
