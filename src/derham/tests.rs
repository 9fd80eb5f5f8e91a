use super::quadrature::{Abscissa, rule};
use super::*;
use crate::Vec3;
use crate::formula::tests::field;
use crate::linalg::sparse::multiply;
use crate::mesh::{Bows, Location, Mesh};
use crate::testing::{noise, seeded, shaken_box, simplex_and_vector};
use proptest::prelude::*;

fn assert_exact(complex: &Complex) {
    for degree in 0..complex.dim() - 1 {
        let product = &complex.derivative(degree + 1) * &complex.derivative(degree);
        assert!(product.data().iter().all(|&entry| entry == 0), "d d is not 0 at degree {degree}");
    }
}

fn all_cells(complex: &Complex) -> Vec<u32> {
    (0..complex.cell_count() as u32).collect()
}

/// A shaken box of second order, whose edges each bow by up to `bend` of its side.
fn bent_box(dim: usize, bend: f64) -> Complex {
    let mut mesh = shaken_box(dim, 2, false);
    let bows = |cell: usize| {
        let corners = mesh.corners(cell);
        Bows::new(dim, |i, j| {
            let [x, y, z] = (corners[i] + corners[j]).into();
            Vec3::new((5.0 * y).sin(), (4.0 * x + z).cos(), (3.0 * x * y).sin() * (dim - 2) as f64)
                * bend
        })
    };
    mesh.bows = (0..mesh.cells.len()).map(bows).collect();
    Complex::of_order(mesh, Order::Second)
}

#[test]
fn the_second_order_space_holds_a_field_with_a_linear_curl() {
    let cases: [(usize, &[&str], &[&str]); 2] = [
        (2, &["x*y - 2*y^2 + x^2 + y"], &["x - 4*y + 1", "-y - 2*x"]),
        (3, &["x*y + z", "-x^2 - y*z", "y^2 + 2*x"], &["3*y", "-1", "-3*x"]),
    ];
    for (dim, a, b) in cases {
        let complex = bent_box(dim, 0.0);
        let enrichment = Enrichment::of_second_order(&complex, &all_cells(&complex), &[]);
        let (space, a, b) = (complex.enriched(&enrichment), field(a), field(b));
        let values = space.interpolate(&a).unwrap();
        let of_a = |_: &Element<QUADRATIC>, at: &QuadraturePoint| {
            space.value(at.cell, &at.barycentric, &values)
        };
        assert!(space.distance(&a, 0.0, of_a).unwrap() < 1e-13);
        let curl = complex.magnetic_field(&multiply(&space.curl(), &values));
        assert!(space.distance(&b, 0.0, |_, at| curl.at(at)).unwrap() < 1e-13);
    }
}

#[test]
fn on_curved_cells_b_is_the_curl_and_its_normal_part_is_continuous() {
    for dim in [2, 3] {
        let complex = bent_box(dim, 0.01);
        assert_eq!(complex.mesh.curved_cells(), complex.cell_count());
        let enrichment = Enrichment::of_second_order(&complex, &all_cells(&complex), &[]);
        let (space, neighbours) = (complex.enriched(&enrichment), complex.neighbours());
        let values = noise(space.size(), 3);
        let b = complex.magnetic_field(&multiply(&space.curl(), &values));
        let rounding = 1e-12 * b.iter().map(Vec3::norm).fold(0.0, f64::max);
        for (side, beyond) in
            complex.sides().filter_map(|side| Some((side, neighbours.across(side)?)))
        {
            for SidePoint { in_facet, location, area, .. } in complex.side_points(side) {
                let (there, normal) = (beyond.point(&in_facet), area.normalize());
                let own = b.anywhere(&complex, &location);
                assert!((own - b.anywhere(&complex, &there)).dot(&normal).abs() < rounding);
                let a = |at: Location| space.value(at.cell, &at.barycentric, &values);
                assert!((a(location) - a(there)).cross(&normal).norm() < rounding);
                let element = space.element(side.cell);
                let curls = element.derivatives(&location.barycentric);
                assert!(
                    (element.combine(&curls, &space.gather(side.cell, &values)) - own).norm()
                        < rounding
                );
            }
        }
    }
}

