//! Limits on input, far above real use, so that a wrong file is refused at once.

/// Bytes in a scenario or problem file.
pub const DOCUMENT_BYTES: u64 = 16 << 20;
/// Bytes in a waveform table.
pub const TABLE_BYTES: u64 = 256 << 20;
/// Bytes in a mesh or a flow file.
pub const MESH_BYTES: u64 = 16 << 30;
/// Levels of brackets, in JSON and in a formula.
pub const NESTING: usize = 64;
/// Characters in a formula.
pub const FORMULA_LENGTH: usize = 20_000;
/// Cells in a mesh. Matrix entries must be countable in 32 bits.
pub const CELLS: usize = 100_000_000;
/// Time steps in a run.
pub const STEPS: u64 = 100_000_000;
