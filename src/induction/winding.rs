//! A `current_density` in 3D insulators, made exactly divergence-free within its regions.

use crate::model::{Condition, Model};
use crate::parallel::GlobalSets;
use crate::stationary::{GradientProjection, Potentials};
use crate::text::short;
use crate::{Error, Result, Vec3};
use std::sync::Arc;

/// A current that loses more than this share to a projection is not what its author meant.
pub const MOST_LOST: f64 = 0.25;

/// The insulating cells with a `current_density`, and the projections that correct it.
pub struct Windings {
    cells: Vec<u32>,
    /// Lets the current end only on walls that take it back.
    pub insulated: GradientProjection,
    /// Lets it end on conductors too, and wherever a given H can take it back.
    pub connected: Option<GradientProjection>,
}

impl Windings {
    pub fn new(model: &Model, tolerance: f64) -> Option<Self> {
        let cells: Vec<u32> = (model.current_densities())
            .flat_map(|(region, _)| region.cells.iter().copied())
            .filter(|&cell| model.dim() == 3 && !model.materials.conducts(cell as usize))
            .collect();
        if !model.complex.has_any(&cells) {
            return None;
        }
        let complex = &model.complex;
        let project = |Terminals { vertices, edges }| {
            let potentials =
                Potentials::linear(cells.clone(), vertices).of_full_order(complex, &edges);
            GradientProjection::new(complex.clone(), Arc::default(), potentials, tolerance)
        };
        let (walls, all) = (walls_as_terminals(model), all_terminals(model));
        let vertices = complex.vertices_of(&cells);
        let has_more = all.vertices.count_among(&vertices) < walls.vertices.count_among(&vertices);
        let connected = has_more.then(|| project(all));
        Some(Self { insulated: project(walls), connected, cells })
    }

    /// Corrects `density`, which has a value for each point of each cell of the mesh.
    pub fn correct(&mut self, model: &Model, density: &mut [Vec3], time: f64) -> Result<()> {
        let given: Vec<Vec3> =
            model.complex.places_of(&self.cells).map(|place| density[place]).collect();
        let project = |projection: &mut GradientProjection| -> Result<_> {
            let mut kept = given.clone();
            projection.remove_from_cells(&mut kept)?;
            Ok((worst_loss(model, &self.cells, &given, &kept), kept))
        };
        let (mut loss, mut kept) = project(&mut self.insulated)?;
        // A winding that only lies on a conductor must not leak its facets' errors into it.
        if let Some(connected) = self.connected.as_mut().filter(|_| loss.share > 0.01) {
            let (lesser_loss, more_kept) = project(connected)?;
            if lesser_loss.share < loss.share / 2.0 || loss.share > MOST_LOST {
                (loss, kept) = (lesser_loss, more_kept);
            }
        }
        let region = &model.regions[loss.region];
        if let Some(field) = region.current_density.as_ref().filter(|_| loss.share > MOST_LOST) {
            return Err(Error::Input(format!(
                "{}: the current is far from divergence-free: {:.0}% of it starts or ends in \
                 \"{}\" or crosses its surface, at t = {}. In an insulator a current must close on \
                 itself, or end on conductors or perfectly conducting walls that take it back. Correct \
                 the formula, or define a coil under \"coils\", whose direction is found from its shape.",
                field.origin(),
                100.0 * loss.share.min(1.0),
                region.name,
                short(time)
            )));
        }
        model.complex.places_of(&self.cells).zip(kept).for_each(|(place, j)| density[place] = j);
        Ok(())
    }
}

/// Where a current may end: the vertices that each terminal joins, and the edges in any of them.
struct Terminals {
    vertices: GlobalSets,
    edges: Vec<u32>,
}

/// The walls, joined where a wall or a conductor connects them.
fn walls_as_terminals(model: &Model) -> Terminals {
    let terminals =
        model.equipotentials().only_among(&model.complex.vertices_on(model.fixed_sides()));
    Terminals { vertices: terminals, edges: model.complex.simplices_on(1, model.fixed_sides()) }
}

/// A given H stands for currents outside the model, which may join any two walls.
fn all_terminals(model: &Model) -> Terminals {
    let (complex, mut vertices) = (&model.complex, model.equipotentials());
    let open = model.sides_where(|condition| !matches!(condition, Condition::MagneticWall));
    if model.magnetic_fields().next().is_some() {
        vertices.unite(&complex.vertices_on(open.iter().copied()));
    }
    let mut edges =
        [complex.simplices_on(1, open), complex.simplices_of(1, &model.conducting_cells())]
            .concat();
    edges.sort_unstable();
    Terminals { vertices, edges }
}

/// The share of a region's current that a projection took.
#[derive(Default)]
struct Loss {
    region: usize,
    share: f64,
}

fn worst_loss(model: &Model, cells: &[u32], given: &[Vec3], kept: &[Vec3]) -> Loss {
    let mut lost = vec![0.0; model.regions.len()];
    let mut sizes = lost.clone();
    let points = model.complex.quadrature_over(cells).zip(given).zip(kept);
    for ((point, given), kept) in points.filter(|((at, _), _)| model.complex.owns(at.cell)) {
        let (region, volume) = (model.materials.region[point.cell] as usize, point.volume);
        lost[region] += volume * (given - kept).norm_squared();
        sizes[region] += volume * given.norm_squared();
    }
    let (lost, sizes) = (model.ranks().sum(lost), model.ranks().sum(sizes));
    // A phase that passes through zero is judged against the others.
    let least = 0.1 * sizes.iter().copied().fold(0.0, f64::max);
    let loss =
        |region: usize| Loss { region, share: (lost[region] / sizes[region].max(least)).sqrt() };
    let worse = |a: Loss, b: Loss| if b.share > a.share { b } else { a };
    (0..lost.len()).map(loss).fold(Loss::default(), worse)
}
