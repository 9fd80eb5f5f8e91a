//! Symmetric Gauss-Seidel sweeps, in one block of rows for each thread, with the matrix held in
//! single precision.

use super::Sparse;
use super::sparse::{Rows, multiply_with, rows};
use super::vector::{Entry, tabulate, update};
use multiversion::multiversion;
use rayon::prelude::*;
use std::ops::Range;

/// The best factor for edge and face unknowns in trials; larger ones lose more with a flow than they gain.
pub const OVERRELAXATION: f64 = 1.2;
/// Below this many rows a block is not worth a thread.
const SMALLEST_BLOCK: usize = 2048;

/// Some of a block's entries, by rows.
struct Part {
    starts: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl Part {
    fn with_capacity(entries: usize) -> Self {
        Self { starts: vec![0], entries: Vec::with_capacity(entries) }
    }

    fn end_row(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    #[inline(always)]
    fn rows(&self) -> impl DoubleEndedIterator<Item = &[(u32, f32)]> + ExactSizeIterator {
        self.starts.windows(2).map(|row| &self.entries[row[0] as usize..row[1] as usize])
    }
}

/// `start` minus the product of `entries` with `x`.
#[inline(always)]
fn less<'a, V: Entry>(start: V, entries: impl Iterator<Item = &'a (u32, f32)>, x: &[V]) -> V {
    entries.fold(start, |rest, &(column, value)| rest - x[column as usize] * f64::from(value))
}

#[inline(always)]
fn less_single<'a>(start: f32, entries: impl Iterator<Item = &'a (u32, f32)>, x: &[f32]) -> f32 {
    entries.fold(start, |rest, &(column, value)| rest - x[column as usize] * value)
}

/// Some rows of the scaled matrix. Within the block, columns are counted from its first row.
struct Block {
    lower: Part,
    upper: Part,
    diagonal: Vec<f32>,
    /// Row, global column and value of each coupling to another block.
    outside: Vec<(u32, u32, f32)>,
}

impl Block {
    fn new(matrix: Rows<f64>, scales: &[f64], range: Range<usize>) -> Self {
        let half = range.clone().map(|row| matrix.slices(row).0.len()).sum::<usize>() / 2;
        let (lower, upper) = (Part::with_capacity(half), Part::with_capacity(half));
        let mut block =
            Self { lower, upper, diagonal: vec![1.0; range.len()], outside: Vec::new() };
        for (local, row) in range.clone().enumerate() {
            for (column, value) in matrix.entries(row) {
                match (value * scales[row] * scales[column]) as f32 {
                    -1e-12..1e-12 => {}
                    value if column == row => block.diagonal[local] = value,
                    value if !range.contains(&column) => {
                        block.outside.push((local as u32, column as u32, value))
                    }
                    value if column < row => {
                        block.lower.entries.push(((column - range.start) as u32, value))
                    }
                    value => block.upper.entries.push(((column - range.start) as u32, value)),
                }
            }
            block.lower.end_row();
            block.upper.end_row();
        }
        block
    }
}

/// In each row the entry nearest the diagonal comes last, since it waits for the row before.
#[multiversion(targets("x86_64+avx2+fma"))]
fn sweep_both_ways<V: Entry>(block: &Block, scales: &[f64], residual: &[V], x: &mut [V]) {
    for (i, row) in block.lower.rows().enumerate() {
        x[i] = less(residual[i] * scales[i], row.iter(), x);
    }
    for (i, row) in block.upper.rows().enumerate().rev() {
        x[i] = less(x[i], row.iter().rev(), x);
    }
    x.iter_mut().zip(scales).for_each(|(x, &scale)| *x = *x * scale);
}

/// A matrix, scaled on both sides to D + L + U + couplings between blocks. The sweeps divide by 1.
pub struct Smoother {
    block_rows: usize,
    blocks: Vec<Block>,
    /// Zero for the rows that get no correction.
    pub scales: Vec<f64>,
}

