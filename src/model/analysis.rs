//! What is asked of a model.

use crate::linalg::Phasor;
use std::f64::consts::TAU;

/// The way to a solution.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Analysis {
    #[default]
    Transient,
    Steady,
    Harmonic {
        frequency: f64,
    },
    /// So many.
    Modes(usize),
}

impl Analysis {
    pub fn is_transient(self) -> bool {
        self == Self::Transient
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Transient => "transient",
            Self::Steady => "steady",
            Self::Harmonic { .. } => "harmonic",
            Self::Modes(_) => "modes",
        }
    }

    /// That of the sources, if it is given.
    pub fn angular_frequency(self) -> Option<f64> {
        if let Self::Harmonic { frequency } = self { Some(TAU * frequency) } else { None }
    }

    /// exp(i omega t).
    pub fn turn(self, time: f64) -> Phasor {
        let (sin, cos) = (self.angular_frequency().unwrap_or(0.0) * time).sin_cos();
        Phasor::new(cos, sin)
    }

    /// The start, a quarter and a half of the period. They tell a sinusoid from a constant.
    pub fn telling_times(self) -> [f64; 3] {
        [0.0, 0.25, 0.5]
            .map(|share| self.angular_frequency().map_or(0.0, |rate| share * TAU / rate))
    }

    /// That of the values at those times.
    pub fn phasor(self, [first, quarter, half]: [f64; 3]) -> Phasor {
        Phasor::new((first - half) / 2.0, (first + half) / 2.0 - quarter)
    }
}
