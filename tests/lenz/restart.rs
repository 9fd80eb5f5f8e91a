//! Long runs lose nothing: kills, signals, damage, full disks and shared folders.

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

/// The same with a magnet that carries its mesh past a conductor: sliding as a strip, or stretching as a block.
fn moving_scenario(dim: usize, method: &str, slides: bool) -> Value {
    let (magnet, remanence) = match slides {
        true => ("y > 0.75", ["0", "sin(2*pi*x)", "0"]),
        false => ("abs(y - 0.625) < 0.125 && abs(x - 0.5) < 0.25", ["0", "1", "0"]),
    };
    let changes = json!({
        "parameters": { "end": 0.6 }, "initial": "magnetostatic",
        "regions": { "sheet": { "where": "y < 0.25" }, "magnet": { "where": magnet, "remanence": remanence[..dim] } },
        "bodies": { "b": { "regions": ["magnet"], "speed": if slides { 2.9 } else { 0.5 }, "stops": (!slides).then_some([-0.1, 0.15]) } },
        "time": { "tolerance": 1e-3 },
    });
    with(&scenario(dim, method), changes)
}

/// That with iron that saturates, a solid bar on a voltage, and a winding on a capacitor with a switch and a diode.
fn driven_scenario(dim: usize, method: &str) -> Value {
    let axis = (dim == 3).then_some([0, 0, 1]);
    let column = |x: f64| format!("abs(x - {x}) < 0.125 && abs(y - 0.375) < 0.125");
    let changes = json!({
        "regions": {
            "magnet": { "remanence": null, "bh_curve": { "h": [0.002, 0.01, 0.05], "b": [0.1, 0.2, 0.42] } },
            "sheet": { "conductivity": 0 }, "bar": { "where": column(0.125), "conductivity": 5 }, "winding": { "where": column(0.625) },
        },
        "coils": {
            "solid": { "region": "bar", "solid": true, "axis": axis, "voltage": "sin(5*t)" },
            "wound": { "region": "winding", "turns": 1, "axis": axis, "between": ["b", "0"], "resistance": 0.1 },
        },
        "circuit": {
            "bank": { "between": ["a", "0"], "capacitance": 0.02, "initial_voltage": 3 },
            "switch": { "between": ["a", "b"], "switch": "t > 0.1" }, "diode": { "between": ["0", "b"], "diode": true },
        },
        "time": { "tolerance": 1e-2 },
    });
    with(&moving_scenario(dim, method, true), changes)
}

