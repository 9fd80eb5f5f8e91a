//! What a run reports: energies, losses, forces, probes, and whether to trust them.

mod audit;
mod budget;
mod ledger;
mod meter;
mod overview;
mod pitfalls;
mod probes;
mod quantity;
mod statistics;
mod surface;

use budget::Budget;
pub use ledger::{Ledger, LedgerV1};
pub use meter::{Meter, Plan};
pub use overview::Overview;
pub use probes::{Line, Probe};
pub use quantity::{Column, Quantity, Row};
pub use statistics::Series;
pub use surface::{OrientedFacet, Surface};
