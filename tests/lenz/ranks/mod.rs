//! Runs under `mpirun`. Each has "on_ranks" in its name, and is held against the same program's serial run.

mod agreement;
mod failures;
mod resuming;

use crate::common::*;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::process::Command;

/// Open MPI's leave to run as root and with more ranks than cores, and an end to any hang.
const SETTINGS: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("MPIEXEC_TIMEOUT", "300"),
];

impl Desk {
    pub fn mpirun_command(&self, ranks: usize, arguments: &str) -> Command {
        let mut command = Command::new("mpirun");
        command.args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_lenz")]).envs(SETTINGS);
        command.args(arguments.split_whitespace()).current_dir(self.path(""));
        command
    }

    pub fn mpirun(&self, ranks: usize, arguments: &str) -> Ran {
        Ran::of(&mut self.mpirun_command(ranks, arguments))
    }
}

/// A summary's warnings without their numbers and places.
pub fn kinds_of_warnings(summary: &Value) -> Vec<String> {
    let words =
        |own: &Value| own.as_str().unwrap().replace(|c: char| !c.is_alphabetic() || c == 'e', "");
    summary["warnings"].as_array().unwrap().iter().map(words).collect()
}

/// With no error of the solver's that would show at a millionth.
fn tight(scenario: Value) -> Value {
    with(&scenario, json!({ "solver": { "tolerance": 1e-11 } }))
}

/// Layers, iron that saturates, a magnet, a coil on a capacitor, and a free plate, in adaptive steps: all kinds of state.
fn machine() -> Value {
    tight(json!({
        "units": "si", "parameters": { "end": 4e-4 },
        "mesh": { "box": { "min": [0, 0, 0], "max": [0.08, 0.04, 0.04], "cells": [12, 8, 4], "periodic": ["x"],
                           "spacing": [1, "if(y < 0.002, 0.1, 1)", 1] } },
        "regions": {
            "plate": { "where": "y < 0.002", "conductivity": 3e7 },
            "iron": { "where": "y > 0.032 && x < 0.04", "bh_curve": { "h": [0, 200, 2000, 2e5], "b": [0, 0.2, 0.4, 0.7] } },
            "magnet": { "where": "y > 0.011 && y < 0.03 && x < 0.02", "remanence": [0, 1, 0] },
            "wire": { "where": "y > 0.011 && y < 0.03 && x > 0.04 && x < 0.06" },
            "default": {},
        },
        "coils": { "c": { "region": "wire", "axis": [0, 0, 1], "turns": 50, "between": ["a", "0"], "resistance": 0.1 } },
        "circuit": { "bank": { "between": ["a", "0"], "capacitance": 1e-3, "initial_voltage": 10 } },
        "bodies": { "b": { "regions": ["plate"], "direction": [1, 0, 0], "speed": 10, "inertia": 0.05 } },
        "boundaries": { "ymin": "magnetic_wall" }, "initial": "magnetostatic",
        "time": { "end": "end", "step": 5e-5, "tolerance": 0.01, "max_step": 1e-4 },
        "output": {
            "checkpoint_every": 1, "fields_every": 2, "probes": { "p": [0.04, 0.02, 0.02] }, "surfaces": { "zmax": {} },
            "lines": { "l": { "from": [0, 0.001, 0.02], "to": [0.08, 0.03, 0.02], "points": 5 } },
        },
    }))
}

/// Each column of a table must be within a millionth of the largest number of its unit.
#[track_caller]
fn assert_same_table(desk: &Desk, name: &str, [first, second]: [&str; 2]) {
    let units = &desk.summary(first)["units"];
    let unit = |column: &str| match units[column].as_str() {
        Some(unit) if unit != "1" => unit.to_owned(),
        _ if ["energy", "work", "heat"].iter().any(|own| column.contains(own)) => "J".into(),
        _ => column[..column.len().min(2)].into(),
    };
    let [own, other] = [first, second].map(|folder| desk.table(&format!("{folder}/{name}")));
    let mut scales = BTreeMap::<String, f64>::new();
    for (column, values) in &own {
        let scale = scales.entry(unit(column)).or_default();
        *scale = values.iter().fold(*scale, |most, value| value.abs().max(most));
    }
    assert!(own.keys().eq(other.keys()));
    // A force that is zero by symmetry is held against the field's energy for each metre.
    let energy = own.get("magnetic_energy").into_iter().flatten().copied().fold(0.0, f64::max);
    for (_, scale) in scales.iter_mut().filter(|(unit, _)| unit.starts_with('N')) {
        *scale = scale.max(energy);
    }
    // What is zero by symmetry has no size of its own.
    let counts = |column: &&String| {
        !["iterations", "line", "helicity"].iter().any(|own| column.ends_with(own))
    };
    for column in own.keys().filter(counts) {
        assert_eq!(own[column].len(), other[column].len());
        for (a, b) in own[column].iter().zip(&other[column]) {
            assert!(
                (a - b).abs() <= 1e-6 * scales[&unit(column)],
                "{column} is {b} in {second}, and {a} in {first}"
            );
        }
    }
}

/// All but the solver's work.
#[track_caller]
fn assert_same_run(desk: &Desk, folders: [&str; 2]) {
    let [own, other] = folders.map(|folder| desk.summary(folder));
    assert_same_table(desk, "series.csv", folders);
    if desk.path(&format!("{}/lines.csv", folders[0])).exists() {
        assert_same_table(desk, "lines.csv", folders);
    }
    assert_eq!(other["final"]["div_b_max"].as_f64().map(f64::to_bits), Some(0));
    assert_eq!(kinds_of_warnings(&own), kinds_of_warnings(&other));
    ["status", "cells", "unknowns", "regions"]
        .iter()
        .for_each(|&key| assert_eq!(own[key], other[key]));
}
