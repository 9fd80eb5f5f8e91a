//! The key `analysis`.

use super::Number;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The way to the answer.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "Analysis")]
pub enum AnalysisSpec {
    /// Steps through time.
    #[default]
    Transient,
    /// The state that a run would settle to.
    Steady,
    /// The periodic state under sinusoidal sources.
    Harmonic(HarmonicSpec),
    /// So many of the fastest-growing or slowest-decaying modes.
    Modes(Number),
}

impl AnalysisSpec {
    pub fn is_transient(&self) -> bool {
        matches!(self, Self::Transient)
    }
}

/// The sources' sinusoid.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Harmonic")]
pub struct HarmonicSpec {
    /// In Hz.
    pub frequency: Number,
}

/// As on the command line.
impl std::str::FromStr for AnalysisSpec {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, value) =
            text.split_once('=').map_or((text, None), |(name, value)| (name, Some(value)));
        let number = value
            .map(|text| text.trim().parse().map_or(Number::Formula(text.into()), Number::Literal));
        match (name.trim().to_ascii_lowercase().as_str(), number) {
            ("transient", None) => Ok(Self::Transient),
            ("steady", None) => Ok(Self::Steady),
            ("harmonic", Some(frequency)) => Ok(Self::Harmonic(HarmonicSpec { frequency })),
            ("modes", Some(count)) => Ok(Self::Modes(count)),
            _ => Err(
                "write transient, steady, harmonic=FREQUENCY or modes=NUMBER, as in harmonic=50",
            ),
        }
    }
}
