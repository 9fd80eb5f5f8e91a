//! What suits a model in the linear solver of its step.

use super::mhd::needs_potential;
use crate::derham::{Order, Side};
use crate::linalg::vector::tabulate;
use crate::linalg::{Policy, Preconditioning, Solver, factors_are_cheap};
use crate::model::{Drive, Freedom, Model, Pivots, Region};
use crate::safe::Scheme;
use crate::{Result, Vec3, limits};
use nalgebra::Matrix3;

/// In layers the matrix's own factors take a dozen iterations, or else hundreds at every step.
const LU_PATIENCE_IN_LAYERS: usize = 50;

/// With a fluid, LU is the first choice up to this cost for each cell.
const CHEAP_FACTORS: f64 = 4000.0;
/// In thin layers the iterations are so many more.
const DEARER_IN_LAYERS: f64 = 8.0;
/// It is a last resort up to this in all.
const MOST_COST_OF_FACTORS: f64 = 2e10;
/// About what its factors take for each cell, in 2D and in 3D.
const BYTES_OF_FACTORS: [f64; 2] = [3e4, 1.5e5];

pub fn new_solver(model: &Model, policy: Policy) -> Solver {
    // A conductor through which the field passes in a vanishing share of a step is as good as none.
    let is_singular = match model.dim() {
        2 => !model.islands_without(&model.fixed_sides()).is_empty(),
        _ => {
            model.complex.has_cell(|cell| model.diffusion_number(cell) > 1e8)
                || needs_potential(model)
        }
    };
    let masters: Vec<Side> =
        model.complex.joints.iter().flat_map(|own| own.masters.clone()).collect();
    let solver = Solver::new(model.numerics.solver, policy, is_singular)
        .with_shifting(model.electric().unknowns_on(&masters), model.unknowns());
    let solver = if model.has_fluid() && cost_of_factors(model) > MOST_COST_OF_FACTORS {
        solver.without_factors()
    } else {
        solver
    };
    if model.layers().count() > 0 { solver.with_lu_patience(LU_PATIENCE_IN_LAYERS) } else { solver }
}

/// The solver that suits the model, before any iteration has been counted.
pub fn first_preconditioning(model: &Model) -> Preconditioning {
    if model.has_fluid() {
        let in_layers =
            !model.complex.stretched_among(&model.fluid_cells(), |_, _| true).is_empty();
        let cheap = CHEAP_FACTORS * if in_layers { DEARER_IN_LAYERS } else { 1.0 };
        let direct_pays = cost_of_factors(model) <= cheap * model.complex.cell_count() as f64;
        return model.numerics.solver.method.start(direct_pays, false);
    }
    let (cells, unknowns) = (model.complex.cell_count(), model.unknowns());
    // Sweeps do well while a step lets the field diffuse across only a cell or two.
    let sweeps_suffice = !model.electric().is_enriched()
        && model.timing.analysis.angular_frequency().is_none()
        && model.ranks().all(
            (0..cells).step_by(1 + cells / 10_000).all(|cell| model.diffusion_number(cell) < 5.0),
        );
    if !model.ranks().is_alone() {
        return if sweeps_suffice { Preconditioning::Sweeps } else { Preconditioning::Hypre };
    }
    let has_unassembled_part =
        model.numerics.scheme == Scheme::Corrected && !model.moving_cells().is_empty();
    // Factors that serve many steps, each in one solve, repay their cost up to a larger size.
    let factors_last = keeps_its_matrix(model) && !has_unassembled_part;
    // At second order the rows are three times as long, and the factors cost more.
    let most = if model.complex.order == Order::First { 200_000.0 } else { 100_000.0 };
    let repaid = unknowns as f64 <= (2000.0 * model.timing.solves()).min(most);
    // Joints need new factors at every step.
    let serve_once = model.dim() == 3 && !model.complex.joints.is_empty();
    let direct_pays = factors_are_cheap(model.dim(), unknowns * if serve_once { 4 } else { 1 })
        || (factors_last && repaid)
        || (unknowns <= 150_000 && outruns_multigrid(model));
    model.numerics.solver.method.start(
        direct_pays && !(sweeps_suffice && unknowns > 3000 && model.dim() == 3),
        sweeps_suffice,
    )
}

