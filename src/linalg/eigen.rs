//! A few eigenvalues of a real operator, by Arnoldi's method with thick restarts.
//!
//! It starts from as many vectors as there are values to find (Ruhe's band method), since one vector would show a
//! multiple eigenvalue only once. With the orthonormal basis V, of which the first m are expanded, T V_m = V H.

use super::Phasor;
use super::vector::{add_combination, dot, dots, update};
use crate::Result;
use nalgebra::{DMatrix, DVector};

/// The basis is cut to half of this size, and so much more for each value that is wanted.
const LONGEST_BASIS: usize = 80;
const FOR_EACH: usize = 6;
/// The Ritz values are found anew after at least so many products.
const BETWEEN_LOOKS: usize = 3;
/// A product that leaves the basis by less than this has found nothing new.
const NOTHING_NEW: f64 = 1e-7;

/// An operator T, the inner product that suits it, and which of its eigenvalues are wanted.
pub trait EigenProblem {
    fn apply(&mut self, x: &[f64]) -> Result<Vec<f64>>;

    /// K x, for the inner product y . K x. It may be zero for vectors that T keeps among themselves.
    fn weigh(&self, x: &[f64]) -> Vec<f64>;

    /// Keeps those parts of a unit vector small.
    fn tidy(&mut self, x: &mut [f64]) -> Result<()>;

    /// The eigenvalues of the highest rank are the wanted ones, unless they are false.
    fn rank(&self, value: Phasor) -> f64;

    fn is_false(&self, value: Phasor) -> bool;

    /// The residual at which a Ritz value has converged.
    fn tolerance(&self, value: Phasor) -> f64;
}

/// Of two conjugate pairs only one is given.
pub struct Eigenpair {
    pub value: Phasor,
    /// The real and the imaginary part.
    pub vector: [Vec<f64>; 2],
    pub has_converged: bool,
}

/// An eigenpair of the projected matrix.
struct RitzPair {
    value: Phasor,
    vector: [DVector<f64>; 2],
    residual: f64,
}

/// The basis, and the operator within it.
struct Krylov<'a> {
    problem: &'a mut dyn EigenProblem,
    basis: Vec<Vec<f64>>,
    /// H, with a column for each vector that is expanded. Its rows may go beyond the basis.
    projection: DMatrix<f64>,
}

/// One pair for each of the `starts`, best first, or fewer if there are no more. It takes a number of products within
/// `effort`; the least gives a mode that is weak at the start the time to show.
pub fn eigenpairs(
    problem: &mut dyn EigenProblem,
    starts: Vec<Vec<f64>>,
    effort: std::ops::Range<usize>,
) -> Result<Vec<Eigenpair>> {
    let (count, longest) = (starts.len(), LONGEST_BASIS + FOR_EACH * starts.len());
    let rows = longest + 2 * count + BETWEEN_LOOKS;
    let mut krylov = Krylov { problem, basis: Vec::new(), projection: DMatrix::zeros(rows, 0) };
    for start in starts {
        krylov.append(start)?;
    }
    let mut products = 0;
    loop {
        for _ in 0..count.max(BETWEEN_LOOKS) {
            products += usize::from(krylov.expand()?);
        }
        let (pairs, problem) = (krylov.ritz_pairs(), &*krylov.problem);
        let wanted = || pairs.iter().filter(|pair| !problem.is_false(pair.value)).take(count);
        let has_converged = |pair: &RitzPair| pair.residual <= problem.tolerance(pair.value);
        let is_done =
            products >= effort.start && wanted().count() == count && wanted().all(has_converged);
        if is_done || products >= effort.end || krylov.is_exhausted() {
            let whole = |pair: &RitzPair| Eigenpair {
                value: pair.value,
                vector: pair.vector.each_ref().map(|own| krylov.combine(own.as_slice())),
                has_converged: has_converged(pair),
            };
            return Ok(wanted().map(whole).collect());
        }
        if krylov.basis.len() >= longest {
            krylov.restart(&pairs, longest / 2);
        }
    }
}

