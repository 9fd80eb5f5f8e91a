//! An edge field that goes once round a ring of cells.

use super::loops::misshapen;
use crate::Result;
use crate::derham::Complex;
use crate::linalg::Sparse;
use crate::linalg::sparse::{from_rows, rows, transpose};
use crate::sets::DisjointSets;
use serde::{Deserialize, Serialize};

/// An edge or a face, with the signs of its boundary's, all by their numbers among those of all ranks.
#[derive(Serialize, Deserialize)]
struct Incidence {
    number: u32,
    boundary: Vec<(u32, i8)>,
}

/// An edge field without curl in `cells` whose circulation once round the ring is 1.
///
/// The search is a serial one, so the first rank does it, on the ring's edges and faces alone.
pub fn round_ring(complex: &Complex, cells: &[u32]) -> Result<Vec<f64>> {
    let (ranks, numbers) = (
        complex.ranks(),
        [0, 1, 2].map(|degree| complex.halo(degree).numbers(complex.count(degree))),
    );
    let gathered = |degree: usize| -> Vec<Incidence> {
        let derivative = complex.derivative(degree - 1);
        let incidence = |simplex: usize| {
            let boundary = rows(&derivative).entries(simplex);
            let boundary =
                boundary.map(|(own, sign)| (numbers[degree - 1].of[own], sign)).collect();
            Incidence { number: numbers[degree].of[simplex], boundary }
        };
        let all = complex.simplices_of(degree, cells).into_iter().map(|own| own as usize);
        let own = all.filter(|&own| complex.halo(degree).owns(own)).map(incidence);
        ranks.gather(own.collect::<Vec<_>>()).into_iter().flatten().collect()
    };
    let (edges, faces) = (gathered(1), gathered(2));
    let crossing: Vec<(u32, f64)> = ranks.on_first(|| {
        let values = edges.iter().map(|edge| edge.number).zip(circulation(&edges, &faces)?);
        Ok(values.filter(|own| own.1 != 0.0).collect())
    })?;
    let value =
        |number: &u32| crossing.binary_search_by_key(number, |own| own.0).map(|i| crossing[i].1);
    Ok(numbers[1].of.iter().map(|number| value(number).unwrap_or(0.0)).collect())
}

/// It is 0 on a spanning tree of the `edges`, which ascend, and each face with two known edges gives its third.
/// That stalls once for each loop of the region, where an edge is then set to 1.
fn circulation(edges: &[Incidence], faces: &[Incidence]) -> Result<Vec<f64>> {
    let mut vertices: Vec<u32> =
        edges.iter().flat_map(|edge| &edge.boundary).map(|end| end.0).collect();
    vertices.sort_unstable();
    vertices.dedup();
    let mut tree = DisjointSets::new(vertices.len());
    let mut joins = |edge: &Incidence| match edge.boundary[..] {
        [(a, _), (b, _)] => {
            let [a, b] = [a, b].map(|end| vertices.partition_point(|&own| own < end) as u32);
            tree.join(a, b)
        }
        _ => false,
    };
    let mut values: Vec<Option<f64>> =
        edges.iter().map(|edge| joins(edge).then_some(0.0)).collect();
    let curl: Sparse<i8> = from_rows((faces.len(), edges.len()), |face, entries| {
        let place = |number: u32| edges.partition_point(|edge| edge.number < number) as u32;
        entries.extend(faces[face].boundary.iter().map(|&(edge, sign)| (place(edge), sign)));
    });
    let faces_at = transpose(&curl);

    let spread = |values: &mut [Option<f64>]| {
        let mut pending: Vec<usize> = (0..faces.len()).collect();
        while let Some(face) = pending.pop() {
            let mut unknown = rows(&curl).entries(face).filter(|&(edge, _)| values[edge].is_none());
            let (Some((edge, sign)), None) = (unknown.next(), unknown.next()) else { continue };
            let known =
                rows(&curl).entries(face).filter_map(|(e, s)| Some(values[e]? * f64::from(s)));
            values[edge] = Some(-known.sum::<f64>() / f64::from(sign));
            pending.extend(rows(&faces_at).entries(edge).map(|entry| entry.0));
        }
    };
    spread(&mut values);
    // In a knotted ring it can stall early, and the edge chosen may then be the wrong one.
    for seed in (0..edges.len()).filter(|&edge| values[edge].is_none()).take(50) {
        let mut trial = values.clone();
        trial[seed] = Some(1.0);
        spread(&mut trial);
        let Some(trial) = trial.into_iter().collect::<Option<Vec<f64>>>() else { continue };
        if (0..faces.len()).all(|face| rows(&curl).times(face, &trial) == 0.0) {
            return Ok(trial);
        }
    }
    Err(misshapen("is knotted"))
}
