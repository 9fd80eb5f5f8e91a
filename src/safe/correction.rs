//! The correction that confines SAFE's numerical diffusion K to what the mesh cannot resolve.
//!
//! With P the averaging, Q = I - P and kappa the mean eigenvalue of K, it replaces SAFE's
//! (K B, curl w) by (K Q B, curl w) + (kappa Q B, Q curl w). Its stencil is wide, so it is
//! applied and never assembled.

use crate::Vec3;
use crate::derham::{Averaging, Complex, Form, Scatter};
use crate::linalg::vector::{update, update_both};
use nalgebra::Matrix3;

pub struct Correction {
    /// The moving cells and those that share a vertex with one.
    cells: Vec<u32>,
    averaging: Averaging,
    scatter: Scatter,
    field: Vec<Vec3>,
    removed: Vec<Vec3>,
    at_nodes: Vec<Vec3>,
}

impl Correction {
    pub fn new(complex: &Complex, moving: &[u32], alike: impl Fn(usize, usize) -> bool) -> Self {
        let cells = complex.cells_near(moving);
        let degree = Form::electric(complex.dim()).degree;
        let unknowns = |i: usize| complex.unknowns(degree, cells[i] as usize);
        let scatter = Scatter::new(complex.count(degree), cells.len(), unknowns);
        let averaging = Averaging::new(complex, &cells, alike);
        let zeros = vec![Vec3::zeros(); cells.len()];
        Self {
            cells,
            averaging,
            scatter,
            field: zeros.clone(),
            removed: zeros,
            at_nodes: Vec::new(),
        }
    }

    /// Adds (Q kappa Q B - K P B, curl w) to `out`, for B = `field(cell)` and K = `diffusion(cell)`.
    pub fn add<'a, const DIM: usize>(
        &mut self,
        complex: &Complex,
        diffusion: impl Fn(usize) -> Option<&'a Matrix3<f64>> + Sync,
        field: impl Fn(usize) -> Vec3 + Sync,
        out: &mut [f64],
    ) {
        let Self { cells, averaging, scatter, field: values, removed, at_nodes } = self;
        let cell = |i: usize| cells[i] as usize;
        update(values, |i, b| *b = field(cell(i)));
        averaging.to_nodes(values, at_nodes);
        update_both(values, removed, |i, value, removed| {
            (*value, *removed) = match diffusion(cell(i)) {
                Some(k) => {
                    let smooth = averaging.to_cell(at_nodes, i);
                    ((*value - smooth) * (k.trace() / DIM as f64), k * smooth)
                }
                None => (Vec3::zeros(), Vec3::zeros()),
            };
        });
        averaging.to_nodes(values, at_nodes);
        let form = Form::electric(DIM);
        scatter.add(
            out,
            |i| complex.unknowns(form.degree, cell(i)),
            |i| {
                let h = values[i] - averaging.to_cell(at_nodes, i) - removed[i];
                let curls = form.derivatives(&complex.mesh.simplex_in::<DIM>(cell(i)));
                curls.map(|curl| averaging.volumes[i] * h.dot(&curl))
            },
        );
    }
}
