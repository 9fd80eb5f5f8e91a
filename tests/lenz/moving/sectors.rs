//! A sector gives its share of the whole.

use super::*;

fn motor(mesh: Value, order: u8, changes: Value) -> Value {
    let scenario = shortened(
        "magnet_motor",
        json!({ "order": order, "parameters": { "degrees": 200, "steps": 9 } }),
    );
    with(&with(&scenario, json!({ "mesh": with(&scenario["mesh"], mesh) })), changes)
}

#[test]
fn two_poles_of_the_motor_give_the_whole_machines_figures() {
    let columns = ["rotor.torque", "stator.torque_z", "magnetic_energy", "gap.b_x"];
    let whole = series(&motor(json!({}), 2, json!({})), columns);
    let sector = series(&motor(gmsh("motor_two_poles"), 2, json!({})), columns);
    for (i, (sectors, error)) in
        [(4.0, 0.01), (4.0, 0.01), (4.0, 1e-3), (1.0, 0.01)].into_iter().enumerate()
    {
        let off =
            largest(whole[i].iter().zip(&sector[i]).map(|(whole, own)| whole - sectors * own));
        assert!(off < error * largest(whole[i].clone()), "{} is off by {off}", columns[i]);
    }
}

#[test]
fn one_pole_without_slots_has_no_torque_and_a_field_that_turns_with_it() {
    let smooth = json!({ "coils": null, "regions": { "slot0": null, "slot1": null }, "parameters": { "degrees": 90, "steps": 14 } });
    let pole = with(&gmsh("motor_one_pole"), json!({ "antiperiodic": true }));
    let [torque, field] = series(&motor(pole, 2, smooth), ["rotor.torque", "gap.b_x"]);
    assert!(8.0 * largest(torque.clone()) < 0.002 * 1.46, "{torque:?}");
    (0..7).for_each(|i| assert_close(field[i + 7], -field[i], 1e-6));
}

#[test]
fn a_conductor_turns_through_the_sides_of_a_half_as_through_the_whole() {
    for (mesh, order, scheme) in [
        ("can_half_flat", 1, "corrected"),
        ("can_half_flat", 2, "corrected"),
        ("can_half_flat", 2, "galerkin"),
    ] {
        let fast = json!({ "scheme": scheme, "time": { "end": 0.03, "step": 0.003 } });
        let [half, whole] = [mesh, "can_flat"].map(|mesh| {
            finish(&with(&magnet_in_tube(mesh, order, &["tube"], 2000.0), fast.clone()))
        });
        assert_close(2.0 * get(&half, "rotor.torque"), get(&whole, "rotor.torque"), 5e-3);
        assert_close(2.0 * get(&half, "joule_loss"), get(&whole, "joule_loss"), 5e-3);
    }
}

#[test]
fn the_solvers_agree_across_a_seam_and_a_joint_in_3d() {
    for turning in [&["tube"][..], &["magnet", "can"]] {
        let scenario = with(
            &magnet_in_tube("can_half", 1, turning, 100.0),
            json!({ "time": { "end": 0.003 } }),
        );
        let [direct, iterative] = ["direct", "iterative"]
            .map(|method| finish(&with(&scenario, json!({ "solver": { "method": method } }))));
        assert!(difference(&direct, &iterative) < 1e-6);
        assert!(get(&iterative, "iterations") < 45.0);
    }
}

/// The coils are rings through the sector's sides, and the plate stretches the air on them.
#[test]
fn a_twelfth_of_team_28_has_a_twelfth_of_its_force() {
    let columns = ["lift.force", "joule_loss", "inner.flux_linkage"];
    let held = json!({
        "parameters": { "end": 0.005, "steps_per_period": 20 },
        "bodies": { "lift": { "inertia": null, "load": null, "speed": 1 } },
    });
    let rings = shortened("team28", held);
    let axis = json!({ "axis": [0, 0, 1] });
    let solid = json!({
        "mesh": in_millimetres("team28_sector"), "coils": { "inner": axis, "outer": axis },
        "bodies": { "lift": { "direction": [0, 0, 1] } },
    });
    let [sector, whole] = [with(&rings, solid), rings].map(|scenario| series(&scenario, columns));
    (0..3).for_each(|i| assert_close(12.0 * sector[i][3], whole[i][3], 0.03));
}

/// A strip of magnets slides over a conductor. One pole with its sides reversed is half of two.
#[test]
fn one_pole_of_a_linear_machine_is_half_of_two() {
    for (dim, order) in [(2, 1), (2, 2), (3, 1)] {
        let machine = |poles: usize| {
            let (max, cells) = ([0.02 * poles as f64, 0.02, 0.004], [6 * poles, 8, 1]);
            json!({
                "units": "si", "order": order,
                "mesh": { "box": { "min": vec![0; dim], "max": max[..dim], "cells": cells[..dim], "periodic": ["x"] }, "antiperiodic": poles == 1 },
                "regions": {
                    "plate": { "where": "y < 0.005", "conductivity": 3e7 },
                    "gap": { "where": "y > 0.005 && y < 0.01" },
                    "magnets": { "where": "y > 0.015", "remanence": (["0", "sin(pi*x/0.02)", "0"][..dim]) },
                    "carried": {},
                },
                "boundaries": { "ymin": "magnetic_wall", "ymax": "magnetic_wall" },
                "bodies": { "b": { "regions": ["magnets", "carried"], "direction": ([1, 0, 0][..dim]), "speed": 7 } },
                "initial": "magnetostatic", "time": { "end": 0.005, "step": 0.0005 },
            })
        };
        let [one, two] = [1, 2].map(|poles| finish(&machine(poles)));
        for column in ["b.force", "joule_loss", "magnetic_energy"] {
            assert_close(2.0 * get(&one, column), get(&two, column), 1e-5);
        }
    }
}

#[test]
fn what_lacks_the_sectors_symmetry_is_refused() {
    let half = magnet_in_tube("can_half_flat", 1, &["magnet"], 1.0);
    let applied = |formula: &str| {
        with(&half, json!({ "boundaries": { "default": { "vector_potential": formula } } }))
    };
    start(&applied("x + y"));
    assert_refused(&applied("x*x"), &["is not the reversed image of that at"]);
    assert_refused(
        &with(&half, json!({ "initial": { "b": ["y", "x"] } })),
        &["not as symmetric as the mesh"],
    );
    let sideways = json!({ "bodies": { "rotor": { "axis": null, "direction": [1, 0] } } });
    assert_refused(
        &with(&half, sideways),
        &["in a sector a body can only turn about the sector's axis"],
    );
    let mut whole = magnet_in_tube("can_flat", 1, &["magnet"], 1.0);
    whole["mesh"]["antiperiodic"] = json!(true);
    assert_refused(&whole, &["pairs no periodic sides"]);
}
