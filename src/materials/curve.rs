//! A B-H curve: H as a smooth, rising function of the size of B.
//!
//! The rows are joined by Fritsch and Butland's monotone cubics. Beyond the last, the polarisation
//! B - mu0 H follows Fröhlich's law to its limit, so that B ends with the slope of empty space.

/// A curve is saturated where dB/dH is within this share of mu0.
const SATURATED: f64 = 1e-3;
/// Iron whose table ends with more than this dB/dH over mu0 has much of its saturation still to come.
const STEEP_END: f64 = 2.0;

/// A point of a curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CurvePoint {
    pub h: f64,
    pub b: f64,
}

/// H, and dH/dB, at one B.
#[derive(Clone, Copy, Debug)]
pub struct Strength {
    pub h: f64,
    pub slope: f64,
}

/// Where two cubics meet.
#[derive(Clone, Copy, Debug)]
struct Knot {
    b: f64,
    h: f64,
    slope: f64,
    /// The integral of H dB up to here.
    energy: f64,
}

/// H(B) for an isotropic material without hysteresis.
#[derive(Clone, Debug)]
pub struct BhCurve {
    /// From the origin. Beyond the last the curve is straight.
    knots: Vec<Knot>,
    /// The last of the rows given.
    pub end: CurvePoint,
    /// The limit of B - mu0 H. A straight line has none.
    pub saturation: Option<f64>,
    /// Whether the rows stop so early that the limit is only a guess.
    pub ends_early: bool,
}

/// A cubic in the share of the way from one knot to the next.
struct Cubic([f64; 4]);

impl Cubic {
    #[inline]
    fn between(from: &Knot, to: &Knot) -> Self {
        let (width, rise) = (to.b - from.b, to.h - from.h);
        let (first, last) = (from.slope * width, to.slope * width);
        Self([from.h, first, 3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise])
    }

    #[inline]
    fn value(&self, s: f64) -> f64 {
        let [a, b, c, d] = self.0;
        a + s * (b + s * (c + s * d))
    }

    #[inline]
    fn slope(&self, s: f64) -> f64 {
        let [_, b, c, d] = self.0;
        b + s * (2.0 * c + s * 3.0 * d)
    }

    fn integral(&self, s: f64) -> f64 {
        let [a, b, c, d] = self.0;
        s * (a + s * (b / 2.0 + s * (c / 3.0 + s * d / 4.0)))
    }
}

impl BhCurve {
    /// Through the origin and `rows`, of which there is at least one, and in which H and B both rise.
    pub fn new(rows: &[CurvePoint], vacuum_reluctivity: f64) -> Self {
        let points = [&[CurvePoint { h: 0.0, b: 0.0 }], rows].concat();
        let last = points.len() - 1;
        let width = |i: usize| points[i + 1].b - points[i].b;
        let secant = |i: usize| (points[i + 1].h - points[i].h) / width(i);
        let slope = |i: usize| match i {
            // H is odd in B, so both chords at the origin are alike.
            0 => secant(0),
            _ if i == last => secant(last - 1),
            _ => {
                let (before, after) = (width(i - 1), width(i));
                3.0 * (before + after)
                    / ((before + 2.0 * after) / secant(i - 1) + (2.0 * before + after) / secant(i))
            }
        };
        let knot = |(i, &CurvePoint { h, b }): (usize, &CurvePoint)| Knot {
            b,
            h,
            slope: slope(i),
            energy: 0.0,
        };
        let mut curve = Self {
            knots: points.iter().enumerate().map(knot).collect(),
            end: points[last],
            saturation: None,
            ends_early: secant(last - 1) * STEEP_END < vacuum_reluctivity,
        };
        if !is_straight(rows) {
            curve.saturate(1.0 / vacuum_reluctivity);
        }
        for i in 1..curve.knots.len() {
            let (from, to) = (curve.knots[i - 1], curve.knots[i]);
            curve.knots[i].energy =
                from.energy + (to.b - from.b) * Cubic::between(&from, &to).integral(1.0);
        }
        curve
    }

    /// Adds knots until the slope is that of empty space.
    fn saturate(&mut self, mu0: f64) {
        let count = self.knots.len();
        let (before, end) = (self.knots[count - 2], self.knots[count - 1]);
        let polarisation = |knot: &Knot| knot.b - mu0 * knot.h;
        // Fröhlich's J = J_s H / (a + H) through the last two rows ends with this slope.
        let flattening = (polarisation(&end) * before.h) / (polarisation(&before) * end.h);
        let flattening = if flattening.is_finite() { flattening.clamp(0.5, 1.0) } else { 1.0 };
        let first = (1.0 / end.slope - mu0) * flattening;
        if first <= SATURATED * mu0 || polarisation(&end) <= 0.0 {
            // The last cubic stays monotone while its slope is under three times its chord's.
            self.knots[count - 1].slope = (1.0 / mu0).min(3.0 * end.slope);
            self.saturation = Some(polarisation(&end));
            return;
        }
        self.knots[count - 1].slope = 1.0 / (mu0 + first);
        // A table that stops before its knee gains at most as much again.
        let share = (first * end.h / polarisation(&end)).min(0.5);
        let gain = polarisation(&end) * share / (1.0 - share);
        let (reach, mut stretch) = (gain / first, 1.0);
        while first > SATURATED * mu0 * stretch * stretch {
            stretch *= 1.25;
            let h = end.h + reach * (stretch - 1.0);
            let b = polarisation(&end) + gain * (1.0 - 1.0 / stretch) + mu0 * h;
            let slope = 1.0 / (mu0 + first / (stretch * stretch));
            self.knots.push(Knot { b, h, slope, energy: 0.0 });
        }
        let last = self.knots.len() - 1;
        self.knots[last].slope = 1.0 / mu0;
        self.saturation = Some(polarisation(&self.knots[last]));
    }

