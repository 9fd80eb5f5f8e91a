//! Symmetric Gauss-Seidel sweeps on several threads, with the matrix held in single precision.
//!
//! Each thread takes a block of rows. The few rows that join two blocks form a seam, which is
//! swept after all blocks and before all on the way back. That is Gauss-Seidel in another order,
//! so it converges as it does on one thread.

use super::Sparse;
use super::sparse::{Rows, diagonal, multiply_with, rows};
use super::vector::{Entry, update};
use multiversion::multiversion;
use rayon::prelude::*;
use std::ops::Range;

/// The best factor for edge and face unknowns in trials; larger ones lose more with a flow than they gain.
pub const OVERRELAXATION: f64 = 1.2;
/// Below this many rows a block is not worth a thread.
const SMALLEST_BLOCK: usize = 2048;
/// One thread sweeps the seam, which grows with the number of blocks.
const MOST_BLOCKS: usize = 8;

/// Some of a matrix's entries, by rows.
struct Triangle {
    starts: Vec<u32>,
    entries: Vec<(u32, f32)>,
}

impl Triangle {
    fn with_capacity(entries: usize) -> Self {
        Self { starts: vec![0], entries: Vec::with_capacity(entries) }
    }

    fn end_row(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    fn end_row_backwards(&mut self) {
        self.entries[self.starts[self.starts.len() - 1] as usize..].reverse();
        self.end_row();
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

/// The same in single precision. Four entries at a time spare the loop most of its branches.
#[inline(always)]
fn less_single(start: f32, entries: &[(u32, f32)], x: &[f32]) -> f32 {
    let (term, (odd, fours)) =
        (|&(column, value): &(u32, f32)| x[column as usize] * value, entries.as_rchunks());
    let rest = odd.iter().fold(start, |rest, own| rest - term(own));
    fours.iter().fold(rest, |rest, [a, b, c, d]| rest - (term(a) + term(b) + term(c)) - term(d))
}

/// A matrix to be scaled on both sides, and which of its rows are in the seam.
struct Source<'a> {
    matrix: Rows<'a, f64>,
    scales: &'a [f64],
    in_seam: Vec<bool>,
    is_symmetric: bool,
}

impl Source<'_> {
    fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f32)> {
        let scaled = move |(j, value)| (j, (value * self.scales[row] * self.scales[j]) as f32);
        self.matrix.entries(row).map(scaled).filter(|entry: &(usize, f32)| entry.1.abs() > 1e-12)
    }

    /// Of each coupling between two blocks, puts the later row in the seam.
    fn find_seam(&mut self, block_rows: usize) {
        let joined = |row: usize| {
            let first = row / block_rows * block_rows;
            let outside = self.matrix.entries(row).filter(move |&(column, value)| {
                !(first..first + block_rows).contains(&column) && value != 0.0
            });
            outside.map(move |(column, _)| row.max(column))
        };
        let all = (0..self.in_seam.len()).into_par_iter().with_min_len(SMALLEST_BLOCK);
        for row in all.flat_map_iter(joined).collect::<Vec<_>>() {
            self.in_seam[row] = true;
        }
    }
}

/// A range of rows without the seam's couplings. Columns are counted from its first row.
struct RowRange {
    lower: Triangle,
    /// With each row backwards. None if it is the transpose of the lower.
    upper: Option<Triangle>,
    diagonal: Vec<f32>,
}

impl RowRange {
    /// The block, and those of its rows that border on the seam.
    fn new(source: &Source, range: Range<usize>) -> (Self, Vec<usize>) {
        let (mut below, mut all) = (0, 0);
        for row in range.clone().filter(|&row| source.scales[row] != 0.0) {
            let columns = source.matrix.columns(row);
            below += columns.partition_point(|&column| (column as usize) < row);
            all += columns.len() - 1;
        }
        let (mut lower, mut upper) = (
            Triangle::with_capacity(below),
            (!source.is_symmetric).then(|| Triangle::with_capacity(all - below)),
        );
        let (mut diagonal, mut bordering) = (vec![1.0; range.len()], Vec::new());
        for row in range.clone() {
            for (column, value) in source.entries(row) {
                match (source.in_seam[row], source.in_seam[column]) {
                    _ if column == row => diagonal[row - range.start] = value,
                    (true, _) => {}
                    (false, true) => bordering.push(row),
                    (false, false) => {
                        if let Some(part) =
                            if column < row { Some(&mut lower) } else { upper.as_mut() }
                        {
                            part.entries.push(((column - range.start) as u32, value));
                        }
                    }
                }
            }
            lower.end_row();
            upper.iter_mut().for_each(Triangle::end_row_backwards);
        }
        bordering.dedup();
        (Self { lower, upper, diagonal }, bordering)
    }

