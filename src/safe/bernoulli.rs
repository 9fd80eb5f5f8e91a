//! The Bernoulli functions B1, B2 and B3 of one cell.
//!
//! Each is alpha times the mean of exp(beta . x / alpha) over a face, divided by its mean over a
//! simplex. The mean over an m-simplex is m! times the divided difference of exp at the corners,
//! so one table of divided differences gives them all. The paper's closed forms cancel badly.

use multiversion::multiversion;

/// Values closer than this are summed as a series, and those further apart are differenced, which
/// loses at most 400 ulp over three levels.
const CLOSE: f64 = 0.5;
/// 0.5^14 / 14! is below the rounding error.
const TERMS: usize = 14;
/// Beyond this Péclet number the functions equal their limits, and the table would underflow.
const UPWIND: f64 = 1e60;

/// A value for each set of corners, by its bit mask.
type PerSet = [f64; 16];

/// 1 / (n + order)! for the nth term of each set's series.
const COEFFICIENTS: [PerSet; TERMS + 1] = {
    let (mut values, mut i) = ([[1.0; 16]; TERMS + 1], 0);
    while i < 16 * (TERMS + 1) {
        let (n, mask) = (i / 16, i % 16);
        let mut factor = 2;
        while factor < n + mask.count_ones() as usize {
            values[n][mask] /= factor as f64;
            factor += 1;
        }
        i += 1;
    }
    values
};

/// What a cell's Bernoulli functions share: divided differences of exp over its corners.
pub struct Bernoulli {
    alpha: f64,
    /// beta . x at the corners, from the highest down. The fields below count corners likewise.
    heights: [f64; 4],
    /// The place of each of the cell's corners in that order.
    ranks: [usize; 4],
    /// `drops[i][j]` is exp((heights[j] - heights[i]) / alpha), for i <= j.
    drops: [[f64; 4]; 4],
    /// For each bit mask of corners, the divided difference over exp at the highest of them.
    /// `None` in the upwind limit.
    differences: Option<PerSet>,
}

impl Bernoulli {
    /// From beta . x at the `count` corners, for simplices of up to `most` of them.
    #[inline(always)]
    pub fn new(alpha: f64, at_corners: [f64; 4], count: usize, most: usize) -> Self {
        let (mut heights, mut ranks) = ([0.0; 4], [0; 4]);
        for i in 0..count {
            let above = |&j: &usize| (at_corners[j], i) > (at_corners[i], j);
            ranks[i] = (0..count).filter(above).count();
            heights[ranks[i]] = at_corners[i];
        }
        let mut table = Self { alpha, heights, ranks, drops: [[1.0; 4]; 4], differences: None };
        if heights[0] - heights[count - 1] < UPWIND * alpha {
            table.tabulate(count, most);
        }
        table
    }

    #[inline(always)]
    fn tabulate(&mut self, count: usize, most: usize) {
        let Self { alpha, heights, drops, .. } = self;
        let gap = |high: usize, low: usize| (heights[high] - heights[low]) / *alpha;
        for low in 1..count {
            let step = (-gap(low - 1, low)).exp();
            (0..low).for_each(|high| drops[high][low] = drops[high][low - 1] * step);
        }
        let sets =
            || (1..1usize << count).filter(|m| (2..=most).contains(&(m.count_ones() as usize)));
        let mut differences = [1.0; 16];
        if (1..count).any(|low| gap(low - 1, low) <= CLOSE) {
            let mut points = [[0.0; 16]; 3];
            for mask in sets() {
                for low in (highest(mask) + 1..count).filter(|low| mask >> low & 1 == 1) {
                    points[low - 1][mask] = -gap(highest(mask), low).min(CLOSE);
                }
            }
            sum_series(&points, &mut differences);
        }
        for mask in sets() {
            let (top, bottom) = (highest(mask), mask.ilog2() as usize);
            let (lower, upper, spread) = (mask ^ 1 << top, mask ^ 1 << bottom, gap(top, bottom));
            if spread > CLOSE {
                differences[mask] =
                    (differences[upper] - drops[top][highest(lower)] * differences[lower]) / spread;
            }
        }
        self.differences = Some(differences);
    }

    /// The function for the simplex of the corners `support`, and its face without `lacking`.
    #[inline(always)]
    pub fn of(&self, support: &[usize], lacking: usize) -> f64 {
        let simplex = support.iter().fold(0, |mask, &corner| mask | 1 << self.ranks[corner]);
        let face = simplex ^ 1 << self.ranks[lacking];
        let scaled = match &self.differences {
            Some(differences) => {
                let ratio = self.alpha * differences[face] / differences[simplex];
                ratio * self.drops[highest(simplex)][highest(face)]
            }
            None => (self.heights[highest(face)] - self.heights[self.ranks[lacking]]).max(0.0),
        };
        scaled / (support.len() - 1) as f64
    }
}

#[inline(always)]
fn highest(mask: usize) -> usize {
    mask.trailing_zeros() as usize & 3
}

/// For all sets at once, in vector registers: the divided difference of exp at 0 and a set's
/// further `points`. That is the sum over n of h_n(points) / (n + order)!, where h_n is the complete
/// homogeneous polynomial, to which a point at 0 adds nothing.
#[multiversion(targets("x86_64+avx2+fma"))]
fn sum_series(points: &[PerSet; 3], sums: &mut PerSet) {
    let mut h = [[1.0; 16]; 3];
    *sums = COEFFICIENTS[0];
    for coefficients in &COEFFICIENTS[1..] {
        for set in 0..16 {
            h[0][set] *= points[0][set];
            h[1][set] = h[0][set] + points[1][set] * h[1][set];
            h[2][set] = h[1][set] + points[2][set] * h[2][set];
            sums[set] += h[2][set] * coefficients[set];
        }
    }
}
