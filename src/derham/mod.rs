//! The discrete de Rham complex: Whitney forms on vertices, edges, faces and cells.

mod assembly;
mod averaging;
mod complex;
mod distance;
mod form;
mod helpers;
mod integrate;
mod quadrature;
mod unwrap;

pub use assembly::{Assembler, Neighbourhoods, Scatter};
pub use averaging::Averaging;
pub use complex::{Complex, Neighbours, Side};
pub use form::{Form, Local};
pub use quadrature::Accuracy;

#[cfg(test)]
mod tests;
