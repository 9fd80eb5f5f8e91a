//! What a run says of itself: the summary's entries, the report and the closing lines.

use super::console::aligned;
use super::describe::{Facts, Headline};
use crate::measure::{Overview, Series};
use crate::output::folder::{COLLECTION, Folder, LINES, REGIONS, REPORT, SERIES, SUMMARY};
use crate::output::report::Report;
use crate::output::summary::Summary;
use crate::scenario::{Frames, Recording};
use crate::text::short;
use crate::timings;
use crate::{Result, Scenario, Simulation};
use serde_json::{Map, Value, json};

pub struct Results {
    pub summary: Summary,
    pub headlines: Vec<Headline>,
}

impl Results {
    /// Completes the opening `summary` of a run that has ended with `outcome`.
    pub fn gather(
        mut summary: Summary,
        outcome: &Result<()>,
        simulation: &Simulation,
        series: &Series,
    ) -> Self {
        let model = &simulation.stepper.model;
        summary.set_outcome(outcome);
        summary.set_results(model, series);
        summary.set(closing_entries(simulation));
        Self { summary, headlines: super::describe::headlines(model, series) }
    }

    fn facts(&self) -> Facts {
        self.headlines.iter().map(Headline::fact).collect()
    }

    pub fn report(
        &self,
        title: &str,
        model_facts: Facts,
        simulation: &Simulation,
        series: &Series,
        recording: &Recording,
    ) -> String {
        Report {
            title,
            summary: &self.summary,
            facts: &[self.facts(), model_facts].concat(),
            stepper: &simulation.stepper,
            series,
            lines: &simulation.meter.measure_lines(&simulation.stepper),
            slice_at: recording.slice_at,
        }
        .html()
    }

    pub fn farewell(&self, simulation: &Simulation, folder: &Folder) -> String {
        let state = &simulation.stepper.state;
        let seconds = self
            .summary
            .0
            .get("timings")
            .and_then(|timings| timings["total"].as_f64())
            .unwrap_or(0.0);
        let files = [
            (REPORT, "open in a browser"),
            (COLLECTION, "open in ParaView"),
            (SERIES, "a row for each step"),
            (LINES, "the line probes"),
            (SUMMARY, "the results, for scripts"),
        ];
        let files = files.into_iter().filter(|file| folder.file(file.0).exists());
        let files: Facts = files
            .map(|(name, purpose)| (folder.file(name).display().to_string(), purpose.into()))
            .collect();
        format!(
            "{} t = {} after {} steps, in {seconds:.1} s\n{}\nFiles\n{}",
            if state.is_steady { "Steady at" } else { "Reached" },
            short(state.time),
            state.step,
            aligned(&self.facts()),
            aligned(&files)
        )
    }
}

pub fn opening_summary(scenario: &Scenario, overview: &Overview) -> Summary {
    let model = &scenario.model;
    let mut files = vec![SERIES, REPORT];
    files.extend(
        [COLLECTION, REGIONS].into_iter().filter(|_| scenario.recording.frames != Frames::None),
    );
    files.extend((!scenario.plan.lines.is_empty()).then_some(LINES));
    let mut summary = Summary::new("run", &files);
    summary.set(json!({
        "title": scenario.title,
        "dimension": model.dim(),
        "cells": model.complex.cell_count(),
        "unknowns": model.unknowns(),
        "regions": model.regions.iter().map(|region| &region.name).collect::<Vec<_>>(),
        "peclet_max": overview.peclet,
        "courant_max": overview.courant,
        "threads": rayon::current_num_threads(),
        "notes": scenario.notes,
        "warnings": scenario.warnings,
        "scenario": scenario.resolved,
    }));
    summary
}

fn closing_entries(simulation: &Simulation) -> Value {
    let stepper = &simulation.stepper;
    let (assemblies, preconditioners) = stepper.builds();
    let mut timings: Map<String, Value> =
        timings::take().map(|(phase, seconds)| (phase.into(), seconds.into())).collect();
    timings.insert("total".into(), timings.values().filter_map(Value::as_f64).sum::<f64>().into());
    json!({
        "warnings": simulation.warnings(),
        "steady": stepper.state.is_steady,
        "solver": {
            "method": stepper.preconditioning().describe(),
            "assemblies": assemblies,
            "preconditioners": preconditioners,
            "rejected_steps": stepper.rejected_steps,
        },
        "timings": timings,
    })
}
