//! What a parallel run needs of other libraries: messages, multigrid and a partition.

use std::ops::Range;

/// How the numbers of all ranks become one.
#[derive(Clone, Copy)]
pub enum Reduction {
    Sum,
    Max,
}

/// Bytes for another rank.
pub struct Parcel {
    pub to: usize,
    pub bytes: Vec<u8>,
}

/// One rank's rows of a matrix, by the numbers that [`super::Halo::numbers`] gives.
pub struct GlobalRows {
    /// The rows and the columns that this rank owns.
    pub rows: Range<u32>,
    pub own_columns: Range<u32>,
    /// Where each row starts, and the last ends.
    pub starts: Vec<usize>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl GlobalRows {
    pub fn new(rows: Range<u32>, own_columns: Range<u32>) -> Self {
        Self { rows, own_columns, starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    /// Adds the next row, by its columns and values.
    pub fn push(&mut self, entries: impl Iterator<Item = (u32, f64)>) {
        for (column, value) in entries {
            self.columns.push(column);
            self.values.push(value);
        }
        self.starts.push(self.columns.len());
    }
}

/// What the auxiliary-space cycle for Whitney's edges is built from.
pub struct EdgeSystem {
    pub matrix: GlobalRows,
    pub gradient: GlobalRows,
    /// G^t M G. A row that has only its diagonal gets no correction.
    pub of_potentials: GlobalRows,
    /// From each component of a field at the vertices.
    pub interpolations: [GlobalRows; 3],
}

/// For each node, its neighbours and its weight.
pub struct Graph {
    pub starts: Vec<i32>,
    pub neighbours: Vec<i32>,
    pub weights: Vec<i32>,
}

/// Multigrid for a matrix that the ranks share.
pub trait Hierarchy: Send + Sync {
    /// Sets `x` to one cycle's result. Both hold this rank's rows alone.
    fn cycle(&mut self, rhs: &[f64], x: &mut [f64]);
}

/// The processes of a run. All must make the same calls in the same order, but for the last.
pub trait Communicator: Send + Sync {
    /// This one's number, and that of all.
    fn rank(&self) -> usize;
    fn count(&self) -> usize;

    fn reduce(&self, values: &mut [f64], how: Reduction);

    fn broadcast(&self, from: usize, bytes: &mut Vec<u8>);

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;

    /// Given a flag for each rank, those that each has for this one.
    fn transpose(&self, flags: &[u8]) -> Vec<u8>;

    /// Sends the `parcels`, and receives one from each of the `senders`.
    fn exchange(&self, parcels: &[Parcel], senders: &[usize]) -> Vec<Vec<u8>>;

    /// Rows of different `kinds`, 0 or 1, are coarsened apart.
    fn nodal_hierarchy(&self, matrix: GlobalRows, kinds: Option<&[u8]>) -> Box<dyn Hierarchy>;

    fn edge_hierarchy(&self, system: EdgeSystem) -> Box<dyn Hierarchy>;

    /// A rank for each node, so that few neighbours are parted.
    fn partition(&self, graph: &Graph) -> Option<Vec<u32>>;
}
