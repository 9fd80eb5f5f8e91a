//! A manufactured solution with flow: its order in space and time, with each boundary type.

use crate::common::*;
use serde_json::{Value, json};

pub const BOUNDARIES: [&str; 5] =
    ["perfect_conductor", "magnetic_wall", "electric_field", "magnetic_field", "vector_potential"];

/// A = g(t) a, where a is an eigenfunction of curl curl whose phase suits the boundary.
pub fn manufactured(dim: usize, mesh: Value, boundary: &str) -> Value {
    manufactured_with(dim, mesh, boundary, 2.0, ["(1 + sin(3*t))", "3*cos(3*t)"])
}

/// The same at any Reynolds number, for any g with its rate.
pub fn manufactured_with(
    dim: usize,
    mesh: Value,
    boundary: &str,
    reynolds: f64,
    [g, rate]: [&str; 2],
) -> Value {
    let (k, phase) = match boundary {
        "perfect_conductor" => ("pi", "0"),
        "magnetic_wall" => ("pi", "pi/2"),
        _ => ("2", "0.3"),
    };
    let [sx, sy, sz] = ["x", "y", "z"].map(|x| format!("sin(k*{x} + phase)"));
    let [cx, cy, cz] = ["x", "y", "z"].map(|x| format!("cos(k*{x} + phase)"));
    let (a, curl) = match dim {
        2 => (
            ["0".into(), "0".into(), format!("{sx}*{sy}")],
            [format!("k*{sx}*{cy}"), format!("-k*{cx}*{sy}"), "0".into()],
        ),
        _ => (
            [format!("{cx}*{sy}*{sz}"), format!("-2*{sx}*{cy}*{sz}"), format!("{sx}*{sy}*{cz}")],
            [format!("3*k*{sx}*{cy}*{cz}"), "0".into(), format!("-3*k*{cx}*{cy}*{sz}")],
        ),
    };
    let v = ["(1 + y*t)", "(0.5 - x)", ["0", "0.4"][dim - 2]];
    let times =
        |factor: &str, field: &[String; 3]| field.clone().map(|part| format!("{factor}*({part})"));
    let b = times(g, &curl);
    // J_s = curl H - (E + v x B), with E = -dA/dt.
    let source: [String; 3] = std::array::from_fn(|i| {
        let (j, l) = ((i + 1) % 3, (i + 2) % 3);
        format!(
            "({dim}*k^2*{g}/{reynolds} + {rate})*({}) - ({}*{} - {}*{})",
            a[i], v[j], b[l], v[l], b[j]
        )
    });
    let axial = |field: [String; 3]| if dim == 2 { json!(field[2]) } else { json!(field) };
    let condition = match boundary {
        "electric_field" => json!({ boundary: axial(times(&format!("-{rate}"), &a)) }),
        "magnetic_field" => json!({ boundary: times(&format!("1/{reynolds}"), &b)[..dim] }),
        "vector_potential" => json!({ boundary: axial(times(g, &a)) }),
        _ => json!(boundary),
    };
    fluid(
        mesh,
        reynolds,
        json!({
            "parameters": { "k": k, "phase": phase },
            "regions": { "fluid": { "velocity": v[..dim], "current_density": axial(source) } },
            "boundaries": { "default": condition },
            "initial": { "vector_potential": axial(a) },
            "time": { "end": 0.4, "step": 0.04 },
            "exact": { "b": b[..dim] },
        }),
    )
}

