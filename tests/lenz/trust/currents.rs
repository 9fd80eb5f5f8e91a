//! Currents and their heat.

use super::*;
use std::f64::consts::PI;

/// 100 A in the wire of radius 5 mm.
const DENSITY: f64 = 100.0 / (PI * 0.005 * 0.005);

#[test]
fn a_conductor_at_rest_that_is_or_touches_a_magnet_has_no_current() {
    for dim in [2, 3] {
        let mesh = json!({ "box": {
            "min": ([-0.04, -0.04, 0.0][..dim]), "max": ([0.04, 0.04, 0.002][..dim]), "cells": ([40, 40, 1][..dim]), "periodic": ["x"],
        } });
        let control = static_model(
            mesh,
            json!({
                "regions": {
                    "magnet": { "where": "abs(x) < .01 && y > 0 && y < .01", "remanence": ([0.0, 1.2, 0.0][..dim]) },
                    "cover": { "where": "abs(x) < .01 && y < 0 && y > -.002" },
                    "rail": { "where": "y < -.006 && y > -.01", "conductivity": 3.5e7, "velocity": ([1, 0, 0][..dim]) },
                    "air": {},
                },
                "time": { "step": 0.2 },
            }),
        );
        let reference = trusted(&control);
        assert_close(get(&reference, "magnet.force_x"), get(&reference, "joule_loss"), 0.02);
        for part in ["cover", "magnet"] {
            let end =
                trusted(&with(&control, json!({ "regions": { part: { "conductivity": 1.4e6 } } })));
            assert!(get(&end, &format!("{part}.joule_loss")) < 1e-9 * get(&end, "joule_loss"));
            for column in ["joule_loss", "magnet.force_x", "magnet.force_y"] {
                assert_close(get(&end, column), get(&reference, column), 1e-4);
            }
        }
    }
}

#[test]
fn a_conductor_at_rest_has_no_current_where_another_slides_on_it() {
    let mesh =
        json!({ "box": { "min": [0, -1], "max": [1, 1], "cells": [4, 16], "periodic": ["x"] } });
    let end = trusted(&json!({
        "units": "dimensionless", "magnetic_reynolds": 1e-3, "mesh": mesh,
        "regions": { "slider": { "where": "y > 0", "conductivity": 2, "velocity": [3, 0] }, "bed": { "conductivity": 5 } },
        "initial": { "b": [0, 1] }, "time": { "end": 10, "step": 2, "method": "backward_euler" },
    }));
    assert_close(get(&end, "slider.joule_loss"), 2.0 * 9.0, 1e-4);
    assert!(get(&end, "bed.joule_loss") < 1e-12);
}

fn wire(keys: Value, changes: Value) -> Value {
    with(&static_model(gmsh("wire"), json!({ "regions": { "wire": keys, "air": {} } })), changes)
}

#[test]
fn an_impressed_current_heats_its_conductor() {
    let end =
        trusted(&wire(json!({ "conductivity": 5.8e7, "current_density": DENSITY }), json!({})));
    assert_close(get(&end, "joule_loss"), 100.0 * DENSITY / 5.8e7, 3e-3);
    assert_close(get(&end, "source_work"), get(&end, "joule_heat"), 1e-9);
}

#[test]
fn induction_that_cancels_an_impressed_current_is_warned_of() {
    let keys =
        json!({ "conductivity": 5.8e7, "current_density": format!("{DENSITY}*sin(2*pi*500*t)") });
    let scenario = wire(keys, json!({ "time": { "end": 0.04, "step": 4e-5, "method": "bdf2" } }));
    assert_warns(&scenario, &["\"current_density\" of \"wire\"", "applied voltage"]);
    // The source is a voltage J / sigma per length. All that it supplies becomes heat or field.
    let mut work = 0.0;
    let end = watch(&scenario, |now| {
        work +=
            4e-5 * get(now, "wire.current_z") * DENSITY / 5.8e7 * (1000.0 * PI * now.time()).sin();
    });
    assert_close(get(&end, "joule_heat") + get(&end, "magnetic_energy"), work, 0.01);
}

