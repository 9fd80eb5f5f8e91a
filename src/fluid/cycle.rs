//! A block-triangular preconditioner for the flow: first the pressure, then u1, each with the subscales
//! eliminated. A magnetic field enters as a drag in each cell.

use super::blocks::{
    Resistances, bulk_viscosity, component_matrix, linear_pressures, pressure_matrix,
};
use super::cell::{CellForces, CellLoad, FlowCell, image, outer};
use super::continuity::Basin;
use super::momentum::Momentum;
use super::numbering::{PER_CELL, PRESSURE, SUBSCALE, add_to, value, vector};
use super::space::FlowSpace;
use crate::Vec3;
use crate::derham::{ABSENT, Side};
use crate::linalg::Multigrid;
use crate::linalg::vector::{sum, tabulate, update};
use crate::mesh::by_dimension;
use rayon::prelude::*;
use std::sync::Arc;

/// The factor on the pressure that viscosity needs. It is the best in trials, and does not affect the result.
const VISCOUS_PRESSURE: f64 = 2.0;

/// The multigrid hierarchies of a flow's blocks.
pub struct FlowBlocks {
    momentum: Arc<Momentum>,
    /// In each cell, the force for each volume and speed. Empty if there is none.
    drags: Vec<f64>,
    /// After Cahouet and Chabard, the pressure is the sum of that which inertia and that which viscosity would need.
    inertial: Multigrid<f64>,
    viscous: Multigrid<f64>,
    floating: Vec<FloatingPressure>,
    /// One for each component of u1.
    components: Vec<Multigrid<f64>>,
}

/// The facets of a closed basin. Holding its pressure on one would leave the cycle a slow mode, so there it floats,
/// and is shifted afterwards.
struct FloatingPressure {
    pinned: usize,
    facets: Vec<u32>,
}

impl FloatingPressure {
    fn of_all(space: &FlowSpace) -> Vec<Self> {
        let (complex, closed) =
            (&space.model.complex, space.continuity.basins.iter().filter(|own| !own.is_open));
        let new = |(basin, side): (&Basin, Side)| Self {
            pinned: complex.facet(side),
            facets: complex.simplices_of(complex.dim() - 1, &basin.cells),
        };
        closed.zip(space.continuity.pinned_sides()).map(new).collect()
    }
}

impl FlowBlocks {
    pub fn new(momentum: Arc<Momentum>, drags: Vec<f64>) -> Self {
        let (space, resistances) =
            (&*momentum.space, |place: usize| Resistances::new(&momentum, &drags, place));
        let (floating, mut is_free) = (
            FloatingPressure::of_all(space),
            tabulate(space.numbering.of_facets.len(), |facet| {
                space.numbering.of_facets[facet] != ABSENT
            }),
        );
        floating.iter().for_each(|own| is_free[own.pinned] = true);
        let of_inertia = || {
            let matrix =
                pressure_matrix(space, &is_free, |place| resistances(place).to_mean, |_| 0.0);
            Multigrid::through(matrix, linear_pressures(space, &is_free))
        };
        let of_viscosity = || {
            let resistance = |place: usize| {
                VISCOUS_PRESSURE * (resistances(place).to_subscale - resistances(place).to_mean)
            };
            let viscosity = |place: usize| {
                momentum.matter(place).viscosity + bulk_viscosity(&momentum, &drags, place)
            };
            let matrix = pressure_matrix(space, &is_free, resistance, |place| {
                1.0 / (VISCOUS_PRESSURE * viscosity(place))
            });
            if space.is_stretched() {
                Multigrid::new(matrix)
            } else {
                Multigrid::of_one_level(matrix)
            }
        };
        let (inertial, viscous) = rayon::join(of_inertia, of_viscosity);
        let axes = (0..space.model.dim()).into_par_iter();
        let components =
            axes.map(|axis| Multigrid::new(component_matrix(&momentum, &drags, axis))).collect();
        Self { momentum, drags, inertial, viscous, floating, components }
    }

