//! What suits a model in the linear solver of its step.

use crate::derham::{Order, Side};
use crate::linalg::vector::{largest, tabulate};
use crate::linalg::{Policy, Preconditioning, Solver, factors_are_cheap};
use crate::model::{Drive, Freedom, Model, Pivots, Region};
use crate::safe::Scheme;
use crate::{Result, Vec3};
use nalgebra::Matrix3;

/// In layers the matrix's own factors take a dozen iterations, or else hundreds at every step.
const LU_PATIENCE_IN_LAYERS: usize = 50;

pub fn new_solver(model: &Model, policy: Policy) -> Solver {
    // A conductor through which the field passes in a vanishing share of a step is as good as none.
    let is_singular = match model.dim() {
        2 => !model.islands_without(&model.fixed_sides()).is_empty(),
        _ => largest(model.complex.cell_count(), |cell| model.diffusion_number(cell)) > 1e8,
    };
    let masters: Vec<Side> =
        model.complex.joints.iter().flat_map(|own| own.masters.clone()).collect();
    let solver = Solver::new(model.numerics.solver, policy, is_singular)
        .with_shifting(model.electric().unknowns_on(&masters), model.unknowns());
    if model.layers().count() > 0 { solver.with_lu_patience(LU_PATIENCE_IN_LAYERS) } else { solver }
}

/// The solver that suits the model, before any iteration has been counted.
pub fn first_preconditioning(model: &Model) -> Preconditioning {
    let has_unassembled_part =
        model.numerics.scheme == Scheme::Corrected && !model.moving_cells().is_empty();
    let (cells, unknowns) = (model.complex.cell_count(), model.unknowns());
    // Sweeps do well while a step lets the field diffuse across only a cell or two.
    let sweeps_suffice = !model.electric().is_enriched()
        && (0..cells).step_by(1 + cells / 10_000).all(|cell| model.diffusion_number(cell) < 5.0);
    // Factors that serve many steps, each in one solve, repay their cost up to a larger size.
    let keeps_its_speed = |drive: &Drive| matches!(drive, Drive::Given(speed) if !speed.varies());
    let factors_last = model.flows_are_steady()
        && model.bodies.iter().all(|body| keeps_its_speed(&body.drive))
        && model.timing.adaptive.is_none()
        && !model.moves_mesh()
        && !has_unassembled_part;
    // At second order the rows are three times as long, and the factors cost more.
    let most = if model.complex.order == Order::First { 200_000.0 } else { 100_000.0 };
    let repaid = unknowns as f64 <= (2000.0 * model.timing.nominal_steps()).min(most);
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

/// For each vertex, three directions in which the flow carries each component by itself. A turn would
/// mix Cartesian ones, so these are cylindrical about the axis of the largest part that turns.
pub fn component_frames(model: &Model, pivots: &Pivots) -> Vec<Matrix3<f64>> {
    let largest = (0..model.regions.len())
        .filter(|&region| pivots.turn_of(region).is_some())
        .max_by_key(|&region| model.regions[region].cells.len());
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
