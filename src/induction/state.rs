//! Everything that the next step depends on. A checkpoint holds exactly this, so a change here
//! needs a new checkpoint version.

use super::Model;
use super::body::BodyState;
use super::excursion::Excursion;
use super::fluxes::Fluxes;
use super::operator::Memory;
use super::sources;
use crate::linalg::vector::tabulate;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    pub step: u64,
    pub time: f64,
    pub fluxes: Fluxes,
    /// A with B = curl A, if it is known.
    pub potential: Option<Vec<f64>>,
    /// The applied potential on the walls.
    pub applied: Vec<f64>,
    /// The changes of A in the last two steps, and those steps' lengths; 0 before the start.
    pub increments: [Vec<f64>; 2],
    pub lengths: [f64; 2],
    pub electric: History,
    /// J / sigma in the conductors.
    pub ohmic: History,
    pub bodies: Vec<BodyState>,
    /// The adaptive step to try next.
    pub wanted_step: f64,
    /// The largest energy norm of B so far.
    pub peak: f64,
    pub is_steady: bool,
}

/// The latest values of a vector, the newest first, with their times.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct History(Vec<(f64, Vec<f64>)>);

impl History {
    /// Earlier values to keep: enough for a parabola.
    pub const USUAL: usize = 2;

    pub fn latest(&self) -> Option<&[f64]> {
        self.0.first().map(|entry| entry.1.as_slice())
    }

    pub fn push(&mut self, time: f64, values: Vec<f64>, earlier: usize) {
        self.0.truncate(earlier);
        self.0.insert(0, (time, values));
    }

    /// The polynomial through the known values, at `time`.
    pub fn extrapolate(&self, time: f64, length: usize) -> Vec<f64> {
        let lagrange = |own: f64| {
            let others = self.0.iter().filter(|entry| entry.0 != own);
            others.map(|(other, _)| (time - other) / (own - other)).product::<f64>()
        };
        let mut terms: Vec<_> =
            self.0.iter().map(|(own, values)| (lagrange(*own), values)).collect();
        // Values close together in time say little about one far ahead.
        if terms.iter().any(|term| term.0.abs() > 20.0) {
            terms = vec![(1.0, terms[0].1)];
        }
        tabulate(length, |i| terms.iter().map(|(weight, values)| weight * values[i]).sum())
    }
}

/// A stepper's state and its solver's, from which a run continues bit for bit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Snapshot<'a, E = Cow<'a, Excursion>, W = Workings> {
    pub(super) state: Cow<'a, State>,
    pub(super) operator: Memory,
    pub(super) excursion: E,
    pub(super) workings: W,
}

/// What the sources' own solvers have learnt, and the work that the run has taken so far.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Workings {
    pub sources: sources::Memory,
    pub rejected_steps: u64,
    pub assemblies: u64,
    pub preconditioners: u64,
}

/// Snapshots as earlier versions of the checkpoint hold them.
pub type SnapshotV1 = Snapshot<'static, (), ()>;
pub type SnapshotV2 = Snapshot<'static, Cow<'static, Excursion>, ()>;

impl From<SnapshotV1> for Snapshot<'static> {
    fn from(Snapshot { state, operator, .. }: SnapshotV1) -> Self {
        Self { state, operator, excursion: Cow::default(), workings: Workings::default() }
    }
}

impl From<SnapshotV2> for Snapshot<'static> {
    fn from(Snapshot { state, operator, excursion, .. }: SnapshotV2) -> Self {
        Self { state, operator, excursion, workings: Workings::default() }
    }
}

impl Snapshot<'_> {
    pub fn time(&self) -> f64 {
        self.state.time
    }

    /// Whether every vector has the length that `model` needs.
    pub(super) fn fits(&self, model: &Model, walls: usize) -> bool {
        let State { fluxes, potential, applied, increments, electric, ohmic, bodies, .. } =
            &*self.state;
        let histories = electric.0.iter().chain(&ohmic.0).map(|entry| &entry.1);
        histories.chain(increments).chain(potential).all(|values| values.len() == model.unknowns())
            && fluxes.values().len() == model.complex.count(model.dim() - 1)
            && (applied.len(), bodies.len()) == (walls, model.bodies.len())
            && ohmic.latest().is_some()
            && self.excursion.fits(model)
            && self.operator.fits(bodies.len())
    }
}
