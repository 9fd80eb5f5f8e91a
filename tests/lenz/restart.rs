//! Long runs lose nothing: kills, signals, damage, full disks and shared folders.
#![cfg(unix)]

use crate::common::*;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::process::{Child, Stdio};
use std::time::Duration;

/// A free body with air round it, a changing source, a line probe and adaptive BDF2 steps.
fn scenario(dim: usize, method: &str) -> Value {
    json!({
        "units": "dimensionless", "magnetic_reynolds": 5, "parameters": { "end": 3, "sigma": 1 },
        "mesh": { "box": { "min": vec![0; dim], "max": vec![1; dim], "cells": vec![[16, 4][dim - 2]; dim], "periodic": ["x"] } },
        "regions": { "sheet": { "where": "abs(y - 0.5) < 0.25", "conductivity": "sigma" }, "air": {} },
        "bodies": { "b": { "regions": ["sheet"], "direction": ([1, 0, 0][..dim]), "speed": 3, "inertia": 0.3, "load": "sin(4*t)" } },
        "initial": { "b": (["0", "1 + 0.5*sin(2*pi*x)", "0"][..dim]) },
        "time": { "end": "end", "step": 0.01, "tolerance": 1e-4, "max_step": 0.1 },
        "solver": { "method": method },
        "output": {
            "fields_every": 4, "checkpoint_every": 3,
            "lines": { "l": { "from": vec![0.1; dim], "to": vec![0.9; dim], "points": 3 } },
        },
    })
}

/// The series, the lines, the collection and the frames.
fn results(desk: &Desk, folder: &str) -> BTreeMap<String, String> {
    let frames = std::fs::read_dir(desk.path(&format!("{folder}/fields"))).unwrap();
    let frames =
        frames.map(|entry| format!("fields/{}", entry.unwrap().file_name().to_string_lossy()));
    let names = frames.chain(["series.csv", "lines.csv", "fields.pvd"].map(String::from));
    names.map(|name| (name.clone(), desk.read(&format!("{folder}/{name}")))).collect()
}

#[track_caller]
fn assert_same_results(desk: &Desk, folder: &str) {
    let (whole, resumed) = (results(desk, "whole"), results(desk, folder));
    assert!(whole.keys().eq(resumed.keys()));
    whole.iter().for_each(|(name, text)| assert!(*text == resumed[name], "{name} differs"));
    assert_eq!(desk.summary(folder)["final"], desk.summary("whole")["final"]);
}

fn rows(desk: &Desk) -> usize {
    std::fs::read_to_string(desk.path("out/series.csv")).map_or(0, |text| text.lines().count())
}

/// Starts a run into `out`, and returns once its series has so many rows, or it has ended.
fn run_until(desk: &Desk, flags: &str, wanted: usize) -> Child {
    let mut child = desk
        .command(&format!("run s.json -o out -q {flags}"))
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while rows(desk) < wanted && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(300));
    }
    child
}

fn assert_only_whole_frames_are_listed(desk: &Desk) {
    let Ok(collection) = std::fs::read_to_string(desk.path("out/fields.pvd")) else { return };
    assert!(collection.ends_with("</VTKFile>\n"));
    for file in collection.split("file=\"").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert!(desk.read(&format!("out/{file}")).ends_with("</VTKFile>"));
    }
}

#[test]
fn killed_runs_resume_bit_for_bit() {
    let mut seed = 1831u64;
    let mut random = |below: u64| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) % below
    };
    let all_conducting =
        json!({ "regions": { "air": { "conductivity": 30 } }, "parameters": { "sigma": 30 } });
    let cases = [2, 3]
        .into_iter()
        .flat_map(|dim| ["direct", "iterative"].map(|method| scenario(dim, method)));
    for scenario in cases.chain([with(&scenario(3, "iterative"), all_conducting)]) {
        let desk = Desk::with(&scenario);
        desk.lenz("run s.json -o whole").succeeds();
        let steps = desk.summary("whole")["steps"].as_u64().unwrap();
        for kill in 0..12 {
            let mut child = run_until(&desk, "--resume", (kill * steps / 12 + random(3)) as usize);
            std::thread::sleep(Duration::from_micros(random(4000)));
            child.kill().unwrap();
            child.wait().unwrap();
            assert_only_whole_frames_are_listed(&desk);
        }
        desk.lenz("run s.json -o out --resume").succeeds();
        assert_same_results(&desk, "out");
    }
}

