//! Each analysis without a march against a long run of the same model.
//!
//! `LENZ_SEEDS=0..500 cargo test --test lenz long_run` runs other seeds than the usual few.

use super::outcome::{Kind, Outcome, run};
use super::recipe::{
    Course, Drive, FIRST_DRIVEN, FIRST_FLUID, FIRST_MACHINE, Initial, Motion, Recipe, Walls,
};
use super::view::View;
use super::{on_all_threads, seeds};
use nalgebra::{Complex, DMatrix};
use serde_json::{Value, json};
use std::f64::consts::PI;

const AGREEMENT: f64 = 5e-3;

/// Whether there was anything to compare, or else what is wrong.
type Comparison = Result<bool, String>;

/// Compares the `usual` seeds, of which at least half must suit the analysis, or those that are asked for.
fn holds(usual: impl Iterator<Item = u64>, compare: fn(&Recipe) -> Comparison) {
    let is_usual = std::env::var("LENZ_SEEDS").is_err();
    let seeds: Vec<u64> = if is_usual { usual.collect() } else { seeds().collect() };
    let results = on_all_threads(&seeds, |seed| {
        let recipe = Recipe { solver: "auto", solver_tolerance: 1e-10, ..Recipe::draw(seed) };
        compare(&recipe).map_err(|fault| format!("seed {seed}: {fault}"))
    });
    let compared = results.iter().filter(|own| **own == Ok(true)).count();
    println!("{compared} of {} models were compared", seeds.len());
    let faults: Vec<String> = results.into_iter().filter_map(Result::err).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(!is_usual || 2 * compared >= seeds.len());
}

fn first(counts: [u64; 4]) -> impl Iterator<Item = u64> {
    [0, FIRST_MACHINE, FIRST_DRIVEN, FIRST_FLUID]
        .into_iter()
        .zip(counts)
        .flat_map(|(first, count)| first..first + count)
}

fn changed(changes: Value) -> View {
    View { changes, ..View::plain() }
}

fn with_fixed_steps(step: f64, end: f64) -> View {
    changed(
        json!({ "time": { "end": end, "step": step, "method": "bdf2", "tolerance": null, "min_step": null } }),
    )
}

/// Works and heats are sums over a run. Where no wall holds A, a steady E makes it drift, and so the linkage.
fn is_of_state(recipe: &Recipe) -> impl Fn(&str, Kind) -> bool {
    let drifts = matches!(recipe.walls, Walls::GivenE | Walls::Magnetic | Walls::GivenH)
        || recipe.grid.periodic.contains(&true);
    move |name, _| {
        !(name.ends_with("_heat")
            || name.ends_with("_work")
            || drifts && name == "coil.flux_linkage")
    }
}

fn without_tables(course: Course) -> Course {
    if course == Course::Table { Course::Ramp } else { course }
}

#[test]
fn the_steady_state_is_the_end_of_a_long_run() {
    // In these a wall's field is switched on in a very short step, or a light body's speed is noisy.
    holds(first([16, 8, 8, 4]).chain([29, 30, FIRST_DRIVEN + 22]), |recipe| {
        let settling = |course| if course == Course::Sine { Course::Ramp } else { course };
        let mut recipe = recipe.with_courses(settling, settling);
        // A mesh that travels for ever has no steady state, and nor has a body or a fluid that nothing holds.
        recipe
            .parts
            .iter_mut()
            .filter_map(|part| part.fluid.as_mut())
            .for_each(|fluid| fluid.slips = false);
        recipe.motion = match recipe.motion {
            _ if recipe.carries_mesh && !recipe.stretches() => {
                Motion::Driven(0.0, Course::Constant)
            }
            Motion::Free { speed, inertia, load, .. } => {
                Motion::Free { speed, inertia, load, damping: 3.0 * inertia }
            }
            other => other,
        };
        let Some(steady) = run(&recipe, &changed(json!({ "analysis": "steady" })), |_| ())? else {
            return Ok(false);
        };
        let time = json!({ "end": 3e3, "max_step": 300, "tolerance": 3e-3, "min_step": 0.1 * recipe.step, "method": "backward_euler" });
        let long = run(
            &recipe.with_courses(without_tables, without_tables),
            &changed(json!({ "time": time })),
            |_| (),
        );
        let long =
            long.map_err(|fault| format!("in the run: {fault}"))?.ok_or("the run is refused")?;
        steady.agrees(&long, AGREEMENT, is_of_state(&recipe)).map(|()| true)
    });
}

