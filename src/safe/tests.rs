use super::bernoulli::Bernoulli;
use super::flux::{fitted_derivative, projected_basis};
use super::*;
use crate::Vec3;
use crate::derham::Form;
use crate::mesh::Simplex;
use crate::testing::{seeded, simplex_and_vector};
use nalgebra::{Matrix3, Matrix6};
use proptest::prelude::*;

/// The paper's B1(s), B2(s, t) or B3(s, t, r).
fn bernoulli(epsilon: f64, arguments: &[f64]) -> f64 {
    let count = arguments.len() + 1;
    let mut heights = [0.0; 4];
    heights[1..count].copy_from_slice(arguments);
    Bernoulli::new(epsilon, heights, count, count).of(&[0, 1, 2, 3][..count], count - 1)
}

#[test]
fn bernoulli_functions_match_400_digit_arithmetic() {
    let table = include_str!("../../tests/data/bernoulli.csv");
    assert_eq!(table.lines().count(), 484);
    for line in table.lines().skip(1) {
        let mut numbers: Vec<f64> = line.split(',').filter_map(|text| text.parse().ok()).collect();
        let expected = numbers.pop().unwrap();
        let error = (bernoulli(1.0, &numbers) - expected).abs();
        assert!(error <= (1e-12 * expected).max(1e-300), "{line}: off by {error:e}");
    }
}

/// The limits as the paper's appendix states them.
fn upwind(arguments: &[f64]) -> f64 {
    let top = arguments.iter().copied().fold(f64::MIN, f64::max);
    match *arguments {
        [s] => (-s).max(0.0),
        [_, t] if top <= 0.0 => -t / 2.0,
        [s, t] if top == s => (s - t) / 2.0,
        [_, _, r] if top <= 0.0 => -r / 3.0,
        [s, _, r] if top == s => (s - r) / 3.0,
        [_, t, r] if top == t => (t - r) / 3.0,
        _ => 0.0,
    }
}

fn forms(simplex: &Simplex) -> Vec<Form> {
    let plain = (0..simplex.dim).map(|degree| Form::new(simplex.dim, degree));
    plain.flat_map(|form| [form, Form { rotated: form.dim == 2, ..form }]).collect()
}

fn close(a: f64, b: f64, scale: f64) -> bool {
    (a - b).abs() <= 1e-10 * scale
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn bernoulli_functions_tend_to_the_upwind_limits(
        arguments in proptest::collection::vec(prop_oneof![-1.0..1.0, Just(0.0), Just(0.5)], 1..=3)
    ) {
        for epsilon in [1e-2, 1e-6, 1e-12, 1e-59, 1e-100, 1e-320, 0.0] {
            let difference = bernoulli(epsilon, &arguments) - upwind(&arguments);
            prop_assert!(difference.abs() <= 1.001 * epsilon + 1e-15, "{epsilon}: {difference}");
        }
    }

    #[test]
    fn the_fitted_derivatives_form_a_complex((simplex, beta) in simplex_and_vector(), digits in -3.0..1.0) {
        let matrix = |degree| {
            let mut matrix = Matrix6::zeros();
            let (form, alpha) = (Form::new(simplex.dim, degree), 10f64.powf(digits));
            fitted_derivative(form, &simplex, alpha, &beta, |i, j, entry| matrix[(i, j)] = entry);
            matrix
        };
        for degree in 0..simplex.dim - 1 {
            let (first, second) = (matrix(degree), matrix(degree + 1));
            prop_assert!((second * first).norm() < 1e-12 * first.norm() * second.norm());
        }
    }

    #[test]
    fn without_flow_safe_is_the_stiffness_matrix((simplex, _) in simplex_and_vector()) {
        for (form, flux) in forms(&simplex).into_iter().flat_map(|f| [(f, Flux::Safe), (f, Flux::SafeMean)]) {
            let matrix = local_matrix(form, &simplex, &flux.of_basis(form, &simplex, 0.7, &Vec3::zeros()));
            let d = form.derivatives(&simplex);
            for (v, w) in (0..36).map(|i| (i / 6, i % 6)) {
                prop_assert!(close(matrix[v][w], 0.7 * simplex.volume() * d[v].dot(&d[w]), 1e3));
            }
        }
    }

    #[test]
    fn safe_is_galerkin_with_a_diffusion_tensor((simplex, beta) in simplex_and_vector(), alpha in prop_oneof![Just(0.0), 0.0..1.0]) {
        let form = Form::electric(simplex.dim);
        let galerkin = Flux::Galerkin.of_basis(form, &simplex, alpha, &beta);
        for flux in [Flux::Safe, Flux::SafeMean] {
            let tensor = flux.numerical_diffusion(form, &simplex, alpha, &beta);
            let (own, d) = (flux.of_basis(form, &simplex, alpha, &beta), form.derivatives(&simplex));
            for w in 0..form.count() {
                prop_assert!((galerkin[w] + tensor.transpose() * d[w] - own[w]).norm() < 1e-9 * (1.0 + own[w].norm()));
            }
        }
    }

    /// The paper's lemmas on the H(grad) graph Laplacian.
    #[test]
    fn edge_weights_resolve_the_identity((simplex, _) in simplex_and_vector()) {
        let edges = Form::new(simplex.dim, 1);
        let projected = projected_basis(edges, &simplex);
        let sum: Matrix3<f64> = (0..edges.count()).map(|e| projected[e] * edges.extent(&simplex.corners, e).transpose()).sum();
        let identity = Matrix3::from_diagonal(&Vec3::new(1.0, 1.0, f64::from(simplex.dim == 3)));
        prop_assert!((sum - identity).norm() < 1e-9);
    }

    /// The paper's lemmas on the H(curl) graph Laplacian, and its definition of the projection.
    #[test]
    fn face_weights_give_the_curl_stiffness_and_the_projection(
        (simplex, _) in simplex_and_vector().prop_filter("3D", |s| s.0.dim == 3)
    ) {
        let (edges, faces, volume) = (Form::new(3, 1), Form::new(3, 2), simplex.volume());
        let curls = edges.derivatives(&simplex);
        // Faces by the corner that they lack, oriented outwards as in the paper.
        let weight = |f: usize, g: usize| -0.5 * volume * curls[edges.place(15 ^ 1 << f ^ 1 << g)].norm_squared();
        let delta = |f: usize, edge: usize| curls[edge].dot(&simplex.facet_normal(f));
        let pairs = || (0..16).map(|i| (i / 4, i % 4)).filter(|(f, g)| f != g);
        for (v, w) in (0..36).map(|i| (i / 6, i % 6)) {
            let graph: f64 = pairs().map(|(f, g)| weight(f, g) * delta(f, w) * delta(g, v)).sum();
            prop_assert!(close(graph, volume * curls[v].dot(&curls[w]), 1e3));
        }
        let mut identity = Matrix3::zeros();
        for f in 0..4 {
            let others = (0..4).filter(|&g| g != f);
            let projected: Vec3 = others.map(|g| simplex.facet_normal(g) * weight(f, g) / volume).sum();
            let sign = faces.extent(&simplex.corners, 3 - f).dot(&simplex.facet_normal(f)).signum();
            prop_assert!((projected_basis(faces, &simplex)[3 - f] * sign - projected).norm() < 1e-9 * projected.norm());
            identity += projected * simplex.facet_normal(f).transpose();
        }
        prop_assert!((identity - Matrix3::identity()).norm() < 1e-8);
    }
}
