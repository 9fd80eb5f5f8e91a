//! What drives the field: impressed currents, magnets and tangential H on the boundary.

use super::{Model, Region};
use crate::formula::Field;
use crate::sets::DisjointSets;
use crate::stationary::GradientProjection;
use crate::text::short;
use crate::{Error, Result, Vec3};
use std::sync::Arc;

/// A current that loses more than this share to the projection is not what its author meant.
const MOST_LOST: f64 = 0.25;
/// In an insulator the step is singular, and has a solution only if the load is this consistent.
const CONSISTENCY: f64 = 1e-12;

/// The sources at one time.
#[derive(Default)]
pub struct Load {
    /// J_s in each cell. Empty without impressed currents, as are the vectors below without
    /// their kind of source.
    pub density: Vec<Vec3>,
    /// (J_s, w).
    pub current: Vec<f64>,
    /// The integral of (n x H) . w over the boundary.
    pub boundary: Vec<f64>,
    /// (nu B_r, curl w).
    magnets: Vec<f64>,
}

impl Load {
    #[inline]
    pub fn density(&self, cell: usize) -> Vec3 {
        self.density.get(cell).copied().unwrap_or_default()
    }

    /// The sources' part of the right-hand side of Ampère's law.
    pub fn total(&self, unknowns: usize) -> Vec<f64> {
        let mut total = vec![0.0; unknowns];
        for (part, sign) in [(&self.boundary, 1.0), (&self.current, -1.0), (&self.magnets, -1.0)] {
            total.iter_mut().zip(part).for_each(|(total, part)| *total += sign * part);
        }
        total
    }
}

pub struct Sources {
    model: Arc<Model>,
    /// In 3D: the insulating cells with a `current_density`, and their projection.
    windings: Option<(Vec<u32>, GradientProjection)>,
    /// In 3D: the projection for tangential H given on an insulator.
    insulators: Option<GradientProjection>,
    vary: bool,
    time: Option<f64>,
    pub load: Load,
}

fn current_densities(model: &Model) -> impl Iterator<Item = (&Region, &Field)> {
    model.regions.iter().filter_map(|region| Some((region, region.current_density.as_ref()?)))
}

impl Sources {
    pub fn new(model: Arc<Model>) -> Self {
        let (complex, materials) = (&model.complex, &model.materials);
        let needs_projection = |cell: usize| model.dim() == 3 && !materials.conducts(cell);
        let project =
            |cells, sets| GradientProjection::new(complex.clone(), cells, sets, CONSISTENCY);
        let wound: Vec<u32> = current_densities(&model)
            .flat_map(|(region, _)| region.cells.iter().copied())
            .filter(|&cell| needs_projection(cell as usize))
            .collect();
        let windings = (!wound.is_empty())
            .then(|| (wound.clone(), project(wound, walls_as_terminals(&model))));
        let insulators = model
            .magnetic_fields()
            .any(|(sides, _)| sides.iter().any(|side| needs_projection(side.cell)))
            .then(|| project(model.cells_where(needs_projection), model.equipotentials()));

        let mut load = Load::default();
        if !materials.remanence.is_empty() {
            load.magnets = vec![0.0; model.unknowns()];
            complex.add_against_derivatives(
                |cell| -materials.h(cell, &Vec3::zeros()),
                &mut load.magnets,
            );
        }
        let mut fields =
            current_densities(&model).map(|s| s.1).chain(model.magnetic_fields().map(|s| s.1));
        let vary = fields.any(Field::varies_in_time)
            || model.coils.iter().any(|coil| coil.current.varies());
        drop(fields);
        Self { model, windings, insulators, vary, time: None, load }
    }

    /// Brings `self.load` to `time`.
    pub fn update(&mut self, time: f64) -> Result<()> {
        if self.time.is_some_and(|known| known == time || !self.vary) {
            return Ok(());
        }
        self.time = None;
        self.update_currents(time)?;
        self.update_boundary(time)?;
        self.time = Some(time);
        Ok(())
    }

