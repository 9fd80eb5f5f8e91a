//! Thin layers, curved like the surface that they lie under.
//!
//! Gmsh curves only the edges in a surface. A thin cell beneath then folds, or cuts across the skin that it
//! should follow. Within a material an edge may take any shape, so each takes that of the edge above it.

use super::defects::{OuterFacet, shaping_facets};
use super::{MOST_ROUND_ASPECT, Mesh};
use crate::Vec3;
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};

/// An edge's points, ascending.
pub type EdgeEnds = [u32; 2];
/// The bow of each edge that has one.
pub type EdgeBows = BTreeMap<EdgeEnds, Vec3>;

/// A bow lies in a flat surface if it leaves it by less than this share.
const IN_PLANE: f64 = 1e-3;
/// One that is within this share of the bow above was drawn as it should be.
const DRAWN: f64 = 0.1;

pub fn edge_ends(a: u32, b: u32) -> EdgeEnds {
    [a.min(b), a.max(b)]
}

impl Mesh {
    /// Hands the `bows` of the surfaces down through the layers, and gives the number of edges that it curved.
    pub fn curve_layers(&self, bows: &mut EdgeBows) -> usize {
        let next_to = self.edges_in_next_layers();
        if !bows.keys().any(|edge| next_to.contains_key(edge)) {
            return 0;
        }
        let normals = self.normals_of_surfaces();
        let leaves_surface = |edge: &EdgeEnds, bow: &Vec3| {
            normals
                .get(edge)
                .into_iter()
                .flatten()
                .any(|normal| normal.dot(bow).abs() > IN_PLANE * bow.norm())
        };
        let length = |[a, b]: EdgeEnds| (self.points[a as usize] - self.points[b as usize]).norm();
        // A mesher may also have nudged edges within a flat end, which say nothing of the shape.
        let gives_shape =
            |(edge, bow): (&EdgeEnds, &Vec3)| leaves_surface(edge, bow).then_some(*edge);
        let sources: Vec<EdgeEnds> = bows.iter().filter_map(gives_shape).collect();
        let (mut is_reached, mut curved): (HashSet<EdgeEnds>, usize) =
            (sources.iter().copied().collect(), 0);
        let mut pending = VecDeque::from(sources);
        while let Some(above) = pending.pop_front() {
            for &edge in next_to.get(&above).into_iter().flatten() {
                // Arcs of one angle have bows in the ratio of their chords.
                let bow = bows[&above] * (length(edge) / length(above));
                if !leaves_surface(&edge, &bow) && is_reached.insert(edge) {
                    let own = bows.entry(edge).or_default();
                    if (*own - bow).norm() > DRAWN * bow.norm() {
                        (*own, curved) = (bow, curved + 1);
                    }
                    pending.push_back(edge);
                }
            }
        }
        curved
    }

    /// For each long edge of a thin cell, those that share one end, and have the other a layer away.
    fn edges_in_next_layers(&self) -> HashMap<EdgeEnds, Vec<EdgeEnds>> {
        let mut next_to: HashMap<EdgeEnds, Vec<EdgeEnds>> = HashMap::new();
        for cell in 0..self.cells.len() {
            let (simplex, points) = (self.simplex(cell), self.cell(cell));
            if !simplex.has_rung() || simplex.aspect() <= MOST_ROUND_ASPECT {
                continue;
            }
            let rung = simplex.shortest_edge().ends.map(|corner| points[corner]);
            for &far in points.iter().filter(|point| !rung.contains(point)) {
                let [a, b] = rung.map(|near| edge_ends(near, far));
                next_to.entry(a).or_default().push(b);
                next_to.entry(b).or_default().push(a);
            }
        }
        next_to
    }

    /// For each edge in a surface, the normals of its facets there.
    fn normals_of_surfaces(&self) -> HashMap<EdgeEnds, Vec<Vec3>> {
        let mut normals: HashMap<EdgeEnds, Vec<Vec3>> = HashMap::new();
        for OuterFacet { points, outward } in shaping_facets(self) {
            for [i, j] in [[0, 1], [0, 2], [1, 2]].into_iter().filter(|ends| ends[1] < self.dim) {
                normals.entry([points[i], points[j]]).or_default().push(outward.normalize());
            }
        }
        normals
    }
}
