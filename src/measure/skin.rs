//! Whether the cells resolve the skin where the current flows.
//!
//! Before a run that is known only roughly: in the surfaces nearest to the other parts and the walls
//! that bring a field. The back of a rail, or the far end of a plate, may be as coarse as it likes.

use crate::derham::Side;
use crate::model::{Model, Region};
use crate::text::{position, short};

/// A conducting cell at a surface: its height above it, and the skin depth in it.
pub struct SurfaceCell {
    side: Side,
    height: f64,
    pub depth: f64,
}

impl SurfaceCell {
    /// The median of a region's `surface`, by the share of the loss that each side is likely to have.
    pub fn typical(model: &Model, region: usize, surface: &[Side], frequency: f64) -> Option<Self> {
        let (mesh, materials) = (&model.complex.mesh, &model.materials);
        let sample = |&side: &Side| Self {
            side,
            height: 1.0 / mesh.simplex(side.cell).gradients[side.corner].norm(),
            depth: (2.0 * materials.diffusivity(side.cell) / frequency).sqrt(),
        };
        // A wall without data brings no field, and counts only if there is no other surface.
        let mut passive = model.sides_where(|condition| condition.data().is_none());
        passive.sort_unstable();
        let mut exposed = surface.to_vec();
        exposed.retain(|side| passive.binary_search(side).is_err());
        let surface = if exposed.is_empty() { surface } else { &exposed };
        let conducting =
            surface.iter().filter(|side| frequency > 0.0 && materials.conducts(side.cell));
        let mut samples: Vec<Self> = conducting.map(sample).collect();
        if samples.is_empty() {
            return None;
        }
        samples.sort_by(|a, b| (a.height / a.depth).total_cmp(&(b.height / b.depth)));
        let weights = likely_losses(model, region, &samples);
        let mut left = weights.iter().sum::<f64>() / 2.0;
        let median = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        Some(samples.swap_remove(median.unwrap_or(0)))
    }

    pub fn warning(&self, model: &Model, region: &Region) -> Option<String> {
        let place = model.complex.midpoint(model.dim() - 1, model.complex.facet(self.side));
        (self.height > self.depth).then(|| {
            format!(
                "the mesh does not resolve the skin depth of \"{}\": it is about {}, and the cells at \
                 the surface are {} deep, as at {}. Losses and forces will be wrong; refine there to {} \
                 or less, best by thin layers of cells.",
                region.name,
                short(self.depth),
                short(self.height),
                position(&place, model.dim()),
                short(self.depth / 2.0)
            )
        })
    }
}

/// Each side's area, times the square of a dipole's field at its distance from the sources.
fn likely_losses(model: &Model, region: usize, samples: &[SurfaceCell]) -> Vec<f64> {
    let (complex, distances) = (&model.complex, distances_from_sources(model, region));
    let distance = |own: &SurfaceCell| {
        let corners = complex.vertices_in(own.side).map(|vertex| distances[vertex.global as usize]);
        corners.sum::<f64>() / model.dim() as f64 + own.depth
    };
    let nearest = samples.iter().map(distance).fold(f64::INFINITY, f64::min);
    let loss = |own: &SurfaceCell| {
        let area = complex.mesh.simplex(own.side.cell).facet_normal(own.side.corner).norm();
        let field = if nearest.is_finite() {
            (nearest / distance(own)).powi(model.dim() as i32)
        } else {
            1.0
        };
        area * field * field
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
