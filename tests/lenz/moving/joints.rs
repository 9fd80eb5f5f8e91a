//! Parts that slide.

use super::*;

#[test]
fn a_uniform_field_crosses_a_flat_joint_unchanged_at_any_shift() {
    let strip = json!({ "box": { "min": [0, 0], "max": [1, 1], "cells": [7, 4], "periodic": ["x"], "spacing": ["1 + x", 1] } });
    let in_plane = json!({
        "mesh": strip, "regions": { "above": { "where": "y > 0.5" }, "below": {} },
        "boundaries": { "default": { "vector_potential": "y" } }, "exact": { "b": [1, 0] },
        "bodies": { "b": { "direction": [1, 0] } },
    });
    let in_space = json!({
        "units": "si", "mesh": gmsh("slide"), "regions": { "above": {}, "below": {} },
        "boundaries": { "default": { "vector_potential": ["-0.5*z - 0.8*y", 0, "0.3*y"] } },
        "bodies": { "b": { "regions": ["above"], "direction": [1, 0, 0], "speed": 1, "moves_mesh": true } },
        "initial": "magnetostatic", "exact": { "b": [0.3, -0.5, 0.8] },
        "time": { "end": 2.5, "step": 0.137 }, "solver": { "tolerance": 1e-11 },
    });
    let from_formula = with(
        &in_space,
        json!({ "initial": { "b": [0.3, -0.5, 0.8] }, "bodies": { "b": { "position": 0.3 } } }),
    );
    for scenario in [with(&in_space, in_plane), in_space, from_formula] {
        for order in [1, 2] {
            let [errors] = series(&with(&scenario, json!({ "order": order })), ["error_b_l2"]);
            assert!(largest(errors.clone()) < 1e-8, "{errors:?}");
        }
    }
}

/// At a low speed the tube has the current sigma w dA/dphi, with A = B_r a^2 / 2 (1 / r - r / R^2) sin phi.
#[test]
fn a_slowly_turning_magnet_is_braked_as_the_closed_form_has_it() {
    let integral = |r: f64| r.ln() - (r / 0.05).powi(2) + (r / 0.05).powi(4) / 4.0;
    let speed = 5.0;
    let torque = speed
        * 5.8e7
        * PI
        * (1.2 * 0.01f64.powi(2) / 2.0).powi(2)
        * (integral(0.017) - integral(0.014));
    let slow = json!({ "time": { "end": 0.18, "step": 0.006 } });
    let scenario = with(&magnet_in_tube("can_flat", 2, &["magnet", "can"], speed), slow);
    // Single steps scatter as the cells pass each other, and the first few settle.
    let [loss, on_tube, on_rotor] =
        series(&scenario, ["joule_loss", "tube.torque_z", "rotor.torque"])
            .map(|values| values.iter().rev().take(24).sum::<f64>() / 24.0);
    assert_close(loss, torque * speed, 2e-3);
    assert_close(on_tube, torque, 2e-3);
    assert_close(on_rotor, -torque, 2e-3);
    assert_close(get(&trusted(&scenario), "rotor.angle"), 0.9, 1e-12);
}

#[test]
fn a_magnet_that_turns_in_a_tube_is_braked_as_if_the_tube_turned() {
    let (mesh, share) = ("can_flat", 1e-2);
    for order in [1, 2] {
        let fixed = finish(&magnet_in_tube(mesh, order, &["tube"], -50.0));
        let moving_tube = json!({ "bodies": { "rotor": { "moves_mesh": true } } });
        let ways = [
            (magnet_in_tube(mesh, order, &["magnet", "can"], 50.0), -1.0),
            (magnet_in_tube(mesh, order, &["magnet"], 50.0), -1.0),
            (with(&magnet_in_tube(mesh, order, &["tube"], -50.0), moving_tube), 1.0),
        ];
        for (scenario, sense) in ways {
            let end = finish(&scenario);
            assert_close(sense * get(&end, "rotor.torque"), get(&fixed, "rotor.torque"), share);
            assert_close(get(&end, "joule_loss"), get(&fixed, "joule_loss"), share);
        }
    }
}

#[test]
fn two_bodies_feel_only_their_relative_motion() {
    let alone = finish(&magnet_in_tube("can_flat", 2, &["magnet", "can"], 50.0));
    for moves_mesh in [true, false] {
        let outer = json!({ "regions": ["tube"], "axis": [0, 0, 1], "speed": -20, "moves_mesh": moves_mesh });
        let both = with(
            &magnet_in_tube("can_flat", 2, &["magnet", "can"], 30.0),
            json!({ "bodies": { "outer": outer } }),
        );
        let end = finish(&both);
        assert_close(get(&end, "rotor.torque"), get(&alone, "rotor.torque"), 5e-3);
        assert_close(get(&end, "outer.torque"), -get(&alone, "rotor.torque"), 5e-3);
    }
}

