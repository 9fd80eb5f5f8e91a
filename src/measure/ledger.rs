//! The energy balance, and the bound that it sets on the growth of the field.

use super::Budget;
use super::account::{CIRCUIT_ACCOUNT, PartAccount};
use super::audit::{Audit, AuditedStep, Scale};
use super::budget::{magnetic_energy, stored_energy};
use super::fluid::{FlowNumbers, FluidAccount};
use super::integral::Integral;
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section};
use crate::mesh::Bounds;
use crate::model::Model;
use crate::safe::Scheme;
use crate::solution::SolutionView;
use crate::text::short;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

const LEDGER: Section<EnergyBalance> = Section::new("ledger", 1);

/// Where the energy has come from and gone, up to a step.
#[derive(Default, Serialize, Deserialize)]
pub struct EnergyBalance {
    step: u64,
    first_energy: f64,
    peak_energy: f64,
    /// Joule heat, and the work of the flow, of the sources and through the boundary.
    pub heat: Integral,
    pub flow: Integral,
    pub sources: Integral,
    pub boundary: Integral,
    /// What the balance leaves: the energy that the method itself has dissipated.
    pub remainder: f64,
    bound: GrowthBound,
    pub has_helicity: bool,
}

/// What bounds how far the field can grow.
#[derive(Default, Serialize, Deserialize)]
struct GrowthBound {
    /// The energy that did not come from the flow.
    supplied: f64,
    /// The cells that the flow has crossed, and its fastest rate of stretching.
    cells_crossed: f64,
    stretching: f64,
}

/// A run's energy balance, and the checks that go with it.
pub struct Ledger {
    pub balance: EnergyBalance,
    pub circuit: Option<PartAccount>,
    pub fluid: Option<FluidAccount>,
    audit: Audit,
}

impl Ledger {
    pub fn open(solution: &SolutionView) -> Result<Self> {
        let energy = stored_energy(solution);
        let balance = EnergyBalance {
            first_energy: energy,
            peak_energy: energy,
            bound: GrowthBound {
                supplied: 2.0 * magnetic_energy(solution),
                ..GrowthBound::default()
            },
            has_helicity: solution.field.has_helicity(),
            ..EnergyBalance::default()
        };
        let circuit = solution.circuit_budget().map(PartAccount::open);
        let fluid = solution.field.fluid.map(|fluid| FluidAccount::open(solution, fluid));
        Ok(Self { balance, circuit, fluid, audit: Audit::open(solution)? })
    }

    pub fn restore(model: &Model, checkpoint: &mut Checkpoint) -> Result<Self> {
        let circuit =
            model.netlist.has_circuit().then(|| checkpoint.get(CIRCUIT_ACCOUNT)).transpose()?;
        Ok(Self {
            balance: checkpoint.get(LEDGER)?,
            circuit,
            fluid: model.has_fluid().then(|| FluidAccount::restore(checkpoint)).transpose()?,
            audit: Audit::restore(model, checkpoint)?,
        })
    }

