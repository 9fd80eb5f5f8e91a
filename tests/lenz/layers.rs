//! Skins and foils on thin layers of cells, against closed forms.

use crate::common::*;
use lenz::Simulation;
use serde_json::{Value, json};
use std::f64::consts::PI;

type Complex = nalgebra::Complex<f64>;

const IRON_CONDUCTIVITY: f64 = 5e6;
const IRON_PERMEABILITY: f64 = 500.0;
/// The most iterations that a step may take.
const MOST_ITERATIONS: f64 = 60.0;

/// A few steps of this length, which lead to the steady state.
fn long_steps(step: f64) -> Value {
    json!({ "end": 4.0 * step, "step": step, "method": "backward_euler" })
}

/// Runs to the end, with no warning and no step of too many iterations.
#[track_caller]
fn solved(scenario: &Value) -> Simulation {
    let end = watch(scenario, |now| {
        assert!(get(now, "iterations") <= MOST_ITERATIONS, "{}", get(now, "iterations"))
    });
    assert_eq!(end.warnings(), [""; 0]);
    end
}

/// The loss in the example's rail, by a Fourier series along it.
fn rail_loss(speed: f64) -> f64 {
    let (period, thickness, below, above) = (0.06, 0.01, 0.02, 0.06);
    let term = |k: f64| {
        // The magnet's currents, as they are felt at the rail's face.
        let remanence = 1.2 * 2.0 * (k * 0.01).sin() / (k * period);
        let seen = |y: f64| (-k * y).exp() + (k * (y - 2.0 * above)).exp();
        let source = remanence * (seen(0.003) - seen(0.008)) / (1.0 - (-2.0 * k * above).exp());
        // H over A there, for the rail with the air below it.
        let inverse_diffusivity = MU0 * IRON_PERMEABILITY * IRON_CONDUCTIVITY;
        let g = Complex::new(k * k, k * speed * inverse_diffusivity).sqrt();
        let (behind, decay) =
            (IRON_PERMEABILITY * k / (k * below).tanh() / g, (-2.0 * g * thickness).exp());
        let tanh = (1.0 - decay) / (1.0 + decay);
        let admittance = g / IRON_PERMEABILITY * (behind + tanh) / (1.0 + behind * tanh);
        let potential = source / (admittance + k / (k * above).tanh());
        2.0 * period * k * speed * potential.norm_sqr() * admittance.im / MU0
    };
    (1..100).map(|n| term(2.0 * PI * f64::from(n) / period)).sum()
}

#[test]
fn an_iron_rail_has_its_loss_and_drag() {
    for speed in [3.0, 30.0, 300.0] {
        let end = solved(&with(&shipped("iron_rail"), json!({ "parameters": { "speed": speed } })));
        assert_close(get(&end, "joule_loss"), rail_loss(speed), 0.01);
        assert_close(-get(&end, "rail.force_x") * speed, rail_loss(speed), 0.02);
        assert_close(get(&end, "magnet.force_x") * speed, rail_loss(speed), 0.02);
    }
}

/// A conductor six `skin` depths thick, with H along x given on its face. `spacing` grades the layers.
fn slab(skin: f64, spacing: &str, h: Value) -> Value {
    let mesh = json!({ "box": {
        "min": [0, 0, 0], "max": [1, 6.0 * skin, 0.15], "cells": [20, 12, 3],
        "periodic": ["x", "z"], "spacing": ["1", spacing, "1"],
    } });
    let walls = json!({ "ymin": { "magnetic_field": h }, "ymax": "magnetic_wall" });
    let parameters = json!({ "skin": skin, "w": "2/skin^2", "period": "2*pi/w" });
    fluid(mesh, 1.0, json!({ "parameters": parameters, "boundaries": walls }))
}

/// Its loss under a travelling wave of unit height and length.
fn slab_loss(skin: f64) -> f64 {
    let q = 2.0 * PI;
    let g = Complex::new(q * q, 2.0 / (skin * skin)).sqrt();
    0.15 * (g - q * q / g).norm_sqr() / (4.0 * g.re)
}

const FINE_AT_FACE: &str = "0.3 + y/skin";

