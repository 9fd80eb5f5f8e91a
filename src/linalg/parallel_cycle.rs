//! The multigrid cycles of a parallel run: hypre's, and round it what its cycle lacks.

use super::auxiliary::potentials_matrix;
use super::dissection::Elimination;
use super::lu::factors;
use super::patches::Relaxation;
use super::sparse::{
    block_of, decoupled, fix_rows, identity_rows, multiply_with, row_weights, rows, transpose,
};
use super::vector::add_multiple;
use super::{EdgeLevel, KrylovStorage, LinearOperator, Preconditioner, Sharing, Sparse};
use crate::limits;
use crate::parallel::{EdgeSystem, GlobalNumbers, GlobalRows, Halo, Hierarchy};
use std::collections::BTreeMap;
use std::sync::Arc;

/// In air a smooth field at the vertices may have no curl at all, and multigrid would divide by rounding error. So the
/// diagonal is enlarged by this share.
const SHIFT: f64 = 1e-9;

/// BoomerAMG for nodal unknowns, and AMS for Whitney's edges. Richer spaces and stretched cells get sweeps round that.
pub struct ParallelCycle {
    halo: Halo,
    hierarchy: Box<dyn Hierarchy>,
    /// This rank's own unknowns in the hierarchy.
    unknowns: Vec<u32>,
    sweeps: Option<Relaxation>,
    storage: KrylovStorage,
}

impl ParallelCycle {
    /// None in a serial run.
    pub fn new(operator: &dyn LinearOperator) -> Option<Self> {
        let (matrix, sharing) = (operator.matrix(), operator.sharing());
        let (halo, network) = (&sharing.halo, sharing.halo.ranks().together()?);
        let storage = KrylovStorage::of_linear(halo.total(matrix.rows()));
        let Some(level) = operator.edge_level() else {
            let unknowns: Vec<u32> = halo.own_items(matrix.rows()).map(|own| own as u32).collect();
            // The higher functions follow the linear ones.
            let linear = operator.coarse_level().map_or(matrix.rows(), |own| own.unknowns.len());
            let kinds: Vec<u8> =
                unknowns.iter().map(|&own| (own as usize >= linear).into()).collect();
            let kinds = halo.ranks().any(kinds.contains(&1)).then_some(&kinds[..]);
            let hierarchy = network.nodal_hierarchy(nodal_rows(matrix, &sharing), kinds);
            let storage = KrylovStorage::Full;
            return Some(Self { halo: sharing.halo, hierarchy, unknowns, sweeps: None, storage });
        };
        let system = edge_system(matrix, &level);
        let EdgeLevel { unknowns, edges, patches, .. } = level;
        let needs_sweeps = halo.ranks().any(unknowns.len() < matrix.rows() || !patches.is_empty());
        Some(Self {
            hierarchy: network.edge_hierarchy(system),
            unknowns: edges.own_items(unknowns.len()).map(|edge| unknowns[edge]).collect(),
            sweeps: needs_sweeps.then(|| Relaxation::new(matrix, patches)),
            halo: sharing.halo,
            storage,
        })
    }

    /// Adds the hierarchy's correction for the `residual` of each unknown.
    fn correct(&mut self, residual: impl Fn(usize) -> f64, x: &mut [f64]) {
        let rhs: Vec<f64> = self.unknowns.iter().map(|&own| residual(own as usize)).collect();
        let mut change = vec![0.0; rhs.len()];
        self.hierarchy.cycle(&rhs, &mut change);
        self.unknowns.iter().zip(change).for_each(|(&own, change)| x[own as usize] += change);
        self.halo.share(x);
    }
}

impl Preconditioner for ParallelCycle {
    fn apply(
        &mut self,
        operator: &mut dyn LinearOperator,
        rhs: &[f64],
        x: &mut [f64],
        _: f64,
    ) -> usize {
        let Some(mut sweeps) = self.sweeps.take() else {
            x.fill(0.0);
            self.correct(|i| rhs[i], x);
            return 1;
        };
        let (matrix, mut residual) = (operator.matrix(), rhs.to_vec());
        self.halo.share(&mut residual);
        sweeps.start(matrix, &residual, x);
        self.halo.share(x);
        multiply_with(matrix, x, &mut residual, |i, own, product| *own = rhs[i] - product);
        self.correct(|i| residual[i], x);
        multiply_with(matrix, x, &mut residual, |i, own, product| *own = rhs[i] - product);
        self.halo.share(&mut residual);
        let mut change = vec![0.0; x.len()];
        sweeps.finish(matrix, &residual, &mut change);
        add_multiple(x, 1.0, &change);
        self.halo.share(x);
        self.sweeps = Some(sweeps);
        1
    }

    fn storage(&self) -> KrylovStorage {
        self.storage
    }

    fn follow(&mut self, operator: &dyn LinearOperator) {
        self.sweeps.iter_mut().for_each(|sweeps| sweeps.rebuild(operator.matrix()));
    }
}

/// The last resort for edges: that cycle, plus the LU of each piece with its cuts held at zero (additive Schwarz).
pub struct FactoredPieces {
    cycle: ParallelCycle,
    factors: Box<dyn Preconditioner>,
    on_cuts: Vec<u32>,
}

