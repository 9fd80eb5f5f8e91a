//! Models that cannot mean what their author meant, found before the run.

mod travel;
mod wall_data;

pub use travel::{Room, forecast};

use crate::derham::Side;
use crate::formula::Interval;
use crate::model::{Clock, Displacement, Model, Motion, Schedule};
use crate::text::{listing, position, short};
use crate::{Error, Result};
use std::collections::BTreeSet;

/// The warnings; or an error, if no result of the run could be right.
pub fn find(model: &Model, interfaces: &[Vec<Side>]) -> Result<Vec<String>> {
    let mut warnings = wall_data::check(model)?;
    check_walls_at_seam(model)?;
    warnings.extend(pieces(model));
    warnings.extend(unpaired_sides(model));
    warnings.extend(displaced_materials(model, interfaces)?);
    warnings.extend(missed_pulse(model));
    warnings.extend(crate::circuit::doubts(model)?);
    warnings.extend(super::fluid::doubts(model)?);
    Ok(warnings)
}

/// A wall's data must be as symmetric as the sector.
fn check_walls_at_seam(model: &Model) -> Result<()> {
    let (complex, mesh) = (&model.complex, &model.complex.mesh);
    let Some(seam) = &mesh.seam else { return Ok(()) };
    for boundary in &model.boundaries {
        let Some(field) = boundary.condition.data() else { continue };
        let points_of = |&side: &Side| {
            complex.vertices_in(side).map(move |own| mesh.cells[side.cell][own.local])
        };
        let points: BTreeSet<u32> = boundary.sides.iter().flat_map(points_of).collect();
        let pairs =
            seam.pairs.iter().filter(|pair| pair.iter().all(|point| points.contains(point)));
        let ends: Vec<_> =
            pairs.map(|pair| pair.map(|point| mesh.points[point as usize])).collect();
        let on_wall: Vec<_> =
            boundary.sides.iter().map(|&side| complex.panel(side).centre()).collect();
        for share in [0.382, 0.917] {
            model.check_images(field, share * model.timing.end, &ends, &on_wall)?;
        }
    }
    Ok(())
}

fn pieces(model: &Model) -> Option<String> {
    let complex = &model.complex;
    let pieces = model.connected(&model.cells_where(|_| true), &[]);
    let names = Vec::from_iter(pieces.touched_by(0..complex.count(0) as u32));
    let (&[first, second, ..], count) = (&names[..], names.len()) else { return None };
    let describe = |piece: u32| {
        let is_in = |cell: usize| pieces.of(complex.vertices(cell)[0]) == piece;
        let regions = model.regions.iter().filter(|region| model.has_cell_in(region, is_in));
        let names: Vec<&String> = regions.map(|region| &region.name).collect();
        let vertex = (0..complex.count(0)).find(|&own| pieces.of(own as u32) == piece);
        let place = model.ranks().first_point(vertex.map(|own| complex.midpoint(0, own)));
        format!(
            "one with {} at {}",
            listing(&names),
            position(&place.unwrap_or_default(), model.dim())
        )
    };
    Some(format!(
        "the mesh is in {count} unconnected pieces, so no field passes between them: {}, and {}. Mesh the space \
         between them too. Gmsh saves only what is in a physical group, so give every gap one.",
        describe(first),
        describe(second)
    ))
}

/// Sides that face each other across a period, yet are walls because nothing was said of them.
fn unpaired_sides(model: &Model) -> Option<String> {
    let (complex, mesh) = (&model.complex, &model.complex.mesh);
    let is_unlisted = |name: &str| name.eq_ignore_ascii_case("default") || name == "the rest";
    let walls = model.boundaries.iter().filter(|boundary| is_unlisted(&boundary.name));
    let (repeats, mut facing, mut beyond) = (mesh.repeats(), Vec::new(), Vec::new());
    for &side in walls.flat_map(|boundary| &boundary.sides).filter(|_| !repeats.is_empty()) {
        let simplex = mesh.simplex(side.cell);
        let normal = simplex.facet_normal(side.corner).normalize();
        let middle = complex.midpoint(mesh.dim - 1, complex.facet(side));
        let outside = middle + normal * (1e-3 * simplex.thickness());
        for (repeat, way) in repeats.iter().flat_map(|repeat| [1.0, -1.0].map(|way| (repeat, way)))
        {
            if normal.dot(&repeat.along.unit_velocity(&middle).normalize()) * way < -0.2 {
                let motion = repeat.image(way).motion;
                facing.push([middle, motion.of_point(&middle)]);
                beyond.push(motion.of_point(&outside));
            }
        }
    }
    let found = complex.look_up(&beyond, |_| ()).iter().position(Option::is_some);
    model.ranks().first(found.map(|i| {
        format!(
            "the periodic sides are paired only in part: the boundary at {} faces that at {}, but both are \
             walls. Give every part of the sides a Periodic statement, and mesh again. If they are meant to be \
             walls, list them under \"boundaries\".",
            position(&facing[i][0], mesh.dim),
            position(&facing[i][1], mesh.dim)
        )
    }))
}

fn displaced_materials(model: &Model, interfaces: &[Vec<Side>]) -> Result<Vec<String>> {
    const REMEDY: &str = "A fixed mesh can model only motion that leaves the materials in place: a disc, a \
                          fluid, or a plate or tube that runs through the whole model. Any other part must be \
                          in a body with \"moves_mesh\": true.";
    let mut warnings = Vec::new();
    for (region, interface) in model.regions.iter().zip(interfaces) {
        let (name, place) = (&region.name, |point| position(&point, model.dim()));
        let fault = match model.displacement(region, interface)? {
            None => continue,
            Some(Displacement::Surface(point)) => {
                format!(
                    "the velocity of \"{name}\" carries it into another material at {}.",
                    place(point)
                )
            }
            Some(Displacement::Material(point)) => format!(
                "the material of \"{name}\" varies along its motion, as at {}, and will not move with it.",
                place(point)
            ),
            Some(Displacement::Remanence(point)) => {
                let fault = format!(
                    "\"{name}\" is a moving magnet, but on a fixed mesh its remanence, as at {}, does not turn or \
                     move with it, so it would induce nothing.",
                    place(point)
                );
                if matches!(region.motion, Motion::Body(_)) && model.has_conductors() {
                    return Err(Error::Input(format!("{fault} {REMEDY}")));
                }
                fault
            }
        };
        warnings.push(format!("{fault} {REMEDY}"));
    }
    Ok(warnings)
}

/// A pulse that falls between two fixed steps.
fn missed_pulse(model: &Model) -> Option<String> {
    const MOST_STEPS: usize = 100_000;
    let (timing, schedule) = (&model.timing, Schedule::new(model));
    if timing.adaptive.is_some() || !timing.analysis.is_transient() || schedule.is_empty() {
        return None;
    }
    let next = |now: f64| {
        let clock = Clock { time: now, ..Clock::default() };
        (now < timing.end)
            .then(|| Interval { low: now, high: timing.next_step(clock, timing.step, None).time })
    };
    std::iter::successors(next(0.0), |span| next(span.high)).take(MOST_STEPS).find_map(|span| {
        Some(format!(
            "{} rises and falls within the step from t = {} to {}, which passes over that. Shorten the step, or \
             give \"time\" a \"tolerance\".",
            schedule.missed(span)?,
            short(span.low),
            short(span.high)
        ))
    })
}
