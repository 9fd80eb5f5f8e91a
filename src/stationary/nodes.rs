//! The unknowns of a potential that is constant on some sets of vertices.

use crate::derham::Complex;
use crate::linalg::{Tie, TieTerm};
use crate::sets::{DisjointSets, Labels};

/// Stands for a function whose coefficient is 0.
pub const GROUND: u32 = u32::MAX;

/// Each vertex's unknown, their number, and the ties among them.
pub struct Nodes {
    pub of: Vec<u32>,
    pub count: usize,
    pub ties: Vec<Tie>,
}

impl Nodes {
    /// In each connected part of the `cells` the equipotential that the most cells touch is the ground, which
    /// also keeps its long row out of the matrix. A part in which the potential changes its sign needs none.
    pub fn new(complex: &Complex, cells: &[u32], equipotentials: DisjointSets) -> Self {
        let Labels { of: set_of, count: sets } = equipotentials.labels();
        let mut uses = vec![0u32; sets];
        // Each set comes twice: with its potential, and with the negative of that.
        let mut parts = DisjointSets::new(2 * sets);
        let mut join = |a: u32, b: u32, is_reversed: bool| {
            parts.join(2 * a, 2 * b + u32::from(is_reversed));
            parts.join(2 * a + 1, 2 * b + u32::from(!is_reversed));
        };
        for &cell in cells {
            let corners = complex.vertices(cell as usize).iter().map(|&v| set_of[v as usize]);
            corners.clone().for_each(|set| uses[set as usize] += 1);
            corners.clone().zip(corners.skip(1)).for_each(|(a, b)| join(a, b, false));
        }
        let mut ties = ties_of_sets(complex, &set_of, sets);
        for Tie { slave, terms } in &ties {
            let largest = terms.iter().max_by(|a, b| a.weight.abs().total_cmp(&b.weight.abs()));
            largest.inspect(|term| join(*slave, term.unknown, term.weight < 0.0));
        }
        let mut is_slave = vec![false; sets];
        for tie in ties.iter().filter(|tie| tie.terms[0].unknown != tie.slave) {
            is_slave[tie.slave as usize] = true;
        }

        let Labels { of: part_of, count: part_count } = parts.labels();
        let part = |set: usize| part_of[2 * set].min(part_of[2 * set + 1]) as usize;
        let mut grounds = vec![None; part_count];
        for set in
            (0..sets).filter(|&set| !is_slave[set] && part_of[2 * set] != part_of[2 * set + 1])
        {
            grounds[part(set)] = grounds[part(set)].max(Some((uses[set], set)));
        }
        let (mut numbers, mut count) = (vec![GROUND; sets], 0);
        for set in (0..sets).filter(|&set| grounds[part(set)] != Some((uses[set], set))) {
            numbers[set] = count;
            count += 1;
        }
        for Tie { slave, terms } in &mut ties {
            *slave = numbers[*slave as usize];
            terms.iter_mut().for_each(|term| term.unknown = numbers[term.unknown as usize]);
            terms.retain(|term| term.unknown != GROUND);
        }
        ties.retain(|tie| tie.slave != GROUND);
        Self {
            of: set_of.iter().map(|&set| numbers[set as usize]).collect(),
            count: count as usize,
            ties,
        }
    }
}

/// The vertices' ties, for their sets. A set of several vertices follows no other.
fn ties_of_sets(complex: &Complex, set_of: &[u32], sets: usize) -> Vec<Tie> {
    let mut sizes = vec![0; sets];
    set_of.iter().for_each(|&set| sizes[set as usize] += 1);
    let is_single = |set: u32| sizes[set as usize] == 1;
    let of_sets = |Tie { slave, mut terms }: Tie| {
        let slave = set_of[slave as usize];
        terms.iter_mut().for_each(|term| term.unknown = set_of[term.unknown as usize]);
        match terms[..] {
            [TieTerm { unknown, .. }] if unknown == slave => Some(Tie { slave, terms }),
            [TieTerm { unknown, weight }] if !is_single(slave) && is_single(unknown) => {
                Some(Tie { slave: unknown, terms: vec![TieTerm { unknown: slave, weight }] })
            }
            _ => is_single(slave).then_some(Tie { slave, terms }),
        }
    };
    complex.vertex_ties().filter_map(of_sets).collect()
}
