//! The ways to a solution. They drive the field and what is coupled to it.

mod excursion;
mod flow_control;
mod step_control;
mod transient;

pub use transient::{CLOCK, Transient, coupled_parts};

#[cfg(test)]
mod tests;
