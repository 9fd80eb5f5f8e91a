//! The spectrum of the semi-discrete operator, dA/dt = -M^-1 W C A.

use super::fluxes::Fluxes;
use super::operator::{OperatingPoint, StepOperator};
use crate::Scenario;
use crate::derham::{CellField, Complex};
use crate::linalg::sparse::multiply;
use crate::testing::{noise, shaken_box};
use faer::Mat;
use faer::linalg::solvers::Solve;
use serde_json::{Value, json};
use std::sync::Arc;

/// The largest real part of an eigenvalue.
fn fastest_growth(mesh: &Value, velocity: &Value, walls: &str, reynolds: f64, scheme: &str) -> f64 {
    let scenario = json!({
        "units": "dimensionless", "magnetic_reynolds": reynolds, "mesh": mesh, "scheme": scheme,
        "regions": { "default": { "conductivity": 1, "velocity": velocity } },
        "boundaries": { "default": walls }, "time": { "end": 1, "step": 1 },
    });
    let model = Arc::new(Scenario::from_json(&scenario.to_string(), &[]).unwrap().model);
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

/// Meshes of the unit square or cube, with whether each is periodic.
fn meshes(dim: usize) -> Vec<(Value, bool)> {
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
        .map(|(periodic, graded)| (boxed(periodic, graded), periodic));
    boxes.into_iter().chain(files.map(|name| (gmsh(name), name.ends_with("periodic")))).collect()
}

fn assert_no_mode_grows(dim: usize, numbers: &[f64], flows: &[[f64; 3]]) {
    let rotation = json!(["-y", "x", "0"][..dim]);
    let mut cases = vec![(gmsh(["disc", "cylinder"][dim - 2]), false, rotation)];
    for ((mesh, periodic), flow) in
        meshes(dim).into_iter().flat_map(|mesh| flows.iter().map(move |flow| (mesh.clone(), flow)))
    {
        cases.push((mesh, periodic, json!(flow[..dim])));
    }
    let mut growing = Vec::new();
    for (mesh, periodic, velocity) in cases {
        for walls in
            ["perfect_conductor", "magnetic_wall"].into_iter().take(if periodic { 1 } else { 2 })
        {
            for &reynolds in numbers {
                // The gradients have the eigenvalue 0, which rounding moves by up to this.
                let rate = fastest_growth(&mesh, &velocity, walls, reynolds, "corrected");
                // docs/schemes.md states this limit, and a run warns of it. Its 0.15 is a regression value.
                let is_known = dim == 3
                    && walls == "magnetic_wall"
                    && mesh.to_string().contains("graded")
                    && velocity[1].as_f64().is_some_and(|v| v.abs() < 0.1);
                growing.extend(
                    (rate > if is_known { 0.15 } else { 1e-6 }).then(|| {
                        format!("{rate:+.4} for {velocity}, {walls}, Rm {reynolds}, {mesh}")
                    }),
                );
            }
        }
    }
    assert!(growing.is_empty(), "{}", growing.join("\n"));
}

#[test]
fn no_mode_grows_in_2d() {
    assert_no_mode_grows(
        2,
        &[1.0, 1e1, 1e2, 1e3, 1e4, 1e8],
        &[[1.0, 0.0, 0.0], [1.0, 0.02, 0.0], [1.0, 0.5, 0.0], [-0.7, 0.7, 0.0]],
    );
}

#[test]
fn no_mode_grows_in_3d() {
    assert_no_mode_grows(3, &[1e8], &[[1.0, 0.0, 0.0], [1.0, 0.5, 0.3]]);
}

#[test]
#[ignore = "takes two minutes"]
fn no_mode_grows_in_3d_for_more_flows() {
    assert_no_mode_grows(
        3,
        &[1.0, 1e2, 1e4, 1e8],
        &[[1.0, 0.02, 0.03], [-0.6, 0.7, 0.2], [0.6, 0.6, -0.6]],
    );
}

#[test]
fn a_mode_of_galerkin_grows() {
    assert!(
        fastest_growth(
            &gmsh("cube_0.2"),
            &json!([1.0, 0.5, 0.3]),
            "perfect_conductor",
            1e6,
            "galerkin"
        ) > 1.0
    );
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
