//! Boundary data that disagree where two boundaries meet, or across a periodic seam.
//!
//! An unknown there can take only one value. The difference becomes a false flux through the
//! facets beside it, which is compared with the flux that the data are meant to give.

use crate::Vec3;
use crate::derham::{Form, OrientedFace, Side};
use crate::model::{Boundary, Condition, Initial, Model};
use crate::text::position;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Shares of the run's length that no period of a source divides.
const TIMES: [f64; 4] = [0.0731, 0.382, 0.707, 1.0];

/// What is compared.
#[derive(Clone, Copy, PartialEq)]
enum Datum {
    /// A at t = 0, which only a start from the boundary data sees.
    FirstPotential,
    PotentialChange,
    ElectricField,
}

pub fn check(model: &Model) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    if model.boundaries.iter().all(|boundary| boundary.condition.data().is_none()) {
        return Ok(warnings);
    }
    let mut walls: Vec<&Boundary> =
        model.boundaries.iter().filter(|b| b.condition.fixes_e()).collect();
    walls.sort_by_key(|wall| wall.condition.data().is_some());
    let mut said = vec![false; walls.len()];
    for datum in [Datum::FirstPotential, Datum::PotentialChange, Datum::ElectricField] {
        let times = match (datum, &model.initial) {
            (Datum::FirstPotential, Initial::Zero | Initial::Magnetostatic) => &[0.0][..],
            (Datum::FirstPotential, _) => continue,
            _ => &TIMES,
        };
        let mut tallies = vec![Tally::default(); walls.len()];
        for share in times {
            // A formula that fails at a later time is reported when the run gets there.
            compare(model, &walls, datum, share * model.timing.end, &mut tallies).ok();
        }
        for (i, own) in tallies.into_iter().enumerate() {
            let tally =
                model.ranks().all_gather(own).into_iter().fold(Tally::default(), Tally::plus);
            let warning = tally.verdict(model, walls[i], &walls)?.filter(|_| !said[i]);
            said[i] |= warning.is_some();
            warnings.extend(warning);
        }
    }
    warnings.extend(model.boundaries.iter().filter_map(|boundary| jump_of_h(model, boundary)));
    Ok(warnings)
}

/// A wall's value for one unknown in one of its sides.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Claim {
    wall: usize,
    point: [f64; 3],
    value: f64,
}

/// Sums of |flux| over a wall's facets.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Tally {
    meant: f64,
    /// The sum of the sizes of the unknowns, which sets the level of rounding.
    terms: f64,
    at_seams: Conflict,
    at_corners: Conflict,
}

/// The flux by which claims were overruled.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Conflict {
    flux: f64,
    /// The claim that was overruled by the most, and the one that holds.
    worst: Option<[Claim; 2]>,
}

fn compare(
    model: &Model,
    walls: &[&Boundary],
    datum: Datum,
    time: f64,
    tallies: &mut [Tally],
) -> Result<()> {
    let (complex, form) = (&model.complex, Form::electric(model.dim()));
    let gives_e = |wall: usize| matches!(walls[wall].condition, Condition::ElectricField(_));
    let in_side = |side: &Side| form.next().boundary(model.dim() - side.corner);
    let mut holders: HashMap<u32, Claim> = HashMap::new();
    for (wall, Boundary { sides, condition, .. }) in walls.iter().enumerate() {
        let middle = |side: &Side, local: usize| {
            let (corners, support) = (complex.mesh.corners(side.cell), form.supports()[local]);
            support.iter().map(|&corner| corners[corner]).sum::<Vec3>() / support.len() as f64
        };
        let points: Vec<Vec3> = sides
            .iter()
            .flat_map(|side| in_side(side).map(|face| middle(side, face.local)))
            .collect();
        let mut samples = points.iter().zip(values(model, condition, datum, &points, time)?);
        for side in sides {
            // A ghost's claims hold too, but it is its owner that counts them.
            let (corners, mut uncounted) = (complex.mesh.corners(side.cell), Tally::default());
            let tally = if complex.owns(side.cell) { &mut tallies[wall] } else { &mut uncounted };
            let mut flux = 0.0;
            for (OrientedFace { local, sign, .. }, (&point, value)) in
                in_side(side).zip(&mut samples)
            {
                let own = Claim {
                    wall,
                    point: point.into(),
                    value: value.dot(&form.extent(&corners, local)),
                };
                let holder =
                    *holders.entry(complex.simplices(form.degree, side.cell)[local]).or_insert(own);
                flux += f64::from(sign) * own.value;
                tally.terms += own.value.abs();
                let is_rate = gives_e(wall) || gives_e(holder.wall);
                if datum == Datum::FirstPotential || is_rate == (datum == Datum::ElectricField) {
                    let is_seam = holder.wall == wall || holder.point != own.point;
                    if is_seam { &mut tally.at_seams } else { &mut tally.at_corners }
                        .add([own, holder]);
                }
            }
            tally.meant += flux.abs();
        }
    }
    Ok(())
}

