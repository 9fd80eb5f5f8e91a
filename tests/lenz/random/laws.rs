//! Laws that every model must obey.

use super::dice::Dice;
use super::invariance::rerun;
use super::outcome::{Kind, Outcome, Verdict, run};
use super::recipe::{Course, Drive, Fluid, Initial, Motion, Part, Recipe, Vec3, Walls};
use super::view::View;
use crate::common::{MU0, get};
use lenz::Simulation;

fn require(holds: bool, complaint: impl FnOnce() -> String) -> Verdict {
    if holds { Ok(()) } else { Err(complaint()) }
}

/// The field of all sources is the sum of that of the magnets and that of the others.
pub fn sources_superpose(recipe: &Recipe, _: &Outcome, _: &mut Dice) -> Verdict {
    if !recipe.is_linear() {
        return Ok(());
    }
    let mut whole = Recipe { is_adaptive: false, ..recipe.clone() };
    if let Motion::Free { speed, .. } = whole.motion {
        whole.motion = Motion::Driven(speed, Course::Constant);
    }
    // The magnets stay magnets in both, since the scheme does not average across their surfaces.
    let scaled = |magnets: f64, others: f64| {
        let mut own = Recipe { applied: whole.applied * others, ..whole.clone() };
        own.coils.iter_mut().chain(&mut own.bar).for_each(|coil| coil.current *= others);
        for part in &mut own.parts {
            part.remanence *= magnets;
            part.feed.iter_mut().for_each(|feed| feed.0 *= others);
        }
        rerun(&own, &View::plain())
    };
    let (both, mut sum, second) = (scaled(1.0, 1.0)?, scaled(2.0, -0.5)?, scaled(-1.0, 1.5)?);
    sum.values.iter_mut().for_each(|(name, value)| value.1 += second.get(name));
    let is_linear = |kind| {
        matches!(
            kind,
            Kind::Field | Kind::CurrentDensity | Kind::Current | Kind::Flux | Kind::Voltage
        )
    };
    both.agrees(&sum, 1e-5, |_, kind| is_linear(kind))
}

/// Conductors at rest in a steady field have no current, also beside one that moves.
pub fn rest_has_no_current(recipe: &Recipe, _: &Outcome, _: &mut Dice) -> Verdict {
    let mut steady = Recipe {
        applied_course: Course::Constant,
        initial: Initial::Magnetostatic,
        ..recipe.clone()
    };
    for part in &mut steady.parts {
        part.feed = None;

        part.fluid =
            part.fluid.map(|own| Fluid { speed: 0.0, force: (0.0, Course::Constant), ..own });
    }
    for coil in &mut steady.coils {
        coil.course = Course::Constant;
        if let Drive::Capacitor { resistance, .. } = coil.drive {
            coil.drive = Drive::Voltage { resistance };
        }
    }
    steady.bar.iter_mut().for_each(|bar| bar.current = 0.0);
    // A given E drives a current, and so does a wire whose return can be only a conductor.
    let lacks_return =
        recipe.grid.dim == 2 && recipe.coils.iter().any(|coil| coil.return_part.is_none());
    if recipe.walls == Walls::GivenE || lacks_return {
        steady.walls = Walls::Conducting;
    }
    // In 2D between conducting walls a steady motion leaves E zero.
    steady.motion = Motion::Rest;
    if recipe.grid.dim == 2
        && recipe.fluid().is_none()
        && matches!(steady.walls, Walls::Conducting | Walls::Potential)
    {
        (steady.motion, steady.step, steady.method) = (Motion::Rigid(2.0), 1e4, "backward_euler");
        steady.is_adaptive = false;
    }
    let outcome = rerun(&steady, &View::plain())?;
    let resting = steady.parts.iter().filter(|part| !part.moves || steady.motion == Motion::Rest);
    resting.into_iter().try_for_each(|part| {
        let loss = outcome.get(&format!("{}.joule_loss", part.name)).x;
        require(loss <= 1e-9 * outcome.energy / recipe.end(), || {
            format!("{} loses {loss:e}", part.name)
        })
    })
}

/// What the balances need of one step.
struct Record {
    field: Vec<Vec3>,
    length: f64,
    /// The three works less the heat.
    supplied: f64,
    heat: f64,
    flow_work: f64,
    /// The capacitor's.
    voltage: f64,
    position: f64,
    speed: f64,
    force: f64,
}

impl Record {
    fn of(now: &Simulation, samples: &[Sample]) -> Self {
        let points: Vec<[f64; 3]> = samples.iter().map(|sample| sample.position).collect();
        let heat = get(now, "joule_heat") + now.measurement("circuit_heat").unwrap_or(0.0);
        Self {
            field: now.magnetic_field_at(&points).into_iter().map(|b| b.unwrap().into()).collect(),
            length: get(now, "time_step"),
            supplied: get(now, "flow_work") + get(now, "source_work") + get(now, "boundary_work")
                - heat,
            heat,
            flow_work: get(now, "flow_work"),
            voltage: now.measurement("bank.voltage").unwrap_or(0.0),
            position: now
                .measurement("body.distance")
                .or(now.measurement("body.angle"))
                .unwrap_or(0.0),
            speed: now.measurement("body.speed").unwrap_or(0.0),
            force: now.measurement("body.force").or(now.measurement("body.torque")).unwrap_or(0.0),
        }
    }
}

