//! Multifrontal LU on faer's dense kernels.
//!
//! Pivots are chosen only inside each front's own block, so the result serves as the
//! preconditioner of an iteration that checks the residual.

use super::dissection::{Elimination, Front, WorkDivision};
use super::sparse::{from_rows, identity_rows, rows, transpose};
use super::vector::add_multiple;
use super::{LinearOperator, Phasor, Preconditioner, Sparse};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_unit_lower_triangular_in_place,
};
use faer::traits::ComplexField;
use faer::{Accum, MatMut, MatRef, Par};
use multiversion::multiversion;
use rayon::prelude::*;
use std::collections::HashMap;
use std::ops::{AddAssign, DivAssign, Mul, Neg};
use std::sync::Arc;

/// A real or a complex number. A vector of complex ones holds their real parts, and then the imaginary ones.
trait LuNumber:
    ComplexField
    + Copy
    + Default
    + From<f64>
    + Neg<Output = Self>
    + Mul<Output = Self>
    + AddAssign
    + DivAssign
    + 'static
{
    fn of_parts(real: f64, imaginary: f64) -> Self;
    fn parts(self) -> [f64; 2];
}

impl LuNumber for f64 {
    fn of_parts(real: f64, _: f64) -> Self {
        real
    }

    fn parts(self) -> [f64; 2] {
        [self, 0.0]
    }
}

impl LuNumber for Phasor {
    fn of_parts(real: f64, imaginary: f64) -> Self {
        Self::new(real, imaginary)
    }

    fn parts(self) -> [f64; 2] {
        [self.re, self.im]
    }
}

/// The factors of `real` + i `imaginary`, with rows and columns scaled by `weights`, and the real diagonal enlarged by
/// the share `shift`.
pub fn factors(
    analysis: Arc<Elimination>,
    real: &Sparse,
    imaginary: Option<&Sparse>,
    weights: Vec<f64>,
    shift: f64,
) -> Box<dyn Preconditioner> {
    match imaginary {
        None => Box::new(Lu::<f64>::new(analysis, real, None, weights, shift)),
        Some(_) => Box::new(Lu::<Phasor>::new(analysis, real, imaginary, weights, shift)),
    }
}

/// One front's part of the factors, in columns: P [A11 A12; A21 .] = [L11; L21] [U11 U12].
#[derive(Default)]
struct FrontFactors<T> {
    /// L11 and U11 together, with L21 below them.
    left: Vec<T>,
    right: Vec<T>,
    pivot_rows: Vec<u32>,
}

/// The factors of a matrix whose rows and columns are scaled by `weights`.
struct Lu<T> {
    analysis: Arc<Elimination>,
    weights: Vec<f64>,
    blocks: Vec<FrontFactors<T>>,
}

