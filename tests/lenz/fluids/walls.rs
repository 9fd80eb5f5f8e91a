//! Inlets, outlets, slip, and walls that move.

use super::*;
use std::f64::consts::PI;

fn channel(dim: usize, ends: Value) -> Value {
    let mesh = json!({ "box": { "min": ([0, -1, 0][..dim]), "max": ([4.0, 1.0, 0.4][..dim]), "cells": ([16, 16, 2][..dim]) } });
    let sides = if dim == 3 { json!({ "zmin": "slip", "zmax": "slip" }) } else { json!({}) };
    let changes = json!({
        "flow_boundaries": with(&sides, ends), "time": settling(12, 50.0),
        "output": { "probes": { "p": ([1.0, 0.5, 0.1][..dim]), "wall": ([3, 1, 0][..dim]) }, "surfaces": { "xmin": {}, "xmax": {} } },
    });
    liquid(mesh, json!({ "density": 2, "viscosity": 0.1 }), changes)
}

/// u = 1 - y^2 under a pressure that falls by 0.2 in each length.
#[test]
fn poiseuille_flow_between_any_ends() {
    for dim in [2, 3] {
        let (profile, depth) =
            (json!({ "velocity": (["1 - y^2", "0", "0"][..dim]) }), [1.0, 0.4][dim - 2]);
        let ends = [
            (profile.clone(), json!({ "pressure": 1e5 }), 1e5),
            (json!({ "pressure": 0.8 }), json!({ "pressure": 0 }), 0.0),
            (profile.clone(), profile, -0.4),
        ];
        for (inlet, outlet, at_outlet) in ends {
            let end = trusted(&channel(dim, json!({ "xmin": inlet, "xmax": outlet })));
            assert_eq!(get(&end, "xmin.flow_rate"), -get(&end, "xmax.flow_rate"));
            assert_close(get(&end, "xmax.flow_rate"), 4.0 / 3.0 * depth, 0.02);
            assert_close(get(&end, "p.u_x"), 0.75, 0.02);
            assert_close(get(&end, "p.pressure") - at_outlet, 0.6, 0.03);
            assert_close(get(&end, "wall.pressure") - at_outlet, 0.2, 0.05);
            assert_close(get(&end, "viscous_loss"), 0.8 * 4.0 / 3.0 * depth, 0.02);
            assert!(get(&end, "energy_remainder").abs() < 0.02 * get(&end, "flow_work"));
        }
    }
}

/// At Re 400 a short channel is sensitive to any force at its inlet. The air's pressure must change nothing.
#[test]
fn a_pressure_drives_water_through_a_short_channel() {
    let [gauge, absolute] = [0.0, 101_325.0].map(|air| {
        trusted(&json!({
        "units": "si", "mesh": { "box": { "min": [0, 0], "max": [0.1, 0.02], "cells": [40, 16] } },
        "regions": { "water": { "density": 1e3, "viscosity": 1e-3 } },
        "flow_boundaries": { "xmin": { "pressure": air + 0.08 }, "xmax": { "pressure": air } },
        "time": settling(30, 100.0), "output": { "surfaces": { "xmax": {} } },
        }))
    });
    assert_close(get(&gauge, "xmax.flow_rate"), 0.8 * 0.02f64.powi(3) / 12e-3, 0.02);
    assert_close(get(&absolute, "flow_work"), get(&gauge, "flow_work"), 1e-6);
}

#[test]
fn an_open_end_under_gravity_holds_the_fluid_at_rest() {
    let changes =
        json!({ "regions": { "fluid": { "body_force": [0, -2e4] } }, "time": settling(2, 1.0) });
    let end =
        trusted(&with(&channel(2, json!({ "xmax": { "pressure": "2e4*(1 - y)" } })), changes));
    assert!(get(&end, "kinetic_energy") < 1e-16);
    assert_close(get(&end, "p.pressure"), 1e4, 1e-9);
    let uniform =
        json!({ "regions": { "fluid": { "body_force": [0, -2] } }, "time": settling(1, 0.01) });
    assert_warns(
        &with(&channel(2, json!({ "xmax": { "pressure": 0 } })), uniform),
        &["flow_boundaries.xmax.pressure", "hydrostatic"],
    );
}

#[test]
fn an_inflow_that_cannot_leave_is_refused_and_a_slight_excess_is_scaled() {
    let inlet = |speed: &str| json!({ "velocity": [speed, 0] });
    assert_refused(
        &channel(2, json!({ "xmin": inlet("1") })),
        &[
            "flow_boundaries.xmin.velocity",
            "a flow of 2 enters \"fluid\" and one of 0 leaves",
            "\"pressure\"",
        ],
    );
    assert_refused(
        &channel(2, json!({ "xmin": inlet("min(t, 1)"), "xmax": inlet("0.5*min(t, 1)") })),
        &["one of 1 leaves it, through xmin, xmax"],
    );
    let end = assert_warns(
        &channel(2, json!({ "xmin": inlet("1 - y^2"), "xmax": inlet("1.03*(1 - y^2)") })),
        &["differ by 2.7%"],
    );
    assert_close(get(&end, "xmax.flow_rate"), 4.0 / 3.0, 1e-12);
}