#[test]
fn a_net_current_inside_magnetic_walls_is_refused_unless_h_agrees() {
    let fed = json!({ "current_density": DENSITY });
    let walls = |condition: Value| json!({ "boundaries": { "default": condition } });
    let h = |current: f64| json!({ "magnetic_field": [format!("-{current}*y/(2*pi*(x^2 + y^2))"), format!("{current}*x/(2*pi*(x^2 + y^2))")] });
    assert_refused(
        &wire(fed.clone(), walls(json!("magnetic_wall"))),
        &["in wire", "net current of 99.", "no way back"],
    );
    assert_refused(&wire(fed.clone(), walls(h(50.0))), &["magnetic_field", "net current inside"]);
    assert_warns(&wire(fed.clone(), walls(h(90.0))), &["net current inside", "10%"]);
    for solver in ["direct", "iterative"] {
        let scenario =
            with(&wire(fed.clone(), walls(h(100.0))), json!({ "solver": { "method": solver } }));
        assert_close(
            get(&trusted(&scenario), "magnetic_energy"),
            MU0 * 1e4 / (4.0 * PI) * (0.25 + 10f64.ln()),
            0.015,
        );
    }
}

#[test]
fn in_3d_too_a_net_current_needs_a_way_back() {
    // A sheet of current between two walls that give its field, which is linear in the sheet.
    for periodic in [json!(["x", "z"]), json!(["x"])] {
        let mesh = json!({ "box": { "min": [0, -1, 0], "max": [1, 1, 1], "cells": [3, 16, 3], "periodic": periodic } });
        let between = |walls: Value| {
            static_model(
                mesh.clone(),
                json!({
                    "regions": { "sheet": { "where": "abs(y) < 0.5", "current_density": [0, 0, 2] }, "air": {} },
                    "boundaries": { "ymin": walls, "ymax": walls },
                }),
            )
        };
        let end = trusted(&between(json!({ "magnetic_field": ["-y", 0, 0] })));
        assert_close(get(&end, "magnetic_energy"), MU0 / 2.0 * (1.0 + 1.0 / 3.0), 0.01);
        assert_refused(&between(json!("magnetic_wall")), &["sheet", "back"]);
    }
}

#[test]
fn a_feed_drives_its_current_round_a_circuit_of_conductors_and_walls() {
    let gun = |conductivity: f64, changes: Value| {
        let base = static_model(
            in_millimetres("coaxial_gun"),
            json!({
                "regions": {
                    "feed": { "current_density": [0, 0, 100.0 * DENSITY], "conductivity": conductivity },
                    "rails": { "conductivity": 5.8e7 }, "armature": { "conductivity": 3.5e7 }, "air": {},
                },
                "time": { "end": 0.4, "step": 0.1 }, "output": { "surfaces": { "cut": { "normal": [0, 0, 1] } } },
            }),
        );
        trusted(&with(&base, changes))
    };
    let reference = gun(0.0, json!({}));
    // The facets take 2% from the feed's area.
    let current = get(&reference, "cut.current");
    assert_close(current, 1e4, 0.025);
    assert_close(
        get(&reference, "armature.force_z"),
        MU0 * current * current * 3f64.ln() / (4.0 * PI),
        0.05,
    );
    for (conductivity, initial, solver) in [
        (0.0, "zero", "auto"),
        (1e-3, "zero", "iterative"),
        (1.0, "zero", "auto"),
        (1.0, "magnetostatic", "iterative"),
    ] {
        let end = gun(conductivity, json!({ "initial": initial, "solver": { "method": solver } }));
        for column in ["cut.current", "armature.force_z", "rails.joule_loss"] {
            assert_close(get(&end, column), get(&reference, column), 1e-4);
        }
    }
}