fn resting_slab(skin: f64, spacing: &str) -> Value {
    let h = json!(["sin(2*pi*x - w*t)*min(1, t/period)", 0, 0]);
    with(&slab(skin, spacing, h), json!({ "time": { "end": "4*period", "step": "period/60" } }))
}

pub fn moving_slab(skin: f64) -> Value {
    let changes = json!({
        "regions": { "fluid": { "velocity": ["w/(2*pi)", 0, 0] } },
        "time": long_steps(1000.0 * skin * skin),
    });
    with(&slab(skin, FINE_AT_FACE, json!(["sin(2*pi*x)", 0, 0])), changes)
}

#[test]
fn a_slab_has_its_loss_at_rest_and_moving() {
    // The first cells are 19 and 190 times as long as deep.
    for skin in [0.03, 0.003] {
        for scenario in [resting_slab(skin, FINE_AT_FACE), moving_slab(skin)] {
            assert_close(get(&solved(&scenario), "joule_loss"), slab_loss(skin), 0.02);
        }
    }
}

#[test]
fn multigrid_copes_with_layers() {
    let iterative = json!({ "solver": { "method": "iterative" } });
    let short = with(&resting_slab(0.003, FINE_AT_FACE), json!({ "time": { "end": "period/10" } }));
    for scenario in [short, moving_slab(0.003)] {
        let [direct, multigrid] = [solved(&scenario), solved(&with(&scenario, iterative.clone()))];
        assert_close(get(&multigrid, "joule_loss"), get(&direct, "joule_loss"), 1e-5);
    }
}

#[test]
fn the_skin_warning_looks_where_the_current_flows() {
    let warnings = |spacing| start(&resting_slab(0.003, spacing)).warnings();
    assert_eq!(warnings(FINE_AT_FACE), [""; 0]);
    // The same layers, with the fine ones at the back.
    assert_mentions(&warnings("6.3 - y/skin")[0], "does not resolve the skin depth");
}

#[test]
fn the_safe_scheme_gets_no_gradients_and_warns() {
    let check = |scheme| {
        let scenario = with(&resting_slab(0.003, FINE_AT_FACE), json!({ "scheme": scheme }));
        Desk::with(&scenario).lenz("check s.json").succeeds()
    };
    // A periodic box has seven edges for each brick, and three more for each on one face.
    let edges = 20 * 3 * (7 * 12 + 3);
    let (safe, corrected) = (check("safe"), check("corrected"));
    assert_mentions(&safe.stdout, &format!(" {edges} unknowns"));
    assert_mentions(&safe.stderr, "has stretched cells");
    assert_mentions(&corrected.stdout, &format!(" {} unknowns", 2 * edges));
    assert_mentions(&corrected.stdout, "4320 treated as thin layers");
}

/// The loss for each metre of an iron rotor of radius a, in a field of 0.1 T that is applied at 2 a.
fn rotor_loss(speed: f64) -> f64 {
    let (a, permeability) = (0.05, MU0 * IRON_PERMEABILITY);
    let x = Complex::new(0.0, speed * permeability * IRON_CONDUCTIVITY).sqrt() * a;
    // I1(x) / I0(x), as a continued fraction.
    let ratio =
        (1..1000).rev().fold(Complex::default(), |next, n| 1.0 / (2.0 * f64::from(n) / x + next));
    let slope = x / ratio - 1.0;
    let reflected = (IRON_PERMEABILITY - slope) / (IRON_PERMEABILITY + slope);
    let potential = 0.1 * a * (1.0 + reflected) / (1.0 + reflected / 4.0);
    PI * speed * potential.norm_sqr() * slope.im / permeability
}

fn rotor(mesh: Value, potential: Value, speed: f64) -> Value {
    let iron =
        json!({ "conductivity": IRON_CONDUCTIVITY, "relative_permeability": IRON_PERMEABILITY });
    json!({
        "units": "si", "mesh": mesh, "regions": { "rotor": iron, "air": {} },
        "bodies": { "b": { "regions": ["rotor"], "axis": [0, 0, 1], "speed": speed } },
        "boundaries": { "outer": { "vector_potential": potential } },
        "initial": "magnetostatic", "time": long_steps(10.0),
    })
}

