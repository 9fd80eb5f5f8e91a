use super::{INDUCTANCE, number, solenoid, solved};
use crate::common::{
    Desk, assert_close, assert_mentions, finish, fluid, get, shipped, trusted, unit_box, with,
};
use serde_json::json;

#[test]
fn a_voltage_drives_its_direct_current_however_slow_the_coil() {
    for resistance in [2.0, 1e-6, 1e6] {
        let coil = json!({ "voltage": "3*(1 - exp(-t))", "resistance": resistance });
        let end = trusted(&solenoid(json!({ "analysis": "steady", "coils": { "coil": coil } })));
        assert_close(get(&end, "coil.current"), 3.0 / resistance, 1e-7);
        assert_close(get(&end, "coil.flux_linkage"), INDUCTANCE * 3.0 / resistance, 1e-6);
        assert_close(get(&end, "source_work"), 9.0 / resistance, 1e-6);
    }
}

#[test]
fn what_grows_for_ever_has_no_steady_state() {
    let desk = Desk::with(&solenoid(
        json!({ "analysis": "steady", "coils": { "coil": { "resistance": null } } }),
    ));
    desk.lenz("run s.json").fails(3, "there is no steady state");
}

#[test]
fn the_flux_that_periodicity_or_the_walls_conserve_is_kept() {
    let mut periodic = unit_box(3, 4);
    periodic["box"]["periodic"] = json!(["x", "y", "z"]);
    for mesh in [periodic, unit_box(3, 4)] {
        let changes =
            json!({ "analysis": "steady", "initial": { "b": [0, 0, "2 + cos(2*pi*x)"] } });
        let end = finish(&fluid(mesh, 1.0, changes));
        let mean: f64 = end
            .magnetic_field()
            .iter()
            .zip(end.cell_volumes())
            .map(|(b, volume)| b[2] * volume)
            .sum();
        assert_close(mean, 2.0, 1e-6);
        assert!(get(&end, "joule_loss") < 1e-12);
    }
}

/// A slab across a uniform field, shorted by the walls, is braked by sigma v B^2.
fn sledge() -> serde_json::Value {
    json!({
        "units": "dimensionless", "magnetic_reynolds": 1e-3, "analysis": "steady",
        "mesh": { "box": { "min": [0, 0], "max": [1, 1], "cells": [3, 8], "periodic": ["x"] } },
        "regions": { "slab": { "where": 1, "conductivity": 5 } },
        "initial": { "b": [0, 2] },
        "bodies": { "sledge": { "regions": ["slab"], "direction": [1, 0], "speed": 0, "inertia": 1e3, "load": 10 } },
    })
}

#[test]
fn a_loaded_body_comes_to_its_terminal_speed() {
    let end = finish(&sledge());
    assert_close(get(&end, "sledge.speed").abs(), 10.0 / (5.0 * 4.0), 1e-4);
    assert_close(get(&end, "flow_work"), get(&end, "joule_loss"), 1e-4);
}

#[test]
fn a_flywheel_that_takes_days_to_stop_is_not_taken_for_steady() {
    let free = json!({ "analysis": "steady", "bodies": { "sledge": { "speed": 1, "inertia": 1e8, "load": 0 } } });
    assert!(get(&finish(&with(&sledge(), free)), "sledge.speed").abs() < 1e-4);
}

#[test]
fn a_saturated_magnet_is_as_its_magnetostatic_start_has_it() {
    let scenario = with(&shipped("team20"), json!({ "order": 1, "output": { "fields_every": 0 } }));
    let (_, steady) = solved(&with(&scenario, json!({ "analysis": "steady", "initial": "zero" })));
    assert_close(
        number(&steady["final"]["pole.force_z"]),
        get(&finish(&scenario), "pole.force_z"),
        1e-5,
    );
}

#[test]
fn a_flow_that_may_be_a_dynamo_is_doubted() {
    let changes = json!({ "analysis": "steady", "parameters": { "n": 4 } });
    assert_mentions(
        &finish(&with(&shipped("roberts_dynamo"), changes)).warnings().concat(),
        "If it is a dynamo",
    );
}
