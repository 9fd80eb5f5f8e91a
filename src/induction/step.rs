//! One implicit step of Faraday's law.

use super::Model;
use super::ampere::Currents;
use super::body::Driven;
use super::clock::Stride;
use super::coupling::Coupling;
use super::fluxes::{self, Fluxes};
use super::operator::Moment;
use super::stepper::Stepper;
use crate::linalg::sparse::rows;
use crate::linalg::vector::{add_multiple, tabulate};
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
        let level =
            self.norm.max(sources.load.level).max(operator.walls.level(model, &state.applied));
        self.iterations +=
            operator.solve(&rhs, &mut electric, level).map_err(|error| with_cause(model, error))?;
        operator.walls.impose(&walls, &mut electric);

        timed(Phase::Update, || {
            sources.fix_gauge(&mut electric)?;
            let mut increment = tabulate(rhs.len(), |i| stride.carry * last[i] - k * electric[i]);
            // In 3D the static E changes only the gauge of A. In 2D the coils' linkages feel it.
            if model.dim() == 2 {
                add_multiple(&mut increment, -k, &sources.load.static_field);
            }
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
        const MOST_ROUNDS: usize = 60;
        let (model, states) = (self.model.clone(), self.state.bodies.clone());
        let reach = if self.state.step < 2 {
            0.0
        } else {
            (stride.length / self.state.lengths[0]).min(2.0)
        };
        let mut coupling = Coupling::new(&model, &states, stride, reach, &self.field)?;
        let mut last_electric = None;
        for _ in 0..MOST_ROUNDS {
            let trial = self.solve_field(stride, coupling.speeds.clone(), last_electric)?;
            let currents = self.currents(&trial, stride.time)?;
            let mut outcome = Vec::new();
            for (body, state) in model.bodies.iter().zip(&states) {
                let force = self.forces.on_body(&model, body, &trial.field, &currents.density);
                outcome.push(Driven { speed: body.speed_after(state, stride, force)?, force });
            }
            if let Some(driven) = coupling.settle(&model, stride, &trial.field, &outcome) {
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

    fn currents(&mut self, trial: &Trial, time: f64) -> Result<Currents> {
        let Self { model, operator, sources, ampere, state, .. } = self;
        let guess = || state.ohmic.extrapolate(time, model.unknowns());
        let (field, electric) = (&trial.field, &trial.electric);
        timed(Phase::Current, || {
            ampere.currents(model, operator, &sources.load, field, electric, guess)
        })
    }
}

/// Adds the one cause of a singular step that the sources' own checks cannot find.
fn with_cause(model: &Model, error: Error) -> Error {
    let gives_h = model.boundaries.iter().any(|boundary| !boundary.condition.fixes_e());
    if !(model.dim() == 3 && gives_h && model.has_insulators()) {
        return error;
    }
    Error::Numerical(format!(
        "{error}\nIf the mesh has a hole through it, a current may have no way back: a wall that gives H \
         fixes the net current that it encircles. Mesh the hole, or make that wall a \"perfect_conductor\"."
    ))
}
