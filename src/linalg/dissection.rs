//! The analysis for the sparse LU: a nested-dissection order and its tree of fronts.

use super::Sparse;
use super::sparse::{decoupled, from_rows, galerkin_product, rows, transpose};
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use std::ops::Range;

/// A dense block of the elimination, in the new numbering.
pub struct Front {
    /// The unknowns that it eliminates.
    pub pivots: Range<usize>,
    /// The later unknowns that they are coupled to, ascending.
    pub border: Vec<u32>,
    pub children: Vec<usize>,
    pub parent: Option<usize>,
}

/// The fronts as threads share them, each after its children.
pub struct WorkDivision {
    /// Each is small enough for one thread.
    pub subtrees: Vec<Vec<usize>>,
    /// Those above the subtrees.
    pub top: Vec<usize>,
}

impl Front {
    pub fn entries(&self) -> usize {
        self.pivots.len() * (self.pivots.len() + 2 * self.border.len())
    }

    pub fn operations(&self) -> f64 {
        let (pivots, border) = (self.pivots.len() as f64, self.border.len() as f64);
        2.0 * pivots * (pivots * pivots / 3.0 + pivots * border + border * border)
    }
}

/// What the factorisations of all matrices with one pattern share.
pub struct Elimination {
    /// The old number of each new unknown.
    pub order: Vec<usize>,
    pub new_number: Vec<usize>,
    /// Children come before their parents.
    pub fronts: Vec<Front>,
}

/// The symmetric pattern of a matrix, without the couplings of its fixed unknowns.
fn pattern_of(matrix: &Sparse) -> Sparse<f32> {
    let pattern = decoupled(matrix).map(|_| 1.0f32);
    &pattern + &transpose(&pattern)
}

/// The old number of each new unknown. Those that are to be `last` ascend, and their couplings do not matter.
/// `None` if the ordering fails.
pub fn elimination_order(matrix: &Sparse, last: &[u32]) -> Option<Vec<usize>> {
    let (whole, is_early) =
        (pattern_of(matrix), |i: usize| last.binary_search(&(i as u32)).is_err());
    let pattern = from_rows(whole.shape(), |i, entries| {
        let kept = rows(&whole).entries(i).filter(|&(j, _)| i == j || is_early(i) && is_early(j));
        entries.extend(kept.map(|(j, one)| (j as u32, one)));
    });
    let signed = |values: &[u32]| values.iter().map(|&v| v as i32).collect::<Vec<_>>();
    let (starts, columns) = (signed(pattern.indptr().raw_storage()), signed(pattern.indices()));
    let order =
        feral_metis::metis_order(&feral_metis::CscPattern::new(matrix.rows(), &starts, &columns)?);
    let early = order.ok()?.into_iter().map(|old| old as usize).filter(|&old| is_early(old));
    Some(early.chain(last.iter().map(|&old| old as usize)).collect())
}

/// An order that keeps the unknowns of each of the `nodes` together, the last first. Those without one come before all.
pub fn order_by_nodes(matrix: &Sparse, nodes: &[Option<u32>]) -> Option<Vec<usize>> {
    let (mut used, inner): (Vec<u32>, _) =
        (nodes.iter().flatten().copied().collect(), decoupled(matrix));
    used.sort_unstable();
    used.dedup();
    let places: Vec<Option<u32>> =
        nodes.iter().map(|&node| Some(used.binary_search(&node?).ok()? as u32)).collect();
    // An early unknown joins all that it is coupled to.
    let members = from_rows((nodes.len(), used.len()), |row, entries| match places[row] {
        Some(place) => entries.push((place, 1f32)),
        None => {
            entries.extend(rows(&inner).entries(row).filter_map(|(j, _)| Some((places[j]?, 1.0))))
        }
    });
    let of_nodes = transpose(&members);
    // With zeros no row passes for that of a fixed unknown.
    let couplings = galerkin_product(&of_nodes, &inner, &members, |_, _| 0.0);
    let of_node = |node: usize| rows(&of_nodes).columns(node).iter().rev().map(|&i| i as usize);
    let late = elimination_order(&couplings, &[])?
        .into_iter()
        .flat_map(of_node)
        .filter(|&i| nodes[i].is_some());
    Some((0..nodes.len()).filter(|&i| nodes[i].is_none()).chain(late).collect())
}