#[test]
fn a_signal_finishes_the_step_and_the_run_is_protected_until_resumed() {
    for signal in ["INT", "TERM"] {
        let changes =
            json!({ "parameters": { "end": 1e5 }, "output": { "checkpoint_every": null } });
        let desk = Desk::with(&with(&scenario(2, "auto"), changes));
        let mut child = run_until(&desk, "", 10);
        desk.lenz("run s.json -o out --overwrite").fails(2, "another run is using");
        desk.shell(&format!("kill -{signal} {}", child.id())).succeeds();
        assert_eq!(child.wait().unwrap().code(), Some(130));
        let summary = desk.summary("out");
        assert_eq!(summary["status"], "interrupted");
        desk.lenz("run s.json -o out").fails(2, "--resume");

        let end = summary["time"].as_f64().unwrap() + 1.0;
        let resumed = desk.lenz(&format!("run s.json -o out --resume --set end={end}")).succeeds();
        assert_mentions(&resumed.stderr, &format!("resuming after step {}", summary["steps"]));
        desk.lenz(&format!("run s.json -o whole --set end={end}")).succeeds();
        assert_same_results(&desk, "out");
    }
}

#[test]
fn a_damaged_checkpoint_gives_way_to_the_one_before_or_to_the_start() {
    let desk = Desk::with(&scenario(2, "auto"));
    desk.lenz("run s.json -o whole").succeeds();
    desk.lenz("run s.json -o out").succeeds();
    let truncate = |bytes: &mut Vec<u8>| bytes.truncate(bytes.len() / 2);
    let corrupt = |bytes: &mut Vec<u8>| bytes[1000] ^= 4;
    let both = ["out/checkpoint.lenz", "out/checkpoint.previous.lenz"];
    for (damage, names) in [
        (&truncate as &dyn Fn(&mut Vec<u8>), &both[..1]),
        (&corrupt, &both[..1]),
        (&corrupt, &both[..]),
    ] {
        for name in names {
            let mut bytes = std::fs::read(desk.path(name)).unwrap();
            damage(&mut bytes);
            desk.write(name, bytes);
        }
        let said = desk.lenz("run s.json -o out --resume").succeeds().stderr;
        assert_mentions(&said, "checkpoint.lenz is damaged");
        assert_eq!(said.contains("resuming after"), names.len() == 1);
        assert_same_results(&desk, "out");
    }
}

#[test]
fn a_write_that_fails_exits_4_and_can_be_resumed() {
    let small =
        json!({ "box": { "min": [0, 0], "max": [1, 1], "cells": [4, 4], "periodic": ["x"] } });
    let desk = Desk::with(&with(
        &scenario(2, "auto"),
        json!({ "mesh": small, "parameters": { "end": 20 } }),
    ));
    desk.lenz("run s.json -o whole").succeeds();
    // A limit on the size of a file stands in for a full disk: first for a frame, later for a table.
    desk.shell("ulimit -f 12; lenz run s.json -o out").fails(4, "cannot write");
    desk.shell("ulimit -f 40; lenz run s.json -o out --resume").fails(4, ".csv");
    assert_only_whole_frames_are_listed(&desk);
    assert!(
        desk.read("out/series.csv").ends_with('\n') && desk.read("out/lines.csv").ends_with('\n')
    );
    assert_mentions(
        &desk.lenz("run s.json -o out --resume").succeeds().stderr,
        "resuming after step",
    );
    assert_same_results(&desk, "out");
}

