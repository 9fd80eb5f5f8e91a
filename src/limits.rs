//! Limits on input, far above real use, so that a wrong file is refused at once.

/// Bytes in a scenario or problem file.
pub const DOCUMENT_BYTES: u64 = 4 << 20;
/// Bytes in a waveform table.
pub const TABLE_BYTES: u64 = 32 << 20;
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
/// Time steps in a run.
pub const STEPS: u64 = 100_000_000;

/// Refuses a mesh that is over the limit, or for which a run would not fit in memory.
pub fn check_cells(cells: f64, dim: usize) -> Result<(), String> {
    // Measured on the leanest runs, so that nothing that could finish is refused.
    let needed = cells * if dim == 3 { 1200.0 } else { 450.0 };
    let gibibytes = |bytes: f64| crate::text::short(bytes / f64::from(1 << 30));
    let reason = if cells > CELLS as f64 {
        format!("the limit is {CELLS}")
    } else if needed > memory() as f64 {
        let (needed, memory) = (gibibytes(needed), gibibytes(memory() as f64));
        format!("a run would need about {needed} GiB of memory, and the limit here is {memory} GiB")
    } else {
        return Ok(());
    };
    Err(format!("the mesh has {cells:.0} cells; {reason}. Use a coarser mesh."))
}

/// The bytes that this process may use: the least of the machine's memory, its container's and
/// its address space. Unlimited where the system does not tell.
pub fn memory() -> u64 {
    let number_after = |path: &str, label: &str| -> Option<u64> {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let limits = [
        number_after("/proc/meminfo", "MemTotal:").map(|kibibytes| kibibytes << 10),
        number_after("/proc/self/limits", "Max address space"),
        number_after("/sys/fs/cgroup/memory.max", ""),
    ];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}
