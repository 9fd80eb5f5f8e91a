//! How a run talks to whoever started it.

use crate::Result;

/// Takes each piece of a command's result, as soon as it is known.
pub type Print<'a> = &'a dyn Fn(&str) -> Result<()>;

/// Hears of a run as it goes, and may stop it. Each method does nothing by default, and `()` is the
/// observer that has only those.
pub trait Observer {
    /// Something that the user may like to know.
    fn note(&mut self, _text: &str) {}

    /// A reason to doubt the results. A run's summary and report have those about its model too.
    fn warning(&mut self, _text: &str) {}

    /// The steps are about to go from the time `start` to `end`.
    fn steps_begin(&mut self, _start: f64, _end: f64) {}

    /// The step with this number has reached `time`, and is written.
    fn step_taken(&mut self, _step: u64, _time: f64) {}

    /// No more steps follow, for whatever reason.
    fn steps_end(&mut self) {}

    /// Asked before each step. If so, the run saves a checkpoint and ends with
    /// [`Error::Interrupted`](crate::Error::Interrupted). An analysis without a march asks between its solves, and has
    /// nothing to save.
    fn should_stop(&mut self) -> bool {
        false
    }
}

impl Observer for () {}

/// Passes on all but the notes.
pub struct WithoutNotes<'a>(pub &'a mut dyn Observer);

impl Observer for WithoutNotes<'_> {
    fn warning(&mut self, text: &str) {
        self.0.warning(text);
    }

    fn steps_begin(&mut self, start: f64, end: f64) {
        self.0.steps_begin(start, end);
    }

    fn step_taken(&mut self, step: u64, time: f64) {
        self.0.step_taken(step, time);
    }

    fn steps_end(&mut self) {
        self.0.steps_end();
    }

    fn should_stop(&mut self) -> bool {
        self.0.should_stop()
    }
}

/// For an analysis without a march, whose states are no steps, and take no time to show.
pub struct WithoutSteps<'a>(pub &'a mut dyn Observer);

impl Observer for WithoutSteps<'_> {
    fn note(&mut self, text: &str) {
        self.0.note(text);
    }

    fn warning(&mut self, text: &str) {
        self.0.warning(text);
    }
}