#[test]
fn resuming_may_extend_the_end_but_not_change_the_physics() {
    let fixed = json!({ "time": { "step": 0.125, "tolerance": null, "max_step": null } });
    let desk = Desk::with(&with(&scenario(2, "auto"), fixed));
    desk.lenz("run s.json -o whole").succeeds();
    desk.lenz("run s.json -o out --set end=1").succeeds();
    desk.lenz("run s.json -o out --resume --set sigma=2")
        .fails(2, "regions.sheet.conductivity: was 1.0, is now 2.0");
    desk.lenz("run s.json -o out --resume --set end=0.5").fails(2, "Give a later end");
    desk.write("finer.json", desk.read("s.json").replacen("16", "20", 1));
    desk.lenz("run finer.json -o out --resume").fails(2, "mesh: was 512 cells");
    desk.lenz("run s.json -o out --resume").succeeds();
    assert_same_results(&desk, "out");
}

#[test]
fn a_fresh_run_replaces_only_its_own_files_and_leaves_no_stale_frames() {
    let desk = Desk::with(&scenario(2, "auto"));
    desk.write("other/series.csv", "mine");
    desk.lenz("run s.json -o other").fails(2, "--overwrite");
    assert_eq!(desk.read("other/series.csv"), "mine");

    desk.lenz("run s.json -o out").succeeds();
    let mine = ["out/notes.txt", "out/fields/mine.vtu", "out/solution.vtu"];
    mine.iter().for_each(|name| desk.write(name, "mine"));
    desk.lenz("run s.json -o out --set end=0.2").succeeds();
    desk.lenz("run s.json -o whole --set end=0.2").succeeds();
    mine.iter().for_each(|name| assert_eq!(desk.read(name), "mine"));
    std::fs::remove_file(desk.path(mine[1])).unwrap();
    assert_same_results(&desk, "out");
}

/// A desk on which a stored run has gone on in `output`, and has been run anew in `whole`.
fn resumed_and_whole(fixture: &str) -> Desk {
    let desk = Desk::new();
    desk.shell(&format!("cp -R '{}'/. .", project(fixture).display())).succeeds();
    let stored = desk.read("output/series.csv");
    let resumed = desk.lenz("run scenario.json -o output --resume --set end=1").succeeds();
    assert_mentions(&resumed.stderr, "resuming after step");
    assert!(desk.read("output/series.csv").starts_with(&stored));
    desk.lenz("run scenario.json -o whole --set end=1").succeeds();
    desk
}

#[test]
fn a_run_stored_in_version_2_resumes_with_what_its_checks_had_found() {
    let desk = resumed_and_whole("tests/data/version_2");
    let [resumed, whole] = ["output", "whole"].map(|folder| desk.summary(folder));
    for column in ["magnetic_energy", "joule_heat", "b.speed", "iron.force_y"] {
        let last = |summary: &Value| summary["final"][column].as_f64().unwrap();
        assert_close(last(&resumed), last(&whole), 1e-4);
    }
    assert_mentions(&resumed["warnings"].to_string(), "is uncertain");
    assert_eq!(resumed["warnings"], whole["warnings"]);
}

#[test]
fn a_run_stored_in_version_1_resumes() {
    let desk = resumed_and_whole("tests/data/version_1");
    // The heat that version 1 stored has the error of its bodies' speeds, so only the gain counts.
    let gain = |folder: &str| {
        let heat = &desk.table(&format!("{folder}/series.csv"))["joule_heat"];
        heat[8] - heat[4]
    };
    assert_close(gain("output"), gain("whole"), 1e-4);
    for column in ["magnetic_energy", "b.speed", "c.flux_linkage"] {
        let last = |folder: &str| desk.summary(folder)["final"][column].as_f64().unwrap();
        assert_close(last("output"), last("whole"), 1e-4);
    }
    desk.lenz("solve problem.json").succeeds();
}
