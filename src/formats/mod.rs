//! Other programs' files: bytes in, plain data out.

pub mod bh_table;
pub mod gmsh;
pub mod table;
pub mod vtk;
pub mod waveform;

/// What was read, or else what is wrong, in words to which the caller adds the file's name.
type Parse<T> = Result<T, String>;