impl<T: LuNumber> Lu<T> {
    fn new(
        analysis: Arc<Elimination>,
        real: &Sparse,
        imaginary: Option<&Sparse>,
        weights: Vec<f64>,
        shift: f64,
    ) -> Self {
        // The corrections of fixed unknowns are always zero, so their couplings are left out.
        let fixed = identity_rows(real);
        let by_rows = from_rows(real.shape(), |row, entries| {
            let i = analysis.order[row];
            let of_real = rows(real).entries(i).map(|(j, a)| (j, a, 0.0));
            let of_imaginary = imaginary
                .into_iter()
                .flat_map(|own| rows(own).entries(i))
                .map(|(j, b)| (j, 0.0, b));
            for (j, a, b) in
                of_real.chain(of_imaginary).filter(|&(j, ..)| i == j || !(fixed[i] || fixed[j]))
            {
                let (scale, enlarged) =
                    (weights[i] * weights[j], if i == j { 1.0 + shift } else { 1.0 });
                entries.push((
                    analysis.new_number[j] as u32,
                    T::of_parts(a * (scale * enlarged), b * scale),
                ));
            }
        });
        let by_columns = transpose(&by_rows);
        let factor = |fronts: &[usize], mut updates: HashMap<usize, Vec<T>>, threads: Par| {
            let mut blocks = Vec::with_capacity(fronts.len());
            for &index in fronts {
                let front = &analysis.fronts[index];
                let mut dense = Dense::new(front, &by_rows, &by_columns);
                for child in &front.children {
                    let update = updates.remove(child).unwrap_or_default();
                    dense.extend_add(&analysis.fronts[*child].border, &update);
                }
                let (block, update) = dense.eliminate(threads);
                blocks.push((index, block));
                updates.insert(index, update);
            }
            (blocks, updates)
        };
        let WorkDivision { subtrees, top } = analysis.divide_work();
        let (below, updates): (Vec<_>, Vec<_>) =
            subtrees.par_iter().map(|fronts| factor(fronts, HashMap::new(), Par::Seq)).unzip();
        let (above, _) = factor(&top, updates.into_iter().flatten().collect(), Par::rayon(0));

        let mut blocks: Vec<FrontFactors<T>> =
            analysis.fronts.iter().map(|_| FrontFactors::default()).collect();
        below.into_iter().flatten().chain(above).for_each(|(index, block)| blocks[index] = block);
        Self { analysis, weights, blocks }
    }
}

impl<T: LuNumber> Preconditioner for Lu<T> {
    fn apply(
        &mut self,
        _: &mut dyn LinearOperator,
        rhs: &[f64],
        solution: &mut [f64],
        _: f64,
    ) -> usize {
        let Elimination { order, fronts, .. } = &*self.analysis;
        let (size, weights) = (order.len(), &self.weights);
        let scaled = |&old: &usize| {
            T::of_parts(
                rhs[old] * weights[old],
                rhs.get(size + old).map_or(0.0, |own| own * weights[old]),
            )
        };
        let mut x: Vec<T> = order.iter().map(scaled).collect();
        substitute(fronts, &self.blocks, &mut x);
        for (part, solution) in solution.chunks_mut(size.max(1)).enumerate() {
            order
                .iter()
                .zip(&x)
                .for_each(|(&old, value)| solution[old] = value.parts()[part] * weights[old]);
        }
        1
    }
}

/// Forward and back substitution, in place.
#[multiversion(targets("x86_64+avx2+fma"))]
fn substitute<T: LuNumber>(fronts: &[Front], blocks: &[FrontFactors<T>], x: &mut [T]) {
    let mut local = Vec::new();
    for (front, block) in fronts.iter().zip(blocks) {
        let (count, own) = (front.pivots.len(), front.pivots.start);
        local.clear();
        local.extend(block.pivot_rows.iter().map(|&row| x[own + row as usize]));
        local.resize(count + front.border.len(), T::default());
        for (j, column) in block.left.chunks_exact(local.len()).enumerate() {
            let value = local[j];
            add_multiple(&mut local[j + 1..], -value, &column[j + 1..]);
        }
        x[front.pivots.clone()].copy_from_slice(&local[..count]);
        front.border.iter().zip(&local[count..]).for_each(|(&i, &part)| x[i as usize] += part);
    }
    for (front, block) in fronts.iter().zip(blocks).rev() {
        let (earlier, later) = x.split_at_mut(front.pivots.end);
        let own = &mut earlier[front.pivots.start..];
        for (&i, column) in front.border.iter().zip(block.right.chunks_exact(own.len())) {
            add_multiple(own, -later[i as usize - front.pivots.end], column);
        }
        let columns = block.left.chunks_exact(own.len() + front.border.len());
        for (j, column) in columns.enumerate().rev() {
            own[j] /= column[j];
            let value = own[j];
            add_multiple(&mut own[..j], -value, column);
        }
    }
}

/// A front while it is summed: the pivots' columns, the rest of their rows, and the remainder.
struct Dense<'a, T> {
    front: &'a Front,
    left: Vec<T>,
    right: Vec<T>,
    remainder: Vec<T>,
}