#[test]
fn first_order_in_h() {
    let unstructured =
        [(2, ["square_0.1", "square_0.05"].map(gmsh)), (3, ["cube_0.2", "cube_0.1"].map(gmsh))];
    let boxes = [(2, [8, 16].map(|n| unit_box(2, n))), (3, [4, 8].map(|n| unit_box(3, n)))];
    for (dim, meshes) in unstructured.into_iter().chain(boxes) {
        for (boundary, scheme) in
            BOUNDARIES.into_iter().flat_map(|b| [(b, "safe"), (b, "corrected")])
        {
            let [coarse, fine] = meshes.clone().map(|mesh| {
                let end =
                    finish(&with(&manufactured(dim, mesh, boundary), json!({ "scheme": scheme })));
                (get(&end, "error_b_l2"), (end.cell_volumes().len() as f64).powf(-1.0 / dim as f64))
            });
            let order = (coarse.0 / fine.0).ln() / (coarse.1 / fine.1).ln();
            assert!((0.85..1.3).contains(&order), "{dim}D {boundary} {scheme}: order {order}");
        }
    }
}

#[test]
fn first_and_second_order_in_the_step() {
    for (dim, mesh) in [(2, "square_0.1"), (3, "cube_0.2")] {
        for (boundary, (method, expected)) in
            BOUNDARIES.into_iter().flat_map(|b| [(b, ("backward_euler", 1.0)), (b, ("bdf2", 2.0))])
        {
            // On one mesh, the differences between halved steps are free of the error in space.
            let base = with(&manufactured(dim, gmsh(mesh), boundary), json!({ "exact": null }));
            let [a, b, c] = [0.02, 0.01, 0.005].map(|step| {
                finish(&with(&base, json!({ "time": { "step": step, "method": method } })))
            });
            let order = (difference(&b, &a) / difference(&b, &c)).log2();
            assert!((order - expected).abs() < 0.15, "{dim}D {boundary} {method}: order {order}");
        }
    }
}

#[test]
fn the_energy_remainder_falls_under_refinement() {
    for (dim, boundary) in
        [2, 3].into_iter().flat_map(|dim| BOUNDARIES.map(|boundary| (dim, boundary)))
    {
        let meshes = [["square_0.1", "square_0.05"], ["cube_0.2", "cube_0.1"]][dim - 2];
        let [coarse, fine] = [(meshes[0], 0.04), (meshes[1], 0.02)].map(|(mesh, step)| {
            let end = finish(&with(
                &manufactured(dim, gmsh(mesh), boundary),
                json!({ "time": { "step": step }, "exact": null }),
            ));
            (get(&end, "energy_remainder") / get(&end, "joule_heat")).abs()
        });
        assert!(fine < coarse && fine < 0.03, "{dim}D {boundary}: {coarse} then {fine}");
    }
}

#[test]
fn si_and_dimensionless_units_give_the_same_field() {
    for (dim, mesh) in [(2, "square_0.1"), (3, "cube_0.2")] {
        // Lengths in L, speeds in U, and Rm = mu0 sigma U L.
        let scenario = |length: f64, speed: f64| {
            let velocity = ["U*sin(3*y/L)", "U*x/L*cos(t*U/L)", "U/2"];
            let b = ["cos(2*y/L)", "x/L", "1"];
            fluid(
                with(&gmsh(mesh), json!({ "scale": length })),
                40.0,
                json!({
                    "parameters": { "L": length, "U": speed },
                    "regions": { "fluid": { "velocity": velocity[..dim], "relative_permeability": "1 + x/L" } },
                    "initial": { "b": b[..dim] },
                    "time": { "end": "L/U", "step": "L/U/20" },
                }),
            )
        };
        let in_si = json!({ "units": "si", "magnetic_reynolds": null, "regions": { "fluid": { "conductivity": "40/(mu0*U*L)" } } });
        // A power of two keeps the mesh's numbering, which ties in the coordinates decide.
        let (plain, si) =
            (finish(&scenario(1.0, 1.0)), finish(&with(&scenario(0.0625, 3.7), in_si)));
        assert!(difference(&plain, &si) < 1e-7, "{}", difference(&plain, &si));
    }
}

