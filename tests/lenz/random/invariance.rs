//! Changes to a model that must leave its results as they are.

use super::dice::Dice;
use super::outcome::{Kind, Outcome, Verdict, run};
use super::recipe::{Part, Recipe, Vec3};
use super::view::{Units, View};
use nalgebra::Rotation3;

/// What the solvers' tolerances leave.
const SAME: f64 = 1e-5;

pub fn rerun(recipe: &Recipe, view: &View) -> Result<Outcome, String> {
    run(recipe, view, |_| ())?.ok_or("it is refused".into())
}

pub fn shifted_turned_and_renumbered(recipe: &Recipe, base: &Outcome, dice: &mut Dice) -> Verdict {
    let dim = recipe.grid.dim;
    let view = View {
        rotation: Rotation3::new(Vec3::from_fn(|i, _| {
            dice.between(-3.0, 3.0) * f64::from(dim == 3 || i == 2)
        })),
        shift: Vec3::from_fn(|i, _| dice.between(-0.3, 0.3) * f64::from(i < dim)),
        renumbering: Some(dice.next()),
        ..View::plain()
    };
    base.agrees(&rerun(recipe, &view)?, SAME, |name, _| has_one_value(recipe, name))
}

/// What closes on itself through a seam has no one torque.
fn has_one_value(recipe: &Recipe, name: &str) -> bool {
    let spans = |part: &Part, axis: usize| {
        recipe.grid.periodic[axis]
            && (0..recipe.grid.counts[axis])
                .all(|i| part.bricks.iter().any(|brick| brick[axis] == i))
    };
    !recipe
        .parts
        .iter()
        .any(|part| name == format!("{}.torque", part.name) && (spans(part, 0) || spans(part, 2)))
}

pub fn seam_moved(recipe: &Recipe, base: &Outcome, dice: &mut Dice) -> Verdict {
    // What passes a reversed side would have to change its sign.
    if !recipe.grid.periodic[0] || recipe.is_antiperiodic {
        return Ok(());
    }
    let view = View { seam: 1 + dice.below(recipe.grid.counts[0] - 1), ..View::plain() };
    // In a net flux a linkage needs a way to the return, and half a period away there are two.
    let column = |part: usize| recipe.parts[part].pivot[0];
    let has_one_way = recipe.coils.iter().all(|coil| match coil.return_part {
        Some(part) => 2 * column(part).abs_diff(column(coil.part)) != recipe.grid.counts[0],
        None => recipe.grid.dim == 3,
    });
    let is_linked = has_one_way || recipe.initial != super::recipe::Initial::Uniform;
    base.agrees(&rerun(recipe, &view)?, SAME, |name, _| {
        has_one_value(recipe, name) && (is_linked || name != "coil.flux_linkage")
    })
}

pub fn in_other_units(recipe: &Recipe, base: &Outcome, dice: &mut Dice) -> Verdict {
    let units = Units {
        length: dice.magnitude(1e-3, 10.0),
        time: dice.magnitude(1e-4, 10.0),
        field: dice.magnitude(0.01, 3.0),
        conductivity: dice.magnitude(1.0, 1e8),
    };
    base.agrees(&rerun(recipe, &View { units: Some(units), ..View::plain() })?, SAME, |_, _| true)
}

pub fn from_exported_files(recipe: &Recipe, base: &Outcome, _: &mut Dice) -> Verdict {
    base.agrees(&rerun(recipe, &View { is_exported: true, ..View::plain() })?, SAME, |_, _| true)
}

pub fn region_split(recipe: &Recipe, base: &Outcome, dice: &mut Dice) -> Verdict {
    let parts = (0..recipe.parts.len())
        .filter(|&part| recipe.parts[part].bricks.len() > 1 && !recipe.is_wound(part));
    let (index, mut split) = (dice.pick(&parts.collect::<Vec<_>>()), recipe.clone());
    let (name, part) = (&recipe.parts[index].name, &mut split.parts[index]);
    let bricks = part.bricks.split_off(1 + dice.below(part.bricks.len() - 1));
    let half = Part { name: "half".into(), bricks, ..part.clone() };
    split.parts.push(half);
    let mut joined = rerun(&split, &View::plain())?;
    for column in ["joule_loss", "force", "torque", "current_z"] {
        let other = joined.get(&format!("half.{column}"));
        joined.values.get_mut(&format!("{name}.{column}")).unwrap().1 += other;
    }
    // On a periodic mesh each half takes its torque from the images nearest to itself.
    let is_periodic = recipe.grid.periodic.contains(&true);
    base.agrees(&joined, SAME, |column, _| !(is_periodic && *column == format!("{name}.torque")))
}

/// Every material changes by a part in a million, also from none at all.
pub fn materials_nudged(recipe: &Recipe, base: &Outcome, dice: &mut Dice) -> Verdict {
    let mut follows = |share: f64| {
        let mut nudged = recipe.clone();
        for (index, part) in nudged.parts.iter_mut().enumerate() {
            let mut nudge = || dice.between(-share, share);
            part.permeability *= 1.0 + nudge();
            part.conductivity *= 1.0 + nudge();
            // Where there is no field, any magnet is all of it, and adaptive steps would follow it.
            let field = base.scale(Kind::Field).min(1.0)
                * f64::from(base.has_field && part.saturation.is_none() && part.fluid.is_none());
            part.remanence += Vec3::new(nudge(), nudge(), 0.0) * field;
            // A source's heat, J^2 / sigma, has no limit as its conductivity vanishes.
            // Nor has a current that would return through the only conductors, which a melted plate may leave.
            if part.conductivity == 0.0
                && recipe.parts[1].conductivity > 0.0
                && part.feed.is_none()
                && !recipe.is_wound(index)
            {
                part.conductivity = share;
            }
        }
        base.agrees(&rerun(&nudged, &View::plain())?, SAME, |_, _| true)
    };
    // A sensitive model magnifies the change, but only a jump outlasts a smaller one.
    follows(1e-6).or_else(|_| follows(1e-9))
}

pub fn by_default_solver(recipe: &Recipe, base: &Outcome, _: &mut Dice) -> Verdict {
    // A free body's speed is then sought to a hundredth of its change in a step.
    let share =
        if matches!(recipe.motion, super::recipe::Motion::Free { .. }) { 3e-2 } else { 1e-3 };
    let usual = Recipe { solver: "auto", solver_tolerance: 1e-8, ..recipe.clone() };
    base.agrees(&rerun(&usual, &View::plain())?, share, |_, _| true)
}
