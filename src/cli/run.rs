//! `lenz run` and `lenz check`: step, measure, write.

use super::console::{Console, aligned};
use super::describe::{self, Facts};
use super::recorder::{Recorder, Written};
use super::results::{Results, opening_summary};
use super::resume::{self, Saved};
use crate::induction::{Model, Stepper};
use crate::measure::{Overview, Plan};
use crate::output::disk;
use crate::output::folder::{CHECKPOINTS, Folder, REPORT, SUMMARY};
use crate::output::frames::write_regions;
use crate::scenario::{Document, Frames, Recording};
use crate::text::{printable, short};
use crate::timings::{Phase, timed};
use crate::{Error, Result, Scenario, Simulation};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub struct Options {
    pub folder: PathBuf,
    pub resume: bool,
    pub overwrite: bool,
}

/// A scenario, with what is said of it before a run.
pub struct Loaded {
    pub scenario: Scenario,
    title: String,
    facts: Facts,
    overview: Overview,
}

pub fn load(document: &Document, overrides: &[(&str, &str)]) -> Result<Loaded> {
    timed(Phase::Setup, || {
        let mut scenario = Scenario::new(document, overrides)?;
        let overview = Overview::of(&scenario.model)?;
        scenario.warnings.extend(overview.warnings.iter().cloned());
        let mut facts = describe::model(&scenario.model, &overview, &scenario.notes);
        facts.extend(scenario.inputs.iter().cloned());
        let title = scenario.title.clone().unwrap_or_else(|| document.name());
        Ok(Loaded { scenario, title, facts, overview })
    })
}

impl Loaded {
    fn introduction(&self) -> String {
        format!("{}\n{}", printable(&self.title), aligned(&self.facts))
    }
}

pub fn check(loaded: Loaded, console: &Console) -> Result<()> {
    console.result(&loaded.introduction())?;
    let Scenario { model, plan, warnings, .. } = loaded.scenario;
    warnings.iter().for_each(|warning| console.warning(warning));
    if let Some(exact) = &plan.exact {
        exact.sample(&model.complex.mesh.centroids(&model.cells_where(|_| true)), 0.0)?;
    }
    Stepper::check(Arc::new(model))?.inspect(|warning| console.warning(warning));
    console.result("The scenario is valid.")
}

/// Runs a scenario to its end.
pub fn run(
    loaded: Loaded,
    options: &Options,
    interrupt: &AtomicBool,
    console: &Console,
) -> Result<Results> {
    console.note(&loaded.introduction());
    let Loaded { mut scenario, title, facts, overview } = loaded;
    scenario.warnings.iter().for_each(|warning| console.warning(warning));
    timed(Phase::Setup, || scenario.fingerprint.read_frames())?;
    let folder = super::claim(&options.folder, console)?;
    let saved = if options.resume { resume::find(&folder, &scenario, console)? } else { None };
    if saved.is_none() && !options.overwrite {
        folder.check_replaceable(options.resume)?;
    }
    let of_threads = saved.as_ref().and_then(Saved::change_of_threads);
    of_threads.iter().for_each(|note| console.note(note));
    scenario.notes.extend(of_threads);
    let summary = opening_summary(&scenario, &overview);
    let Scenario { model, plan, recording, fingerprint, warnings, .. } = scenario;
    let (mut told, is_fresh) = (warnings.len(), saved.is_none());
    let is_previous = saved.as_ref().is_some_and(|saved| saved.is_previous);

    // Nothing in the folder is touched until the run has shown that it can start.
    let (mut simulation, written) = timed(Phase::Setup, || start(model, plan, warnings, saved))?;
    if is_fresh {
        folder.start_afresh(summary.text().as_bytes())?;
    } else {
        console.note(&format!(
            "resuming after step {}, t = {}",
            simulation.stepper.state.step,
            short(simulation.time())
        ));
        folder.write(SUMMARY, summary.text().as_bytes())?;
        // A bad newest checkpoint must not take the good one's place at the next save.
        is_previous.then(|| disk::remove(&folder.file(CHECKPOINTS[0]))).transpose()?;
    }
    let mut recorder = Recorder::open(&folder, &recording, fingerprint, &simulation, written)?;
    let outcome = begin(&folder, &recording, &simulation, &mut recorder)
        .and_then(|()| march(&mut simulation, &mut recorder, &mut told, interrupt, console));
    let flushed = timed(Phase::Output, || recorder.frames.flush().map(drop));
    let outcome = outcome.and(flushed);
    let series = timed(Phase::Output, || recorder.into_series(&mut simulation))?;
    simulation.warnings().iter().skip(told).for_each(|warning| console.warning(warning));

    let results = Results::gather(summary, &outcome, &simulation, &series);
    let report = results.report(&title, facts, &simulation, &series, &recording);
    // The summary comes last: it says that all else is there.
    let closed = folder
        .write(REPORT, report.as_bytes())
        .and_then(|()| folder.write(SUMMARY, results.summary.text().as_bytes()));
    if let Err(Error::Numerical(_) | Error::Input(_)) = outcome {
        console.note(&format!("The results so far are in {}.", folder.path().display()));
    }
    outcome.and(closed)?;
    console.result(&results.farewell(&simulation, &folder))?;
    Ok(results)
}

