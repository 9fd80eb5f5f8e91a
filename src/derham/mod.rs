//! The discrete de Rham complex: Whitney forms on vertices, edges, faces and cells, and the functions
//! that raise them to second order.

mod assembly;
mod averaging;
mod cell_field;
mod cell_rules;
mod complex;
mod distance;
mod element;
mod enrichment;
mod form;
mod helpers;
mod integrate;
mod interpolation;
mod joint;
mod lines;
mod magnetic;
mod overlap;
mod overlapping;
mod pieces;
mod quadrature;
mod sampling;
mod space;
mod topology;
mod track;
mod tying;
mod unwrap;
mod whitney_edges;

pub use assembly::{Assembler, Neighbourhoods, Scatter};
pub use averaging::Averaging;
pub use cell_field::CellField;
pub use cell_rules::{Order, QuadraturePoint};
pub use complex::Complex;
pub use element::{ENRICHED, Element, QUADRATIC};
pub use enrichment::{ABSENT, Enrichment};
pub use form::{Form, Local, OrientedFace, WHITNEY};
pub use helpers::SpaceMatrix;
pub use integrate::{Anisotropy, reduce_samples};
pub use overlap::OpenJoint;
pub use quadrature::{Accuracy, Rule, rule};
pub use sampling::SidePoint;
pub use space::Space;
pub(crate) use space::by_element;
pub use topology::{Neighbours, Numbered, Owner, Side};

#[cfg(test)]
mod tests;