    /// Sets `x` to about the solution for this `rhs`.
    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64]) {
        by_dimension!(self.momentum.space.model, self.solve_in(rhs, x));
    }

    fn solve_in<const DIM: usize>(&mut self, rhs: &[f64], x: &mut [f64]) {
        // Until the end, `x` holds what is left of the equations.
        x.copy_from_slice(rhs);
        let pressures = self.pressures::<DIM>(rhs, x);
        let velocities = self.velocities::<DIM>(rhs, &pressures, x);
        let (momentum, space) = (&*self.momentum, &*self.momentum.space);
        x.fill(0.0);
        space.add_rows(x, |place| {
            let (cell, resistances) =
                (space.cell_in::<DIM>(place), Resistances::new(momentum, &self.drags, place));
            let mut corners = [Vec3::zeros(); 4];
            corners
                .iter_mut()
                .zip(space.vertices(place))
                .for_each(|(own, &vertex)| *own = velocities[vertex as usize]);
            let u = cell.velocity(corners, Vec3::zeros());
            let force = load_on_subscale(space, place, &cell, rhs)
                - pressure_load(space, place, &cell, &pressures).mean
                - u.whole.mean * resistances.to_mean
                - image(&u.gradient, &momentum.carrier(place)) * resistances.density;
            let mut rows = [0.0; PER_CELL];
            rows[SUBSCALE..PRESSURE].copy_from_slice((force / resistances.to_subscale).as_slice());
            rows
        });
        add_to(&space.numbering.of_facets, &pressures, x);
        for (vertex, (unknowns, u)) in
            space.numbering.of_vertices.iter().zip(velocities).enumerate()
        {
            add_to(unknowns, space.numbering.to_frame(vertex, u).as_slice(), x);
        }
    }

    /// Those on each facet that take the divergence from the subscales.
    fn pressures<const DIM: usize>(&mut self, rhs: &[f64], left: &mut [f64]) -> Vec<f64> {
        let (momentum, space) = (&*self.momentum, &*self.momentum.space);

        space.add_rows(left, |place| {
            let (cell, mut rows) = (space.cell_in::<DIM>(place), [0.0; PER_CELL]);
            let subscale = load_on_subscale(space, place, &cell, rhs)
                / Resistances::new(momentum, &self.drags, place).to_subscale;
            (0..=DIM).for_each(|corner| {
                rows[PRESSURE + corner] = cell.simplex.facet_normal(corner).dot(&subscale)
            });
            rows
        });
        let facets = &space.numbering.of_facets;
        let mut excess = tabulate(facets.len(), |facet| value(facets[facet], left));
        for FloatingPressure { pinned, facets } in &self.floating {
            excess[*pinned] = -sum(facets.len(), |i| excess[facets[i] as usize]);
        }
        let (mut pressures, of_viscosity) = (vec![0.0; facets.len()], &mut vec![0.0; facets.len()]);
        self.inertial.apply(&excess, &mut pressures);
        self.viscous.apply(&excess, of_viscosity);
        update(&mut pressures, |facet, own| *own += of_viscosity[facet]);
        for FloatingPressure { pinned, facets } in &self.floating {
            let level = pressures[*pinned];
            facets.iter().for_each(|&facet| pressures[facet as usize] -= level);
        }
        pressures
    }

    /// u1 at each vertex, under those `pressures`.
    fn velocities<const DIM: usize>(
        &mut self,
        rhs: &[f64],
        pressures: &[f64],
        left: &mut [f64],
    ) -> Vec<Vec3> {
        let (momentum, space) = (&*self.momentum, &*self.momentum.space);

        space.add_rows(left, |place| {
            let (cell, resistances) =
                (space.cell_in::<DIM>(place), Resistances::new(momentum, &self.drags, place));
            let mut load = pressure_load(space, place, &cell, pressures);
            let subscale =
                (load_on_subscale(space, place, &cell, rhs) - load.mean) / resistances.to_subscale;
            load.mean += subscale * resistances.to_mean;
            load.gradient = outer(&(subscale * -resistances.density), &momentum.carrier(place));
            let corners = cell.forces(&load).corners.map(|force| -force);
            space.rows(place, &CellForces { corners, subscale: Vec3::zeros() }, [0.0; 4])
        });
        let numbering = &space.numbering;
        let forces =
            tabulate(numbering.of_vertices.len(), |vertex| numbering.at_vertex(vertex, left));
        let component = |(axis, multigrid): (usize, &mut Multigrid<f64>)| {
            let mut values = vec![0.0; forces.len()];
            multigrid.apply(&tabulate(forces.len(), |vertex| forces[vertex][axis]), &mut values);
            values
        };
        let components: Vec<Vec<f64>> =
            self.components.par_iter_mut().enumerate().map(component).collect();
        tabulate(forces.len(), |vertex| {
            let u = Vec3::from_fn(|axis, _| components.get(axis).map_or(0.0, |own| own[vertex]));
            numbering.to_space(vertex, numbering.to_frame(vertex, u))
        })
    }
}

/// A cell's rows of the `rhs`, for each volume.
#[inline(always)]
fn load_on_subscale(space: &FlowSpace, place: usize, cell: &FlowCell, rhs: &[f64]) -> Vec3 {
    vector(&space.numbering.of_cells[place][SUBSCALE..], rhs) / cell.simplex.volume()
}

/// That of the `pressures` on the mesh's facets.
#[inline(always)]
fn pressure_load(space: &FlowSpace, place: usize, cell: &FlowCell, pressures: &[f64]) -> CellLoad {
    let (mut own, mut load) = ([0.0; 4], CellLoad::default());
    let facets = space.model.complex.simplices(cell.dim() - 1, space.cells[place] as usize);
    own.iter_mut()
        .zip(facets.iter().rev())
        .for_each(|(own, &facet)| *own = pressures[facet as usize]);
    cell.add_pressure(&own, &mut load);
    load
}
