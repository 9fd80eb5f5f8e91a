//! Rigid bodies, solved together with the field.

mod dynamics;
mod search;

use crate::checkpoint::{Checkpoint, Section, of_another_model};
use crate::columns::{Quantity, Row};
use crate::coupling::{Attempt, Coupled};
use crate::induction::{FieldView, Influence, Trial};
use crate::model::{Body, Freedom, Model, TimeStep};
use crate::text::short;
use crate::{Error, Result};
use dynamics::{BodyState, BodyStep, negligible_speed};
use search::SpeedSearch;

const BODIES: Section<Vec<BodyState>> = Section::new("bodies", 1);
const MOST_ROUNDS: usize = 60;

/// The motion of a model's bodies, in the model's order.
pub struct Bodies {
    states: Vec<BodyState>,
    /// What the step that is being tried has come to. Empty between steps.
    tried: Vec<BodyStep>,
}

impl Bodies {
    pub fn new(model: &Model) -> Result<Self> {
        let at_start = |body: &Body| {
            let speed = body.first_speed()?;
            Ok(BodyState { speed, top_speed: speed.abs(), ..BodyState::default() })
        };
        let states = model.bodies.iter().map(at_start).collect::<Result<_>>()?;
        Ok(Self { states, tried: Vec::new() })
    }

    /// The forces of a trial, and the speeds that follow from them.
    fn response(&self, step: &TimeStep, field: &FieldView, trial: &Trial) -> Result<Vec<BodyStep>> {
        let (model, fields) = (field.model, &trial.fields);
        let respond = |(body, state): (&Body, &BodyState)| {
            let force = field.forces.on_body(model, body, &fields.magnetic, &fields.current);
            Ok(BodyStep { speed: state.speed_after(body, step, force)?, force })
        };
        model.bodies.iter().zip(&self.states).map(respond).collect()
    }
}

impl Coupled for Bodies {
    fn act(&self, influence: &mut Influence) {
        let speed = |i: usize| self.tried.get(i).map_or(self.states[i].speed, |tried| tried.speed);
        influence.speeds = (0..self.states.len()).map(speed).collect();
    }

    fn start(&mut self, field: &FieldView) -> Result<()> {
        for (body, state) in field.model.bodies.iter().zip(&mut self.states) {
            state.forces =
                [field.forces.on_body(field.model, body, field.magnetic, field.current); 2];
        }
        Ok(())
    }

    fn try_step(&mut self, attempt: &mut Attempt) -> Result<Trial> {
        let step = attempt.step;
        let mut search = SpeedSearch::new(&attempt.field(), &self.states, step)?;
        for _ in 0..MOST_ROUNDS {
            attempt.influence.speeds.clone_from(&search.speeds);
            let trial = attempt.solve()?;
            let field = attempt.field();
            let response = self.response(step, &field, &trial)?;
            if let Some(agreed) = search.settle(field.model, step, &trial, &response) {
                self.tried = agreed;
                return Ok(trial);
            }
            attempt.discard(trial);
        }
        Err(Error::Numerical(format!(
            "the bodies' speeds and the field did not agree after {MOST_ROUNDS} rounds. Use a \
             shorter step than {}.",
            short(step.length)
        )))
    }

    fn error(&self, step: &TimeStep, field: &FieldView, trial: &Trial) -> Result<f64> {
        let (Model { bodies, timing, .. }, mut worst) = (field.model, 0.0f64);
        for (i, body) in bodies.iter().enumerate().filter(|(_, body)| body.is_free()) {
            let (old, new) = (&self.states[i], self.tried[i]);
            let negligible = negligible_speed(body, trial.fields.norm);
            worst = worst.max(if step.is_first() {
                old.first_error(body, step, new, negligible, timing.step.min(timing.end))?
            } else {
                old.error(step, new, negligible)
            });
        }
        Ok(worst)
    }

    fn accept(&mut self, step: &TimeStep) {
        for (state, tried) in self.states.iter_mut().zip(self.tried.drain(..)) {
            state.advance(step, tried);
        }
    }

    fn reject(&mut self) {
        self.tried.clear();
    }

    fn is_steady(&self, share: f64) -> bool {
        self.states.iter().all(|state| state.changes[0].abs() <= share * state.top_speed)
    }

    fn save(&self, checkpoint: &mut Checkpoint) -> Result<()> {
        checkpoint.put(BODIES, &self.states)
    }

    fn restore(&mut self, checkpoint: &mut Checkpoint) -> Result<()> {
        let states = checkpoint.get(BODIES)?;
        if states.len() != self.states.len() {
            return Err(of_another_model());
        }
        self.states = states;
        Ok(())
    }

    fn add_columns(&self, field: &FieldView, row: &mut Row) {
        for (body, state) in field.model.bodies.iter().zip(&self.states) {
            let mut add = |name: &str, quantity, value| {
                row.add(format!("{}.{name}", body.name), quantity, value)
            };
            match body.freedom {
                Freedom::Turn { .. } => {
                    add("speed", Quantity::AngularSpeed, state.speed);
                    add("angle", Quantity::Angle, state.position);
                    add("torque", Quantity::Torque, state.forces[0]);
                }
                Freedom::Slide { .. } => {
                    add("speed", Quantity::Speed, state.speed);
                    add("distance", Quantity::Length, state.position);
                    add("force", Quantity::Force, state.forces[0]);
                }
            }
            if let Some(inertia) = body.inertia() {
                add("kinetic_energy", Quantity::KineticEnergy, inertia * state.speed.powi(2) / 2.0);
            }
        }
    }
}
