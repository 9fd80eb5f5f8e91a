//! The discrete de Rham complex: Whitney forms on vertices, edges, faces and cells.

mod assembly;
mod averaging;
mod cell_field;
mod complex;
mod distance;
mod element;
mod form;
mod helpers;
mod integrate;
mod quadrature;
mod space;
mod topology;
mod unwrap;

pub use assembly::{Assembler, Neighbourhoods, Scatter};
pub use averaging::Averaging;
pub use cell_field::CellField;
pub use complex::Complex;
pub use element::{Element, QuadraturePoint};
pub use form::{Form, Local, OrientedFace};
pub use helpers::SpaceMatrix;
pub use quadrature::Accuracy;
pub use space::Space;
pub use topology::{Neighbours, Numbered, Owner, Side};

#[cfg(test)]
mod tests;
