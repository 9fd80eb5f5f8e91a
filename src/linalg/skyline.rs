//! LU of a small matrix whose entries lie near its diagonal, without pivoting.

use multiversion::multiversion;

/// A square matrix, scaled to a unit diagonal. Each row holds its entries from a first column up to
/// the diagonal, and the column of the same number as many. Elimination fills nothing beyond them.
pub struct Skyline<T> {
    starts: Vec<u32>,
    lower: Vec<T>,
    upper: Vec<T>,
    diagonal: Vec<f64>,
}

/// An entry of a matrix.
pub struct MatrixEntry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

impl<T> Skyline<T> {
    #[inline(always)]
    fn range(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }
}

/// The factors are found in double precision, and read in single.
impl Skyline<f32> {
    pub fn factor(size: usize, entries: &[MatrixEntry]) -> Self {
        let mut starts = vec![0; size + 1];
        for &MatrixEntry { row, column, .. } in entries {
            let width = &mut starts[row.max(column) + 1];
            *width = (*width).max(row.abs_diff(column) as u32);
        }
        (0..size).for_each(|row| starts[row + 1] += starts[row]);
        let zeros = vec![0.0; starts[size] as usize];
        let mut matrix =
            Skyline { starts, lower: zeros.clone(), upper: zeros, diagonal: vec![0.0; size] };
        for &MatrixEntry { row, column, value } in entries {
            let place = matrix.range(row.max(column)).end - row.abs_diff(column);
            match row.cmp(&column) {
                std::cmp::Ordering::Greater => matrix.lower[place] = value,
                std::cmp::Ordering::Less => matrix.upper[place] = value,
                std::cmp::Ordering::Equal => matrix.diagonal[row] = value,
            }
        }
        eliminate(&mut matrix);
        let single = |values: Vec<f64>| values.iter().map(|&value| value as f32).collect();
        let Skyline { starts, lower, upper, diagonal } = matrix;
        Self { starts, lower: single(lower), upper: single(upper), diagonal }
    }

    /// Turns a right-hand side into the solution.
    pub fn solve(&self, x: &mut [f64]) {
        substitute(self, x);
    }
}

/// Doolittle's method. The diagonal is left holding the inverses of the pivots.
#[multiversion(targets("x86_64+avx2+fma"))]
fn eliminate(matrix: &mut Skyline<f64>) {
    for i in 0..matrix.diagonal.len() {
        let own = matrix.range(i);
        for (done, j) in (i - own.len()..i).enumerate() {
            let (other, place) = (matrix.range(j), own.start + done);
            let shared = done.min(other.len());
            let (own, other) = (place - shared..place, other.end - shared..other.end);
            let Skyline { lower, upper, diagonal, .. } = matrix;
            upper[place] -= product(&lower[other.clone()], &upper[own.clone()]);
            lower[place] = (lower[place] - product(&lower[own], &upper[other])) * diagonal[j];
        }
        let pivot = matrix.diagonal[i] - product(&matrix.lower[own.clone()], &matrix.upper[own]);
        matrix.diagonal[i] = if pivot == 0.0 { 0.0 } else { 1.0 / pivot };
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn substitute(factors: &Skyline<f32>, x: &mut [f64]) {
    for i in 0..x.len() {
        let row = &factors.lower[factors.range(i)];
        x[i] -= product(row, &x[i - row.len()..i]);
    }
    for i in (0..x.len()).rev() {
        x[i] *= factors.diagonal[i];
        let (column, value) = (&factors.upper[factors.range(i)], x[i]);
        for (x, &entry) in x[i - column.len()..i].iter_mut().zip(column) {
            *x -= f64::from(entry) * value;
        }
    }
}

/// A dot product in four separate sums, so that it is vectorised.
#[inline(always)]
fn product<T: Copy + Into<f64>>(a: &[T], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|i| sums[i] + a[i].into() * b[i]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(&a, b)| a.into() * b).sum();
    (sums[0] + sums[1]) + (sums[2] + sums[3]) + rest
}
