//! Faults in a mesh that would give wrong answers, each with its place and its remedy.

use super::{Facet, Locator, Mesh};
use crate::Vec3;
use crate::text::position;
use rayon::prelude::*;
use std::collections::HashSet;

const FRAGMENTS: &str = "In Gmsh, join the parts with `BooleanFragments{ Volume{:}; Delete; }{}` \
                         (Surface in 2D) or `Coherence;`, and mesh again.";

/// A side of a cell, known by its points, so that sorting brings those of one facet together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct KeyedSide {
    /// Ascending.
    points: Facet,
    cell: u32,
    /// The corner opposite.
    corner: u8,
}

impl KeyedSide {
    fn outward(&self, mesh: &Mesh) -> Vec3 {
        mesh.simplex(self.cell as usize).facet_normal(self.corner.into())
    }
}

/// A facet on the outside of some cells.
#[derive(Clone, Copy)]
pub struct OuterFacet {
    pub points: Facet,
    pub outward: Vec3,
}

fn sorted(mut facet: Facet, dim: usize) -> Facet {
    facet[..dim].sort_unstable();
    facet[2] = facet[dim - 1];
    facet
}

fn sorted_sides(mesh: &Mesh) -> Vec<KeyedSide> {
    let side = |place: usize| {
        let (cell, corner) = (place / (mesh.dim + 1), place % (mesh.dim + 1));
        let points = std::array::from_fn(|i| mesh.cells[cell][i + usize::from(i >= corner)]);
        KeyedSide { points: sorted(points, mesh.dim), cell: cell as u32, corner: corner as u8 }
    };
    let mut sides: Vec<KeyedSide> =
        (0..mesh.cells.len() * (mesh.dim + 1)).into_par_iter().map(side).collect();
    sides.par_sort_unstable();
    sides
}

/// The facets that give the model its shape: those of the boundary, between groups, and in a named surface.
pub fn shaping_facets(mesh: &Mesh) -> Vec<OuterFacet> {
    let mut groups = vec![Vec::new(); mesh.cells.len()];
    for (number, group) in mesh.cell_groups.iter().enumerate() {
        group.members.iter().for_each(|&cell| groups[cell as usize].push(number));
    }
    let named = mesh.facet_groups.iter().flat_map(|group| &group.members);
    let named: HashSet<Facet> = named.map(|&facet| sorted(facet, mesh.dim)).collect();
    let gives_shape = |shared: &&[KeyedSide]| match shared {
        [a, b] => groups[a.cell as usize] != groups[b.cell as usize] || named.contains(&a.points),
        _ => true,
    };
    (sorted_sides(mesh).chunk_by(|a, b| a.points == b.points).filter(gives_shape))
        .map(|shared| OuterFacet { points: shared[0].points, outward: shared[0].outward(mesh) })
        .collect()
}

pub fn boundary_facets(mesh: &Mesh) -> Vec<OuterFacet> {
    let sides = sorted_sides(mesh);
    let lone = sides.chunk_by(|a, b| a.points == b.points).filter(|shared| shared.len() == 1);
    lone.map(|shared| OuterFacet { points: shared[0].points, outward: shared[0].outward(mesh) })
        .collect()
}

/// Removes from the groups the facets that are no cell's side, and says so.
pub fn drop_loose_facets(mesh: &mut Mesh) -> Vec<String> {
    let (sides, dim) = (sorted_sides(mesh), mesh.dim);
    let mut notes = Vec::new();
    for group in &mut mesh.facet_groups {
        let before = group.members.len();
        group
            .members
            .retain(|&facet| sides.binary_search_by_key(&sorted(facet, dim), |s| s.points).is_ok());
        if group.members.len() < before && !group.is_entity {
            notes.push(format!(
                "{} of the {before} facets of \"{}\" are not sides of any cell, and are left out",
                before - group.members.len(),
                group.label()
            ));
        }
    }
    mesh.facet_groups.retain(|group| !group.members.is_empty() || group.number.is_none());
    notes
}

