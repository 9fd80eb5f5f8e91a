//! The correction that confines the numerical diffusion K to what the mesh cannot resolve.
//!
//! With P the averaging and Q = I - P, it replaces the matrix's (K B, curl w) by
//!
//! ```text
//! (K Q B, curl w) + (kappa Q B, Q curl w)      on a round cell; kappa is K's mean eigenvalue
//! (K Q B, Q curl w)                            on a stretched one
//! ```
//!
//! Its stencil is wide, so it is applied, and assembled only as a last resort.
//!
//! The first term makes up for Whitney's E being less than linear. It is left out where E is fully
//! linear: on stretched cells, and in 2D, where it could make A grow.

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

/// The cells that move, and for each that is stretched, how well it fits into a layer.
#[derive(Default)]
pub struct MovingCells {
    pub cells: Vec<u32>,
    pub layering: Vec<Option<f32>>,
}

/// The averaging round the moving cells, and the work space that applies it.
pub struct Correction {
    pub walls: WallAverage,
    /// The moving cells and those that share a vertex with one.
    pub(super) cells: Vec<u32>,
    pub(super) averaging: Averaging,
    /// If any moving cell is stretched.
    pub(super) stretched: Option<StretchedPart>,
    scatter: Scatter,
    field: Vec<Vec3>,
    removed: Vec<Vec3>,
    at_nodes: Vec<Vec3>,
}

/// What stretched cells add to the correction. Each list follows the correction's cells.
///
/// The part of B along the flow induces nothing, yet in a skin it is the largest by far. Where the
/// layers curve, a neighbour's would seem to cross the flow. So in a stretched cell, Q B gets back
/// what the averaging took from it in that way.
pub(super) struct StretchedPart {
    pub is_stretched: Vec<bool>,
    /// The flow's unit vector, or zero.
    pub directions: Vec<Vec3>,
    values: Vec<Vec3>,
    at_nodes: Vec<Vec3>,
}

impl StretchedPart {
    fn new(cells: &[u32], moving: &MovingCells) -> Option<Self> {
        if moving.layering.iter().all(Option::is_none) {
            return None;
        }
        let mut is_stretched = vec![false; cells.len()];
        for (cell, &own) in moving.cells.iter().zip(&moving.layering) {
            cells.binary_search(cell).into_iter().for_each(|i| is_stretched[i] = own.is_some());
        }
        let zeros = vec![Vec3::zeros(); cells.len()];
        Some(Self { is_stretched, directions: zeros.clone(), values: zeros, at_nodes: Vec::new() })
    }

    #[inline(always)]
    fn along(&self, i: usize, vector: &Vec3) -> Vec3 {
        self.directions[i] * self.directions[i].dot(vector)
    }

    #[inline(always)]
    fn across(&self, i: usize, vector: &Vec3) -> Vec3 {
        vector - self.along(i, vector)
    }

    /// Averages a `part` of each cell's field to the nodes.
    fn average(&mut self, averaging: &Averaging, part: impl Fn(&Self, usize) -> Vec3 + Sync) {
        let mut values = std::mem::take(&mut self.values);
        update(&mut values, |i, value| *value = part(self, i));
        averaging.to_nodes(&values, &mut self.at_nodes);
        self.values = values;
    }
}

impl Correction {
    pub fn new(
        complex: &Complex,
        moving: &MovingCells,
        gives_e: impl Fn(&Side) -> bool,
        alike: impl Fn(usize, usize) -> bool,
    ) -> Self {
        let cells = complex.cells_near(&moving.cells);
        let scatter = complex.electric().scatter_of(&cells);
        let averaging = Averaging::new(complex, &cells, alike);
        let zeros = vec![Vec3::zeros(); cells.len()];
        Self {
            walls: WallAverage::new(complex, &cells, &averaging, gives_e),
            stretched: StretchedPart::new(&cells, moving),
            cells,
            averaging,
            scatter,
            field: zeros.clone(),
            removed: zeros,
            at_nodes: Vec::new(),
        }
    }

    /// Adapts the correction to a flow, given alpha and beta in each cell.
    pub fn set_flow(&mut self, alpha: &[f64], beta: impl Fn(usize) -> Vec3 + Sync) {
        self.walls.set_flow(alpha, &beta);
        if let Some(StretchedPart { directions, .. }) = &mut self.stretched {
            update(directions, |i, direction| {
                *direction = beta(self.cells[i] as usize).try_normalize(0.0).unwrap_or_default();
            });
        }
    }

    /// Adds the difference from the matrix to `out`, for B = `field(cell)` and K = `diffusion(cell)`.
    pub fn add<'a, const DIM: usize>(
        &mut self,
        complex: &Complex,
        diffusion: impl Fn(usize) -> Option<&'a Matrix3<f64>> + Sync,
        field: impl Fn(usize) -> Vec3 + Sync,
        on_walls: &[Vec3],
        out: &mut [f64],
    ) {
        let Self { walls, cells, averaging, stretched, scatter, field: values, removed, at_nodes } =
            self;
        let cell = |i: usize| cells[i] as usize;
        update(values, |i, b| *b = field(cell(i)));
        averaging.to_nodes(values, at_nodes);
        walls.impose(on_walls, at_nodes);
        if let Some(stretched) = stretched {
            stretched.average(averaging, |own, i| own.along(i, &values[i]));
        }
        update_both(values, removed, |i, value, removed| {
            let Some(k) = diffusion(cell(i)) else {
                return (*value, *removed) = (Vec3::zeros(), Vec3::zeros());
            };
            let rough = *value - averaging.to_cell(at_nodes, i);
            (*value, *removed) =
                if let Some(own) = stretched.as_ref().filter(|own| own.is_stretched[i]) {
                    let turned = own.across(i, &averaging.to_cell(&own.at_nodes, i));
                    (diffuse(k, &(rough + turned)), diffuse(k, value))
                } else {
                    let undiffused = if DIM == 3 { *value - rough } else { *value };
                    (rough * (k.trace() * (1.0 / DIM as f64)), diffuse(k, &undiffused))
                };
        });
        averaging.to_nodes(values, at_nodes);
        walls.impose_adjoint(at_nodes);
        if let Some(stretched) = stretched {
            stretched.average(averaging, |own, i| {
                own.across(i, &values[i]) * f64::from(own.is_stretched[i])
            });
        }
        scatter.add(
            out,
            |i| complex.electric_in::<DIM>().unknowns(cell(i)),
            |i| {
                let mut h = values[i] - averaging.to_cell(at_nodes, i) - removed[i];
                if let Some(own) = stretched.as_ref() {
                    h += own.along(i, &averaging.to_cell(&own.at_nodes, i));
                }
                let element = complex.electric_in::<DIM>().element(cell(i));
                element.against(&(h * element.simplex.volume()), &element.mean_derivatives())
            },
        );
    }
}
