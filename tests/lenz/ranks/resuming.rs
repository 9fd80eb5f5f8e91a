//! A checkpoint serves any number of ranks.

use super::*;
use std::process::{Child, Stdio};
use std::time::Duration;

/// Starts a run into `out`, and waits for its third row.
fn run_a_while(desk: &Desk, ranks: usize) -> Child {
    let mut command = desk.mpirun_command(ranks, "run s.json -o out");
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let rows =
        || std::fs::read_to_string(desk.path("out/series.csv")).unwrap_or_default().lines().count();
    while rows() < 4 {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

#[test]
fn on_ranks_a_run_that_is_killed_on_four_resumes_on_two_and_in_serial() {
    let desk = Desk::with(&machine());
    let mut child = run_a_while(&desk, 4);
    desk.shell(&format!("pkill -KILL -n -P {}", child.id())).succeeds();
    assert!(!child.wait().unwrap().success());
    assert_eq!(desk.summary("out")["status"], "running");
    desk.copy(&desk.path("out"), "serial");

    desk.lenz("run s.json -qo whole").succeeds();
    assert_mentions(
        &desk.mpirun(2, "run s.json -o out --resume").succeeds().stderr,
        "resuming after step",
    );
    assert_mentions(&desk.lenz("run s.json -o serial --resume").succeeds().stderr, "is now serial");
    for folder in ["out", "serial"] {
        assert_same_run(&desk, ["whole", folder]);
        let [own, all] = [folder, "whole"].map(|own| desk.read(&format!("{own}/fields.pvd")));
        assert_eq!(own.lines().count(), all.lines().count());
        assert_mentions(&own, "step_000000.pvtu");
    }
}

#[test]
fn on_ranks_a_signal_ends_the_step_and_as_many_ranks_go_on_bit_for_bit() {
    let desk = Desk::with(&machine());
    let mut child = run_a_while(&desk, 2);
    desk.shell(&format!("kill -USR1 {}", child.id())).succeeds();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(desk.summary("out")["status"], "interrupted");
    desk.mpirun(2, "run s.json -qo out --resume").succeeds();
    desk.mpirun(2, "run s.json -qo whole").succeeds();
    assert!(desk.read("out/series.csv") == desk.read("whole/series.csv"));
}

/// Two were stored by a serial run, on thin layers and at second order.
#[test]
fn on_ranks_stored_runs_resume() {
    for fixture in ["version_4_gradients", "version_4_second_order", "version_4_ranks"] {
        let desk = Desk::new();
        desk.copy(&project(&format!("tests/data/{fixture}")), ".");
        desk.copy(&desk.path("output"), "alone");
        desk.lenz("run scenario.json -qo alone --resume --set end=1").succeeds();
        let ran = desk.mpirun(3, "run scenario.json -o output --resume --set end=1").succeeds();
        assert_mentions(&ran.stderr, "resuming after step");
        let [alone, shared] = ["alone", "output"]
            .map(|own| desk.summary(own)["final"]["magnetic_energy"].as_f64().unwrap());
        assert_close(shared, alone, 1e-6);
    }
}

#[test]
fn on_ranks_a_gmsh_mesh_resumes_a_serial_run_and_hands_it_back() {
    let scenario = json!({
        "units": "dimensionless", "magnetic_reynolds": 10, "parameters": { "end": 0.3 }, "mesh": gmsh("cube_periodic"), "order": 2,
        "regions": { "fluid": { "where": 1, "conductivity": 1, "velocity": [1, 0, 0] } },
        "initial": { "vector_potential": [0, "sin(2*pi*x)*sin(2*pi*z)", 0] }, "time": { "end": "end", "step": 0.1 },
    });
    let desk = Desk::with(&tight(scenario));
    desk.lenz("run s.json -qo whole").succeeds();
    desk.lenz("run s.json -qo out --set end=0.1").succeeds();
    desk.mpirun(3, "run s.json -qo out --resume --set end=0.2").succeeds();
    desk.lenz("run s.json -qo out --resume").succeeds();
    let [whole, out] = ["whole", "out"].map(|own| desk.table(&format!("{own}/series.csv")));
    for column in ["magnetic_energy", "joule_heat"] {
        assert_close(out[column][3], whole[column][3], 1e-6);
    }
}
