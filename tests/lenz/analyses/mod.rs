//! The analyses without a march, against closed forms. The random models hold them against long runs.

mod harmonic;
mod modes;
mod steady;

use crate::common::{Desk, assert_refused, fluid, shipped, unit_box, with};
use serde_json::{Value, json};

/// Runs a scenario in the folder `out`, and gives its summary.
fn solved(scenario: &Value) -> (Desk, Value) {
    let desk = Desk::with(scenario);
    desk.lenz("run s.json -o out").succeeds();
    let summary = desk.summary("out");
    assert_eq!(summary["div_b_max"], 0.0);
    (desk, summary)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

/// A long solenoid, as a strip between magnetic walls with its winding at one end and a wall at the other. With
/// mu = 1 and a unit of turns its inductance is 0.75 + 0.25 / 3.
fn solenoid(changes: Value) -> Value {
    let base = json!({
        "units": "dimensionless", "magnetic_reynolds": 1, "order": 2,
        "mesh": { "box": { "min": [0, 0], "max": [1, 1], "cells": [8, 2] } },
        "regions": { "winding": { "where": "x < 0.25" }, "core": {} },
        "boundaries": { "default": "magnetic_wall", "xmax": "perfect_conductor" },
        "coils": { "coil": { "region": "winding", "turns": 1, "voltage": 3, "resistance": 2 } },
    });
    with(&base, changes)
}

const INDUCTANCE: f64 = 0.75 + 0.25 / 3.0;

#[test]
fn what_an_analysis_cannot_serve_is_refused_by_name() {
    let (harmonic, modes) = (json!({ "harmonic": { "frequency": 2 } }), json!({ "modes": 1 }));
    let driven = |analysis: &Value, voltage: &str| {
        solenoid(json!({ "analysis": analysis, "coils": { "coil": { "voltage": voltage } } }))
    };
    let of = |name: &str, analysis: &Value| with(&shipped(name), json!({ "analysis": analysis }));
    let iron = json!({ "regions": { "core": { "bh_curve": { "h": [1, 10], "b": [100, 200] } } } });
    let stirred =
        json!({ "analysis": "steady", "regions": { "fluid": { "velocity": ["sin(t)", 0] } } });
    let tank = json!({
        "coils": { "coil": { "voltage": null, "between": ["a", "0"] } },
        "circuit": { "bank": { "between": ["a", "0"], "capacitance": 1 } },
    });
    for (scenario, cause) in [
        (driven(&harmonic, "sin(2*pi*3*t)"), "no sinusoid of the frequency 2"),
        (driven(&harmonic, "sin(4*pi*t) + 0.01*sin(12*pi*t)"), "no sinusoid"),
        (driven(&harmonic, "sin(4.0001*pi*t)"), "no sinusoid"),
        (driven(&json!("steady"), "sin(t)"), "does not settle"),
        (driven(&json!("steady"), "t"), "does not settle"),
        (fluid(unit_box(2, 2), 1.0, stirred), "does not settle to one flow"),
        (with(&driven(&harmonic, "sin(4*pi*t)"), iron.clone()), "saturation is not linear"),
        (with(&driven(&modes, "1"), iron), "saturation is not linear"),
        (with(&driven(&modes, "1"), tank), "inductor or a capacitor"),
        (of("magnet_motor", &modes), "has a moving mesh"),
        (of("eddy_brake", &modes), "is a free body"),
        (of("hunt_duct", &harmonic), "is a fluid"),
    ] {
        assert_refused(&scenario, &[cause, "--analysis transient"]);
    }
    assert_refused(&solenoid(json!({})), &["\"time\" is missing"]);
    assert_refused(&solenoid(json!({ "analysis": { "modes": 0 } })), &["analysis.modes"]);
    assert_refused(
        &solenoid(json!({ "analysis": { "harmonic": { "frequency": 0 } } })),
        &["frequency"],
    );
}

#[test]
fn one_file_serves_every_analysis_and_a_stored_run_is_not_lost_to_another() {
    let desk = Desk::with(&solenoid(
        json!({ "time": { "end": 1, "step": 0.5 }, "output": { "fields_interval": 0.5 } }),
    ));
    for (flag, name) in [
        ("steady", "steady"),
        ("harmonic=2", "harmonic"),
        ("modes=1", "modes"),
        ("transient", "transient"),
    ] {
        desk.lenz(&format!("check s.json --analysis {flag}")).succeeds();
        desk.lenz(&format!("run s.json -o out --resume --analysis {flag}")).succeeds();
        assert_eq!(desk.summary("out")["analysis"], name);
        assert!(
            desk.read("out/report.html").contains("<image")
                && desk.read("out/fields.pvd").contains(".vtu")
        );
    }
    desk.lenz("run s.json -o out --resume --analysis steady").fails(2, "that of a transient run");
    desk.lenz("run s.json --analysis harmonic").fails(2, "harmonic=");
}
