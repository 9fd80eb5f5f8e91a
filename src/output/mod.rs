//! What a run leaves on disk.

pub mod disk;
pub mod folder;
pub mod frames;
pub mod grid;
pub mod picture;
pub mod plot;
mod raster;
pub mod report;
pub mod summary;
pub mod table;
pub mod vtk;