impl Smoother {
    /// Sweeps with the factor `overrelaxation`, which leave empty rows and those `left_out` alone.
    pub fn new(matrix: &Sparse, overrelaxation: f64, left_out: &[u32]) -> Self {
        let (size, entries) = (matrix.rows(), rows(matrix));
        let block_rows = size.div_ceil(rayon::current_num_threads()).max(SMALLEST_BLOCK);
        let range = |block: usize| block * block_rows..size.min((block + 1) * block_rows);
        let mut scales = tabulate(size, |row| {
            // Couplings to other blocks enlarge the diagonal enough to keep the sweeps convergent
            // (the l1 smoother of Baker, Falgout, Kolev and Yang).
            let (own, mut diagonal, mut outside) = (range(row / block_rows), 0.0, 0.0);
            for (column, value) in entries.entries(row) {
                diagonal += if column == row { value.abs() } else { 0.0 };
                outside += if own.contains(&column) { 0.0 } else { value.abs() };
            }
            let pivot = (diagonal / overrelaxation).max(diagonal * 2.0 / 3.0 + outside / 2.0);
            if diagonal == 0.0 { 0.0 } else { 1.0 / pivot.sqrt() }
        });
        left_out.iter().for_each(|&row| scales[row as usize] = 0.0);
        let blocks = (0..size.div_ceil(block_rows)).into_par_iter();
        let blocks = blocks.map(|block| Block::new(entries, &scales, range(block))).collect();
        Self { block_rows, blocks, scales }
    }

    /// `work(block, its first row, its part of out)`, on all blocks at once.
    fn each_block<V: Send>(&self, out: &mut [V], work: impl Fn(&Block, usize, &mut [V]) + Sync) {
        let parts = out.par_chunks_mut(self.block_rows).zip(&self.blocks).enumerate();
        parts.for_each(|(index, (out, block))| work(block, index * self.block_rows, out));
    }

    /// Sets `x` to the result of a forward and a backward sweep from zero.
    pub fn apply<V: Entry>(&self, residual: &[V], x: &mut [V]) {
        self.each_block(x, |block, first, x| {
            sweep_both_ways(block, &self.scales[first..], &residual[first..], x)
        });
    }

    /// Improves `x` by the two sweeps, with two vectors of work space.
    pub fn improve<V: Entry>(
        &self,
        matrix: &Sparse,
        rhs: &[V],
        x: &mut [V],
        [residual, change]: &mut [Vec<V>; 2],
    ) {
        multiply_with(matrix, x, residual, |i, residual, product| *residual = rhs[i] - product);
        self.apply(residual, change);
        update(x, |i, x| *x += change[i]);
    }

    /// Solves (I + L) out = `rhs(i)`.
    pub fn forward(&self, rhs: impl Fn(usize) -> f32 + Sync, out: &mut [f32]) {
        self.each_block(out, |block, first, out| {
            for (i, row) in block.lower.rows().enumerate() {
                out[i] = less_single(rhs(first + i), row.iter(), out);
            }
        });
    }

    /// Solves (I + U) out = `factor` rhs.
    pub fn backward(&self, factor: f32, rhs: &[f32], out: &mut [f32]) {
        self.each_block(out, |block, first, out| {
            for ((i, row), rhs) in
                block.upper.rows().enumerate().zip(&rhs[first..][..out.len()]).rev()
            {
                out[i] = less_single(factor * rhs, row.iter().rev(), out);
            }
        });
    }

    /// Sets `out` to (I + L)^-1 A (I + U)^-1 `factor` v. Eisenstat's trick needs only the two
    /// sweeps for this, and no product with A.
    pub fn preconditioned_product(&self, factor: f32, v: &[f32], t: &mut [f32], out: &mut [f32]) {
        self.backward(factor, v, t);
        self.each_block(out, |block, first, out| {
            let (v, own) = (&v[first..], &t[first..]);
            for (((out, v), t), diagonal) in out.iter_mut().zip(v).zip(own).zip(&block.diagonal) {
                *out = factor * v + (diagonal - 2.0) * t;
            }
            block
                .outside
                .iter()
                .for_each(|&(row, column, value)| out[row as usize] += value * t[column as usize]);
            for (i, row) in block.lower.rows().enumerate() {
                out[i] = less_single(out[i], row.iter(), out);
            }
            out.iter_mut().zip(own).for_each(|(out, t)| *out += t);
        });
    }

    /// Sets `out` to the scaled residual, for a scaled `x`, of the matrix as it is held here.
    pub fn residual(&self, rhs: &[f64], x: &[f64], out: &mut [f64]) {
        self.each_block(out, |block, first, out| {
            let own = &x[first..];
            for (i, (lower, upper)) in block.lower.rows().zip(block.upper.rows()).enumerate() {
                let start =
                    rhs[first + i] * self.scales[first + i] - f64::from(block.diagonal[i]) * own[i];
                out[i] = less(start, lower.iter(), own) + less(0.0, upper.iter(), own);
            }
            block
                .outside
                .iter()
                .for_each(|&(row, j, value)| out[row as usize] -= f64::from(value) * x[j as usize]);
        });
    }
}