/// A fluid that enters and leaves, under a magnet and a bar on a voltage.
fn fluid_scenario(dim: usize, method: &str) -> Value {
    let changes = json!({
        "mesh": unit_box(dim, [12, 4][dim - 2]), "parameters": { "end": 0.5 }, "bodies": null, "initial": "magnetostatic",
        "regions": {
            "sheet": { "where": "y < 0.5", "density": 1, "viscosity": 0.05 },
            "magnet": { "where": "y > 0.75 && x < 0.25", "remanence": ([0, 3, 0][..dim]) },
            "bar": { "where": "y > 0.75 && abs(x - 0.625) < 0.125", "conductivity": 5 },
        },
        "boundaries": { "ymax": "magnetic_wall" },
        "coils": { "solid": { "region": "bar", "solid": true, "axis": (dim == 3).then_some([0, 0, 1]), "voltage": "sin(5*t)" } },
        "flow_boundaries": { "xmin": { "velocity": (["1 + sin(4*t)", "0", "0"][..dim]) }, "xmax": { "pressure": 0 } },
        "time": { "tolerance": 1e-2 },
    });
    with(&scenario(dim, method), changes)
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
    let second_order = json!({ "order": 2, "parameters": { "end": 1 } });
    let others = [(3, all_conducting), (2, second_order.clone()), (3, second_order)];
    let moving = [(2, "direct"), (3, "iterative")]
        .into_iter()
        .flat_map(|(dim, method)| [true, false].map(|slides| moving_scenario(dim, method, slides)));
    let others = others.map(|(dim, own)| with(&scenario(dim, "iterative"), own));
    let driven = [driven_scenario(2, "direct"), driven_scenario(3, "iterative")];
    let fluids = [fluid_scenario(2, "direct"), fluid_scenario(3, "iterative")];
    for scenario in cases.chain(others).chain(moving).chain(driven).chain(fluids) {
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
#[cfg(unix)]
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
#[cfg(unix)]
fn a_second_ctrl_c_stops_in_the_middle_of_a_step() {
    use std::io::BufRead;
    // Its first step is a factorisation of many seconds.
    let slow = json!({
        "initial": { "vector_potential": [0, 0, "sin(pi*y)"] }, "time": { "end": 1, "step": 0.1 },
        "solver": { "method": "direct" }, "output": { "fields_every": 0 },
    });
    let desk = Desk::with(&fluid(unit_box(3, 24), 1.0, slow));
    let mut child =
        desk.command("run s.json -o out --threads 1").stderr(Stdio::piped()).spawn().unwrap();
    while rows(&desk) < 2 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    let interrupt = format!("kill -INT {}", child.id());
    desk.shell(&interrupt).succeeds();
    let mut said =
        std::io::BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(said.any(|line| line.contains("Ctrl-C stops at once")));
    desk.shell(&interrupt).succeeds();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!((rows(&desk), &desk.summary("out")["status"]), (2, &json!("running")));
}

#[test]
fn a_folder_serves_one_run_at_a_time() {
    let desk = Desk::with(&with(&scenario(2, "auto"), json!({ "parameters": { "end": 1e5 } })));
    let mut child = run_until(&desk, "", 3);
    let second = desk.lenz("run s.json -o out --overwrite");
    child.kill().unwrap();
    child.wait().unwrap();
    second.fails(2, "another run is using");
}

/// 12,000 unknowns, so that two threads share each sweep, and every projection of the sources runs.
#[test]
fn a_run_on_threads_and_multigrid_resumes_bit_for_bit_and_notes_other_threads() {
    let large = json!({
        "mesh": { "box": { "min": [0, 0, 0], "max": [1, 1, 1], "cells": [12, 12, 12], "periodic": ["x"] } },
        "regions": { "bar": { "where": "y > 0.84 && abs(z - 0.5) < 0.16", "current_density": ["5*cos(9*t)", 0, 0] } },
        "parameters": { "end": 0.1 }, "time": { "tolerance": 3e-3, "step": 0.03 }, "output": { "checkpoint_every": 1 },
    });
    let desk = Desk::with(&with(&scenario(3, "iterative"), large));
    desk.lenz("run s.json -o whole --threads 2").succeeds();
    let whole = desk.summary("whole");
    assert_mentions(&whole["solver"]["method"].to_string(), "multigrid");
    assert!(whole["unknowns"].as_u64().unwrap() > 8192);
    for share in [1, 2] {
        let rows = 2 + share * whole["steps"].as_u64().unwrap() as usize / 3;
        let mut child = run_until(&desk, "--resume --threads 2", rows);
        child.kill().unwrap();
        child.wait().unwrap();
    }
    desk.copy(&desk.path("out"), "other");
    let said = desk.lenz("run s.json -o out --resume --threads 2").succeeds().stderr;
    assert!(said.contains("resuming after") && !said.contains("threads"), "{said}");
    assert_same_results(&desk, "out");
    assert_eq!(desk.summary("out")["solver"], whole["solver"]);

    let said = desk.lenz("run s.json -o other --resume --threads 1").succeeds().stderr;
    assert_mentions(&said, "the number of threads was 2 and is now 1");
    assert_mentions(&desk.summary("other")["notes"].to_string(), "threads was 2");
    let energy = |summary: &Value| summary["final"]["magnetic_energy"].as_f64().unwrap();
    assert_close(energy(&desk.summary("other")), energy(&whole), 1e-6);
}

#[test]
fn a_steady_run_goes_on_under_a_tighter_tolerance() {
    let desk = Desk::with(&json!({
        "units": "si", "parameters": { "tolerance": 0.5 },
        "mesh": { "box": { "min": [-0.05, -0.05], "max": [0.05, 0.05], "cells": [20, 20] } },
        "regions": {
            "wire": { "where": "abs(x + 0.02) < 0.01 && abs(y) < 0.01" }, "air": {},
            "plate": { "where": "x > 0 && x < 0.02 && abs(y) < 0.03", "conductivity": 5.8e7 },
        },
        "coils": { "c": { "region": "wire", "turns": 100, "current": 1 } },
        "time": { "end": 0.05, "step": 0.001, "steady_tolerance": "tolerance" }, "output": { "fields_every": 0 },
    }));
    desk.lenz("run s.json -o out").succeeds();
    let stopped = desk.read("out/series.csv");
    desk.lenz("run s.json -o out --resume").succeeds();
    assert!(desk.summary("out")["steady"] == true && desk.read("out/series.csv") == stopped);
    desk.lenz("run s.json -o out --resume --set tolerance=1e-9").succeeds();
    desk.lenz("run s.json -o whole --set tolerance=1e-9").succeeds();
    assert_eq!(desk.summary("out")["time"], 0.05);
    assert!(desk.read("out/series.csv") == desk.read("whole/series.csv"));
}

#[test]
fn adaptive_steps_to_a_later_end_agree_with_an_unbroken_run_within_their_tolerance() {
    let decay = json!({
        "parameters": { "end": 2 }, "initial": { "vector_potential": "sin(pi*x)*sin(pi*y)" },
        "time": { "end": "end", "step": 0.01, "tolerance": 1e-4, "max_step": 0.1 }, "output": { "fields_every": 0 },
    });
    let desk = Desk::with(&fluid(unit_box(2, 8), 10.0, decay));
    for flags in ["-o whole", "-o out --set end=1", "-o out --resume"] {
        desk.lenz(&format!("run s.json {flags}")).succeeds();
    }
    // At worst the errors of the eight fitted steps add up, twice in the energy.
    let energy = |folder: &str| desk.summary(folder)["final"]["magnetic_energy"].as_f64().unwrap();
    assert_close(energy("out"), energy("whole"), 16e-4);
}

#[test]
fn a_changed_table_or_frame_is_refused_but_a_moved_or_longer_series_is_not() {
    let driven = json!({
        "parameters": { "end": 0.25 }, "initial": { "b": [0, 1] }, "time": { "end": "end", "step": 0.125 },
        "regions": {
            "fluid": { "where": "y < 0.75", "velocity": { "file": "flow/series.pvd", "array": "U" } }, "wire": {},
        },
        "coils": { "c": { "region": "wire", "turns": 1, "current": { "file": "i.csv" } } },
    });
    let desk = Desk::with(&fluid(unit_box(2, 4), 10.0, driven));
    desk.copy(&project("tests/data/flows"), "flow");
    let (table, series) = ("t,i\n0,0\n1,1\n", desk.read("flow/series.pvd"));
    desk.write("i.csv", table);
    desk.lenz("run s.json -o whole --set end=1").succeeds();
    desk.lenz("run s.json -o out").succeeds();
    let resume = || desk.lenz("run s.json -o out --resume --set end=1");

    desk.write("i.csv", "t,i\n0,0\n1,2\n");
    resume().fails(2, "coils.c.current: the file's data: was checksum");
    desk.write("i.csv", table);
    for changed in [series.replace("frame_1", "frame_2"), series.replace("0.35", "0.4")] {
        desk.write("flow/series.pvd", changed);
        resume().fails(2, "regions.fluid.velocity: frame 2: was t = 0.35, checksum");
    }
    desk.write("flow/series.pvd", series.replace("ascii.vtu", "pieces.pvtu"));
    resume().fails(2, "velocity: frame 1");
    desk.write("flow/series.pvd", series);
    std::fs::rename(desk.path("flow"), desk.path("moved")).unwrap();
    desk.write("s.json", desk.read("s.json").replace("flow/", "moved/"));
    resume().succeeds();
    assert!(desk.read("out/series.csv") == desk.read("whole/series.csv"));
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
#[cfg(unix)]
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
    desk.copy(&project(fixture), ".");
    let stored = desk.read("output/series.csv");
    let resumed = desk.lenz("run scenario.json -o output --resume --set end=1").succeeds();
    assert_mentions(&resumed.stderr, "resuming after step");
    assert!(desk.read("output/series.csv").starts_with(&stored));
    desk.lenz("run scenario.json -o whole --set end=1").succeeds();
    desk
}

/// On such a desk, the two runs' last values of `columns` agree within a `share`.
fn assert_both_end_alike(desk: &Desk, columns: &[&str], share: f64) {
    let [resumed, whole] = ["output", "whole"].map(|folder| desk.summary(folder));
    for column in columns {
        let last = |summary: &Value| summary["final"][column].as_f64().unwrap();
        assert_close(last(&resumed), last(&whole), share);
    }
}

#[test]
fn a_run_stored_in_sections_resumes() {
    let desk = resumed_and_whole("tests/data/version_4");
    let columns = ["magnetic_energy", "joule_heat", "b.speed", "c.flux_linkage", "iron.force_y"];
    assert_both_end_alike(&desk, &columns, 1e-6);
    assert_eq!(desk.summary("output")["warnings"], desk.summary("whole")["warnings"]);
}

#[test]
fn a_run_stored_at_second_order_resumes() {
    let desk = resumed_and_whole("tests/data/version_4_second_order");
    assert_both_end_alike(&desk, &["magnetic_energy", "joule_heat", "b.speed"], 1e-6);
}

#[test]
fn a_run_stored_by_three_ranks_resumes_in_serial() {
    let desk = resumed_and_whole("tests/data/version_4_ranks");
    assert_both_end_alike(&desk, &["magnetic_energy", "joule_heat", "b.speed"], 1e-6);
}

#[test]
fn a_run_stored_on_a_moving_mesh_resumes() {
    let desk = resumed_and_whole("tests/data/version_4_moving");
    assert_both_end_alike(&desk, &["magnetic_energy", "joule_heat", "b.speed", "b.distance"], 1e-6);
}

#[test]
fn a_run_stored_with_iron_and_a_circuit_resumes() {
    let desk = resumed_and_whole("tests/data/version_4_circuit");
    let columns = [
        "magnetic_energy",
        "circuit_heat",
        "bank.voltage",
        "wound.current",
        "solid.terminal_voltage",
    ];
    assert_both_end_alike(&desk, &columns, 1e-5);
}

#[test]
fn a_run_stored_with_a_fluid_resumes() {
    let desk = resumed_and_whole("tests/data/version_4_fluid");
    assert_both_end_alike(
        &desk,
        &["kinetic_energy", "viscous_heat", "joule_heat", "p.pressure"],
        1e-5,
    );
}

#[test]
fn a_run_stored_with_a_body_that_its_fixed_mesh_could_not_follow_goes_on_so() {
    let desk = resumed_and_whole("tests/data/version_4_fixed_mesh");
    assert_mentions(
        &desk.summary("output")["warnings"].to_string(),
        "the stored run has a fixed mesh",
    );
    assert!(!desk.summary("whole")["warnings"].to_string().contains("fixed mesh"));
    let fixed = desk
        .read("scenario.json")
        .replace("\"speed\": 0.1", "\"speed\": 0.1, \"moves_mesh\": false");
    desk.write("scenario.json", fixed);
    desk.lenz("run scenario.json -o whole --set end=1").succeeds();
    assert_both_end_alike(&desk, &["magnetic_energy", "joule_heat", "b.force"], 1e-6);
}

#[test]
fn runs_stored_on_thin_layers_resume_with_or_without_their_gradients() {
    let columns = ["magnetic_energy", "joule_loss", "sheet.force_x"];
    assert_both_end_alike(&resumed_and_whole("tests/data/version_4_gradients"), &columns, 1e-6);
    // This one's start is that of Whitney's E, which the skin forgets in time.
    let desk = resumed_and_whole("tests/data/version_4_layers");
    for folder in ["output", "whole"] {
        desk.lenz(&format!("run scenario.json -o {folder} --resume --set end=4")).succeeds();
    }
    assert_both_end_alike(&desk, &columns, 1e-4);
}

#[test]
fn a_run_stored_on_flat_cells_goes_on_as_they_were_split() {
    let desk = resumed_and_whole("tests/data/version_4_slivers");
    assert_both_end_alike(&desk, &["magnetic_energy", "joule_loss"], 1e-3);
    assert_mentions(&desk.summary("output")["warnings"].to_string(), "slivers remain");
    assert!(!desk.summary("whole")["warnings"].to_string().contains("slivers"));
    // Its own checkpoints are of that mesh too.
    desk.lenz("run scenario.json -o output --resume --set end=2").succeeds();
    desk.write("bricks.msh", desk.read("bricks.msh").replace("0.04", "0.05"));
    desk.lenz("run scenario.json -o output --resume --set end=3").fails(2, "mesh: was 72 cells");
}

#[test]
fn runs_stored_with_a_flow_and_a_table_resume() {
    for fixture in ["tests/data/version_3", "tests/data/version_2_flow"] {
        let desk = resumed_and_whole(fixture);
        assert_both_end_alike(&desk, &["joule_heat"], 1e-6);

        let desk = Desk::new();
        desk.copy(&project(fixture), ".");
        desk.write("flow.vtu", desk.read("flow.vtu").replace("0.75", "0.5"));
        desk.lenz("run scenario.json -o output --resume --set end=1")
            .fails(2, "regions.melt.velocity");
    }
}

#[test]
fn a_run_stored_in_version_2_resumes_with_what_its_checks_had_found() {
    let desk = resumed_and_whole("tests/data/version_2");
    let columns = ["magnetic_energy", "joule_heat", "b.speed", "iron.force_y"];
    assert_both_end_alike(&desk, &columns, 1e-4);
    let [resumed, whole] = ["output", "whole"].map(|folder| desk.summary(folder));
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
    assert_both_end_alike(&desk, &["magnetic_energy", "b.speed", "c.flux_linkage"], 1e-4);
    desk.lenz("solve problem.json").succeeds();
}
