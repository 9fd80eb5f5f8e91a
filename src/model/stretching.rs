//! Finding a model's [`Layers`].

use super::{Layers, Model};
use crate::derham::{Averaging, Enrichment, Order};
use crate::linalg::vector::tabulate;
use crate::safe::Scheme;
use std::sync::Arc;

impl Model {
    /// The conducting cells that are stretched, among others of their material that are.
    pub fn stretched_conductors(&self) -> Vec<u32> {
        let (complex, alike) = (&self.complex, |a, b| self.materials.alike(a, b));
        let stretched = complex.stretched_among(&self.conducting_cells(), alike);
        complex.cell_halo().agreed(complex.cell_count(), stretched)
    }

    /// Finds the layers anew, after a change of what conducts or moves.
    pub fn find_layers(&mut self) {
        self.numerics.layers = Arc::new(layers_of(self));
    }
}

/// At first order the paper's scheme has none.
fn layers_of(model: &Model) -> Layers {
    let complex = &model.complex;
    let cells = match (model.numerics.scheme, complex.order) {
        (Scheme::Safe, Order::First) => Vec::new(),
        _ => with_joined_moving_cells(
            model,
            [model.stretched_conductors(), graded_inflows(model)].concat(),
        ),
    };
    let (mut layering, count) = (Vec::new(), complex.cell_halo().total_of(cells.iter().copied()));
    if count > 0 {
        layering.resize(complex.cell_count(), None);
        for (&cell, own) in cells.iter().zip(layering_of(model, &cells)) {
            layering[cell as usize] = Some(own);
        }
        complex.cell_halo().share(&mut layering);
    }
    let enrichment = match complex.order {
        Order::Second => Enrichment::of_second_order(complex, &model.conducting_cells(), &cells),
        // In 2D, E is fully linear as it is.
        Order::First if count == 0 || model.dim() == 2 => Enrichment::default(),
        Order::First => {
            Enrichment::of_layers(complex, &cells, |cell| model.materials.conducts(cell))
        }
    };
    Layers { layering, count, enrichment: Arc::new(enrichment) }
}

/// The cells of doubtful inflows, if the moving cells differ much in size. The treatment of layers stops
/// the mode that grows there. On an even mesh that mode is too slow to repay twice the unknowns.
fn graded_inflows(model: &Model) -> Vec<u32> {
    const MOST_GRADING: f64 = 10.0;
    // A flow that cannot be evaluated is reported when the run starts.
    let inflows = model.doubtful_inflows().unwrap_or_default();
    let lengths = || {
        model
            .moving_cells()
            .into_iter()
            .map(|cell| model.complex.mesh.simplex(cell as usize).length())
    };
    let is_graded = || {
        model.ranks().max(lengths().fold(0.0, f64::max))
            > MOST_GRADING * model.ranks().min(lengths().fold(f64::MAX, f64::min))
    };
    if !model.complex.has_any(&inflows) || !is_graded() {
        return Vec::new();
    }
    inflows.iter().map(|inflow| inflow.cell).collect()
}

fn with_joined_moving_cells(model: &Model, mut cells: Vec<u32>) -> Vec<u32> {
    if !model.complex.has_any(&cells) {
        return cells;
    }
    cells.sort_unstable();
    let moving = model.flowing_cells();
    let pieces = model.connected(&moving, &[]);
    let vertex_of = |cell: u32| model.complex.vertices(cell as usize)[0];
    let stretched = moving.iter().filter(|cell| cells.binary_search(cell).is_ok());
    let with_layers = pieces.touched_by(stretched.map(|&cell| vertex_of(cell)));
    cells.extend(
        moving.into_iter().filter(|&cell| with_layers.contains(&pieces.of(vertex_of(cell)))),
    );
    cells.sort_unstable();
    cells.dedup();
    cells
}

/// Among slivers, the odd cell that has a short edge is in no layer. One needs seven in eight of its
/// neighbours to be in one too, and with five in eight it counts as a sliver.
fn layering_of(model: &Model, cells: &[u32]) -> Vec<f32> {
    let own = tabulate(cells.len(), |i| model.complex.mesh.simplex(cells[i] as usize).layering());
    let averaging = Averaging::new(&model.complex, cells, |a, b| model.materials.alike(a, b));
    let around = averaging.mean_by_count(&own);
    tabulate(cells.len(), |i| own[i].min(4.0 * around[i] - 2.5).max(0.0) as f32)
}
