//! Ordinary models in which features meet. Each gives its right result, or says why it cannot.

mod currents;
mod forces;
mod meaning;
mod periodicity;
mod time;

use crate::common::*;
use serde_json::{Value, json};

/// One long step from the static field, in SI units, with `changes`.
fn static_model(mesh: Value, changes: Value) -> Value {
    let base = json!({
        "units": "si", "mesh": mesh, "initial": "magnetostatic",
        "time": { "end": 1, "step": 1, "method": "backward_euler" },
    });
    with(&base, changes)
}
