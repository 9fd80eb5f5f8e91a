//! Gauss-Seidel sweeps, in one block of rows for each thread, with entries in single precision.

use super::Sparse;
use super::sparse::{Rows, multiply_with, rows};
use super::vector::Entry;
use rayon::prelude::*;

/// Below this many rows a block is not worth a thread.
const SMALLEST_BLOCK: usize = 4096;

/// One triangle of a diagonal block, with columns counted from the block's first.
struct Triangle {
    starts: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl Triangle {
    fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Self { starts, entries: Vec::with_capacity(entries) }
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[(u32, f32)] {
        &self.entries[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}

/// `start` minus the product of `entries` with `x`.
#[inline(always)]
fn less<'a, V: Entry>(start: V, entries: impl Iterator<Item = &'a (u32, f32)>, x: &[V]) -> V {
    entries.fold(start, |rest, &(column, value)| rest - x[column as usize] * f64::from(value))
}

/// A diagonal block D (I + L + U). Rows are divided by the diagonal, which keeps them within
/// the range of single precision in any units.
struct Block {
    lower: Triangle,
    upper: Triangle,
    inverse_diagonal: Vec<f64>,
}

impl Block {
    fn new(matrix: Rows<f64>, range: std::ops::Range<usize>) -> Self {
        let half = range.clone().map(|row| matrix.slices(row).0.len()).sum::<usize>() / 2;
        let mut lower = Triangle::with_capacity(range.len(), half);
        let mut upper = Triangle::with_capacity(range.len(), half);
        let mut inverse_diagonal = Vec::with_capacity(range.len());
        for row in range.clone() {
            // Half of the couplings to other blocks on the diagonal keeps the sweep convergent
            // (the l1 smoother of Baker, Falgout, Kolev and Yang).
            let (mut diagonal, mut outside) = (0.0, 0.0);
            for (column, value) in matrix.entries(row) {
                diagonal += if column == row { value } else { 0.0 };
                outside += if range.contains(&column) { 0.0 } else { value.abs() };
            }
            let enlarged = diagonal + (outside / 2.0 - diagonal / 3.0).max(0.0);
            let inverse = if diagonal == 0.0 { 0.0 } else { 1.0 / enlarged };
            for (column, value) in matrix.entries(row) {
                let scaled = (value * inverse) as f32;
                if column != row && range.contains(&column) && scaled.abs() > 1e-10 {
                    let triangle = if column < row { &mut lower } else { &mut upper };
                    triangle.entries.push(((column - range.start) as u32, scaled));
                }
            }
            lower.starts.push(lower.entries.len() as u32);
            upper.starts.push(upper.entries.len() as u32);
            inverse_diagonal.push(inverse);
        }
        Self { lower, upper, inverse_diagonal }
    }

    fn sweep<V: Entry>(&self, residual: &[V], x: &mut [V]) {
        // The entry nearest the diagonal comes last: it waits for the row just finished.
        for (row, (&residual, &inverse)) in residual.iter().zip(&self.inverse_diagonal).enumerate()
        {
            x[row] = less(residual * inverse, self.lower.row(row).iter(), x);
        }
        for row in (0..x.len()).rev() {
            x[row] = less(x[row], self.upper.row(row).iter().rev(), x);
        }
    }
}

/// Symmetric Gauss-Seidel. An empty row gets a zero correction.
pub struct Smoother {
    block_rows: usize,
    blocks: Vec<Block>,
}

impl Smoother {
    pub fn new(matrix: &Sparse) -> Self {
        let size = matrix.rows();
        let block_rows = size.div_ceil(rayon::current_num_threads()).max(SMALLEST_BLOCK);
        let blocks = (0..size.div_ceil(block_rows)).into_par_iter().map(|block| {
            Block::new(rows(matrix), block * block_rows..size.min((block + 1) * block_rows))
        });
        Self { block_rows, blocks: blocks.collect() }
    }

    /// Sets `x` to the result of a forward and a backward sweep from zero.
    pub fn apply<V: Entry>(&self, residual: &[V], x: &mut [V]) {
        (x.par_chunks_mut(self.block_rows).zip(residual.par_chunks(self.block_rows)))
            .zip(&self.blocks)
            .for_each(|((x, residual), block)| block.sweep(residual, x));
    }

    /// Improves `x` by the two sweeps, with two vectors of work space.
    pub fn improve<T: Copy + Sync + Into<f64>, V: Entry>(
        &self,
        matrix: &Sparse<T>,
        rhs: &[V],
        x: &mut [V],
        [residual, change]: &mut [Vec<V>; 2],
    ) {
        multiply_with(matrix, x, residual, |i, residual, product| *residual = rhs[i] - product);
        self.apply(residual, change);
        super::vector::update(x, |i, x| *x += change[i]);
    }
}
