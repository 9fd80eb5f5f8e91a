//! The interface of all that is solved together with the field.
//!
//! An analysis holds the field and a list of [`Coupled`] parts. To take a step it
//!
//! 1. makes an [`Attempt`], in which each part solves itself together with the parts after it;
//! 2. asks each for its [`Coupled::error`], if steps are adaptive;
//! 3. tells all to [`Coupled::accept`] the step, or to [`Coupled::reject`] it and goes back to 1.
//!
//! A part acts on the field through an [`Influence`], and sees it through a [`FieldView`] and a
//! [`Trial`]. It never changes the field's state itself.

use crate::Result;
use crate::checkpoint::{Checkpoint, CheckpointWriter};
use crate::columns::Row;
use crate::induction::{FieldStepper, FieldView, Guess, Influence, Thevenin, Trial};
use crate::linalg::Phasor;
use crate::model::{Model, TimeStep};

/// Something with a state of its own that acts on the field, and that the field acts on.
pub trait Coupled: Send + Sync {
    /// Sets its share of the `influence`: as it was last tried, or else as it stands.
    fn act(&self, influence: &mut Influence);

    /// Sees the field at t = 0, which its first influence has shaped.
    fn start(&mut self, field: &FieldView) -> Result<()>;

    /// Whether its equations have just changed, so that this `step` must not lean on those before it.
    fn breaks_with_past(&self, _model: &Model, _step: &TimeStep) -> Result<bool> {
        Ok(false)
    }

    /// Sets its share of [`Attempt::influence`] and calls [`Attempt::solve`], as often as it takes to
    /// agree with the result, and returns the last. It keeps what it found aside, not as its state,
    /// since a part before it may ask again.
    fn try_step(&mut self, attempt: &mut Attempt) -> Result<Trial>;

    /// The relative error of what it found, to be held against the time's tolerance. `field` is as
    /// [`Attempt::field`] gives it.
    fn error(&self, step: &TimeStep, field: &FieldView, trial: &Trial) -> Result<f64>;

    /// Makes what it found its state.
    fn accept(&mut self, step: &TimeStep);

    /// Forgets what it found.
    fn reject(&mut self);

    /// The share of its own scale by which the last step changed it. That scale is no less than what has the energy
    /// of a field with a `negligible` norm.
    fn last_change(&self, model: &Model, negligible: f64) -> f64;

    /// In the harmonic analysis: goes from its steady state to that at a `time` of the period. The `field` is there
    /// already, and has these phasors at its `terminals`.
    fn alternate(
        &mut self,
        _field: &FieldView,
        _terminals: &Thevenin<Phasor>,
        _time: f64,
    ) -> Result<()> {
        Ok(())
    }

    /// Puts all that its future depends on into a section of its own.
    fn save(&self, checkpoint: &mut CheckpointWriter) -> Result<()>;

    /// Takes that up again, in place of [`Self::start`].
    fn restore(&mut self, checkpoint: &mut Checkpoint) -> Result<()>;

    /// Adds its columns of `series.csv`, which must be the same at every step.
    fn add_columns(&self, field: &FieldView, row: &mut Row);

    /// Its share of the energy balance, if it is within that.
    fn budget(&self, _model: &Model) -> Option<PartBudget> {
        None
    }
}

/// A part's energy and powers at one time, for a unit depth.
#[derive(Clone, Copy)]
pub struct PartBudget {
    pub stored: f64,
    pub loss: f64,
    /// What its sources supply, less what it passes on to the field.
    pub supplied: f64,
}

/// What all `parts` do to the field.
pub fn influence_of(parts: &[Box<dyn Coupled>]) -> Influence {
    let mut influence = Influence::default();
    parts.iter().for_each(|part| part.act(&mut influence));
    influence
}

/// One try of a step, as a part sees it: the field and the parts after it, to be solved as one.
pub struct Attempt<'a> {
    pub step: &'a TimeStep,
    pub influence: &'a mut Influence,
    field: &'a mut FieldStepper,
    parts: &'a mut [Box<dyn Coupled>],
    guess: Option<Guess>,
}

impl Attempt<'_> {
    /// Solves a step of the field and all `parts`, from a `guess` if there is one.
    pub fn make(
        step: &TimeStep,
        field: &mut FieldStepper,
        parts: &mut [Box<dyn Coupled>],
        guess: Option<Guess>,
    ) -> Result<Trial> {
        let influence = &mut influence_of(parts);
        Attempt { step, influence, field, parts, guess }.solve()
    }

    /// B, J and A before the step. The mesh, the flow and the sources in it are those of the latest
    /// solve, and so may be at the step's end.
    pub fn field(&self) -> FieldView<'_> {
        self.field.view()
    }

    /// Solves the step under the present influence.
    pub fn solve(&mut self) -> Result<Trial> {
        let guess = self.guess.take();
        let Self { step, influence, field, parts, .. } = self;
        match parts.split_first_mut() {
            Some((next, parts)) => {
                next.try_step(&mut Attempt { step, influence, field, parts, guess })
            }
            None => field.try_step(step, influence, guess),
        }
    }

    /// Hands back a trial that did not agree, for the next solve to start from.
    pub fn discard(&mut self, trial: Trial) {
        self.guess = Some(trial.into_guess());
    }
}