#[test]
fn the_enriched_space_holds_a_linear_field_whole() {
    let complex = Complex::new(shaken_box(3, 2, false));
    let enrichment = Enrichment::of_layers(&complex, &all_cells(&complex), |_| true);
    let space = complex.enriched(&enrichment);
    let values = space.interpolate(&field(&["x + 2*y", "3*z - y", "x + y + 1"])).unwrap();
    let mut assembler = space.assembler();
    space.fill_mass(&mut assembler, &CellField::uniform(complex.cell_count(), 1.0));
    let mut square = 0.0;
    for cell in 0..complex.cell_count() {
        let (element, at) = (space.element(cell), [0.1, 0.2, 0.3, 0.4]);
        let [x, y, z] = element.simplex.point(&at).into();
        let expected = Vec3::new(x + 2.0 * y, 3.0 * z - y, x + y + 1.0);
        assert!((space.value(cell, &at, &values) - expected).norm() < 1e-12);
        square += element.square_integral(&space.gather(cell, &values));
    }
    let by_mass = crate::linalg::vector::dot(&values, &multiply(&assembler.matrix, &values));
    assert!((by_mass / square - 1.0).abs() < 1e-12);
}

#[test]
fn the_complex_is_exact_with_the_euler_characteristic_of_a_ball_or_a_torus() {
    for (dim, cells, periodic) in [2, 3]
        .into_iter()
        .flat_map(|dim| [1, 2, 4].into_iter().flat_map(move |n| [(dim, n, false), (dim, n, true)]))
    {
        let complex = Complex::new(shaken_box(dim, cells, periodic));
        assert_exact(&complex);
        let euler: i64 = (0..=dim).map(|k| [1, -1][k % 2] * complex.count(k) as i64).sum();
        assert_eq!(euler, i64::from(!periodic));
        assert_eq!(complex.boundary.is_empty(), periodic);
        // What leaves one cell enters its neighbour.
        let mut net = vec![0.0; complex.count(dim - 1)];
        complex.sides().for_each(|side| net[complex.facet(side)] += complex.outward(side));
        assert_eq!(net.iter().filter(|&&net| net != 0.0).count(), complex.boundary.len());
    }
}

#[test]
fn rules_integrate_monomials_of_their_degree() {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    for (accuracy, degree) in [(Accuracy::Linear, 1), (Accuracy::Quintic, 5)] {
        for (dim, a) in (1..=3).flat_map(|dim| (0..=degree).map(move |a| (dim, a))) {
            let b = degree - a;
            let points = rule(&[0, 1, 2, 3][..=dim], accuracy);
            let mean: f64 = points
                .iter()
                .map(|Abscissa { barycentric: p, weight }| {
                    weight * p[0].powi(a as i32) * p[1].powi(b as i32)
                })
                .sum();
            let exact = factorial(dim) * factorial(a) * factorial(b) / factorial(dim + degree);
            assert!((mean - exact).abs() < 1e-15, "{accuracy:?} {dim} {a}");
        }
    }
}

#[test]
fn interpolation_commutes_with_the_derivative() {
    let cases: [(Form, &[&str], &[&str]); 6] = [
        (Form::new(3, 0), &["x*y*z^2"], &["y*z^2", "x*z^2", "2*x*y*z"]),
        (Form::new(3, 1), &["y^2*z", "x^3", "x*y"], &["x", "y^2-y", "3*x^2-2*y*z"]),
        (Form::new(3, 2), &["x^2*y", "z*y", "z^3"], &["2*x*y+z+3*z^2"]),
        (Form::new(2, 1), &["y^2*x", "x^3"], &["3*x^2-2*x*y"]),
        (Form::electric(2), &["x^2*y"], &["x^2", "-2*x*y"]),
        (Form::magnetic(2), &["x^2*y", "y^3"], &["2*x*y+3*y^2"]),
    ];
    for (form, u, du) in cases {
        let complex = Complex::new(shaken_box(form.dim, 3, false));
        let interpolant = complex.space(form).interpolate(&field(u)).unwrap();
        let expected = complex.space(form.next()).interpolate(&field(du)).unwrap();
        let derivative = multiply(&complex.derivative(form.degree), &interpolant);
        assert!(derivative.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-14), "{form:?}");
    }
}

