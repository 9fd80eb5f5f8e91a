//! The surfaces that a motion maps to themselves.

use crate::derham::{Complex, Side};
use crate::mesh::{Freedom, Panel, SMOOTH};
use crate::parallel::GlobalSets;
use crate::sets::{DisjointSets, Labels};
use std::collections::BTreeMap;

/// The sine of the angle at which a motion may cross a flat surface, for coordinates that were rounded.
const ROUNDING: f64 = 1e-3;

/// For each of `sides`, whether it belongs to a smooth patch that the motion runs along everywhere.
///
/// Facets stand in for curved surfaces, so the motion crosses each a little. That is allowed in proportion to
/// how much the surface bends from one facet to the next.
pub fn glides(complex: &Complex, sides: &[Side], freedom: &Freedom) -> Vec<bool> {
    let panels: Vec<Panel> = sides.iter().map(|&side| complex.panel(side)).collect();
    let (mut patches, mut bends) = (DisjointSets::new(sides.len()), vec![0.0f64; sides.len()]);
    for around in sides_at_vertices(complex, sides).values() {
        for (place, &a) in around.iter().enumerate() {
            for &b in around[..place]
                .iter()
                .filter(|&&b| panels[a].normal.dot(&panels[b].normal) > SMOOTH)
            {
                patches.join(a as u32, b as u32);
                let bend = (panels[a].normal - panels[b].normal).norm();
                (bends[a], bends[b]) = (bends[a].max(bend), bends[b].max(bend));
            }
        }
    }
    // The middle of a circle's chord runs exactly along it. A triangle on a cylinder may lie askew.
    let [at_most, on_average] = if complex.dim() == 2 { [0.2, 0.1] } else { [1.0, 0.3] };
    let crossing = |i: usize| {
        let (panel, velocity) = (&panels[i], freedom.velocity(&complex.mesh, &panels[i].centre()));
        let near_axis = if matches!(freedom, Freedom::Turn { .. }) { panel.length() } else { 0.0 };
        velocity.dot(&panel.normal).abs() / (velocity.norm() + near_axis) - ROUNDING
    };
    let patches = GlobalSets::new(&complex.halo_of_sides(sides), patches);
    let crossed = patches.totals(|i| f64::from(crossing(i) > at_most * bends[i]));
    let excess = patches.totals(|i| panels[i].size() * (crossing(i) - on_average * bends[i]));
    let glides = |patch: u32| crossed[&patch] == 0.0 && excess[&patch] <= 0.0;
    (0..sides.len() as u32).map(|i| glides(patches.of(i))).collect()
}

/// The places among `sides` of those that hang together, piece by piece.
pub fn pieces(complex: &Complex, sides: &[Side]) -> Vec<Vec<usize>> {
    let (around, mut sets) = (sides_at_vertices(complex, sides), DisjointSets::new(sides.len()));
    for pair in around.values().flat_map(|own| own.windows(2)) {
        sets.join(pair[0] as u32, pair[1] as u32);
    }
    for pair in complex.seam_pairs(0) {
        if let [Some(a), Some(b)] = pair.map(|vertex| around.get(&vertex)) {
            sets.join(a[0] as u32, b[0] as u32);
        }
    }
    let Labels { of: piece_of, count } = sets.labels();
    let mut pieces = vec![Vec::new(); count];
    piece_of.iter().enumerate().for_each(|(i, &piece)| pieces[piece as usize].push(i));
    pieces
}

fn sides_at_vertices(complex: &Complex, sides: &[Side]) -> BTreeMap<u32, Vec<usize>> {
    let mut around = BTreeMap::<u32, Vec<usize>>::new();
    for (i, &side) in sides.iter().enumerate() {
        complex
            .vertices_in(side)
            .for_each(|vertex| around.entry(vertex.global).or_default().push(i));
    }
    around
}
