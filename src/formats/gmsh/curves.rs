//! From the nodes on the edges of higher-order elements to the bows of the simplices.

use super::sections::{MshElement, MshFile};
use crate::Vec3;
use crate::mesh::{Bows, EdgeBows, Mesh, Shape, edge_ends, in_plane};
use rayon::prelude::*;

/// A bow under this share of its edge is the rounding of the file's coordinates.
const STRAIGHT: f64 = 1e-5;

/// The bows of the cells of a `mesh` whose points are still the file's nodes. Empty if none is curved.
pub fn bows(
    contents: &MshFile,
    mesh: &Mesh,
    notes: &mut Vec<String>,
) -> Result<Vec<Option<Box<Bows>>>, String> {
    let mut of_edges = EdgeBows::new();
    for element in contents.elements.iter().filter(|element| element.shape.dim() == mesh.dim) {
        add_element(element, &mesh.points, &mut of_edges)?;
    }
    if of_edges.is_empty() {
        return Ok(Vec::new());
    }
    let drawn = of_cells(mesh, &of_edges);
    let curved = mesh.curve_layers(&mut of_edges);
    let followed = of_cells(mesh, &of_edges);
    // A mesher may have untangled an odd thin cell in a way of its own.
    if curved == 0 || folds(mesh, &followed) > folds(mesh, &drawn) {
        return Ok(drawn);
    }
    notes.push(format!("{curved} edges in thin cells were curved like the surface above them"));
    Ok(followed)
}

fn of_cells(mesh: &Mesh, of_edges: &EdgeBows) -> Vec<Option<Box<Bows>>> {
    let of_cell = |cell: &[u32; 4]| {
        let bow = |i: usize, j: usize| of_edges.get(&edge_ends(cell[i], cell[j])).copied();
        Bows::new(mesh.dim, |i, j| in_plane(bow(i, j).unwrap_or_default(), mesh.dim))
    };
    mesh.cells.par_iter().map(of_cell).collect()
}

/// The number of cells that these `bows` would fold.
fn folds(mesh: &Mesh, bows: &[Option<Box<Bows>>]) -> usize {
    let fold = |cell: usize| mesh.shape(cell).with_bows(bows[cell].as_deref()).fold();
    (0..bows.len()).into_par_iter().filter_map(fold).count()
}

/// Enters the bows of an element's edges, and of the diagonals along which it may be split.
fn add_element(
    element: &MshElement,
    points: &[Vec3],
    of_edges: &mut EdgeBows,
) -> Result<(), String> {
    let (shape, corners) = (element.shape, &element.corners);
    let per_edge = element.on_edges.len() / shape.edges().len();
    if per_edge == 0 {
        return Ok(());
    }
    let point = |node: u32| points.get(node as usize).copied();
    let mut bows = Vec::new();
    for (ends, nodes) in shape.edges().iter().zip(element.on_edges.chunks(per_edge)) {
        let nodes = [&[corners[ends[0]]], nodes, &[corners[ends[1]]]].concat();
        let along: Option<Vec<Vec3>> = nodes.into_iter().map(point).collect();
        let missing = || format!("element {} has a node that is not in the file.", element.tag);
        bows.push(bow_through(&along.ok_or_else(missing)?));
    }
    let mut enter = |ends: [usize; 2], bow: Vec3| {
        if bow != Vec3::zeros() {
            of_edges.insert(edge_ends(corners[ends[0]], corners[ends[1]]), bow);
        }
    };
    let within = |face: &[usize]| -> Vec3 {
        let all = shape.edges().iter().zip(&bows);
        all.filter(|(ends, _)| ends.iter().all(|end| face.contains(end))).map(|pair| pair.1).sum()
    };
    shape.edges().iter().zip(&bows).for_each(|(&ends, &bow)| enter(ends, bow));
    // A diagonal bows as the middle of its face or brick does, which blends the edges' bows.
    for face in shape.faces().iter().filter(|face| face.len() == 4) {
        (0..2).for_each(|i| enter([face[i], face[i + 2]], within(face) / 2.0));
    }
    if shape == Shape::Hexahedron {
        let bow = bows.iter().sum::<Vec3>() / 4.0;
        [[0, 6], [1, 7], [2, 4], [3, 5]].into_iter().for_each(|ends| enter(ends, bow));
    }
    Ok(())
}

/// That of the polynomial through evenly spaced nodes, by Lagrange's formula.
fn bow_through(nodes: &[Vec3]) -> Vec3 {
    let last = nodes.len() - 1;
    let weight = |own: usize| {
        let others = (0..=last).filter(|&other| other != own).map(|other| other as f64);
        others.map(|other| (last as f64 / 2.0 - other) / (own as f64 - other)).product::<f64>()
    };
    let chord = nodes[last] - nodes[0];
    let bow = (1..=last).map(|i| (nodes[i] - nodes[0]) * weight(i)).sum::<Vec3>() - chord / 2.0;
    if bow.norm() > STRAIGHT * chord.norm() { bow } else { Vec3::zeros() }
}
