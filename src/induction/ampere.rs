//! The current in moving conductors, from Ampère's law.
//!
//! At a high magnetic Reynolds number E and v x B nearly cancel, so Ohm's law would give mostly
//! their errors. Instead J = sigma e, where M e = C^t H - (J_s, w) + boundary terms. In conductors
//! at rest e is E, so it may jump where a moving conductor slides on them.

use super::load::Load;
use super::mhd::Conduction;
use super::operator::StepOperator;
use crate::derham::{CellField, Numbered, Owner, QuadraturePoint, Side};
use crate::linalg::sparse::{from_rows, multiply_with, rows};
use crate::linalg::vector::add_multiple;
use crate::linalg::{MassSolver, Sparse, Ties, Unconverged};
use crate::mesh::Location;
use crate::model::Model;
use crate::parallel::Halo;
use crate::{Error, Result};
use rayon::prelude::*;
use std::borrow::Cow;

/// The mass matrices that take a field to its currents.
pub struct Ampere {
    /// Whether e is unknown in each cell.
    is_sought: Vec<bool>,
    /// The mass matrix of those cells, among the unknowns off the walls.
    inner: Option<MassSolver>,
    /// Its rows for the unknowns on the walls.
    wall_rows: Sparse,
    /// The mass matrix of the other conducting solids; only its rows on the walls if no e is sought.
    resting: Option<Sparse>,
    /// The unknowns of second order in the cells that the flow lowers to the first. There e lacks them, as
    /// they would show the jumps of B as sheets of current.
    lowered: Vec<u32>,
}

/// The currents that go with a field.
pub struct Currents {
    /// e, in the cells where it was sought.
    pub ohmic: Vec<f64>,
    /// The whole current density.
    pub density: CellField,
    pub powers: Powers,
}

/// What a step has found: E, and in the fluids e.
#[derive(Clone, Copy)]
pub struct Solved<'a> {
    pub electric: &'a [f64],
    pub fluid: Option<(&'a Conduction, &'a [f64])>,
}

/// Powers at one time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Powers {
    /// What the impressed currents give the field, and what enters through the boundary.
    pub sources: f64,
    pub boundary: f64,
    /// What the field gives the moving conductors: E times the current that they carry.
    pub to_moving: f64,
}

impl Ampere {
    /// For e in `cells`. It borrows the step's matrix, before its first use, to assemble M in.
    pub fn new(model: &Model, cells: &[u32], operator: &mut StepOperator) -> Self {
        let (walls, assembler) = (&operator.walls.unknowns, &mut operator.assembler);
        let ties = operator.constraints.ties.as_ref();
        let mut is_sought = vec![false; model.complex.cell_count()];
        cells.iter().for_each(|&cell| is_sought[cell as usize] = true);
        let conductivity = |sought: bool| {
            model
                .materials
                .conductivity
                .only_where(|cell| is_sought[cell] == sought && (sought || !model.is_fluid(cell)))
        };
        model.electric().fill_mass(assembler, &conductivity(true));
        let mass = &*tied(&assembler.matrix, ties);
        let wall_rows = from_rows((walls.len(), mass.cols()), |place, entries| {
            entries.extend(rows(mass).entries(walls[place] as usize).map(|(j, m)| (j as u32, m)));
        });
        let inner = (model.complex.has_any(cells))
            .then(|| MassSolver::new(mass, walls, model.electric().vertex_patches(), model.halo()));

        let resting = (model.conducting_cells().len() > cells.len()).then(|| {
            let mut is_used = vec![inner.is_some(); model.unknowns()];
            walls.iter().for_each(|&unknown| is_used[unknown as usize] = true);
            model.electric().fill_mass(assembler, &conductivity(false));
            let mass = &*tied(&assembler.matrix, ties);
            from_rows(mass.shape(), |row, entries| {
                let used = rows(mass).entries(row).filter(|e| is_used[row] && e.1 != 0.0);
                entries.extend(used.map(|(j, mass)| (j as u32, mass)));
            })
        });
        Self { is_sought, inner, wall_rows, resting, lowered: Vec::new() }
    }