    /// The knot at or below `b`, and the next if there is one.
    #[inline]
    fn around(&self, b: f64) -> (&Knot, Option<&Knot>) {
        let next = self.knots.partition_point(|knot| knot.b <= b).max(1);
        (&self.knots[next - 1], self.knots.get(next))
    }

    #[inline]
    pub fn at(&self, b: f64) -> Strength {
        match self.around(b) {
            (last, None) => Strength { h: last.h + last.slope * (b - last.b), slope: last.slope },
            (from, Some(to)) => {
                let (cubic, s) = (Cubic::between(from, to), (b - from.b) / (to.b - from.b));
                Strength { h: cubic.value(s), slope: cubic.slope(s) / (to.b - from.b) }
            }
        }
    }

    /// H / B.
    #[inline]
    pub fn reluctivity(&self, b: f64) -> f64 {
        if b > 0.0 { self.at(b).h / b } else { self.knots[0].slope }
    }

    /// The least of that at any knot, where the iron is most permeable.
    pub fn least_reluctivity(&self) -> f64 {
        self.knots.iter().map(|knot| self.reluctivity(knot.b)).fold(f64::INFINITY, f64::min)
    }

    /// Whether its H differs from the `other`'s by no more than this `share`, at some rows of both.
    pub fn resembles(&self, other: &Self, share: f64) -> bool {
        let mut sizes = [self, other]
            .into_iter()
            .flat_map(|own| own.knots.iter().step_by(1 + own.knots.len() / 32))
            .map(|knot| knot.b);
        sizes.all(|b| (self.reluctivity(b) / other.reluctivity(b) - 1.0).abs() <= share)
    }

    /// The B that has this H, by bisection.
    pub fn inverse(&self, h: f64) -> f64 {
        let next = self.knots.partition_point(|knot| knot.h <= h).max(1);
        let from = &self.knots[next - 1];
        let Some(to) = self.knots.get(next) else { return from.b + (h - from.h) / from.slope };
        let (cubic, mut s) = (Cubic::between(from, to), 0.0);
        for halving in 1..=f64::MANTISSA_DIGITS as i32 {
            let higher = s + 0.5_f64.powi(halving);
            s = if cubic.value(higher) <= h { higher } else { s };
        }
        from.b + s * (to.b - from.b)
    }

    /// The integral of H dB.
    pub fn energy_density(&self, b: f64) -> f64 {
        match self.around(b) {
            (last, None) => last.energy + (b - last.b) * last.h.midpoint(self.at(b).h),
            (from, Some(to)) => {
                let width = to.b - from.b;
                from.energy + width * Cubic::between(from, to).integral((b - from.b) / width)
            }
        }
    }
}

/// Whether B is proportional to H in all `rows`, but for their rounding.
pub fn is_straight(rows: &[CurvePoint]) -> bool {
    rows.iter().all(|row| (row.b * rows[0].h / (row.h * rows[0].b) - 1.0).abs() < 1e-3)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MU0;
    use proptest::prelude::*;

    fn frohlich(h: f64) -> CurvePoint {
        CurvePoint { h, b: MU0 * h + 1.9 * h / (400.0 + h) }
    }

    #[test]
    fn a_table_that_stops_at_its_knee_goes_on_by_frohlichs_law() {
        let rows: Vec<CurvePoint> = (1..=12).map(|i| frohlich(100.0 * f64::from(i))).collect();
        let curve = BhCurve::new(&rows, 1.0 / MU0);
        assert!(curve.ends_early);
        for h in [250.0, 1150.0, 2e3, 1e4, 1e5, 1e6, 1e8] {
            assert!((curve.inverse(h) / frohlich(h).b - 1.0).abs() < 1e-3, "at {h}");
        }
        assert_eq!(curve.at(100.0).slope, 1.0 / MU0);
    }

    #[test]
    fn a_straight_line_stays_straight() {
        let curve = BhCurve::new(&[CurvePoint { h: 500.0, b: 0.5 }], 1.0 / MU0);
        assert_eq!((curve.reluctivity(4.0), curve.saturation), (1000.0, None));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]
        #[test]
        fn any_rising_table_gives_a_rising_curve_through_its_rows(
            rises in prop::collection::vec((-1.0..5.0_f64, -3.0..0.0_f64), 1..12),
        ) {
            let mut point = CurvePoint { h: 0.0, b: 0.0 };
            let rows: Vec<CurvePoint> = rises.iter().map(|&(h, b)| {
                point = CurvePoint { h: point.h + 10_f64.powf(h), b: point.b + 10_f64.powf(b) };
                point
            }).collect();
            let curve = BhCurve::new(&rows, 1.0 / MU0);
            for row in &rows {
                prop_assert!((curve.at(row.b).h / row.h - 1.0).abs() < 1e-12);
            }
            for i in 1..400 {
                let (b, change) = (point.b * (f64::from(i) + 0.37) / 150.0, 1e-8 * point.b);
                let Strength { h, slope } = curve.at(b);
                prop_assert!(slope > 0.0 && (curve.inverse(h) / b - 1.0).abs() < 1e-8);
                let work = curve.energy_density(b + change) - curve.energy_density(b - change);
                prop_assert!((work / (2.0 * change * h) - 1.0).abs() < 1e-4);
            }
        }
    }
}
