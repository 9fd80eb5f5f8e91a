//! The spectrum of the semi-discrete operator, dA/dt = -M^-1 W C A.

use super::fluxes::Fluxes;
use super::load::Load;
use super::operator::{OperatingPoint, StepOperator};
use crate::derham::Complex;
use crate::linalg::sparse::multiply;
use crate::linalg::vector::largest;
use crate::model::Pivots;
use crate::testing::{noise, shaken_box};
use crate::{Scenario, Simulation};
use faer::Mat;
use faer::linalg::solvers::Solve;
use serde_json::{Value, json};
use std::sync::Arc;

/// A uniform conductor that moves between walls of one kind.
#[derive(Clone, Debug, PartialEq)]
struct Case {
    mesh: Value,
    velocity: Value,
    walls: &'static str,
    reynolds: f64,
    /// By how much the mesh is pressed together along its last axis.
    flattening: f64,
    order: u8,
}

impl Case {
    fn scenario(&self, scheme: &str) -> Scenario {
        let Self { mesh, velocity, walls, reynolds, flattening, order } = self;
        let scenario = json!({
            "units": "dimensionless", "magnetic_reynolds": reynolds, "mesh": mesh, "scheme": scheme, "order": order,
            "regions": { "default": { "conductivity": 1, "velocity": velocity } },
            "boundaries": { "default": walls }, "time": { "end": 1, "step": 1 },
        });
        let mut scenario = Scenario::from_json(&scenario.to_string(), &[]).unwrap();
        let model = &mut scenario.model;
        let mut points = model.complex.mesh.points.clone();
        points.iter_mut().for_each(|point| point[model.dim() - 1] /= flattening);
        *model = model.moved_to(points).unwrap();
        model.find_layers();
        scenario
    }
}

/// The gradients have the eigenvalue 0, which rounding moves by up to this.
const NO_GROWTH: f64 = 1e-6;

/// The largest real part of an eigenvalue.
fn fastest_growth(case: &Case, scheme: &str) -> f64 {
    let model = Arc::new(case.scenario(scheme).model);
    let mut operator = StepOperator::new(model.clone()).unwrap();
    operator.update(OperatingPoint::default()).unwrap();
    model.electric().fill_mass(&mut operator.assembler, &model.materials.conductivity);
    let free: Vec<usize> =
        (0..model.unknowns()).filter(|&i| !operator.walls.unknowns.contains(&(i as u32))).collect();
    let curl = model.electric().curl();
    let column = |&j: &usize| {
        let (mut unit, mut out) = (vec![0.0; model.unknowns()], vec![0.0; model.unknowns()]);
        unit[j] = 1.0;
        let field = model.complex.magnetic_field(&multiply(&curl, &unit));
        operator.add_transport(&field, &Load::default(), 0.0, &mut out).unwrap();
        out
    };
    // An edge's gradient has no curl. Its column is zero, and adds only an eigenvalue 0.
    let gradients = model.electric().gradient_unknowns();
    let kept: Vec<usize> =
        (0..free.len()).filter(|&i| gradients.binary_search(&(free[i] as u32)).is_err()).collect();
    let columns: Vec<Vec<f64>> = kept.iter().map(|&j| &free[j]).map(column).collect();
    let mass = Mat::from_fn(free.len(), free.len(), |i, j| {
        operator.assembler.matrix.get(free[i], free[j]).copied().unwrap_or(0.0)
    });
    let loads = Mat::from_fn(free.len(), kept.len(), |i, j| -columns[j][free[i]]);
    let rates = mass.partial_piv_lu().solve(loads);
    let rates = Mat::from_fn(kept.len(), kept.len(), |i, j| rates[(kept[i], j)]);
    rates.eigenvalues().unwrap().iter().map(|rate| rate.re).fold(f64::MIN, f64::max)
}

fn gmsh(name: &str) -> Value {
    json!({ "file": format!("{}/tests/meshes/{name}.msh", env!("CARGO_MANIFEST_DIR")) })
}

