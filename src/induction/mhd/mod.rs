//! The field and a fluid's flow as one linear system.
//!
//! Its unknowns are E, then e = J / sigma in the fluid, in the space of E, then the flow's, and then any
//! potential. With stars for
//! the values that a step is made linear about, and a bar for the mean in a cell:
//!
//! ```text
//! Ampère      (H(B), curl w) = (sigma e, w) + the currents of solids and sources        B = B^ - k curl E
//! Ohm         (sigma e, w) + (S curl e, curl w) = (sigma (E + u x B* + ū* x (B - B*)), w)
//! momentum    under the force (sigma e + J_s) x B*
//! ```
//!
//! The force is the transpose of u x B*, so the flow gains just what the field loses. The two laws stay apart
//! since their difference, the equation of a solid, loses J to rounding at a high conductivity.

mod charge;
mod conduction;
mod cycle;
mod matrix;
mod state;
mod system;
mod tangent;

pub use charge::needs_potential;
pub use conduction::Conduction;
pub use state::{FluidState, FluidTrial};
pub use system::MhdSystem;
pub use tangent::{FlowTangent, KnownTerms, Stars};
