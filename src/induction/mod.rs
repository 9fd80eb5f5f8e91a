//! The field's state and its step.
//!
//! ```text
//! dB/dt + curl E = 0        curl H(B) = sigma (E + v x B) + J_s
//! ```

mod ampere;
mod constraints;
mod corrected;
mod curl_free;
mod equations;
mod fluxes;
mod history;
mod initial;
mod iteration;
mod linkage;
mod load;
mod magnetostatic;
mod mhd;
mod moving_start;
mod newton;
mod operator;
mod ports;
mod solenoidal;
mod solver_choice;
mod sources;
mod state;
mod step;
mod travel;
mod view;
mod walls;
mod winding;

pub use curl_free::CurlFree;
pub use equations::check_data;
pub use mhd::{FluidState, FluidTrial};
pub use operator::{SolverWork, lowered_at_start};
pub use ports::{Amplitude, Supply, Thevenin};
pub use solver_choice::first_preconditioning;
pub use step::{Alternation, Bias, FieldStepper, Guess, Influence, Trial};
pub use view::FieldView;

#[cfg(test)]
mod tests;
