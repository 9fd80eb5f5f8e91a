//! Forces and torques on regions, each as if an infinitely thin air gap were cut round it.
//!
//! The force on a cell is the Maxwell stress in that gap. It has three parts: J x B, the force on
//! the cell's magnetisation, and a stray part that comes of the mesh's error alone. A region's own
//! cells give the first two. That is all for a material that is hardly magnetic. Iron and magnets
//! also collect the stray force round them, by a weight that falls from 1 to 0, which makes theirs
//! the virtual work of the field's energy, and far more accurate.

mod bricks;
mod outliers;
mod slivers;
mod traction;
mod weights;
mod wrench;

pub use wrench::Wrench;

use crate::derham::{CellField, Order, QuadraturePoint};
use crate::formula::Interval;
use crate::linalg::vector::{map_chunks, tabulate};
use crate::mesh::{Image, Seam, by_dimension};
use crate::model::{Body, Freedom, Model, Motion, Pivots};
use crate::{Result, Vec3};
use bricks::Bricks;
use outliers::Outlier;
use slivers::Slivers;
use std::cell::LazyCell;
use std::sync::{Arc, OnceLock};
use traction::Tractions;
use weights::Weights;

/// The error that mending the slivers leaves is up to about this share of what it mends.
const DOUBT_IN_SLIVERS: f64 = 0.3;

/// The forces at one time, with what is needed to judge them.
pub struct ForceSurvey {
    pub regions: Vec<Wrench>,
    /// The same by another weight, and with the slivers mended only in part.
    pub second_opinion: Vec<Wrench>,
    /// For each region, the sum of the sizes of the forces on its parts.
    pub gross: Vec<f64>,
    pub on_walls: Vec3,
}

/// What finding the forces on a model needs to know of its shape.
pub struct Forces {
    tractions: Tractions,
    /// Found when first needed, which in one plain conductor is never.
    bricks: OnceLock<Bricks>,
    slivers: Slivers,
    weights: Weights,
    /// For each region, a motion that changes none of its materials. Only J x B can act along it.
    symmetries: Vec<Option<Freedom>>,
    /// The middle of each region. Forces act at their periodic images nearest to it.
    pub middles: Vec<Vec3>,
    vertices: Vec<Vec3>,
    pivots: Arc<Pivots>,
    is_magnetic: bool,
}

impl Forces {
    pub fn new(model: &Model, pivots: Arc<Pivots>) -> Result<Self> {
        let is_magnetic = model.complex.has_cell(|cell| model.materials.is_magnetic(cell));
        // They are those of the mesh as it is drawn.
        let bricks = if model.moves_mesh() { Bricks::new(model).into() } else { OnceLock::new() };
        Ok(Self {
            tractions: Tractions::new(model),
            slivers: Slivers::new(model),
            weights: Weights::new(model, || bricks.get_or_init(|| Bricks::new(model)))?,
            bricks,
            symmetries: if is_magnetic {
                symmetries(model)?
            } else {
                vec![None; model.regions.len()]
            },
            middles: (0..model.regions.len()).map(|region| middle(model, region)).collect(),
            vertices: tabulate(model.complex.count(0), |vertex| model.complex.midpoint(0, vertex)),
            pivots,
            is_magnetic,
        })
    }

    /// Follows the bodies that carry their mesh. The weights ride on it.
    pub fn follow(&mut self, model: &Model, pivots: Arc<Pivots>) {
        for body in model.bodies.iter().filter(|body| body.moves_mesh()) {
            body.regions.iter().for_each(|&region| self.middles[region] = middle(model, region));
        }
        Outlier::follow(&mut self.weights.outliers, &model.complex);
        self.vertices =
            tabulate(model.complex.count(0), |vertex| model.complex.midpoint(0, vertex));
        (self.slivers, self.pivots) = (Slivers::new(model), pivots);
    }

    /// The force on each region, from B and the total current density.
    pub fn on_regions(&self, model: &Model, field: &CellField, current: &CellField) -> Vec<Wrench> {
        if !self.is_magnetic {
            return (0..model.regions.len())
                .map(|i| self.lorentz(model, i, field, current))
                .collect();
        }
        let mut parts = self.parts(model, field, current);
        self.slivers.mend(model, field, 1.0, &mut parts.stray);
        self.collect(model, &parts, field, current, |weight| weight)
    }

    /// The force or torque along each body's motion.
    pub fn on_bodies(&self, model: &Model, field: &CellField, current: &CellField) -> Vec<f64> {
        let all = LazyCell::new(|| self.on_regions(model, field, current));
        let on_body = |body: &Body| {
            let regions = body.regions.iter().copied();
            let wrench: Wrench =
                match regions.clone().all(|region| self.symmetries[region].is_some()) {
                    true => regions.map(|region| self.lorentz(model, region, field, current)).sum(),
                    false => regions.map(|region| all[region]).sum(),
                };
            wrench.along(&body.freedom)
        };
        model.bodies.iter().map(on_body).collect()
    }

