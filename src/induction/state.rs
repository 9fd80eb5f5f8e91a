//! What the field's next step depends on.

use super::fluxes::Fluxes;
use super::history::History;
use crate::checkpoint::Section;
use crate::model::Model;
use serde::{Deserialize, Serialize};

pub const FIELD: Section<FieldState> = Section::new("field", 1);
/// The edges whose gradients follow Whitney's unknowns in each vector. Without it there are none.
pub const GRADIENTS: Section<Vec<u32>> = Section::new("edge_gradients", 1);

/// The field's unknowns, with as much of their past as a step needs.
#[derive(Serialize, Deserialize)]
pub struct FieldState {
    pub fluxes: Fluxes,
    /// A with B = curl A, if it is known.
    pub potential: Option<Vec<f64>>,
    /// The applied potential on the walls.
    pub applied: Vec<f64>,
    /// The changes of A in the last two steps, the newest first; 0 before the start.
    pub increments: [Vec<f64>; 2],
    pub electric: History,
    /// J / sigma in the conductors.
    pub ohmic: History,
}

impl FieldState {
    /// Takes a first-order state from a space with gradients on the edges `stored` to the `model`'s. One that is new
    /// starts at zero. On the walls the gradients take their part of the potential `applied` now.
    pub fn adapt(&mut self, model: &Model, stored: &[u32], applied: &[f64]) {
        let (whitney, edges) = (model.electric().whitney_size(), model.layers().enrichment.edges());
        let Self { potential, increments, electric, ohmic, .. } = self;
        let histories = electric.vectors_mut().chain(ohmic.vectors_mut());
        let vectors = histories.chain(increments).chain(potential);
        for values in vectors.filter(|values| values.len() == whitney + stored.len()) {
            let old = values.split_off(whitney);
            values.extend(
                edges.iter().map(|edge| stored.binary_search(edge).map_or(0.0, |i| old[i])),
            );
        }
        let on_walls = model.complex.whitney().unknowns_on(&model.fixed_sides()).len();
        self.applied.truncate(on_walls);
        self.applied.extend(&applied[on_walls..]);
    }

    /// Whether every vector has the length that `model` needs, with so many unknowns on its `walls`.
    pub fn fits(&self, model: &Model, walls: usize) -> bool {
        let Self { fluxes, potential, applied, increments, electric, ohmic } = self;
        increments.iter().chain(potential).all(|values| values.len() == model.unknowns())
            && [electric, ohmic].iter().all(|own| own.has_length(model.unknowns()))
            && fluxes.values().len() == model.complex.magnetic_size()
            && applied.len() == walls
            && ohmic.latest().is_some()
    }
}

/// Only for a model with ports.
pub const PORTS: Section<PortState> = Section::new("ports", 1);

/// What the field remembers of its ports.
#[derive(Default, Serialize, Deserialize)]
pub struct PortState {
    pub amounts: History,
    /// The E that a unit amount in each gives, by the matrix of this number. The next solves start from them.
    pub responses: Vec<Vec<f64>>,
    pub assembly: u64,
}

impl PortState {
    pub fn latest_amounts(&self) -> &[f64] {
        self.amounts.latest().unwrap_or_default()
    }

    /// For a step with so many `unknowns`.
    pub fn fits(&self, model: &Model, unknowns: usize) -> bool {
        let count = model.netlist.ports().count();
        self.amounts.has_length(count)
            && self.latest_amounts().len() == count
            && self.responses.len() == if self.assembly == 0 { 0 } else { count }
            && self.responses.iter().all(|own| own.len() == unknowns)
    }
}