/// Even and graded boxes of so many `cells` along each axis, with walls and periodic.
fn boxes(dim: usize, cells: usize) -> [Value; 4] {
    let boxed = |periodic: bool, graded: bool| {
        let spacing =
            if graded { ["exp(7*x)", "1 + 50*abs(y - 0.3)", "exp(-5*z)"] } else { ["1"; 3] };
        let axes = &["x", "y", "z"][..if periodic { dim } else { 0 }];
        let cells = vec![cells; dim];
        json!({ "box": { "min": vec![0; dim], "max": vec![1; dim], "cells": cells, "spacing": spacing[..dim], "periodic": axes } })
    };
    [(false, false), (false, true), (true, false), (true, true)]
        .map(|(periodic, graded)| boxed(periodic, graded))
}

/// Meshes of the unit square or cube.
fn meshes(dim: usize) -> Vec<Value> {
    let files = [
        ["square_0.1", "square_graded", "square_periodic"],
        ["cube_0.2", "cube_graded", "cube_periodic"],
    ][dim - 2];
    boxes(dim, [12, 4][dim - 2]).into_iter().chain(files.map(gmsh)).collect()
}

/// A conductor at rest on a mesh.
fn on(mesh: Value) -> Case {
    Case {
        mesh,
        velocity: Value::Null,
        walls: "perfect_conductor",
        reynolds: 1.0,
        flattening: 1.0,
        order: 1,
    }
}

/// Straight layers, alone and beside round cells, and unstructured cells that are pressed flat.
fn stretched(dim: usize) -> Vec<Case> {
    let unstructured = [["square_0.1", "square_periodic"], ["cube_0.3", "cube_periodic"]][dim - 2];
    let layers =
        ["extruded", "beside_round"].map(|name| on(gmsh(&format!("layers_{name}_{dim}d"))));
    let flattened = unstructured.map(|name| Case { flattening: 50.0, ..on(gmsh(name)) });
    layers.into_iter().chain(flattened).collect()
}

/// Each of `flows` through each of `meshes`, and a rotation of each of the `round` ones.
fn moving(dim: usize, meshes: Vec<Case>, flows: &[[f64; 3]], round: &[&str]) -> Vec<Case> {
    let turning = |name: &&str| Case { velocity: json!(["-y", "x", "0"][..dim]), ..on(gmsh(name)) };
    let with_flow =
        |case: &Case, flow: &[f64; 3]| Case { velocity: json!(flow[..dim]), ..case.clone() };
    let carried = meshes.iter().flat_map(|case| flows.iter().map(|flow| with_flow(case, flow)));
    round.iter().map(turning).chain(carried).collect()
}

fn ordinary_cases(dim: usize, flows: &[[f64; 3]]) -> Vec<Case> {
    moving(dim, meshes(dim).into_iter().map(on).collect(), flows, &[["disc", "cylinder"][dim - 2]])
}

fn stretched_cases(dim: usize, flows: &[[f64; 3]]) -> Vec<Case> {
    let curved = [&["layers_curved_2d"][..], &["layers_curved_3d", "layers_cylinder"]][dim - 2];
    let cases = moving(dim, stretched(dim), flows, curved);
    assert!(cases.iter().all(|case| case.scenario("corrected").model.layers().count() > 0));
    cases
}

/// Those in which a mode of the default scheme grows, at any of the Reynolds `numbers`, with E or
/// with H given on the walls.
fn unstable(cases: Vec<Case>, numbers: &[f64]) -> Vec<Case> {
    let has_walls = |case: &&Case| !case.scenario("corrected").model.complex.boundary.is_empty();
    let with_h_given: Vec<Case> = cases
        .iter()
        .filter(has_walls)
        .map(|case| Case { walls: "magnetic_wall", ..case.clone() })
        .collect();
    (cases.iter().chain(&with_h_given))
        .flat_map(|case| numbers.iter().map(|&reynolds| Case { reynolds, ..case.clone() }))
        .filter(|case| fastest_growth(case, "corrected") > NO_GROWTH)
        .collect()
}