/// A vortex street, or anything that flows back in at an outlet, must not draw energy from there.
#[test]
fn a_vortex_leaves_through_an_outlet() {
    let swirl =
        ["0.3 - 8*y*exp(-4*((x - 3.3)^2 + y^2))", "8*(x - 3.3)*exp(-4*((x - 3.3)^2 + y^2))"];
    let ends =
        json!({ "xmin": { "velocity": [0.3, 0] }, "xmax": { "pressure": 0 }, "default": "slip" });
    let changes = json!({ "regions": { "fluid": { "viscosity": 0, "velocity": swirl } }, "time": { "end": 30, "step": 0.2, "method": "bdf2" } });
    let mut energies = Vec::new();
    watch(&with(&channel(2, ends), changes), |now| energies.push(get(now, "kinetic_energy")));
    assert!(energies.iter().all(|&energy| energy <= energies[0]));
    assert_close(energies[energies.len() - 1], 0.09 * 8.0, 0.01);
}

#[test]
fn a_rigid_turn_has_no_loss_within_a_turning_wall_or_one_with_slip() {
    for (mesh, turn) in [("disc", json!(["-y", "x"])), ("cylinder", json!(["-y", "x", 0]))] {
        for wall in [json!({ "velocity": turn }), json!("slip")] {
            let changes = json!({ "flow_boundaries": { "default": wall }, "time": { "end": 0.5, "step": 0.05 } });
            let scenario =
                liquid(gmsh(mesh), json!({ "viscosity": 0.1, "velocity": turn }), changes);
            let (first, end) = (start(&scenario), finish(&scenario));
            assert_close(get(&end, "kinetic_energy"), get(&first, "kinetic_energy"), 0.03);
            // The square of the velocity's gradient would give 0.2 for each volume.
            assert!(
                get(&end, "viscous_loss").abs() < 0.01 * end.cell_volumes().iter().sum::<f64>()
            );
        }
    }
}

/// Couette flow across a field, over a plate that carries no current: u = sinh(Ha (1 - y)) / sinh(Ha) with E = 0.
#[test]
fn a_fluid_sticks_to_a_moving_solid() {
    let mesh = json!({ "box": { "min": [0, -0.25], "max": [0.25, 1], "cells": [2, 50], "periodic": ["x"] } });
    let changes = json!({
        "regions": { "plate": { "where": "y < 0" } }, "initial": { "b": [0, 3] }, "time": settling(8, 20.0),
        "bodies": { "belt": { "regions": ["plate"], "direction": [1, 0], "speed": "min(t/40, 1)" } },
        "output": { "probes": { "p": [0.1, 0.3], "wall": [0.1, 0] } },
    });
    let scenario =
        liquid(mesh, json!({ "where": "y > 0", "conductivity": 1, "viscosity": 1 }), changes);
    let end = trusted(&scenario);
    assert_close(get(&end, "p.u_x"), 2.1f64.sinh() / 3f64.sinh(), 0.005);
    assert_close(get(&end, "wall.u_x"), 1.0, 1e-12);
    assert_close(
        get(&end, "joule_loss") + get(&end, "viscous_loss"),
        0.25 * 3.0 / 3f64.tanh(),
        0.005,
    );
    assert!(get(&end, "energy_remainder").abs() < 0.005 * get(&end, "flow_work"));
    assert_refused(
        &with(&scenario, json!({ "bodies": { "belt": { "speed": 1, "inertia": 1 } } })),
        &["bodies.belt.inertia", "drag"],
    );
}

/// Each decays at its own rate, nu pi^2 / width^2.
#[test]
fn two_fluids_with_a_wall_between_them_keep_apart() {
    let mesh = json!({ "box": { "min": [0, -1.2], "max": [0.2, 1.2], "cells": [2, 48], "periodic": ["x"] } });
    let shear = ["sin(pi*(abs(y) - 0.2))", "0"];
    let changes = json!({
        "regions": { "oil": { "where": "y < -0.2", "density": 0.5, "viscosity": 0.1, "velocity": shear }, "wall": {} },
        "time": { "end": 0.5, "step": 0.01 },
    });
    let scenario =
        liquid(mesh, json!({ "where": "y > 0.2", "viscosity": 0.1, "velocity": shear }), changes);
    let end = trusted(&scenario);
    for (name, nu) in [("fluid", 0.1), ("oil", 0.2)] {
        assert_close(
            get(&end, &format!("{name}.mean_velocity_x")),
            2.0 / PI * (-nu * PI * PI * 0.5).exp(),
            0.01,
        );
    }
    assert_refused(
        &with(&scenario, json!({ "regions": { "oil": { "where": "y < 0.2" }, "wall": null } })),
        &["touches \"", "no interface"],
    );
}
