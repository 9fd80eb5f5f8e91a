//! Where the time goes, by phase. Nothing that is computed depends on it.

use std::cell::Cell;
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub enum Phase {
    Setup,
    Assembly,
    RightHandSide,
    Preconditioner,
    Solve,
    Update,
    Current,
    Measure,
    Output,
}

const NAMES: [&str; 9] = [
    "setup",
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

/// The seconds that this thread spent in each phase since the last call.
pub fn take() -> impl Iterator<Item = (&'static str, f64)> {
    NAMES.into_iter().zip(SPENT.take().map(|spent| spent.as_secs_f64()))
}
