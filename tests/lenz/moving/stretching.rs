//! Parts that stretch the air round them.

use super::*;

/// The mean force and loss over the second period, with TEAM 28's plate held `lift` above its rest.
fn held_plate(lift: f64) -> [f64; 2] {
    let held = json!({ "lift": { "inertia": null, "load": null, "position": lift } });
    let scenario = shortened(
        "team28",
        json!({ "parameters": { "end": 0.04, "steps_per_period": 160 }, "bodies": held }),
    );
    series(&scenario, ["lift.force", "joule_loss"])
        .map(|values| values[161..].iter().sum::<f64>() / 160.0)
}

/// The expected values are computed from coupled rings.
#[test]
fn team_28_held_at_two_heights_has_the_force_and_the_loss_of_coupled_rings() {
    for (lift, force, loss) in [(0.0, 3.288, 37.87), (0.0075, 1.006, 13.18)] {
        let found = held_plate(lift);
        assert_close(found[0], force, 5e-3);
        assert_close(found[1], loss, 5e-3);
    }
}

#[test]
fn team_28_jumps_as_computed_and_its_energy_balances() {
    let scenario = shortened("team28", json!({ "parameters": { "end": 0.12 } }));
    let [distance, work, kinetic, remainder, heat] = series(
        &scenario,
        ["lift.distance", "flow_work", "lift.kinetic_energy", "energy_remainder", "joule_heat"],
    );
    for row in &reference("team28")[..12] {
        let height = 3.8 + 1e3 * distance[(row[0] / 0.25).round() as usize];
        assert!((height - row[2]).abs() < 0.15, "{height} at {row:?}");
    }
    let last = distance.len() - 1;
    assert_close(-work[last], kinetic[last] + 0.107 * 9.81 * distance[last], 5e-3);
    // The steps damp the coils' field by as much without the plate, so the rest is the motion's.
    let empty =
        with(&scenario, json!({ "order": 1, "regions": { "plate": { "conductivity": null } } }));
    let of_motion = remainder[last] - get(&finish(&empty), "energy_remainder");
    assert!(of_motion.abs() < 0.01 * heat[last], "{of_motion} of {}", heat[last]);
}

fn passing(regions: &[&str], changes: Value) -> Value {
    let base = json!({
        "units": "si", "order": 2, "mesh": in_millimetres("magnet_passing"),
        "regions": { "magnet": { "remanence": [0, 1.2] }, "plate": { "conductivity": 5.8e7 }, "band": {}, "air": {} },
        "bodies": { "b": { "regions": regions, "direction": [1, 0], "speed": 2 } },
        "initial": "magnetostatic", "time": { "end": 0.04, "step": 0.001 },
    });
    with(&base, changes)
}

#[test]
fn a_magnet_that_slides_past_a_plate_heats_it_by_the_work_against_the_drag() {
    let end = finish(&passing(&["magnet", "band"], json!({})));
    assert_close(get(&end, "flow_work"), get(&end, "joule_heat"), 0.05);
    // The same with the plate moving the other way.
    let plate = json!({ "bodies": { "b": { "speed": -2 } } });
    assert_close(
        get(&finish(&passing(&["plate", "air"], plate)), "joule_heat"),
        get(&end, "joule_heat"),
        0.02,
    );
}

#[test]
fn a_motion_that_folds_the_mesh_is_foreseen_and_stops_the_run_with_its_results() {
    let desk = Desk::with(&passing(&["magnet"], json!({})));
    let checked = desk.lenz("check s.json").fails(2, "the run will stop at about t =");
    assert_mentions(&checked.stderr, "draw a sliding surface: a line along its direction");
    assert_mentions(&checked.stdout, "\"b\" carries its mesh: it stretches");
    desk.lenz("run s.json -o out").fails(3, "List the air on the body's side of it");
    let (summary, series) = (desk.summary("out"), desk.table("out/series.csv"));
    assert_eq!(summary["status"], "failed");
    assert!(
        series["b.distance"].len() > 5
            && desk.read("out/report.html").contains("draw a sliding surface")
    );
    assert!(desk.read("out/fields.pvd").ends_with("</VTKFile>\n"));
}

#[test]
fn a_collision_is_foreseen_or_kept_off_by_stops() {
    let falling = json!({ "bodies": { "lift": { "inertia": null, "load": null, "stops": null, "speed": -0.1 } } });
    let desk = Desk::with(&shortened("team28", falling));
    desk.lenz("check s.json").fails(2, "If parts collide there, keep them apart");
    let loose = json!({ "bodies": { "lift": { "stops": [-0.004, 0.01] } } });
    assert_mentions(
        &start(&shortened("team28", loose)).warnings().join("\n"),
        "the \"stops\" of \"lift\" lie beyond",
    );
}

#[test]
fn a_part_that_is_held_fast_is_refused() {
    let sliding = |part: &str, other: Value| {
        json!({
            "units": "si", "mesh": unit_box(2, 10), "time": { "end": 1, "step": 1 },
            "regions": { "part": { "where": part, "remanence": [0, 1] }, "other": other, "air": {} },
            "bodies": { "b": { "regions": ["part"], "direction": [1, 0], "speed": 0.01 } },
        })
    };
    let iron = json!({ "where": "abs(y - 0.3) < 0.1 && abs(x - 0.5) < 0.3", "relative_permeability": 100 });
    assert_refused(
        &sliding("abs(y - 0.5) < 0.1 && abs(x - 0.5) < 0.1", iron.clone()),
        &["touches \"other\""],
    );
    assert_refused(
        &sliding("abs(y - 0.8) < 0.1 && x < 0.3", iron),
        &["reaches the boundary", "\"moves_mesh\": false"],
    );
}

/// A conductor that slides through a uniform field has no current.
#[test]
fn a_uniform_field_stays_in_place_while_the_mesh_stretches_through_it() {
    let base = json!({
        "units": "si", "mesh": unit_box(3, 5), "exact": { "b": [0.3, 0.4, 1] },
        "regions": { "part": { "where": "max(max(abs(x - 0.5), abs(y - 0.5)), abs(z - 0.5)) < 0.1", "conductivity": 1e7 }, "air": {} },
        "bodies": { "b": { "regions": ["part"], "direction": [1, 0, 0], "speed": 1e-3 } },
        "time": { "end": 150, "step": 50 }, "solver": { "tolerance": 1e-11 },
    });
    let applied = json!({ "boundaries": { "default": { "vector_potential": ["0.4*z", "x", "0.3*y"] } }, "initial": "magnetostatic" });
    for changes in [applied, json!({ "initial": { "b": [0.3, 0.4, 1] } })] {
        let end = finish(&with(&base, changes));
        assert!(get(&end, "error_b_l2") < 1e-7, "{}", get(&end, "error_b_l2"));
    }
}
