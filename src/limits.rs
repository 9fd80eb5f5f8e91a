//! Limits on input, far above real use, so that a wrong file is refused at once.

use std::sync::LazyLock;
use sysinfo::{MemoryRefreshKind, Process, ProcessRefreshKind, ProcessesToUpdate, System};

/// Bytes in a scenario or problem file.
pub const DOCUMENT_BYTES: u64 = 4 << 20;
/// Bytes in a waveform table.
pub const TABLE_BYTES: u64 = 128 << 20;
/// Bytes in a mesh or a flow file.
pub const MESH_BYTES: u64 = 16 << 30;
/// Levels of brackets, in JSON and in a formula.
pub const NESTING: usize = 64;
/// Characters in a formula.
pub const FORMULA_LENGTH: usize = 20_000;
/// Cells in a mesh. Matrix entries must be countable in 32 bits.
pub const CELLS: usize = if cfg!(fuzzing) { 3000 } else { 100_000_000 };
/// Parameters, regions, boundaries, coils, bodies, probes or values of a sweep: each of them.
pub const NAMES: usize = 1000;
/// Points on line probes, or times of frames.
pub const POINTS: usize = 1_000_000;
/// Modes that are asked for.
pub const MODES: u64 = 100;
/// Time steps in a run.
pub const STEPS: u64 = 100_000_000;

/// Refuses a mesh that is over the limit, or for which a run would not fit in memory.
pub fn check_cells(cells: f64, dim: usize) -> Result<(), String> {
    // Measured on the leanest runs, so that nothing that could finish is refused.
    check_count(cells, "cells", if dim == 3 { 900.0 } else { 450.0 })
}

/// The same for a mesh that so many `ranks` share. It is made in pieces, so only each piece is held against them.
pub fn check_shared_cells(cells: f64, dim: usize, ranks: usize) -> Result<(), String> {
    let of_each = check_cells(cells / ranks as f64, dim);
    of_each.map_err(|fault| if ranks > 1 { format!("for each rank, {fault}") } else { fault })?;
    check_edges((cells * 7.0 / 6.0) as usize, false)
}

/// Refuses more unknowns, on all ranks together, than hypre can number.
pub fn check_edges(edges: usize, is_second_order: bool) -> Result<(), String> {
    // A potential of second order has one for each vertex too.
    let most = i32::MAX as usize / 8 * if is_second_order { 6 } else { 8 };
    match edges > most {
        true => {
            Err(format!("the mesh has {edges} edges; the limit is {most}. Use a coarser mesh."))
        }
        false => Ok(()),
    }
}

/// As [`check_cells`], at second order.
pub fn check_second_order_cells(cells: f64, dim: usize) -> Result<(), String> {
    check_count(cells, "cells of order 2", if dim == 3 { 6000.0 } else { 1200.0 })
}

/// Refuses a mesh whose `count` cells or points, of so many bytes each, are too many.
pub fn check_count(count: f64, what: &str, bytes_each: f64) -> Result<(), String> {
    let needed = count * bytes_each;
    let gibibytes = |bytes: f64| crate::text::short(bytes / f64::from(1 << 30));
    let reason = if count > CELLS as f64 {
        format!("the limit is {CELLS}")
    } else if needed > memory() as f64 {
        let (needed, memory) = (gibibytes(needed), gibibytes(memory() as f64));
        format!("a run would need about {needed} GiB of memory, and the limit here is {memory} GiB")
    } else {
        return Ok(());
    };
    Err(format!("the mesh has {count:.0} {what}; {reason}. Use a coarser mesh."))
}

/// The bytes that this process may use: the least of the machine's memory, and on Linux of its
/// control groups' and its address space. Unlimited where the system does not tell.
pub fn memory() -> u64 {
    static MEMORY: LazyLock<u64> = LazyLock::new(|| {
        let mut limits = vec![address_space()];
        if let Ok(mut system) = System::new() {
            system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
            limits.extend([Some(system.total_memory()), control_groups(&mut system)]);
        }
        limits.into_iter().flatten().filter(|&bytes| bytes > 0).min().unwrap_or(u64::MAX)
    });
    *MEMORY
}

/// The least limit of this process's group and of those above it, as Slurm nests them.
fn control_groups(system: &mut System) -> Option<u64> {
    let own = sysinfo::get_current_pid().ok().filter(|_| cfg!(target_os = "linux"))?;
    let (only_own, nothing) = (ProcessesToUpdate::Some(&[own]), ProcessRefreshKind::nothing());
    system.refresh_processes_specifics(only_own, false, nothing.without_tasks());
    let of_process = system.process(own).and_then(Process::cgroup_limits);
    of_process.or_else(|| system.cgroup_limits()).map(|limits| limits.total_memory)
}

/// What `ulimit -v` allows.
fn address_space() -> Option<u64> {
    let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
    limits.split_once("Max address space")?.1.split_whitespace().next()?.parse().ok()
}
