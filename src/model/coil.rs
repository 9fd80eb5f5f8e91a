//! Stranded coils: a current spread evenly over a winding, along a direction found from its shape.

use super::Waveform;
use crate::derham::{Complex, Form, QUADRATIC, QuadraturePoint, Side, Space};
use crate::linalg::sparse::{multiply, rows, transpose};
use crate::mesh::Freedom;
use crate::sets::DisjointSets;
use crate::stationary::{GradientProjection, Potentials};
use crate::{Error, Result, Vec3};
use std::sync::Arc;

/// A winding of thin wire, and its current.
#[derive(Clone)]
pub struct Coil {
    pub name: String,
    pub cells: Vec<u32>,
    /// The current density at the points of each of `cells` when one ampere flows.
    pub density: Vec<Vec3>,
    pub current: Waveform,
}

/// Passes of "make the magnitude even, then the divergence zero".
const EVENING_PASSES: usize = 20;

impl Coil {
    /// The line integral of a field like E or A along the wire, which no gauge changes.
    pub fn along_wire(&self, space: Space<QUADRATIC>, values: &[f64]) -> f64 {
        let (cell, per_cell) = (|i: usize| self.cells[i] as usize, space.complex.points_per_cell());
        space
            .product(values, self.cells.len(), cell, |i, at| self.density[i * per_cell + at.number])
    }

    /// In 2D: the density of `turns` through the cells, along +z or round the axis.
    pub fn straight_winding(complex: &Complex, cells: &[u32], turns: f64) -> Vec<Vec3> {
        let of_cell =
            |&cell: &u32| complex.sum_in(cell as usize, |at| at.volume / complex.height(at));
        let density = complex.mesh.axial_sense() * turns / cells.iter().map(of_cell).sum::<f64>();
        vec![Vec3::z() * density; cells.len() * complex.points_per_cell()]
    }

    /// In 3D: the density of `turns` round a ring of cells, anticlockwise about `axis`.
    pub fn closed_winding(
        complex: &Arc<Complex>,
        cells: &[u32],
        turns: f64,
        axis: &Vec3,
    ) -> Result<Vec<Vec3>> {
        let through_seam = circuit_through_seam(complex, cells)?;
        let sector = complex.mesh.seam.as_ref().filter(|_| through_seam.is_some());
        let circuit = through_seam.map_or_else(|| circuit(complex, cells), Ok)?;
        let at = |QuadraturePoint { cell, barycentric, .. }| {
            // Whitney's own element would see a curved cell as straight.
            let (form, simplex) =
                (Form::electric(3), complex.mesh.shape(cell).tangent(&barycentric));
            let terms = form
                .basis(&simplex, &barycentric)
                .into_iter()
                .zip(complex.whitney().gather(cell, &circuit));
            terms.map(|(w, value)| w * value).sum::<Vec3>()
        };
        let circuit: Vec<Vec3> = complex.quadrature_over(cells).map(at).collect();

        // Without its gradient part this is the current in a solid ring, which crowds to the
        // inside of each bend. Wires do not.
        let free = DisjointSets::new(complex.count(0));
        let potentials = Potentials::linear(cells.to_vec(), free).of_full_order(complex, &[]);
        let mut projection =
            GradientProjection::new(complex.clone(), Arc::default(), potentials, 1e-12);
        let mut density = circuit.clone();
        projection.remove_from_cells(&mut density)?;
        for _ in 0..EVENING_PASSES {
            density.iter_mut().for_each(|j| *j = j.try_normalize(0.0).unwrap_or_default());
            projection.remove_from_cells(&mut density)?;
        }

        // The integral of J . circuit is the current through any cut of the ring.
        let ring = complex.unwrap(cells, &[]);
        let origin = ring.centroid(cells[0] as usize);
        let (mut current, mut moment) = (0.0, Vec3::zeros());
        for ((QuadraturePoint { cell, volume, .. }, j), circuit) in
            complex.quadrature_over(cells).zip(&density).zip(&circuit)
        {
            current += volume * j.dot(circuit);
            // A wire that closes only through a periodic seam runs along its axis, not round it.
            let turning = (ring.centroid(cell) - origin).cross(j);
            moment += match sector.map(|seam| seam.repeat.along) {
                Some(turn @ Freedom::Turn { axis, .. }) => {
                    axis * j.dot(&turn.unit_velocity(&ring.centroid(cell)))
                }
                _ if ring.wraps.is_empty() => turning,
                _ => *j,
            } * volume;
        }
        let alignment = moment.normalize().dot(axis);
        if alignment.is_nan() || alignment.abs() < 0.2 {
            let along = crate::text::position(&moment.normalize(), 3);
            return Err(Error::Input(format!(
                "\"axis\" does not pass through the coil, so it gives no sense. The coil's own axis \
                 is {along} or its opposite."
            )));
        }
        let scale = alignment.signum() * turns / current.abs();
        Ok(density.into_iter().map(|j| j * scale).collect())
    }
}

