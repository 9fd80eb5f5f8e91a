//! A block-triangular preconditioner for the flow: first the pressure, then u1, each with the subscales
//! eliminated. A magnetic field enters as a drag in each cell.

use super::cell::{image, outer};
use super::momentum::Momentum;
use super::numbering::{PRESSURE, SUBSCALE, add_to, value, vector};
use super::space::{CellMatter, FlowSpace};
use crate::Vec3;
use crate::derham::{ABSENT, Assembler};
use crate::linalg::vector::{tabulate, update};
use crate::linalg::{Multigrid, Sparse};
use nalgebra::Matrix3;
use rayon::prelude::*;
use std::sync::Arc;

/// By this many times its diagonal a wall with slip holds the normal part of u1.
const WALL_PENALTY: f64 = 4.0;

/// The multigrid hierarchies of a flow's blocks.
pub struct FlowBlocks {
    momentum: Arc<Momentum>,
    /// In each cell, b for the drag b x (u x b). Empty if there is none.
    braking: Vec<Vec3>,
    /// After Cahouet and Chabard, the pressure is the sum of that which inertia and that which viscosity would need.
    inertial: Multigrid<f64>,
    viscous: Multigrid<f64>,
    /// One for each component of u1.
    components: Vec<Multigrid<f64>>,
    imbalance: Vec<f64>,
}

/// The drag of a field `b` on a unit velocity.
fn drag(b: Option<&Vec3>) -> Matrix3<f64> {
    b.map_or(Matrix3::zeros(), |b| Matrix3::identity() * b.norm_squared() - outer(b, b))
}

/// The velocity under a `force`, against that drag and an even `resistance`.
#[inline]
fn mobility(resistance: f64, b: Option<&Vec3>, force: Vec3) -> Vec3 {
    b.map_or(force / resistance, |b| {
        (force + b * (b.dot(&force) / resistance)) / (resistance + b.norm_squared())
    })
}

impl FlowBlocks {
    pub fn new(momentum: Arc<Momentum>, braking: Vec<Vec3>) -> Self {
        let inertia = |place: usize| momentum.space.density(place) / momentum.weight;
        let of_inertia = || {
            pressure_matrix(
                &momentum.space,
                |place, normal| mobility(inertia(place), braking.get(place), normal),
                |_| 0.0,
            )
        };
        let of_viscosity = || {
            let resistance = |place: usize| inertia(place) + momentum.matter(place).friction;
            let compliance = |place: usize| {
                1.0 / (momentum.matter(place).viscosity + bulk_viscosity(&momentum, place))
            };
            pressure_matrix(&momentum.space, |place, normal| normal / resistance(place), compliance)
        };
        let (inertial, viscous) = rayon::join(
            || Multigrid::new(of_inertia()),
            || Multigrid::of_one_level(of_viscosity()),
        );
        let axes = (0..momentum.space.model.dim()).into_par_iter();
        let components =
            axes.map(|axis| Multigrid::new(component_matrix(&momentum, &braking, axis))).collect();
        Self {
            imbalance: vec![0.0; momentum.space.size()],
            momentum,
            braking,
            inertial,
            viscous,
            components,
        }
    }

