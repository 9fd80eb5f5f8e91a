//! The spectrum of the semi-discrete operator, dA/dt = -M^-1 W C A.

use super::fluxes::Fluxes;
use super::operator::{OperatingPoint, StepOperator};
use crate::derham::{CellField, Complex};
use crate::linalg::sparse::multiply;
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
}

impl Case {
    fn scenario(&self, scheme: &str) -> Scenario {
        let Self { mesh, velocity, walls, reynolds } = self;
        let scenario = json!({
            "units": "dimensionless", "magnetic_reynolds": reynolds, "mesh": mesh, "scheme": scheme,
            "regions": { "default": { "conductivity": 1, "velocity": velocity } },
            "boundaries": { "default": walls }, "time": { "end": 1, "step": 1 },
        });
        Scenario::from_json(&scenario.to_string(), &[]).unwrap()
    }
}

/// The gradients have the eigenvalue 0, which rounding moves by up to this.
const NO_GROWTH: f64 = 1e-6;

/// The largest real part of an eigenvalue.
fn fastest_growth(case: &Case, scheme: &str) -> f64 {
    let model = Arc::new(case.scenario(scheme).model);
    let mut operator = StepOperator::new(model.clone());
    operator.update(OperatingPoint { time: 0.0, speeds: Vec::new(), weight: 0.0 }).unwrap();
    model.complex.fill_mass(&mut operator.assembler, &model.materials.conductivity);
    let free: Vec<usize> =
        (0..model.unknowns()).filter(|&i| !operator.walls.unknowns.contains(&(i as u32))).collect();
    let curl = model.electric().derivative();
    let column = |&j: &usize| {
        let (mut unit, mut out) = (vec![0.0; model.unknowns()], vec![0.0; model.unknowns()]);
        unit[j] = 1.0;
        let field = CellField::from_fluxes(&model.complex, &multiply(&curl, &unit));
        operator.add_transport(&field, 0.0, &mut out).unwrap();
        out
    };
    let columns: Vec<Vec<f64>> = free.iter().map(column).collect();
    let dense = |entry: &dyn Fn(usize, usize) -> f64| Mat::from_fn(free.len(), free.len(), entry);
    let mass =
        dense(&|i, j| operator.assembler.matrix.get(free[i], free[j]).copied().unwrap_or(0.0));
    let rates = mass.partial_piv_lu().solve(dense(&|i, j| -columns[j][free[i]]));
    rates.eigenvalues().unwrap().iter().map(|rate| rate.re).fold(f64::MIN, f64::max)
}

fn gmsh(name: &str) -> Value {
    json!({ "file": format!("{}/tests/meshes/{name}.msh", env!("CARGO_MANIFEST_DIR")) })
}

/// Meshes of the unit square or cube.
fn meshes(dim: usize) -> Vec<Value> {
    let boxed = |periodic: bool, graded: bool| {
        let spacing =
            if graded { ["exp(7*x)", "1 + 50*abs(y - 0.3)", "exp(-5*z)"] } else { ["1"; 3] };
        let axes = &["x", "y", "z"][..if periodic { dim } else { 0 }];
        let cells = vec![[12, 4][dim - 2]; dim];
        json!({ "box": { "min": vec![0; dim], "max": vec![1; dim], "cells": cells, "spacing": spacing[..dim], "periodic": axes } })
    };
    let files = [
        ["square_0.1", "square_graded", "square_periodic"],
        ["cube_0.2", "cube_graded", "cube_periodic"],
    ][dim - 2];
    let boxes = [(false, false), (false, true), (true, false), (true, true)]
        .map(|(periodic, graded)| boxed(periodic, graded));
    boxes.into_iter().chain(files.map(gmsh)).collect()
}

/// The cases in which a mode of the default scheme grows.
fn unstable_cases(dim: usize, numbers: &[f64], flows: &[[f64; 3]]) -> Vec<Case> {
    let at_rest = |mesh| Case {
        mesh,
        velocity: json!(vec![0; dim]),
        walls: "perfect_conductor",
        reynolds: 1.0,
    };
    let rotation = json!(["-y", "x", "0"][..dim]);
    let mut cases =
        vec![Case { velocity: rotation, ..at_rest(gmsh(["disc", "cylinder"][dim - 2])) }];
    for mesh in meshes(dim) {
        cases.extend(
            flows.iter().map(|flow| Case { velocity: json!(flow[..dim]), ..at_rest(mesh.clone()) }),
        );
    }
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

/// The limit that docs/schemes.md states: the `unstable` cases are just these, each grows slowly, a
/// run warns of it, and the other scheme that the warning names is stable.
fn assert_is_the_known_limit(unstable: &[Case], flow: [f64; 3], numbers: &[f64]) {
    let known = |&reynolds: &f64| Case {
        mesh: gmsh("cube_graded"),
        velocity: json!(flow),
        walls: "magnetic_wall",
        reynolds,
    };
    assert_eq!(unstable, numbers.iter().map(known).collect::<Vec<_>>());
    for case in unstable {
        // A regression value.
        assert!(fastest_growth(case, "corrected") < 0.15, "{case:?}");
        let warnings = Simulation::new(case.scenario("corrected")).unwrap().warnings();
        assert!(
            warnings.iter().any(|warning| warning.contains("a false mode may then grow")),
            "{case:?}"
        );
        assert!(fastest_growth(case, "safe") <= NO_GROWTH, "{case:?}");
    }
}

#[test]
fn no_mode_grows_in_2d() {
    let flows = [[1.0, 0.0, 0.0], [1.0, 0.02, 0.0], [1.0, 0.5, 0.0], [-0.7, 0.7, 0.0]];
    assert_eq!(unstable_cases(2, &[1.0, 1e1, 1e2, 1e3, 1e4, 1e8], &flows), []);
}

#[test]
fn only_the_known_mode_grows_in_3d() {
    let flows = [[1.0, 0.0, 0.0], [1.0, 0.5, 0.3]];
    assert_is_the_known_limit(&unstable_cases(3, &[1e8], &flows), flows[0], &[1e8]);
}

#[test]
#[ignore = "takes two minutes"]
fn only_the_known_mode_grows_in_3d_for_more_flows() {
    let flows = [[1.0, 0.02, 0.03], [-0.6, 0.7, 0.2], [0.6, 0.6, -0.6]];
    assert_is_the_known_limit(
        &unstable_cases(3, &[1.0, 1e2, 1e4, 1e8], &flows),
        flows[0],
        &[1e4, 1e8],
    );
}

#[test]
fn a_mode_of_galerkin_grows() {
    let case = Case {
        mesh: gmsh("cube_0.2"),
        velocity: json!([1.0, 0.5, 0.3]),
        walls: "perfect_conductor",
        reynolds: 1e6,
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