impl FactoredPieces {
    /// With the diagonal enlarged by the share `shift`. None unless each rank's factors fit.
    pub fn new(operator: &dyn LinearOperator, shift: f64) -> Option<Self> {
        let (ranks, on_cuts) = (operator.sharing().halo.ranks(), operator.edge_level()?.on_cuts);
        let mut matrix = operator.matrix().clone();
        fix_rows(&mut matrix, &on_cuts);
        let matrix = decoupled(&matrix);
        // The ranks may all be on one machine.
        let fits =
            |own: &Elimination| 12 * (own.entries() * ranks.count()) as u64 <= limits::memory();
        let analysis = Elimination::new(&matrix).filter(fits);
        let analysis = ranks.all(analysis.is_some()).then_some(analysis)??;
        let factors = factors(Arc::new(analysis), &matrix, None, row_weights(&matrix), shift);
        Some(Self { cycle: ParallelCycle::new(operator)?, factors, on_cuts })
    }
}

impl Preconditioner for FactoredPieces {
    fn apply(
        &mut self,
        operator: &mut dyn LinearOperator,
        residual: &[f64],
        out: &mut [f64],
        reduction: f64,
    ) -> usize {
        let (mut rhs, mut of_pieces) = (residual.to_vec(), vec![0.0; out.len()]);
        self.cycle.halo.share(&mut rhs);
        self.on_cuts.iter().for_each(|&unknown| rhs[unknown as usize] = 0.0);
        self.factors.apply(operator, &rhs, &mut of_pieces, reduction);
        self.cycle.halo.add_up(&mut of_pieces);
        self.cycle.apply(operator, residual, out, reduction);
        add_multiple(out, 1.0, &of_pieces);
        1
    }
}

/// The rows that this rank owns, from the `entries` of each.
fn own_rows<I: Iterator<Item = (usize, f64)>>(
    [rows, columns]: [&GlobalNumbers; 2],
    entries: impl Fn(usize) -> I,
) -> GlobalRows {
    let mut own = GlobalRows::new(rows.own.clone(), columns.own.clone());
    for row in (0..rows.of.len()).filter(|&row| rows.own.contains(&rows.of[row])) {
        own.push(entries(row).map(|(column, value)| (columns.of[column], value)));
    }
    own
}

/// The same for a square `matrix`, without its couplings to fixed unknowns.
fn own_decoupled(matrix: &Sparse, numbers: &GlobalNumbers) -> GlobalRows {
    let fixed = &identity_rows(matrix);
    own_rows([numbers; 2], |i| {
        let kept = rows(matrix).entries(i).filter(move |&(j, _)| !(fixed[i] || fixed[j]));
        let shifted =
            move |(j, value): (usize, f64)| (j, if i == j { value * (1.0 + SHIFT) } else { value });
        kept.map(shifted).chain(fixed[i].then_some((i, 1.0)))
    })
}

fn nodal_rows(matrix: &Sparse, Sharing { halo, has_partial_rows }: &Sharing) -> GlobalRows {
    let numbers = halo.numbers(matrix.rows());
    if !has_partial_rows {
        return own_decoupled(matrix, &numbers);
    }
    let mut parts = BTreeMap::<usize, Vec<(u32, u32, f64)>>::new();
    for (i, &row) in numbers.of.iter().enumerate() {
        let entries = rows(matrix).entries(i).filter(|&(j, value)| value != 0.0 || i == j);
        let entries = entries.map(|(j, value)| (row, numbers.of[j], value));
        parts.entry(numbers.owner(row)).or_default().extend(entries);
    }
    let mut entries: Vec<_> = halo.ranks().deliver(parts).into_values().flatten().collect();
    entries.sort_by_key(|&(row, column, _)| (row, column));
    let (mut own, mut rest) =
        (GlobalRows::new(numbers.own.clone(), numbers.own.clone()), &entries[..]);
    for row in numbers.own {
        let of_row;
        (of_row, rest) = rest.split_at(rest.partition_point(|entry| entry.0 == row));
        let same = of_row.chunk_by(|a, b| a.1 == b.1);
        own.push(same.map(|parts| (parts[0].1, parts.iter().map(|part| part.2).sum())));
    }
    own
}

fn edge_system(whole: &Sparse, level: &EdgeLevel) -> EdgeSystem {
    let EdgeLevel { unknowns, gradient, nodal, .. } = level;
    let block = (unknowns.len() < whole.rows()).then(|| block_of(whole, unknowns));
    let matrix = block.as_ref().unwrap_or(whole);
    let (edges, vertices) =
        (level.edges.numbers(matrix.rows()), level.vertices.numbers(gradient.cols()));
    let of_potentials = potentials_matrix(matrix, gradient, &transpose(gradient), None);
    let interpolation = |axis: usize| {
        own_rows([&edges, &vertices], |edge| {
            let ends = rows(&nodal.vertices).entries(edge);
            ends.map(move |(vertex, count)| (vertex, nodal.extents[edge][axis] * f64::from(count)))
        })
    };
    EdgeSystem {
        matrix: own_decoupled(matrix, &edges),
        gradient: own_rows([&edges, &vertices], |edge| {
            rows(gradient).entries(edge).map(|(vertex, sign)| (vertex, sign.into()))
        }),
        of_potentials: own_decoupled(&of_potentials, &vertices),
        interpolations: [0, 1, 2].map(interpolation),
    }
}