    pub fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        checkpoint.put(LEDGER, &self.balance)?;
        self.circuit.iter().try_for_each(|own| checkpoint.put(CIRCUIT_ACCOUNT, own))?;
        self.fluid.iter().try_for_each(|own| own.save(checkpoint))?;
        self.audit.save(checkpoint)
    }

    /// Enters the solution's last step, unless it is entered already.
    pub fn enter(&mut self, solution: &SolutionView, budget: &Budget) -> Result<()> {
        if !solution.model.timing.analysis.is_transient() {
            self.enter_powers(solution, budget);
            return Ok(());
        }
        let Some(taken) = solution.last_step.filter(|_| solution.clock.step > self.balance.step)
        else {
            return Ok(());
        };
        let (balance, step) = (&mut self.balance, &taken.step);
        balance.step = solution.clock.step;
        balance.heat.add(step, budget.loss());
        balance.flow.add(step, budget.flow);
        balance.sources.add(step, budget.sources);
        balance.boundary.add(step, budget.boundary);
        let work = balance.flow.total + balance.sources.total + balance.boundary.total;
        let (before, gain) = (balance.remainder, budget.stored_energy - balance.first_energy);
        balance.remainder = work - balance.heat.total - gain;
        let lost = self.audit.enter(&AuditedStep {
            solution,
            taken,
            budget,
            remainder: balance.remainder - before,
        });

        if let (Some(account), Some(budget)) = (&mut self.circuit, solution.circuit_budget()) {
            account.enter(step, budget, lost);
        }
        if let Some((account, fluid)) = self.fluid.as_mut().zip(solution.field.fluid) {
            account.enter(solution, step, fluid);
        }
        balance.peak_energy = balance.peak_energy.max(budget.stored_energy);
        balance.bound.supplied += step.length
            * (budget.sources.abs()
                + budget.boundary.abs()
                + budget.carried.abs()
                + budget.of_fluids.abs());
        balance.bound.cells_crossed += step.length * budget.crossing_rate;
        balance.bound.check(solution)
    }

    /// Without a march the balance is that of the powers at each time.
    fn enter_powers(&mut self, solution: &SolutionView, budget: &Budget) {
        let balance = &mut self.balance;
        [balance.heat, balance.flow, balance.sources, balance.boundary] =
            [budget.loss(), budget.flow, budget.sources, budget.boundary].map(Integral::of_rate);
        let remainder = budget.flow + budget.sources + budget.boundary
            - budget.loss()
            - solution.field.storing_power();
        balance.remainder = remainder;
        balance.peak_energy =
            balance.peak_energy.max(budget.stored_energy).max(solution.peak.powi(2) / 2.0);
        balance.bound.cells_crossed = solution.model.timing.step * budget.crossing_rate;
        if let Some(taken) = solution.last_step {
            self.audit.enter(&AuditedStep { solution, taken, budget, remainder });
        }
        self.circuit = solution.circuit_budget().map(|own| PartAccount::of_powers(own, 0.0));
        if let Some((account, fluid)) = self.fluid.as_mut().zip(solution.field.fluid) {
            account.enter_powers(fluid);
        }
    }

    /// What the checks have to say of the run so far.
    pub fn warnings(&self, solution: &SolutionView) -> Vec<String> {
        let EnergyBalance {
            peak_energy, bound: GrowthBound { cells_crossed, supplied, .. }, ..
        } = self.balance;
        let timing = &solution.model.timing;
        let time = if timing.analysis.is_transient() { solution.clock.time } else { timing.step };
        let scale = Scale { time, peak_energy, cells_crossed, supplied };
        let of_field = peak_energy + self.balance.heat.total;
        let of_circuit =
            self.circuit.as_ref().and_then(|own| own.circuit_warning(solution.model, of_field));
        let mut warnings = self.audit.warnings(solution, &scale, of_circuit);
        if let Some((account, fluid)) = self.fluid.as_ref().zip(solution.field.fluid) {
            warnings.extend(
                account
                    .warnings(solution.model, fluid.noise(&fluid.now().flow, solution.field.norm)),
            );
        }
        if !timing.analysis.is_transient() {
            warnings.extend(
                FlowNumbers::of_all(&solution.field)
                    .iter()
                    .filter_map(FlowNumbers::doubt_of_stability),
            );
        }
        warnings
    }
}

impl GrowthBound {
    /// A flow can pile a field up or wind it in proportion to the distance that it travels, and
    /// stretch it at most exponentially. Anything faster is the scheme's own instability.
    fn check(&mut self, solution: &SolutionView) -> Result<()> {
        // A magnet can supply its whole field, however slowly that gets out of it.
        let supplied = self.supplied + solution.model.norm_of_magnets().powi(2);
        let growth = solution.field.norm / supplied.sqrt();
        let excess = growth / (10.0 * (1.0 + self.cells_crossed));
        let time = solution.clock.time;
        let is_possible = |stretching: f64| excess.is_nan() || excess.ln() <= stretching * time;
        if supplied > 0.0 && !is_possible(self.stretching) {
            self.stretching = self.stretching.max(stretching_rate(solution));
        }
        if supplied == 0.0 || is_possible(self.stretching) {
            return Ok(());
        }
        let advice = match solution.model.numerics.scheme {
            Scheme::Galerkin => {
                "The galerkin scheme is unstable where the cell Peclet number is large: use \"scheme\": \
                 \"corrected\" (or \"safe\"), or refine the mesh."
            }
            _ => "Refine the mesh where the field grows, or try \"scheme\": \"safe\".",
        };
        Err(Error::Numerical(format!(
            "the solution is blowing up: B has grown {} times, more than this flow can do. {advice}",
            short(growth)
        )))
    }
}

/// An upper estimate of |grad v|, from the velocities of the cells round each vertex.
fn stretching_rate(solution: &SolutionView) -> f64 {
    let complex = &solution.model.complex;
    let mut ranges = vec![Bounds::EMPTY; complex.count(0)];
    let mut thinnest = vec![f64::MAX; complex.count(0)];
    for cell in 0..complex.cell_count() {
        let (velocity, thickness) = (
            solution.field.velocity(&complex.centre(cell)),
            complex.mesh.simplex(cell).thickness(),
        );
        for vertex in complex.vertices(cell).iter().map(|&vertex| vertex as usize) {
            ranges[vertex] = ranges[vertex].with(velocity);
            thinnest[vertex] = thinnest[vertex].min(thickness);
        }
    }
    let rates =
        ranges.iter().zip(thinnest).map(|(range, thickness)| range.diagonal().norm() / thickness);
    complex.ranks().max(rates.fold(0.0, f64::max))
}
