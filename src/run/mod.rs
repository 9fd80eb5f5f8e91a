//! Whole runs, with their files, checkpoints and sweeps. Nothing here prints or reads a signal.

mod describe;
mod destination;
mod observer;
mod recorder;
mod results;
mod resume;
mod single;
mod solve;
mod sweep;

pub use destination::Destination;
pub use observer::Observer;
pub use results::Results;
pub use single::Run;
pub use solve::{StationaryRun, write_solution};
pub use sweep::{Sweep, SweepResults};