#[test]
fn averaging_is_self_adjoint_and_keeps_a_jump_between_materials() {
    let complex = Complex::new(shaken_box(3, 4, true));
    let cells: Vec<u32> = (0..complex.cell_count() as u32).collect();
    let material = |cell: usize| f64::from(complex.mesh.centroid(cell).x < 0.5);
    let averaging = Averaging::new(&complex, &cells, |a, b| material(a) == material(b));
    let smooth = |values: &[Vec3]| {
        let mut nodes = Vec::new();
        averaging.to_nodes(values, &mut nodes);
        (0..values.len()).map(|i| averaging.to_cell(&nodes, i)).collect::<Vec<_>>()
    };
    let jump: Vec<Vec3> = (0..cells.len()).map(|cell| Vec3::repeat(material(cell))).collect();
    assert!(smooth(&jump).iter().zip(&jump).all(|(a, b)| (a - b).norm() < 1e-14));

    let [u, v] = [1, 2]
        .map(|seed| noise(cells.len(), seed).into_iter().map(Vec3::repeat).collect::<Vec<_>>());
    let inner = |a: &[Vec3], b: &[Vec3]| {
        (0..a.len()).map(|i| averaging.volumes[i] * a[i].dot(&b[i])).sum::<f64>()
    };
    assert!((inner(&smooth(&u), &v) - inner(&u, &smooth(&v))).abs() < 1e-15);
}

#[test]
fn cells_with_any_number_of_unknowns_assemble_to_their_dense_sum() {
    // From 3 unknowns to the 20 of second order, and enough rows for two threads to share.
    let (size, count) = (2500, 600);
    let cells: Vec<Vec<u32>> = (0..count)
        .map(|cell| (0..3 + cell % 18).map(|i| (7 * cell + 131 * i) % size as u32).collect())
        .collect();
    let entry = |cell: usize, i: usize, j: usize| (1 + cell + 1000 * i + 50_000 * j) as f64;
    let local = |cell| -> [[f64; 20]; 20] {
        std::array::from_fn(|i| std::array::from_fn(|j| entry(cell, i, j)))
    };
    let mut expected = std::collections::HashMap::new();
    for (cell, unknowns) in cells.iter().enumerate() {
        for ((i, &row), (j, &column)) in unknowns
            .iter()
            .enumerate()
            .flat_map(|a| unknowns.iter().enumerate().map(move |b| (a, b)))
        {
            *expected.entry((row, column)).or_insert(0.0) += entry(cell, i, j);
        }
    }
    let mut assembler = Assembler::new(size, cells.len(), |cell| &cells[cell]);
    // The second filling uses the places that the first has found.
    for _ in 0..2 {
        assembler.fill(|cell| &cells[cell], local);
        assert_eq!(assembler.matrix.nnz(), expected.len());
        assert!(assembler.matrix.iter().all(|(value, place)| expected[&place] == *value));
    }
}

proptest! {
    #![proptest_config(seeded(200))]
    #[test]
    fn whitney_forms_are_dual_to_their_unknowns_and_form_a_complex((simplex, _) in simplex_and_vector()) {
        let dim = simplex.dim;
        let (points, cells) = (simplex.corners[..=dim].to_vec(), vec![[0, 1, 2, dim as u32]]);
        let complex = Complex::new(Mesh { dim, points, cells, ..Mesh::default() });
        assert_exact(&complex);
        for form in (0..=dim).map(|degree| Form::new(dim, degree)) {
            let mass = complex.space(form).element(0).mass(1.0);
            let cell_rule = rule(&[0, 1, 2, 3][..=dim], Accuracy::Quintic);
            for (a, support) in form.supports().iter().enumerate() {
                let on_support = form.basis(&simplex, &rule(support, Accuracy::Linear)[0].barycentric);
                for b in 0..form.count() {
                    let unknown = on_support[b].dot(&form.extent(&simplex.corners, a));
                    prop_assert!((unknown - f64::from(a == b)).abs() < 1e-10);
                    let product = |Abscissa { barycentric: point, weight }: &Abscissa| {
                        let basis = form.basis(&simplex, point);
                        weight * simplex.volume() * basis[a].dot(&basis[b])
                    };
                    prop_assert!((mass[a][b] - cell_rule.iter().map(product).sum::<f64>()).abs() < 1e-10);
                }
            }
        }
    }
}
