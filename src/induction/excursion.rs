//! How far the field has moved from where it started.
//!
//! Eddy currents come of the field's change. Beside a magnet or a bias that change can be a
//! thousandth of the field, so errors in time are judged against it.

use super::{Initial, Model};
use crate::Vec3;
use serde::{Deserialize, Serialize};

/// A smaller share of the field than this may be the static solver's error.
const LEAST_SHARE: f64 = 1e-5;

/// Part of the checkpoint format.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Excursion {
    /// B in each cell at t = 0. Empty if the whole field counts.
    origin: Vec<[f64; 3]>,
    /// The largest energy norm of the change so far.
    largest: f64,
}

/// The sizes of field that errors are judged against: now, and the largest so far.
#[derive(Clone, Copy)]
pub struct FieldScale {
    pub now: f64,
    pub peak: f64,
}

impl Excursion {
    /// A field that is left to itself in a conductor, as in a dynamo, is the result and no bias.
    pub fn from_start(model: &Model, field: &[Vec3]) -> Self {
        let may_be_bias = matches!(model.initial, Initial::Magnetostatic) || model.has_insulators();
        let is_bias = may_be_bias && model.norm(field) > 0.0;
        let origin = if is_bias { field.iter().map(|&b| b.into()).collect() } else { Vec::new() };
        Self { origin, largest: 0.0 }
    }

    /// Takes in a field, whose own sizes are `whole`.
    pub fn enter(&mut self, model: &Model, field: &[Vec3], whole: FieldScale) -> FieldScale {
        if self.origin.is_empty() {
            return whole;
        }
        let change = model.norm_of(|cell| field[cell] - Vec3::from(self.origin[cell]));
        let size = change.max(LEAST_SHARE * whole.peak);
        self.largest = self.largest.max(size);
        FieldScale { now: size.min(whole.now), peak: self.peak(whole.peak) }
    }

    /// The largest change so far, or the field's own peak if that is less.
    pub fn peak(&self, of_whole: f64) -> f64 {
        if self.origin.is_empty() { of_whole } else { self.largest.min(of_whole) }
    }

    pub fn fits(&self, model: &Model) -> bool {
        self.origin.is_empty() || self.origin.len() == model.complex.cell_count()
    }
}
