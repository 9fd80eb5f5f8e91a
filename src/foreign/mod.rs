//! The calls to libraries in C. No other module has `unsafe` code, or knows of MPI.

#![allow(unsafe_code, reason = "foreign calls")]

pub mod allocator;
#[cfg(feature = "mpi")]
mod hypre;
#[cfg(feature = "mpi")]
pub mod mpi;
