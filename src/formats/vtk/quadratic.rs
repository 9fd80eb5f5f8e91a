//! Interpolation in quadratic cells, straight or curved.

use crate::Vec3;
use crate::mesh::Shape;
use nalgebra::{DMatrix, Matrix3};
use std::sync::LazyLock;

/// A reference cell: its nodes in VTK's order, and the polynomials that they determine.
pub struct ReferenceCell {
    shape: Shape,
    nodes: Vec<Vec3>,
    /// The powers of x, y and z in each monomial.
    monomials: Vec<[i32; 3]>,
    /// Takes values at the nodes to the monomials' coefficients.
    inverse: DMatrix<f64>,
}

/// After its corners a cell has a node amid each of these sets of them.
#[rustfmt::skip]
fn middles(shape: Shape) -> &'static [&'static [usize]] {
    match shape {
        Shape::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
        Shape::Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 2]],
        Shape::Tetrahedron => &[&[0, 1], &[1, 2], &[2, 0], &[0, 3], &[1, 3], &[2, 3]],
        Shape::Pyramid => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 4], &[1, 4], &[2, 4], &[3, 4]],
        Shape::Prism => &[
            &[0, 1], &[1, 2], &[2, 0], &[3, 4], &[4, 5], &[5, 3], &[0, 3], &[1, 4], &[2, 5],
            &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5],
        ],
        _ => &[
            &[0, 1], &[1, 2], &[2, 3], &[3, 0], &[4, 5], &[5, 6], &[6, 7], &[7, 4], &[0, 4], &[1, 5], &[2, 6], &[3, 7],
            &[0, 7], &[1, 6], &[0, 5], &[3, 6], &[0, 2], &[4, 6], &[0, 6],
        ],
    }
}

fn corners(shape: Shape) -> Vec<Vec3> {
    let (origin, x, y, z) = (Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z());
    match shape {
        Shape::Triangle => vec![origin, x, y],
        Shape::Quadrilateral => vec![origin, x, x + y, y],
        Shape::Tetrahedron => vec![origin, x, y, z],
        Shape::Pyramid => vec![origin, x, x + y, y, z],
        Shape::Prism => vec![origin, x, y, z, x + z, y + z],
        _ => vec![origin, x, x + y, y, z, x + z, x + y + z, y + z],
    }
}

/// Whether the element with so many nodes has the monomial with these powers, each up to 2.
fn has_monomial(shape: Shape, nodes: usize, [a, b, c]: [i32; 3]) -> bool {
    let is_serendipity = a / 2 + b / 2 + c / 2 <= 1;
    let fits = match (shape, nodes) {
        (Shape::Triangle | Shape::Tetrahedron, _) => a + b + c <= 2,
        (Shape::Pyramid, _) => is_serendipity && a.max(b) + c <= 2,
        (Shape::Prism, 15) => a + b <= 2 && a + b + c <= 3,
        (Shape::Prism, _) => a + b <= 2,
        (_, 8 | 20) => is_serendipity,
        _ => true,
    };
    fits && (c == 0 || shape.dim() == 3)
}

static ELEMENTS: LazyLock<Vec<ReferenceCell>> = LazyLock::new(|| {
    use Shape::{Hexahedron, Prism, Pyramid, Quadrilateral, Tetrahedron, Triangle};
    #[rustfmt::skip]
    let kinds = [
        (Triangle, 6), (Quadrilateral, 8), (Quadrilateral, 9), (Tetrahedron, 10), (Pyramid, 13), (Prism, 15), (Prism, 18),
        (Hexahedron, 20), (Hexahedron, 27),
    ];
    kinds.into_iter().filter_map(|(shape, nodes)| ReferenceCell::new(shape, nodes)).collect()
});

fn monomial(powers: [i32; 3], at: &Vec3) -> f64 {
    (0..3).map(|i| at[i].powi(powers[i].max(0))).product()
}

impl ReferenceCell {
    fn new(shape: Shape, count: usize) -> Option<Self> {
        let corners = corners(shape);
        let middle =
            |set: &&[usize]| set.iter().map(|&i| corners[i]).sum::<Vec3>() / set.len() as f64;
        let nodes: Vec<Vec3> =
            corners.iter().copied().chain(middles(shape).iter().map(middle)).take(count).collect();
        let all = (0..27).map(|i| [i % 3, i / 3 % 3, i / 9]);
        let monomials: Vec<[i32; 3]> =
            all.filter(|&powers| has_monomial(shape, count, powers)).collect();
        let vandermonde = DMatrix::from_fn(count, count, |i, j| monomial(monomials[j], &nodes[i]));
        Some(Self { shape, inverse: vandermonde.try_inverse()?, nodes, monomials })
    }