impl<'a, T: LuNumber> Dense<'a, T> {
    fn new(front: &'a Front, by_rows: &Sparse<T>, by_columns: &Sparse<T>) -> Self {
        let (pivots, border) = (front.pivots.len(), front.border.len());
        let mut dense = Self {
            front,
            left: vec![T::default(); (pivots + border) * pivots],
            right: vec![T::default(); pivots * border],
            remainder: vec![T::default(); border * border],
        };
        for (local, pivot) in front.pivots.clone().enumerate() {
            for (i, a) in rows(by_columns).entries(pivot).filter(|e| e.0 >= front.pivots.start) {
                let place = dense.place(i);
                dense.left[local * (pivots + border) + place] = a;
            }
            for (j, a) in rows(by_rows).entries(pivot).filter(|e| e.0 >= front.pivots.end) {
                let place = dense.place(j);
                dense.right[(place - pivots) * pivots + local] = a;
            }
        }
        dense
    }

    fn place(&self, unknown: usize) -> usize {
        let Front { pivots, border, .. } = self.front;
        if unknown < pivots.end {
            unknown - pivots.start
        } else {
            pivots.len() + border.partition_point(|&other| (other as usize) < unknown)
        }
    }

    /// Adds a child's Schur complement, which lives on the child's `border`.
    fn extend_add(&mut self, border: &[u32], update: &[T]) {
        let (pivots, rest) = (self.front.pivots.len(), self.front.border.len());
        let places: Vec<usize> = border.iter().map(|&i| self.place(i as usize)).collect();
        let split = places.partition_point(|&place| place < pivots);
        let add = |target: &mut [T], first: usize, places: &[usize], values: &[T]| {
            places.iter().zip(values).for_each(|(place, &value)| target[place - first] += value);
        };
        for (&j, column) in places.iter().zip(update.chunks_exact(border.len())) {
            if let Some(j) = j.checked_sub(pivots) {
                add(&mut self.right[j * pivots..], 0, &places[..split], column);
                add(&mut self.remainder[j * rest..], pivots, &places[split..], &column[split..]);
            } else {
                add(&mut self.left[j * (pivots + rest)..], 0, &places, column);
            }
        }
    }

    /// The front's factors, and its Schur complement.
    fn eliminate(mut self, threads: Par) -> (FrontFactors<T>, Vec<T>) {
        let (pivots, border) = (self.front.pivots.len(), self.front.border.len());
        let threads = if self.front.operations() > 1e7 { threads } else { Par::Seq };
        let left = MatMut::from_column_major_slice_mut(&mut self.left, pivots + border, pivots);
        let (mut square, mut below) = left.split_at_row_mut(pivots);
        let (mut pivot_rows, mut inverse) = (vec![0u32; pivots], vec![0u32; pivots]);
        let scratch = lu_in_place_scratch::<u32, T>(pivots, pivots, threads, Default::default());
        lu_in_place(
            square.as_mut(),
            &mut pivot_rows,
            &mut inverse,
            threads,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        );
        let mut right: Vec<T> = (self.right.chunks_exact(pivots))
            .flat_map(|column| pivot_rows.iter().map(|&row| column[row as usize]))
            .collect();
        right.shrink_to_fit();
        let beside = MatMut::from_column_major_slice_mut(&mut right, pivots, border);
        solve_unit_lower_triangular_in_place(square.as_ref(), beside, threads);
        let upper_transposed = square.as_ref().transpose();
        solve_lower_triangular_in_place(upper_transposed, below.as_mut().transpose_mut(), threads);
        let remainder = MatMut::from_column_major_slice_mut(&mut self.remainder, border, border);
        let beside = MatRef::from_column_major_slice(&right, pivots, border);
        matmul(remainder, Accum::Add, below.as_ref(), beside, T::from(-1.0), threads);
        (FrontFactors { left: self.left, right, pivot_rows }, self.remainder)
    }
}
