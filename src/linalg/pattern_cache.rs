//! The analyses of the patterns that were last factorised on a mesh. Several systems share one, as do the runs of a sweep.

use super::Sparse;
use super::dissection::Elimination;
use super::sparse::identity_rows;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

const KEPT: usize = 8;

/// The latest first.
#[derive(Default)]
pub struct PatternCache(Mutex<Vec<KnownPattern>>);

/// One pattern, by its hash.
struct KnownPattern {
    hash: u64,
    elimination: Arc<Elimination>,
}

impl PatternCache {
    /// What `analyse` makes of the pattern of a `matrix`.
    pub(super) fn elimination(
        &self,
        matrix: &Sparse,
        analyse: impl FnOnce() -> Option<Elimination>,
    ) -> Option<Arc<Elimination>> {
        let mut hasher = DefaultHasher::new();
        (matrix.indptr().raw_storage(), matrix.indices(), identity_rows(matrix)).hash(&mut hasher);
        let (hash, all) =
            (hasher.finish(), || self.0.lock().unwrap_or_else(PoisonError::into_inner));
        let known = all().extract_if(.., |own| own.hash == hash).next();
        let elimination = known.map(|own| own.elimination).or_else(|| analyse().map(Arc::new))?;
        let mut all = all();
        all.insert(0, KnownPattern { hash, elimination: elimination.clone() });
        all.truncate(KEPT);
        Some(elimination)
    }
}
