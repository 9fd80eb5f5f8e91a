//! The field at t = 0.

use super::fluxes::{Fluxes, largest_flux};
use super::linkage;
use super::load::Load;
use super::magnetostatic::{self, Fit, WallPotential};
use super::moving_start::{check_moving_walls, check_rims, potential_for_joints};
use super::newton::NewtonOutcome;
use super::operator::StepOperator;
use super::solenoidal::remove_divergence;
use super::walls::Walls;
use crate::derham::Accuracy;
use crate::formula::Field;
use crate::linalg::Sparse;
use crate::linalg::sparse::rows;
use crate::linalg::vector::largest;
use crate::model::{Boundary, Condition, Initial, Model};
use crate::text::position;
use crate::{Error, Result, Vec3};

/// The field that a run starts from.
pub struct Start {
    pub fluxes: Fluxes,
    /// A with B = curl A, if it is known.
    pub potential: Option<Vec<f64>>,
    /// The applied potential that the walls' fluxes already reflect.
    pub applied: Vec<f64>,
    /// For each coil, the part of its flux linkage that the potential cannot hold; empty if none.
    pub uniform_linkages: Vec<f64>,
    pub warnings: Vec<String>,
    pub outcome: NewtonOutcome,
}

pub fn start(
    model: &Model,
    operator: &StepOperator,
    curl: &Sparse<i8>,
    load: &Load,
) -> Result<Start> {
    let (complex, walls) = (&model.complex, &operator.walls);
    let (mut warnings, mut uniform_linkages) = (Vec::new(), Vec::new());
    let mut outcome = NewtonOutcome::default();
    let from_potential = |mut potential: Vec<f64>| -> Result<_> {
        model.halo().share(&mut potential);
        Ok((Fluxes::zero(complex).plus_curl(complex, curl, &mut potential)?, Some(potential)))
    };
    let (fluxes, potential) = match &model.initial {
        Initial::Zero => from_potential(vec![0.0; model.unknowns()])?,
        Initial::VectorPotential(field) => {
            model.ranks().agree(check_periodic(model, field))?;
            model.check_seam(field, 0.0)?;
            let mut potential = model.ranks().agree(model.electric().interpolate(field))?;
            operator.constraints.ties.iter().for_each(|ties| ties.impose(&mut potential));
            from_potential(potential)?
        }
        Initial::B(field) if !complex.joints.is_empty() => {
            model.check_seam(field, 0.0)?;
            let given = from_formula(model, field, &mut warnings)?.in_cells(complex);
            from_potential(potential_for_joints(model, walls, curl, field, &given)?)?
        }
        Initial::Magnetostatic => {
            let given = WallPotential { walls, values: &walls.potential(model, 0.0)? };
            let potential;
            (potential, outcome) = magnetostatic::of_sources(model, curl, load, given)?;
            from_potential(potential)?
        }
        Initial::B(field) => {
            model.check_seam(field, 0.0)?;
            let fluxes = from_formula(model, field, &mut warnings)?;
            let fit = potential_of(model, walls, curl, &fluxes)?;
            if let Some(fit) = fit.as_ref().filter(|fit| !fit.is_whole) {
                uniform_linkages = linkage::of_net_flux(model, curl, fit, &mut warnings)?;
            }
            (fluxes, fit.map(|fit| fit.potential))
        }
    };
    check_moving_walls(model, &fluxes)?;
    let applied = applied_at_start(model, walls, curl, &fluxes, &mut warnings)?;
    potential.iter().try_for_each(|own| check_rims(model, walls, own, &applied, &fluxes))?;
    Ok(Start { fluxes, potential, applied, uniform_linkages, warnings, outcome })
}

/// Whether the helicity is an invariant of the gauge: no flux ever crosses the boundary.
pub fn is_closed(model: &Model, fluxes: &Fluxes) -> bool {
    let (complex, values) = (&model.complex, fluxes.values());
    let crossing = largest(complex.boundary.len(), |i| values[complex.facet(complex.boundary[i])]);
    let is_passive =
        |boundary: &Boundary| matches!(boundary.condition, Condition::PerfectConductor);
    model.boundaries.iter().all(is_passive)
        && model.ranks().max(crossing) <= 1e-10 * largest_flux(complex, values)
}

fn from_formula(model: &Model, field: &Field, warnings: &mut Vec<String>) -> Result<Fluxes> {
    let complex = &model.complex;
    let mut given = model.ranks().agree(complex.interpolate_magnetic(field))?;
    complex.magnetic_halo().share(&mut given);
    let mut cleaned = given.clone();
    remove_divergence(complex, &mut cleaned[..complex.count(model.dim() - 1)])?;
    let change: Vec<f64> = cleaned.iter().zip(&given).map(|(new, old)| new - old).collect();
    let share =
        model.norm(&complex.magnetic_field(&change)) / model.norm(&complex.magnetic_field(&given));
    if share > 0.01 {
        warnings.push(format!(
            "{}: making the initial field divergence-free changed it by {:.1}%. Check that div b = 0, \
             or give a \"vector_potential\".",
            field.origin(),
            100.0 * share
        ));
    }
    // A field that was all divergence leaves rounding error, which has no grid of its own.
    if largest_flux(complex, &cleaned) < 1e-6 * largest_flux(complex, &given) {
        Ok(Fluxes::zero(complex))
    } else {
        Fluxes::rounded(complex, &cleaned)
    }
}