    /// Follows a change of the cells that the flow lowers.
    fn follow(&mut self, model: &Model, operator: &StepOperator) {
        let (space, cells) = (model.electric(), operator.transport.lowered_cells());
        let lowered = space.facet_unknowns_of(&cells);
        if lowered != self.lowered {
            let mut assembler = space.assembler();
            let conductivity = model.materials.conductivity.only_where(|cell| self.is_sought[cell]);
            space.fill_mass(&mut assembler, &conductivity);
            let held = [&operator.walls.unknowns[..], &lowered].concat();
            self.inner = Some(MassSolver::new(
                &tied(&assembler.matrix, operator.constraints.ties.as_ref()),
                &held,
                space.vertex_patches(),
                space.halo(),
            ));
            self.lowered = lowered;
        }
    }

    /// The currents of B and E. `guess` gives a first value of e.
    pub fn currents(
        &mut self,
        model: &Model,
        operator: &StepOperator,
        load: &Load,
        field: &CellField,
        Solved { electric, fluid }: Solved,
        guess: impl FnOnce() -> Vec<f64>,
    ) -> Result<Currents> {
        let of_fluids = fluid.map_or(Vec::new(), |(conduction, ohmic)| conduction.load_of(ohmic));
        self.follow(model, operator);
        let (walls, halo) = (&operator.walls, model.halo());
        let dot =
            |a: &[f64], b: &[f64]| if a.is_empty() || b.is_empty() { 0.0 } else { halo.dot(a, b) };
        let fed = dot(&load.boundary, &load.static_field);
        let mut powers = Powers {
            sources: -dot(&load.current, electric) - fed,
            boundary: dot(&load.boundary, electric) + fed,
            to_moving: dot(&of_fluids, electric),
        };
        let mut ohmic = if self.inner.is_some() { guess() } else { electric.to_vec() };
        if self.inner.is_some() || !walls.are_passive() {
            let mut needed = self.needed_current(model, operator, load, field, electric);
            add_multiple(&mut needed, -1.0, &of_fluids);
            self.solve(model, operator, field, &needed, electric, &mut ohmic)?;
            let through_walls = self.wall_power(halo, &walls.unknowns, &needed, electric, &ohmic);
            powers.boundary += through_walls;
            if self.inner.is_some() {
                powers.to_moving += through_walls + dot(&needed, electric);
            }
        }
        let density = self.density(model, load, &ohmic, electric, fluid.map_or(&[], |own| own.1));
        Ok(Currents { ohmic, density, powers })
    }

    pub fn seeks_any(&self) -> bool {
        self.inner.is_some()
    }

    /// Whether a cell's e is found here, and is not E.
    #[inline]
    pub fn seeks(&self, cell: usize) -> bool {
        self.is_sought[cell]
    }

    /// The whole current density, with e `in_fluids` if that is not empty.
    pub fn density(
        &self,
        model: &Model,
        load: &Load,
        ohmic: &[f64],
        electric: &[f64],
        in_fluids: &[f64],
    ) -> CellField {
        let own = |cell: usize| match self.is_sought[cell] {
            true => ohmic,
            false if !in_fluids.is_empty() && model.is_fluid(cell) => in_fluids,
            false => electric,
        };
        model.electric().weighted_field(&model.materials.conductivity, own, |at| load.density(at))
    }

    /// (H, curl w) - (J_s, w) + boundary terms, less what the conductors at rest carry.
    fn needed_current(
        &self,
        model: &Model,
        operator: &StepOperator,
        load: &Load,
        field: &CellField,
        electric: &[f64],
    ) -> Vec<f64> {
        let mut needed = load.of_currents(model.unknowns());
        let h = |point: &QuadraturePoint| model.materials.h(point, &field.at(point));
        model.electric().add_against_curls(h, &mut needed);
        operator.constraints.ties.iter().for_each(|ties| ties.pass_on(&mut needed));
        if let Some(resting) = &self.resting {
            multiply_with(resting, electric, &mut needed, |_, needed, carried| *needed -= carried);
        }
        needed
    }

