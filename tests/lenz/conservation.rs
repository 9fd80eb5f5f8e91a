//! What must be conserved. `watch` and `finish` check at every step that div B is 0.0.

use crate::common::*;
use serde_json::{Value, json};

fn swirl(dim: usize) -> Value {
    json!(["sin(2*pi*y) + 0.3", "cos(2*pi*x)", "sin(2*pi*(x + y))"][..dim])
}

#[test]
fn div_b_and_a_conducting_walls_flux_hold_for_10_000_steps() {
    for (dim, mesh, drive) in [
        (2, "square_0.1", json!("sin(3*t)*y")),
        (3, "cube_0.2", json!([0, "sin(3*t)*z", "cos(t)*x"])),
    ] {
        let scenario = fluid(
            gmsh(mesh),
            30.0,
            json!({
                "regions": { "fluid": { "velocity": swirl(dim) } },
                "boundaries": { "xmax": { "electric_field": drive }, "ymax": "magnetic_wall" },
                "initial": { "b": ([0.7, 0.2, 0.1][..dim]) },
                "time": { "end": 100, "step": 0.01 },
                "scheme": "safe",
                "output": { "surfaces": { "xmin": {} } },
            }),
        );
        let mut fluxes = Vec::new();
        watch(&scenario, |simulation| fluxes.push(get(simulation, "xmin.flux")));
        assert_eq!(fluxes.len(), 10_001);
        assert_close(fluxes[0], -0.7, 1e-12);
        assert!(fluxes.iter().all(|&flux| flux == fluxes[0]));
    }
}

#[test]
fn the_flux_through_a_periodic_section_never_changes() {
    let one_layer = json!({ "box": { "min": [0, 0, 0], "max": [1, 1, 1], "cells": [6, 6, 1], "periodic": ["x", "y", "z"] } });
    for (dim, mesh) in [(2, gmsh("square_periodic")), (3, gmsh("cube_periodic")), (3, one_layer)] {
        let scenario = fluid(
            mesh,
            20.0,
            json!({
                "regions": { "fluid": { "velocity": swirl(dim) } },
                "initial": { "b": (["0.7 + sin(2*pi*y)", "0", "0.1"][..dim]) },
                "time": { "end": 2, "step": 0.02 },
                "output": { "surfaces": { "xmin": { "normal": ([1, 0, 0][..dim]) } } },
            }),
        );
        let mut fluxes = Vec::new();
        let end = watch(&scenario, |simulation| fluxes.push(get(simulation, "xmin.flux")));
        assert_close(fluxes[0], 0.7, 1e-3);
        assert!(fluxes.iter().all(|&flux| flux == fluxes[0]), "{fluxes:?}");
        assert!(end.measurement("magnetic_helicity").is_none());
    }
}

/// The factor by which B grows in a run.
fn growth(scenario: &Value) -> f64 {
    (get(&finish(scenario), "magnetic_energy") / get(&start(scenario), "magnetic_energy")).sqrt()
}

#[test]
fn div_b_stays_zero_through_decay_and_growth_by_1e30() {
    for (mesh, b, a) in [
        ("square_0.1", json!(["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"]), json!("exp(t)*x*y")),
        (
            "cube_0.2",
            json!(["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)", 0]),
            json!([0, 0, "exp(t)*x*y"]),
        ),
    ] {
        let decaying = fluid(
            gmsh(mesh),
            1.0,
            json!({ "initial": { "b": b }, "time": { "end": 4, "step": 0.01 } }),
        );
        assert!((1e-40..1e-30).contains(&growth(&decaying)));
        let driven = json!({ "boundaries": { "default": { "vector_potential": a } }, "initial": "magnetostatic", "time": { "end": 70, "step": 0.2 } });
        assert!(growth(&with(&decaying, driven)) > 1e30);
    }
    let dynamo = with(
        &shipped("roberts_dynamo"),
        json!({ "parameters": { "n": 8 }, "time": { "end": 600, "step": 1 } }),
    );
    assert!(growth(&dynamo) > 1e30);
}

#[test]
fn at_rest_the_energy_falls_by_backward_eulers_identity() {
    for (mesh, a) in [
        (gmsh("square_graded"), json!("sin(5*x)*y^2")),
        (gmsh("cube_0.2"), json!(["y*z^2", "sin(4*x)", "x*y"])),
    ] {
        let (reynolds, step) = (7.0, 0.03);
        let scenario = fluid(
            mesh,
            reynolds,
            json!({
                "regions": { "fluid": { "conductivity": "if(x < 0.7, 1 + y, 0)" } },
                "boundaries": { "ymin": "magnetic_wall" },
                "initial": { "vector_potential": a },
                "time": { "end": 0.6, "step": step, "method": "backward_euler" },
            }),
        );
        let mut before: Option<(f64, Vec<[f64; 3]>)> = None;
        watch(&scenario, |now| {
            let (energy, field) = (get(now, "magnetic_energy"), now.magnetic_field());
            if let Some((old_energy, old_field)) = &before {
                let numerical = distance(now, &field, old_field).powi(2) / (2.0 * reynolds);
                assert!(energy < *old_energy);
                assert_close(step * get(now, "joule_loss") + numerical, old_energy - energy, 1e-8);
            }
            before = Some((energy, field));
        });
    }
}

#[test]
fn helicity_is_that_of_a_beltrami_field_from_either_initial_form() {
    // B = curl A = A, so the helicity is the integral of |B|^2, and decays like it.
    let mesh = json!({ "box": { "min": [0, 0, 0], "max": [1, 1, "2*pi"], "cells": [2, 2, 48], "periodic": ["x", "y", "z"] } });
    for form in ["b", "vector_potential"] {
        let changes = json!({ "initial": { form: ["sin(z)", "cos(z)", 0] }, "time": { "end": 1, "step": 0.02 } });
        let end = finish(&fluid(mesh.clone(), 4.0, changes));
        assert_close(get(&end, "magnetic_helicity"), std::f64::consts::TAU * (-0.5f64).exp(), 0.01);
    }
}

#[test]
fn an_initial_b_is_made_divergence_free_with_a_warning_if_that_changes_it() {
    for (b, warns) in [
        (json!(["sin(pi*x)", 1, 0]), true),
        (json!(["x", 1, 0]), true),
        (json!(["y", "exp(z)", "sin(x)"]), false),
    ] {
        let scenario = fluid(
            gmsh("cube_0.2"),
            1.0,
            json!({ "initial": { "b": b }, "time": { "end": 1, "step": 1 } }),
        );
        let simulation = start(&scenario);
        assert_eq!(get(&simulation, "div_b_max"), 0.0);
        assert_eq!(
            simulation
                .warnings()
                .iter()
                .any(|warning| warning.contains("divergence-free changed it")),
            warns
        );
    }
}
