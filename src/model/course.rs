//! How an input changes through time.

use super::Polyline;
use crate::Vec3;
use crate::formula::{Field, Interval, Signal};

/// Something that the scenario gives as a function of time.
pub enum Course {
    Formula(Signal),
    /// With the times at which it bends.
    Table(Polyline, Vec<f64>),
}

impl Course {
    /// The ways in which a field changes, as seen from a few `points`.
    pub fn of_field(field: &Field, points: &[Vec3]) -> Vec<Self> {
        field.signals(points).into_iter().map(Self::Formula).collect()
    }

    /// Data that are joined by straight lines between `times`, and may change in each span.
    pub fn of_frames(times: Vec<f64>) -> Self {
        let rows = times.iter().map(|&time| [time, time]).collect();
        Self::Table(Polyline { rows, repeats: false }, times)
    }

    pub fn at(&self, time: f64) -> Interval {
        match self {
            Self::Formula(signal) => signal.range(Interval::point(time)),
            Self::Table(table, _) => table.range(Interval::point(time)),
        }
    }

    /// How far it gets out of `band` within `span`.
    pub fn departure(&self, span: Interval, band: Interval) -> f64 {
        match self {
            Self::Formula(signal) => signal.departure(span, band),
            Self::Table(table, _) => table.range(span).beyond(band),
        }
    }

    /// Whether that is more than `margin`, which is quicker to tell.
    pub fn leaves(&self, span: Interval, band: Interval, margin: f64) -> bool {
        match self {
            Self::Formula(signal) => signal.leaves(span, |_| band, margin),
            Self::Table(..) => self.departure(span, band) > margin,
        }
    }
}
