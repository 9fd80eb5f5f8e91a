//! Whether the cells resolve the skin where the current flows.
//!
//! Before a run that is known only roughly: in the surfaces nearest to the other parts and the walls
//! that bring a field. The back of a rail, or the far end of a plate, may be as coarse as it likes.

use crate::Vec3;
use crate::derham::Side;
use crate::model::{Model, Region};
use crate::text::{position, short};
use serde::{Deserialize, Serialize};

/// A conducting cell at a surface: its height above it, and the skin depth in it.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct SurfaceCell {
    height: f64,
    pub depth: f64,
    /// Of its side: the middle, the area, and how far the field has come to pass through the skin there.
    place: [f64; 3],
    area: f64,
    distance: f64,
}

impl SurfaceCell {
    /// The median of a region's `surface`, by the share of the loss that each side is likely to have.
    pub fn typical(model: &Model, region: usize, surface: &[Side], frequency: f64) -> Option<Self> {
        let (complex, materials) = (&model.complex, &model.materials);
        // A wall without data brings no field, and counts only if there is no other surface.
        let mut passive = model.sides_where(|condition| condition.data().is_none());
        passive.sort_unstable();
        let mut exposed = surface.to_vec();
        exposed.retain(|side| passive.binary_search(side).is_err());
        let mut sides = if complex.has_any(&exposed) { exposed } else { surface.to_vec() };
        sides.retain(|side| {
            frequency > 0.0 && materials.conducts(side.cell) && complex.owns(side.cell)
        });
        if !complex.has_any(&sides) {
            return None;
        }
        let distances = distances_from_sources(model, region);
        let sample = |&side: &Side| {
            let (simplex, corners) = (complex.mesh.simplex(side.cell), complex.vertices_in(side));
            let depth = (2.0 * materials.diffusivity(side.cell) / frequency).sqrt();
            let distance: f64 = corners.map(|vertex| distances[vertex.global as usize]).sum();
            Self {
                height: 1.0 / simplex.gradients[side.corner].norm(),
                place: complex.midpoint(model.dim() - 1, complex.facet(side)).into(),
                area: simplex.facet_normal(side.corner).norm(),
                distance: distance / model.dim() as f64 + depth,
                depth,
            }
        };
        let mut samples = model.ranks().gather(Vec::from_iter(sides.iter().map(sample))).concat();
        // Equal cells go by their places, so that the choice does not depend on the ranks.
        samples
            .sort_by_key(|own| ((own.height / own.depth).to_bits(), own.place.map(f64::to_bits)));
        let weights = likely_losses(model, &samples);
        let mut left = weights.iter().sum::<f64>() / 2.0;
        let median = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        model.ranks().first(samples.get(median.unwrap_or(0)).copied())
    }

    pub fn warning(&self, model: &Model, region: &Region) -> Option<String> {
        (self.height > self.depth).then(|| {
            format!(
                "the mesh does not resolve the skin depth of \"{}\": it is about {}, and the cells at \
                 the surface are {} deep, as at {}. Losses and forces will be wrong; refine there to {} \
                 or less, best by thin layers of cells.",
                region.name,
                short(self.depth),
                short(self.height),
                position(&Vec3::from(self.place), model.dim()),
                short(self.depth / 2.0)
            )
        })
    }
}

/// Each side's area, times the square of a dipole's field at its distance from the sources.
fn likely_losses(model: &Model, samples: &[SurfaceCell]) -> Vec<f64> {
    let nearest = samples.iter().map(|own| own.distance).fold(f64::INFINITY, f64::min);
    let loss = |own: &SurfaceCell| {
        let share = if nearest.is_finite() { nearest / own.distance } else { 1.0 };
        let field = share.powi(model.dim() as i32);
        own.area * field * field
    };
    samples.iter().map(loss).collect()
}

/// For each vertex, from the magnets and currents outside a region, and the walls that apply a field.
fn distances_from_sources(model: &Model, region: usize) -> Vec<f64> {
    let (complex, sources) = (&model.complex, model.source_labels());
    let cells = model.cells_where(|cell| {
        let own = model.materials.region[cell] as usize;
        own != region && (sources[own].is_some() || model.materials.remanence(cell).norm() > 0.0)
    });
    let walls = model.sides_where(|condition| condition.data().is_some());
    let mut distances = vec![f64::INFINITY; complex.count(0)];
    for vertex in [complex.vertices_of(&cells), complex.vertices_on(walls)].concat() {
        distances[vertex as usize] = 0.0;
    }
    complex.spread_distances(&mut distances, std::iter::once);
    distances
}