/// A point of a rule that is exact for the square of a linear B.
struct Sample<'a> {
    part: &'a Part,
    position: [f64; 3],
    volume: f64,
}

fn samples(recipe: &Recipe) -> Vec<Sample<'_>> {
    let (grid, mut samples) = (&recipe.grid, Vec::new());
    for part in &recipe.parts {
        for simplex in part.bricks.iter().flat_map(|&brick| grid.simplices(brick, 0)) {
            let (corners, count) = (grid.corners(&simplex), simplex.len() as f64);
            let span = |i: usize| corners.get(i).map_or(Vec3::z(), |corner| corner - corners[0]);
            let volume = span(1).cross(&span(2)).dot(&span(3)).abs() / [6.0, 24.0][grid.dim - 2];
            let centroid = corners.iter().sum::<Vec3>() / count;
            let position = |corner| centroid.lerp(corner, (count + 1.0).sqrt().recip()).into();
            samples.extend(corners.iter().map(|own| Sample {
                part,
                position: position(own),
                volume,
            }));
        }
    }
    samples
}

/// In the step's own backward difference: the powers add up to H . dB/dt, a body's force times
/// its speed is the motion's power, and a free body obeys its equation.
pub fn balances_close(recipe: &Recipe, base: &Outcome, _: &mut Dice) -> Verdict {
    // The samples are those of a plane mesh at rest, and of a linear H.
    let saturates = recipe.parts.iter().any(|part| part.saturation.is_some());
    let is_sampled =
        !recipe.carries_mesh && !recipe.is_revolved && !saturates && recipe.fluid().is_none();
    let (mut records, samples) =
        (Vec::new(), if is_sampled { samples(recipe) } else { Vec::new() });
    run(recipe, &View::plain(), |now| records.push(Record::of(now, &samples)))?;
    for step in 1..records.len() {
        let (new, old, older) =
            (&records[step], &records[step - 1], &records[step.saturating_sub(2)]);
        let ratio = new.length / old.length;
        let carry = if recipe.method == "bdf2" && ratio <= 4.0 {
            ratio * ratio / (1.0 + 2.0 * ratio)
        } else {
            0.0
        };
        let weight = new.length - carry * old.length;
        let change =
            |of: &dyn Fn(&Record) -> f64| of(new) - of(old) - carry * (of(old) - of(older));
        let work_on_field = |(i, Sample { part, volume, .. }): (usize, &Sample)| {
            let h = (new.field[i] - part.remanence) / (MU0 * part.permeability);
            volume * change(&|record| h.dot(&record.field[i]))
        };
        let charge = recipe.capacitance().unwrap_or(0.0) * change(&|record| record.voltage);
        let off = change(&|record| record.supplied)
            - new.voltage * charge
            - samples.iter().enumerate().map(work_on_field).sum::<f64>();
        // The other schemes add their own diffusion, and on a wall Ohm's law is only interpolated.
        let is_exact = recipe.motion == Motion::Rest
            || recipe.scheme == "galerkin" && !moves_on_a_wall(recipe);
        let allowed = 1e-6 * (base.energy + new.heat);
        require(!(is_exact && is_sampled) || off.abs() <= allowed, || {
            format!("step {step} leaves an energy of {off:e}")
        })?;

        let way = if recipe.carries_mesh {
            change(&|record| record.position)
        } else {
            weight * new.speed
        };
        let off = change(&|record| record.flow_work) + new.force * way;
        let has_body = matches!(recipe.motion, Motion::Driven(..) | Motion::Free { .. })
            && recipe.fluid().is_none();
        require(!has_body || off.abs() <= 100.0 * allowed, || {
            format!("in step {step} the body's work is off by {off:e}")
        })?;

        let is_stopped = recipe.stretches() && new.speed == 0.0;
        if let (Motion::Free { inertia, load, damping, .. }, false) = (recipe.motion, is_stopped) {
            let depth = if recipe.grid.dim == 3 { recipe.grid.length(2) } else { 1.0 };
            let lever = recipe.lever();
            let force = |at: &Record| at.force / lever / depth + load - damping * lever * at.speed;
            // A stop takes the speed's past away, and a body that carries its mesh may take the trapezoidal rule.
            let (gain, momentum) = (new.speed - old.speed, |speed: f64| inertia * lever * speed);
            let mut offs = vec![momentum(change(&|record| record.speed)) - weight * force(new)];
            offs.extend(
                (recipe.stretches() && old.speed == 0.0)
                    .then(|| momentum(gain) - weight * force(new)),
            );
            offs.extend(
                recipe
                    .carries_mesh
                    .then(|| momentum(gain) - new.length * force(old).midpoint(force(new))),
            );
            let off = offs.into_iter().map(f64::abs).fold(f64::INFINITY, f64::min);
            let allowed = 1e-9
                * (inertia * lever * (new.speed.abs() + old.speed.abs())
                    + weight * base.scale(Kind::Force) / depth);
            require(off.abs() <= allowed, || format!("step {step} loses a momentum of {off:e}"))?;
        }
    }
    Ok(())
}

