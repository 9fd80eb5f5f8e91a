//! Stranded coils in 3D that are no closed rings.

use super::*;
use std::f64::consts::TAU;

#[test]
fn a_bar_between_walls_equals_one_through_periodic_sides() {
    let wound = |keys: Value| {
        bar(
            json!({ "order": 2, "coils": { "c": with(&json!({ "region": "bar", "turns": 3, "current": 10 }), keys) } }),
        )
    };
    let mut periodic = wound(json!({ "axis": [0, 0, 1] }));
    periodic["mesh"]["box"]["periodic"] = json!(["z"]);
    let linkage = get(&trusted(&periodic), "c.flux_linkage");
    for (keys, current) in
        [(json!({ "axis": [0, 0, 1] }), 30.0), (json!({ "terminals": ["zmax", "zmin"] }), -30.0)]
    {
        let end = trusted(&with(&wound(keys), json!({ "output": { "surfaces": { "zmax": {} } } })));
        assert_close(get(&end, "zmax.current"), current, 1e-9);
        assert_close(get(&end, "c.flux_linkage"), linkage, 1e-4);
    }
}

/// Within a long solenoid between magnetic walls, H is its current per length.
#[test]
fn a_quarter_of_a_solenoid_between_planes_of_symmetry_has_the_field_of_the_whole() {
    for (axis, sign) in [([0, 0, 1], 1.0), ([0, 0, -1], -1.0)] {
        let end = trusted(&json!({
            "units": "si", "mesh": { "box": { "min": [0, 0, 0], "max": [1, 1, 0.5], "cells": [8, 8, 2] } },
            "regions": { "winding": { "where": "abs(max(x, y) - 0.625) < 0.125" }, "default": {} },
            "boundaries": { "default": "magnetic_wall", "xmin": "perfect_conductor", "ymin": "perfect_conductor" },
            "coils": { "c": { "region": "winding", "axis": axis, "turns": 50, "voltage": 4, "resistance": 2 } },
            "initial": "magnetostatic", "time": { "end": 1, "step": 1 }, "output": { "probes": { "p": [0.2, 0.2, 0.25] } },
        }));
        assert_close(get(&end, "p.b_z"), sign * MU0 * 50.0 * 2.0 / 0.5, 2e-3);
        assert_close(get(&end, "c.flux_linkage"), get(&end, "magnetic_energy"), 1e-6);
    }
}

fn toroid(core: Value, keys: Value) -> Value {
    json!({
        "units": "si", "mesh": in_millimetres("curved_toroid"), "order": 2, "regions": { "core": core, "winding": {}, "air": {} },
        "coils": { "c": with(&json!({ "region": "winding", "axis": [0, 0, 1], "turns": 100, "current": 1 }), keys) },
        "time": { "end": 1, "step": 1 }, "output": { "probes": { "within": [0.025, 0, 0], "centre": [0, 0, 0] } },
    })
}

#[test]
fn a_toroidal_winding_has_its_inductance_and_no_field_outside() {
    let end = trusted(&toroid(json!({ "relative_permeability": 1000 }), json!({})));
    assert_close(get(&end, "c.flux_linkage"), 1000.0 * MU0 * 1e4 * 0.01 * 1.5f64.ln() / TAU, 5e-3);
    assert_close(get(&end, "within.b_y"), 1000.0 * MU0 * 100.0 / (TAU * 0.025), 0.02);
    assert!(get(&end, "centre.b_z").abs() < 0.01 * MU0 * 100.0 / 0.05);
}

#[test]
fn an_empty_cavity_asks_which_way_the_wire_runs() {
    assert_mentions(
        &start(&toroid(json!({}), json!({}))).warnings()[0],
        "cavity, which holds core",
    );
    // The field at the centre of a loop whose radius is the section's mean.
    let lengthwise = trusted(&toroid(json!({}), json!({ "toroidal": false })));
    assert_close(get(&lengthwise, "centre.b_z"), MU0 * 100.0 / 0.05, 0.05);
}

#[test]
fn a_winding_without_a_way_back_or_a_feed_is_refused() {
    let wound = |keys: Value| {
        bar(
            json!({ "coils": { "c": with(&json!({ "region": "bar", "turns": 3, "current": 1, "axis": [0, 0, 1] }), keys) } }),
        )
    };
    let apart = json!({ "boundaries": { "default": "magnetic_wall", "zmin": "perfect_conductor", "zmax": "perfect_conductor" } });
    assert_refused(&with(&wound(json!({})), apart), &["coils.c", "no way back"]);
    assert_refused(&wound(json!({ "axis": [1, 0, 0] })), &["own axis is (0, 0, "]);
    assert_refused(
        &wound(json!({ "axis": null, "terminals": ["zmin", "xmax"] })),
        &["terminals[1]", "does not touch"],
    );
    assert_refused(&wound(json!({ "voltage": 1 })), &["exactly one of"]);
    assert_refused(&wound(json!({ "turns": null })), &["\"turns\""]);
    let alone = json!({ "coils": { "c": { "region": "wire", "turns": 1, "voltage": 1 } }, "boundaries": { "default": "magnetic_wall" } });
    assert_refused(&cored_wire(alone), &["coils.c", "no way back"]);
}
