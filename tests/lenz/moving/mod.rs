//! Bodies that carry their mesh, sectors, and axisymmetric models.

mod dynamics;
mod joints;
mod rings;
mod sectors;
mod stretching;

use crate::common::*;
use lenz::Simulation;
use serde_json::{Value, json};
use std::f64::consts::PI;

/// A round magnet of radius 10 mm in a can of air, inside a copper tube from 14 to 17 mm and a wall at 50 mm. The
/// regions `turning` make a body.
fn magnet_in_tube(mesh: &str, order: u8, turning: &[&str], speed: f64) -> Value {
    let dim = if mesh.ends_with("flat") { 2 } else { 3 };
    json!({
        "units": "si", "order": order,
        "mesh": with(&in_millimetres(mesh), json!({ "antiperiodic": mesh.contains("half") })),
        "regions": {
            "magnet": { "remanence": ([1.2, 0.0, 0.0][..dim]) }, "can": {},
            "tube": { "conductivity": 5.8e7 }, "air": {},
        },
        "bodies": { "rotor": { "regions": turning, "axis": [0, 0, 1], "speed": speed } },
        "initial": "magnetostatic",
        "time": { "end": 0.008, "step": 0.001 },
    })
}

/// Each column's values through a run.
fn series<const N: usize>(scenario: &Value, columns: [&str; N]) -> [Vec<f64>; N] {
    let mut all = [(); N].map(|()| Vec::new());
    watch(scenario, |now| {
        all.iter_mut().zip(columns).for_each(|(values, column)| values.push(get(now, column)));
    });
    all
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).fold(0.0, f64::max)
}

/// The rows of a table in `scripts/data`.
fn reference(name: &str) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(project(&format!("scripts/data/{name}.csv"))).unwrap();
    text.lines()
        .filter_map(|line| line.split(',').map(|cell| cell.parse().ok()).collect())
        .collect()
}

/// A shipped scenario that is to end early.
fn shortened(name: &str, changes: Value) -> Value {
    with(&with(&shipped(name), json!({ "output": { "average": null } })), changes)
}