    pub fn survey(&self, model: &Model, field: &CellField, current: &CellField) -> ForceSurvey {
        let mut parts = self.parts(model, field, current);
        self.slivers.mend(model, field, 1.0 - DOUBT_IN_SLIVERS, &mut parts.stray);
        let second_opinion = self.collect(model, &parts, field, current, |weight| weight * weight);
        self.slivers.mend(model, field, DOUBT_IN_SLIVERS, &mut parts.stray);
        let complex = &model.complex;
        let mut on_walls = if model.ranks().is_first() { parts.on_walls } else { Vec3::zeros() };
        let mut taken = vec![0.0; complex.count(0)];
        self.weights.outliers.iter().for_each(|outlier| {
            taken[outlier.vertex] =
                self.weights.of_regions.iter().flatten().map(|w| outlier.of(w)).sum()
        });
        for vertex in complex
            .vertices_on(complex.boundary.iter().copied())
            .into_iter()
            .map(|own| own as usize)
            .filter(|&own| complex.halo(0).owns(own))
        {
            taken[vertex] +=
                self.weights.of_regions.iter().flatten().map(|w| w[vertex]).sum::<f64>();
            on_walls += parts.stray[vertex] * (1.0 - taken[vertex]);
        }
        ForceSurvey {
            regions: self.collect(model, &parts, field, current, |weight| weight),
            second_opinion,
            gross: parts.gross,
            on_walls: Wrench::at(&Vec3::zeros(), model.ranks().sum(on_walls))
                .whole(&complex.mesh)
                .force,
        }
    }

    /// A place in a gap at `region` that is too thin for the cells in it.
    pub fn thin_gap_at(&self, model: &Model, region: usize) -> Option<Vec3> {
        let weight = self.weights.of_regions[region].as_ref()?;
        let bridges = |&cell: &usize| {
            let weights = model.complex.vertices(cell).iter().map(|&v| weight[v as usize]);
            weights.clone().any(|w| w > 0.9) && weights.clone().any(|w| w < 0.1)
        };
        let own = self.slivers.cells().filter(|&cell| model.complex.owns(cell)).find(bridges);
        model.ranks().first_point(own.map(|cell| model.complex.mesh.centroid(cell)))
    }

    fn parts(&self, model: &Model, field: &CellField, current: &CellField) -> traction::ForceParts {
        let evened = (model.complex.order == Order::First).then(|| {
            let bricks = self.bricks.get_or_init(|| Bricks::new(model));
            CellField::from_means(bricks.mean(&model.complex.volumes, field))
        });
        let (tractions, lorentz) =
            (&self.tractions, |at: &QuadraturePoint| current.at(at).cross(&field.at(at)));
        by_dimension!(
            model,
            tractions.parts(model, &self.middles, evened.as_ref().unwrap_or(field), lorentz)
        )
    }

    fn collect(
        &self,
        model: &Model,
        parts: &traction::ForceParts,
        field: &CellField,
        current: &CellField,
        shape: impl Fn(f64) -> f64 + Sync,
    ) -> Vec<Wrench> {
        let mesh = &model.complex.mesh;
        let nudge = mesh.periods().sum::<Vec3>() * 1e-5;
        let of_region = |region: usize| {
            let mut wrench = parts.own[region];
            let middle = self.middles[region];
            let collected = |vertex: usize, weight: f64| {
                let mut point = self.vertices[vertex];
                if !mesh.periodic.is_empty() {
                    // Half a period away, both images are as near.
                    let [a, b] =
                        [nudge, -nudge].map(|nudge| mesh.nearest_image(point, &(middle + nudge)));
                    point = (a + b) / 2.0;
                }
                let force = parts.stray[vertex] * shape(weight);
                let Some(Seam { repeat, .. }) = &mesh.seam else {
                    return Wrench::at(&point, force);
                };
                // A weight that passes a seam collects the force on the region's image, or on both if they are as near.
                let nudge = repeat.along.unit_velocity(&point) * (1e-5 * repeat.amount);
                let image = |nudge: Vec3| Image::nearest(&[*repeat], &(point + nudge), &middle);
                [nudge, -nudge]
                    .into_iter()
                    .map(|nudge| Wrench::at(&point, force / 2.0).in_copy(&image(nudge)))
                    .sum()
            };
            if let Some(weight) = &self.weights.of_regions[region] {
                let outliers = &self.weights.outliers;
                let own = |vertex: usize| {
                    model.complex.halo(0).owns(vertex).then(|| collected(vertex, weight[vertex]))
                };
                wrench += total(weight.len(), own).of_all(model.ranks());
                wrench += total(outliers.len(), |i| {
                    Some(collected(outliers[i].vertex, outliers[i].of(weight)))
                });
            }
            if let Some(freedom) = &self.symmetries[region] {
                let lorentz = self.lorentz(model, region, field, current);
                let error = lorentz.along(freedom) - wrench.along(freedom);
                wrench += match freedom {
                    Freedom::Slide { direction } => {
                        Wrench::at(&self.centre_of_sliding(model, direction), direction * error)
                    }
                    Freedom::Turn { axis, .. } => {
                        Wrench { force: Vec3::zeros(), torque: axis * error }
                    }
                };
            }
            wrench.whole(mesh)
        };
        (0..model.regions.len()).map(of_region).collect()
    }