/// Whether neither the motion nor the step's length changes.
pub fn keeps_its_matrix(model: &Model) -> bool {
    let keeps_its_speed = |drive: &Drive| matches!(drive, Drive::Given(speed) if !speed.varies());
    model.flows_are_steady()
        && model.bodies.iter().all(|body| keeps_its_speed(&body.drive))
        && model.timing.adaptive.is_none()
        && !model.moves_mesh()
}

/// The cube of the cells in the widest section of a model with a fluid, which the cost of LU follows. A short piece
/// of a periodic duct is thus as cheap as a plane model. The cost is infinite if the memory may not do.
fn cost_of_factors(model: &Model) -> f64 {
    /// A solid cell has this share of a fluid one's unknowns.
    const OF_SOLID: f64 = 0.3;
    if model.complex.cell_count() as f64 * BYTES_OF_FACTORS[model.dim() - 2]
        > limits::memory() as f64
    {
        return f64::INFINITY;
    }
    let (complex, neighbours) = (&model.complex, model.complex.neighbours());
    let (mut is_reached, mut widest) = (vec![false; complex.cell_count()], 0.0);
    for first in 0..complex.cell_count() {
        let mut front = vec![first];
        while !front.is_empty() {
            front.retain(|&cell| !std::mem::replace(&mut is_reached[cell], true));
            widest = front
                .iter()
                .map(|&cell| if model.is_fluid(cell) { 1.0 } else { OF_SOLID })
                .sum::<f64>()
                .max(widest);
            let sides = front
                .iter()
                .flat_map(|&cell| (0..=complex.dim()).map(move |corner| Side { cell, corner }));
            front = sides.filter_map(|side| Some(neighbours.across(side)?.cell)).collect();
        }
    }
    widest.powi(3)
}

/// For each vertex, three directions in which the flow carries each component by itself. A turn would
/// mix Cartesian ones, so these are cylindrical about the axis of the largest part that turns.
pub fn component_frames(model: &Model, pivots: &Pivots) -> Vec<Matrix3<f64>> {
    let largest = (0..model.regions.len())
        .filter(|&region| pivots.turn_of(region).is_some())
        .max_by_key(|&region| {
            model.complex.cell_halo().total_of(model.regions[region].cells.iter().copied())
        });
    let (complex, turn) = (&model.complex, largest.and_then(|region| pivots.turn_of(region)));
    let cylindrical = |vertex: usize| {
        let Some(turn @ Freedom::Turn { axis, .. }) = turn else { return None };
        let velocity = turn.velocity(&complex.mesh, &complex.midpoint(0, vertex));
        // On the axis any direction across it will do.
        let across = || axis.cross(&Vec3::ith(axis.iamin(), 1.0)).normalize();
        let round = velocity.try_normalize(0.0).unwrap_or_else(across);
        Some(Matrix3::from_columns(&[round.cross(&axis), round, axis]).transpose())
    };
    tabulate(complex.count(0), |vertex| cylindrical(vertex).unwrap_or_else(Matrix3::identity))
}

/// Whether at the start a flow through layers is so fast, and the step so long, that multigrid would
/// take over a hundred iterations.
fn outruns_multigrid(model: &Model) -> bool {
    let in_region = |region: &Region| -> Result<bool> {
        let mut cells: Vec<u32> = model.moving_cells_of(region).collect();
        cells.retain(|&cell| model.layers().contains(cell as usize));
        let speeds = model.first_speeds()?;
        let mesh = &model.complex.mesh;
        let velocities = model.velocities(region, &mesh.centroids(&cells), 0.0, &speeds)?;
        Ok(cells.iter().zip(velocities).any(|(&cell, velocity)| {
            let simplex = mesh.simplex(cell as usize);
            // The time that the field takes to diffuse through the cell's thickness.
            let diffusion =
                simplex.thickness().powi(2) / model.materials.diffusivity(cell as usize);
            simplex.crossing_rate(&velocity) * diffusion.min(model.timing.step) > 4.0
        }))
    };
    // A flow that cannot be evaluated is reported by the first step.
    model.layers().count() > 0 && model.regions.iter().any(|own| in_region(own).unwrap_or(false))
}