/// The recipe on a fixed mesh, linear, and with a motion that does not change.
fn made_linear(recipe: &Recipe, sources: fn(Course) -> Course) -> Recipe {
    let mut linear = recipe.with_courses(sources, |_| Course::Constant);
    linear.parts.iter_mut().for_each(|part| (part.saturation, part.fluid) = (None, None));
    for coil in &mut linear.coils {
        if let Drive::Capacitor { is_switched, .. } = &mut coil.drive {
            *is_switched = false;
        }
    }
    linear.motion = match linear.motion {
        _ if linear.carries_mesh => Motion::Driven(0.0, Course::Constant),
        Motion::Free { speed, .. } => Motion::Driven(speed, Course::Constant),
        other => other,
    };
    linear
}

fn without_capacitors(recipe: &Recipe) -> Recipe {
    let mut plain = recipe.clone();
    for coil in &mut plain.coils {
        if let Drive::Capacitor { resistance, .. } = coil.drive {
            coil.drive = Drive::Voltage { resistance };
        }
    }
    plain
}

/// The rate of the slowest mode.
fn first_mode(recipe: &Recipe) -> Result<Option<Complex<f64>>, String> {
    let mut modes = Vec::new();
    if recipe.parts.iter().all(|part| part.conductivity == 0.0) {
        return Ok(None);
    }
    run(recipe, &changed(json!({ "analysis": { "modes": 2 } })), |own| modes = own.modes())?;
    Ok(modes.first().map(|mode| Complex::new(mode.growth_rate, mode.angular_frequency)))
}

#[test]
fn the_periodic_state_is_the_end_of_a_long_run() {
    holds(first([8, 3, 5, 0]), |recipe| {
        let mut recipe =
            made_linear(
                recipe,
                |course| if course == Course::Constant { course } else { Course::Sine },
            );
        let Some(rate) = first_mode(&without_capacitors(&recipe))? else { return Ok(false) };
        // The start must die away in a few periods. The frequency follows the recipe's step.
        let slowest =
            f64::max(-1.0 / rate.re, recipe.capacitance().map_or(0.0, |_| 10.0 * recipe.step));
        recipe.step = 3.0 * slowest / (PI * recipe.steps);
        let period = PI * recipe.end();
        let harmonic =
            changed(json!({ "analysis": { "harmonic": { "frequency": 1.0 / period } } }));
        let Some(periodic) = run(&recipe, &harmonic, |_| ())? else { return Ok(false) };
        // That ends on the last of its eight phases.
        let long: Outcome =
            run(&recipe, &with_fixed_steps(period / 128.0, 3.875 * period), |_| ())?
                .ok_or("the run is refused")?;
        periodic.agrees(&long, AGREEMENT, is_of_state(&recipe)).map(|()| true)
    });
}

/// The rates in some `snapshots` that are a `span` apart, by Schmid's dynamic mode decomposition.
fn rates_in(snapshots: &DMatrix<f64>, span: f64) -> Vec<Complex<f64>> {
    let count = snapshots.ncols() - 1;
    let svd = snapshots.columns(0, count).into_owned().svd(true, true);
    let rank = svd.rank(1e-5 * svd.singular_values[0]);
    let inverse = DMatrix::from_diagonal(&svd.singular_values.rows(0, rank).map(f64::recip));
    let map = svd.u.unwrap().columns(0, rank).transpose()
        * snapshots.columns(1, count)
        * svd.v_t.unwrap().rows(0, rank).transpose()
        * inverse;
    map.complex_eigenvalues().iter().map(|factor| factor.ln() / span).collect()
}

#[test]
fn the_slowest_mode_is_what_remains_in_a_long_run() {
    holds(first([8, 3, 5, 0]), |recipe| {
        // Constant sources drop out of the field's changes.
        let mut recipe = without_capacitors(&made_linear(recipe, |_| Course::Constant));
        recipe.initial = Initial::Zero;
        let Some(rate) = first_mode(&recipe)? else { return Ok(false) };
        let (step, mut fields) = (0.04 / rate.norm(), Vec::new());
        let steps = (8.0 / -rate.re / step).min(1000.0).ceil();
        run(&recipe, &with_fixed_steps(step, steps * step), |own| {
            fields.push(own.magnetic_field().concat())
        })?;
        let late: Vec<&Vec<f64>> = fields.iter().rev().step_by(10).take(12).rev().collect();
        let Some(last) = late.last() else { return Ok(false) };
        let changes =
            DMatrix::from_fn(last.len(), late.len() - 1, |i, j| late[j + 1][i] - late[j][i]);
        if changes.amax() <= 1e-6 * last.iter().fold(1e-3, |most, own| own.abs().max(most)) {
            return Ok(false);
        }
        let slowest = rates_in(&changes, 10.0 * step)
            .into_iter()
            .max_by(|a, b| a.re.total_cmp(&b.re))
            .unwrap();
        let found = Complex::new(slowest.re, slowest.im.abs());
        if (found - rate).norm() <= AGREEMENT * rate.norm() {
            Ok(true)
        } else {
            Err(format!("the mode has {rate}, the run {found}"))
        }
    });
}
