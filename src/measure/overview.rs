//! What can be said of a model before it is run, and the warnings that prevent wrong answers.

use super::pitfalls::{self, Room};
use super::skin::SurfaceCell;
use crate::Result;
use crate::derham::Order;
use crate::linalg::vector::largest;
use crate::mesh::Bounds;
use crate::model::{Body, Freedom, Model, Pivots, Region};
use crate::safe::Scheme;
use crate::text::{position, short};

/// A model's dimensionless numbers and skin depths, and what they warn of.
pub struct Overview {
    /// The largest cell Péclet and Courant numbers at t = 0.
    pub peclet: f64,
    pub courant: f64,
    /// For each region that has one.
    pub skin_depths: Vec<Option<f64>>,
    pub warnings: Vec<String>,
    /// What was done to let bodies carry their mesh.
    pub notes: Vec<String>,
    /// Why the run cannot reach its end. It is among the warnings too.
    pub obstacle: Option<String>,
}

impl Overview {
    /// That so many cells are lowered towards first order, in words.
    pub fn of_lowering(cells: usize) -> String {
        format!(
            "{cells} cells are lowered towards first order, to keep a fast flow stable in thin layers or \
             where it enters with H given"
        )
    }

    pub fn of(model: &Model) -> Result<Self> {
        let (Room { notes, mut warnings }, obstacle) =
            (Room::of(model), pitfalls::forecast(model)?);
        warnings.extend(obstacle.clone());
        let mut overview =
            Self { peclet: 0.0, courant: 0.0, skin_depths: Vec::new(), warnings, notes, obstacle };
        let speeds = model.first_speeds()?;
        let frequency = source_frequency(model)?;
        let interfaces = model.interfaces();
        overview.warnings.extend(pitfalls::find(model, &interfaces)?);
        let mut surfaces = interfaces.clone();
        for side in
            model.complex.boundary.iter().copied().filter(|&side| !model.complex.lies_on_axis(side))
        {
            surfaces[model.materials.region[side.cell] as usize].push(side);
        }
        for (index, (surface, interface)) in surfaces.into_iter().zip(interfaces).enumerate() {
            let region = &model.regions[index];
            let rate = overview
                .survey_flow(model, region, &speeds)?
                .max(passing_rate(model, index, &speeds));
            // A flow that fills the model passes no field of another part, and one that runs through
            // the walls carries theirs in, past any skin.
            let frequency = match !model.complex.has_any(&interface) {
                true if rate > 0.0 && model.complex.has_any(&model.crossed(region, &surface)?) => {
                    0.0
                }
                true => frequency,
                false => frequency.max(rate),
            };
            let typical = SurfaceCell::typical(model, index, &surface, frequency);
            overview.skin_depths.push(typical.as_ref().map(|cell| cell.depth));
            overview.warnings.extend(typical.and_then(|cell| cell.warning(model, region)));
        }
        if model.numerics.scheme == Scheme::Galerkin && overview.peclet > 10.0 {
            overview.warnings.push(format!(
                "at a cell Peclet number of {} the galerkin scheme may oscillate or blow up. \
                 \"scheme\": \"corrected\" does not.",
                short(overview.peclet)
            ));
        }
        overview.warnings.extend(stretched_warning(model));
        overview.warnings.extend(inflow_warning(model)?);
        overview.warnings.extend(faceting_warning(model)?);
        Ok(overview)
    }

    /// Returns the rate at which the region passes through a field of its own size.
    fn survey_flow(&mut self, model: &Model, region: &Region, speeds: &[f64]) -> Result<f64> {
        let (mesh, materials) = (&model.complex.mesh, &model.materials);
        let cells: Vec<u32> = model.moving_cells_of(region).collect();
        let centroids = mesh.centroids(&cells);
        let velocities = model.velocities(region, &centroids, 0.0, speeds)?;
        let simplex = |i: usize| mesh.simplex(cells[i] as usize);
        // The speed times the cell's length along the flow.
        let sweep = |i: usize| simplex(i).extent_along(&velocities[i]);
        let [peclet, crossings, speed] = model.ranks().max([
            largest(cells.len(), |i| sweep(i) / materials.diffusivity(cells[i] as usize)),
            largest(cells.len(), |i| simplex(i).crossing_rate(&velocities[i])),
            largest(cells.len(), |i| velocities[i].norm()),
        ]);
        self.peclet = self.peclet.max(peclet);
        self.courant = self.courant.max(model.timing.step * crossings);
        let rate = speed / (mesh.bounds_of(centroids).diagonal().max() / 2.0);
        Ok(if rate.is_normal() { rate } else { 0.0 })
    }
}

