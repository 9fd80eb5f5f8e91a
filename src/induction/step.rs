//! One implicit step of Faraday's law.

use super::ampere::needed_current;
use super::body::SpeedSearch;
use super::clock::Stride;
use super::fluxes::{self, Fluxes};
use super::operator::Moment;
use super::stepper::{Powers, Stepper};
use crate::derham::Form;
use crate::linalg::sparse::rows;
use crate::linalg::vector::{dot, tabulate};
use crate::mesh::by_dimension;
use crate::text::short;
use crate::timings::{Phase, timed};
use crate::{Error, Result, Vec3};

/// The result of a step that may yet be rejected.
pub struct Trial {
    pub fluxes: Fluxes,
    pub field: Vec<Vec3>,
    pub electric: Vec<f64>,
    /// The change of A.
    pub increment: Vec<f64>,
    pub applied: Vec<f64>,
}

/// The currents that go with a field.
pub struct Currents {
    /// J / sigma.
    pub ohmic: Vec<f64>,
    /// The mean of J + J_s in each cell.
    pub density: Vec<Vec3>,
    pub powers: Powers,
}

/// A body's speed, and the magnetic force or torque on it.
pub type Driven = (f64, f64);

impl Stepper {
    /// ```text
    /// B*  = B_old + carry (B_old - B_older)
    /// (M + k W C) E = W B* - (nu B_r, curl w) - (J_s, w) + boundary terms
    /// B   = B* - k C E
    /// ```
    pub(super) fn solve_field(
        &mut self,
        stride: &Stride,
        speeds: Vec<f64>,
        guess: Option<Vec<f64>>,
    ) -> Result<Trial> {
        let Self { model, state, operator, sources, curl, .. } = self;
        let (complex, k, last) = (&model.complex, stride.weight, &state.increments[0]);
        operator.update(Moment { time: stride.time, speeds, weight: k })?;

        let (mut rhs, walls, applied) = timed(Phase::RightHandSide, || -> Result<_> {
            sources.update(stride.time)?;
            let (curl, old) = (rows(curl), state.fluxes.values());
            let carried = stride.is_second_order().then(|| {
                fluxes::in_cells(
                    complex,
                    &tabulate(old.len(), |i| old[i] + stride.carry * curl.times(i, last)),
                )
            });
            let b_star = carried.as_ref().unwrap_or(&self.field);
            let mut rhs = sources.load.total(model.unknowns());
            operator.add_transport(b_star, stride.time, &mut rhs)?;
            let (walls, applied) =
                operator.walls.electric_field(model, stride, &state.applied, last)?;
            Ok((rhs, walls, applied))
        })?;

        let mut electric =
            guess.unwrap_or_else(|| state.electric.extrapolate(stride.time, rhs.len()));
        operator.walls.impose(&walls, &mut rhs);
        operator.walls.impose(&walls, &mut electric);
        self.iterations += operator.solve(&rhs, &mut electric, self.norm)?;
        operator.walls.impose(&walls, &mut electric);

        timed(Phase::Update, || {
            // B does not depend on the gradient part of E in an insulator, and the solver leaves
            // it arbitrary. Without it, E is that of uncharged bodies.
            self.gauge.iter_mut().try_for_each(|gauge| gauge.remove_from_field(&mut electric))?;
            let mut increment = tabulate(rhs.len(), |i| stride.carry * last[i] - k * electric[i]);
            let fluxes = state.fluxes.plus_curl(complex, curl, &mut increment)?;
            let field = fluxes::in_cells(complex, fluxes.values());
            Ok(Trial { fluxes, field, electric, increment, applied })
        })
    }

    /// The step of the field and the bodies together.
    pub(super) fn solve_coupled(
        &mut self,
        stride: &Stride,
    ) -> Result<(Trial, Currents, Vec<Driven>)> {
        const MOST_ROUNDS: usize = 30;
        let (model, states) = (self.model.clone(), self.state.bodies.clone());
        let reach = if self.state.step < 2 {
            0.0
        } else {
            (stride.length / self.state.lengths[0]).min(2.0)
        };
        let mut searches = Vec::new();
        for (body, state) in model.bodies.iter().zip(&states) {
            let [now, before] = state.forces;
            let predicted = body.speed_after(state, stride, now + reach * (now - before))?;
            searches.push(SpeedSearch::new(
                state.speed,
                predicted,
                stride.weight * body.braking_rate(&model, &self.field),
            ));
        }
        let mut last_electric = None;
        for _ in 0..MOST_ROUNDS {
            let trial = self.solve_field(
                stride,
                searches.iter().map(|search| search.guess).collect(),
                last_electric,
            )?;
            let currents = self.currents(&trial.field, &trial.electric, Some(stride.time))?;
            let (mut driven, mut settled) = (Vec::new(), true);
            for ((body, state), search) in model.bodies.iter().zip(&states).zip(&mut searches) {
                let force = self.force_on(body, &trial.field, &currents.density);
                let top_speed = state.top_speed.max(body.negligible_speed(self.norm));
                settled &= search.settles(body.speed_after(state, stride, force)?, top_speed);
                driven.push((search.guess, force));
            }
            if settled {
                return Ok((trial, currents, driven));
            }
            last_electric = Some(trial.electric);
        }
        Err(Error::Numerical(format!(
            "the bodies' speeds and the field did not agree after {MOST_ROUNDS} rounds. Use a \
             shorter step than {}.",
            short(stride.length)
        )))
    }

    /// The currents of a field. Before the first step there is no `time`, and E is known only
    /// on the walls.
    pub(super) fn currents(
        &mut self,
        field: &[Vec3],
        electric: &[f64],
        time: Option<f64>,
    ) -> Result<Currents> {
        let Self { model, operator, sources, ampere, .. } = self;
        let (load, walls) = (&sources.load, &operator.walls);
        timed(Phase::Current, || {
            // At rest the step's own equation is M E = needed current, so e is E.
            let must_solve = time.is_none() || !operator.transport.moving_cells().is_empty();
            let needed =
                (must_solve || !walls.are_passive()).then(|| needed_current(model, field, load));
            let ohmic = match needed.as_ref().filter(|_| must_solve) {
                Some(needed) => {
                    let mut ohmic =
                        self.state.ohmic.extrapolate(time.unwrap_or(0.0), electric.len());
                    let on_walls: Vec<f64> =
                        walls.unknowns.iter().map(|&i| electric[i as usize]).collect();
                    ampere.solve(model, operator, field, needed, &on_walls, &mut ohmic)?;
                    ohmic
                }
                None => electric.to_vec(),
            };
            let through_walls =
                needed.map_or(0.0, |n| ampere.wall_power(&walls.unknowns, &n, electric, &ohmic));
            let powers = Powers {
                sources: -dot(&load.current, electric),
                boundary: dot(&load.boundary, electric) + through_walls,
            };
            let density = by_dimension!(model, current_density(model, &ohmic, load));
            Ok(Currents { ohmic, density, powers })
        })
    }
}

pub fn current_density<const DIM: usize>(
    model: &super::Model,
    ohmic: &[f64],
    load: &super::sources::Load,
) -> Vec<Vec3> {
    tabulate(model.complex.cell_count(), |cell| match model.materials.conductivity[cell] {
        0.0 => load.density(cell),
        sigma => load.density(cell) + model.complex.mean(Form::electric(DIM), cell, ohmic) * sigma,
    })
}
