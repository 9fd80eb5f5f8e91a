//! Couples a flow of the program's own to the stepper: an eddy whose strength the field brakes.
//!
//!     cargo run --release --example coupled_flow

use lenz::{Scenario, Simulation};
use std::f64::consts::PI;
use std::sync::{Arc, RwLock};

const SCENARIO: &str = r#"{
    "units": "dimensionless", "magnetic_reynolds": 100,
    "mesh": { "box": { "min": [0, 0], "max": [1, 1], "cells": [48, 48] } },
    "regions": { "fluid": { "conductivity": 1 } },
    "initial": { "b": [0, 1] },
    "time": { "end": 4, "step": 0.02 }
}"#;

/// The eddy at unit strength. The integral of its square is 1/2.
fn eddy([x, y, _]: [f64; 3]) -> [f64; 2] {
    [(PI * x).sin() * (PI * y).cos(), -(PI * x).cos() * (PI * y).sin()]
}

/// The power of the Lorentz force J x B on the eddy at unit strength.
fn drive(simulation: &Simulation) -> f64 {
    let places = simulation.cell_centres().into_iter().zip(simulation.cell_volumes());
    let fields = simulation.current_density().into_iter().zip(simulation.magnetic_field());
    let powers = places.zip(fields).map(|((centre, volume), (j, b))| {
        let [u, v] = eddy(centre);
        volume * j[2] * (v * b[0] - u * b[1])
    });
    powers.sum()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let shared = Arc::new(RwLock::new(1.0));
    let mut scenario = Scenario::from_json(SCENARIO, &[])?;
    let seen = Arc::clone(&shared);
    scenario.set_velocity("fluid", move |point, _time| {
        let ([u, v], strength) = (eddy(point), seen.read().map_or(f64::NAN, |strength| *strength));
        [strength * u, strength * v, 0.0]
    })?;

    let (mut simulation, mut strength) = (Simulation::new(scenario)?, 1.0);
    println!("time,strength,magnetic_energy");
    while !simulation.is_finished() {
        let start = simulation.time();
        simulation.step()?;
        strength += (simulation.time() - start) * drive(&simulation) / 0.5;
        *shared.write().map_err(|error| error.to_string())? = strength;
        let energy = simulation.measurement("magnetic_energy").unwrap_or(f64::NAN);
        println!("{:.2},{strength:.5},{energy:.5}", simulation.time());
    }
    Ok(())
}