    /// The middle of all that slides along `direction`, however it is divided into regions.
    fn centre_of_sliding(&self, model: &Model, direction: &Vec3) -> Vec3 {
        let (mut moment, mut volume) = (Vec3::zeros(), 0.0);
        for (region, symmetry) in model.regions.iter().zip(&self.symmetries) {
            if matches!(symmetry, Some(Freedom::Slide { direction: own }) if own.cross(direction).norm() < 1e-6)
            {
                let cells = region.cells.iter().map(|&cell| cell as usize);
                for cell in cells.filter(|&cell| model.complex.owns(cell)) {
                    moment += model.complex.mesh.centroid(cell) * model.complex.volumes[cell];
                    volume += model.complex.volumes[cell];
                }
            }
        }
        model.ranks().sum(moment) / model.ranks().sum(volume)
    }

    /// The integral of J x B.
    fn lorentz(
        &self,
        model: &Model,
        region: usize,
        field: &CellField,
        current: &CellField,
    ) -> Wrench {
        let (complex, cells) = (&model.complex, &model.regions[region].cells);
        let at_point = |point: &QuadraturePoint| match current.at(point) {
            j if j == Vec3::zeros() => Wrench::default(),
            j => {
                let position = complex.position(point) + self.pivots.shift(point.cell);
                let force = j.cross(&field.at(point)) * point.volume;
                Wrench::at(&complex.mesh.nearest_image(position, &self.middles[region]), force)
            }
        };
        let own = |cell: usize| complex.owns(cell).then(|| complex.sum_in(cell, at_point));
        total(cells.len(), |i| own(cells[i] as usize)).of_all(model.ranks()).whole(&complex.mesh)
    }
}

fn total(count: usize, term: impl Fn(usize) -> Option<Wrench> + Sync) -> Wrench {
    map_chunks(count, |range| range.filter_map(&term).sum::<Wrench>()).into_iter().sum()
}

fn symmetries(model: &Model) -> Result<Vec<Option<Freedom>>> {
    let mut symmetries = Vec::new();
    for (region, interface) in model.regions.iter().zip(model.interfaces()) {
        let stays = model.moves(region) && model.displacement(region, &interface)?.is_none();
        symmetries.push(if stays { model.rigid_motion(region)? } else { None });
    }
    Ok(symmetries)
}

/// A region that lies across a periodic seam is put together where its torque is taken.
fn middle(model: &Model, region: usize) -> Vec3 {
    let (complex, mesh, region) = (&model.complex, &model.complex.mesh, &model.regions[region]);
    let cells = region.cells.iter().map(|&cell| cell as usize).filter(|&cell| complex.owns(cell));
    let ranks = model.ranks();
    // The centroid; along a period, the middle of the extent.
    let of_layout = |shift: &dyn Fn(usize) -> Vec3| {
        let moments =
            cells.clone().map(|cell| (mesh.centroid(cell) + shift(cell)) * complex.volumes[cell]);
        let centroid = ranks.sum(moments.sum::<Vec3>())
            / ranks.sum(cells.clone().map(|cell| complex.volumes[cell]).sum::<f64>());
        mesh.periods().map(|period| period.normalize()).fold(centroid, |middle, along| {
            let corners =
                cells.clone().flat_map(|cell| mesh.corners(cell).map(|point| point + shift(cell)));
            let extent = Interval::round(corners.map(|point| along.dot(&(point - middle))));
            middle + along * ranks.min(extent.low).midpoint(ranks.max(extent.high))
        })
    };
    let drawn = of_layout(&|_| Vec3::zeros());
    if mesh.periodic.is_empty() {
        return drawn;
    }
    let whole = complex.unwrap(&region.cells, &[]);
    let shift = |cell: usize| whole.centroid(cell) - mesh.centroid(cell);
    let shifts = mesh.bounds_of(cells.clone().map(shift));
    let pivot = match region.motion {
        Motion::Body(body) if let Freedom::Turn { centre, .. } = model.bodies[body].freedom => {
            centre
        }
        _ if shifts.diagonal().norm() < 1e-5 * mesh.shortest_period() => return drawn,
        _ => region.torque_about,
    };
    // Along an axis on which it closes on itself, it stays as it is drawn.
    let joined = mesh.nearest_image(of_layout(&shift), &pivot);
    whole.wraps.iter().fold(joined, |middle, wrap| middle + wrap * wrap.dot(&(drawn - middle)))
}
