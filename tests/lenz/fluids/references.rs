//! Flows with a closed form or a published answer.

use super::*;
use std::f64::consts::PI;

fn hartmann(number: f64, spacing: Value) -> Value {
    let mesh = json!({ "box": { "min": [-1, -1], "max": [1, 1], "cells": [2, 60], "periodic": ["x"], "spacing": [1, spacing] } });
    let changes = json!({
        "boundaries": { "default": "magnetic_wall" }, "initial": { "b": [0, number] }, "time": settling(8, 5.0),
        "output": { "probes": { "p": [0, 0] } },
    });
    liquid(mesh, json!({ "conductivity": 1, "viscosity": 1, "body_force": [1, 0] }), changes)
}

#[test]
fn hartmann_flow() {
    for number in [10f64, 100.0, 1000.0] {
        let end = trusted(&hartmann(number, json!(format!("1 - abs(y) + 1/{number}"))));
        assert_close(
            get(&end, "fluid.mean_velocity_x"),
            (1.0 / number.tanh() - 1.0 / number) / number,
            0.01,
        );
        assert_close(get(&end, "p.u_x"), (number / 2.0).tanh() / number, 0.01);
    }
}

#[test]
fn an_unresolved_hartmann_layer_is_warned_of_at_the_start_with_the_numbers() {
    let desk = Desk::with(&hartmann(100.0, json!(1)));
    for command in ["check s.json", "run s.json"] {
        let said = desk.lenz(command).succeeds().stderr;
        assert_mentions(&said, "fluid at t = 0  Re 0, Rm 0, Ha 100,");
        assert_eq!(
            said.matches(
                "does not resolve the Hartmann layer of \"fluid\": it is about 0.01 thick"
            )
            .count(),
            1,
            "{said}"
        );
    }
    let switched_on = json!({ "initial": "zero", "boundaries": { "default": { "magnetic_field": [0, 100] } }, "mesh": { "box": { "min": [-1, -1], "max": [1, 1], "cells": [8, 8] } } });
    assert_mentions(
        &finish(&with(&hartmann(1.0, json!(1)), switched_on)).warnings().concat(),
        "Hartmann layer",
    );
}

/// The flow rates are those of Hunt's series, as in Smolentsev et al. (2015).
#[test]
fn the_ducts_of_shercliff_and_hunt() {
    for (steel, rate) in [(json!(0), 7.67989e-3), (json!("sigma"), 1.40535e-3)] {
        let changes = json!({ "parameters": { "steel": steel }, "time": settling(3, 2000.0) });
        let end = trusted(&with(&shipped("hunt_duct"), changes));
        assert_close(
            get(&end, "section.flow_rate"),
            rate * 100.0 * 0.025f64.powi(4) / 1.8e-3,
            0.02,
        );
    }
}

/// Sea water in a slot, with steps in which the field diffuses across 1e7 cells. Its currents must still close, so that
/// the field exerts no net force, and the flow is the one that any other fluid has at this Hartmann number.
#[test]
fn the_currents_of_a_weak_conductor_close_in_thin_layers() {
    let duct = |sigma: f64, method: &str| {
        let spacing = ["1.3 - abs(x)/1e-3", "1.1 - abs(y)/1e-3", "1"];
        let b = 10.0 / 1e-3 * (1e-3 / sigma).sqrt();
        trusted(&json!({
        "units": "si",
        "mesh": { "box": { "min": [-1e-3, -1e-3, 0], "max": [1e-3, 1e-3, 6e-4], "cells": [12, 18, 2], "periodic": ["z"], "spacing": spacing } },
        "regions": { "fluid": { "conductivity": sigma, "density": 1e3, "viscosity": 1e-3, "body_force": [0, 0, 1] } },
        "boundaries": { "default": { "magnetic_field": [0, b / MU0, 0] } }, "initial": { "b": [0, b, 0] },
        "time": settling(3, 5.0), "solver": { "method": method },
        }))
    };
    let speed = get(&duct(1e8, "direct"), "fluid.mean_velocity_z");
    assert_close(speed, 0.260785 / 4.0 * 1e-3, 0.02);
    for method in ["direct", "iterative"] {
        assert_close(get(&duct(5.0, method), "fluid.mean_velocity_z"), speed, 1e-4);
    }
}

/// The means are those of a spectral solution.
#[test]
fn the_orszag_tang_vortex() {
    let end = trusted(&with(
        &shipped("orszag_tang"),
        json!({ "parameters": { "cells": 64, "steps": 50 } }),
    ));
    for (column, mean) in
        [("kinetic_energy", 0.9359), ("magnetic_energy", 2.4473), ("cross_helicity", 1.9725)]
    {
        assert_close(get(&end, column) / (2.0 * PI).powi(2), mean, 0.02);
    }
}

