//! Solving with a mass matrix.

use super::Sparse;
use super::gmres::{Gmres, Goal};
use super::krylov::iterate;
use super::operator::PatchUnknowns;
use super::patches::Relaxation;
use super::shared::SharedMatrix;
use super::smoother::{Fidelity, Smoother};
use super::sparse::{diagonal, from_rows, rows};
use super::sweeps::{Sweeps, Unconverged};
use super::vector::{tabulate, update};
use crate::parallel::Halo;

/// The best factor for a mass matrix in trials.
const OVERRELAXATION: f64 = 1.1;
/// Stretched cells without patches can take thousands. GMRES gives up sooner if it stalls.
const MOST_ITERATIONS: usize = 4000;
/// Ranks make another error than a serial run. They try for this share of the tolerance, so as not to add to the difference.
const AIM_ON_RANKS: f64 = 1.0 / 30.0;

/// Solves for the unknowns that have a mass and are not left out. The others get zero.
pub enum MassSolver {
    /// On round cells single precision is enough.
    Points(Box<Sweeps>),
    Patches(Box<PatchedMass>),
}

/// A mass matrix that stretched cells make ill-conditioned, and the patches that undo that; or one that ranks share.
pub struct PatchedMass {
    matrix: Sparse,
    weights: Vec<f64>,
    relaxation: Relaxation,
    gmres: Gmres,
    halo: Halo,
}

impl MassSolver {
    pub fn new(mass: &Sparse, left_out: &[u32], patches: Vec<PatchUnknowns>, halo: &Halo) -> Self {
        if patches.is_empty() && halo.ranks().is_alone() {
            return Self::Points(Box::new(Sweeps::new(Smoother::new(
                mass,
                OVERRELAXATION,
                left_out,
                Fidelity::Symmetric,
            ))));
        }
        let mut weights = diagonal(mass);
        update(&mut weights, |_, own| *own = if *own > 0.0 { own.sqrt().recip() } else { 0.0 });
        left_out.iter().for_each(|&row| weights[row as usize] = 0.0);
        let matrix = from_rows(mass.shape(), |row, entries| {
            let kept = rows(mass).entries(row).filter(|&(j, _)| weights[row] * weights[j] > 0.0);
            entries.extend(kept.map(|(j, value)| (j as u32, value)));
        });
        let relaxation = Relaxation::on_piece(&matrix, patches, Vec::new(), halo.clone());
        // GMRES divides by the weights.
        update(&mut weights, |_, own| *own = if *own > 0.0 { *own } else { 1.0 });
        Self::Patches(Box::new(PatchedMass {
            matrix,
            weights,
            relaxation,
            gmres: Gmres::default(),
            halo: halo.clone(),
        }))
    }

    /// Improves the guess `x` until its scaled residual is within `tolerance` of the right-hand side.
    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64], tolerance: f64) -> Result<(), Unconverged> {
        match self {
            Self::Points(sweeps) => sweeps.solve(rhs, x, tolerance),
            Self::Patches(patched) => patched.solve(rhs, x, tolerance),
        }
    }
}

impl PatchedMass {
    fn solve(&mut self, rhs: &[f64], x: &mut [f64], tolerance: f64) -> Result<(), Unconverged> {
        let Self { matrix, weights, relaxation, gmres, halo } = self;
        let is_sought = |i: usize| !rows(matrix).columns(i).is_empty();
        let rhs = tabulate(rhs.len(), |i| if is_sought(i) { rhs[i] } else { 0.0 });
        let size = halo.weighted_norm(&rhs, weights);
        update(x, |i, x| *x = if is_sought(i) && size > 0.0 { *x } else { 0.0 });
        let allowed = tolerance * size;
        let aim = if halo.ranks().is_alone() { allowed } else { AIM_ON_RANKS * allowed };
        let goal = Goal { weights, residual: aim, most_iterations: MOST_ITERATIONS };
        let reached =
            iterate(gmres, &mut SharedMatrix { matrix, halo }, relaxation, &rhs, x, &goal);
        if reached.residual <= allowed { Ok(()) } else { Err(Unconverged) }
    }
}
