//! Telling periodic sides from links that only made Gmsh copy a mesh.
//!
//! Periodic sides are both on the boundary, and a step out through one is a step in through the
//! other. Copies lie inside the mesh, or face the same way, like the walls of two equal holes.

use super::sections::Link;
use crate::Vec3;
use crate::mesh::Mesh;
use crate::mesh::defects::{self, OuterFacet};
use crate::sets::DisjointSets;
use std::collections::HashMap;

/// The boundary's facets at each point, with their outward normals.
struct Rim<'a> {
    mesh: &'a Mesh,
    facets_at: HashMap<u32, Vec<OuterFacet>>,
}

/// The links that join sides, with those of the sides' edges and corners.
pub fn periodic_links<'a>(mesh: &Mesh, links: &'a [Link]) -> Vec<&'a Link> {
    let mut rim = Rim { mesh, facets_at: HashMap::new() };
    for facet in defects::boundary_facets(mesh) {
        for &point in &facet.points[..mesh.dim] {
            rim.facets_at.entry(point).or_default().push(facet);
        }
    }
    let is_side = |link: &Link| link.dim + 1 == mesh.dim as i64;
    let joins: Vec<bool> = links.iter().map(|link| is_side(link) && rim.joins(link)).collect();
    let (mut images, mut translations) = (DisjointSets::new(mesh.points.len()), Vec::new());
    let step = |&[from, to]: &[u32; 2]| mesh.points[to as usize] - mesh.points[from as usize];
    for (link, _) in links.iter().zip(&joins).filter(|(_, joins)| **joins) {
        link.pairs.iter().for_each(|pair| images.join_all(pair));
        translations.extend(link.pairs.first().map(step).into_iter().flat_map(|t| [t, -t]));
    }
    let mut belongs = |pair: &[u32; 2]| {
        let is_period = translations.iter().any(|t| (t - step(pair)).norm() <= 1e-6 * t.norm());
        images.root(pair[0]) == images.root(pair[1]) || is_period && rim.holds(pair)
    };
    let kept = links.iter().zip(joins).filter(|(link, joins)| {
        *joins || link.dim + 1 < mesh.dim as i64 && link.pairs.iter().all(&mut belongs)
    });
    kept.map(|(link, _)| link).collect()
}

impl Rim<'_> {
    fn holds(&self, points: &[u32]) -> bool {
        points.iter().all(|point| self.facets_at.contains_key(point))
    }

    fn joins(&self, link: &Link) -> bool {
        let image: HashMap<u32, u32> = link.pairs.iter().map(|&[from, to]| (from, to)).collect();
        let source: HashMap<u32, u32> = link.pairs.iter().map(|&[from, to]| (to, from)).collect();
        let facets_in = |point: u32, side: &HashMap<u32, u32>| -> Vec<OuterFacet> {
            let around = self.facets_at.get(&point).into_iter().flatten();
            around
                .filter(|facet| facet.points.iter().all(|p| side.contains_key(p)))
                .copied()
                .collect()
        };
        let faces_back = |&[from, to]: &[u32; 2]| {
            let OuterFacet { points: facet, outward } = *facets_in(from, &image).first()?;
            let carried = self.mesh.facet_normal(&facet.map(|point| image[&point]));
            let carried = carried * self.mesh.facet_normal(&facet).dot(&outward).signum();
            let there: Vec3 = facets_in(to, &source).iter().map(|facet| facet.outward).sum();
            Some(carried.dot(&there) < 0.0)
        };
        // A file may list too few of a side's nodes to make a facet.
        !link.pairs.is_empty()
            && self.holds(link.pairs.as_flattened())
            && link.pairs.iter().find_map(faces_back).unwrap_or(true)
    }
}