    /// Sets `x` to about the solution for this `rhs`.
    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64]) {
        let space = self.momentum.space.clone();
        let numbering = &space.numbering;
        x.fill(0.0);
        self.relax_subscales(rhs, x);

        self.find_imbalance(x);
        let excess = tabulate(numbering.of_facets.len(), |facet| {
            value(numbering.of_facets[facet], rhs)
                - value(numbering.of_facets[facet], &self.imbalance)
        });
        let mut pressures = vec![0.0; excess.len()];
        for multigrid in [&mut self.inertial, &mut self.viscous] {
            multigrid.apply(&excess, &mut pressures);
            add_to(&numbering.of_facets, &pressures, x);
        }
        self.relax_subscales(rhs, x);

        self.find_imbalance(x);
        let forces = tabulate(numbering.of_vertices.len(), |vertex| {
            numbering.at_vertex(vertex, rhs) - numbering.at_vertex(vertex, &self.imbalance)
        });
        let component = |(axis, multigrid): (usize, &mut Multigrid<f64>)| {
            let mut values = vec![0.0; forces.len()];
            multigrid.apply(&tabulate(forces.len(), |vertex| forces[vertex][axis]), &mut values);
            values
        };
        let components: Vec<Vec<f64>> =
            self.components.par_iter_mut().enumerate().map(component).collect();
        for (vertex, unknowns) in numbering.of_vertices.iter().enumerate() {
            let u = Vec3::from_fn(|axis, _| components.get(axis).map_or(0.0, |own| own[vertex]));
            add_to(unknowns, numbering.to_frame(vertex, u).as_slice(), x);
        }
        self.relax_subscales(rhs, x);
    }

    fn find_imbalance(&mut self, x: &[f64]) {
        let space = &self.momentum.space;
        let drags = tabulate(self.braking.len(), |place| {
            let b = &self.braking[place];
            space.mean(place, x, &[]).cross(b).cross(b)
        });
        self.momentum.apply(x, &drags, None, &mut self.imbalance);
    }

    /// Solves each cell's equation for its subscale.
    fn relax_subscales(&self, rhs: &[f64], x: &mut [f64]) {
        let (momentum, space) = (&*self.momentum, &*self.momentum.space);
        let unknowns = |place: usize| &space.numbering.of_cells[place][SUBSCALE..PRESSURE];
        let changes = tabulate(space.cells.len(), |place| {
            let flow = momentum.flow(place, space.cell(place), &space.gather(place, x), None);
            let (CellMatter { density, friction, .. }, u, b) =
                (momentum.matter(place), &flow.u, self.braking.get(place));
            let (inertia, simplex) = (density / momentum.weight, &flow.cell.simplex);
            let pushes =
                (0..4).map(|i| simplex.facet_normal(i) * (flow.pressures[i] - flow.pressures[0]));
            let force = (vector(unknowns(place), rhs) - pushes.sum::<Vec3>()) / simplex.volume()
                - u.whole.mean * inertia
                - image(&drag(b), &u.whole.mean)
                - u.subscale * (inertia + friction)
                - image(&u.gradient, &momentum.carrier(place)) * density;
            mobility(2.0 * inertia + friction, b, force)
        });
        changes
            .iter()
            .enumerate()
            .for_each(|(place, change)| add_to(unknowns(place), change.as_slice(), x));
    }
}

/// What the dilation of uR adds to resist a divergence of u1.
fn bulk_viscosity(momentum: &Momentum, place: usize) -> f64 {
    let (cell, matter) = (momentum.space.cell(place), momentum.matter(place));
    (matter.density / momentum.weight + matter.friction) * cell.spread.trace()
        / (cell.dim() as f64).powi(2)
}

/// A scalar matrix on the mesh's simplices of a `degree`, without the rows and columns of those that are not free.
fn scalar_matrix(
    space: &FlowSpace,
    degree: usize,
    is_free: impl Fn(usize) -> bool + Sync,
    of_cell: impl Fn(usize) -> [[f64; 4]; 4] + Sync,
) -> Sparse {
    let complex = &space.model.complex;
    let unknowns = tabulate(space.cells.len(), |place| {
        let own = complex.simplices(degree, space.cells[place] as usize);
        // The facets are listed by falling opposite corner.
        let local = |corner: usize| {
            if degree == 0 { Some(corner) } else { complex.dim().checked_sub(corner) }
        };
        [0, 1, 2, 3].map(|corner| {
            let simplex = local(corner).and_then(|local| own.get(local)).copied();
            simplex.filter(|&own| is_free(own as usize)).unwrap_or(ABSENT)
        })
    });
    let mut assembler =
        Assembler::new(complex.count(degree), unknowns.len(), |place| &unknowns[place]);
    assembler.fill(|place| &unknowns[place], of_cell);
    assembler.matrix
}

