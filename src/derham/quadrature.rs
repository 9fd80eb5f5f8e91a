//! Quadrature rules on simplices, from Stroud's "Approximate Calculation of Multiple Integrals".

/// The degree of the polynomials that a rule integrates exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Accuracy {
    /// The midpoint rule.
    Linear,
    Quintic,
}

/// A point of a rule.
#[derive(Clone, Copy)]
pub struct Abscissa {
    pub barycentric: [f64; 4],
    pub weight: f64,
}

/// Points whose weights are positive and sum to 1.
pub type Rule = Vec<Abscissa>;

/// The rule for the sub-simplex with the given corners, in the coordinates of its cell.
pub fn rule(corners: &[usize], accuracy: Accuracy) -> Rule {
    let count = corners.len();
    // The points with `many` coordinates equal to `a` and the others equal among themselves.
    let orbit = |many: usize, a: f64, weight: f64| -> Rule {
        let b = (1.0 - many as f64 * a) / (count - many).max(1) as f64;
        let choices = (0..1usize << count).filter(|choice| choice.count_ones() as usize == many);
        let point = |choice: usize| {
            let mut point = [0.0; 4];
            (0..count).for_each(|i| point[corners[i]] = if choice >> i & 1 == 1 { a } else { b });
            Abscissa { barycentric: point, weight }
        };
        choices.map(point).collect()
    };
    let n = count as f64;
    let centre = |weight: f64| orbit(count, 1.0 / n, weight);
    let root = 15f64.sqrt();
    match (accuracy, count) {
        (Accuracy::Linear, _) | (_, 1) => centre(1.0),
        (Accuracy::Quintic, 2) => {
            [centre(4.0 / 9.0), orbit(1, 0.5 - root / 10.0, 5.0 / 18.0)].concat()
        }
        (Accuracy::Quintic, 3) => [
            centre(9.0 / 40.0),
            orbit(2, (6.0 - root) / 21.0, (155.0 - root) / 1200.0),
            orbit(2, (6.0 + root) / 21.0, (155.0 + root) / 1200.0),
        ]
        .concat(),
        (Accuracy::Quintic, _) => [
            centre(16.0 / 135.0),
            orbit(3, (7.0 - root) / 34.0, (2665.0 + 14.0 * root) / 37800.0),
            orbit(3, (7.0 + root) / 34.0, (2665.0 - 14.0 * root) / 37800.0),
            orbit(2, (5.0 - root) / 20.0, 10.0 / 189.0),
        ]
        .concat(),
    }
}
