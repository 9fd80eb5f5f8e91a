//! Fields beyond the rows of a B-H curve.

use super::{Model, Region};
use crate::derham::CellField;
use crate::text::{printable, short};

/// Corners saturate in any model, so this share of a region may lie beyond its rows.
const MOST_BEYOND: f64 = 0.01;

impl Model {
    /// A warning for each region in which a `field` rests on the extension of a curve that stops early.
    pub fn beyond_curves(&self, field: &CellField) -> Vec<String> {
        let doubt = |(index, region): (usize, &Region)| {
            let curve = self.materials.curve_of(index).filter(|own| own.ends_early)?;
            let excess = self.integral_over(&region.cells, |at| {
                at.volume * (f64::from(field.at(at).norm() > 1.02 * curve.end.b) - MOST_BEYOND)
            });
            (excess > 0.0).then(|| {
                format!(
                    "in \"{}\" B goes beyond the last row of the \"bh_curve\", at {}, which is far from saturation. \
                     The results rest on Lenz's extension of it. Add rows at higher H.",
                    printable(&region.name),
                    short(curve.end.b)
                )
            })
        };
        self.regions.iter().enumerate().filter_map(doubt).collect()
    }
}