#[test]
fn iterative_and_direct_runs_agree_and_div_b_is_zero_at_any_tolerance() {
    let stirred = with(
        &shipped("stirred_box"),
        json!({ "parameters": { "n": 10 }, "time": { "end": 0.25 } }),
    );
    let brake = with(
        &shipped("eddy_brake"),
        json!({ "time": { "end": 0.003, "step": 0.001, "tolerance": null, "max_step": null }, "output": null }),
    );
    for scenario in [manufactured(2, gmsh("square_0.05"), "magnetic_field"), stirred, brake] {
        let run = |method: &str, tolerance: f64| {
            finish(&with(
                &scenario,
                json!({ "solver": { "method": method, "tolerance": tolerance } }),
            ))
        };
        let (direct, iterative) = (run("direct", 1e-8), run("iterative", 1e-8));
        assert!(difference(&direct, &iterative) < 1e-6);
        assert_close(get(&iterative, "joule_loss"), get(&direct, "joule_loss"), 1e-6);
        assert!(difference(&direct, &run("iterative", 1e-2)) > 1e-9);
    }
}

/// Two modes of a square, one 100 times as fast as the other.
fn fast_start_and_slow_tail(time: Value) -> Value {
    let initial = json!({ "vector_potential": "sin(pi*x)*sin(pi*y) + sin(10*pi*x)*sin(10*pi*y)" });
    fluid(
        gmsh("square_0.05"),
        20.0,
        json!({ "initial": initial, "time": with(&json!({ "end": 2 }), time) }),
    )
}

#[test]
fn adaptive_steps_reach_a_fixed_runs_error_in_a_third_of_its_steps() {
    let times = [0.02, 0.1, 0.5, 2.0];
    let run = |time: Value| {
        let mut fields = Vec::new();
        let scenario =
            with(&fast_start_and_slow_tail(time), json!({ "output": { "fields_at": times } }));
        let end = watch(&scenario, |now| {
            fields.extend(times.contains(&now.time()).then(|| now.magnetic_field()))
        });
        assert_eq!(fields.len(), times.len());
        (end, fields)
    };
    let (reference, exact) = run(json!({ "step": 1e-6, "tolerance": 1e-8 }));
    let [fixed, adaptive] = [json!({ "step": 0.002 }), json!({ "step": 0.002, "tolerance": 1e-4 })]
        .map(|time| {
            let (end, fields) = run(time);
            (
                get(&end, "step"),
                fields
                    .iter()
                    .zip(&exact)
                    .map(|(a, b)| distance(&reference, a, b))
                    .fold(0.0, f64::max),
            )
        });
    println!("steps and error: fixed {fixed:?}, adaptive {adaptive:?}");
    assert!(adaptive.0 <= fixed.0 / 3.0 && adaptive.1 <= fixed.1);
}

#[test]
fn a_step_that_does_not_divide_the_end_time_ends_on_it() {
    let mut times = Vec::new();
    watch(&fast_start_and_slow_tail(json!({ "end": 1, "step": 0.375 })), |now| {
        times.push(now.time())
    });
    assert_eq!(times, [0.0, 0.375, 0.75, 1.0]);
}

#[test]
fn a_run_stops_at_its_steady_state_which_safe_gets_exactly_for_a_layer() {
    // Between two walls with A given, a uniform flow makes A = (e^(Rm x) - 1) / (e^Rm - 1).
    let mesh =
        json!({ "box": { "min": [0, 0], "max": [1, 0.2], "cells": [10, 2], "periodic": ["y"] } });
    let end = finish(&fluid(
        mesh,
        30.0,
        json!({
            "regions": { "fluid": { "velocity": [1, 0] } },
            "boundaries": { "default": { "vector_potential": "x" } },
            "initial": "magnetostatic",
            "time": { "end": 1000, "step": 0.1, "steady_tolerance": 1e-6 },
            "scheme": "safe",
        }),
    ));
    assert!(end.time() < 10.0);
    let potential = |x: f64| (30.0 * x).exp_m1() / 30f64.exp_m1();
    for (centre, b) in end.cell_centres().iter().zip(end.magnetic_field()) {
        let left = (centre[0] * 10.0).floor() / 10.0;
        assert!((b[1] + (potential(left + 0.1) - potential(left)) / 0.1).abs() < 1e-7);
    }
}
