//! What the field's next step depends on.

use super::fluxes::Fluxes;
use super::history::History;
use super::walls::Walls;
use crate::Result;
use crate::checkpoint::{Checkpoint, CheckpointWriter, Section};
use crate::derham::Order;
use crate::model::Model;

const FIELD: Section<FieldState> = Section::new("field", 1);
/// The edges whose gradients follow Whitney's unknowns in each vector. Without it there are none.
const GRADIENTS: Section<Vec<u32>> = Section::new("edge_gradients", 1);

/// The field's unknowns, with as much of their past as a step needs.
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
    pub fn save(
        &self,
        model: &Model,
        walls: &Walls,
        checkpoint: &mut CheckpointWriter,
    ) -> Result<()> {
        let (space, magnetic) = (model.electric(), model.complex.magnetic_places());
        let (electric, on_walls) = (space.places(), space.places_among(&walls.unknowns));
        checkpoint.put_in_parts(FIELD, |parts| {
            self.fluxes.write(&magnetic, parts);
            parts.value(&self.potential.is_some());
            self.potential.iter().for_each(|own| parts.vector(&electric, own));
            parts.vector(&on_walls, &self.applied);
            self.increments.iter().for_each(|own| parts.vector(&electric, own));
            self.electric.write(&electric, parts);
            self.ohmic.write(&electric, parts);
        })?;
        let (whitney, edges) = (model.complex.whitney(), model.layers().enrichment.edges());
        if !model.complex.has_any(edges) {
            return Ok(());
        }
        let (mut numbers, among) = (vec![0; whitney.size()], whitney.places_among(edges));
        whitney.places().own().for_each(|(edge, place)| numbers[edge] = place as u32);
        let numbers: Vec<u32> = edges.iter().map(|&edge| numbers[edge as usize]).collect();
        checkpoint.put_in_parts(GRADIENTS, |parts| parts.vector(&among, &numbers))
    }

    /// That of this `time`.
    pub fn restore(
        model: &Model,
        walls: &Walls,
        time: f64,
        checkpoint: &mut Checkpoint,
    ) -> Result<Self> {
        let (space, magnetic) = (model.electric(), model.complex.magnetic_places());
        let (electric, on_walls) = (space.places(), space.places_among(&walls.unknowns));
        let mut state = checkpoint.get_in_parts(FIELD, |parts| {
            Ok(Self {
                fluxes: Fluxes::read(&magnetic, parts)?,
                potential: parts.value::<bool>()?.then(|| parts.vector(&electric)).transpose()?,
                applied: parts.vector(&on_walls)?,
                increments: [parts.vector(&electric)?, parts.vector(&electric)?],
                electric: History::read(&electric, parts)?,
                ohmic: History::read(&electric, parts)?,
            })
        })?;
        // Ranks can read only vectors of the model's own length, so there is nothing to adapt.
        if !model.ranks().is_alone() {
            checkpoint.pass_over(GRADIENTS);
            return Ok(state);
        }
        let gradients = checkpoint.find(GRADIENTS)?.unwrap_or_default();
        if gradients != model.layers().enrichment.edges() && model.complex.order == Order::First {
            state.adapt(model, &gradients, &walls.potential(model, time)?);
        }
        Ok(state)
    }

    /// Takes a first-order state from a space with gradients on the edges `stored` to the `model`'s. One that is new
    /// starts at zero. On the walls the gradients take their part of the potential `applied` now.
    fn adapt(&mut self, model: &Model, stored: &[u32], applied: &[f64]) {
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
const PORTS: Section<PortState> = Section::new("ports", 1);

/// What the field remembers of its ports.
#[derive(Default)]
pub struct PortState {
    pub amounts: History,
    /// The E that a unit amount in each gives, by the matrix of this number. The next solves start from them.
    pub responses: Vec<Vec<f64>>,
    pub assembly: u64,
}

impl PortState {
    pub fn save(&self, model: &Model, checkpoint: &mut CheckpointWriter) -> Result<()> {
        let places = model.electric().places();
        checkpoint.put_in_parts(PORTS, |parts| {
            parts.value(&self.amounts);
            parts.value(&self.responses.len());
            self.responses.iter().for_each(|own| parts.vector(&places, own));
            parts.value(&self.assembly);
        })
    }

    pub fn restore(model: &Model, checkpoint: &mut Checkpoint) -> Result<Self> {
        let ports = checkpoint.find_in_parts(PORTS, |parts| {
            let (places, amounts) = (model.electric().places(), parts.value()?);
            let responses = (0..parts.value::<usize>()?).map(|_| parts.vector(&places));
            Ok(Self {
                amounts,
                responses: responses.collect::<Result<_>>()?,
                assembly: parts.value()?,
            })
        });
        Ok(ports?.unwrap_or_default())
    }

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
