//! One solve of a stationary problem, with its files.

use super::{Destination, Observer, describe};
use crate::linalg::vector::largest;
use crate::output::disk::write_whole;
use crate::output::folder::{SOLUTION, SUMMARY};
use crate::output::grid::VtkGrid;
use crate::output::summary::Summary;
use crate::output::vtk::Arrays;
use crate::scenario::{Document, LoadedProblem};
use crate::stationary::Coefficients;
use crate::text::{Fact, aligned, printable, short};
use crate::{Error, Result, Solution};
use serde_json::json;
use std::path::Path;
use std::time::Instant;

/// What a [`Run`](crate::Run) is to a scenario, for a stationary problem.
pub struct StationaryRun {
    loaded: LoadedProblem,
    title: String,
    began: Instant,
}

impl StationaryRun {
    pub fn new(document: &Document, parameters: &[(&str, &str)]) -> Result<Self> {
        let (began, loaded) = (Instant::now(), LoadedProblem::new(document, parameters)?);
        let title = loaded.resolved["title"].as_str().map_or(document.name(), printable);
        Ok(Self { loaded, title, began })
    }

    pub fn description(&self) -> String {
        let LoadedProblem { problem, resolved, notes, .. } = &self.loaded;
        let (complex, Coefficients { alpha, beta, .. }) = (&problem.complex, &problem.coefficients);
        let mut facts = describe::mesh(complex, complex.count(problem.form.degree), notes);
        let word = |key: &str| resolved[key].as_str().unwrap_or_default();
        facts.push(Fact::new(
            "problem",
            format!("H({}), {} form, {} scheme", word("space"), word("form"), word("scheme")),
        ));
        let peclet = |cell: usize| {
            (complex.mesh.simplex(cell).extent_along(&beta[cell]) / alpha[cell]).max(0.0)
        };
        facts.push(Fact::new(
            "flow",
            format!("largest cell Peclet number {}", short(largest(complex.cell_count(), peclet))),
        ));
        format!("{}\n{}", self.title, aligned(&facts))
    }

    pub fn check(self, observer: &mut dyn Observer) -> Result<()> {
        self.loaded.warnings.iter().for_each(|warning| observer.warning(warning));
        self.loaded.problem.check_data()
    }

    /// Solves, writes the files, and gives the closing lines.
    pub fn execute(self, destination: &Destination, observer: &mut dyn Observer) -> Result<String> {
        let Self { loaded, began, .. } = self;
        loaded.warnings.iter().for_each(|warning| observer.warning(warning));
        let folder = destination.claim(observer)?;
        destination.check_replaceable(&folder, folder.is_from("solve"))?;
        let solution = loaded.problem.solve()?;

        let mut summary = Summary::new("solve", &[SOLUTION]);
        folder.start_afresh(summary.text().as_bytes())?;
        write_solution(&solution, &folder.file(SOLUTION))?;
        summary.set(json!({
            "status": "completed",
            "cells": solution.complex.cell_count(),
            "unknowns": solution.unknowns.len(),
            "error_l2": solution.error_l2(),
            "error_d_l2": solution.error_d_l2(),
            "monotone": loaded.problem.discretisation.lumped.then_some(loaded.warnings.is_empty()),
            "solver": { "method": solution.method },
            "iterations": solution.iterations,
            "timings": { "total": began.elapsed().as_secs_f64() },
            "notes": loaded.notes,
            "warnings": loaded.warnings,
            "problem": loaded.resolved,
        }));
        folder.write(SUMMARY, summary.text().as_bytes())?;
        let mut facts = vec![
            Fact::new("solver", solution.method),
            Fact::new("iterations", solution.iterations.to_string()),
        ];
        let errors = [("error_l2", solution.error_l2()), ("error_d_l2", solution.error_d_l2())];
        facts.extend(
            errors.into_iter().filter_map(|(name, error)| Some(Fact::new(name, short(error?)))),
        );
        facts.extend(
            [SOLUTION, SUMMARY]
                .map(|name| Fact::new("file", folder.file(name).display().to_string())),
        );
        Ok(format!("Solved in {:.1} s\n{}", began.elapsed().as_secs_f64(), aligned(&facts)))
    }
}

pub fn write_solution(solution: &Solution, path: &Path) -> Result<()> {
    let mut arrays = Arrays::default();
    match solution.form.degree {
        0 => arrays.point_numbers("u", solution.point_values()),
        _ => arrays.cell_vectors("u", solution.cell_values().into_iter().map(Into::into)),
    }
    write_whole(
        path,
        &arrays.on(VtkGrid::of_corners(&solution.complex.mesh)).map_err(Error::writing(path))?,
    )
}
