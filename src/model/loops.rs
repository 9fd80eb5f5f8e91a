//! The topology of a coil's cells: their loops, their surfaces, and edge fields that go once along them.

use crate::derham::{Complex, Side};
use crate::linalg::sparse::multiply;
use crate::sets::DisjointSets;
use crate::{Error, Result};
use indexmap::{IndexMap, IndexSet};

/// The pieces of a solid, and its loops less its cavities.
pub struct Genus {
    pub pieces: usize,
    pub loops: i64,
}

impl Genus {
    /// By Euler's formula.
    pub fn of(complex: &Complex, cells: &[u32]) -> Self {
        let mut sets = DisjointSets::new(complex.count(0));
        cells.iter().for_each(|&cell| sets.join_all(complex.vertices(cell as usize)));
        let pieces = complex.components(sets).touched_by(complex.vertices_of(cells)).len();
        let count =
            |degree: usize| complex.halo(degree).total_of(complex.simplices_of(degree, cells));
        let euler = (count(0) + count(2)) as i64 - (count(1) + count(3)) as i64;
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
    let is_uncut = |side: &Side| complex.cuts.binary_search(side).is_err();
    complex.sides().filter(is_in).filter(is_outer).filter(is_uncut).collect()
}

/// Those `sides`, sorted into the patches that hang together.
pub fn patches(complex: &Complex, sides: &[Side]) -> Vec<Vec<Side>> {
    let mut sets = DisjointSets::new(complex.count(0));
    sides.iter().for_each(|&side| sets.join_all(&complex.vertices_on([side])));
    let sets = complex.components(sets);
    let patch_of = |&side: &Side| sets.of(complex.vertices_on([side])[0]);
    let own: IndexSet<u32> = sides.iter().map(patch_of).collect();
    let all = complex.ranks().concatenate(own.into_iter().collect());
    let mut patches: IndexMap<u32, Vec<Side>> =
        all.into_iter().map(|own| (own, Vec::new())).collect();
    sides.iter().for_each(|side| patches[&patch_of(side)].push(*side));
    patches.into_values().collect()
}

/// The cells, ascending, that `seeds` reach through the sides that one `may_enter` by.
pub fn flood(complex: &Complex, seeds: &[u32], may_enter: impl Fn(Side) -> bool) -> Vec<u32> {
    let (neighbours, mut is_reached) = (complex.neighbours(), vec![false; complex.cell_count()]);
    seeds.iter().for_each(|&cell| is_reached[cell as usize] = true);
    complex.cell_halo().collect(&mut is_reached, |own, other| *own |= other);
    complex.cell_halo().settle(&mut is_reached, |is_reached| {
        let mut pending: Vec<usize> =
            (0..is_reached.len()).filter(|&cell| is_reached[cell]).collect();
        while let Some(cell) = pending.pop() {
            let beyond =
                (0..=complex.dim()).filter_map(|corner| neighbours.across(Side { cell, corner }));
            let entered = beyond.filter(|&side| may_enter(side)).map(|side| side.cell);
            pending.extend(entered.filter(|&cell| !std::mem::replace(&mut is_reached[cell], true)));
        }
    });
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
    let cut = complex.all_on(0, cuts);
    if !complex.has_any(&cut) {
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