fn assert_rotor_is_right(mesh: Value, potential: Value, length: f64, speeds: &[f64]) {
    for &speed in speeds {
        let end = solved(&rotor(mesh.clone(), potential.clone(), speed));
        assert_close(get(&end, "joule_loss"), length * rotor_loss(speed), 0.03);
        assert_close(-get(&end, "b.torque") * speed, length * rotor_loss(speed), 0.03);
    }
}

/// At the surface, these speeds give cell Péclet numbers from 10 to 1000.
#[test]
fn an_iron_rotor_on_curved_layers_has_its_torque_and_loss() {
    let [flat, slice] = ["rotor", "rotor_slice"].map(in_millimetres);
    assert_rotor_is_right(flat, json!("0.1*y"), 1.0, &[16.0, 50.0, 160.0, 500.0, 1600.0]);
    assert_rotor_is_right(slice, json!([0, 0, "0.1*y"]), 0.005, &[13.0, 130.0, 1300.0]);
}

#[test]
fn at_second_order_a_rotors_layers_follow_its_surface_or_the_run_warns() {
    let second = |mesh, speed| {
        with(&rotor(in_millimetres(mesh), json!("0.1*y"), speed), json!({ "order": 2 }))
    };
    // Gmsh has curved the surface alone, by three times the first layer's thickness.
    for speed in [16.0, 1600.0] {
        let end = solved(&second("curved_rotor", speed));
        assert_close(get(&end, "joule_loss"), rotor_loss(speed), 2e-3);
        assert_close(-get(&end, "b.torque") * speed, rotor_loss(speed), 2e-3);
    }
    assert_mentions(&start(&second("rotor", 160.0)).warnings()[0], "thin layers of straight cells");
}

#[test]
fn at_second_order_fast_layers_in_3d_are_lowered_and_have_their_loss() {
    let desk = Desk::with(&with(&moving_slab(0.003), json!({ "order": 2 })));
    assert_mentions(&desk.lenz("run s.json -o out").succeeds().stderr, "4320 cells are lowered");
    let summary = desk.summary("out");
    assert_close(summary["final"]["joule_loss"].as_f64().unwrap(), slab_loss(0.003), 0.02);
    assert_eq!(summary["warnings"], json!([]));
}

/// A mesh file of format 4.1, with its nodes numbered in no order.
fn renumbered(text: &str) -> String {
    let scrambled = |tag: &str| (tag.parse::<u64>().unwrap() * 61_803 % 100_003).to_string();
    let (mut section, mut left_in_block) = ("", 0);
    let mut lines: Vec<String> = Vec::new();
    for line in text.lines() {
        let mut words: Vec<String> = line.split_whitespace().map(String::from).collect();
        match section {
            _ if line.starts_with('$') => section = line,
            _ if lines.last().is_some_and(|last| last == section) => {}
            "$Nodes" if words.len() == 1 => words[0] = scrambled(&words[0]),
            "$Elements" if left_in_block == 0 => left_in_block = words[3].parse().unwrap(),
            "$Elements" => {
                words[1..].iter_mut().for_each(|tag| *tag = scrambled(tag));
                left_in_block -= 1;
            }
            _ => {}
        }
        lines.push(words.join(" "));
    }
    lines.join("\n")
}

#[test]
fn the_numbering_of_a_layered_mesh_does_not_matter() {
    let (desk, original) = (Desk::new(), project("tests/meshes/rotor_slice.msh"));
    desk.write("rotor.msh", renumbered(&std::fs::read_to_string(original).unwrap()));
    let mesh = json!({ "file": desk.path("rotor.msh"), "scale": 1e-3 });
    assert_rotor_is_right(mesh, json!([0, 0, "0.1*y"]), 0.005, &[1300.0]);
}

