//! Any number of ranks gives the serial run's results.

use super::*;

/// Runs it alone, and on each number of `ranks`, into a folder of that name.
#[track_caller]
fn assert_agrees(scenario: &Value, ranks: &[usize]) -> Desk {
    let desk = Desk::with(&tight(scenario.clone()));
    desk.lenz("run s.json -qo alone").succeeds();
    for &count in ranks {
        desk.mpirun(count, &format!("run s.json -qo {count}")).succeeds();
        assert_eq!(desk.summary(&count.to_string())["ranks"], count);
        assert_same_run(&desk, ["alone", &count.to_string()]);
    }
    desk
}

#[test]
fn on_ranks_the_brake_gives_the_serial_results() {
    let brief = json!({ "order": 1, "time": { "end": 2e-4, "tolerance": null, "max_step": null } });
    assert_agrees(&with(&shipped("eddy_brake"), brief), &[1, 3]);
}

#[test]
fn on_ranks_team_7_gives_the_serial_results() {
    let brief = json!({ "time": { "end": 5e-4 }, "output": { "average": null } });
    assert_agrees(&with(&shipped("team7"), brief), &[2]);
}

/// The field grows a thousandfold, so the ranks must agree on a new quantum too.
#[test]
fn on_ranks_a_periodic_dynamo_gives_the_serial_results() {
    let changes = json!({
        "parameters": { "n": 10 }, "time": { "step": 1 }, "output": { "fields_every": 0 },
        "initial": { "b": ["1e-4*sin(y)", "1e-3*cos(k*x)", "1e-3*sin(k*x)"] },
    });
    let desk = assert_agrees(&with(&shipped("roberts_dynamo"), changes), &[1, 2, 3, 8]);
    let energy = &desk.table("8/series.csv")["magnetic_energy"];
    assert!(energy[energy.len() - 1] > 1e4 * energy[0]);
}

#[test]
fn on_ranks_a_machine_gives_the_serial_results_and_the_same_bits_twice() {
    let desk = assert_agrees(&machine(), &[3]);
    desk.mpirun(3, "run s.json -qo again").succeeds();
    for name in ["series.csv", "lines.csv", "fields/step_000002_rank_1.vtu"] {
        assert!(desk.read(&format!("3/{name}")) == desk.read(&format!("again/{name}")), "{name}");
    }
    let pictures =
        |folder: &str| desk.read(&format!("{folder}/report.html")).matches("<image").count();
    assert_eq!(pictures("3"), pictures("alone"));
    let described = [desk.lenz("check s.json"), desk.mpirun(3, "check s.json")].map(|ran| {
        let is_common =
            |line: &&str| !["ranks", "solver"].iter().any(|own| line.trim().starts_with(own));
        ran.succeeds().stdout.lines().filter(is_common).collect::<Vec<_>>().join("\n")
    });
    assert_eq!(described[0], described[1]);
}

#[test]
fn on_ranks_a_steady_state_is_the_serial_one() {
    // At this tolerance LU stops with J 1.5e-6 from where a tighter one, or multigrid, takes it.
    let driven = json!({
        "solver": { "method": "iterative" },
        "analysis": "steady", "bodies": { "b": { "inertia": null } }, "circuit": null,
        "coils": { "c": { "between": null, "voltage": 1 } },
    });
    assert_agrees(&with(&machine(), driven), &[2]);
}

#[test]
fn on_ranks_a_toroid_on_curved_cells_finds_its_way() {
    let toroid = json!({
        "units": "si", "mesh": in_millimetres("curved_toroid"), "order": 2,
        "regions": { "core": { "relative_permeability": 1000 }, "winding": {}, "air": {} },
        "coils": { "c": { "region": "winding", "axis": [0, 0, 1], "turns": 100, "current": 1 } },
        "time": { "end": 1, "step": 1 }, "output": { "probes": { "within": [0.025, 0, 0] } },
    });
    assert_agrees(&toroid, &[3]);
}

#[test]
fn on_ranks_a_sector_and_antiperiodic_sides_give_the_serial_results() {
    let axis = json!({ "axis": [0, 0, 1] });
    let sector = json!({
        "mesh": in_millimetres("team28_sector"), "coils": { "inner": axis, "outer": axis }, "bodies": null, "order": 1,
        "time": { "end": 0.002, "step": 0.001 }, "output": null,
    });
    assert_agrees(&with(&shipped("team28"), sector), &[3]);
    let pole = json!({
        "units": "si", "order": 2,
        "mesh": { "box": { "min": [0, 0, 0], "max": [0.02, 0.02, 0.004], "cells": [12, 8, 1], "periodic": ["x"] }, "antiperiodic": true },
        "regions": {
            "plate": { "where": "y < 0.005", "conductivity": 3e7, "velocity": [7, 0, 0] },
            "magnets": { "where": "y > 0.015", "remanence": [0, "sin(pi*x/0.02)", 0] },
            "default": {},
        },
        "boundaries": { "default": "magnetic_wall" }, "initial": "magnetostatic",
        "time": { "end": 0.001, "step": 0.0005 },
    });
    assert_agrees(&pole, &[3]);
}

/// The cuts lie across a flow that passes thousands of cells in a step.
#[test]
fn on_ranks_a_fast_slab_on_thin_layers_gives_the_serial_results() {
    assert_agrees(&crate::layers::moving_slab(0.003), &[3]);
}

/// Multigrid stalls, so the pieces are factorised.
#[test]
fn on_ranks_a_fast_plate_on_a_coarse_mesh_gives_the_serial_results() {
    assert_agrees(&with(&crate::layers::fast_plate(), json!({ "time": { "end": 0.025 } })), &[2]);
}

#[test]
fn on_ranks_a_solid_coil_has_the_serial_voltages() {
    let bar = json!({
        "units": "si", "mesh": { "box": { "min": [-0.03, -0.03, 0], "max": [0.03, 0.03, 0.1], "cells": [6, 6, 16] } },
        "regions": { "bar": { "where": "abs(x) < 0.01 && abs(y) < 0.01", "conductivity": "1e6*(1 + 10*z)" }, "default": {} },
        "coils": { "c": { "region": "bar", "solid": true, "terminals": ["zmin", "zmax"], "voltage": "100*t" } },
        "time": { "end": 2e-4, "step": 1e-4 },
        "output": { "voltages": {
            "whole": { "from": "zmin", "to": "zmax" }, "part": { "from": [0, 0, 0.01], "to": [0.01, 0.01, 0.08] },
        } },
    });
    assert_agrees(&bar, &[4]);
}