fn start(
    model: Model,
    plan: Plan,
    mut warnings: Vec<String>,
    saved: Option<Saved>,
) -> Result<(Simulation, Written)> {
    let Some(Saved { checkpoint, .. }) = saved else {
        return Ok((Simulation::start(Arc::new(model), plan, warnings, None)?, Written::default()));
    };
    let earlier: Vec<String> =
        checkpoint.warnings.into_iter().filter(|warning| !warnings.contains(warning)).collect();
    warnings.extend(earlier);
    let simulation = Simulation::start(
        Arc::new(model),
        plan,
        warnings,
        Some((checkpoint.snapshot, checkpoint.ledger)),
    )?;
    if !simulation.row.columns.iter().map(|column| &column.name).eq(&checkpoint.columns) {
        return Err(Error::Input(
            "cannot resume: the columns would change. Put the regions, bodies, coils and probes back in their \
             old order, or start again with --overwrite."
                .into(),
        ));
    }
    Ok((
        simulation,
        Written { series: checkpoint.series, lines: checkpoint.lines, frames: checkpoint.frames },
    ))
}

fn begin(
    folder: &Folder,
    recording: &Recording,
    simulation: &Simulation,
    recorder: &mut Recorder,
) -> Result<()> {
    timed(Phase::Output, || {
        if recording.frames != Frames::None {
            write_regions(folder, &simulation.stepper.model)?;
        }
        if recorder.has_rows() { Ok(()) } else { recorder.record(simulation) }
    })
}

/// The time loop. `told` counts the warnings that were printed.
fn march(
    simulation: &mut Simulation,
    recorder: &mut Recorder,
    told: &mut usize,
    interrupt: &AtomicBool,
    console: &Console,
) -> Result<()> {
    let progress = console.progress(simulation.time(), simulation.stepper.model.timing.end);
    while !simulation.is_finished() && !interrupt.load(Ordering::Relaxed) {
        for warning in &simulation.warnings[std::mem::replace(told, simulation.warnings.len())..] {
            progress.pause(|| console.warning(warning));
        }
        let before = simulation.stepper.preconditioning();
        simulation.step()?;
        timed(Phase::Output, || recorder.record(simulation))?;
        let (step, after) = (simulation.stepper.state.step, simulation.stepper.preconditioning());
        if after != before {
            progress.pause(|| {
                console.note(&format!(
                    "step {step}: the solver was slow, and is now {}",
                    after.describe()
                ))
            });
        }
        progress.update(step, simulation.time());
    }
    timed(Phase::Output, || recorder.checkpoint(simulation))?;
    if simulation.is_finished() { Ok(()) } else { Err(Error::Interrupted) }
}
