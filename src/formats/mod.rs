//! Other programs' files: bytes in, plain data out.

pub mod table;
pub mod vtk;
