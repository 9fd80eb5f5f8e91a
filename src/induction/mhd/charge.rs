//! div J = 0 as an equation of its own, with a potential as its unknown.
//!
//! It follows from Ampère's law. But in a Hartmann layer of a liquid metal that law's stiffness may be 1e13 times its
//! mass, so neither a residual nor the factors would show a current that does not close. A solve therefore seeks
//! E + grad phi, and phi has the rows of G^t (Ampère - Ohm), in which no stiffness is left.

use crate::linalg::Sparse;
use crate::linalg::sparse::{from_rows, product, rows, transpose};
use crate::model::Model;

/// Up to this ratio of stiffness to mass Ampère's law does well by itself.
const MOST_DIFFUSION_NUMBER: f64 = 1e5;

/// The potential's operators. Where it is not needed, it has no unknowns.
pub struct ChargeBalance {
    /// Those at which it is sought.
    pub vertices: Vec<u32>,
    /// G and G^t.
    pub gradient: Sparse,
    pub divergence: Sparse,
    /// G^t M in the solids, and its transpose.
    pub of_solids: Sparse,
    pub in_solids: Sparse,
}

impl ChargeBalance {
    /// With the `mass` matrix of the solids.
    pub fn new(model: &Model, mass: &Sparse) -> Self {
        let vertices = if needs_potential(model) { free_vertices(model) } else { Vec::new() };
        let incidence = (!vertices.is_empty()).then(|| model.complex.derivative(0));
        let gradient = from_rows((model.unknowns(), vertices.len()), |row, entries| {
            let ends = incidence
                .iter()
                .filter(|own| row < own.rows())
                .flat_map(|own| rows(own).entries(row));
            entries.extend(ends.filter_map(|(vertex, sign)| {
                Some((vertices.binary_search(&(vertex as u32)).ok()? as u32, f64::from(sign)))
            }));
        });
        let divergence = transpose(&gradient);
        let of_solids = product(&divergence, mass);
        Self { in_solids: transpose(&of_solids), vertices, gradient, divergence, of_solids }
    }

    pub fn size(&self) -> usize {
        self.vertices.len()
    }

    /// G^t M G in all conductors, given the `mass` matrix of the fluids.
    pub fn laplacian(&self, mass: &Sparse) -> Sparse {
        product(&(&self.of_solids + &product(&self.divergence, mass)), &self.gradient)
    }
}

/// Whether a model with a fluid has such a potential.
pub fn needs_potential(model: &Model) -> bool {
    let longest = model.timing.adaptive.map_or(1.0, |own| own.max_step / model.timing.step);
    let is_stiff = |cell: usize| {
        model.is_fluid(cell)
            && model.materials.conducts(cell)
            && longest * model.diffusion_number(cell) > MOST_DIFFUSION_NUMBER
    };
    model.dim() == 3 && (0..model.complex.cell_count()).any(is_stiff)
}

/// Those of the conductors, but for the walls', those of solids that move, and one in each conductor that has neither.
fn free_vertices(model: &Model) -> Vec<u32> {
    let (complex, conducting) = (&model.complex, model.conducting_cells());
    let (sets, mut is_held) = (model.connected(&conducting, &[]), vec![false; complex.count(0)]);
    let mut is_grounded = is_held.clone();
    for vertex in
        [complex.vertices_on(model.fixed_sides()), complex.vertices_of(&model.moving_cells())]
            .concat()
    {
        (is_held[vertex as usize], is_grounded[sets.of(vertex) as usize]) = (true, true);
    }
    let mut vertices = complex.vertices_of(&conducting);
    vertices.retain(|&vertex| {
        !is_held[vertex as usize]
            && std::mem::replace(&mut is_grounded[sets.of(vertex) as usize], true)
    });
    vertices
}
