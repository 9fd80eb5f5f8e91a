//! Lines of points across thin layers of cells.

use crate::Vec3;
use crate::sets::DisjointSets;

/// The cosine of the most that a line may bend at a vertex.
const STRAIGHT: f64 = 0.7;

/// A short edge, as seen from one of its ends.
#[derive(Clone, Copy)]
struct Rung {
    to: u32,
    direction: Vec3,
}

/// An edge that may become a part of a line.
pub struct ShortEdge {
    pub ends: [u32; 2],
    pub along: Vec3,
}

/// Joins the chosen points into lines, by the shortest `edges` first. A point that is in no layer is a
/// line by itself.
pub fn join_into_lines(mut edges: Vec<ShortEdge>, is_chosen: &[bool]) -> Vec<Vec<u32>> {
    edges.sort_by(|a, b| a.along.norm_squared().total_cmp(&b.along.norm_squared()));
    let (mut sets, mut rungs) =
        (DisjointSets::new(is_chosen.len()), vec![Vec::<Rung>::new(); is_chosen.len()]);
    for ShortEdge { ends: [a, b], along } in edges {
        let direction = along.normalize();
        let goes_on = |vertex: u32, direction: Vec3| match rungs[vertex as usize][..] {
            [] => true,
            [last] => -last.direction.dot(&direction) > STRAIGHT,
            _ => false,
        };
        if goes_on(a, direction) && goes_on(b, -direction) && sets.root(a) != sets.root(b) {
            sets.join(a, b);
            rungs[a as usize].push(Rung { to: b, direction });
            rungs[b as usize].push(Rung { to: a, direction: -direction });
        }
    }
    let (mut is_left, mut lines) = (is_chosen.to_vec(), Vec::new());
    for end in (0..is_chosen.len()).filter(|&vertex| rungs[vertex].len() < 2) {
        let (mut line, mut next) = (Vec::new(), Some(end).filter(|&end| is_left[end]));
        while let Some(vertex) = next {
            line.push(vertex as u32);
            is_left[vertex] = false;
            next = rungs[vertex].iter().map(|rung| rung.to as usize).find(|&to| is_left[to]);
        }
        lines.extend((!line.is_empty()).then_some(line));
    }
    lines
}