/// The Laplacian on the facets for a cell's `mobility`, with a lumped mass of this `compliance`.
fn pressure_matrix(
    space: &FlowSpace,
    mobility: impl Fn(usize, Vec3) -> Vec3 + Sync,
    compliance: impl Fn(usize) -> f64 + Sync,
) -> Sparse {
    let dim = space.model.dim();
    scalar_matrix(
        space,
        dim - 1,
        |facet| space.numbering.of_facets[facet] != ABSENT,
        |place| {
            let simplex = space.model.complex.mesh.simplex(space.cells[place] as usize);
            let mass = compliance(place) * simplex.volume() / (dim + 1) as f64;
            std::array::from_fn(|i| {
                let velocity = mobility(place, simplex.facet_normal(i)) / simplex.volume();
                std::array::from_fn(|j| {
                    velocity.dot(&simplex.facet_normal(j)) + f64::from(i == j) * mass
                })
            })
        },
    )
}

/// The operator on one component of u1. It is upwinded as far as sweeps need.
fn component_matrix(momentum: &Momentum, braking: &[Vec3], axis: usize) -> Sparse {
    let (space, numbering) = (&*momentum.space, &momentum.space.numbering);
    let mut matrix = scalar_matrix(
        space,
        0,
        |vertex| numbering.of_vertices[vertex][0] != ABSENT,
        |place| {
            let simplex = space.model.complex.mesh.simplex(space.cells[place] as usize);
            let (CellMatter { density, viscosity, friction }, corners) =
                (momentum.matter(place), simplex.dim + 1);
            let (inertia, drag, gradients) = (
                density / momentum.weight,
                drag(braking.get(place))[(axis, axis)],
                &simplex.gradients,
            );
            let (share, bulk) = (1.0 / corners as f64, bulk_viscosity(momentum, place));
            let carried = gradients.map(|own| density * own.dot(&momentum.carrier(place)));
            let courant =
                momentum.weight * carried.iter().map(|own| own.abs()).sum::<f64>() / density;
            let on_mean = (inertia + drag) * share;
            let mut entries = [[0.0; 4]; 4];
            for (i, j) in (0..corners).flat_map(|i| (0..corners).map(move |j| (i, j))) {
                let mass = inertia * f64::from(1 + u8::from(i == j)) * share / (corners + 1) as f64
                    + drag * share * share;
                let stiffness = viscosity * gradients[i].dot(&gradients[j])
                    + bulk * gradients[i][axis] * gradients[j][axis];
                let of_subscale = (on_mean - carried[i]) * (on_mean + carried[j])
                    / (2.0 * inertia + friction + drag);
                entries[i][j] += mass + stiffness + carried[j] * share - of_subscale;
                let needed = carried[i].max(carried[j]) * share
                    + (viscosity * gradients[i].dot(&gradients[j])).min(0.0);
                let upwinding = needed.max(0.0) * UPWINDING * courant / (courant + 2.0);
                entries[i][j] -= upwinding;
                entries[i][i] += upwinding;
            }
            entries.map(|row| row.map(|entry| entry * simplex.volume()))
        },
    );
    let mut held = vec![0.0; matrix.rows()];
    update(&mut held, |vertex, held| {
        *held = 1.0 - numbering.to_frame(vertex, Vec3::ith(axis, 1.0)).norm_squared()
    });
    for (diagonal, held) in matrix.diag_iter_mut().zip(held) {
        diagonal.into_iter().for_each(|entry| *entry *= 1.0 + WALL_PENALTY * held);
    }
    matrix
}

/// The share of full upwinding in the matrices of u1.
const UPWINDING: f64 = 0.5;