    fn update_currents(&mut self, time: f64) -> Result<()> {
        let (model, complex) = (&*self.model, &self.model.complex);
        if model.coils.is_empty() && current_densities(model).next().is_none() {
            return Ok(());
        }
        let mut density = vec![Vec3::zeros(); complex.cell_count()];
        for (region, field) in current_densities(model) {
            let values = field.sample(&complex.mesh.centroids(&region.cells), time)?;
            region.cells.iter().zip(values).for_each(|(&cell, j)| density[cell as usize] = j);
        }
        if let Some((cells, projection)) = &mut self.windings {
            let mut kept: Vec<Vec3> = cells.iter().map(|&cell| density[cell as usize]).collect();
            projection.remove_from_cells(&mut kept)?;
            check_losses(model, cells, &density, &kept, time)?;
            cells.iter().zip(kept).for_each(|(&cell, j)| density[cell as usize] = j);
        }
        for coil in &model.coils {
            let current = coil.current.at(time)?;
            coil.cells
                .iter()
                .zip(&coil.density)
                .for_each(|(&cell, j)| density[cell as usize] += j * current);
        }
        self.load.current = vec![0.0; model.unknowns()];
        complex.add_against_means(|cell| density[cell], &mut self.load.current);
        self.load.density = density;
        Ok(())
    }

    fn update_boundary(&mut self, time: f64) -> Result<()> {
        let (model, load) = (&*self.model, &mut self.load.boundary);
        load.clear();
        for (sides, field) in model.magnetic_fields() {
            load.resize(model.unknowns(), 0.0);
            model.complex.add_boundary_load(
                model.electric(),
                sides,
                (field, time),
                |n, h| n.cross(h),
                load,
            )?;
        }
        let (Some(projection), Some((_, field))) =
            (&mut self.insulators, model.magnetic_fields().next())
        else {
            return Ok(());
        };
        let given = load.clone();
        projection.remove_from_load(load)?;
        // What the projection puts on the inner edges is a current that the data ask for.
        let change: f64 = load.iter().zip(&given).map(|(new, old)| (new - old).abs()).sum();
        if change > MOST_LOST * given.iter().map(|value| value.abs()).sum::<f64>() {
            return Err(Error::Input(format!(
                "{}: this H drives a current through the boundary into an insulator, at t = {}. Give \
                 a field without curl that agrees with the boundaries beside it, or apply the field \
                 with \"vector_potential\".",
                field.origin(),
                short(time)
            )));
        }
        Ok(())
    }
}

/// A winding's current may end on walls, if a wall or a conductor takes it back.
fn walls_as_terminals(model: &Model) -> DisjointSets {
    let mut connected = model.equipotentials();
    let mut on_walls = model.complex.unknowns_on(0, model.fixed_sides());
    on_walls.sort_by_cached_key(|&vertex| connected.root(vertex));
    let mut terminals = DisjointSets::new(model.complex.count(0));
    for pair in
        on_walls.windows(2).filter(|pair| connected.root(pair[0]) == connected.root(pair[1]))
    {
        terminals.join_all(pair);
    }
    terminals
}

fn check_losses(
    model: &Model,
    cells: &[u32],
    given: &[Vec3],
    kept: &[Vec3],
    time: f64,
) -> Result<()> {
    let mut lost = vec![0.0; model.regions.len()];
    let mut sizes = lost.clone();
    for (cell, kept) in cells.iter().map(|&cell| cell as usize).zip(kept) {
        let (region, volume) =
            (model.materials.region[cell] as usize, model.complex.mesh.simplex(cell).volume());
        lost[region] += volume * (given[cell] - kept).norm_squared();
        sizes[region] += volume * given[cell].norm_squared();
    }
    // A phase that passes through zero is judged against the others.
    let least = 0.1 * sizes.iter().copied().fold(0.0, f64::max);
    for ((region, lost), size) in model.regions.iter().zip(lost).zip(sizes) {
        let share = (lost / size.max(least)).sqrt();
        if let Some(field) = region.current_density.as_ref().filter(|_| share > MOST_LOST) {
            return Err(Error::Input(format!(
                "{}: the current is far from divergence-free: {:.0}% of it starts or ends in \
                 \"{}\" or crosses its surface, at t = {}. In an insulator a current must close on \
                 itself or end on a perfectly conducting wall. Correct the formula, or define a coil \
                 under \"coils\", whose direction is found from its shape.",
                field.origin(),
                100.0 * share.min(1.0),
                region.name,
                short(time)
            )));
        }
    }
    Ok(())
}
