//! The random models that ranks can serve give them what they give a serial run.

use super::outcome::{Outcome, Verdict};
use super::recipe::{FIRST_DRIVEN, FIRST_MACHINE, Recipe};
use super::view::View;
use crate::common::Desk;
use crate::ranks::kinds_of_warnings;
use serde_json::json;

const RANKS: [usize; 4] = [2, 3, 8, 1];

/// With `safe` on stretched cells, where J takes over 400 iterations.
const SLOW_CURRENTS: [u64; 2] = [FIRST_DRIVEN + 224, FIRST_DRIVEN + 306];

fn seeds() -> Vec<u64> {
    match std::env::var("LENZ_SEEDS") {
        Ok(_) => super::seeds().collect(),
        Err(_) => [0..36, FIRST_MACHINE..FIRST_MACHINE + 40, FIRST_DRIVEN..FIRST_DRIVEN + 24]
            .into_iter()
            .flatten()
            .chain(SLOW_CURRENTS)
            .collect(),
    }
}

fn is_served(recipe: &Recipe) -> bool {
    recipe.grid.dim == 3 && !recipe.carries_mesh && recipe.fluid().is_none()
}

fn outcome(desk: &Desk, folder: &str, recipe: &Recipe, view: &View) -> Outcome {
    let series = desk.table(&format!("{folder}/series.csv"));
    assert!(series["div_b_max"].iter().all(|own| own.to_bits() == 0));
    let energy = series["magnetic_energy"].iter().copied().fold(0.0, f64::max);
    Outcome::read(&|name| series.get(name)?.last().copied(), recipe, view, energy)
}

fn agrees_on(ranks: usize, recipe: &Recipe, desk: &Desk) -> Verdict {
    let view = View { changes: json!({ "output": { "fields_every": 0 } }), ..View::plain() };
    let view = view.suiting(recipe);
    desk.write("s.json", format!("{:#}", view.scenario(recipe, desk)));
    let (alone, shared) =
        (desk.lenz("run s.json -qo alone"), desk.mpirun(ranks, "run s.json -qo shared"));
    match (alone.status, shared.status) {
        (Some(0), Some(0)) => {}
        (Some(2), Some(2)) if shared.stderr.matches("error: ").count() == 1 => return Ok(()),
        _ => return Err(format!("{}\nagainst\n{}", shared.stderr, alone.stderr)),
    }
    let [alone, shared] = ["alone", "shared"]
        .map(|own| (outcome(desk, own, recipe, &view), kinds_of_warnings(&desk.summary(own))));
    alone.0.agrees(&shared.0, 1e-6, |_, _| true)?;
    (alone.1 == shared.1).then_some(()).ok_or(format!("{:?} against {:?}", shared.1, alone.1))
}

#[test]
fn on_ranks_random_models_give_the_serial_results() {
    let served = seeds().into_iter().filter(|&seed| is_served(&Recipe::draw(seed)));
    let (mut count, mut faults) = (0, Vec::new());
    for seed in served {
        let (ranks, desk) = (RANKS[seed as usize % RANKS.len()], Desk::new());
        count += 1;
        if let Err(fault) =
            agrees_on(ranks, &Recipe { solver: "auto", ..Recipe::draw(seed) }, &desk)
        {
            faults.push(format!(
                "seed {seed} on {ranks} ranks, {}: {fault}",
                desk.path("s.json").display()
            ));
            println!("{}", faults[faults.len() - 1]);
            std::mem::forget(desk);
        }
    }
    println!("{count} models were run on ranks");
    assert!(count > 0 && faults.is_empty(), "{} differ", faults.len());
}
