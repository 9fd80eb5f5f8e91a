//! The energy balance, and the bound that it sets on the growth of the field.

use super::Budget;
use super::audit::{Audit, Entry, Evidence, Scale};
use super::budget::stored_energy;
use crate::induction::Stepper;
use crate::safe::Scheme;
use crate::text::short;
use crate::{Error, Result, Vec3};
use serde::{Deserialize, Serialize};

/// An integral over time, by the step's own backward difference.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Integral {
    pub total: f64,
    last_change: f64,
}

/// Part of the checkpoint format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Ledger {
    step: u64,
    first_energy: f64,
    peak_energy: f64,
    /// Joule heat, and the work of the flow, of the sources and through the boundary.
    pub integrals: [Integral; 4],
    /// What the balance leaves: the energy that the method itself has dissipated.
    pub remainder: f64,
    /// The energy that did not come from the flow, the cells that the flow has crossed, and its
    /// fastest rate of stretching. They bound how far the field can grow.
    supplied: f64,
    cells_crossed: f64,
    stretching: f64,
    pub has_helicity: bool,
    evidence: Evidence,
}

/// A ledger as checkpoints of version 1 hold it.
#[derive(Deserialize)]
pub struct LedgerV1 {
    step: u64,
    first_energy: f64,
    peak_energy: f64,
    integrals: [Integral; 4],
    remainder: f64,
    _switching: f64,
    supplied: f64,
    cells_crossed: f64,
    stretching: f64,
    has_helicity: bool,
}

impl From<LedgerV1> for Ledger {
    /// The checks then judge the run from where it is resumed.
    fn from(old: LedgerV1) -> Self {
        Self {
            step: old.step,
            first_energy: old.first_energy,
            peak_energy: old.peak_energy,
            integrals: old.integrals,
            remainder: old.remainder,
            supplied: old.supplied,
            cells_crossed: old.cells_crossed,
            stretching: old.stretching,
            has_helicity: old.has_helicity,
            evidence: Evidence::default(),
        }
    }
}

impl Ledger {
    pub fn open(stepper: &Stepper, audit: &Audit) -> Self {
        let energy = stored_energy(stepper);
        let mut ledger = Self {
            first_energy: energy,
            peak_energy: energy,
            supplied: stepper.norm.powi(2),
            has_helicity: stepper.has_helicity(),
            ..Self::default()
        };
        audit.open(stepper, &mut ledger.evidence);
        ledger
    }

    /// Enters the stepper's last step, unless it is entered already.
    pub fn enter(&mut self, stepper: &Stepper, budget: &Budget, audit: &Audit) -> Result<()> {
        let Some(stride) = stepper.last_stride.filter(|_| stepper.state.step > self.step) else {
            return Ok(());
        };
        self.step = stepper.state.step;
        let powers = [budget.loss(), budget.flow, budget.sources, budget.boundary];
        for (integral, power) in self.integrals.iter_mut().zip(powers) {
            integral.last_change = stride.carry * integral.last_change + stride.weight * power;
            integral.total += integral.last_change;
        }
        let [heat, flow, sources, boundary] = self.integrals.map(|integral| integral.total);
        let (before, gain) = (self.remainder, budget.stored_energy - self.first_energy);
        self.remainder = flow + sources + boundary - heat - gain;
        audit.enter(
            &Entry { stepper, budget, remainder: self.remainder - before },
            &mut self.evidence,
        );

        self.peak_energy = self.peak_energy.max(budget.stored_energy);
        self.supplied += stride.length * (budget.sources.abs() + budget.boundary.abs());
        self.cells_crossed += stride.length * budget.crossing_rate;
        self.check_growth(stepper)
    }

    /// What the checks have to say of the run so far.
    pub fn warnings(&self, stepper: &Stepper, audit: &Audit) -> Vec<String> {
        let Self { peak_energy, cells_crossed, .. } = *self;
        audit.warnings(
            stepper,
            &Scale { time: stepper.state.time, peak_energy, cells_crossed },
            &self.evidence,
        )
    }

    /// A flow can pile a field up or wind it in proportion to the distance that it travels, and
    /// stretch it at most exponentially. Anything faster is the scheme's own instability.
    fn check_growth(&mut self, stepper: &Stepper) -> Result<()> {
        // A magnet can supply its whole field, however slowly that gets out of it.
        let supplied =
            self.supplied + stepper.model.norm(&stepper.model.materials.remanence).powi(2);
        let growth = stepper.norm / supplied.sqrt();
        let excess = growth / (10.0 * (1.0 + self.cells_crossed));
        let time = stepper.state.time;
        let is_possible = |stretching: f64| excess.is_nan() || excess.ln() <= stretching * time;
        if supplied > 0.0 && !is_possible(self.stretching) {
            self.stretching = self.stretching.max(stretching_rate(stepper));
        }
        if supplied == 0.0 || is_possible(self.stretching) {
            return Ok(());
        }
        let advice = match stepper.model.scheme {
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
fn stretching_rate(stepper: &Stepper) -> f64 {
    let complex = &stepper.model.complex;
    let mut ranges = vec![(Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN)); complex.count(0)];
    let mut thinnest = vec![f64::MAX; complex.count(0)];
    for cell in 0..complex.cell_count() {
        let (velocity, thickness) =
            (stepper.velocity(cell), complex.mesh.simplex(cell).thickness());
        for vertex in complex.unknowns(0, cell).iter().map(|&vertex| vertex as usize) {
            ranges[vertex] = (ranges[vertex].0.inf(&velocity), ranges[vertex].1.sup(&velocity));
            thinnest[vertex] = thinnest[vertex].min(thickness);
        }
    }
    let rates =
        ranges.iter().zip(thinnest).map(|((low, high), thickness)| (high - low).norm() / thickness);
    rates.fold(0.0, f64::max)
}
