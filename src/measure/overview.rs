//! What can be said of a model before it is run, and the warnings that prevent wrong answers.

use super::pitfalls;
use crate::derham::Side;
use crate::linalg::vector::largest;
use crate::mesh::Bounds;
use crate::model::{Body, Model, Region};
use crate::safe::Scheme;
use crate::text::{position, short};
use crate::{Result, Vec3};

/// A model's dimensionless numbers and skin depths, and what they warn of.
pub struct Overview {
    /// The largest cell Péclet and Courant numbers at t = 0.
    pub peclet: f64,
    pub courant: f64,
    /// For each region that has one.
    pub skin_depths: Vec<Option<f64>>,
    pub warnings: Vec<String>,
}

/// A conducting cell at a surface: its height above it, and the skin depth in it.
struct SurfaceCell {
    height: f64,
    depth: f64,
}

impl Overview {
    pub fn of(model: &Model) -> Result<Self> {
        let mut overview =
            Self { peclet: 0.0, courant: 0.0, skin_depths: Vec::new(), warnings: Vec::new() };
        let speeds = model.bodies.iter().map(Body::first_speed).collect::<Result<Vec<_>>>()?;
        let frequency = source_frequency(model)?;
        let interfaces = model.interfaces();
        overview.warnings = pitfalls::find(model, &interfaces)?;
        let mut surfaces = interfaces.clone();
        for &side in &model.complex.boundary {
            surfaces[model.materials.region[side.cell] as usize].push(side);
        }
        for ((region, surface), interface) in model.regions.iter().zip(surfaces).zip(interfaces) {
            let rate = overview.survey_flow(model, region, &speeds)?;
            // A flow that fills the model passes no field of another part, and one that runs through
            // the walls carries theirs in, past any skin.
            let frequency = match interface.is_empty() {
                true if rate > 0.0 && !model.crossed(region, &surface)?.is_empty() => 0.0,
                true => frequency,
                false => frequency.max(rate),
            };
            overview.survey_skin(model, region, &surface, frequency);
        }
        if model.numerics.scheme == Scheme::Galerkin && overview.peclet > 10.0 {
            overview.warnings.push(format!(
                "at a cell Peclet number of {} the galerkin scheme may oscillate or blow up. \
                 \"scheme\": \"corrected\" does not.",
                short(overview.peclet)
            ));
        }
        overview.warnings.extend(inflow_warning(model, &speeds)?);
        Ok(overview)
    }

    /// Returns the rate at which the region passes through a field of its own size.
    fn survey_flow(&mut self, model: &Model, region: &Region, speeds: &[f64]) -> Result<f64> {
        let (mesh, materials) = (&model.complex.mesh, &model.materials);
        let cells: Vec<u32> = model.moving_cells_of(region).collect();
        let centroids = mesh.centroids(&cells);
        let velocities = model.velocities(region, &centroids, 0.0, speeds)?;
        // The speed times the cell's length along the flow.
        let sweep = |i: usize| mesh.simplex(cells[i] as usize).extent_along(&velocities[i]);
        self.peclet = self
            .peclet
            .max(largest(cells.len(), |i| sweep(i) / materials.diffusivity(cells[i] as usize)));
        let crossings =
            largest(cells.len(), |i| (velocities[i].norm_squared() / sweep(i)).max(0.0));
        self.courant = self.courant.max(model.timing.step * crossings);
        let Bounds { low, high } = Bounds::round(centroids);
        let rate = largest(cells.len(), |i| velocities[i].norm()) / ((high - low).max() / 2.0);
        Ok(if rate.is_normal() { rate } else { 0.0 })
    }

