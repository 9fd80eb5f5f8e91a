//! The correction that confines SAFE's numerical diffusion K to what the mesh cannot resolve.
//!
//! With P the averaging, Q = I - P and kappa the mean eigenvalue of K, it replaces SAFE's
//! (K B, curl w) by (K Q B, curl w) + (kappa Q B, Q curl w). Its stencil is wide, so it is
//! applied and never assembled.
//!
//! In 2D Galerkin's convection cannot make A grow, and the last term can only damp it. The first
//! could do either, so it is left out there.

use super::walls::Walls;
use crate::Vec3;
use crate::derham::{Averaging, Complex, Form, Scatter, Side};
use crate::linalg::vector::{update, update_both};
use nalgebra::Matrix3;

/// K b. The general product is not inlined, and is several times slower.
#[inline(always)]
pub fn diffuse(k: &Matrix3<f64>, b: &Vec3) -> Vec3 {
    let [x, y, z] = k.data.0;
    Vec3::from(x) * b.x + Vec3::from(y) * b.y + Vec3::from(z) * b.z
}

pub struct Correction {
    pub walls: Walls,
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
        let degree = Form::electric(complex.dim()).degree;
        let unknowns = |i: usize| complex.unknowns(degree, cells[i] as usize);
        let scatter = Scatter::new(complex.count(degree), cells.len(), unknowns);
        let averaging = Averaging::new(complex, &cells, alike);
        let zeros = vec![Vec3::zeros(); cells.len()];
        Self {
            walls: Walls::new(complex, &cells, &averaging, gives_e),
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
        let form = Form::electric(DIM);
        scatter.add(
            out,
            |i| complex.unknowns(form.degree, cell(i)),
            |i| {
                let h = values[i] - averaging.to_cell(at_nodes, i) - removed[i];
                let (form, simplex) =
                    (Form::electric(DIM), complex.mesh.simplex_in::<DIM>(cell(i)));
                form.against(&(h * simplex.volume()), &form.derivatives(&simplex))
            },
        );
    }
}
