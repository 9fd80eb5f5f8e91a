//! Small random models that mix every feature, and what must hold in all of them.
//!
//! `LENZ_SEEDS=0..5000 cargo test --test lenz random_models` runs other seeds than the usual few.
//! With one seed, as in `17..18`, each scenario is kept, and its path printed.

mod analyses;
mod dice;
mod grid;
mod invariance;
mod laws;
mod outcome;
#[cfg(feature = "mpi")]
mod ranks;
mod recipe;
mod view;

use dice::Dice;
use outcome::{Outcome, Verdict, run};
use recipe::{FIRST_DRIVEN, FIRST_FLUID, FIRST_MACHINE, Recipe};
use std::sync::atomic::{AtomicUsize, Ordering};
use view::View;

static STALLED: AtomicUsize = AtomicUsize::new(0);

type Property = fn(&Recipe, &Outcome, &mut Dice) -> Verdict;

const PROPERTIES: [(&str, Property); 12] = [
    ("shifted, turned and renumbered", invariance::shifted_turned_and_renumbered),
    ("with the seam moved", invariance::seam_moved),
    ("in other units", invariance::in_other_units),
    ("with a region split", invariance::region_split),
    ("with the materials nudged", invariance::materials_nudged),
    ("by the default solver", invariance::by_default_solver),
    ("sources superpose", laws::sources_superpose),
    ("no current at rest", laws::rest_has_no_current),
    ("the balances close", laws::balances_close),
    ("a fluid gains no energy", laws::a_fluid_gains_no_energy),
    ("extruded", laws::equals_its_extrusion),
    ("from other programs' files", invariance::from_exported_files),
];

/// Seeds whose models hold a rare meeting of features.
const RARE: [u64; 9] = [164, 870, 2100, 2734, 2958, 3874, 4099, 4321, 2_000_227];

fn seeds() -> impl Iterator<Item = u64> {
    let Ok(text) = std::env::var("LENZ_SEEDS") else {
        let later = (FIRST_MACHINE..FIRST_MACHINE + 24)
            .chain(FIRST_DRIVEN..FIRST_DRIVEN + 16)
            .chain(FIRST_FLUID..FIRST_FLUID + 12);
        return (0..60).chain(RARE.into_iter().chain(later).collect::<Vec<_>>());
    };
    let (first, last) = text.split_once("..").expect("LENZ_SEEDS is a range, such as 0..5000");
    (first.parse().unwrap()..last.parse().unwrap()).chain(Vec::new())
}

/// A model's failures, or `None` if it is rightly refused.
fn failures(seed: u64) -> Option<Vec<String>> {
    let recipe = Recipe::draw(seed);
    let faults = failures_of(seed, &recipe)?;
    // Forbidden to factorise, the solver may stop and say so. Its advice must then work.
    if !faults.is_empty()
        && faults.iter().all(|fault| fault.contains(r#"Try "solver": {"method": "auto"}"#))
    {
        STALLED.fetch_add(1, Ordering::Relaxed);
        return failures_of(seed, &Recipe { solver: "auto", ..recipe });
    }
    Some(faults)
}

fn failures_of(seed: u64, recipe: &Recipe) -> Option<Vec<String>> {
    let base = match run(recipe, &View::plain(), |_| ()) {
        Ok(base) => base?,
        Err(fault) => return Some(vec![format!("seed {seed}: {fault}")]),
    };
    let check = |(name, property): &(&str, Property)| {
        if seeds().count() == 1 {
            println!("{name}:");
        }
        let fault = property(recipe, &base, &mut Dice(!seed)).err()?;
        Some(format!("seed {seed}, {name}: {fault}"))
    };
    Some(PROPERTIES.iter().filter_map(check).collect())
}

/// The models are too small to share among threads, so each thread takes its own.
fn on_all_threads<T: Send>(seeds: &[u64], test: impl Fn(u64) -> T + Sync) -> Vec<T> {
    let (next, workers) =
        (AtomicUsize::new(0), std::thread::available_parallelism().map_or(1, usize::from));
    let work = || -> Vec<_> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let own = std::iter::from_fn(|| seeds.get(next.fetch_add(1, Ordering::Relaxed)));
        pool.install(|| own.map(|&seed| test(seed)).collect())
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    })
}

#[test]
fn every_property_holds_in_random_models() {
    let results = on_all_threads(&seeds().collect::<Vec<_>>(), failures);
    let refused = results.iter().filter(|result| result.is_none()).count();
    let faults: Vec<String> = results.iter().flatten().flatten().cloned().collect();
    let stalled = STALLED.load(Ordering::Relaxed);
    println!(
        "{} models ran, {stalled} only after leaving \"iterative\" as advised; {refused} were refused for a \
         current that cannot return",
        results.len() - refused
    );
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(refused <= 1 + results.len() / 20 && stalled <= results.len() / 500);
}