/// A potential for given fluxes, where the helicity or a coil's flux linkage needs one.
fn potential_of(
    model: &Model,
    walls: &Walls,
    curl: &Sparse<i8>,
    fluxes: &Fluxes,
) -> Result<Option<Fit>> {
    let (field, is_closed) = (fluxes.in_cells(&model.complex), is_closed(model, fluxes));
    let wants_helicity = is_closed && model.dim() == 3;
    if is_closed && (wants_helicity || !model.netlist.coils.is_empty()) {
        let values = &vec![0.0; walls.unknowns.len()];
        let fit = Fit::new(model, curl, &field, Some(WallPotential { walls, values }))?;
        if fit.is_whole {
            return Ok(Some(fit));
        }
    }
    // A flux along a channel, or round a hole, makes A differ from wall to wall.
    (!model.netlist.coils.is_empty()).then(|| Fit::new(model, curl, &field, None)).transpose()
}

fn check_periodic(model: &Model, field: &Field) -> Result<()> {
    let mesh = &model.complex.mesh;
    if mesh.periodic.is_empty() {
        return Ok(());
    }
    let centroids = mesh.centroids(&model.cells_where(|cell| cell % 7 == 0));
    let inside = model.ranks().agree(field.sample(&centroids, 0.0))?;
    let size = model.ranks().max(inside.iter().map(Vec3::norm).fold(0.0, f64::max));
    let paired: Vec<Vec3> =
        mesh.periodic.concat().as_flattened().iter().map(|&p| mesh.points[p as usize]).collect();
    match field
        .sample(&paired, 0.0)?
        .chunks(2)
        .position(|pair| (pair[0] - pair[1]).norm() > 1e-3 * size)
    {
        None => Ok(()),
        Some(pair) => Err(Error::Input(format!(
            "{}: the potential differs at the periodic images {} and {}. Check the period; a field \
             with a net flux has no periodic potential, so give it as \"b\".",
            field.origin(),
            position(&paired[2 * pair], mesh.dim),
            position(&paired[2 * pair + 1], mesh.dim)
        ))),
    }
}

/// Sums over a boundary's facets of |flux|: of its applied potential, of the initial field, and of
/// their difference.
struct WallFlux {
    applied: f64,
    present: f64,
    mismatch: f64,
    /// A sum below this is none.
    rounding: f64,
}

impl WallFlux {
    fn compare(
        model: &Model,
        boundary: &Boundary,
        field: &Field,
        curl: &Sparse<i8>,
        fluxes: &Fluxes,
    ) -> Result<Self> {
        let (complex, space, present) = (&model.complex, model.electric(), fluxes.values());
        let unknowns = space.unknowns_on(&boundary.sides);
        let values = space.interpolate_on(&unknowns, field, 0.0, Accuracy::Quintic);
        let values = model.ranks().agree(values)?;
        let size = largest_flux(complex, present) + largest_flux(complex, &values);
        let mut potential = vec![0.0; model.unknowns()];
        for (&unknown, value) in unknowns.iter().zip(values) {
            potential[unknown as usize] = value;
        }
        let sum = |term: fn(f64, f64) -> f64| {
            complex.add_up(boundary.sides.iter().map(|&side| {
                let facet = complex.facet(side);
                (side.cell, term(rows(curl).times(facet, &potential), present[facet]).abs())
            }))
        };
        Ok(Self {
            applied: sum(|applied, _| applied),
            present: sum(|_, present| present),
            mismatch: sum(|applied, present| applied - present),
            rounding: 1e-6
                * size
                * complex.count_of(boundary.sides.iter().map(|side| side.cell)) as f64,
        })
    }
}

/// The applied potential at t = 0 if the initial field has its flux through the walls, or zero
/// if the field has none there: the first step then switches the applied field on.
fn applied_at_start(
    model: &Model,
    walls: &Walls,
    curl: &Sparse<i8>,
    fluxes: &Fluxes,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let (mut reflected, mut missing) = (Vec::new(), Vec::new());
    for boundary in &model.boundaries {
        let Condition::VectorPotential(field) = &boundary.condition else { continue };
        let flux = WallFlux::compare(model, boundary, field, curl, fluxes)?;
        if flux.mismatch <= 0.01 * flux.applied + flux.rounding {
            reflected.extend((flux.applied > flux.rounding).then_some(field));
        } else if flux.present <= flux.rounding {
            missing.push(field);
        } else {
            return Err(Error::Input(format!(
                "{}: at t = 0 this potential and the initial field send different fluxes through \
                 \"{}\". Make them agree, or start from \"initial\": \"magnetostatic\".",
                field.origin(),
                boundary.name
            )));
        }
    }
    match (missing.first(), reflected.first()) {
        (None, _) if matches!(model.initial, Initial::Zero) => Ok(vec![0.0; walls.unknowns.len()]),
        (None, _) => walls.potential(model, 0.0),
        (Some(_), None) if !model.timing.analysis.is_transient() => {
            Ok(vec![0.0; walls.unknowns.len()])
        }
        (Some(field), None) => {
            warnings.push(format!(
                "{}: the applied field is not zero at t = 0, so the first step switches it on. To \
                 start with it in place, set \"initial\": \"magnetostatic\".",
                field.origin()
            ));
            Ok(vec![0.0; walls.unknowns.len()])
        }
        (Some(field), Some(_)) => Err(Error::Input(format!(
            "{}: the initial field has the flux of some applied potentials but not of this one. Make \
             them agree, or start from \"initial\": \"magnetostatic\".",
            field.origin()
        ))),
    }
}
