//! One rank's piece of a mesh.

use super::Bounds;
use crate::Vec3;
use crate::parallel::Ranks;

/// The layers of cells round a rank's own points. The correction of the SAFE scheme reaches so far.
pub const GHOST_LAYERS: usize = 3;

/// What a piece knows of its place in the whole. Its points and its cells keep their order, so every sum over the
/// cells round a point is that of a serial run.
#[derive(Clone, Debug)]
pub struct MeshPiece {
    pub ranks: Ranks,
    /// Each point's number in the whole mesh.
    pub numbers: Vec<u32>,
    /// Each point's rank, which is that of its images too. A simplex belongs to that of its first point.
    pub owners: Vec<u32>,
    pub whole: Outline,
}

/// What a piece cannot tell of the whole mesh.
#[derive(Clone, Debug)]
pub struct Outline {
    pub points: u32,
    pub bounds: Bounds,
    pub periods: Vec<Vec3>,
    /// Of the numbers in all its periodic pairs.
    pub checksum_of_pairs: Checksum,
}

/// The CRC of so many bytes.
#[derive(Clone, Copy, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Checksum {
    pub value: u32,
    pub length: u64,
}

impl Checksum {
    pub fn of(numbers: impl Iterator<Item = u32>) -> Self {
        let (mut hasher, mut length) = (crc32fast::Hasher::new(), 0);
        for bytes in numbers.map(u32::to_le_bytes) {
            hasher.update(&bytes);
            length += bytes.len() as u64;
        }
        Self { value: hasher.finalize(), length }
    }
}

/// The fault of a mesh that leaves a rank without points.
pub fn too_small(ranks: Ranks) -> String {
    format!("the mesh is too small for {} ranks. Use fewer, or a finer mesh.", ranks.count())
}