    /// Solves with I + U in place, where `less(start, entries, x)` takes their product with x from the start.
    #[inline(always)]
    fn sweep_back<V: Copy>(&self, x: &mut [V], less: impl Fn(V, &[(u32, f32)], &[V]) -> V) {
        match &self.upper {
            Some(upper) => {
                for (i, row) in upper.rows().enumerate().rev() {
                    x[i] = less(x[i], row, x);
                }
            }
            None => {
                for (i, column) in self.lower.rows().enumerate().rev() {
                    let own = [x[i]];
                    for &(j, value) in column.iter().rev() {
                        x[j as usize] = less(x[j as usize], &[(0, value)], &own);
                    }
                }
            }
        }
    }
}

/// Every coupling to or from a row of the seam.
struct BlockSeam {
    /// The rows that border on the seam, and then its own.
    rows: Vec<usize>,
    lower: Triangle,
    upper: Triangle,
}

impl BlockSeam {
    fn new(source: &Source, mut rows: Vec<usize>) -> Self {
        let in_seam = &source.in_seam;
        rows.extend((0..in_seam.len()).filter(|&row| in_seam[row]));
        let (mut lower, mut upper) = (Triangle::with_capacity(0), Triangle::with_capacity(0));
        let place = |row: usize| (in_seam[row], row);
        for &row in &rows {
            let couples = |&(j, _): &(usize, f32)| j != row && (in_seam[row] || in_seam[j]);
            for (column, value) in source.entries(row).filter(couples) {
                let part = if place(column) < place(row) { &mut lower } else { &mut upper };
                part.entries.push((column as u32, value));
            }
            lower.end_row();
            upper.end_row();
        }
        Self { rows, lower, upper }
    }

    /// Calls `relax(row, its entries)` in the order of a forward sweep.
    fn forward(&self, mut relax: impl FnMut(usize, &[(u32, f32)])) {
        self.rows.iter().zip(self.lower.rows()).for_each(|(&i, row)| relax(i, row));
    }

    fn backward(&self, mut relax: impl FnMut(usize, &[(u32, f32)])) {
        self.rows.iter().zip(self.upper.rows()).rev().for_each(|(&i, row)| relax(i, row));
    }
}