/// The first fault in `mesh`, whose cells `name` names as the user knows them.
pub fn check(mesh: &Mesh, name: impl Fn(usize) -> String) -> Result<(), String> {
    let place = |point: Vec3| position(&point, mesh.dim);
    let is_flat = |&cell: &usize| {
        let simplex = mesh.simplex(cell);
        let reach =
            simplex.corners.iter().map(|c| (c - simplex.corners[0]).norm()).fold(0.0, f64::max);
        !(simplex.volume().is_normal() && simplex.thickness() > 1e-10 * reach)
    };
    if let Some(cell) = (0..mesh.cells.len()).into_par_iter().find_first(is_flat) {
        return Err(format!(
            "{} at {} is flat: it has no {}. Mesh again with smaller cells there, or with \
             `Mesh.OptimizeNetgen = 1;`.",
            name(cell),
            place(mesh.centroid(cell)),
            if mesh.dim == 3 { "volume" } else { "area" }
        ));
    }

    let centre = |side: &KeyedSide| {
        side.points[..mesh.dim].iter().map(|&p| mesh.points[p as usize]).sum::<Vec3>()
            / mesh.dim as f64
    };
    let normal = |side: &KeyedSide| side.outward(mesh);
    let mut boundary = Vec::new();
    for shared in sorted_sides(mesh).chunk_by(|a, b| a.points == b.points) {
        let fault = match shared {
            [side] => {
                boundary.push(*side);
                continue;
            }
            [a, b] if normal(a).dot(&normal(b)) < 0.0 => continue,
            [_, _] => "has both its cells on one side, so the mesh is folded",
            _ => "is non-manifold: more than two cells share it",
        };
        let cells: Vec<String> =
            shared.iter().take(4).map(|side| name(side.cell as usize)).collect();
        return Err(format!(
            "the face at {} {fault} ({}). Parts overlap, or one is meshed twice. {FRAGMENTS}",
            place(centre(&shared[0])),
            cells.join(", ")
        ));
    }

    // Just outside a true boundary there is nothing.
    let locator = Locator::new(mesh);
    let contact = boundary.par_iter().find_map_first(|side| {
        let gap = 1e-4 * mesh.simplex(side.cell as usize).thickness();
        Some((side, locator.locate(&(centre(side) + normal(side).normalize() * gap), 1e-9)?.cell))
    });
    if let Some((side, other)) = contact {
        return Err(format!(
            "parts touch or overlap at {} without sharing nodes ({} and {}), so no field or \
             current could pass between them. {FRAGMENTS}",
            place(centre(side)),
            name(side.cell as usize),
            name(other)
        ));
    }
    match unmatched_periodic_side(mesh, &boundary) {
        None => Ok(()),
        Some(side) => Err(format!(
            "the periodic sides are meshed differently at {}. Mesh again, with the Periodic \
             statements before the meshing.",
            place(centre(&side))
        )),
    }
}

/// Refuses a curved cell that turns inside out.
pub fn check_curves(mesh: &Mesh, name: impl Fn(usize) -> String) -> Result<(), String> {
    let folds = (0..mesh.bows.len()).into_par_iter();
    let folds: Vec<_> = folds.filter_map(|cell| Some((cell, mesh.shape(cell).fold()?))).collect();
    let Some((cell, place)) = folds.first() else { return Ok(()) };
    Err(format!(
        "{} is curved so much that it folds at {} (folded cells: {}). Mesh again with \
         `-optimize_ho`, or with smaller cells there.",
        name(*cell),
        position(place, mesh.dim),
        folds.len()
    ))
}

fn unmatched_periodic_side(mesh: &Mesh, boundary: &[KeyedSide]) -> Option<KeyedSide> {
    let facets: HashSet<Facet> = boundary.iter().map(|side| side.points).collect();
    mesh.pairings().find_map(|pairs| {
        let mut image = vec![None; mesh.points.len()];
        pairs.iter().for_each(|&[from, to]| image[from as usize] = Some(to));
        boundary.iter().copied().find(|side| match side.points.map(|point| image[point as usize]) {
            [Some(a), Some(b), Some(c)] => !facets.contains(&sorted([a, b, c], mesh.dim)),
            _ => false,
        })
    })
}
