//! Files as instruments, flow solvers and meshers write them.

mod flows;
mod meshes;
mod tables;