#[test]
fn probes_stay_in_space_while_remanence_and_currents_turn() {
    let probes = json!({ "inside": [0.003, 0.002], "joint": [0.012, 0], "gap": [-0.011, 0] });
    let open = json!({ "regions": { "tube": { "conductivity": null } }, "time": { "end": 1, "step": 0.1 } });
    for mesh in ["can_flat", "can_half_flat"] {
        let scenario = with(&magnet_in_tube(mesh, 2, &["magnet", "can"], 9.0), open.clone());
        watch(
            &with(
                &scenario,
                json!({ "output": { "probes": probes }, "bodies": { "rotor": { "position": 0.4 } } }),
            ),
            |now| {
                let (sin, cos) = (0.4 + 9.0 * now.time()).sin_cos();
                let inside = 0.6 * (1.0 - 0.04);
                let outside = |r: f64| {
                    [
                        0.6 * ((0.01 / r).powi(2) - 0.04) * cos,
                        -0.6 * ((0.01 / r).powi(2) + 0.04) * sin,
                    ]
                };
                for (probe, b, error) in [
                    ("inside", [inside * cos, inside * sin], 1e-3),
                    ("joint", outside(0.012), 2e-2),
                    ("gap", outside(0.011), 2e-2),
                ] {
                    let off =
                        [0, 1].map(|i| get(now, &format!("{probe}.b_{}", ["x", "y"][i])) - b[i]);
                    assert!(largest(off) < error, "{probe} is off by {off:?} at {}", now.time());
                }
            },
        );
    }
    // A current J y within r = a gives B = mu0 J a^2 / 4 along -x at the centre, less what the wall takes.
    let fed = json!({
        "regions": { "magnet": { "remanence": null, "current_density": "1e8*y" } },
        "bodies": { "rotor": { "moves_mesh": true } }, "output": { "probes": { "centre": [0, 0] } },
    });
    let end =
        finish(&with(&with(&magnet_in_tube("can_flat", 2, &["magnet", "can"], 2.0), open), fed));
    assert_close(get(&end, "centre.b_y"), MU0 * 1e8 * 1e-4 / 4.0 * (1.0 - 0.02) * 2f64.sin(), 5e-3);
}

#[test]
fn the_motor_has_the_cogging_torque_and_the_back_emf_of_the_series_solution() {
    let scenario =
        shortened("magnet_motor", json!({ "parameters": { "degrees": 7.5, "steps": 10 } }));
    let [torque, linkage, work, stored] =
        series(&scenario, ["rotor.torque", "tooth.flux_linkage", "flow_work", "stored_energy"]);
    let expected = reference("motor_cogging");
    assert!(largest((0..=10).map(|i| torque[i] - expected[3 * i][1])) < 0.02 * 1.46, "{torque:?}");
    // The series gives these at 0 and 3.75 degrees.
    assert_close(linkage[0], 2.528144e-4, 5e-3);
    assert_close(linkage[5], 3.546863e-4, 5e-3);
    assert_close(work[10], stored[10] - stored[0], 0.02);
}

#[test]
fn div_b_stays_zero_and_the_torque_repeats_through_a_hundred_turns() {
    for mesh in ["can_half_flat", "can_half"] {
        let turns = json!({ "time": { "end": 100, "step": "1/3" } });
        let [torque] = series(
            &with(&magnet_in_tube(mesh, 1, &["magnet", "can"], 2.0 * PI), turns),
            ["rotor.torque"],
        );
        assert_close(torque[300], torque[12], 1e-4);
    }
}

#[test]
fn parts_that_would_rub_are_refused() {
    let rubbing = |can: Value| {
        let regions = json!({ "magnet": { "conductivity": 6e5 }, "can": can });
        with(&magnet_in_tube("can_flat", 1, &["magnet"], 1.0), json!({ "regions": regions }))
    };
    let on_copper = rubbing(json!({ "conductivity": 5.8e7 }));
    assert_refused(
        &on_copper,
        &[
            "\"magnet\" of the body \"rotor\" would slide on \"can\"",
            "A conductor that slides on another",
        ],
    );
    assert_refused(&rubbing(json!({ "relative_permeability": 100 })), &["must be air all over"]);
}

