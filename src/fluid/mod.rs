//! The incompressible Navier-Stokes equations, under any force that is linear in each cell.
//!
//! ```text
//! rho (du/dt + u . grad u) - mu laplace u + grad p = f        div u = 0
//! ```
//!
//! The velocity is u = u1 + uR, continuous and linear plus Raviart-Thomas. It has no
//! divergence at any point. Nothing here knows of the magnetic field.

mod blocks;
mod cell;
mod continuity;
mod cycle;
mod forcing;
mod momentum;
mod numbering;
mod powers;
mod sides;
mod space;
mod state;
mod surface;
mod velocity;

pub use cycle::FlowBlocks;
pub use forcing::{FlowForcing, WallFlow};
pub use momentum::Momentum;

pub use space::FlowSpace;
pub use state::{FlowLevel, FlowState};
pub use velocity::Velocity;
