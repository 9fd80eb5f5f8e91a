//! The model with its bodies moved, and how much that strains the air.

use super::{Body, Model};
use crate::derham::{OpenJoint, Order};
use crate::linalg::vector::{map_chunks, update};
use crate::mesh::{Bows, Freedom, Mesh};
use crate::text::{position, short};
use crate::{Error, Result, Vec3};
use std::sync::Arc;

/// A cell that is pressed to less than this share of its volume is as good as folded.
const LEAST_VOLUME: f64 = 1e-3;
/// Cells that are sheared by more than so many times their height give a doubtful field, and then a wrong one.
pub const DOUBTFUL_SHEAR: f64 = 4.0;
pub const MOST_SHEAR: f64 = 12.0;

/// A cell that a body has strained too much.
#[derive(Clone, Copy)]
pub struct Overstrain {
    pub body: usize,
    pub cell: usize,
    /// If not, it is sheared.
    pub folds: bool,
}

impl Model {
    pub fn moves_mesh(&self) -> bool {
        self.bodies.iter().any(Body::moves_mesh)
    }

    /// Whether any cell changes its shape as they move.
    pub fn stretches(&self) -> bool {
        self.bodies.iter().any(Body::stretches)
    }

    /// The bodies' positions at t = 0.
    pub fn first_positions(&self) -> Vec<f64> {
        self.bodies.iter().map(|body| body.start).collect()
    }

    /// The body that carries the cells of the region with this index.
    pub fn carrier_of(&self, region: usize) -> Option<&Body> {
        self.bodies.iter().find(|body| body.moves_mesh() && body.regions.contains(&region))
    }

    /// About how many facets the joints have slid since the bodies were at those `positions`.
    pub fn facets_slid_from(&self, positions: &[f64]) -> f64 {
        let of_body = |(body, earlier): (&Body, &f64)| {
            let joints =
                body.carriage.as_ref()?.joints.iter().map(|&joint| &self.complex.joints[joint]);
            let panels =
                joints.flat_map(|joint| &joint.slaves).map(|&side| self.complex.panel(side));
            let rates: Vec<f64> = panels
                .map(|own| body.freedom.unit_velocity(&own.centre()).norm() / own.length())
                .collect();
            Some(
                (body.moved_by - earlier).abs() * rates.iter().sum::<f64>()
                    / rates.len().max(1) as f64,
            )
        };
        self.bodies.iter().zip(positions).filter_map(of_body).sum()
    }

    /// The velocity of a cell's centre, if the bodies that carry their mesh have these `speeds`.
    pub fn mesh_velocity(&self, cell: usize, speeds: &[f64]) -> Vec3 {
        let (mesh, points) = (&self.complex.mesh, self.complex.mesh.cell(cell));
        let of_body = |(body, speed): (&Body, &f64)| {
            let weights = &body.carriage.as_ref()?.weights;
            let share = points.iter().map(|&point| weights[point as usize]).sum::<f64>()
                / points.len() as f64;
            Some(body.freedom.unit_velocity(&mesh.centroid(cell)) * (share * speed))
        };
        self.bodies.iter().zip(speeds).filter_map(of_body).sum()
    }

    /// This model, which must be as it was drawn, with its bodies at the given `positions`.
    pub fn placed(&self, positions: &[f64]) -> Result<Self> {
        let mesh = self.mesh_at(positions);
        if let Some(fault) = self.overstrain(&mesh, positions, MOST_SHEAR) {
            return Err(Error::Numerical(self.describe_overstrain(fault, positions)));
        }
        let complex = self.complex.moved_to(mesh).map_err(|OpenJoint(place)| {
            Error::Numerical(format!(
                "the two sides of the sliding surface part at {}. It must be round about the body's axis, or \
                 straight along its direction. Check the body's \"centre\", or mesh that surface more finely.",
                position(&place, self.dim())
            ))
        })?;
        let mut model = Self { complex: Arc::new(complex), ..self.clone() };
        for (body, &amount) in
            model.bodies.iter_mut().zip(positions).filter(|own| own.0.moves_mesh())
        {
            body.moved_by = amount;
            let motion = body.motion();
            let is_own =
                |cell: usize| body.regions.contains(&(self.materials.region[cell] as usize));
            model.materials.turn_remanence(
                |cell, own| if is_own(cell) { motion.of_vector(&own) } else { own },
            );
            for winding in model.netlist.coils.iter_mut().map(|coil| &mut coil.winding) {
                let of_cells =
                    winding.density.chunks_mut(self.complex.points_per_cell()).zip(&winding.cells);
                let own =
                    of_cells.filter(|(_, cell)| is_own(**cell as usize)).flat_map(|own| own.0);
                own.for_each(|density| *density = motion.of_vector(density));
            }
        }
        Ok(model)
    }

