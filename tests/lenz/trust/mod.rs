//! Ordinary models in which features meet. Each gives its right result, or says why it cannot.

mod currents;
mod forces;
mod meaning;
mod periodicity;
mod time;

use crate::common::*;
use lenz::Simulation;
use serde_json::{Value, json};

/// One long step from the static field, in SI units, with `changes`.
fn static_model(mesh: Value, changes: Value) -> Value {
    let base = json!({
        "units": "si", "mesh": mesh, "initial": "magnetostatic",
        "time": { "end": 1, "step": 1, "method": "backward_euler" },
    });
    with(&base, changes)
}

/// Runs to the end, where there must be no warning.
#[track_caller]
fn trusted(scenario: &Value) -> Simulation {
    let end = finish(scenario);
    assert_eq!(end.warnings(), [""; 0]);
    end
}

/// Runs to the end, where the only warning must have all of `texts`.
#[track_caller]
fn assert_warns(scenario: &Value, texts: &[&str]) -> Simulation {
    let end = finish(scenario);
    let warnings = end.warnings();
    assert_eq!(warnings.len(), 1, "{warnings:#?}");
    texts.iter().for_each(|text| assert_mentions(&warnings[0], text));
    end
}

/// `lenz check` and `lenz run` must both refuse it, with all of `texts`.
#[track_caller]
fn assert_refused(scenario: &Value, texts: &[&str]) {
    let desk = Desk::with(scenario);
    for command in ["check s.json", "run s.json"] {
        texts.iter().fold(desk.lenz(command), |ran, text| ran.fails(2, text));
    }
}
