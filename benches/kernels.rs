//! The sparse kernels' share of the memory bandwidth, at a million edges: `cargo bench`.
//!
//! The kernels are private to the library, so their files are compiled again here.
#![allow(dead_code)]

#[path = "../src/linalg/smoother.rs"]
mod smoother;
#[path = "../src/linalg/sparse.rs"]
mod sparse;
#[path = "../src/linalg/triangle.rs"]
mod triangle;
#[path = "../src/linalg/vector.rs"]
mod vector;

use std::hint::black_box;
use std::time::Instant;

type Sparse<T = f64> = sprs::CsMatI<T, u32>;
type Vec3 = nalgebra::Vector3<f64>;

const SIDE: usize = 52;

/// A matrix with the pattern of the edges of a periodic box. An edge is a point and a nonzero
/// bit mask of the axes that it runs along.
fn edge_matrix() -> Sparse {
    let offset = |mask: usize| (mask & 1) + (mask >> 1 & 1) * SIDE + (mask >> 2) * SIDE * SIDE;
    let mut couplings = vec![Vec::new(); 7];
    for path in [[1, 3], [1, 5], [2, 3], [2, 6], [4, 5], [4, 6]].map(|[a, b]| [0, a, b, 7]) {
        let edges = || {
            (0..4).flat_map(|i| (i + 1..4).map(move |j| (offset(path[i]), (path[i] ^ path[j]) - 1)))
        };
        edges().for_each(|(from, own)| {
            couplings[own].extend(edges().map(|(to, other)| (from, to, other)))
        });
    }
    let points = SIDE.pow(3);
    sparse::from_rows((7 * points, 7 * points), |row, entries| {
        for &(from, to, other) in &couplings[row % 7] {
            let column = 7 * ((row / 7 + points + to - from) % points) + other;
            entries.push((column as u32, if column == row { 1.0 } else { -0.1 }));
        }
    })
}

/// Gigabytes a second in the fastest of several calls.
fn rate(bytes: usize, mut work: impl FnMut()) -> f64 {
    let once = |_| {
        let start = Instant::now();
        work();
        bytes as f64 / start.elapsed().as_secs_f64() / 1e9
    };
    (0..20).map(once).fold(0.0, f64::max)
}

fn measure(matrix: &Sparse) {
    let (rows, entries) = (matrix.rows(), matrix.nnz());
    let (a, b) = (vec![1.0; 1 << 25], vec![2.0; 1 << 25]);
    let bandwidth = rate(16 << 25, || _ = black_box(vector::dot(&a, &b)));
    let mut out = vec![0.0; rows];
    let product = rate(12 * entries + 20 * rows, || {
        sparse::multiply_with(matrix, &a, &mut out, |_, out, sum| *out = sum)
    });
    let sweeps =
        smoother::Smoother::new(matrix, smoother::OVERRELAXATION, &[], smoother::Fidelity::Single);
    let [v, mut t, mut next] = [(); 3].map(|()| vec![1.0; rows]);
    let sweep = rate(8 * (entries - rows) + 48 * rows, || {
        sweeps.preconditioned_product(1.0, &v, &mut t, &mut next)
    });
    let share = |rate: f64| format!("{rate:.1} GB/s ({:.0}%)", 100.0 * rate / bandwidth);
    println!(
        "| {} | {bandwidth:.1} GB/s | {} | {} |",
        rayon::current_num_threads(),
        share(product),
        share(sweep)
    );
}

fn main() -> Result<(), rayon::ThreadPoolBuildError> {
    let matrix = edge_matrix();
    println!("| threads | reading 512 MiB | matrix product | two sweeps |\n|---|---|---|---|");
    for threads in [1, 2] {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| measure(&matrix));
    }
    Ok(())
}
