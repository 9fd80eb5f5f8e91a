//! The simplex-averaged finite element (SAFE) scheme, for every form degree.
//!
//! S. Wu and J. Xu, "Simplex-averaged finite element methods for H(grad), H(curl) and H(div)
//! convection-diffusion problems".

mod bernoulli;
mod correction;
mod correction_matrix;
mod flux;
mod kernels;
mod lowering;
mod samples;
mod shaped;
mod transport;
mod variants;
mod walls;

pub use correction::MovingCells;
pub use flux::{Flux, local_matrix};
pub use transport::{Scheme, Transport};
pub use walls::Contact;

#[cfg(test)]
mod tests;
