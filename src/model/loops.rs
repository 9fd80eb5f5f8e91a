//! The topology of a coil's cells: their loops, their surfaces, and edge fields that go once along them.

use crate::derham::{Complex, Side};
use crate::linalg::sparse::{multiply, rows, transpose};
use crate::sets::DisjointSets;
use crate::{Error, Result};
use indexmap::IndexMap;

/// The pieces of a solid, and its loops less its cavities.
pub struct Genus {
    pub pieces: usize,
    pub loops: i64,
}

impl Genus {
    /// By Euler's formula.
    pub fn of(complex: &Complex, cells: &[u32]) -> Self {
        let (mut sets, vertices) =
            (DisjointSets::new(complex.count(0)), complex.vertices_of(cells));
        cells.iter().for_each(|&cell| sets.join_all(complex.vertices(cell as usize)));
        let pieces = vertices.iter().filter(|&&vertex| sets.root(vertex) == vertex).count();
        let count = |degree: usize| complex.simplices_of(degree, cells).len();
        let euler = (vertices.len() + count(2)) as i64 - (count(1) + cells.len()) as i64;
        Self { pieces, loops: pieces as i64 - euler }
    }
}

/// The error for a region with this `fault`.
pub fn misshapen(fault: &str) -> Error {
    Error::Input(format!(
        "a coil must be one ring, one piece between two \"terminals\", or a shell round a toroid's core, but \
         its region {fault}. Give each winding a region and a coil of its own, or set the region's \
         \"current_density\" instead."
    ))
}

/// The sides of `cells`, which ascend, that have none of them beyond.
pub fn surface_of(complex: &Complex, cells: &[u32]) -> Vec<Side> {
    let neighbours = complex.neighbours();
    let is_in = |side: &Side| cells.binary_search(&(side.cell as u32)).is_ok();
    let is_outer = |side: &Side| !neighbours.across(*side).as_ref().is_some_and(is_in);
    complex.sides().filter(is_in).filter(is_outer).collect()
}

/// Those `sides`, sorted into the patches that hang together.
pub fn patches(complex: &Complex, sides: &[Side]) -> Vec<Vec<Side>> {
    let mut sets = DisjointSets::new(complex.count(0));
    sides.iter().for_each(|&side| sets.join_all(&complex.vertices_on([side])));
    let mut patches = IndexMap::<u32, Vec<Side>>::new();
    for &side in sides {
        patches.entry(sets.root(complex.vertices_on([side])[0])).or_default().push(side);
    }
    patches.into_values().collect()
}

/// The cells, ascending, that `seeds` reach through the sides that one `may_enter` by.
pub fn flood(complex: &Complex, seeds: &[u32], may_enter: impl Fn(Side) -> bool) -> Vec<u32> {
    let (neighbours, mut is_reached) = (complex.neighbours(), vec![false; complex.cell_count()]);
    let mut pending: Vec<usize> = seeds.iter().map(|&cell| cell as usize).collect();
    while let Some(cell) = pending.pop() {
        if !std::mem::replace(&mut is_reached[cell], true) {
            let beyond =
                (0..=complex.dim()).filter_map(|corner| neighbours.across(Side { cell, corner }));
            pending.extend(beyond.filter(|&side| may_enter(side)).map(|side| side.cell));
        }
    }
    (0..complex.cell_count() as u32).filter(|&cell| is_reached[cell as usize]).collect()
}

/// The gradient of the function that is 1 at these `vertices`, and 0 at the others.
pub fn towards(complex: &Complex, vertices: &[u32]) -> Vec<f64> {
    let mut step = vec![0.0; complex.count(0)];
    vertices.iter().for_each(|&vertex| step[vertex as usize] = 1.0);
    multiply(&complex.derivative(0), &step)
}

/// The like of [`round_ring`] for a ring about a sector's axis, of which `cells` are the sector's share.
pub fn through_seam(complex: &Complex, cells: &[u32]) -> Result<Option<Vec<f64>>> {
    let is_in = |side: &Side| cells.binary_search(&(side.cell as u32)).is_ok();
    let cuts = complex.seam.iter().filter(|pair| pair.iter().all(is_in)).map(|pair| pair[0]);
    let cut = complex.vertices_on(cuts);
    if cut.is_empty() {
        return Ok(None);
    }
    if Genus::of(complex, cells).pieces > 1 || complex.mesh.is_antiperiodic() {
        return Err(Error::Input(
            "a coil may cross a sector's sides only as one ring about its axis, in a field that is not \
             reversed. Cut the sector between the coils, or set the region's \"current_density\" instead."
                .into(),
        ));
    }
    Ok(Some(towards(complex, &cut)))
}

/// An edge field without curl in `cells` whose circulation once round the ring is 1.
///
/// It is 0 on a spanning tree of the edges, and each face with two known edges gives its third.
/// That stalls once for each loop of the region, where an edge is then set to 1.
pub fn round_ring(complex: &Complex, cells: &[u32]) -> Result<Vec<f64>> {
    let all = |degree: usize| complex.simplices_of(degree, cells);
    let (edges, faces) = (all(1), all(2));
    let (gradient, curl) = (complex.derivative(0), complex.derivative(1));
    let faces_at = transpose(&curl);
    let mut values: Vec<Option<f64>> = vec![None; complex.count(1)];
    let mut tree = DisjointSets::new(complex.count(0));
    for &edge in &edges {
        if let [a, b] = *rows(&gradient).columns(edge as usize)
            && tree.join(a, b)
        {
            values[edge as usize] = Some(0.0);
        }
    }

    let spread = |values: &mut [Option<f64>], mut pending: Vec<usize>| {
        while let Some(face) = pending.pop() {
            let mut unknown = rows(&curl).entries(face).filter(|&(edge, _)| values[edge].is_none());
            let (Some((edge, sign)), None) = (unknown.next(), unknown.next()) else { continue };
            let known =
                rows(&curl).entries(face).filter_map(|(e, s)| Some(values[e]? * f64::from(s)));
            values[edge] = Some(-known.sum::<f64>() / f64::from(sign));
            let around = rows(&faces_at).entries(edge).map(|entry| entry.0);
            pending.extend(around.filter(|&face| faces.binary_search(&(face as u32)).is_ok()));
        }
    };
    let every_face = || faces.iter().map(|&face| face as usize).collect();
    spread(&mut values, every_face());
    // In a knotted ring it can stall early, and the edge chosen may then be the wrong one.
    for &seed in edges.iter().filter(|&&edge| values[edge as usize].is_none()).take(50) {
        let mut trial = values.clone();
        trial[seed as usize] = Some(1.0);
        spread(&mut trial, every_face());
        let is_whole = edges.iter().all(|&edge| trial[edge as usize].is_some());
        let trial: Vec<f64> = trial.into_iter().map(Option::unwrap_or_default).collect();
        if is_whole && faces.iter().all(|&face| rows(&curl).times(face as usize, &trial) == 0.0) {
            return Ok(trial);
        }
    }
    Err(misshapen("is knotted"))
}
