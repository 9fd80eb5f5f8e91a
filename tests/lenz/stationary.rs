//! The H(grad), H(curl) and H(div) solvers.

use crate::common::*;
use lenz::{Problem, Solution};
use serde_json::{Value, json};

fn solve(problem: &Value) -> Solution {
    Problem::from_json(&problem.to_string(), &[])
        .and_then(|problem| problem.solve())
        .unwrap_or_else(|error| panic!("{error}"))
}

type Vector = [f64; 3];

fn cross(a: Vector, b: Vector) -> Vector {
    std::array::from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

/// u = c exp(k . x), on which each derivative is a product with k; Neumann data on `xmax`.
fn manufactured(dim: usize, space: &str, form: &str, mesh: Value) -> Value {
    let flat = |[x, y, z]: Vector| [x, y, if dim == 3 { z } else { 0.0 }];
    let (alpha, gamma, beta, k) = (0.5, 2.0, flat([0.8, -0.5, 0.3]), flat([0.7, -1.1, 0.9]));
    let dot = |a: Vector, b: Vector| [0.0, 0.0, (0..3).map(|i| a[i] * b[i]).sum()];
    let scaled = |a: Vector, b: Vector| a.map(|a| a * b[2]);
    // The product with a vector that raises the degree, and its adjoint. A scalar is held in z.
    let up = |v, u| match space {
        "grad" => scaled(v, u),
        "curl" => cross(v, u),
        _ => dot(v, u),
    };
    let down = |v, q| match space {
        "grad" => dot(v, q),
        "curl" => cross(q, v),
        _ => scaled(v, q),
    };
    let c = if space == "grad" { [0.0, 0.0, 1.0] } else { flat([1.0, 0.6, -0.8]) };
    let (du, primal) = (up(k, c), f64::from(form == "primal"));
    let flux: Vector = std::array::from_fn(|i| alpha * du[i] + primal * up(beta, c)[i]);
    let f: Vector = std::array::from_fn(|i| {
        -down(k, flux)[i] + (1.0 - primal) * down(beta, du)[i] + gamma * c[i]
    });
    let normal = [1.0, 0.0, 0.0];
    let g = match space {
        "grad" => dot(normal, flux),
        "curl" => cross(normal, flux),
        _ => flux,
    };
    let field = |v: Vector, is_scalar: bool| {
        let parts = v.map(|part| format!("{part}*exp({}*x + {}*y + {}*z)", k[0], k[1], k[2]));
        if is_scalar { json!(parts[2]) } else { json!(parts[..dim]) }
    };
    let u = field(c, space == "grad");
    json!({
        "mesh": mesh, "space": space, "form": form, "alpha": alpha, "beta": beta[..dim], "gamma": gamma,
        "source": field(f, space == "grad"),
        "boundaries": { "default": { "dirichlet": u }, "xmax": { "neumann": field(g, space != "curl") } },
        "exact": { "u": u, "du": field(du, space == "div" || (space, dim) == ("curl", 2)) },
    })
}

fn cases() -> impl Iterator<Item = (usize, &'static str, &'static str)> {
    let spaces =
        [2, 3].into_iter().flat_map(|dim| ["grad", "curl", "div"].map(|space| (dim, space)));
    spaces.flat_map(|(dim, space)| ["primal", "dual"].map(|form| (dim, space, form)))
}

#[test]
fn every_space_form_and_dimension_converges_at_first_order() {
    for (dim, space, form) in cases() {
        let unstructured =
            [["square_0.1", "square_0.05"], ["cube_0.2", "cube_0.1"]][dim - 2].map(gmsh);
        for meshes in [[6, 12].map(|n| unit_box(dim, n)), unstructured] {
            let [coarse, fine] = meshes.map(|mesh| solve(&manufactured(dim, space, form, mesh)));
            let refinement = (fine.cell_values().len() as f64 / coarse.cell_values().len() as f64)
                .ln()
                / dim as f64;
            for error in [Solution::error_l2, Solution::error_d_l2] {
                let order = (error(&coarse).unwrap() / error(&fine).unwrap()).ln() / refinement;
                assert!(order > 0.85, "{dim}D {space} {form}: order {order}");
            }
        }
    }
}

#[test]
fn the_iterative_solver_serves_every_space_in_few_iterations() {
    for (dim, space, form) in cases() {
        let problem = manufactured(
            dim,
            space,
            form,
            if dim == 3 { gmsh("cube_0.1") } else { unit_box(2, 60) },
        );
        let desk = Desk::with(&with(
            &problem,
            json!({ "solver": { "method": "iterative", "tolerance": 1e-10 } }),
        ));
        desk.lenz("solve s.json -o out").succeeds();
        let summary = desk.summary("out");
        assert_close(
            summary["error_l2"].as_f64().unwrap(),
            solve(&problem).error_l2().unwrap(),
            1e-5,
        );
        assert!(
            summary["iterations"].as_u64().unwrap() <= 45,
            "{dim}D {space} {form}: {}",
            summary["iterations"]
        );
    }
}

#[test]
fn verify_meets_the_papers_tables() {
    let desk = Desk::new();
    assert_mentions(&desk.lenz("verify").succeeds().stdout, "0.140387");
    let summary = desk.summary("output/verify");
    assert_eq!(summary["entries"].as_array().unwrap().len(), 40);
    assert!(summary["largest_deviation"].as_f64().unwrap() < 0.005);
    assert!(desk.path("output/verify/stability_safe_1e-7.vtu").exists());
    assert_mentions(&desk.read("output/verify/stability.svg"), "galerkin, alpha = 2e-3");
}

#[test]
fn h_grad_hits_the_exponential_layer_at_the_nodes() {
    for (dim, alpha) in
        [2, 3].into_iter().flat_map(|dim| [1.0, 1e-1, 1e-2, 1e-4, 1e-8].map(|alpha| (dim, alpha)))
    {
        let solution = solve(&json!({
            "mesh": unit_box(dim, 8), "space": "grad", "form": "dual", "alpha": alpha, "beta": ([1, 0, 0][..dim]),
            "boundaries": { "xmin": { "dirichlet": 0 }, "xmax": { "dirichlet": 1 }, "default": { "neumann": 0 } },
        }));
        for (point, u) in solution.points().iter().zip(solution.point_values()) {
            let exact = ((point[0] - 1.0) / alpha).exp() * (-point[0] / alpha).exp_m1()
                / (-1.0 / alpha).exp_m1();
            assert!((u - exact).abs() < 1e-12, "{dim}D, alpha {alpha}");
        }
    }
}

#[test]
fn lumping_gives_the_maximum_principle_on_a_delaunay_mesh_and_a_warning_on_another() {
    let problem = json!({
        "mesh": gmsh("square_0.05"), "space": "grad", "form": "dual", "alpha": 1e-4, "beta": [1, 0.4], "gamma": 100,
        "boundaries": { "default": { "dirichlet": "y > 0.5" } },
    });
    let within = |lumped: bool| {
        let values = solve(&with(&problem, json!({ "lumped_mass": lumped }))).point_values();
        values.iter().all(|u| (-1e-14..=1.0 + 1e-14).contains(u))
    };
    assert!(within(true) && !within(false));
    for (mesh, beta, monotone) in
        [("square_0.05", json!([1, 0.4]), true), ("cube_0.2", json!([1, 0.4, 0]), false)]
    {
        let desk = Desk::with(&with(
            &problem,
            json!({ "lumped_mass": true, "mesh": gmsh(mesh), "beta": beta }),
        ));
        assert_eq!(
            desk.lenz("solve s.json -o out").succeeds().stderr.contains("not monotone"),
            !monotone
        );
        assert_eq!(desk.summary("out")["monotone"], monotone);
    }
}

fn stability_experiment(scheme: &str, alpha: f64) -> Vec<Vector> {
    solve(&json!({
        "mesh": unit_box(2, 32), "space": "div", "alpha": alpha, "beta": ["-y", "x"], "gamma": 1, "source": [1, 1], "scheme": scheme,
    }))
    .cell_values()
}

#[test]
fn safe_has_a_limit_as_alpha_vanishes() {
    let [a, b, c] = [1e-5, 1e-7, 0.0].map(|alpha| stability_experiment("safe", alpha).concat());
    let norm = |values: &mut dyn Iterator<Item = f64>| {
        values.map(|value| value * value).sum::<f64>().sqrt()
    };
    for (u, v) in [(&a, &b), (&b, &c), (&a, &c)] {
        assert!(
            norm(&mut u.iter().zip(v).map(|(u, v)| u - v)) < 0.01 * norm(&mut u.iter().copied())
        );
    }
}

#[test]
fn galerkin_oscillates_and_safe_does_not() {
    // Places where u_1 goes up, down and up again in neighbouring squares. A ridge does not.
    let [galerkin, safe] = ["galerkin", "safe"].map(|scheme| {
        let squares: Vec<f64> = stability_experiment(scheme, 2e-3)
            .chunks(2)
            .map(|pair| (pair[0][0] + pair[1][0]) / 2.0)
            .collect();
        let inner = (0..29).flat_map(|row| (0..29).map(move |column| 32 * row + column));
        let zigzag = |i: usize, step: usize| {
            let [a, b, c] = [0, 1, 2].map(|j| squares[i + (j + 1) * step] - squares[i + j * step]);
            a * b < -1e-4 && b * c < -1e-4
        };
        inner.filter(|&i| zigzag(i, 1) || zigzag(i, 32)).count()
    });
    assert!(galerkin > 30 && safe < galerkin / 10, "{galerkin} and {safe}");
}

#[test]
fn coefficients_by_region_give_the_two_layer_solution() {
    let solution = solve(&json!({
        "mesh": unit_box(2, 4), "space": "grad", "alpha": 1, "regions": { "right": { "where": "x > 0.5", "alpha": 3 } },
        "boundaries": { "xmin": { "dirichlet": 0 }, "xmax": { "neumann": 3 }, "default": { "neumann": 0 } },
        "exact": { "u": "min(3*x, x + 1)" },
    }));
    assert!(solution.error_l2().unwrap() < 1e-12);
}

#[test]
fn an_ill_posed_problem_is_told_what_to_change() {
    let base = json!({ "mesh": unit_box(2, 4), "space": "grad", "alpha": 1, "source": 1 });
    for (changes, advice) in [
        (json!({ "boundaries": { "default": { "neumann": 0 } } }), "Give \"dirichlet\" data"),
        (json!({ "space": "curl", "source": [1, 0] }), "positive \"gamma\" everywhere"),
        (json!({ "alpha": 0 }), "positive \"alpha\" or \"gamma\""),
        (json!({ "alpha": "x - 0.5" }), "must be 0 or more, but it is -0.3333 at"),
    ] {
        let desk = Desk::with(&with(&base, changes));
        desk.lenz("solve s.json").fails(2, advice);
        desk.lenz("check s.json").fails(2, advice);
    }
}
