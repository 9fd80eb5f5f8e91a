//! How far the field has moved from where it started.
//!
//! Eddy currents come of the field's change. Beside a magnet or a bias that change can be a
//! thousandth of the field, so errors in time are judged against it.

use crate::checkpoint::{Checkpoint, CheckpointWriter, Section, of_another_model};
use crate::derham::CellField;
use crate::induction::FieldView;
use crate::model::{Initial, Model};
use crate::{Result, Vec3};

/// A smaller share of the field than this may be the static solver's error.
const LEAST_SHARE: f64 = 1e-5;

const EXCURSION: Section<Excursion> = Section::new("excursion", 1);

/// The largest fields that were met, in rejected steps too.
pub struct Excursion {
    /// The largest energy norm of B.
    pub peak: f64,
    /// The mean of B in each cell at t = 0. Empty if the whole field counts.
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
    pub fn from_start(field: &FieldView) -> Self {
        let FieldView { model, magnetic, norm, .. } = *field;
        let may_be_bias = matches!(model.initial, Initial::Magnetostatic) || model.has_insulators();
        let bias = if may_be_bias && norm > 0.0 { &magnetic[..] } else { &[] };
        let mut excursion =
            Self { peak: 0.0, origin: bias.iter().map(|&b| b.into()).collect(), largest: 0.0 };
        excursion.enter(model, magnetic, norm);
        excursion
    }

    /// Takes in a field with this energy `norm`.
    pub fn enter(&mut self, model: &Model, field: &CellField, norm: f64) -> FieldScale {
        self.peak = self.peak.max(norm);
        if self.origin.is_empty() {
            return FieldScale { now: norm, peak: self.peak };
        }
        let change =
            model.norm_of(|point| field.mean(point.cell) - Vec3::from(self.origin[point.cell]));
        let size = change.max(LEAST_SHARE * self.peak);
        self.largest = self.largest.max(size);
        FieldScale { now: size.min(norm), peak: self.peak_change() }
    }

    /// The largest change so far, or the field's own peak if that is less.
    pub fn peak_change(&self) -> f64 {
        if self.origin.is_empty() { self.peak } else { self.largest.min(self.peak) }
    }

    pub fn save(&self, model: &Model, checkpoint: &mut CheckpointWriter) -> Result<()> {
        let places = (!self.origin.is_empty()).then(|| model.complex.cell_places());
        checkpoint.put_in_parts(EXCURSION, |parts| {
            parts.value(&self.peak);
            match &places {
                Some(places) => parts.vector(places, &self.origin),
                None => parts.value(&self.origin),
            }
            parts.value(&self.largest);
        })
    }

    pub fn restore(model: &Model, checkpoint: &mut Checkpoint) -> Result<Self> {
        let own = checkpoint.get_in_parts(EXCURSION, |parts| {
            let places = model.complex.cell_places();
            Ok(Self {
                peak: parts.value()?,
                origin: parts.vector(&places)?,
                largest: parts.value()?,
            })
        })?;
        let fits = own.origin.is_empty() || own.origin.len() == model.complex.cell_count();
        fits.then_some(own).ok_or_else(of_another_model)
    }
}
