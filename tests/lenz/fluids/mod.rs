//! Fluids whose flow is solved for.

mod conservation;
mod driven;
mod input;
mod references;
mod walls;

use crate::common::*;
use lenz::Simulation;
use serde_json::{Value, json};

/// A dimensionless scenario with mu0 = 1 and the region `fluid`, of unit density, with these `keys`.
fn liquid(mesh: Value, keys: Value, changes: Value) -> Value {
    let keys = with(&json!({ "density": 1, "conductivity": 0 }), keys);
    with(&fluid(mesh, 1.0, json!({ "regions": { "fluid": keys } })), changes)
}

fn periodic_box(dim: usize, side: &str, cells: usize) -> Value {
    let periodic = &["x", "y", "z"][..dim];
    json!({ "box": { "min": vec![0; dim], "max": vec![side; dim], "cells": vec![cells; dim], "periodic": periodic } })
}

/// So many steps of backward Euler, each so long that the flow settles.
fn settling(steps: usize, step: f64) -> Value {
    json!({ "end": steps as f64 * step, "step": step, "method": "backward_euler" })
}

fn total_energy(now: &Simulation) -> f64 {
    get(now, "kinetic_energy") + get(now, "magnetic_energy")
}
