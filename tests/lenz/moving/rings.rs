//! Axisymmetric models.

use super::*;

fn rings(radius: f64, half_height: f64, cells: [usize; 2], order: u8, changes: Value) -> Value {
    let base = json!({
        "units": "si", "order": order, "initial": "magnetostatic", "time": { "end": 1, "step": 1 },
        "mesh": { "box": { "min": [0, -half_height], "max": [radius, half_height], "cells": cells }, "axisymmetric": true },
    });
    with(&base, changes)
}

#[test]
fn a_uniform_field_is_held_exactly_up_to_the_axis() {
    let field = json!({
        "mesh": with(&gmsh("square_0.1"), json!({ "axisymmetric": true })), "regions": { "default": {} },
        "exact": { "b": [0, 0.7] }, "output": { "probes": { "axis": [0, 0.43] } }, "solver": { "tolerance": 1e-12 },
    });
    let applied = [
        json!({ "boundaries": { "default": { "vector_potential": "0.7*x/2" } } }),
        json!({ "boundaries": { "default": { "magnetic_field": [0, "0.7/mu0"] } } }),
        json!({ "initial": { "b": [0, 0.7] } }),
    ];
    for (order, changes) in
        [1, 2].into_iter().flat_map(|order| applied.clone().map(|own| (order, own)))
    {
        let end = finish(&with(&rings(1.0, 1.0, [1, 1], order, field.clone()), changes));
        assert!(get(&end, "error_b_l2") < 1e-9, "{}", get(&end, "error_b_l2"));
        assert_close(get(&end, "axis.b_y"), 0.7, 1e-9);
        assert_close(get(&end, "magnetic_energy"), 0.49 / (2.0 * MU0) * PI, 1e-9);
    }
}

/// In a rod inside a perfect conductor the slowest mode has A = J_1(k r), with k a the first zero of J_1.
#[test]
fn a_mode_in_a_rod_decays_at_bessels_rate() {
    for (order, share) in [(1, 5e-3), (2, 1e-3)] {
        let mode = json!({
            "regions": { "rod": { "conductivity": "1/mu0" } }, "boundaries": { "ymin": "magnetic_wall", "ymax": "magnetic_wall" },
            "initial": { "vector_potential": "x*(1 - x^2)^2" }, "time": { "end": 0.4, "step": 0.002 },
        });
        let [energy] = series(&rings(1.0, 0.1, [20, 2], order, mode), ["magnetic_energy"]);
        assert_close((energy[150] / energy[200]).ln() / 0.2, 3.831_706f64.powi(2), share);
    }
}

/// Cells of 2.5 mm out to 50 mm, and ever larger ones to the walls at 1 m.
fn open_space(order: u8, changes: Value) -> Value {
    let spacing = |axis: &str| format!("1 + 90*max(0, abs({axis}) - 0.05)");
    let mut scenario = rings(1.0, 1.0, [40, 80], order, changes);
    scenario["mesh"]["box"]["spacing"] = json!([spacing("x"), spacing("y")]);
    scenario
}

/// The rectangle that a region's cells fill, as [r, z] at its lowest and highest corners.
fn extent_of(simulation: &Simulation, is_in: impl Fn(f64, f64) -> bool) -> [[f64; 2]; 2] {
    let centres: Vec<[f64; 3]> =
        simulation.cell_centres().into_iter().filter(|at| is_in(at[0], at[1])).collect();
    [0, 1].map(|end| {
        [0, 1].map(|axis| {
            let mut places: Vec<f64> = centres.iter().map(|at| at[axis]).collect();
            places.sort_by(|a, b| if end == 0 { a.total_cmp(b) } else { b.total_cmp(a) });
            places.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
            // The centroids lie a third and two thirds of the way across the outermost bricks.
            2.0 * places[0] - places[1]
        })
    })
}

#[test]
fn a_magnet_and_a_coil_have_their_closed_form_fields_on_the_axis() {
    for (order, share) in [(1, 0.03), (2, 5e-3)] {
        let probes =
            json!({ "probes": { "centre": [0, 0], "above": [0, 0.035], "within": [0.025, 0] } });
        let magnet = json!({ "where": "x < 0.02 && abs(y) < 0.015", "remanence": [0, 1.2] });
        let end = finish(&open_space(
            order,
            json!({ "regions": { "magnet": magnet, "air": {} }, "output": probes }),
        ));
        let [[_, low], [radius, high]] = extent_of(&end, |r, z| r < 0.02 && z.abs() < 0.015);
        for (probe, z) in [("centre", 0.0), ("above", 0.035)] {
            let seen = |face: f64| (z - face) / (z - face).hypot(radius);
            assert_close(get(&end, &format!("{probe}.b_y")), 0.6 * (seen(low) - seen(high)), share);
            assert_eq!(get(&end, &format!("{probe}.b_x")), 0.0);
        }

        let winding = json!({ "where": "abs(x - 0.025) < 0.005 && abs(y) < 0.015" });
        let coil = json!({ "c": { "region": "winding", "turns": 100, "current": 2 } });
        let end = finish(&open_space(
            order,
            json!({ "regions": { "winding": winding, "air": {} }, "coils": coil, "output": probes }),
        ));
        let [[inner, _], [outer, half]] =
            extent_of(&end, |r, z| (r - 0.025).abs() < 0.005 && z.abs() < 0.015);
        let density = 200.0 / ((outer - inner) * 2.0 * half);
        let expected = MU0 * density * half * ((outer / half).asinh() - (inner / half).asinh());
        assert_close(get(&end, "centre.b_y"), expected, share);
        assert_close(get(&end, "within.j_z"), density, 2e-3);
        assert_close(get(&end, "winding.current_z"), 200.0, 1e-9);
        assert_close(get(&end, "c.flux_linkage"), get(&end, "magnetic_energy"), 1e-6);
    }
}

