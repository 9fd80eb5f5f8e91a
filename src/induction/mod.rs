//! The field's state and its step.
//!
//! ```text
//! dB/dt + curl E = 0        curl H(B) = sigma (E + v x B) + J_s
//! ```

mod ampere;
mod constraints;
mod curl_free;
mod equations;
mod fluxes;
mod initial;
mod linkage;
mod magnetostatic;
mod moving_start;
mod operator;
mod solenoidal;
mod solver_choice;
mod sources;
mod state;
mod step;
mod travel;
mod view;
mod walls;
mod winding;

pub use equations::check_data;
pub use operator::{SolverWork, lowered_at_start};
pub use solver_choice::first_preconditioning;
pub use step::{FieldStepper, Influence, Trial};
pub use view::FieldView;

#[cfg(test)]
mod tests;