    /// The element for a cell with so many nodes. Those that only add a bubble are left out.
    pub fn of(shape: Shape, nodes: usize) -> Option<&'static Self> {
        let nodes = match (shape, nodes) {
            (Shape::Triangle, 7) => 6,
            (Shape::Tetrahedron, 15) => 10,
            (Shape::Pyramid, 19) => 13,
            (Shape::Prism, 21) => 15,
            (Shape::Hexahedron, 24) => 20,
            _ => nodes,
        };
        ELEMENTS.iter().find(|element| element.shape == shape && element.nodes.len() == nodes)
    }

    /// The coefficients of the polynomial with these values at the nodes.
    fn coefficients(&self, value: impl Fn(usize) -> Vec3) -> Vec<Vec3> {
        let values: Vec<Vec3> = (0..self.nodes.len()).map(value).collect();
        self.inverse
            .row_iter()
            .map(|row| row.iter().zip(&values).map(|(w, value)| value * *w).sum())
            .collect()
    }

    fn evaluate(&self, coefficients: &[Vec3], at: &Vec3) -> Vec3 {
        self.monomials.iter().zip(coefficients).map(|(&powers, c)| c * monomial(powers, at)).sum()
    }

    fn jacobian(&self, coefficients: &[Vec3], at: &Vec3) -> Matrix3<f64> {
        let slope = |axis: usize| {
            let term = |(&powers, c): (&[i32; 3], &Vec3)| {
                let mut lowered = powers;
                lowered[axis] -= 1;
                c * (f64::from(powers[axis]) * monomial(lowered, at))
            };
            self.monomials.iter().zip(coefficients).map(term).sum()
        };
        Matrix3::from_columns(&[
            slope(0),
            slope(1),
            if self.shape.dim() == 3 { slope(2) } else { Vec3::z() },
        ])
    }
}

/// A cell with nodes between its corners.
pub struct QuadraticCell {
    element: &'static ReferenceCell,
    nodes: Vec<u32>,
}

impl QuadraticCell {
    pub fn new(element: &'static ReferenceCell, nodes: &[u32], points: &[Vec3]) -> Self {
        let mut nodes = nodes[..element.nodes.len()].to_vec();
        // Versions of VTK order two edges of a Lagrange brick differently, so their places decide.
        if nodes.len() == 27 {
            let at = |i: usize| points[nodes[i] as usize];
            if (at(18) - at(19)).dot(&(at(2) + at(6) - at(3) - at(7))) < 0.0 {
                nodes.swap(18, 19);
            }
        }
        Self { element, nodes }
    }

    /// The value at `point`, which is the mean of some of the cell's corners with the given shares.
    pub fn interpolate(
        &self,
        point: &Vec3,
        shares: impl Iterator<Item = (u32, f64)>,
        points: &[Vec3],
        values: &[Vec3],
    ) -> Vec3 {
        let element = self.element;
        let of_corner = |(corner, share): (u32, f64)| {
            element.nodes[self.nodes.iter().position(|&node| node == corner).unwrap_or(0)] * share
        };
        let as_if_straight: Vec3 = shares.map(of_corner).sum();
        let geometry = element.coefficients(|i| points[self.nodes[i] as usize] - point);
        let mut place = as_if_straight;
        let has_converged = (0..12).any(|_| {
            let inverse = element.jacobian(&geometry, &place).try_inverse();
            let step = inverse.map_or(Vec3::repeat(f64::NAN), |inverse| {
                inverse * element.evaluate(&geometry, &place)
            });
            place -= step;
            step.norm() < 1e-10
        });
        // A thin curved cell may bend far from the point, and must not be extrapolated so far.
        let is_near = has_converged && (place - as_if_straight).amax() < 0.35;
        let field = element.coefficients(|i| values[self.nodes[i] as usize]);
        element.evaluate(&field, if is_near { &place } else { &as_if_straight })
    }
}