/// Maxwell's mutual inductance of two coaxial circles, by the arithmetic-geometric mean.
fn mutual([a, z]: [f64; 2], [b, height]: [f64; 2]) -> f64 {
    let square = 4.0 * a * b / ((a + b).powi(2) + (z - height).powi(2));
    let (mut mean, mut root, mut sum) = (1.0, (1.0 - square).sqrt(), 0.0);
    for round in 0..8 {
        sum += 2f64.powi(round) * ((mean - root) / 2.0f64).powi(2);
        (mean, root) = ((mean + root) / 2.0, (mean * root).sqrt());
    }
    MU0 * (a * b / square).sqrt() * PI / mean * sum
}

#[test]
fn a_coil_that_moves_away_from_another_has_maxwells_linkage_voltage_and_force() {
    let ring =
        |z: f64| json!({ "where": format!("abs(x - 0.03) < 0.005 && abs(y - {z}) < 0.005") });
    let coil =
        |region: &str, current: f64| json!({ "region": region, "turns": 10, "current": current });
    let pair = |current: f64| {
        let changes = json!({
            "regions": { "lower": ring(-0.01), "upper": ring(0.01), "air": {} },
            "coils": { "lower": coil("lower", 3.0), "upper": coil("upper", current) },
            "bodies": { "b": { "regions": ["upper"], "direction": [0, 1], "speed": 2 } },
            "time": { "end": 0.005, "step": 0.0005 },
        });
        open_space(2, changes)
    };
    let drawn = start(&pair(0.0));
    let [lower, upper] = [-0.01, 0.01]
        .map(|at| extent_of(&drawn, |r, z| (r - 0.03).abs() < 0.005 && (z - at).abs() < 0.005));
    let gauss = |[low, high]: [[f64; 2]; 2], lift: f64| {
        let place = |axis: usize, way: f64| {
            low[axis].midpoint(high[axis]) + way * (high[axis] - low[axis]) / 12f64.sqrt()
        };
        [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]]
            .map(|[r, z]| [place(0, r), place(1, z) + lift])
    };
    let inductance = |lift: f64| {
        gauss(lower, 0.0)
            .iter()
            .flat_map(|&a| gauss(upper, lift).map(|b| mutual(a, b)))
            .sum::<f64>()
            * 100.0
            / 16.0
    };
    let slope = (inductance(0.01 + 1e-6) - inductance(0.01 - 1e-6)) / 2e-6;
    let open = trusted(&pair(0.0));
    assert_close(get(&open, "upper.flux_linkage"), 3.0 * inductance(0.01), 2e-3);
    assert_close(get(&open, "upper.voltage"), 3.0 * slope * 2.0, 5e-3);
    assert_close(get(&trusted(&pair(0.5)), "b.force"), 1.5 * slope, 5e-3);
}

#[test]
fn a_magnet_in_a_tube_has_the_same_drag_in_either_frame() {
    for (order, share) in [(1, 0.03), (2, 0.01)] {
        let falling = |moving: &[&str], speed: f64| {
            let changes = json!({
                "regions": {
                    "magnet": { "where": "x < 0.006 && abs(y) < 0.006", "remanence": [0, 1.2] },
                    "column": { "where": "x < 0.008 && !(x < 0.006 && abs(y) < 0.006)" },
                    "tube": { "where": "abs(x - 0.011) < 0.001", "conductivity": 5.8e7 }, "air": {},
                },
                "bodies": { "b": { "regions": moving, "direction": [0, 1], "speed": speed } },
                "time": { "end": 0.01, "step": 0.0005 },
            });
            let mut scenario =
                rings(0.02, 0.03, [40 / order as usize, 120 / order as usize], order, changes);
            scenario["mesh"]["box"]["periodic"] = json!(["y"]);
            finish(&scenario)
        };
        let (magnet, tube) = (falling(&["magnet", "column"], 1.3), falling(&["tube"], -1.3));
        assert_close(get(&magnet, "joule_loss"), get(&tube, "joule_loss"), share);
        assert_close(get(&magnet, "tube.force_y"), get(&tube, "b.force"), share);
        assert_close(1.3 * get(&tube, "b.force"), get(&tube, "joule_loss"), share);
        assert_eq!([get(&magnet, "magnet.force_x"), get(&magnet, "tube.torque_z")], [0.0; 2]);
    }
}

#[test]
fn what_is_not_axisymmetric_is_refused() {
    let plain = rings(1.0, 1.0, [4, 4], 1, json!({ "regions": { "all": {} } }));
    let meshed = |changes: Value| with(&plain, json!({ "mesh": with(&plain["mesh"], changes) }));
    assert_refused(
        &meshed(json!({ "box": { "min": [-1, -1] } })),
        &["x is the radius, but the mesh reaches"],
    );
    assert_refused(&meshed(json!({ "box": { "periodic": ["x"] } })), &["periodic only along y"]);
    assert_refused(&meshed(json!({ "depth": 2 })), &["depth", "whole ring"]);
    assert_refused(&meshed(unit_box(3, 2)), &["the mesh is 3D"]);
    let turning =
        json!({ "bodies": { "b": { "regions": ["all"], "axis": [0, 0, 1], "speed": 1 } } });
    assert_refused(&with(&plain, turning), &["can only slide along the axis"]);
}
