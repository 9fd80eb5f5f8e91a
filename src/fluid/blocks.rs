//! The scalar matrices that stand for the flow's blocks in its preconditioner.

use super::momentum::Momentum;
use super::space::{CellMatter, FlowSpace};
use crate::Vec3;
use crate::derham::{ABSENT, Assembler, Owner, Side};
use crate::linalg::Sparse;
use crate::linalg::sparse::from_rows;
use crate::linalg::vector::{tabulate, update};

/// By this many times its diagonal a wall with slip holds the normal part of u1.
const WALL_PENALTY: f64 = 4.0;
/// The share of full upwinding in the matrices of u1.
const UPWINDING: f64 = 0.5;

/// What resists the motion in a cell, for each volume and speed.
pub struct Resistances {
    pub density: f64,
    /// That of inertia and the drag to the mean velocity, and that of everything to the subscale.
    pub to_mean: f64,
    pub to_subscale: f64,
}

impl Resistances {
    #[inline(always)]
    pub fn new(momentum: &Momentum, drags: &[f64], place: usize) -> Self {
        let CellMatter { density, friction, .. } = momentum.matter(place);
        let inertia = density / momentum.weight;
        let to_mean = inertia + drags.get(place).unwrap_or(&0.0);
        Self { density, to_mean, to_subscale: to_mean + inertia + friction }
    }
}

/// The matrix that takes a pressure at the vertices to the facets.
pub fn linear_pressures(space: &FlowSpace, is_free: &[bool]) -> Sparse {
    let (complex, dim) = (&space.model.complex, space.model.dim());
    from_rows((complex.count(dim - 1), complex.count(0)), |facet, entries| {
        if is_free[facet] {
            let Owner { cell, local } = complex.owner(dim - 1, facet);
            let vertices = complex.vertices_in(Side { cell, corner: dim - local });
            entries.extend(vertices.map(|vertex| (vertex.global, 1.0 / dim as f64)));
        }
    })
}

/// What the dilation of uR adds to resist a divergence of u1.
pub fn bulk_viscosity(momentum: &Momentum, drags: &[f64], place: usize) -> f64 {
    let cell = momentum.space.cell(place);
    Resistances::new(momentum, drags, place).to_subscale * cell.spread.trace()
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

/// The Laplacian on the facets for a cell's `resistance`, with a lumped mass of this `compliance`.
pub fn pressure_matrix(
    space: &FlowSpace,
    is_free: &[bool],
    resistance: impl Fn(usize) -> f64 + Sync,
    compliance: impl Fn(usize) -> f64 + Sync,
) -> Sparse {
    let dim = space.model.dim();
    scalar_matrix(
        space,
        dim - 1,
        |facet| is_free[facet],
        |place| {
            let simplex = space.model.complex.mesh.simplex(space.cells[place] as usize);
            let mass = compliance(place) * simplex.volume() / (dim + 1) as f64;
            std::array::from_fn(|i| {
                let velocity = simplex.facet_normal(i) / (resistance(place) * simplex.volume());
                std::array::from_fn(|j| {
                    velocity.dot(&simplex.facet_normal(j)) + f64::from(i == j) * mass
                })
            })
        },
    )
}

/// The operator on one component of u1. It is upwinded as far as sweeps need.
pub fn component_matrix(momentum: &Momentum, drags: &[f64], axis: usize) -> Sparse {
    let (space, numbering) = (&*momentum.space, &momentum.space.numbering);
    let mut matrix = scalar_matrix(
        space,
        0,
        |vertex| numbering.of_vertices[vertex][0] != ABSENT,
        |place| {
            let simplex = space.model.complex.mesh.simplex(space.cells[place] as usize);
            let (CellMatter { density, viscosity, friction }, corners) =
                (momentum.matter(place), simplex.dim + 1);
            let (inertia, drag, gradients) =
                (density / momentum.weight, *drags.get(place).unwrap_or(&0.0), &simplex.gradients);
            let (share, bulk) = (1.0 / corners as f64, bulk_viscosity(momentum, drags, place));
            let carried = gradients.map(|own| density * own.dot(&momentum.carrier(place)));
            let courant =
                momentum.weight * carried.iter().map(|own| own.abs()).sum::<f64>() / density;
            let on_mean = (inertia + drag) * share;
            let mut entries = [[0.0; 4]; 4];
            for (i, j) in (0..corners).flat_map(|i| (0..corners).map(move |j| (i, j))) {
                let mass = (inertia + drag) * f64::from(1 + u8::from(i == j)) * share
                    / (corners + 1) as f64;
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
