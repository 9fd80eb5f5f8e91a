//! A weight that goes on beyond a joint, in air that slides past.
//!
//! Each vertex there takes the weight at the foot of the nearest slave, times a share that falls from 1 to 0 as a
//! part's own weight would.

use crate::Vec3;
use crate::derham::{Complex, Neighbourhoods};
use crate::mesh::InFacet;
use std::collections::VecDeque;

/// A share below this collects nothing that matters.
const LEAST_SHARE: f64 = 1e-6;

/// A vertex beyond a joint.
pub struct Outlier {
    pub vertex: usize,
    pub share: f64,
    slave: u32,
    /// With the mesh where it is: the master's vertices under that slave, and their hats there.
    masters: [usize; 3],
    hats: InFacet,
}

impl Outlier {
    /// Those that have a share, and can be reached from the `slaves`.
    pub fn find(complex: &Complex, slaves: &[u32], shares: &[f64]) -> Vec<Self> {
        let around = Neighbourhoods::new(complex.count(0), complex.cell_count(), |cell| {
            complex.vertices(cell)
        });
        let mut nearest = vec![None; shares.len()];
        slaves.iter().for_each(|&slave| nearest[slave as usize] = Some(slave));
        let mut pending: VecDeque<u32> = slaves.iter().copied().collect();
        while let Some(vertex) = pending.pop_front() {
            for &next in
                around.at(vertex as usize).iter().flat_map(|&cell| complex.vertices(cell as usize))
            {
                if nearest[next as usize].is_none() {
                    nearest[next as usize] = nearest[vertex as usize];
                    pending.push_back(next);
                }
            }
        }
        let outlier = |(vertex, &share): (usize, &f64)| {
            let slave = nearest[vertex].filter(|_| share > LEAST_SHARE)?;
            Some(Self { vertex, share, slave, masters: [0; 3], hats: Vec3::zeros() })
        };
        let mut outliers: Vec<Self> = shares.iter().enumerate().filter_map(outlier).collect();
        Self::follow(&mut outliers, complex);
        outliers
    }

    pub fn follow(outliers: &mut [Self], complex: &Complex) {
        for own in outliers {
            let Some(foot) = complex.overlap.feet.get(&own.slave) else { continue };
            for (master, vertex) in own.masters.iter_mut().zip(complex.vertices_in(foot.side)) {
                *master = vertex.global as usize;
            }
            own.hats = foot.at;
        }
    }

    /// Its part of a weight that is given at the master's vertices.
    pub fn of(&self, weight: &[f64]) -> f64 {
        self.share * self.hats.dot(&Vec3::from(self.masters.map(|vertex| weight[vertex])))
    }
}
