//! Whitney's edge functions of a straight tetrahedron, summed before they are multiplied out.
//!
//! These are the innermost kernels of a first-order step, and take a third of the operations that the basis itself does.
//! The edges are in the order 01, 02, 03, 12, 13, 23, and any coefficients after theirs are passed over.

use crate::Vec3;
use crate::mesh::Simplex;
use std::array::from_fn;

/// The edges from the first corner, and what takes a flux times one of them to a field.
#[inline(always)]
fn legs(simplex: &Simplex) -> ([Vec3; 3], f64) {
    let [origin, a, b, c] = simplex.corners;
    ([a - origin, b - origin, c - origin], 1.0 / (3.0 * simplex.signed_volume))
}

#[inline(always)]
fn padded<const N: usize>(values: [f64; 6]) -> [f64; N] {
    from_fn(
        #[inline(always)]
        |i| if i < 6 { values[i] } else { 0.0 },
    )
}

/// The field with the coefficients `e`, at a point.
#[inline(always)]
pub fn value<const N: usize>(simplex: &Simplex, &[a, b, c, d]: &[f64; 4], e: &[f64; N]) -> Vec3 {
    let (first, [_, g1, g2, g3]) = (b * e[0] + c * e[1] + d * e[2], simplex.gradients);
    g1 * (first + a * e[0] - c * e[3] - d * e[4])
        + g2 * (first + a * e[1] + b * e[3] - d * e[5])
        + g3 * (first + a * e[2] + b * e[4] + c * e[5])
}

/// The dot product of a `vector` with each function at a point.
#[inline(always)]
pub fn against_values<const N: usize>(
    simplex: &Simplex,
    &[a, b, c, d]: &[f64; 4],
    vector: &Vec3,
) -> [f64; N] {
    let [_, g1, g2, g3] = &simplex.gradients;
    let (q, r, s) = (vector.dot(g1), vector.dot(g2), vector.dot(g3));
    let p = -(q + r + s);
    padded([
        a * q - b * p,
        a * r - c * p,
        a * s - d * p,
        b * r - c * q,
        b * s - d * q,
        c * s - d * r,
    ])
}

/// The curl of the field with the coefficients `e`, from its fluxes through the faces at the first corner.
#[inline(always)]
pub fn curl<const N: usize>(simplex: &Simplex, e: &[f64; N]) -> Vec3 {
    let ([a, b, c], scale) = legs(simplex);
    (a * (e[1] - e[2] + e[5]) + b * (e[2] - e[0] - e[4]) + c * (e[0] - e[1] + e[3])) * scale
}

/// The dot product of a `vector` with each function's curl.
#[inline(always)]
pub fn against_curls<const N: usize>(simplex: &Simplex, vector: &Vec3) -> [f64; N] {
    let ([a, b, c], scale) = legs(simplex);
    let (p, q, r) = (vector.dot(&a) * scale, vector.dot(&b) * scale, vector.dot(&c) * scale);
    padded([r - q, p - r, q - p, r, -q, p])
}