#[test]
fn no_mode_grows_in_2d() {
    let flows = [[1.0, 0.0, 0.0], [1.0, 0.02, 0.0], [1.0, 0.5, 0.0], [-0.7, 0.7, 0.0]];
    let cases = [ordinary_cases(2, &flows), stretched_cases(2, &flows)].concat();
    assert_eq!(unstable(cases, &[1.0, 1e1, 1e2, 1e3, 1e4, 1e8]), []);
}

#[test]
fn no_mode_grows_in_3d() {
    assert_eq!(unstable(ordinary_cases(3, &[[1.0, 0.0, 0.0], [1.0, 0.5, 0.3]]), &[1e8]), []);
}

#[test]
fn no_mode_grows_on_stretched_cells_in_3d() {
    assert_eq!(unstable(stretched_cases(3, &[[1.0, 0.5, 0.0], [1.0, 0.5, 0.3]]), &[1e8]), []);
}

#[test]
fn no_mode_grows_on_sharply_bent_layers() {
    assert_eq!(unstable(moving(3, Vec::new(), &[], &["layers_cylinder"]), &[1e4, 1e5, 1e6]), []);
}

#[test]
fn no_mode_grows_on_gently_bent_layers() {
    let cases = moving(3, Vec::new(), &[], &["layers_tube"]);
    let model = cases[0].scenario("corrected").model;
    let pivots = Pivots::new(&model).unwrap();
    assert!((0..model.complex.cell_count()).all(|cell| pivots.layering(&model, cell) == Some(1.0)));
    assert_eq!(unstable(cases, &[1e2, 1e4, 1e6, 1e8]), []);
}

#[test]
#[ignore = "takes several minutes"]
fn no_mode_grows_in_3d_for_more_flows() {
    let flows = [[1.0, 0.02, 0.03], [-0.6, 0.7, 0.2], [0.6, 0.6, -0.6]];
    let along_layers = [[1.0, 0.0, 0.0], [1.0, 0.5, 0.01], [-0.6, 0.7, 0.2]];
    let cases = [ordinary_cases(3, &flows), stretched_cases(3, &along_layers)].concat();
    assert_eq!(unstable(cases, &[1.0, 1e2, 1e4, 1e6, 1e8]), []);
}

/// Cases of second order. In 3D it has six times the unknowns, so the meshes are coarser.
fn second_order(dim: usize, flows: &[[f64; 3]]) -> Vec<Case> {
    let (ordinary, stretched, round): (&[&str], &[&str], &[&str]) = match dim {
        2 => (
            &["square_0.1", "square_graded", "square_periodic"],
            &["layers_extruded_2d", "layers_beside_round_2d"],
            &["disc", "curved_disc", "curved_layers_2d"],
        ),
        _ => (
            &["cube_0.4"],
            &["coarse_layers_extruded", "coarse_layers_beside_round"],
            &["curved_cylinder", "curved_layers_cylinder", "curved_layers_ball"],
        ),
    };
    let files = ordinary.iter().chain(stretched).map(|name| on(gmsh(name)));
    let flattened = Case { flattening: 50.0, ..on(gmsh(ordinary[0])) };
    let meshes = boxes(dim, [7, 3][dim - 2]).into_iter().map(on).chain(files).chain([flattened]);
    moving(dim, meshes.collect(), flows, round)
        .into_iter()
        .map(|case| Case { order: 2, ..case })
        .collect()
}

#[test]
fn no_mode_grows_at_second_order_in_2d() {
    assert_eq!(unstable(second_order(2, &[[1.0, 0.0, 0.0], [1.0, 0.5, 0.0]]), &[1e8]), []);
}

#[test]
fn no_mode_grows_at_second_order_in_3d() {
    assert_eq!(unstable(second_order(3, &[[1.0, 0.5, 0.0]]), &[1e8]), []);
}

