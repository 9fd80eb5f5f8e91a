//! The unknowns of a potential that is constant on some sets of vertices.

use crate::derham::Complex;
use crate::linalg::{Tie, TieTerm};
use crate::parallel::{GlobalSets, Halo, HaloPart};
use crate::sets::{DisjointSets, Labels};

/// Stands for a function whose coefficient is 0.
pub const GROUND: u32 = u32::MAX;

/// Each vertex's unknown, and their number.
pub struct Nodes {
    pub count: usize,
    sets: VertexSets,
    /// For each set.
    numbers: Vec<u32>,
}

/// The equipotential of each vertex, and the number of vertices in each.
struct VertexSets {
    of: Vec<u32>,
    sizes: Vec<u32>,
    halo: Halo,
    /// Those that some rank ties to their own negatives. The others that they reach must know.
    reversed: Vec<u32>,
}

impl Nodes {
    /// In each connected part of the `cells` the equipotential that the most cells touch is the ground, which
    /// also keeps its long row out of the matrix. A part in which the potential changes its sign needs none.
    pub fn new(complex: &Complex, cells: &[u32], equipotentials: &GlobalSets) -> Self {
        let (Labels { of, count }, halo) =
            (equipotentials.labels(), equipotentials.halo_of_labels());
        let (mut sizes, mut uses) = (vec![0; count], vec![0; count]);
        complex.halo(0).own_items(of.len()).for_each(|vertex| sizes[of[vertex] as usize] += 1);
        halo.add_up(&mut sizes);
        let mut sets = VertexSets { of, sizes, halo, reversed: Vec::new() };
        // Each set comes twice: with its potential, and with the negative of that.
        let mut parts = DisjointSets::new(2 * count);
        let mut join = |a: u32, b: u32, is_reversed: bool| {
            parts.join(2 * a, 2 * b + u32::from(is_reversed));
            parts.join(2 * a + 1, 2 * b + u32::from(!is_reversed));
        };
        for &cell in cells {
            let corners = complex.vertices(cell as usize).iter().map(|&v| sets.of[v as usize]);
            corners
                .clone()
                .for_each(|set| uses[set as usize] += u32::from(complex.owns(cell as usize)));
            corners.clone().zip(corners.skip(1)).for_each(|(a, b)| join(a, b, false));
        }
        let (mut is_slave, mut reversals) = (vec![false; count], vec![0u32; count]);
        for Tie { slave, terms } in sets.ties(complex) {
            let largest = terms.iter().max_by(|a, b| a.weight.abs().total_cmp(&b.weight.abs()));
            let Some(master) = largest else { continue };
            join(slave, master.unknown, master.weight < 0.0);
            is_slave[slave as usize] |= master.unknown != slave;
            reversals[slave as usize] += u32::from(master.unknown == slave && master.weight < 0.0);
        }

        sets.halo.share(&mut is_slave);
        sets.halo.add_up(&mut uses);
        sets.halo.add_up(&mut reversals);
        sets.reversed = (0..count as u32)
            .filter(|&set| reversals[set as usize] > 0 && !complex.ranks().is_alone())
            .collect();
        let (signed, numbers) = (sets.halo.repeated(2), sets.halo.numbers(count).of);
        let part_of = GlobalSets::new(&signed, parts.clone());
        let claim = |set: u32| {
            let may_be_ground =
                !is_slave[set as usize] && part_of.of(2 * set) != part_of.of(2 * set + 1);
            may_be_ground.then_some([uses[set as usize], numbers[set as usize]])
        };
        (0..count as u32).for_each(|set| parts.join_all(&[2 * set, 2 * set + 1]));
        let grounds =
            signed.greatest_within(parts, (0..2 * count as u32).map(|i| claim(i / 2)).collect());
        let is_ground =
            |set: usize| grounds[2 * set].is_some_and(|own| Some(own) == claim(set as u32));
        let mut nodes = Self { count: 0, sets, numbers: vec![GROUND; count] };
        for set in (0..count).filter(|&set| !is_ground(set)) {
            nodes.numbers[set] = nodes.count as u32;
            nodes.count += 1;
        }
        nodes
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> u32 {
        self.numbers[self.sets.of[vertex as usize] as usize]
    }

    /// That of these unknowns, and after them one for each of some `edges`, which ascend.
    pub fn halo_with(&self, complex: &Complex, edges: &[u32]) -> Halo {
        let of_set = |set: u32| Some(self.numbers[set as usize]).filter(|&own| own != GROUND);
        let of_edge = |edge: u32| Some((self.count + edges.binary_search(&edge).ok()?) as u32);
        let parts = [
            HaloPart { halo: &self.sets.halo, item: &of_set },
            HaloPart { halo: complex.halo(1), item: &of_edge },
        ];
        Halo::of_parts(self.count + edges.len(), &parts)
    }

    /// Those among the unknowns, with the joints where the `complex` has them.
    pub fn ties(&self, complex: &Complex) -> impl Iterator<Item = Tie> {
        self.sets.ties(complex).filter_map(|Tie { slave, mut terms }| {
            terms.iter_mut().for_each(|term| term.unknown = self.numbers[term.unknown as usize]);
            terms.retain(|term| term.unknown != GROUND);
            Some(Tie { slave: self.numbers[slave as usize], terms })
                .filter(|tie| tie.slave != GROUND)
        })
    }
}

impl VertexSets {
    /// The vertices' ties, for their sets. A set of several vertices follows no other.
    fn ties(&self, complex: &Complex) -> impl Iterator<Item = Tie> {
        let is_single = |set: u32| self.sizes[set as usize] == 1;
        let own = complex.vertex_ties().filter_map(move |Tie { slave, mut terms }| {
            let slave = self.of[slave as usize];
            terms.iter_mut().for_each(|term| term.unknown = self.of[term.unknown as usize]);
            match terms[..] {
                [TieTerm { unknown, .. }] if unknown == slave => Some(Tie { slave, terms }),
                [TieTerm { unknown, weight }] if !is_single(slave) && is_single(unknown) => {
                    Some(Tie { slave: unknown, terms: vec![TieTerm { unknown: slave, weight }] })
                }
                _ => is_single(slave).then_some(Tie { slave, terms }),
            }
        });
        let reversal =
            |&slave: &u32| Tie { slave, terms: vec![TieTerm { unknown: slave, weight: -1.0 }] };
        own.chain(self.reversed.iter().map(reversal))
    }
}