#[test]
fn a_circuit_closes_through_a_weak_conductor_with_ohms_field() {
    // Along z: a feed, copper, salt water, and the walls back.
    let mesh = json!({ "box": { "min": [0, 0, 0], "max": [1, 1, 1], "cells": [5, 5, 6] } });
    let part = |from: f64, to: f64| {
        format!("max(abs(x - 0.5), abs(y - 0.5)) < 0.1 && z > {from} && z < {to}")
    };
    let end = trusted(&static_model(
        mesh,
        json!({ "regions": {
        "feed": { "where": part(0.0, 0.17), "current_density": [0, 0, 100] },
        "copper": { "where": part(0.17, 0.5), "conductivity": 5.8e7 },
        "water": { "where": part(0.5, 1.0), "conductivity": 0.05 },
        "air": {},
    } }),
    ));
    assert_close(get(&end, "water.joule_loss"), 1e4 / 0.05 * 0.04 / 2.0, 1e-8);
    assert_close(get(&end, "copper.joule_loss"), 1e4 / 5.8e7 * 0.04 / 3.0, 1e-6);
    assert_close(get(&end, "source_work"), get(&end, "joule_heat"), 1e-8);
    let is_in_water =
        |at: &[f64; 3]| (at[0] - 0.5).abs().max((at[1] - 0.5).abs()) < 0.1 && at[2] > 0.5;
    let cell = end.cell_centres().iter().position(is_in_water).unwrap();
    assert_close(end.electric_field()[cell][2], 100.0 / 0.05, 1e-8);
}

#[test]
fn every_cut_through_a_circuit_has_the_same_current() {
    let end = trusted(&static_model(
        in_millimetres("faraday_disc"),
        json!({
            "regions": { "disc": { "conductivity": 1e5 }, "cup": { "conductivity": 6e7 }, "air": {} },
            "bodies": { "b": { "regions": ["disc"], "axis": [0, 0, 1], "speed": 300 } },
            "boundaries": { "default": { "vector_potential": ["-0.25*y", "0.25*x", 0] } },
            "time": { "end": 0.4, "step": 0.1 },
            "output": { "surfaces": { "top": { "normal": [0, 0, -1] }, "middle": { "normal": [0, 0, -1] } } },
        }),
    ));
    // The disc's voltage over the resistances of the disc, the lid, the shaft and the cup's wall.
    let ring = 5f64.ln() / (2.0 * PI * 0.005);
    let resistance = ring / 1e5 + (ring + 0.02 / (PI * 1e-4) + 0.02 / (PI * 5.25e-4)) / 6e7;
    let voltage = 0.5 * 300.0 * (0.05f64.powi(2) - 0.01f64.powi(2)) / 2.0;
    assert_close(get(&end, "middle.current"), voltage / resistance, 0.015);
    assert_close(get(&end, "top.current"), get(&end, "middle.current"), 1e-6);
}

#[test]
fn a_probe_of_j_is_not_smoothed_out_of_a_winding() {
    let probes = json!({ "output": { "probes": { "in": [0.00495, 0], "out": [0.0051, 0] } } });
    let end = trusted(&wire(json!({ "current_density": DENSITY }), probes));
    assert_close(get(&end, "in.j_z"), DENSITY, 1e-12);
    assert_eq!(get(&end, "out.j_z"), 0.0);
}

#[test]
fn insulators_may_have_their_handbook_conductivities() {
    let scenario = |air: f64| {
        let mesh = json!({ "box": { "min": [0, 0, 0], "max": [0.1, 0.1, 0.1], "cells": [6, 6, 6], "periodic": ["x"] } });
        static_model(
            mesh,
            json!({
                "regions": { "block": { "where": "hypot(x - .05, hypot(y - .05, z - .05)) < .03", "conductivity": 5.8e7 }, "air": { "conductivity": air } },
                "boundaries": { "default": { "magnetic_field": ["1e4*t*(1 + sin(20*pi*x)/100)", 0, 0] } },
            }),
        )
    };
    let [none, dry] = [0.0, 5e-15].map(|air| finish(&scenario(air)));
    assert_close(get(&dry, "joule_loss"), get(&none, "joule_loss"), 1e-9);
    assert_eq!(get(&dry, "air.joule_loss"), 0.0);
}

#[test]
fn a_current_round_a_hole_in_magnetic_walls_fails_with_that_cause() {
    let scenario = |wall: &str| {
        json!({
            "units": "si", "mesh": gmsh("hollow_ring"), "regions": { "wire": {}, "air": {} },
            "coils": { "c": { "region": "wire", "turns": 1, "current": 100, "axis": [0, 0, 1] } },
            "boundaries": { "default": wall }, "time": { "end": 1, "step": 1 },
        })
    };
    Desk::with(&scenario("magnetic_wall")).lenz("run s.json").fails(3, "hole through it");
    Desk::with(&scenario("perfect_conductor")).lenz("run s.json").succeeds();
}
