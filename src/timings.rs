//! Where the time goes, by phase. Nothing that is computed depends on it.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// A part of a run's work. [`NAMES`] are their names in the summary.
#[derive(Clone, Copy)]
pub enum Phase {
    Setup,
    Motion,
    Assembly,
    RightHandSide,
    Preconditioner,
    Solve,
    Update,
    Current,
    Measure,
    Output,
}

const NAMES: [&str; 10] = [
    "setup",
    "motion",
    "assembly",
    "right_hand_side",
    "preconditioner",
    "solve",
    "update",
    "current",
    "measure",
    "output",
];

thread_local! {
    static SPENT: Cell<[Duration; NAMES.len()]> = Cell::default();
}

/// Charges the time of `work` to `phase`, less what phases inside it take.
pub fn timed<T>(phase: Phase, work: impl FnOnce() -> T) -> T {
    let total = || SPENT.get().iter().sum::<Duration>();
    let (start, before) = (Instant::now(), total());
    let result = work();
    let mut spent = SPENT.get();
    spent[phase as usize] += start.elapsed().saturating_sub(total() - before);
    SPENT.set(spent);
    result
}

/// Forgets all that this thread did, but for a run's `setup` so far.
pub fn restart(setup: Duration) {
    let mut spent = [Duration::ZERO; NAMES.len()];
    spent[Phase::Setup as usize] = setup;
    SPENT.set(spent);
}

/// The seconds that this thread has spent in each phase since then, by the phase's name.
pub fn seconds() -> impl Iterator<Item = (&'static str, f64)> {
    NAMES.into_iter().zip(SPENT.get().map(|spent| spent.as_secs_f64()))
}
