//! The boundaries on which tangential E is given.

use crate::Result;
use crate::derham::{Accuracy, Side};
use crate::formula::Field;
use crate::model::{Condition, Model, TimeStep};

/// The unknowns of E that the boundaries fix. They do not depend on where the points are.
pub struct Walls {
    pub sides: Vec<Side>,
    /// The unknowns in `sides`, ascending. The vectors below follow this list.
    pub unknowns: Vec<u32>,
    /// Each unknown's place in that list, if it is there.
    places: Vec<u32>,
    given: Vec<DrivenWall>,
}

/// A boundary with data, by its index, and the unknowns that it sets.
struct DrivenWall {
    boundary: usize,
    unknowns: Vec<u32>,
}

/// What the walls hold at the end of a step.
pub struct WallValues {
    pub electric: Vec<f64>,
    pub potential: Vec<f64>,
}

impl Walls {
    pub fn new(model: &Model) -> Self {
        let on = |sides: &[Side]| model.electric().unknowns_on(sides);
        // Where boundaries meet, a perfect conductor holds, so that its flux never changes.
        // Among the others the first holds.
        let mut order: Vec<usize> = (0..model.boundaries.len()).collect();
        order.sort_by_key(|&i| {
            !matches!(model.boundaries[i].condition, Condition::PerfectConductor)
        });
        let mut is_taken = vec![false; model.unknowns()];
        let mut given = Vec::new();
        for index in order.into_iter().filter(|&i| model.boundaries[i].condition.fixes_e()) {
            let mut unknowns = on(&model.boundaries[index].sides);
            unknowns.retain(|&unknown| !std::mem::replace(&mut is_taken[unknown as usize], true));
            if !matches!(model.boundaries[index].condition, Condition::PerfectConductor) {
                given.push(DrivenWall { boundary: index, unknowns });
            }
        }
        let sides = model.fixed_sides();
        let (unknowns, mut places) = (on(&sides), vec![0; model.unknowns()]);
        unknowns.iter().zip(0..).for_each(|(&unknown, place)| places[unknown as usize] = place);
        Self { sides, unknowns, places, given }
    }

    /// Whether every wall is a perfect conductor.
    pub fn are_passive(&self) -> bool {
        self.given.is_empty()
    }

    /// The applied vector potential: zero on the walls that have none.
    pub fn potential(&self, model: &Model, time: f64) -> Result<Vec<f64>> {
        self.interpolate(model, time, |condition| match condition {
            Condition::VectorPotential(field) => Some(field),
            _ => None,
        })
    }

    /// The E that is given as such.
    pub fn electric(&self, model: &Model, time: f64) -> Result<Vec<f64>> {
        self.interpolate(model, time, |condition| match condition {
            Condition::ElectricField(field) => Some(field),
            _ => None,
        })
    }

    /// Sets `values` on the walls that have an applied potential to `potential` there.
    fn copy_on_applied(
        &self,
        model: &Model,
        potential: impl Fn(usize, usize) -> f64,
        values: &mut [f64],
    ) {
        for DrivenWall { boundary, unknowns } in &self.given {
            if let Condition::VectorPotential(_) = model.boundaries[*boundary].condition {
                for &unknown in unknowns {
                    let place = self.place(unknown);
                    values[place] = potential(place, unknown as usize);
                }
            }
        }
    }

    /// Under an applied potential, which was `applied` before the step, E is what makes the step's
    /// increment, `carry last_increment - weight E`, follow it exactly.
    pub fn after(
        &self,
        model: &Model,
        step: &TimeStep,
        applied: &[f64],
        last_increment: &[f64],
    ) -> Result<WallValues> {
        let mut electric = self.electric(model, step.time)?;
        let target = self.potential(model, step.time)?;
        let following = |place: usize, unknown: usize| {
            (step.carry * last_increment[unknown] - (target[place] - applied[place])) / step.weight
        };
        self.copy_on_applied(model, following, &mut electric);
        Ok(WallValues { electric, potential: target })
    }

    /// E at the end of a first step.
    pub fn at_start(&self, model: &Model, step: &TimeStep) -> Result<Vec<f64>> {
        let no_increment = vec![0.0; model.unknowns()];
        Ok(self.after(model, step, &self.potential(model, 0.0)?, &no_increment)?.electric)
    }

    /// The energy norm of the B that a `potential` would give in the cells at the walls alone. It
    /// sets the level of rounding error, since the potential may be a gradient that gives none.
    pub fn level(&self, model: &Model, potential: &[f64]) -> f64 {
        let given = self.unknowns.iter().zip(potential).filter(|(_, value)| **value != 0.0);
        let own = given.filter(|(unknown, _)| model.halo().owns(**unknown as usize));
        let squares = own.map(|(&unknown, value)| value * value / model.extent(unknown as usize));
        (model.ranks().sum(squares.sum::<f64>()) * model.materials.vacuum_reluctivity).sqrt()
    }

    pub fn impose(&self, values: &[f64], on: &mut [f64]) {
        self.unknowns
            .iter()
            .zip(values)
            .for_each(|(&unknown, &value)| on[unknown as usize] = value);
    }

    /// The part of a vector that is on the walls.
    pub fn values(&self, of: &[f64]) -> Vec<f64> {
        self.unknowns.iter().map(|&unknown| of[unknown as usize]).collect()
    }

    pub fn clear(&self, on: &mut [f64]) {
        self.unknowns.iter().for_each(|&unknown| on[unknown as usize] = 0.0);
    }

    pub fn place(&self, unknown: u32) -> usize {
        self.places[unknown as usize] as usize
    }

    fn interpolate(
        &self,
        model: &Model,
        time: f64,
        field_of: impl Fn(&Condition) -> Option<&Field>,
    ) -> Result<Vec<f64>> {
        let mut values = vec![0.0; self.unknowns.len()];
        for DrivenWall { boundary, unknowns } in &self.given {
            let Some(field) = field_of(&model.boundaries[*boundary].condition) else { continue };
            let part = model.electric().interpolate_on(unknowns, field, time, Accuracy::Quintic);
            unknowns
                .iter()
                .zip(model.ranks().agree(part)?)
                .for_each(|(&unknown, value)| values[self.place(unknown)] = value);
        }
        Ok(values)
    }
}