/// With a fluid, backward Euler and the stabilisation can only remove energy.
pub fn a_fluid_gains_no_energy(recipe: &Recipe, base: &Outcome, _: &mut Dice) -> Verdict {
    if recipe.fluid().is_none() {
        return Ok(());
    }
    let damped = Recipe { method: "backward_euler", motion: Motion::Rest, ..recipe.clone() };
    let (mut remainders, mut heat) = (Vec::new(), 0.0);
    run(&damped, &View::plain(), |now| {
        remainders.push(get(now, "energy_remainder"));
        heat = get(now, "joule_heat") + get(now, "viscous_heat");
    })?;
    let holds = remainders.iter().all(|&own| own >= -1e-4 * (base.energy + heat));
    require(holds, || format!("the remainders are {remainders:?}, beside a heat of {heat:e}"))
}

fn moves_on_a_wall(recipe: &Recipe) -> bool {
    let grid = &recipe.grid;
    let reaches_wall = !(grid.is_round || grid.periodic[0]) || grid.dim == 3 && !grid.periodic[2];
    reaches_wall && matches!(recipe.walls, Walls::Conducting | Walls::Potential | Walls::GivenE)
}

/// A 2D model is its extrusion. Their elements differ, so they may differ by twice what
/// halving the cells changes in the two.
pub fn equals_its_extrusion(recipe: &Recipe, _: &Outcome, dice: &mut Dice) -> Verdict {
    if recipe.grid.dim == 3 || recipe.is_revolved {
        return Ok(());
    }
    let mut flat = Recipe { is_adaptive: false, ..recipe.clone() };
    (flat.grid.mixes_diagonals, flat.grid.shaking) = (false, 0.0);
    // The rotor's rings differ in their numbers of cells, so a thin one would fold when it is refined.
    flat.grid.thinning = if flat.grid.is_round { 1.0 } else { flat.grid.thinning };
    // A fluid would stick to the ends.
    let is_periodic = dice.chance(0.5) && !recipe.is_antiperiodic || recipe.fluid().is_some();
    // Eight cells across a model may be too few to converge at all, but a fault outlasts refinement.
    agrees_with_extrusion(&flat, is_periodic, 2)
        .or_else(|_| agrees_with_extrusion(&flat, is_periodic, 6))
}

fn agrees_with_extrusion(recipe: &Recipe, is_periodic: bool, refinement: usize) -> Verdict {
    let mut flat = recipe.clone();
    flat.grid.refinement = refinement;
    // The bar's voltage would be for another length. A straight coil in 3D is a current density.
    flat.bar = None;
    for coil in std::mem::take(&mut flat.coils) {
        for (part, turns) in [(Some(coil.part), 10.0), (coil.return_part, -10.0)] {
            let Some(part) = part.map(|part| &mut flat.parts[part]) else { continue };
            let area = |simplex: &Vec<_>| {
                let corners = flat.grid.corners(simplex);
                (corners[1] - corners[0]).cross(&(corners[2] - corners[0])).norm() / 2.0
            };
            let area: f64 = flat.grid.simplices(part.bricks[0], 0).iter().map(area).sum();
            part.feed = Some((turns * coil.current / area, coil.course));
        }
    }
    let mut solid = flat.clone();
    (solid.grid.dim, solid.grid.periodic[2]) = (3, is_periodic);
    solid.grid.depth /= refinement as f64;
    let depth = solid.grid.depth;
    let coarse_and_fine = |mut recipe: Recipe| -> Result<_, String> {
        let fine = rerun(&recipe, &View::plain())?;
        recipe.grid.refinement /= 2;
        Ok([rerun(&recipe, &View::plain())?, fine])
    };
    let ([coarse_flat, flat], [coarse_solid, solid]) =
        (coarse_and_fine(flat)?, coarse_and_fine(solid)?);
    for kind in [Kind::Energy, Kind::Power, Kind::Force, Kind::Speed] {
        // A body's speed has the error of the force on it.
        let scale = match recipe.motion {
            Motion::Free { inertia, .. } if kind == Kind::Speed => {
                flat.scale(Kind::Force) * recipe.end() / inertia
            }
            _ => 0.0,
        };
        let depth = if kind == Kind::Speed { 1.0 } else { depth };
        let names = flat.values.iter().filter(|(_, value)| value.0 == kind).map(|(name, _)| name);
        let largest = |difference: &dyn Fn(&str) -> Vec3| {
            names.clone().map(|name| difference(name).xy().norm()).fold(0.0, f64::max)
        };
        let off = largest(&|name| solid.get(name) / depth - flat.get(name));
        let uncertain = 2.0 * largest(&|name| coarse_flat.get(name) - flat.get(name))
            + 2.0 * largest(&|name| coarse_solid.get(name) - solid.get(name)) / depth;
        require(off <= uncertain + 0.01 * flat.scale(kind).max(scale), || {
            format!("{kind:?} differs by {off:e}; the mesh explains {uncertain:e}")
        })?;
    }
    Ok(())
}
