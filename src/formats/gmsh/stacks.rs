//! The order of points by which a stack of flat cells is split alike in every layer.
//!
//! A quadrilateral's diagonal starts at its first point. If that is chosen by the file's numbers, the
//! diagonals on a flat cell's two faces may cross. The tetrahedron between them is a sliver, and a few
//! of those in a moving skin spoil the loss.

use super::periodic::Periodicity;
use super::sections::MshElement;
use crate::Vec3;
use crate::mesh::numbering::inverse;
use crate::mesh::{MOST_ROUND_ASPECT, ShortEdge, join_into_lines};
use crate::sets::DisjointSets;

/// An edge crosses a flat cell if it is at most this many times as long as its shortest.
const MOST_RUNG: f64 = 1.5;

/// What chooses the diagonals.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Splitting {
    #[default]
    ByStacks,
    /// By the points' numbers alone. Stored runs may have a mesh that was split so.
    ByNumbers,
}

/// Each point's place in the order. The `periodicity`'s own stands unless it leaves a sliver.
pub fn ranks(elements: &[MshElement], points: &[Vec3], periodicity: &Periodicity) -> Vec<u32> {
    let by_numbers = inverse(&periodicity.order);
    let (mut edges, mut leaves_slivers) = (Vec::new(), false);
    for element in elements.iter().filter(|own| own.shape.dim() == 3 && own.shape.corners() > 4) {
        let corners = &element.corners[..element.shape.corners()];
        let rungs = rungs(corners, points);
        let has_rung = |cell: &[u32; 4]| {
            rungs.iter().any(|rung| rung.ends.iter().all(|end| cell.contains(end)))
        };
        let cells = || element.shape.split(corners, &|point| by_numbers[point as usize]);
        leaves_slivers = leaves_slivers || !(rungs.is_empty() || cells().iter().all(has_rung));
        edges.extend(rungs);
    }
    if !leaves_slivers {
        return by_numbers;
    }
    let mut stacks = DisjointSets::new(points.len());
    join_into_lines(edges, &vec![true; points.len()]).iter().for_each(|line| stacks.join_all(line));
    // Periodic sides must be split alike.
    let turned = periodicity.seam.iter().map(|seam| &seam.pairs);
    periodicity.pairs.iter().chain(turned).flatten().for_each(|pair| stacks.join_all(pair));
    let (stack, mut order) = (stacks.labels().of, periodicity.order.clone());
    order.sort_by_key(|&point| stack[point as usize]);
    inverse(&order)
}

/// The edges across a cell, if it is flat.
fn rungs(corners: &[u32], points: &[Vec3]) -> Vec<ShortEdge> {
    let edge = |i: usize, j: usize| ShortEdge {
        ends: [corners[i], corners[j]],
        along: points[corners[j] as usize] - points[corners[i] as usize],
    };
    let edges = || (0..corners.len()).flat_map(|j| (0..j).map(move |i| edge(i, j)));
    let lengths = || edges().map(|edge| edge.along.norm());
    let shortest = lengths().fold(f64::INFINITY, f64::min);
    if lengths().all(|length| length <= MOST_ROUND_ASPECT * shortest) {
        return Vec::new();
    }
    edges().filter(|edge| edge.along.norm() < MOST_RUNG * shortest).collect()
}
