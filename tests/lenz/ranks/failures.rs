//! An error on any rank ends all, with one message and its status.

use super::*;

#[track_caller]
fn assert_fails_once(ran: Ran, status: i32, message: &str) {
    let ran = ran.fails(status, message);
    assert_eq!(ran.stderr.matches("error: ").count(), 1, "{}", ran.stderr);
}

fn long_box(changes: Value) -> Value {
    let mesh = json!({ "box": { "min": [0, 0, 0], "max": [8, 1, 1], "cells": [24, 3, 3] } });
    let usual = json!({ "initial": { "vector_potential": ["y*z", 0, 0] }, "time": { "end": 1, "step": 0.25 } });
    with(&fluid(mesh, 1.0, usual), changes)
}

#[test]
fn on_ranks_what_is_not_served_is_refused_by_name_and_one_rank_runs_it() {
    let mover = json!({ "bodies": { "b": { "regions": ["fluid"], "direction": [1, 0, 0], "speed": 1, "moves_mesh": true } } });
    for (scenario, command, name) in [
        (shipped("resistive_decay"), "run s.json", "a 2D mesh"),
        (shipped("team30"), "run s.json --analysis transient", "a 2D mesh"),
        (
            long_box(json!({ "regions": { "fluid": { "density": 1, "viscosity": 1 } } })),
            "check s.json",
            "a fluid",
        ),
        (long_box(mover), "run s.json", "a body that moves the mesh"),
        (long_box(json!({})), "run s.json --analysis modes=1", "the modes analysis"),
        (long_box(json!({})), "run s.json --analysis harmonic=1", "the harmonic analysis"),
        (long_box(json!({})), "verify", "`lenz verify`"),
    ] {
        let desk = Desk::with(&scenario);
        assert_fails_once(desk.mpirun(2, command), 2, &format!("cannot serve {name}"));
        assert!(!desk.path("output").exists());
    }
    Desk::with(&shipped("resistive_decay")).mpirun(1, "run s.json").succeeds();
}

#[test]
fn on_ranks_a_fault_in_one_piece_ends_all() {
    let flow = json!({ "regions": { "fluid": { "velocity": [0, 0, "if(x > 7.5 && t > 0.6, sqrt(-1 - x), 0)"] } } });
    let desk = Desk::with(&long_box(flow));
    assert_fails_once(desk.mpirun(3, "run s.json -o out"), 2, "regions.fluid.velocity");
    assert_eq!(desk.summary("out")["status"], "failed");
    assert_eq!(desk.table("out/series.csv")["step"], [0.0, 1.0, 2.0]);

    // This one the others never hear of, and go on to wait for that rank.
    let twice = json!({ "regions": { "end": { "where": "x > 7.5" } } });
    assert_fails_once(
        Desk::with(&long_box(twice)).mpirun(3, "run s.json"),
        2,
        "is in both this region and",
    );
    let tiny = long_box(
        json!({ "mesh": { "box": { "min": [0, 0, 0], "max": [1, 1, 1], "cells": [1, 1, 1], "periodic": ["x", "y"] } } }),
    );
    assert_fails_once(Desk::with(&tiny).mpirun(3, "run s.json"), 2, "too small for 3 ranks");
    let lost = long_box(json!({ "mesh": { "file": "none.msh" } }));
    assert_fails_once(Desk::with(&lost).mpirun(3, "run s.json"), 2, "none.msh");
}

#[test]
fn on_ranks_a_piece_that_cannot_be_written_exits_4_and_can_be_resumed() {
    let desk = Desk::with(&long_box(json!({ "output": { "checkpoint_every": 1 } })));
    desk.write("out/fields/step_000002_rank_1.vtu.part/obstacle", "");
    assert_fails_once(desk.mpirun(2, "run s.json -o out"), 4, "step_000002_rank_1.vtu");
    std::fs::remove_dir_all(desk.path("out/fields/step_000002_rank_1.vtu.part")).unwrap();
    desk.mpirun(2, "run s.json -o out --resume").succeeds();
    assert_eq!(desk.read("out/fields.pvd").matches(".pvtu").count(), 5);

    // A fresh serial run leaves none of the pieces.
    desk.lenz("run s.json -o out").succeeds();
    assert_eq!(std::fs::read_dir(desk.path("out/fields")).unwrap().count(), 5);
    assert!(!desk.path("out/regions.pvtu").exists());
}

#[test]
fn on_ranks_of_another_mpis_launcher_nothing_runs() {
    let desk = Desk::with(&long_box(json!({})));
    let mut command = desk.command("run s.json");
    let ran = Ran::of(command.envs(SETTINGS).envs([("PMI_SIZE", "2"), ("PMI_RANK", "0")]));
    assert_fails_once(ran, 2, "cannot reach each other");
    assert!(!desk.path("output").exists());
}
