//! A run that several processes share. All of this does nothing in one that is alone.
//!
//! Each of the [`Ranks`] holds a piece of the mesh: what it owns, and round that some layers of ghosts, which others
//! own. It computes on all of that as if it were a whole mesh. So three things are left to do:
//!
//! - A sum counts only what a rank owns, and is then taken over the ranks.
//! - After a solve the [`Halo`] gives the ghosts their owners' values.
//! - A choice that leads to either must come out the same on all ranks.

mod communicator;
mod global_sets;
mod halo;
mod places;
mod ranks;

#[cfg(feature = "mpi")]
pub use communicator::{Communicator, Parcel, Reduction};
pub use communicator::{EdgeSystem, GlobalRows, Graph, Hierarchy};
pub use global_sets::GlobalSets;
pub use halo::{Ghost, GlobalNumbers, Halo, HaloPart};
pub use places::Places;
pub use ranks::{Message, Ranks, Reducible};
