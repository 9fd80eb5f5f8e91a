//! The flow at one time, and as much of its past as a step needs.

use super::cycle::FlowBlocks;
use super::forcing::FlowForcing;
use super::momentum::Momentum;
use super::numbering::value;
use super::powers::FlowPowers;
use super::space::{FlowSpace, LinearForces, NO_FORCES};
use super::velocity::Velocity;
use crate::Result;
use crate::derham::Side;
use crate::linalg::sparse::from_diagonal;
use crate::linalg::vector::{tabulate, update};
use crate::linalg::{
    KrylovStorage, LinearOperator, Policy, Preconditioner, Preconditioning, RightHandSide, Solver,
    SolverSettings, Sparse,
};
use crate::model::TimeStep;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::sync::Arc;

/// The flow at one time.
#[derive(Clone, Serialize, Deserialize)]
pub struct FlowLevel {
    pub velocity: Velocity,
    /// On each facet of the mesh. In a closed basin its mean is 0.
    pub pressures: Vec<f64>,
    pub powers: FlowPowers,
}

/// The flow's past.
#[derive(Serialize, Deserialize)]
pub struct FlowState {
    /// The velocity's changes in the last two steps, the newest first; 0 before the start.
    pub increments: [Velocity; 2],
    /// Its largest norm so far.
    pub peak: f64,
}

impl FlowLevel {
    /// That of the unknowns `x`, which solve a step under a `forcing`, and `forces`.
    pub fn new(
        momentum: &Momentum,
        x: &[f64],
        forces: LinearForces,
        forcing: &FlowForcing,
    ) -> Self {
        let (space, walls) = (&*momentum.space, &forcing.walls);
        let (complex, numbering) = (&space.model.complex, &space.numbering);
        let mut velocity = Velocity::zero(space);
        update(&mut velocity.at_vertices, |i, own| {
            *own = (numbering.at_vertex(i, x) + walls.at_vertices[i]).into()
        });
        let fluxes = tabulate(space.cells.len(), |place| {
            let flow =
                momentum.flow(place, space.cell(place), &space.gather(place, x), Some(forcing));
            let outflows = flow.cell.outflows(&flow.u.whole);
            [0, 1, 2, 3].map(|corner| outflows[corner] * flow.cell.simplex.outward(corner))
        });
        for (&cell, own) in space.cells.iter().zip(fluxes) {
            for (corner, flux) in own.into_iter().enumerate().take(complex.dim() + 1) {
                velocity.fluxes[complex.facet(Side { cell: cell as usize, corner })] += flux / 2.0;
            }
        }
        let mut pressures =
            tabulate(numbering.of_facets.len(), |facet| value(numbering.of_facets[facet], x));
        for (own, given) in space.surface.sides.iter().zip(&walls.sides) {
            let (facet, is_open) = (complex.facet(own.side), space.surface.is_open(own));
            let flux = &mut velocity.fluxes[facet];
            *flux = if is_open { 2.0 * *flux } else { given.outflow * complex.outward(own.side) };
            pressures[facet] += given.pressures.iter().sum::<f64>() / complex.dim() as f64;
        }
        let mut level = Self {
            velocity: velocity.solenoidal(space),
            pressures,
            powers: momentum.powers(x, forces, forcing),
        };
        level.level_pressures(space, &walls.levels);
        level
    }

