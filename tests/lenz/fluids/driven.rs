//! Flows that currents drive, among coils, circuits and iron.

use super::*;

/// u = omega (r - R I1(q r / R) / I1(q)), with q^2 = sigma B^2 R^2 / (2 mu).
#[test]
fn a_rotating_field_stirs_a_cylinder() {
    let bessel = |x: f64| {
        (1..30)
            .scan(x / 2.0, |term, k| {
                Some(std::mem::replace(term, *term * x * x / f64::from(4 * k * (k + 1))))
            })
            .sum::<f64>()
    };
    let (q, omega) = ((3.3e6 * 0.02f64.powi(2) * 1e-4 / 4.4e-3).sqrt(), std::f64::consts::TAU);
    // A lighter fluid settles sooner, to the same flow.
    let changes = json!({ "regions": { "metal": { "density": 1000 } }, "time": { "end": 7 }, "output": { "average": null } });
    let mut speeds = Vec::new();
    let end = watch(&with(&shipped("stirred_cylinder"), changes), |now| {
        speeds.push(get(now, "half_way.u_y"))
    });
    assert_eq!(end.warnings(), [""; 0]);
    assert_close(
        speeds.iter().rev().take(50).sum::<f64>() / 50.0,
        omega * 0.01 * (0.5 - bessel(q / 2.0) / bessel(q)),
        0.01,
    );
}

/// A channel of liquid metal across a field, with air and a conducting wall on either side, 0.1 deep.
fn pump(coil: Value, changes: Value) -> Value {
    let base = json!({
        "units": "si",
        "mesh": { "box": { "min": [0, -0.015], "max": [0.002, 0.015], "cells": [2, 120], "periodic": ["x"] }, "depth": 0.1 },
        "regions": { "metal": { "where": "abs(y) < 0.01", "conductivity": 1e6, "density": 6000, "viscosity": 0.04 }, "air": {} },
        "coils": { "feed": with(&json!({ "region": "metal", "solid": true }), coil) },
        "initial": { "b": [0, 0.1] },
        "time": settling(10, 50.0),
    });
    with(&base, changes)
}

/// With Ha = 5, an applied E drives u = -(E / B) (1 - cosh(Ha y / a) / cosh(Ha)), and a current of
/// sigma E tanh(Ha) / Ha for each area.
#[test]
fn a_conduction_pump_on_a_current_a_voltage_or_a_circuit() {
    let (field, share) = (0.01, 5f64.tanh() / 5.0);
    let (current, voltage) = (1e6 * field * share * 0.002 * 0.02, field * 0.1);
    let battery = json!({ "circuit": {
        "cell": { "between": ["a", "0"], "voltage": voltage + 0.5 * current }, "lead": { "between": ["a", "b"], "resistance": 0.5 },
    } });
    for (coil, changes) in [
        (json!({ "current": current }), json!({})),
        (json!({ "voltage": voltage }), json!({})),
        (json!({ "between": ["b", "0"] }), battery),
    ] {
        let end = trusted(&pump(coil, changes));
        assert_close(get(&end, "metal.mean_velocity_x"), -field / 0.1 * (1.0 - share), 0.005);
        assert_close(get(&end, "feed.current"), current, 0.005);
        assert_close(get(&end, "metal.current_z"), get(&end, "feed.current"), 1e-6);
        assert_close(get(&end, "feed.terminal_voltage"), voltage, 0.005);
        assert_close(get(&end, "joule_loss") + get(&end, "viscous_loss"), current * voltage, 0.005);
    }
}

/// J x B is then a body force, which gives a mean velocity of J B a^2 / (3 mu).
#[test]
fn a_given_current_drives_a_fluid_without_conductivity() {
    let changes = json!({ "coils": null, "regions": { "metal": { "conductivity": 0, "current_density": 300 } } });
    assert_close(
        get(&trusted(&pump(json!({}), changes)), "metal.mean_velocity_x"),
        -300.0 * 0.1 * 1e-4 / 0.12,
        0.005,
    );
}

/// Iron beside the channel changes neither the field across it nor, at a small Rm, the flow.
#[test]
fn a_pump_between_poles_that_saturate() {
    let poles = json!({ "regions": { "air": { "bh_curve": { "h": [10, 50, 1e3, 1e5], "b": [0.04, 0.09, 0.12, 0.25] } } } });
    let [plain, with_iron] =
        [json!({}), poles].map(|changes| trusted(&pump(json!({ "voltage": 1e-3 }), changes)));
    for column in ["metal.mean_velocity_x", "feed.current"] {
        assert_close(get(&with_iron, column), get(&plain, column), 1e-4);
    }
}

#[test]
fn the_iterative_solver_agrees_with_lu() {
    let mesh = json!({ "box": { "min": [0, 0, 0], "max": [2, 1, 1.2], "cells": [6, 4, 6] } });
    let changes = json!({
        "regions": { "magnet": { "where": "z > 1 && abs(x - 1) < 0.34", "remanence": [0, 0, 8] }, "wall": { "where": "z < 0.2", "conductivity": 3 }, "air": {} },
        "flow_boundaries": { "xmin": { "velocity": [1, 0, 0] }, "xmax": { "pressure": 0 }, "ymin": "slip" },
        "initial": "magnetostatic", "time": { "end": 0.6, "step": 0.2 },
    });
    let scenario = liquid(
        mesh,
        json!({ "where": "z > 0.2 && z < 1", "conductivity": 1, "viscosity": 0.05 }),
        changes,
    );
    let [direct, iterative] = ["direct", "iterative"]
        .map(|method| finish(&with(&scenario, json!({ "solver": { "method": method } }))));
    assert!(distance(&direct, &direct.velocity(), &iterative.velocity()) < 1e-6);
    assert_close(get(&iterative, "joule_loss"), get(&direct, "joule_loss"), 1e-5);
}
