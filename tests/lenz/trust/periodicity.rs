//! Periodic sides, and what lies across them.

use super::*;
use std::f64::consts::PI;

#[test]
fn links_that_only_copy_a_mesh_join_nothing() {
    let line = |mesh: Value| {
        static_model(
            mesh,
            json!({
                "regions": { "go": {}, "back": {}, "air": {} },
                "coils": { "c": { "region": "go", "return_region": "back", "turns": 1, "current": 100 } },
            }),
        )
    };
    let end = trusted(&line(gmsh("two_wires")));
    assert_close(get(&end, "c.flux_linkage"), 100.0 * MU0 / PI * (0.25 + 8f64.ln()), 0.03);
    let asked = with(&gmsh("two_wires"), json!({ "periodic": true }));
    assert_refused(&line(asked), &["mesh.periodic", "nothing to join"]);
}

#[test]
fn periodic_true_needs_sides_to_join() {
    let decay = |mesh: &str| {
        fluid(
            with(&gmsh(mesh), json!({ "periodic": true })),
            10.0,
            json!({
                "initial": { "vector_potential": "sin(2*pi*y)" }, "time": { "end": 0.2, "step": 0.01 },
            }),
        )
    };
    assert_close(
        get(&trusted(&decay("square_periodic")), "magnetic_energy"),
        PI * PI / 10.0 * (-0.16 * PI * PI).exp(),
        0.1,
    );
    assert_refused(&decay("square_0.1"), &["nothing to join", "format 2.2"]);
}

#[test]
fn sides_that_are_paired_only_in_part_are_warned_of() {
    let warnings = start(&super::forces::rail("rail_half_paired", 3.0)).warnings();
    assert_mentions(&warnings[0], "paired only in part: the boundary at (-0.03, ");
}

#[test]
fn boundary_data_must_be_periodic() {
    for dim in [2, 3] {
        let mesh = with(&unit_box(dim, 6), json!({ "box": { "periodic": ["x"] } }));
        let axial = |formula: &str| if dim == 2 { json!(formula) } else { json!([0, 0, formula]) };
        let with_walls = |walls: Value| {
            static_model(
                mesh.clone(),
                json!({ "regions": { "air": {} }, "boundaries": { "default": walls } }),
            )
        };
        for (key, formula) in
            [("vector_potential", "-0.1*x"), ("vector_potential", "x*t"), ("electric_field", "x")]
        {
            assert_refused(&with_walls(json!({ key: axial(formula) })), &[key, "periodic images"]);
        }
        trusted(&with_walls(json!({ "vector_potential": axial("y + sin(2*pi*x)*t") })));
        let h = with(
            &with_walls(json!({ "magnetic_field": (["x", "0", "0"][..dim]) })),
            json!({ "regions": { "air": { "conductivity": 1 } } }),
        );
        assert_mentions(&start(&h).warnings()[0], "H jumps at the seam");
    }
}

/// A square ring about x = `centre`, in a box of period 4.
fn ring(centre: f64, changes: Value) -> Value {
    let base = json!({
        "units": "si", "mesh": { "box": { "min": [-2, -1, 0], "max": [2, 1, 0.5], "cells": [20, 10, 2], "periodic": ["x"] } },
        "regions": { "winding": { "where": format!("abs(max(min(abs(x - {centre}), 4 - abs(x - {centre})), abs(y)) - 0.5) < 0.1") }, "air": {} },
        "boundaries": { "default": "magnetic_wall" },
        "coils": { "c": { "region": "winding", "axis": [0, 0, 1], "turns": 50, "current": "2*t" } },
        "time": { "end": 1, "step": 1 }, "output": { "probes": { "core": [0.99 * centre, 0, 0.25] } },
    });
    with(&base, changes)
}

#[test]
fn a_coil_across_the_seam_keeps_its_sense() {
    for centre in [0.0, 2.0] {
        assert_close(
            get(&trusted(&ring(centre, json!({}))), "core.b_z"),
            MU0 * 50.0 * 2.0 / 0.5,
            3e-3,
        );
    }
}

#[test]
fn a_coil_links_a_net_flux_through_a_periodic_model() {
    for centre in [0.0, 2.0] {
        let state = start(&ring(centre, json!({ "initial": { "b": [0.3, 0.2, 1] } })));
        // The mean area of the turns, whose corners the mesh rounds.
        assert_close(
            get(&state, "c.flux_linkage"),
            50.0 * (1.2f64.powi(3) - 0.8f64.powi(3)) / 1.2,
            0.04,
        );
    }
    // The turns go the shorter way to their return.
    for (periodic, half_span, linkage) in
        [(json!([]), 0.4, 0.8), (json!(["x"]), 0.4, 0.8), (json!(["x", "y"]), 0.7, -0.6)]
    {
        let scenario = json!({
            "units": "si", "mesh": { "box": { "min": [-1, -1], "max": [1, 1], "cells": [20, 20], "periodic": periodic } },
            "regions": {
                "a": { "where": format!("abs(x + {half_span}) < 0.2 && abs(y) < 0.2") },
                "b": { "where": format!("abs(x - {half_span}) < 0.2 && abs(y) < 0.2") },
                "air": {},
            },
            "parameters": { "end": 2 },
            "coils": { "c": { "region": "a", "return_region": "b", "turns": 1, "current": 0 } },
            "initial": { "b": [0, 1] }, "time": { "end": "end", "step": 1 },
        });
        let desk = Desk::with(&scenario);
        desk.lenz("run s.json -o out --set end=1").succeeds();
        desk.lenz("run s.json -o out --resume").succeeds();
        desk.table("out/series.csv")["c.flux_linkage"]
            .iter()
            .for_each(|&own| assert_close(own, linkage, 1e-6));
    }
}

#[test]
fn a_rotor_across_the_seam_turns_about_its_own_centre() {
    let torque = |centre: f64| {
        let end = finish(&json!({
            "units": "dimensionless", "magnetic_reynolds": 1,
            "mesh": { "box": { "min": [-1, -1], "max": [1, 1], "cells": [40, 40], "periodic": ["x"] } },
            "regions": { "rotor": { "where": format!("hypot(1 - abs(1 - abs(x - {centre})), y) < 0.5"), "conductivity": 1 }, "air": {} },
            "bodies": { "b": { "regions": ["rotor"], "axis": [0, 0, 1], "centre": [centre, 0], "speed": 2 } },
            "initial": { "b": [1, 0] }, "time": { "end": 5, "step": 1, "method": "backward_euler" },
        }));
        get(&end, "b.torque")
    };
    assert_close(torque(0.9), torque(0.0), 1e-6);
}
