use super::{INDUCTANCE, number, solenoid, solved};
use crate::common::{Desk, assert_close, shipped, with};
use nalgebra::Complex;
use serde_json::json;
use std::f64::consts::{SQRT_2, TAU};

#[test]
fn a_cored_coil_has_the_impedance_of_the_skin_effect_beside_its_direct_current() {
    let (frequency, conductivity) = (2.0, 3.0);
    let (rate, changes) = (
        TAU * frequency,
        json!({
            "analysis": { "harmonic": { "frequency": frequency } },
            "mesh": { "box": { "min": [0, 0], "max": [1, 1], "cells": [24, 2] } },
            "regions": { "core": { "conductivity": conductivity } },
            "coils": { "coil": { "voltage": "4 + 3*sin(4*pi*t + 1)*(1 - exp(-t))" } },
        }),
    );
    let decay = Complex::new(0.0, rate * conductivity).sqrt();
    let impedance = 2.0 + Complex::new(0.0, rate) * ((decay * 0.75).tanh() / decay + 0.25 / 3.0);
    for method in ["direct", "iterative"] {
        let (desk, summary) =
            solved(&with(&solenoid(changes.clone()), json!({ "solver": { "method": method } })));
        let own = &summary["impedances"]["coil"];
        assert_close(number(&own["resistance"]), impedance.re, 1e-4);
        assert_close(number(&own["reactance"]), impedance.im, 1e-4);
        let alternating = 3.0 / impedance.norm() / SQRT_2;
        assert_close(number(&summary["mean"]["coil.current"]), 2.0, 1e-6);
        assert_close(number(&summary["rms"]["coil.current"]), alternating.hypot(2.0), 1e-5);
        assert_close(
            number(&summary["mean"]["joule_loss"]),
            (impedance.re - 2.0) * alternating.powi(2),
            1e-4,
        );

        let series = desk.table("out/series.csv");
        assert_eq!(
            (series["time"].len(), desk.read("out/fields.pvd").matches(".vtu").count()),
            (49, 8)
        );
        for (row, time) in series["time"].iter().enumerate() {
            let current = 2.0 + (Complex::cis(rate * time + 1.0) * 3.0 / impedance).im;
            assert_close(series["coil.current"][row], current, 1e-4);
            assert!(series["energy_remainder"][row].abs() < 1e-6);
        }
    }
}

#[test]
fn a_capacitor_in_series_resonates() {
    let (_, summary) = solved(&solenoid(json!({
        "analysis": { "harmonic": { "frequency": 1 } },
        "coils": { "coil": { "voltage": null, "between": ["b", "0"] } },
        "circuit": {
            "mains": { "between": ["a", "0"], "voltage": "5 + 3*cos(2*pi*t)" },
            "bank": { "between": ["a", "b"], "capacitance": 1.0 / (TAU * TAU * INDUCTANCE) },
        },
    })));
    assert_close(number(&summary["rms"]["coil.current"]), 1.5 / SQRT_2, 1e-6);
    assert_close(number(&summary["mean"]["bank.voltage"]), 5.0, 1e-6);
    assert_close(number(&summary["impedances"]["coil"]["inductance"]), INDUCTANCE, 1e-6);
}

#[test]
fn team_30_has_the_analytical_torque_and_loss_at_each_speed() {
    let desk = Desk::with(&shipped("team30"));
    desk.lenz(
        "sweep s.json -o out --analysis harmonic=60 --vary speed=0,200,400,600,800,1000,1200",
    )
    .succeeds();
    let table = desk.table("out/sweep.csv");
    let torques = [3.825857, 6.505013, -3.89264, -5.75939, -3.59076, -2.70051, -2.24996];
    let losses = [1455.644, 1179.541, 120.0092, 1314.613, 1548.24, 1710.686, 1878.926];
    for i in 0..7 {
        assert_close(table["rotor.torque"][i], torques[i], 3e-3);
        assert_close(table["joule_loss"][i], losses[i], 3e-3);
    }
    // A sweep takes fewer phases, and loses nothing by it.
    desk.lenz("run s.json -o alone --analysis harmonic=60 --set speed=600").succeeds();
    assert_close(
        number(&desk.summary("alone")["rms"]["a.voltage"]),
        table["a.voltage.rms"][3],
        1e-6,
    );
    assert_eq!(desk.summary("alone")["warnings"], json!([]));
}

#[test]
fn team_7_has_its_loss() {
    let (_, summary) = solved(&with(
        &shipped("team7"),
        json!({ "analysis": { "harmonic": { "frequency": "f" } }, "output": { "fields_every": 0 } }),
    ));
    assert!(summary["solver"]["method"].as_str().unwrap().starts_with("iterative"));
    assert_close(number(&summary["mean"]["joule_loss"]), 4.70, 0.01);
}
