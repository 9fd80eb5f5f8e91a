use super::{INDUCTANCE, number, solenoid, solved};
use crate::common::{Desk, assert_close, assert_mentions, fluid, get, gmsh, start, unit_box, with};
use serde_json::json;
use std::f64::consts::{PI, TAU};

#[test]
fn a_periodic_cube_has_its_twelve_slowest_modes_and_none_of_its_fluxes_or_gradients() {
    let mut mesh = unit_box(3, 4);
    mesh["box"]["periodic"] = json!(["x", "y", "z"]);
    let changes = json!({ "analysis": { "modes": 13 }, "order": 2, "initial": { "b": [1, 0, 0] } });
    let modes = start(&fluid(mesh, 1.0, changes)).modes();
    // Three directions, two polarisations and two phases.
    modes[..12].iter().for_each(|mode| assert_close(mode.growth_rate, -TAU * TAU, 0.01));
    assert_close(modes[12].growth_rate, -2.0 * TAU * TAU, 0.03);
}

#[test]
fn a_ball_in_air_has_three_dipoles_and_then_eight_modes_of_twice_the_rate() {
    let (desk, summary) = solved(&json!({
        "units": "dimensionless", "magnetic_reynolds": 1, "mesh": gmsh("ball"), "analysis": { "modes": 12 },
        "regions": { "ball": { "conductivity": 1 }, "air": {} },
    }));
    let rates: Vec<f64> = (0..12).map(|i| -number(&summary["modes"][i]["growth_rate"])).collect();
    // This mesh is coarse, straight and of first order.
    rates[..3].iter().for_each(|&rate| assert_close(rate, PI * PI, 0.12));
    rates[3..11].iter().for_each(|&rate| assert_close(rate, 20.1907, 0.15));
    assert!(rates[11] > 30.0 && rates.is_sorted());
    // Each has its own field, whose loss takes its energy at twice the rate.
    let series = desk.table("out/series.csv");
    for (i, rate) in rates.iter().enumerate() {
        assert_close(series["joule_loss"][i] / series["magnetic_energy"][i], 2.0 * rate, 1e-3);
    }
}

#[test]
fn a_carried_wave_swings_at_its_speed() {
    let mesh =
        json!({ "box": { "min": [0, 0], "max": [1, 1], "cells": [12, 4], "periodic": ["x"] } });
    let changes = json!({
        "analysis": { "modes": 2 }, "order": 2, "boundaries": { "default": "magnetic_wall" },
        "regions": { "fluid": { "velocity": [3, 0] } },
    });
    let modes = start(&fluid(mesh, 10.0, changes)).modes();
    assert_close(modes[0].growth_rate, -PI * PI / 10.0, 5e-3);
    assert_close(modes[1].growth_rate, -TAU * TAU / 10.0, 5e-3);
    assert_close(modes[1].angular_frequency, 3.0 * TAU, 5e-3);
}

#[test]
fn a_coil_has_one_mode_and_a_superconducting_one_has_none() {
    for resistance in [2.0, 1e-5, 1e5] {
        let mode = start(&solenoid(
            json!({ "analysis": { "modes": 2 }, "coils": { "coil": { "resistance": resistance } } }),
        ));
        assert_close(mode.modes()[0].growth_rate, -resistance / INDUCTANCE, 1e-4);
        assert_close(
            get(&mode, "coil.flux_linkage") / get(&mode, "coil.current"),
            INDUCTANCE,
            1e-4,
        );
        assert_mentions(&mode.warnings().concat(), "only 1 of the 2 modes");
    }
    let shorted = solenoid(
        json!({ "analysis": { "modes": 1 }, "coils": { "coil": { "resistance": null } } }),
    );
    Desk::with(&shorted).lenz("run s.json").fails(2, "has no mode");
    // Its flux linkage stays zero while the core's currents decay.
    assert!(
        start(&with(&shorted, json!({ "regions": { "core": { "conductivity": 1 } } }))).modes()[0]
            .growth_rate
            < -PI * PI
    );
}

#[test]
fn a_sweep_marks_the_onset_of_a_dynamo() {
    let changes = json!({ "magnetic_reynolds": "rm", "parameters": { "n": 8, "rm": 1 }, "order": 2, "output": { "fields_every": 0 } });
    let desk = Desk::with(&with(&crate::common::shipped("roberts_dynamo"), changes));
    let printed =
        desk.lenz("sweep s.json -o out --analysis modes=1 --vary rm=0.5,8").succeeds().stdout;
    let rates = &desk.table("out/sweep.csv")["growth_rate"];
    assert_close(rates[1], 0.171533, 0.05);
    let onset = 0.5 + 7.5 * rates[0] / (rates[0] - rates[1]);
    assert_close(number(&desk.summary("out")["zero_crossings"]["growth_rate"][0]), onset, 1e-9);
    assert_mentions(&printed, "growth_rate is 0 at about rm =");
    assert_mentions(&desk.read("out/sweep.svg"), ">0 at ");
}
