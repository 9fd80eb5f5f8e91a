//! The correction that confines SAFE's numerical diffusion K to what the mesh cannot resolve.
//!
//! With P the averaging, Q = I - P and kappa the mean eigenvalue of K, it replaces SAFE's
//! (K B, curl w) by (K Q B, curl w) + (kappa Q B, Q curl w). Its stencil is wide, so it is
//! applied and never assembled.
//!
//! In 2D Galerkin's convection cannot make A grow, and the last term can only damp it. The first
//! could do either, so it is left out there.

use super::walls::WallAverage;
use crate::Vec3;
use crate::derham::{Averaging, Complex, Scatter, Side};
use crate::linalg::vector::{update, update_both};
use nalgebra::Matrix3;

/// K b. The general product is not inlined, and is several times slower.
#[inline(always)]
pub fn diffuse(k: &Matrix3<f64>, b: &Vec3) -> Vec3 {
    let [x, y, z] = k.data.0;
    Vec3::from(x) * b.x + Vec3::from(y) * b.y + Vec3::from(z) * b.z
}

/// The averaging round the moving cells, and the work space that applies it.
pub struct Correction {
    pub walls: WallAverage,
    /// The moving cells and those that share a vertex with one.
    cells: Vec<u32>,
    averaging: Averaging,
    scatter: Scatter,
    field: Vec<Vec3>,
    removed: Vec<Vec3>,
    at_nodes: Vec<Vec3>,
}

impl Correction {
    pub fn new(
        complex: &Complex,
        moving: &[u32],
        gives_e: impl Fn(&Side) -> bool,
        alike: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let cells = complex.cells_near(moving);
        let scatter = complex.electric().scatter_of(&cells);
        let averaging = Averaging::new(complex, &cells, alike);
        let zeros = vec![Vec3::zeros(); cells.len()];
        Self {
            walls: WallAverage::new(complex, &cells, &averaging, gives_e),
            cells,
            averaging,
            scatter,
            field: zeros.clone(),
            removed: zeros,
            at_nodes: Vec::new(),
        }
    }

    /// Adds the difference from SAFE to `out`, for B = `field(cell)` and K = `diffusion(cell)`.
    pub fn add<'a, const DIM: usize>(
        &mut self,
        complex: &Complex,
        diffusion: impl Fn(usize) -> Option<&'a Matrix3<f64>> + Sync,
        field: impl Fn(usize) -> Vec3 + Sync,
        on_walls: &[Vec3],
        out: &mut [f64],
    ) {
        let Self { walls, cells, averaging, scatter, field: values, removed, at_nodes } = self;
        let cell = |i: usize| cells[i] as usize;
        update(values, |i, b| *b = field(cell(i)));
        averaging.to_nodes(values, at_nodes);
        walls.impose(on_walls, at_nodes);
        update_both(values, removed, |i, value, removed| {
            (*value, *removed) = match diffusion(cell(i)) {
                Some(k) => {
                    let rough = *value - averaging.to_cell(at_nodes, i);
                    let undiffused = if DIM == 3 { *value - rough } else { *value };
                    (rough * (k.trace() * (1.0 / DIM as f64)), diffuse(k, &undiffused))
                }
                None => (Vec3::zeros(), Vec3::zeros()),
            };
        });
        averaging.to_nodes(values, at_nodes);
        walls.impose_adjoint(at_nodes);
        scatter.add(
            out,
            |i| complex.electric_in::<DIM>().unknowns(cell(i)),
            |i| {
                let h = values[i] - averaging.to_cell(at_nodes, i) - removed[i];
                let element = complex.electric_in::<DIM>().element(cell(i));
                element.against(&(h * element.simplex.volume()), &element.mean_derivatives())
            },
        );
    }
}
