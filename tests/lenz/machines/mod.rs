//! Iron that saturates, coils with voltages, solid conductors, circuits and voltmeters.

mod circuits;
mod iron;
mod solids;
mod windings;

use crate::common::*;
use serde_json::{Value, json};

/// A wire of radius 5 mm through a ring of radii 10 and 20 mm, in a wall at 30 mm.
fn cored_wire(changes: Value) -> Value {
    let base = json!({
        "units": "si", "mesh": in_millimetres("curved_cored_wire"), "order": 2,
        "regions": { "wire": {}, "ring": {}, "air": {} }, "time": { "end": 1, "step": 1 },
    });
    with(&base, changes)
}

/// That wire's inductance for a metre, with an even current and with air for its ring.
fn wire_inductance() -> f64 {
    MU0 / std::f64::consts::TAU * (0.25 + 6f64.ln())
}

/// A bar of 20 x 20 x 100 mm along z, from wall to wall of a box.
fn bar(changes: Value) -> Value {
    let base = json!({
        "units": "si", "mesh": { "box": { "min": [-0.05, -0.05, 0], "max": [0.05, 0.05, 0.1], "cells": [10, 10, 3] } },
        "regions": { "bar": { "where": "abs(x) < 0.01 && abs(y) < 0.01" }, "default": {} },
        "time": { "end": 3, "step": 1, "method": "backward_euler" },
    });
    with(&base, changes)
}

/// A square core with a coil on either leg, 50 mm deep.
fn transformer(changes: Value) -> Value {
    let slot = |x: f64| json!({ "where": format!("abs(x - {x}) < 0.005 && abs(y) < 0.01") });
    let base = json!({
        "units": "si", "mesh": { "box": { "min": [-0.06, -0.06], "max": [0.06, 0.06], "cells": [24, 24] }, "depth": 0.05 },
        "regions": {
            "core": { "where": "abs(max(abs(x), abs(y)) - 0.03) < 0.01", "relative_permeability": 2e4 },
            "a": slot(-0.015), "b": slot(-0.045), "c": slot(0.045), "d": slot(0.015), "default": {},
        },
        "coils": {
            "primary": { "region": "a", "return_region": "b", "turns": 400, "voltage": "100*cos(100*pi*t)" },
            "secondary": { "region": "d", "return_region": "c", "turns": 100, "current": 0 },
        },
        "time": { "end": 0.02, "step": 2e-4 },
    });
    with(&base, changes)
}

/// Some `columns` of a run without warnings, each at every step.
#[track_caller]
fn traces<const N: usize>(scenario: &Value, columns: [&str; N]) -> [Vec<f64>; N] {
    let mut all = columns.map(|_| Vec::new());
    let end = watch(scenario, |now| {
        all.iter_mut().zip(columns).for_each(|(own, name)| own.push(get(now, name)))
    });
    assert_eq!(end.warnings(), [""; 0]);
    all
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