/// In each row the entry nearest the diagonal comes last, since it waits for the row before.
#[multiversion(targets("x86_64+avx2+fma"))]
fn scale_and_sweep<V: Entry>(block: &RowRange, scales: &[f64], residual: &[V], x: &mut [V]) {
    for (i, row) in block.lower.rows().enumerate() {
        x[i] = less(residual[i] * scales[i], row.iter(), x);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn sweep_back_and_scale<V: Entry>(block: &RowRange, scales: &[f64], x: &mut [V]) {
    block.sweep_back(
        x,
        #[inline(always)]
        |start, row, x| less(start, row.iter(), x),
    );
    x.iter_mut().zip(scales).for_each(|(x, &scale)| *x = *x * scale);
}

/// A matrix, scaled on both sides to D + L + U. The sweeps divide by 1.
pub struct Smoother {
    block_rows: usize,
    blocks: Vec<RowRange>,
    seam: BlockSeam,
    /// Zero for the rows that get no correction.
    pub scales: Vec<f64>,
}

impl Smoother {
    /// Sweeps with the factor `overrelaxation`, which leave empty rows and those `left_out` alone.
    pub fn new(matrix: &Sparse, overrelaxation: f64, left_out: &[u32]) -> Self {
        Self::with_symmetry(matrix, overrelaxation, left_out, false)
    }

    /// The same in half the memory.
    pub fn of_symmetric(matrix: &Sparse, overrelaxation: f64, left_out: &[u32]) -> Self {
        Self::with_symmetry(matrix, overrelaxation, left_out, true)
    }

    fn with_symmetry(
        matrix: &Sparse,
        overrelaxation: f64,
        left_out: &[u32],
        is_symmetric: bool,
    ) -> Self {
        let (size, threads) = (matrix.rows(), rayon::current_num_threads());
        let block_rows = size.div_ceil(threads.min(MOST_BLOCKS)).max(SMALLEST_BLOCK);
        let mut scales = diagonal(matrix);
        update(&mut scales, |_, a| {
            *a = if *a == 0.0 { 0.0 } else { (overrelaxation / a.abs()).sqrt() }
        });
        left_out.iter().for_each(|&row| scales[row as usize] = 0.0);
        let mut source = Source {
            matrix: rows(matrix),
            scales: &scales,
            in_seam: vec![false; size],
            is_symmetric,
        };
        if block_rows < size {
            source.find_seam(block_rows);
        }
        let block =
            |i: usize| RowRange::new(&source, i * block_rows..size.min((i + 1) * block_rows));
        let (blocks, bordering): (Vec<_>, Vec<_>) =
            (0..size.div_ceil(block_rows)).into_par_iter().map(block).unzip();
        Self { block_rows, blocks, seam: BlockSeam::new(&source, bordering.concat()), scales }
    }

    /// Frees the memory of sweeps that are about to be replaced.
    pub fn release(&mut self) {
        self.blocks.clear();
    }

    /// `work(block, its first row, its part of out)`, on all blocks at once.
    fn each_block<V: Send>(&self, out: &mut [V], work: impl Fn(&RowRange, usize, &mut [V]) + Sync) {
        let parts = out.par_chunks_mut(self.block_rows).zip(&self.blocks).enumerate();
        parts.for_each(|(index, (out, block))| work(block, index * self.block_rows, out));
    }

    /// Sets `x` to the result of a forward and a backward sweep from zero.
    pub fn apply<V: Entry>(&self, residual: &[V], x: &mut [V]) {
        self.each_block(x, |block, first, x| {
            scale_and_sweep(block, &self.scales[first..], &residual[first..], x)
        });
        self.seam.forward(|i, row| x[i] = less(x[i], row.iter(), x));
        self.seam.backward(|i, row| x[i] = less(x[i], row.iter().rev(), x));
        self.each_block(x, |block, first, x| sweep_back_and_scale(block, &self.scales[first..], x));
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
                out[i] = less_single(rhs(first + i), row, out);
            }
        });
        self.seam.forward(|i, row| out[i] = less_single(out[i], row, out));
    }

    /// Solves (I + U) out = `factor` rhs.
    pub fn backward(&self, factor: f32, rhs: &[f32], out: &mut [f32]) {
        self.each_block(out, |_, first, out| {
            out.iter_mut().zip(&rhs[first..]).for_each(|(out, rhs)| *out = factor * rhs);
        });
        self.seam.backward(|i, row| out[i] = less_single(out[i], row, out));
        self.each_block(out, |block, _, out| block.sweep_back(out, less_single));
    }

    /// Sets `out` to (I + L)^-1 A (I + U)^-1 `factor` v. Eisenstat's trick needs only the two
    /// sweeps for this, and no product with A.
    pub fn preconditioned_product(&self, factor: f32, v: &[f32], t: &mut [f32], out: &mut [f32]) {
        self.backward(factor, v, t);
        self.each_block(out, |block, first, out| {
            let terms = v[first..].iter().zip(&t[first..]).zip(&block.diagonal);
            for (i, (row, ((v, t), diagonal))) in block.lower.rows().zip(terms).enumerate() {
                out[i] = less_single(factor * v + (diagonal - 2.0) * t, row, out);
            }
        });
        self.seam.forward(|i, row| out[i] = less_single(out[i], row, out));
        self.each_block(out, |_, first, out| {
            out.iter_mut().zip(&t[first..]).for_each(|(out, t)| *out += t);
        });
    }

    /// Sets `out` to the scaled residual, for a scaled `x`, of the matrix as it is held here.
    pub fn residual(&self, rhs: &[f64], x: &[f64], out: &mut [f64]) {
        self.each_block(out, |block, first, out| {
            let own = &x[first..];
            for (i, row) in block.lower.rows().enumerate() {
                let start =
                    rhs[first + i] * self.scales[first + i] - f64::from(block.diagonal[i]) * own[i];
                out[i] = less(start, row.iter(), own);
                if block.upper.is_none() {
                    row.iter().for_each(|&(j, value)| out[j as usize] -= own[i] * f64::from(value));
                }
            }
            for (out, row) in out.iter_mut().zip(block.upper.iter().flat_map(Triangle::rows)) {
                *out = less(*out, row.iter(), own);
            }
        });
        self.seam.forward(|i, row| out[i] = less(out[i], row.iter(), x));
        self.seam.backward(|i, row| out[i] = less(out[i], row.iter(), x));
    }
}
