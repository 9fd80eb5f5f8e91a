//! The fluids between steps.

use super::conduction::Conduction;
use super::tangent::Exchange;
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section, of_another_model};
use crate::fluid::{FlowLevel, FlowSpace, FlowState, Velocity};
use crate::induction::history::History;

use crate::linalg::Preconditioning;
use crate::model::TimeStep;
use crate::parallel::Ranks;
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

const FLUID: Section<FluidRecord> = Section::new("fluid", 1);

/// A speed below this share of that which the pressure or the field could give may be the solver's error.
const NOISE: f64 = 1e-8;

/// The fluids at the end of a step.
#[derive(Serialize, Deserialize)]
pub struct FluidTrial {
    pub flow: FlowLevel,
    pub exchange: Exchange,
    /// Whether the step's nonlinear equations were solved as far as its method needs.
    pub is_settled: bool,
}

/// What their future depends on.
#[derive(Serialize, Deserialize)]
struct FluidRecord {
    now: FluidTrial,
    past: FlowState,
    /// Those that follow E. Empty before the first step.
    unknowns: History,
}

/// The fluids after the last accepted step.
pub struct FluidState {
    pub conduction: Arc<Conduction>,
    record: FluidRecord,
    /// The velocity in each fluid cell.
    means: Vec<Vec3>,
}

impl FluidState {
    pub fn start(conduction: Arc<Conduction>, preconditioning: Preconditioning) -> Result<Self> {
        let flow = FlowLevel::at_start(&conduction.flow, preconditioning)?;
        let past = FlowState::at_start(&conduction.flow, &flow.velocity);
        let now = FluidTrial { flow, exchange: Exchange::default(), is_settled: true };
        Ok(Self::new(conduction, FluidRecord { now, past, unknowns: History::default() }))
    }

    pub fn restore(conduction: Arc<Conduction>, checkpoint: &mut Checkpoint) -> Result<Self> {
        let (record, space) = (checkpoint.get(FLUID)?, &conduction.flow);
        let fits = record.now.flow.fits(space)
            && record.past.increments.iter().all(|own| own.fits(space))
            && record.unknowns.has_length(conduction.size());
        if fits { Ok(Self::new(conduction, record)) } else { Err(of_another_model()) }
    }

    fn new(conduction: Arc<Conduction>, record: FluidRecord) -> Self {
        Self { means: record.now.flow.velocity.means(&conduction.flow), conduction, record }
    }

    pub fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()> {
        checkpoint.put(FLUID, &self.record)
    }

    /// Makes a `trial` the state, and keeps its `unknowns` beside so many `earlier` ones.
    pub fn accept(
        &mut self,
        step: &TimeStep,
        trial: FluidTrial,
        unknowns: Vec<f64>,
        earlier: usize,
    ) {
        let (record, space) = (&mut self.record, &self.conduction.flow);
        record.past.advance(space, &record.now.flow.velocity, &trial.flow.velocity);
        record.unknowns.push(step.time, unknowns, earlier);
        (self.means, record.now) = (trial.flow.velocity.means(space), trial);
    }

    pub fn space(&self) -> &FlowSpace {
        &self.conduction.flow
    }

    pub fn now(&self) -> &FluidTrial {
        &self.record.now
    }

    pub fn velocity(&self) -> &Velocity {
        &self.record.now.flow.velocity
    }

    pub fn past(&self) -> &FlowState {
        &self.record.past
    }

    /// The mean velocity in a cell, if that is a fluid's.
    #[inline]
    pub fn mean(&self, cell: usize) -> Option<Vec3> {
        self.space().place_of(cell).map(|place| self.means[place])
    }

    /// e, which is empty before the first step, and if no fluid conducts.
    pub fn ohmic(&self) -> &[f64] {
        self.record.unknowns.latest().map_or(&[], |own| self.conduction.ohmic(own))
    }

    /// The unknowns that follow E, extrapolated to a `time`.
    pub fn guess(&self, time: f64) -> Vec<f64> {
        self.record.unknowns.extrapolate(Ranks::ALONE, time, self.conduction.size())
    }

    /// The norm below which a velocity counts as none, beside the pressure of a `flow` and a B of this energy `norm`.
    pub fn noise(&self, flow: &FlowLevel, norm: f64) -> f64 {
        let (space, mean) = (self.space(), flow.mean_pressure(self.space(), &self.space().cells));
        let pressure = space.model.integral_over(&space.cells, |at| {
            at.volume * (flow.pressure(space, at.cell) - mean).abs()
        });
        NOISE * (pressure.sqrt() + norm)
    }
}