#[test]
fn an_axis_beside_the_centre_is_no_sliding_surface() {
    let eccentric =
        json!({ "bodies": { "rotor": { "centre": [0.0015, 0] } }, "time": { "end": 0.1 } });
    let scenario = with(&magnet_in_tube("can_flat", 1, &["tube"], 50.0), eccentric);
    assert_mentions(&start(&scenario).warnings().join("\n"), "draw a sliding surface: a circle");
}

#[test]
fn a_net_flux_through_a_period_is_refused_with_a_joint() {
    let scenario = json!({
        "units": "si", "mesh": with(&unit_box(2, 8), json!({ "box": { "periodic": ["x"] } })),
        "regions": { "above": { "where": "y > 0.5" }, "below": {} },
        "bodies": { "b": { "regions": ["above"], "direction": [1, 0], "speed": 1, "moves_mesh": true } },
        "initial": { "b": [0, 1] }, "time": { "end": 1, "step": 0.5 },
    });
    assert_refused(&scenario, &["net flux through a period", "sliding surface"]);
}

#[test]
fn the_mesh_moves_by_default_just_where_a_fixed_one_would_be_wrong() {
    let moves = |part: Value, body: Value| {
        let body = with(&json!({ "regions": ["part"], "direction": [1, 0], "speed": 1 }), body);
        let mesh = json!({ "box": { "min": [-1, -1], "max": [1, 1], "cells": [20, 20], "periodic": ["x"] } });
        let mut run = start(&json!({
            "units": "si", "mesh": mesh, "regions": { "part": part, "air": {} }, "bodies": { "b": body },
            "time": { "end": 0.01, "step": 0.01 },
        }));
        // As it is drawn, each centroid lies on a third of a brick.
        let drawn = 2.0 / 20.0 / 3.0;
        run.step().unwrap();
        run.cell_centres()
            .iter()
            .any(|at| (((at[0] + 1.0) / drawn).round() * drawn - 1.0 - at[0]).abs() > 1e-9)
    };
    let (strip, block) = ("abs(y) < 0.3", "abs(y) < 0.3 && abs(x) < 0.3");
    let turning = json!({ "direction": null, "axis": [0, 0, 1] });
    assert!(!moves(
        json!({ "where": strip, "conductivity": "exp(3*y)", "remanence": [0, 1] }),
        json!({ "position": 0.01 })
    ));
    assert!(!moves(json!({ "where": block, "conductivity": 1 }), json!({ "speed": 0 })));
    assert!(!moves(json!({ "where": "hypot(x, y) < 0.62", "conductivity": 1 }), turning.clone()));
    assert!(moves(json!({ "where": "abs(x) < 0.6 && abs(y) < 0.2", "conductivity": 1 }), turning));
    assert!(moves(
        json!({ "where": block, "conductivity": 1 }),
        json!({ "speed": 0, "position": 0.01 })
    ));
    assert!(moves(json!({ "where": block, "current_density": 1 }), json!({})));
    assert!(moves(json!({ "where": strip, "conductivity": "exp(3*sin(pi*x))" }), json!({})));
    assert!(moves(json!({ "where": strip, "remanence": [0, "sin(2*pi*x)"] }), json!({})));
}

#[test]
fn a_current_that_varies_along_the_motion_is_asked_about() {
    let fed = json!({ "regions": { "magnet": { "remanence": null, "current_density": "1e8*y" } } });
    let scenario = with(&magnet_in_tube("can_flat", 1, &["magnet"], 2.0), fed);
    assert_mentions(&start(&scenario).warnings().join("\n"), "varies along its motion");
}

#[test]
fn a_wall_that_holds_a_flux_does_not_move_with_the_mesh() {
    let scenario = json!({
        "units": "si", "mesh": gmsh("slide"), "regions": { "above": {}, "below": {} },
        "bodies": { "b": { "regions": ["above"], "direction": [1, 0, 0], "speed": 1, "moves_mesh": true } },
        "initial": { "b": [0, 0, 1] }, "time": { "end": 1, "step": 0.5 },
    });
    assert_refused(&scenario, &["Give the wall the field's \"vector_potential\""]);
    let brushed = json!({
        "regions": { "above": { "conductivity": 1e6 } }, "initial": "magnetostatic",
        "boundaries": { "default": { "vector_potential": ["-y", 0, 0] } },
    });
    assert_refused(&with(&scenario, brushed), &["would slide on the conducting boundary"]);
}