    fn survey_skin(&mut self, model: &Model, region: &Region, surface: &[Side], frequency: f64) {
        let materials = &model.materials;
        let conducting =
            surface.iter().filter(|side| frequency > 0.0 && materials.conducts(side.cell));
        let sample = |&Side { cell, corner }: &Side| SurfaceCell {
            height: 1.0 / model.complex.mesh.simplex(cell).gradients[corner].norm(),
            depth: (2.0 * materials.diffusivity(cell) / frequency).sqrt(),
        };
        let mut samples: Vec<SurfaceCell> = conducting.map(sample).collect();
        samples.sort_by(|a, b| (a.height / a.depth).total_cmp(&(b.height / b.depth)));
        let typical = samples.get(samples.len() / 2);
        self.skin_depths.push(typical.map(|sample| sample.depth));
        if let Some(&SurfaceCell { height, depth }) = typical.filter(|own| own.height > own.depth) {
            self.warnings.push(format!(
                "the mesh does not resolve the skin depth of \"{}\": it is about {}, and the cells at \
                 the surface are {} deep. Losses and forces will be wrong; refine there to {} or less.",
                region.name,
                short(depth),
                short(height),
                short(depth / 2.0)
            ));
        }
    }
}

/// A warning for the one case in which a mode of the corrected scheme is known to grow.
fn inflow_warning(model: &Model, speeds: &[f64]) -> Result<Option<String>> {
    if model.numerics.scheme != Scheme::Corrected || model.dim() == 2 {
        return Ok(None);
    }
    let (mesh, materials) = (&model.complex.mesh, &model.materials);
    let sides = model.sides_where(|condition| !condition.fixes_e());
    for (index, region) in model.regions.iter().enumerate() {
        let own: Vec<Side> = sides
            .iter()
            .copied()
            .filter(|side| {
                materials.region[side.cell] as usize == index && materials.conducts(side.cell)
            })
            .collect();
        let points: Vec<Vec3> = own.iter().map(|side| mesh.centroid(side.cell)).collect();
        for ((side, point), velocity) in
            own.iter().zip(&points).zip(model.velocities(region, &points, 0.0, speeds)?)
        {
            let simplex = mesh.simplex(side.cell);
            let peclet = simplex.extent_along(&velocity) / materials.diffusivity(side.cell);
            if peclet > 50.0 && simplex.gradients[side.corner].angle(&velocity) < 1.0 {
                return Ok(Some(format!(
                    "at {} the flow enters through a boundary with H given, at a cell Peclet number of {}. On a \
                     strongly graded mesh a false mode may then grow slowly. Give \"electric_field\" there, or \
                     compare with \"scheme\": \"safe\".",
                    position(point, 3),
                    short(peclet)
                )));
            }
        }
    }
    Ok(None)
}

/// The highest angular frequency among the sources, as the steps would sample them.
fn source_frequency(model: &Model) -> Result<f64> {
    let mesh = &model.complex.mesh;
    let in_regions = (model.regions.iter())
        .filter_map(|region| Some((region.current_density.as_ref()?, region.cells.clone())));
    let on_boundaries = model.boundaries.iter().filter_map(|boundary| {
        Some((
            boundary.condition.data()?,
            boundary.sides.iter().map(|side| side.cell as u32).collect(),
        ))
    });
    let steps = model.timing.nominal_steps().min(2000.0) as usize;
    let times = || (1..=steps).map(|step| (step as f64 * model.timing.step).min(model.timing.end));
    let mut signals: Vec<Vec<Vec<f64>>> = Vec::new();
    for (field, cells) in in_regions.chain(on_boundaries).filter(|source| source.0.varies_in_time())
    {
        let few: Vec<u32> = cells.iter().copied().step_by(1 + cells.len() / 8).collect();
        let points = mesh.centroids(&few);
        let sample = |time| Ok(field.sample(&points, time)?.iter().flatten().copied().collect());
        signals.push(times().map(sample).collect::<Result<_>>()?);
    }
    for coil in &model.coils {
        signals.push(times().map(|time| Ok(vec![coil.current.at(time)?])).collect::<Result<_>>()?);
    }
    // For a sinusoid, the mean squares of the slope and of the value are in the ratio omega^2.
    let frequency = |signal: &Vec<Vec<f64>>| {
        let changes = signal
            .windows(2)
            .flat_map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| (a - b).powi(2)));
        let ratio =
            changes.sum::<f64>() / signal.iter().flatten().map(|value| value * value).sum::<f64>();
        ratio.sqrt() / model.timing.step
    };
    Ok(signals.iter().map(frequency).fold(0.0, f64::max))
}
