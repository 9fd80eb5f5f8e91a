//! The library's time loop: step, and read the fields.

use crate::induction::{Snapshot, Stepper};
use crate::measure::{Ledger, Meter, Plan, Row};
use crate::timings::{Phase, timed};
use crate::{Result, Scenario, Vec3};
use std::sync::Arc;

/// A scenario in progress. It writes no files.
///
/// Fields have one vector for each cell, in the order of [`Self::cell_centres`]. On a 2D mesh B
/// lies in the plane, and E and J along z.
pub struct Simulation {
    pub(crate) stepper: Stepper,
    pub(crate) meter: Meter,
    pub(crate) row: Row,
    pub(crate) warnings: Vec<String>,
}

impl Simulation {
    /// Sets up the field at t = 0.
    pub fn new(scenario: Scenario) -> Result<Self> {
        let mut warnings = scenario.warnings;
        warnings.extend(crate::measure::Overview::of(&scenario.model)?.warnings);
        Self::start(Arc::new(scenario.model), scenario.plan, warnings, None)
    }

    /// Starts at t = 0, or from a checkpoint's contents.
    pub(crate) fn start(
        model: Arc<crate::induction::Model>,
        plan: Plan,
        warnings: Vec<String>,
        saved: Option<(Snapshot, Ledger)>,
    ) -> Result<Self> {
        let (stepper, ledger) = match saved {
            Some((snapshot, ledger)) => (Stepper::restore(model, snapshot)?, Some(ledger)),
            None => (Stepper::new(model)?, None),
        };
        let meter = Meter::new(plan, &stepper, ledger)?;
        let mut simulation = Self { stepper, meter, row: Row::default(), warnings };
        simulation.measure()?;
        Ok(simulation)
    }

    /// Takes one time step. It does nothing once the run is finished.
    pub fn step(&mut self) -> Result<()> {
        if self.is_finished() {
            return Ok(());
        }
        let (step, time) = (self.stepper.state.step + 1, crate::text::short(self.time()));
        self.stepper.step().and_then(|()| self.measure()).map_err(|error| match error {
            crate::Error::Numerical(message) => {
                crate::Error::Numerical(format!("in step {step}, from t = {time}: {message}"))
            }
            other => other,
        })
    }

    fn measure(&mut self) -> Result<()> {
        self.row = timed(Phase::Measure, || self.meter.measure(&self.stepper))?;
        for warning in self.stepper.warnings.drain(..) {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        Ok(())
    }

    /// Whether the end time, or a steady state, is reached.
    pub fn is_finished(&self) -> bool {
        self.stepper.is_finished()
    }

    /// The present time.
    pub fn time(&self) -> f64 {
        self.stepper.state.time
    }

    /// The present value of a column of `series.csv`, such as `"magnetic_energy"`.
    pub fn measurement(&self, column: &str) -> Option<f64> {
        Some(self.row.values[self.row.columns.iter().position(|known| known.name == column)?])
    }

    /// The warnings about the run so far.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().cloned().chain(self.meter.warnings(&self.stepper)).collect()
    }

    /// The centroid of each cell.
    pub fn cell_centres(&self) -> Vec<[f64; 3]> {
        self.in_cells(|cell| self.stepper.model.complex.mesh.centroid(cell))
    }

    /// The volume of each cell; in 2D its area.
    pub fn cell_volumes(&self) -> Vec<f64> {
        self.stepper.model.complex.volumes.clone()
    }

    /// B, which is constant in each cell.
    pub fn magnetic_field(&self) -> Vec<[f64; 3]> {
        self.in_cells(|cell| self.stepper.field[cell])
    }

    /// The mean of E in each cell.
    pub fn electric_field(&self) -> Vec<[f64; 3]> {
        self.in_cells(|cell| self.stepper.electric_field(cell))
    }

    /// The mean of J in each cell, induced and impressed together.
    pub fn current_density(&self) -> Vec<[f64; 3]> {
        self.in_cells(|cell| self.stepper.current[cell])
    }

    fn in_cells(&self, value: impl Fn(usize) -> Vec3) -> Vec<[f64; 3]> {
        (0..self.stepper.field.len()).map(|cell| value(cell).into()).collect()
    }
}