/// It runs along the box's diagonal, and is exact at any amplitude.
fn alfven_wave(dim: usize, cells: usize) -> Value {
    let (root, axes) = ((dim as f64).sqrt(), ["x", "y", "z"][..dim].join(" + "));
    let wave = format!("0.5*exp(-0.01*{dim}*(2*pi)^2*t)*sin(2*pi*({axes} - {root}*t))/sqrt(2)");
    let u: Vec<String> = [1, -1, 0][..dim].iter().map(|part| format!("{part}*{wave}")).collect();
    let b: Vec<String> = u.iter().map(|part| format!("1/{root} - ({part})")).collect();
    let changes = json!({ "initial": { "b": b }, "exact": { "b": b, "velocity": u }, "time": { "end": 0.125, "step": 0.25 / cells as f64 } });
    liquid(
        periodic_box(dim, "1", cells),
        json!({ "conductivity": 100, "viscosity": 0.01, "velocity": u }),
        changes,
    )
}

#[test]
fn an_oblique_alfven_wave_converges() {
    for (dim, cells) in [(2, 16), (3, 6)] {
        let [coarse, fine] = [cells, 2 * cells].map(|cells| finish(&alfven_wave(dim, cells)));
        let order = |column: &str| (get(&coarse, column) / get(&fine, column)).log2();
        assert!(
            order("error_u_l2") > 1.5 && order("error_b_l2") > 0.9,
            "{} {}",
            order("error_u_l2"),
            order("error_b_l2")
        );
    }
}

#[test]
fn adaptive_steps_follow_their_tolerance() {
    let at = |time: Value| {
        finish(&with(&alfven_wave(2, 8), json!({ "time": with(&json!({ "end": 1 }), time) })))
    };
    let converged = at(json!({ "step": 0.002 }));
    let errors = [1e-3, 1e-5].map(|tolerance| {
        let end = at(json!({ "step": 0.1, "tolerance": tolerance }));
        distance(&end, &end.velocity(), &converged.velocity())
    });
    // The error of BDF2 falls as the tolerance to the power 2/3.
    assert!(errors[0] < 0.02 && errors[1] < errors[0] / 10.0, "{errors:?}");
}

/// Ghia, Ghia and Shin (1982), at a Reynolds number of 1000. The steps are a hundred times the Courant limit.
#[test]
fn the_cavity_stops_at_its_steady_state() {
    let table = std::fs::read_to_string(project("scripts/data/cavity.csv")).unwrap();
    let rows: Vec<Vec<f64>> = table
        .lines()
        .skip(2)
        .map(|row| row.split(',').map(|own| own.parse().unwrap()).collect())
        .collect();
    let probes = rows.iter().enumerate().flat_map(|(i, row)| {
        [(format!("u{i}"), json!([0.5, row[0]])), (format!("v{i}"), json!([row[2], 0.5]))]
    });
    let mesh = json!({ "box": { "min": [0, 0], "max": [1, 1], "cells": [48, 48], "spacing": ["1 + 3*sin(pi*x)", "1 + 3*sin(pi*y)"] } });
    let changes = json!({
        "flow_boundaries": { "ymax": { "velocity": [1, 0] } },
        "time": { "end": 200, "step": 2, "steady_tolerance": 1e-2 },
        "output": { "probes": probes.collect::<Value>() },
    });
    let end = trusted(&liquid(mesh, json!({ "viscosity": 1e-3 }), changes));
    assert!(end.time() < 150.0);
    for (i, row) in rows.iter().enumerate() {
        assert!(
            (get(&end, &format!("u{i}.u_x")) - row[1]).abs() < 0.03
                && (get(&end, &format!("v{i}.u_y")) - row[3]).abs() < 0.03
        );
    }
}

#[test]
fn a_gradient_force_moves_nothing() {
    for (mesh, force) in [
        ("square_0.1", json!(["3e6*x^2*y", "1e6*x^3 - 2e6*y"])),
        ("cube_0.3", json!(["3e6*x^2*y", "1e6*x^3 - 2e6*y", 5e5])),
    ] {
        for walls in [json!("no_slip"), json!("slip")] {
            let changes = json!({ "flow_boundaries": { "default": walls }, "time": { "end": 3, "step": 1, "tolerance": 1e-4, "steady_tolerance": 1e-6 } });
            let end = trusted(&liquid(
                gmsh(mesh),
                json!({ "viscosity": 1e-3, "body_force": force }),
                changes,
            ));
            assert!(
                get(&end, "kinetic_energy").sqrt() < 1e-7 && get(&end, "step") < 3.0,
                "{}",
                get(&end, "kinetic_energy")
            );
        }
    }
}
