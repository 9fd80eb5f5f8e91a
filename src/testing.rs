//! What the unit tests share: seeded property tests, damaged input and irregular meshes.

use crate::Vec3;
use crate::mesh::{Axis, Mesh, Simplex};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1831);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// `original` with a few bytes changed, added or removed, and sometimes cut short.
pub fn mutated(original: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), proptest::sample::select(&b"0123456789-e. \n\"([{,$"[..])];
    let edits = proptest::collection::vec((0.0..1.0, 0..3, byte), 1..5);
    (edits, proptest::option::weighted(0.2, 0.0..1.0)).prop_map(move |(edits, cut)| {
        let mut bytes = original.clone();
        for (place, kind, byte) in edits {
            let index = (place * bytes.len() as f64) as usize;
            match kind {
                0 => bytes[index] = byte,
                1 => bytes.insert(index, byte),
                _ => drop(bytes.remove(index)),
            }
        }
        bytes.truncate((cut.unwrap_or(1.0) * bytes.len() as f64) as usize);
        bytes
    })
}

pub fn vector(dim: usize) -> impl Strategy<Value = Vec3> {
    [-1.0..1.0, -1.0..1.0, -1.0..1.0]
        .prop_map(move |[x, y, z]| Vec3::new(x, y, if dim == 3 { z } else { 0.0 }))
}

/// A triangle or tetrahedron that is not nearly flat, and a vector in its plane or space.
pub fn simplex_and_vector() -> impl Strategy<Value = (Simplex, Vec3)> {
    (2..=3usize).prop_flat_map(|dim| {
        let simplex = [vector(dim), vector(dim), vector(dim), vector(dim)]
            .prop_map(move |p| Simplex::new(dim, [p[0], p[1], p[2], p[dim]]))
            .prop_filter("flat", |simplex| simplex.volume() > 0.01);
        (simplex, vector(dim))
    })
}

/// Reproducible noise in (-1, 1).
pub fn noise(count: usize, seed: u64) -> Vec<f64> {
    let mut state = seed;
    let mut next = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    };
    (0..count).map(|_| next()).collect()
}

/// The unit square or cube with its inner points shaken, numbered like a Gmsh mesh.
pub fn shaken_box(dim: usize, cells: usize, periodic: bool) -> Mesh {
    let mut mesh = Mesh::boxed(&vec![Axis { periodic, ..Axis::uniform(0.0, 1.0, cells) }; dim]);
    let shifts = noise(3 * mesh.points.len(), 7);
    for (point, shift) in mesh.points.iter_mut().zip(shifts.chunks(3)) {
        if point.iter().take(dim).all(|&x| 0.0 < x && x < 1.0) {
            (0..dim).for_each(|axis| point[axis] += 0.2 * shift[axis] / cells as f64);
        }
    }
    mesh.numbered_by_position()
}