fn values(
    model: &Model,
    condition: &Condition,
    datum: Datum,
    points: &[Vec3],
    time: f64,
) -> Result<Vec<Vec3>> {
    match (datum, condition) {
        (Datum::ElectricField, _) => condition.e_or_h(points, time, 1e-6 * model.timing.step),
        (Datum::FirstPotential, Condition::VectorPotential(field)) => field.sample(points, 0.0),
        (Datum::PotentialChange, Condition::VectorPotential(field)) => {
            let both = field.sample(points, time)?.into_iter().zip(field.sample(points, 0.0)?);
            Ok(both.map(|(now, first)| now - first).collect())
        }
        _ => Ok(vec![Vec3::zeros(); points.len()]),
    }
}

impl Conflict {
    fn add(&mut self, claims: [Claim; 2]) {
        let size = |[own, holder]: [Claim; 2]| (own.value - holder.value).abs();
        self.flux += size(claims);
        if size(claims) > self.worst.map_or(0.0, size) {
            self.worst = Some(claims);
        }
    }

    fn plus(mut self, other: Self) -> Self {
        let flux = self.flux + other.flux;
        other.worst.into_iter().for_each(|claims| self.add(claims));
        Self { flux, ..self }
    }
}

impl Tally {
    fn plus(self, other: Self) -> Self {
        Self {
            meant: self.meant + other.meant,
            terms: self.terms + other.terms,
            at_seams: self.at_seams.plus(other.at_seams),
            at_corners: self.at_corners.plus(other.at_corners),
        }
    }

    fn verdict(
        &self,
        model: &Model,
        wall: &Boundary,
        walls: &[&Boundary],
    ) -> Result<Option<String>> {
        let Some(origin) = wall.condition.data().map(|field| field.origin()) else {
            return Ok(None);
        };
        let (place, rounding) =
            (|claim: Claim| position(&claim.point.into(), model.dim()), 1e-5 * self.terms);
        let exceeds =
            |conflict: &Conflict, share: f64| conflict.flux > share * self.meant + rounding;
        let judge = |message: String, refuses: bool| {
            if refuses { Err(Error::Input(message)) } else { Ok(Some(message)) }
        };
        if let Some([own, holder]) = self.at_seams.worst.filter(|_| exceeds(&self.at_seams, 0.01)) {
            let message = format!(
                "{origin}: the value differs at the periodic images {} and {}, so a false flux would pass the \
                 wall at the seam. Check the period. A field with a net flux through a periodic wall has no \
                 periodic potential: give it as \"initial\": {{\"b\": ...}}, between perfect conductors.",
                place(own),
                place(holder)
            );
            return judge(message, exceeds(&self.at_seams, 0.2));
        }
        let Some([own, holder]) = self.at_corners.worst.filter(|_| exceeds(&self.at_corners, 0.05))
        else {
            return Ok(None);
        };
        let other = walls[holder.wall];
        let kind = if other.condition.data().is_some() {
            "has another value"
        } else {
            "is a perfect conductor"
        };
        let message = format!(
            "{origin}: at the corner {}, \"{}\" meets \"{}\", which {kind} and holds there. That cancels the \
             applied field: its flux returns through the cells at the corner. Give both boundaries the same \
             formula, or make the other a \"magnetic_wall\".",
            place(own),
            wall.name,
            other.name
        );
        // A potential without flux of its own may be meant to send one through the corner.
        let applies_field =
            matches!(wall.condition, Condition::VectorPotential(_)) && self.meant > rounding;
        judge(message, applies_field && exceeds(&self.at_corners, 0.5))
    }
}

/// A given H only loads the facets, so a jump at a seam is a line of false source.
fn jump_of_h(model: &Model, boundary: &Boundary) -> Option<String> {
    let (complex, mesh) = (&model.complex, &model.complex.mesh);
    let Condition::MagneticField(field) = &boundary.condition else { return None };
    let (mut first_images, mut pairs, mut normals) = (HashMap::new(), Vec::new(), Vec::new());
    for &side in boundary.sides.iter().filter(|_| !mesh.periodic.is_empty()) {
        for vertex in complex.vertices_in(side) {
            let point = mesh.corners(side.cell)[vertex.local];
            pairs.extend([point, *first_images.entry(vertex.global).or_insert(point)]);
            normals.push(mesh.simplex(side.cell).facet_normal(side.corner).normalize());
        }
    }
    let samples: Vec<Vec<Vec3>> = TIMES
        .iter()
        .filter_map(|share| field.sample(&pairs, share * model.timing.end).ok())
        .collect();
    let size = model.ranks().max(samples.iter().flatten().map(Vec3::norm).fold(0.0, f64::max));
    let jumps = |&i: &usize| {
        samples.iter().any(|h| (h[2 * i] - h[2 * i + 1]).cross(&normals[i]).norm() > 0.05 * size)
    };
    model.ranks().first((0..normals.len()).find(jumps).map(|i| {
        format!(
            "{}: the value differs at the periodic images {} and {}, so H jumps at the seam. Check the period.",
            field.origin(),
            position(&pairs[2 * i], mesh.dim),
            position(&pairs[2 * i + 1], mesh.dim)
        )
    }))
}