/// The rate at which the bodies that carry their mesh pass a region, or it passes the rest, in a field of its size.
fn passing_rate(model: &Model, region: usize, speeds: &[f64]) -> f64 {
    let of_body = |(body, speed): (&Body, &f64)| match body.freedom {
        _ if !body.moves_mesh() => 0.0,
        // What goes round with its own magnets or coils may see no change at all.
        _ if body.regions.contains(&region)
            && body.regions.iter().any(|&own| model.is_source(own)) =>
        {
            0.0
        }
        Freedom::Turn { .. } => speed.abs(),
        Freedom::Slide { .. } => {
            let size =
                |cells: &[u32]| Bounds::round(model.complex.mesh.centroids(cells)).diagonal().max();
            2.0 * speed.abs() / size(&model.regions[region].cells)
        }
    };
    let rates = model.bodies.iter().zip(speeds).map(of_body);
    rates.filter(|rate| rate.is_finite()).fold(0.0, f64::max)
}

/// At first order the paper's scheme gets no treatment for stretched cells.
fn stretched_warning(model: &Model) -> Option<String> {
    let is_at_risk = model.numerics.scheme == Scheme::Safe
        && model.dim() == 3
        && model.complex.order == Order::First;
    let stretched = is_at_risk.then(|| model.stretched_conductors())?;
    model.ranks().first(model.complex.first_of(&stretched).map(|cell| {
        format!(
            "\"{}\" has stretched cells, as at {}. On those the safe scheme's currents can be far off, even \
             at rest. Use \"scheme\": \"corrected\".",
            model.region_of(cell as usize).name,
            position(&model.complex.mesh.centroid(cell as usize), 3)
        )
    }))
}

/// At second order a turning skin needs cells that are as round as it is.
fn faceting_warning(model: &Model) -> Result<Option<String>> {
    if model.complex.order == Order::First || model.numerics.scheme == Scheme::Galerkin {
        return Ok(None);
    }
    Ok(Pivots::new(model)?.faceted_layer(model).map(|(region, place)| {
        format!(
            "\"{}\" turns on thin layers of straight cells, as at {}. At order 2 its loss is then too high, at \
             speed many times over. Mesh with `gmsh -order 2`, or use order 1.",
            model.regions[region].name,
            position(&place, model.dim())
        )
    }))
}

/// A warning for the one case in which a mode of the corrected scheme is known to grow.
fn inflow_warning(model: &Model) -> Result<Option<String>> {
    let mut inflows = model.doubtful_inflows()?.into_iter();
    let warning = inflows.find(|inflow| !model.layers().contains(inflow.cell as usize)).map(|inflow| {
        format!(
            "at {} the flow enters through a boundary with H given, at a cell Peclet number of {}. On a \
             graded mesh a false mode may then grow slowly. Give \"electric_field\" there, or compare \
             with \"scheme\": \"safe\".",
            position(&model.complex.mesh.centroid(inflow.cell as usize), 3),
            short(inflow.peclet)
        )
    });
    Ok(model.ranks().first(warning))
}

/// The highest angular frequency among the sources, as the steps would sample them.
fn source_frequency(model: &Model) -> Result<f64> {
    if !model.timing.analysis.is_transient() {
        return Ok(model.timing.analysis.angular_frequency().unwrap_or(0.0));
    }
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
        let points = model.complex.some_centroids(&cells, 8);
        let sample = |time| Ok(field.sample(&points, time)?.iter().flatten().copied().collect());
        signals.push(times().map(sample).collect::<Result<_>>()?);
    }
    for source in model.netlist.sources() {
        signals
            .push(times().map(|time| Ok(vec![source.waveform.at(time)?])).collect::<Result<_>>()?);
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