/// The like of [`circuit`] for a ring about a sector's axis, of which `cells` are the sector's share.
fn circuit_through_seam(complex: &Complex, cells: &[u32]) -> Result<Option<Vec<f64>>> {
    let is_in = |side: &Side| cells.binary_search(&(side.cell as u32)).is_ok();
    let cuts = complex.seam.iter().filter(|pair| pair.iter().all(is_in)).map(|pair| pair[0]);
    let cut = complex.vertices_on(cuts);
    if cut.is_empty() {
        return Ok(None);
    }
    let mut pieces = DisjointSets::new(complex.count(0));
    cells.iter().for_each(|&cell| pieces.join_all(complex.vertices(cell as usize)));
    let first = pieces.root(cut[0]);
    let is_one_piece =
        complex.vertices_of(cells).into_iter().all(|vertex| pieces.root(vertex) == first);
    if !is_one_piece || complex.mesh.is_antiperiodic() {
        return Err(Error::Input(
            "a coil may cross a sector's sides only as one ring about its axis, in a field that is not \
             reversed. Cut the sector between the coils, or set the region's \"current_density\" instead."
                .into(),
        ));
    }
    let mut step = vec![0.0; complex.count(0)];
    cut.into_iter().for_each(|vertex| step[vertex as usize] = 1.0);
    Ok(Some(multiply(&complex.derivative(0), &step)))
}

/// An edge field without curl in `cells` whose circulation once round the ring is 1.
///
/// It is 0 on a spanning tree of the edges, and each face with two known edges gives its third.
/// That stalls once for each loop of the region, where an edge is then set to 1.
fn circuit(complex: &Complex, cells: &[u32]) -> Result<Vec<f64>> {
    let all = |degree: usize| complex.simplices_of(degree, cells);
    let (edges, faces) = (all(1), all(2));
    let (gradient, curl) = (complex.derivative(0), complex.derivative(1));
    let faces_at = transpose(&curl);
    let mut values: Vec<Option<f64>> = vec![None; complex.count(1)];
    let mut tree = DisjointSets::new(complex.count(0));
    let mut pieces = all(0).len();
    for &edge in &edges {
        if let [a, b] = *rows(&gradient).columns(edge as usize)
            && tree.join(a, b)
        {
            values[edge as usize] = Some(0.0);
            pieces -= 1;
        }
    }
    // Euler's formula counts the loops of a solid without cavities.
    let euler = (all(0).len() + faces.len()) as i64 - (edges.len() + cells.len()) as i64;
    let loops = pieces as i64 - euler;
    let refuse = |shape: String| {
        Error::Input(format!(
            "a coil must be one closed ring, but its region {shape}. Give each ring a region and a \
             coil of its own, or set the region's \"current_density\" instead."
        ))
    };
    match (pieces, loops) {
        (1, 1) => {}
        (1, ..=0) => return Err(refuse("has no hole".into())),
        (1, _) => return Err(refuse(format!("has {loops} holes"))),
        _ => return Err(refuse(format!("is in {pieces} pieces"))),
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
    Err(refuse("is knotted".into()))
}
