//! The energy balance, and what it says about a run.

use crate::induction::{Model, Stepper};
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
    /// The remainder that came of switching sources on, which no finer step would lessen.
    switching: f64,
    /// The energy that did not come from the flow, the cells that the flow has crossed, and its
    /// fastest rate of stretching. They bound how far the field can grow.
    supplied: f64,
    cells_crossed: f64,
    stretching: f64,
    pub has_helicity: bool,
}

impl Ledger {
    pub fn open(stepper: &Stepper, energy: f64) -> Self {
        let has_helicity = stepper.has_helicity();
        Self {
            first_energy: energy,
            peak_energy: energy,
            supplied: stepper.norm.powi(2),
            has_helicity,
            ..Self::default()
        }
    }

    /// Enters the stepper's last step, unless it is entered already. `crossing_rate` is the
    /// largest speed in cells per unit time.
    pub fn enter(
        &mut self,
        stepper: &Stepper,
        energy: f64,
        powers: [f64; 4],
        crossing_rate: f64,
    ) -> Result<()> {
        let Some(stride) = stepper.last_stride.filter(|_| stepper.state.step > self.step) else {
            return Ok(());
        };
        self.step = stepper.state.step;
        for (integral, power) in self.integrals.iter_mut().zip(powers) {
            integral.last_change = stride.carry * integral.last_change + stride.weight * power;
            integral.total += integral.last_change;
        }
        let [heat, flow, sources, boundary] = self.integrals.map(|integral| integral.total);
        self.remainder = flow + sources + boundary - heat - (energy - self.first_energy);
        self.peak_energy = self.peak_energy.max(energy);
        // In an insulator the field follows a source's jump at once, whatever the step.
        if self.step <= 3 && stepper.model.has_insulators() {
            self.switching = self.remainder;
        }
        self.supplied += stride.length * (powers[2].abs() + powers[3].abs());
        if self.step == 1 && !stepper.model.materials.remanence.is_empty() {
            self.supplied += stepper.norm.powi(2);
        }
        self.cells_crossed += stride.length * crossing_rate;
        self.check_growth(stepper)
    }

    /// A flow can pile a field up or wind it in proportion to the distance that it travels, and
    /// stretch it at most exponentially. Anything faster is the scheme's own instability.
    fn check_growth(&mut self, stepper: &Stepper) -> Result<()> {
        let growth = stepper.norm / self.supplied.sqrt();
        let excess = growth / (10.0 * (1.0 + self.cells_crossed));
        let time = stepper.state.time;
        let is_possible = |stretching: f64| excess.is_nan() || excess.ln() <= stretching * time;
        if self.supplied > 0.0 && !is_possible(self.stretching) {
            self.stretching = self.stretching.max(stretching_rate(stepper));
        }
        if self.supplied == 0.0 || is_possible(self.stretching) {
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

    /// Advice, if the method has dissipated much beside what the conductors have.
    pub fn resolution_warning(&self, model: &Model) -> Option<String> {
        let (remainder, heat) = ((self.remainder - self.switching).abs(), self.integrals[0].total);
        if remainder <= 0.2 * heat || remainder <= 0.01 * self.peak_energy {
            return None;
        }
        let mesh_advice = match model.scheme {
            _ if self.cells_crossed == 0.0 => "",
            Scheme::Safe => {
                " If that changes little, use \"scheme\": \"corrected\" or refine the mesh."
            }
            _ => " If that changes little, refine the mesh where J is large.",
        };
        Some(format!(
            "the mesh or the step is too coarse: the energy balance leaves a remainder of {}, beside \
             a Joule heat of {}. Shorten the step, or give \"time\" a \"tolerance\".{mesh_advice}",
            short(self.remainder),
            short(heat)
        ))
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
