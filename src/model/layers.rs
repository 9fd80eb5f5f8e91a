//! The cells that get the treatment for thin layers: a linear E, and a diffusion of their own shape.

use crate::derham::Enrichment;
use std::sync::Arc;

/// The stretched cells of the conductors, with all moving cells that are joined to one. A round cell's
/// diffusion would reach into a skin above it, and its matrix would hold up the solver.
#[derive(Default)]
pub struct Layers {
    /// For each cell that is one of them, how well it fits into a layer. Empty if none is.
    pub(super) layering: Vec<Option<f32>>,
    /// Their number on all ranks.
    pub(super) count: usize,
    pub enrichment: Arc<Enrichment>,
}

impl Layers {
    pub fn count(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn contains(&self, cell: usize) -> bool {
        self.layering(cell).is_some()
    }

    #[inline]
    pub fn layering(&self, cell: usize) -> Option<f32> {
        self.layering.get(cell).copied().flatten()
    }
}
