//! The checksum of a mesh with its regions and boundaries. It is part of the checkpoint format, and the same on any
//! number of ranks.

use crate::Vec3;
use crate::model::Model;
use crate::parallel::{Halo, Message, Places};
use crc32fast::Hasher;

pub fn checksum_of_mesh(model: &Model) -> u32 {
    let own = of_numbers(model) ^ of_positions(model);
    model.ranks().first(Some(own)).unwrap_or(own)
}

/// Has the first rank hash the `bytes` of all items.
fn hash<const N: usize, const M: usize>(
    hasher: &mut Hasher,
    places: &Places,
    bytes: impl Fn(usize) -> [[u8; N]; M],
) where
    [[u8; N]; M]: Message,
{
    places.stream(bytes, |all| hasher.update(all.as_flattened().as_flattened()));
}

fn of_numbers(model: &Model) -> u32 {
    let (complex, mesh, mut hasher) = (&model.complex, &model.complex.mesh, Hasher::new());
    let (cells, pairs) = (complex.cell_places(), mesh.checksum_of_pairs());
    hash(&mut hasher, &cells, |cell| mesh.cells[cell].map(|own| mesh.number_of(own).to_le_bytes()));
    hasher.combine(&Hasher::new_with_initial_len(pairs.value, pairs.length));
    hash(&mut hasher, &cells, |cell| [model.materials.region[cell].to_le_bytes()]);
    let mut numbers = vec![0; cells.count];
    cells.own().for_each(|(cell, place)| numbers[cell] = place as u32);
    for boundary in &model.boundaries {
        let sides = boundary.sides.iter().filter(|side| complex.owns(side.cell));
        let own: Vec<u32> = sides.map(|side| side.cell as u32).collect();
        hash(&mut hasher, &complex.places_of_own(&own), |i| {
            [numbers[own[i] as usize].to_le_bytes()]
        });
    }
    hasher.finalize()
}

fn of_positions(model: &Model) -> u32 {
    let (complex, mesh, mut hasher) = (&model.complex, &model.complex.mesh, Hasher::new());
    let bytes = |point: &Vec3| <[f64; 3]>::from(*point).map(f64::to_le_bytes);
    let own: Vec<u32> = (0..mesh.points.len() as u32).filter(|&point| mesh.owns(point)).collect();
    let (halo, key) =
        (Halo::without_ghosts(model.ranks()), |i: usize| mesh.number_of(own[i]).into());
    let places = Places::new(halo, own.len(), key, mesh.whole_points());
    hash(&mut hasher, &places, |i| bytes(&mesh.points[own[i] as usize]));

    let curved = model.cells_where(|cell| mesh.bows_of(cell).is_some() && complex.owns(cell));
    let bows =
        |i: usize| mesh.bows_of(curved[i] as usize).map(|own| own.all().each_ref().map(bytes));
    complex.places_of_own(&curved).stream(bows, |all| {
        all.iter().flatten().for_each(|own| hasher.update(own.as_flattened().as_flattened()));
    });
    hasher.finalize()
}