#[test]
#[ignore = "takes a quarter of an hour"]
fn no_mode_grows_at_second_order_for_more_flows() {
    let flows = [[1.0, 0.0, 0.0], [1.0, 0.02, 0.03], [-0.6, 0.7, 0.2]];
    let cases = [second_order(2, &flows), second_order(3, &flows)].concat();
    assert_eq!(unstable(cases, &[15.0, 50.0, 300.0, 1e4, 1e8]), []);
}

/// The limit that docs/schemes.md states: the mode grows slowly, a run warns of it, and the other
/// scheme that the warning names is stable.
#[test]
fn on_a_mildly_graded_mesh_an_inflow_with_h_given_is_warned_of() {
    let velocity = json!([1, 0, 0]);
    let case =
        Case { velocity, walls: "magnetic_wall", reynolds: 1e8, ..on(gmsh("cube_mildly_graded")) };
    // A regression value.
    assert!(fastest_growth(&case, "corrected") < 0.04);
    assert!(fastest_growth(&case, "safe") <= NO_GROWTH);
    let warns = |case: &Case| {
        let warnings = Simulation::new(case.scenario("corrected")).unwrap().warnings();
        warnings.iter().any(|warning| warning.contains("a false mode may then grow"))
    };
    assert!(warns(&case) && !warns(&Case { mesh: gmsh("cube_graded"), ..case }));
}

#[test]
fn the_whole_matrix_is_the_operator() {
    let flow = [[1.0, 0.5, 0.3]];
    let cases = (2..=3).flat_map(|dim| {
        let of_second_order = &second_order(dim, &flow)[1..4];
        [&ordinary_cases(dim, &flow)[..2], &stretched_cases(dim, &flow), of_second_order].concat()
    });
    for case in cases {
        for walls in ["perfect_conductor", "magnetic_wall"] {
            let model =
                Arc::new(Case { walls, reynolds: 1e3, ..case.clone() }.scenario("corrected").model);
            let mut operator = StepOperator::new(model.clone()).unwrap();
            operator.update(OperatingPoint::default()).unwrap();
            let (x, mut applied) = (noise(model.unknowns(), 1), vec![0.0; model.unknowns()]);
            operator.transport.add_unassembled(1.0, &x, &mut applied);
            let assembled = multiply(&operator.transport.unassembled_part().unwrap(), &x);
            let error = largest(x.len(), |i| assembled[i] - applied[i]);
            assert!(error < 1e-12 * largest(x.len(), |i| applied[i]), "{case:?}");
        }
    }
}

#[test]
fn a_mode_of_galerkin_grows() {
    let case = Case {
        mesh: gmsh("cube_0.2"),
        velocity: json!([1.0, 0.5, 0.3]),
        walls: "perfect_conductor",
        reynolds: 1e6,
        flattening: 1.0,
        order: 1,
    };
    assert!(fastest_growth(&case, "galerkin") > 1.0);
}

#[test]
fn a_huge_gradient_does_not_disturb_the_fluxes_and_a_real_divergence_is_refused() {
    let complex = Complex::new(shaken_box(3, 3, false));
    let curl = complex.derivative(1);
    let fluxes =
        Fluxes::zero(&complex).plus_curl(&complex, &curl, &mut noise(complex.count(1), 1)).unwrap();
    let potential: Vec<f64> =
        noise(complex.count(0), 2).iter().map(|value| (value * 1e9).round()).collect();
    let later = fluxes
        .plus_curl(&complex, &curl, &mut multiply(&complex.derivative(0), &potential))
        .unwrap();
    assert_eq!(later.values(), fluxes.values());

    let mut leaking = fluxes.values().to_vec();
    assert_eq!(Fluxes::rounded(&complex, &leaking).unwrap().largest_divergence(&complex), 0.0);
    leaking[complex.facet(complex.boundary[9])] += 1e-6;
    assert!(
        Fluxes::rounded(&complex, &leaking)
            .unwrap_err()
            .to_string()
            .contains("not divergence-free")
    );
}