#[test]
fn multigrid_copes_with_a_slice_between_close_walls() {
    let step = 2.0 * PI / 1300.0 / 60.0;
    let changes = json!({ "time": long_steps(step), "solver": { "method": "iterative" } });
    let slice = rotor(in_millimetres("rotor_slice"), json!([0, 0, "0.1*y"]), 1300.0);
    // A regression value: with one nodal matrix for all components it takes 60.
    watch(&with(&slice, changes), |now| assert!(get(now, "iterations") <= 20.0));
}

#[test]
fn multigrid_copes_with_long_steps_of_a_turning_part() {
    // Magnetic walls at the ends leave E free across the axis, where the turn mixes its components.
    let changes = json!({
        "boundaries": { "default": "magnetic_wall" }, "time": { "end": 20 },
        "solver": { "method": "iterative" },
    });
    let slice = rotor(in_millimetres("rotor_slice"), json!([0, 0, "0.1*y"]), 130.0);
    watch(&with(&slice, changes), |now| assert!(get(now, "iterations") <= MOST_ITERATIONS));
}

#[test]
fn a_rotor_at_rest_on_curved_layers_feels_a_turning_field() {
    // Without iron the torque is that of J x B, beside a far larger pressure.
    let end = solved(&json!({
        "units": "si", "mesh": in_millimetres("rotor"), "parameters": { "w": 3e4, "period": "2*pi/w" },
        "regions": { "rotor": { "conductivity": 5.8e7 }, "air": {} },
        "boundaries": { "outer": { "vector_potential": "0.1*(y*cos(w*t) - x*sin(w*t))*min(1, t/period)" } },
        "time": { "end": "8*period", "step": "period/100" },
    }));
    assert_close(get(&end, "rotor.torque_z") * 3e4, get(&end, "joule_loss"), 0.02);
}

#[test]
fn a_foil_has_its_loss() {
    let end = solved(&json!({
        "units": "si", "mesh": in_millimetres("foil"),
        "regions": { "foil": { "conductivity": 3.5e7 }, "air": {} },
        "boundaries": { "default": { "vector_potential": ["-y*t/2", "x*t/2", 0] } },
        "time": { "end": 0.05, "step": 0.01 },
    }));
    // A quarter of a square bar's torsion constant, 0.1406 a^4.
    assert_close(get(&end, "joule_loss"), 0.03514 * 3.5e7 * 2e-5 * 0.04f64.powi(4), 0.03);
}

#[test]
fn a_potential_on_a_wall_across_the_layers_is_followed() {
    // A slow field along a slab drives J = sigma y dB/dt, which the walls at its ends must carry.
    let mesh =
        json!({ "box": { "min": [0, -0.002, 0], "max": [1, 0.002, 1], "cells": [4, 3, 4] } });
    let changes = json!({
        "boundaries": { "default": { "vector_potential": ["-y*t", 0, 0] } },
        "time": { "end": 3, "step": 1 },
    });
    assert_close(
        get(&finish(&fluid(mesh, 1.0, changes)), "joule_loss"),
        0.004f64.powi(3) / 12.0,
        1e-4,
    );
}

/// A plate under a magnet, on a mesh that misses its skin.
pub fn fast_plate() -> Value {
    json!({
        "units": "si", "mesh": in_millimetres("fast_plate"), "initial": "magnetostatic",
        "regions": {
            "plate": { "conductivity": 3.5e7, "velocity": [3000, 0, 0] },
            "magnet": { "remanence": [0, 0, 1.2] }, "air": {},
        },
        "time": long_steps(0.025),
    })
}

#[test]
fn a_coarse_mesh_solves_at_a_high_rm_with_long_steps() {
    let end = finish(&fast_plate());
    assert!(get(&end, "magnet.force_z") > 0.0 && get(&end, "plate.force_x") < 0.0);
    assert_mentions(&end.warnings().concat(), "does not resolve the skin depth");
}

#[test]
fn round_cells_solve_at_a_high_rm_with_long_steps() {
    // SAFE's factors stall here, and those of the whole operator take over.
    let changes = json!({ "parameters": { "Rm": 1e7 }, "order": 1, "time": long_steps(1.0) });
    let end = finish(&with(&shipped("rotating_cylinder"), changes));
    assert!(get(&end, "iterations") <= 3.0 && get(&end, "cylinder.torque_z") < 0.0);
}
