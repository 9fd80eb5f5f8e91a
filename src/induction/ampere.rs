//! The current in the conductors, from Ampère's law.
//!
//! At a high magnetic Reynolds number E and v x B nearly cancel, so Ohm's law would give mostly
//! their errors. Instead J = sigma e, where M e = C^t H - (J_s, w) + boundary terms.

use super::Model;
use super::operator::Operator;
use super::sources::Load;
use crate::derham::{Assembler, Side};
use crate::linalg::sparse::{from_rows, rows};
use crate::linalg::{Sparse, Sweeps};
use crate::{Result, Vec3};
use rayon::prelude::*;

pub struct Ampere {
    /// M among the unknowns off the walls.
    inner: Sweeps,
    /// The rows of M for the unknowns on the walls.
    wall_rows: Sparse,
}

/// (H, curl w) - (J_s, w) + boundary terms: the current that the field needs.
pub fn needed_current(model: &Model, field: &[Vec3], load: &Load) -> Vec<f64> {
    let mut current = load.total(model.unknowns());
    model
        .complex
        .add_against_derivatives(|cell| model.materials.h(cell, &field[cell]), &mut current);
    current
}

impl Ampere {
    /// Borrows the step's matrix, before its first use, to assemble M in.
    pub fn new(model: &Model, walls: &[u32], assembler: &mut Assembler) -> Self {
        model.complex.fill_mass(assembler, &model.materials.conductivity);
        let mass = &assembler.matrix;
        let wall_rows = from_rows((walls.len(), mass.cols()), |place, entries| {
            entries.extend(rows(mass).entries(walls[place] as usize).map(|(j, m)| (j as u32, m)));
        });
        Self { inner: Sweeps::new(mass, 1.1, walls), wall_rows }
    }

    /// Improves the guess `ohmic` to e, given E on the walls.
    pub fn solve(
        &mut self,
        model: &Model,
        operator: &Operator,
        field: &[Vec3],
        needed: &[f64],
        wall_electric: &[f64],
        ohmic: &mut [f64],
    ) -> Result<()> {
        let on_walls = wall_values(model, operator, field, wall_electric);
        let mut rhs = needed.to_vec();
        for (place, &value) in on_walls.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            rows(&self.wall_rows).entries(place).for_each(|(j, mass)| rhs[j] -= mass * value);
        }
        // The error is rough, so losses and forces, being integrals, are far more accurate than this.
        let tolerance = (1e3 * model.solver.tolerance).clamp(1e-8, 1e-4);
        self.inner.solve(&rhs, ohmic, tolerance)?;
        operator.walls.impose(&on_walls, ohmic);
        Ok(())
    }

    /// The power that enters through the walls: E times their surface current, which is the
    /// part of the needed current that the conductors do not carry.
    pub fn wall_power(
        &self,
        walls: &[u32],
        needed: &[f64],
        electric: &[f64],
        ohmic: &[f64],
    ) -> f64 {
        let terms = walls.iter().enumerate().map(|(place, &i)| {
            -electric[i as usize] * (needed[i as usize] - rows(&self.wall_rows).times(place, ohmic))
        });
        terms.sum()
    }
}

/// On a wall the needed current includes a surface current, so e comes from Ohm's law there.
/// Dividing by the cell Péclet number, where that is large, keeps it to what a cell can carry.
fn wall_values(model: &Model, operator: &Operator, field: &[Vec3], electric: &[f64]) -> Vec<f64> {
    let (complex, form, walls) = (&model.complex, model.electric(), &operator.walls);
    let in_side = |&side: &Side| {
        let (cell, corners) = (side.cell, complex.mesh.corners(side.cell));
        let beta = operator.transport.beta(cell);
        let motional = beta.cross(&field[cell]) / model.materials.conductivity[cell];
        let peclet =
            complex.mesh.simplex(cell).extent_along(&beta) / model.materials.reluctivity[cell];
        let limiter = 1.0 / (1.0 + peclet * peclet / 4.0).sqrt();
        complex.unknowns_in(form.degree, side).map(move |(local, unknown)| {
            let place = walls.place(unknown);
            (place, limiter * (electric[place] + motional.dot(&form.extent(&corners, local))))
        })
    };
    let conducting =
        walls.sides.par_iter().with_min_len(512).filter(|side| model.materials.conducts(side.cell));
    let mut sums = vec![(0.0, 0.0); electric.len()];
    for (place, value) in conducting.flat_map_iter(in_side).collect::<Vec<_>>() {
        sums[place] = (sums[place].0 + value, sums[place].1 + 1.0);
    }
    sums.into_iter().map(|(sum, count)| if count > 0.0 { sum / count } else { 0.0 }).collect()
}
