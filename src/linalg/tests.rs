use super::smoother::{Fidelity, Smoother};
use super::sparse::{from_rows, multiply};
use super::sweeps::Sweeps;
use super::*;
use crate::testing::noise;

/// Upwind convection and diffusion on a square grid, with zero beyond its edge.
fn convection_diffusion(side: usize, speed: f64) -> Sparse {
    from_rows((side * side, side * side), |row, entries| {
        let (i, j) = (row % side, row / side);
        entries.push((row as u32, 4.0 + speed));
        for (exists, column, value) in [
            (i > 0, row.wrapping_sub(1), -1.0 - speed),
            (i + 1 < side, row + 1, -1.0),
            (j > 0, row.wrapping_sub(side), -1.0),
            (j + 1 < side, row + side, -1.0),
        ] {
            entries.extend(exists.then_some((column as u32, value)));
        }
    })
}

fn solver(method: Method, first: Preconditioning) -> Solver {
    let settings = SolverSettings { method, tolerance: 1e-11, ..SolverSettings::default() };
    Solver::new(settings, Policy::starting_with(first), false)
}

/// Solves for a known random solution, checks it, and returns the effort.
fn recover(solver: &mut Solver, mut matrix: &Sparse) -> Result<solver::Effort, SolveError> {
    let expected = noise(matrix.rows(), 3);
    let rhs = multiply(matrix, &expected);
    let mut x = vec![0.0; rhs.len()];
    let effort = solver.solve(&mut matrix, RightHandSide { values: &rhs, floor: 0.0 }, &mut x)?;
    let error = vector::largest(x.len(), |i| x[i] - expected[i]);
    assert!(error < 1e-7, "{error}");
    Ok(effort)
}

#[test]
fn lu_solves_in_one_iteration() {
    for side in [1, 2, 7, 120] {
        let mut solver = solver(Method::Direct, Preconditioning::Lu);
        assert_eq!(recover(&mut solver, &convection_diffusion(side, 3.0)).unwrap().iterations, 1);
    }
}

#[test]
fn multigrid_iterations_do_not_grow_with_the_grid() {
    for speed in [0.0, 50.0] {
        let [small, large] = [40, 320].map(|side| {
            let mut solver = solver(Method::Iterative, Preconditioning::Multigrid);
            recover(&mut solver, &convection_diffusion(side, speed)).unwrap().iterations
        });
        assert!(large <= small + 5, "{small} then {large}");
    }
}

#[test]
fn a_stalled_solve_escalates() {
    let mut sweeps = solver(Method::Auto, Preconditioning::Sweeps);
    recover(&mut sweeps, &convection_diffusion(300, 0.0)).unwrap();
    assert_eq!(sweeps.policy().preconditioning, Preconditioning::Multigrid);

    // A cyclic shift has no pivot inside any front but the last.
    let shift =
        from_rows((500, 500), |i, row| row.extend([(i as u32, 0.0), ((i as u32 + 1) % 500, 1.0)]));
    let mut direct = solver(Method::Auto, Preconditioning::Sweeps);
    recover(&mut direct, &shift).unwrap();
    assert_eq!(direct.policy().preconditioning, Preconditioning::PivotedLu);

    let error =
        recover(&mut solver(Method::Iterative, Preconditioning::Sweeps), &shift).unwrap_err();
    let last = Preconditioning::Multigrid;
    assert!(matches!(error, SolveError::Stalled { last: tried, .. } if tried == last), "{error:?}");
    let error = crate::Error::from(error);
    assert_eq!(error.exit_status(), 3);
    assert!(error.to_string().contains("relative residual"), "{error}");
}

#[test]
fn factors_are_kept_for_a_small_change_and_rebuilt_for_a_large_one() {
    let mut solver = solver(Method::Direct, Preconditioning::Lu);
    for (speed, rebuilt) in [(1.0, true), (1.001, false), (500.0, true)] {
        solver.matrix_changed();
        assert_eq!(
            recover(&mut solver, &convection_diffusion(60, speed)).unwrap().rebuilt,
            rebuilt
        );
    }
}