impl Krylov<'_> {
    fn expanded(&self) -> usize {
        self.projection.ncols()
    }

    fn is_exhausted(&self) -> bool {
        self.expanded() == self.basis.len()
    }

    fn combine(&self, shares: &[f64]) -> Vec<f64> {
        let mut sum = vec![0.0; self.basis[0].len()];
        add_combination(&mut sum, &self.basis, shares);
        sum
    }

    /// Adds what is new in a `vector`, whose norm is about 1 or less, and gives its coordinates.
    fn append(&mut self, mut vector: Vec<f64>) -> Result<DVector<f64>> {
        let (mut coordinates, mut left) = (DVector::zeros(self.projection.nrows()), 0.0);
        // Gram and Schmidt's method is enough if it is done twice.
        for _ in 0..2 {
            let weighed = self.problem.weigh(&vector);
            let parts = dots(&self.basis, &weighed);
            left = (dot(&vector, &weighed) - dot(&parts, &parts)).max(0.0).sqrt();
            add_combination(
                &mut vector,
                &self.basis,
                &parts.iter().map(|own| -own).collect::<Vec<_>>(),
            );
            coordinates.iter_mut().zip(parts).for_each(|(own, part)| *own += part);
        }
        if left > NOTHING_NEW {
            update(&mut vector, |_, own| *own /= left);
            self.problem.tidy(&mut vector)?;
            coordinates[self.basis.len()] = left;
            self.basis.push(vector);
        }
        Ok(coordinates)
    }

    /// Tells whether there was a vector left to expand.
    fn expand(&mut self) -> Result<bool> {
        let next = self.expanded();
        let Some(vector) = self.basis.get(next) else { return Ok(false) };
        let image = self.problem.apply(vector)?;
        let column = self.append(image)?;
        self.projection.resize_horizontally_mut(next + 1, 0.0);
        self.projection.set_column(next, &column);
        Ok(true)
    }

    /// The best first.
    fn ritz_pairs(&self) -> Vec<RitzPair> {
        let (size, projection) = (self.expanded(), &self.projection);
        let square = faer::Mat::from_fn(size, size, |i, j| projection[(i, j)]);
        let Some(eigen) = (size > 0).then(|| square.eigen().ok()).flatten() else {
            return Vec::new();
        };
        let (below, mut pairs) = (projection.rows_range(size..), Vec::new());
        let mut add = |value: Phasor, vector: [DVector<f64>; 2]| {
            let norm = vector[0].norm().hypot(vector[1].norm());
            let vector = vector.map(|own| own / norm);
            pairs.push(RitzPair {
                value,
                residual: (below * &vector[0]).norm().hypot((below * &vector[1]).norm()),
                vector,
            });
        };
        for (j, &value) in
            eigen.S().column_vector().iter().enumerate().filter(|own| own.1.im <= 0.0)
        {
            let real = DVector::from_fn(size, |i, _| eigen.U()[(i, j)].re);
            let imaginary = DVector::from_fn(size, |i, _| eigen.U()[(i, j)].im);
            if value.im < 0.0 && -value.im <= self.problem.tolerance(value) {
                // Errors can turn a double real value into such a pair.
                let across = &imaginary - &real * (real.dot(&imaginary) / real.norm_squared());
                [real, across]
                    .into_iter()
                    .for_each(|own| add(value.re.into(), [own, DVector::zeros(size)]));
            } else {
                add(value.conj(), [real, -imaginary]);
            }
        }
        pairs.sort_by(|a, b| self.problem.rank(b.value).total_cmp(&self.problem.rank(a.value)));
        pairs
    }

    /// Keeps about so many of the expanded vectors: those that span the best `pairs`.
    fn restart(&mut self, pairs: &[RitzPair], kept: usize) {
        let (size, pending) = (self.expanded(), self.basis.len() - self.expanded());
        let mut columns = Vec::new();
        for pair in pairs {
            if columns.len() < kept {
                columns.extend(
                    pair.vector.iter().take(1 + usize::from(pair.value.im != 0.0)).cloned(),
                );
            }
        }
        let (frame, kept) = (DMatrix::from_columns(&columns).qr().q(), columns.len());
        let images = &self.projection * &frame;
        self.projection = DMatrix::zeros(images.nrows(), kept);
        self.projection.rows_mut(0, kept).copy_from(&frame.tr_mul(&images.rows(0, size)));
        self.projection.rows_mut(kept, pending).copy_from(&images.rows(size, pending));
        let combined: Vec<Vec<f64>> =
            frame.as_slice().chunks(size).map(|own| self.combine(own)).collect();
        self.basis.splice(..size, combined);
    }
}