    /// The flow without divergence that is nearest to the fluids' first velocities, and obeys their boundaries.
    /// Its pressure is not known yet.
    pub fn at_start(space: &Arc<FlowSpace>, preconditioning: Preconditioning) -> Result<Self> {
        let (forcing, momentum) =
            (FlowForcing::of_start(space)?, Arc::new(Momentum::projection(space.clone())));
        let (mut x, mut rhs) = (vec![0.0; space.size()], vec![0.0; space.size()]);
        momentum.apply(&x, NO_FORCES, Some(&forcing), &mut rhs);
        update(&mut rhs, |_, own| *own = -*own);
        let settings = SolverSettings {
            tolerance: space.model.numerics.solver.tolerance.min(1e-10),
            ..space.model.numerics.solver
        };
        let mut system =
            FlowSystem { scales: from_diagonal(&momentum.scales()), momentum: momentum.clone() };
        let mut solver = Solver::new(settings, Policy::starting_with(preconditioning), false);
        solver.solve(&mut system, RightHandSide { values: &rhs, floor: 0.0 }, &mut x)?;

        let mut level = Self::new(&momentum, &x, NO_FORCES, &forcing);
        level.pressures.fill(0.0);
        let viscous = Momentum::new(space.clone(), 1.0, &level.velocity, Vec::new())
            .powers(&x, NO_FORCES, &forcing)
            .viscous;
        level.powers = FlowPowers { viscous, ..FlowPowers::default() };
        Ok(level)
    }

    pub fn fits(&self, space: &FlowSpace) -> bool {
        self.velocity.fits(space) && self.pressures.len() == self.velocity.fluxes.len()
    }

    /// The mean in a fluid cell.
    pub fn pressure(&self, space: &FlowSpace, cell: usize) -> f64 {
        let facets = space.model.complex.simplices(space.model.dim() - 1, cell);
        facets.iter().map(|&facet| self.pressures[facet as usize]).sum::<f64>()
            / facets.len() as f64
    }

    /// Its mean over some fluid `cells`.
    pub fn mean_pressure(&self, space: &FlowSpace, cells: &[u32]) -> f64 {
        let model = &space.model;
        model.integral_over(cells, |at| at.volume * self.pressure(space, at.cell))
            / model.integral_over(cells, |at| at.volume)
    }

    /// Gives each open basin its level again, and each closed one a mean of 0.
    fn level_pressures(&mut self, space: &FlowSpace, levels: &[f64]) {
        for (basin, &level) in space.continuity.basins.iter().zip(levels) {
            let shift =
                if basin.is_open { level } else { -self.mean_pressure(space, &basin.cells) };
            for facet in space.model.complex.simplices_of(space.model.dim() - 1, &basin.cells) {
                self.pressures[facet as usize] += shift;
            }
        }
    }
}

impl FlowState {
    pub fn at_start(space: &FlowSpace, velocity: &Velocity) -> Self {
        Self {
            increments: [Velocity::zero(space), Velocity::zero(space)],
            peak: velocity.norm(space),
        }
    }

    /// Takes in a step from the velocity `old` to the `new`.
    pub fn advance(&mut self, space: &FlowSpace, old: &Velocity, new: &Velocity) {
        self.increments.swap(0, 1);
        (self.increments[0], self.peak) = (new.minus(old), self.peak.max(new.norm(space)));
    }

    /// The local error of a `step` that changes the velocity by this `increment`.
    pub fn error(&self, step: &TimeStep, increment: &Velocity) -> Velocity {
        let formula = step.error_formula();
        let weights = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]].map(formula);
        Velocity::combine(weights, [increment, &self.increments[0], &self.increments[1]])
    }
}

/// The flow's equations by themselves.
struct FlowSystem {
    momentum: Arc<Momentum>,
    scales: Sparse,
}

impl LinearOperator for FlowSystem {
    fn matrix(&self) -> &Sparse {
        &self.scales
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        self.momentum.apply(x, NO_FORCES, None, out);
    }

    fn to_factor(&self) -> Cow<'_, Sparse> {
        Cow::Owned(self.momentum.assemble())
    }

    fn nodes(&self) -> Option<Vec<Option<u32>>> {
        Some(self.momentum.space.nodes())
    }

    fn block_cycle(&self) -> Option<Box<dyn Preconditioner>> {
        Some(Box::new(FlowBlocks::new(self.momentum.clone(), Vec::new())))
    }
}

impl Preconditioner for FlowBlocks {
    fn apply(
        &mut self,
        _: &mut dyn LinearOperator,
        residual: &[f64],
        out: &mut [f64],
        _: f64,
    ) -> usize {
        self.solve(residual, out);
        1
    }

    fn storage(&self) -> KrylovStorage {
        KrylovStorage::Basis
    }
}