    /// Improves the guess `ohmic` to e, given E on the walls.
    fn solve(
        &mut self,
        model: &Model,
        operator: &StepOperator,
        field: &CellField,
        needed: &[f64],
        electric: &[f64],
        ohmic: &mut [f64],
    ) -> Result<()> {
        let on_walls = self.wall_values(model, operator, field, electric);
        let Some(inner) = &mut self.inner else { return Ok(()) };
        let mut rhs = needed.to_vec();
        for (place, &value) in on_walls.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            rows(&self.wall_rows).entries(place).for_each(|(j, mass)| rhs[j] -= mass * value);
        }
        // The error is rough, so losses and forces, being integrals, are far more accurate than this.
        let tolerance = (1e3 * model.numerics.solver.tolerance).clamp(1e-8, 1e-4);
        inner.solve(&rhs, ohmic, tolerance).map_err(|Unconverged| {
            Error::Numerical(
                "the current density did not converge. Look for nearly flat cells in the conductors, and \
                 remesh there."
                    .into(),
            )
        })?;
        operator.walls.impose(&on_walls, ohmic);
        operator.constraints.ties.iter().for_each(|ties| ties.impose(ohmic));
        Ok(())
    }

    /// The power that enters through the walls: E times their surface current, which is the
    /// part of the needed current that the conductors do not carry.
    fn wall_power(
        &self,
        halo: &Halo,
        walls: &[u32],
        needed: &[f64],
        electric: &[f64],
        ohmic: &[f64],
    ) -> f64 {
        let own = walls.iter().enumerate().filter(|(_, i)| halo.owns(**i as usize));
        let terms = own.map(|(place, &i)| {
            -electric[i as usize] * (needed[i as usize] - rows(&self.wall_rows).times(place, ohmic))
        });
        halo.ranks().sum(terms.sum())
    }

    /// On a wall the needed current includes a surface current, so e comes from Ohm's law there.
    /// Dividing by the cell Péclet number, where that is large, keeps it to what a cell can carry.
    fn wall_values(
        &self,
        model: &Model,
        operator: &StepOperator,
        field: &CellField,
        electric: &[f64],
    ) -> Vec<f64> {
        let (space, walls) = (model.electric(), &operator.walls);
        let (complex, conductivity) = (&*model.complex, &model.materials.conductivity);
        let moments = &space.moments(complex.order.accuracy());
        let in_side = |&side: &Side| {
            let (cell, sigma) = (side.cell, conductivity[side.cell]);
            let motional = move |&barycentric: &[f64; 4]| {
                complex.fit(&Location { cell, barycentric }, |point| {
                    operator.transport.beta_at(point).cross(&field.at(point))
                        / conductivity.at(point)
                })
            };
            let peclet = operator.transport.peclet(cell);
            let limiter = 1.0 / (1.0 + peclet * peclet / 4.0).sqrt();
            space.unknowns_in(side).map(move |Numbered { local, global: unknown }| {
                let ohm = electric[unknown as usize]
                    + moments.unknown(complex, Owner { cell, local }, motional);
                (walls.place(unknown), sigma, limiter * ohm)
            })
        };
        let sides =
            walls.sides.par_iter().with_min_len(512).filter(|side| self.is_sought[side.cell]);
        // A mean by conductivity, so that a weak conductor counts as little as an insulator.
        let mut values = vec![0.0; walls.unknowns.len()];
        let mut weights = values.clone();
        for (place, sigma, value) in sides.flat_map_iter(in_side).collect::<Vec<_>>() {
            weights[place] += sigma;
            values[place] += (value - values[place]) * (sigma / weights[place]);
        }
        values
    }
}

fn tied<'a>(mass: &'a Sparse, ties: Option<&Ties>) -> Cow<'a, Sparse> {
    ties.map_or(Cow::Borrowed(mass), |ties| Cow::Owned(ties.reduced(&[mass])))
}