#[test]
fn threaded_sweeps_agree_with_the_matrix_and_converge_as_on_one_thread() {
    let matrix = convection_diffusion(120, 0.5);
    let shift = |i: usize| (i as u32, 0.3);
    let matrix = from_rows(matrix.shape(), |i, row| {
        row.extend(sparse::rows(&matrix).entries(i).map(|(j, a)| (j as u32, a)).chain([shift(i)]))
    });
    let [one, five] = [1, 5].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let (expected, mut x) = (noise(matrix.rows(), 1), vec![0.0; matrix.rows()]);
            let rhs = multiply(&matrix, &expected);
            Sweeps::new(Smoother::new(&matrix, 1.0, &[], Fidelity::Single))
                .solve(&rhs, &mut x, 1e-7)
                .unwrap();
            assert!(vector::largest(x.len(), |i| x[i] - expected[i]) < 1e-4);

            let symmetric = &matrix + &sparse::transpose(&matrix);
            let mut sweeps = Sweeps::new(Smoother::new(&symmetric, 1.0, &[], Fidelity::Symmetric));
            x.fill(0.0);
            sweeps.solve(&multiply(&symmetric, &expected), &mut x, 1e-7).unwrap();
            assert!(vector::largest(x.len(), |i| x[i] - expected[i]) < 1e-4);
            let mut solver = solver(Method::Iterative, Preconditioning::Sweeps);
            recover(&mut solver, &matrix).unwrap().iterations
        })
    });
    assert!(5 * five <= 6 * one, "{one} then {five}");
}

/// A matrix, and a dense part of rank one that is only ever applied.
struct WithMean(Sparse);

impl LinearOperator for WithMean {
    fn matrix(&self) -> &Sparse {
        &self.0
    }

    fn is_assembled(&self) -> bool {
        false
    }

    fn apply(&mut self, x: &[f64], out: &mut [f64]) {
        let mean = x.iter().sum::<f64>() / x.len() as f64;
        sparse::multiply_with(&self.0, x, out, |_, out, product| *out = product + 5.0 * mean);
    }
}

#[test]
fn each_preconditioner_serves_an_operator_that_is_more_than_its_matrix() {
    use Preconditioning::{Lu, Multigrid, PivotedLu, Sweeps};
    let mut operator = WithMean(convection_diffusion(20, 1.0));
    let expected: Vec<f64> = noise(400, 5).iter().map(|value| value + 1.0).collect();
    let mut values = vec![0.0; 400];
    operator.apply(&expected, &mut values);
    for first in [Sweeps, Multigrid, Lu, PivotedLu] {
        let (mut solver, mut x) = (solver(Method::Auto, first), vec![0.0; 400]);
        let rhs = RightHandSide { values: &values, floor: 0.0 };
        let iterations = solver.solve(&mut operator, rhs, &mut x).unwrap().iterations;
        assert!(vector::largest(400, |i| x[i] - expected[i]) < 1e-7, "{first:?}");
        // The preconditioned operator is the identity and a part of rank one.
        assert!(
            matches!(first, Sweeps | Multigrid) || iterations == 2,
            "{first:?} took {iterations}"
        );
    }
}

#[test]
fn packing_keeps_the_columns_and_rounds_the_values_to_the_bits_that_are_left() {
    let (size, mut triangle) = (3000, triangle::Triangle::with_capacity(0));
    let (values, x) = (noise(5 * size, 1), noise(size, 2));
    for row in 0..size {
        (0..5).for_each(|i| triangle.push((7 * row + 611 * i) % size, values[5 * row + i] as f32));
        triangle.end_row();
    }
    let exact: Vec<f64> = (0..size).map(|row| triangle.less(0.0, row, &x)).collect();
    triangle.pack();
    assert_ne!(triangle.less(0.0, 0, &x), exact[0]);
    // Offsets of either sign take 13 bits, which leaves 19.
    (0..size).for_each(|row| {
        assert!((triangle.less(0.0, row, &x) - exact[row]).abs() < 5.0 * 2f64.powi(-18))
    });
}

#[test]
fn packed_sweeps_are_close_to_the_others_beside_fixed_rows_and_in_any_units() {
    let mut matrix = convection_diffusion(660, 1.0).map(|own| 1e9 * own);
    let fixed: Vec<u32> = (0..660).map(|i| 659 * i).collect();
    sparse::fix_rows(&mut matrix, &fixed);
    let mut residual = noise(matrix.rows(), 1);
    fixed.iter().for_each(|&row| residual[row as usize] = 0.0);
    let [single, rough] = [Fidelity::Single, Fidelity::Rough].map(|fidelity| {
        let mut x = vec![0.0; matrix.rows()];
        Smoother::new(&matrix, 1.0, &[], fidelity).apply(&residual, &mut x);
        x
    });
    let miss = vector::largest(single.len(), |i| single[i] - rough[i])
        / vector::largest(single.len(), |i| single[i]);
    assert!(0.0 < miss && miss < 1e-5, "{miss}");
}
