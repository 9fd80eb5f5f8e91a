//! What a run reports: energies, losses, forces, probes, and whether to trust them.

mod ledger;
mod meter;
mod overview;
mod probes;
mod quantity;
mod statistics;

pub use ledger::Ledger;
pub use meter::{Meter, Plan, Surface};
pub use overview::Overview;
pub use probes::{Line, Probe};
pub use quantity::{Column, Quantity, Row};
pub use statistics::Series;
