//! Cutting a mesh along the surfaces on which its parts slide.

use super::overlap::{OpenJoint, Overlap};
use super::topology::Topology;
use super::{Complex, Side};
use crate::Vec3;
use crate::mesh::{Mesh, Panel, SMOOTH};
use crate::sets::DisjointSets;
use std::collections::HashMap;

impl Complex {
    /// The same cells, parted along the `cuts`. Each is the list of the sides that are to follow their
    /// neighbours. Where a cut ends inside the mesh, its two sides keep that rim in common.
    pub fn cut_along(&self, cuts: &[Vec<Side>]) -> Result<Self, OpenJoint> {
        let neighbours = self.neighbours();
        let mut is_cut = vec![false; self.count(self.dim() - 1)];
        cuts.iter().flatten().for_each(|&side| is_cut[self.facet(side)] = true);
        // Round each vertex, the cells that still hang together.
        let mut corners = DisjointSets::new(4 * self.cell_count());
        let whole = self.sides().filter(|&side| !is_cut[self.facet(side)]);
        let pairs = whole.filter_map(|side| Some([side, neighbours.across(side)?]));
        for [side, other] in pairs.chain(self.seam.iter().copied()) {
            for (a, b) in self.vertices_in(side).zip(self.vertices_in(other)) {
                corners.join((4 * side.cell + a.local) as u32, (4 * other.cell + b.local) as u32);
            }
        }
        let (class, mut is_on_cut) = (corners.labels().of, vec![false; self.count(0)]);
        for vertex in self.vertices_on(cuts.iter().flatten().copied()) {
            is_on_cut[vertex as usize] = true;
        }
        let mesh = self.mesh.parted(|cell, corner| {
            class[4 * cell + corner] * u32::from(is_on_cut[self.vertices(cell)[corner] as usize])
        });

        let mut topology = Topology::new(&mesh);
        for slaves in cuts {
            let pairs = slaves.iter().filter_map(|&side| Some([side, neighbours.across(side)?]));
            let parted =
                pairs.filter(|&[slave, master]| topology.facet(slave) != topology.facet(master));
            let (slaves, masters): (Vec<Side>, Vec<Side>) = parted.map(|[a, b]| (a, b)).unzip();
            let creases =
                [&slaves, &masters].map(|sides| creases(&topology, &mesh, sides)).concat();
            if !slaves.is_empty() {
                topology.add_joint(slaves, masters, creases);
            }
        }
        Self::on(topology.into(), mesh, self.order).joined()
    }

    /// The same cells with their points elsewhere. Every simplex keeps its number and its orientation, so
    /// fluxes and circulations carry over.
    pub fn moved_to(&self, mesh: Mesh) -> Result<Self, OpenJoint> {
        Self::on(self.topology.clone(), mesh, self.order).joined()
    }

    fn joined(self) -> Result<Self, OpenJoint> {
        Ok(Self { overlap: Overlap::new(&self)?, ..self })
    }
}

/// In 3D: the edges at which a surface ends or bends sharply.
fn creases(topology: &Topology, mesh: &Mesh, sides: &[Side]) -> Vec<u32> {
    let mut normals: HashMap<u32, Vec<Vec3>> = HashMap::new();
    for &side in sides.iter().filter(|_| mesh.dim == 3) {
        let normal = Panel::new(mesh, side.cell, side.corner).normal;
        topology
            .simplices_in(1, side)
            .for_each(|edge| normals.entry(edge.global).or_default().push(normal));
    }
    let on_seam = topology.simplices_on(1, topology.seam.concat());
    normals.retain(|edge, normals| match normals[..] {
        [a, b] => a.dot(&b) < SMOOTH,
        _ => on_seam.binary_search(edge).is_err(),
    });
    normals.into_keys().collect()
}
