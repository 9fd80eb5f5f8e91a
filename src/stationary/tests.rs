use super::*;
use crate::linalg::sparse::transpose;
use crate::testing::{noise, shaken_box};

#[test]
fn the_dual_matrix_is_the_transpose_of_the_primal() {
    for form in [2, 3].into_iter().flat_map(|dim| (0..dim).map(move |k| Form::new(dim, k))) {
        let complex = Arc::new(Complex::new(shaken_box(form.dim, 3, false)));
        let cells = complex.cell_count();
        let [primal, dual] = [false, true].map(|dual| {
            let problem = Problem {
                complex: complex.clone(),
                form,
                dual,
                discretisation: Discretisation {
                    flux: Flux::Safe,
                    lumped: false,
                    dirichlet_rule: Accuracy::Quintic,
                },
                coefficients: Coefficients {
                    alpha: noise(cells, 1).iter().map(|a| a.abs() / 10.0).collect(),
                    beta: noise(2 * cells, 2)
                        .chunks(2)
                        .map(|b| Vec3::new(b[0], b[1], 0.0))
                        .collect(),
                    gamma: vec![1.0; cells],
                },
                sources: Vec::new(),
                boundaries: Vec::new(),
                solver: SolverSettings::default(),
                exact: None,
                exact_derivative: None,
            };
            problem.matrix()
        });
        assert_eq!(transpose(&primal), dual);
        assert_ne!(primal, dual);
    }
}