impl Elimination {
    /// `None` if the ordering fails or memory runs out.
    pub fn new(matrix: &Sparse) -> Option<Self> {
        Self::in_order(matrix, &elimination_order(matrix, &[])?)
    }

    pub fn in_order(matrix: &Sparse, order: &[usize]) -> Option<Self> {
        let (size, pattern) = (matrix.rows(), pattern_of(matrix));
        let mut new_number = vec![0; size];
        order.iter().enumerate().for_each(|(new, &old)| new_number[old] = new);

        // With a symmetric pattern, L and U have the structure of a Cholesky factor.
        let wide = |values: &[u32]| values.iter().map(|&v| v as usize).collect::<Vec<_>>();
        let (starts, columns) = (wide(pattern.indptr().raw_storage()), wide(pattern.indices()));
        let symbolic = factorize_symbolic_cholesky(
            SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &columns),
            faer::Side::Upper,
            SymmetricOrdering::Custom(PermRef::new_checked(order, &new_number, size)),
            CholeskySymbolicParams {
                supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
                // Fronts are merged less eagerly than by default: each solve reads the zeros that this adds.
                supernodal_params: SymbolicSupernodalParams {
                    relax: Some(&[(4, 0.5), (16, 0.2), (usize::MAX, 0.05)]),
                },
                ..Default::default()
            },
        )
        .ok()?;
        let (order, new_number) = symbolic.perm()?.arrays();
        let front = |pivots: Range<usize>, border: Vec<u32>| Front {
            pivots,
            border,
            children: Vec::new(),
            parent: None,
        };
        let fronts = match symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(tree) => (0..tree.n_supernodes())
                .map(|s| {
                    let border = tree.supernode(s).pattern().iter().map(|&i| i as u32).collect();
                    front(tree.supernode_begin()[s]..tree.supernode_end()[s], border)
                })
                .collect(),
            // faer keeps a factor with next to no fill column by column.
            SymbolicCholeskyRaw::Simplicial(factor) => (0..size)
                .map(|j| {
                    let below = &factor.row_idx()[factor.col_ptr()[j] + 1..factor.col_ptr()[j + 1]];
                    front(j..j + 1, below.iter().map(|&i| i as u32).collect())
                })
                .collect(),
        };
        Some(Self {
            order: order.to_vec(),
            new_number: new_number.to_vec(),
            fronts: linked(fronts),
        })
    }

    /// The number of entries in the factors.
    pub fn entries(&self) -> usize {
        self.fronts.iter().map(Front::entries).sum()
    }

    pub fn operations(&self) -> f64 {
        self.fronts.iter().map(Front::operations).sum()
    }

    pub fn divide_work(&self) -> WorkDivision {
        let mut work: Vec<f64> = self.fronts.iter().map(Front::operations).collect();
        let small = work.iter().sum::<f64>() / (8 * rayon::current_num_threads()) as f64;
        for (index, front) in self.fronts.iter().enumerate() {
            front.parent.inspect(|&parent| work[parent] += work[index]);
        }
        let (mut subtrees, mut top) = (Vec::<Vec<usize>>::new(), Vec::new());
        let mut subtree_of = vec![None; work.len()];
        for (index, front) in self.fronts.iter().enumerate().rev() {
            if work[index] > small {
                top.push(index);
                continue;
            }
            let subtree = front.parent.and_then(|parent| subtree_of[parent]).unwrap_or_else(|| {
                subtrees.push(Vec::new());
                subtrees.len() - 1
            });
            subtree_of[index] = Some(subtree);
            subtrees[subtree].push(index);
        }
        subtrees.iter_mut().chain([&mut top]).for_each(|fronts| fronts.reverse());
        WorkDivision { subtrees, top }
    }
}

/// A front's parent eliminates the first unknown of its border.
fn linked(mut fronts: Vec<Front>) -> Vec<Front> {
    for index in 0..fronts.len() {
        fronts[index].border.sort_unstable();
        if let Some(&first) = fronts[index].border.first() {
            let parent = fronts.partition_point(|front| front.pivots.end <= first as usize);
            fronts[index].parent = Some(parent);
            fronts[parent].children.push(index);
        }
    }
    fronts
}