    /// Each point makes its share of each body's motion, and each edge's bow turns with its ends.
    pub fn mesh_at(&self, positions: &[f64]) -> Mesh {
        let mut mesh = self.complex.mesh.clone();
        for (body, &amount) in self.bodies.iter().zip(positions) {
            let Some(carriage) = &body.carriage else { continue };
            let (weights, whole) = (&carriage.weights, body.freedom.by(amount));
            let motion =
                |share: f64| if share == 1.0 { whole } else { body.freedom.by(share * amount) };
            update(&mut mesh.points, |i, point| {
                if weights[i] > 0.0 {
                    *point = motion(weights[i]).of_point(point);
                }
            });
            let (dim, cells) = (mesh.dim, &mesh.cells);
            update(&mut mesh.bows, |cell, bows| {
                let weight = |corner: usize| weights[cells[cell][corner] as usize];
                if let Some(own) = bows.as_ref().filter(|_| (0..=dim).any(|i| weight(i) > 0.0)) {
                    *bows = Bows::new(dim, |i, j| {
                        motion(weight(i).midpoint(weight(j))).of_vector(&own.between(i, j))
                    });
                }
            });
        }
        // Rounding in a body's direction must not take a point off the axis.
        if mesh.is_axisymmetric() {
            let pairs = mesh.points.iter_mut().zip(&self.complex.mesh.points);
            pairs.for_each(|(point, drawn)| point.x = drawn.x);
        }
        mesh
    }

    /// A cell that folds, or else that which is sheared most, if by more than `most_shear`. The `mesh` is this
    /// model's at those `positions`.
    pub fn overstrain(
        &self,
        mesh: &Mesh,
        positions: &[f64],
        most_shear: f64,
    ) -> Option<Overstrain> {
        let drawn = &self.complex.mesh;
        let is_of_rings = mesh.is_axisymmetric() && self.complex.order == Order::First;
        let volume = |mesh: &Mesh, cell| if is_of_rings { mesh.ring(cell) } else { mesh.simplex(cell) }.signed_volume;
        let (mut worst, mut fault) = (most_shear, None);
        for (index, (body, amount)) in self.bodies.iter().zip(positions).enumerate() {
            let Some(carriage) = body.carriage.as_ref().filter(|_| *amount != 0.0) else {
                continue;
            };
            let strain = |cell: usize| {
                let share = volume(mesh, cell) / volume(drawn, cell);
                if share.is_nan() || share < LEAST_VOLUME || mesh.shape(cell).fold().is_some() {
                    return f64::INFINITY;
                }
                let terms = drawn.cell(cell).iter().zip(drawn.simplex(cell).gradients);
                let slope: Vec3 =
                    terms.map(|(&point, slope)| slope * carriage.weights[point as usize]).sum();
                let way = body.freedom.unit_velocity(&drawn.centroid(cell)) * *amount;
                slope.cross(&way).norm() / share.max(1.0)
            };
            let cells = &carriage.stretched;
            let strains = map_chunks(cells.len(), |range| {
                range.map(|i| strain(cells[i] as usize)).collect::<Vec<_>>()
            });
            for (&cell, strain) in cells.iter().zip(strains.concat()) {
                if strain > worst {
                    worst = strain;
                    fault = Some(Overstrain {
                        body: index,
                        cell: cell as usize,
                        folds: strain.is_infinite(),
                    });
                }
            }
        }
        fault
    }

    pub fn describe_overstrain(&self, fault: Overstrain, positions: &[f64]) -> String {
        let body = &self.bodies[fault.body];
        let (what, stops) = match fault.folds {
            true => (
                "folds",
                "If parts collide there, keep them apart, as by \"stops\". If it is to pass",
            ),
            false => ("is sheared too far", "To let it pass"),
        };
        format!(
            "with \"{}\" at {}, the air that is drawn at {} {what}. {stops}, {}",
            body.name,
            body.describe_position(positions[fault.body]),
            position(&self.complex.mesh.centroid(fault.cell), self.dim()),
            self.advice_on_sliding(body, fault.cell)
        )
    }

    /// The warning that the body with this index shears the air much.
    pub fn doubt_of_shear(&self, index: usize) -> String {
        let mut positions = vec![0.0; self.bodies.len()];
        positions[index] = f64::MIN_POSITIVE.sqrt().sqrt();
        let worst = self.overstrain(&self.complex.mesh, &positions, 0.0).map_or(0, |own| own.cell);
        format!(
            "\"{}\" shears the air that is drawn at {} by over {DOUBTFUL_SHEAR} times its cells' height, so its \
             force may be several percent off. To avoid that, {}",
            self.bodies[index].name,
            position(&self.complex.mesh.centroid(worst), self.dim()),
            self.advice_on_sliding(&self.bodies[index], worst)
        )
    }

    /// Where to draw a sliding surface through a cell.
    fn advice_on_sliding(&self, body: &Body, cell: usize) -> String {
        let surface = match (body.freedom, self.dim()) {
            (turn @ Freedom::Turn { .. }, dim) => format!(
                "a {} about its axis, through the gap near the radius {}",
                if dim == 2 { "circle" } else { "closed cylinder" },
                short(turn.unit_velocity(&self.complex.mesh.centroid(cell)).norm())
            ),
            (Freedom::Slide { .. }, dim) => format!(
                "a {} along its direction, through that gap and from wall to wall, with room at both ends",
                if dim == 2 { "line" } else { "plane or tube" }
            ),
        };
        format!(
            "draw a sliding surface: {surface}. List the air on the body's side of it in its \"regions\"."
        )
    }
}
