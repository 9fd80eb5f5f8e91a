//! `lenz solve`, and `lenz check` on a problem.

use super::arguments::{Destination, Input};
use super::console::{Console, aligned};
use super::describe;
use crate::linalg::vector::largest;
use crate::output::disk::write_whole;
use crate::output::folder::{SOLUTION, SUMMARY};
use crate::output::summary::Summary;
use crate::output::vtk::Arrays;
use crate::scenario::{Document, LoadedProblem};
use crate::text::{printable, short};
use crate::{Error, Result, Solution};
use serde_json::json;
use std::path::Path;
use std::time::Instant;

fn introduction(document: &Document, loaded: &LoadedProblem) -> String {
    let LoadedProblem { problem, resolved, notes, .. } = loaded;
    let complex = &problem.complex;
    let mut facts = describe::mesh(complex, complex.count(problem.form.degree), notes);
    let word = |key: &str| resolved[key].as_str().unwrap_or_default();
    facts.push((
        "problem".into(),
        format!("H({}), {} form, {} scheme", word("space"), word("form"), word("scheme")),
    ));
    let peclet = |cell: usize| {
        (complex.mesh.simplex(cell).extent_along(&problem.beta[cell]) / problem.alpha[cell])
            .max(0.0)
    };
    facts.push((
        "flow".into(),
        format!("largest cell Peclet number {}", short(largest(complex.cell_count(), peclet))),
    ));
    format!(
        "{}\n{}",
        resolved["title"].as_str().map_or(document.name(), printable),
        aligned(&facts)
    )
}

pub fn check(document: &Document, overrides: &[(&str, &str)], console: &Console) -> Result<()> {
    let loaded = LoadedProblem::new(document, overrides)?;
    console.result(&introduction(document, &loaded))?;
    loaded.warnings.iter().for_each(|warning| console.warning(warning));
    loaded.problem.check_data()?;
    console.result("The problem is valid.")
}

pub fn solve(input: &Input, destination: &Destination, console: &Console) -> Result<()> {
    let (began, document) = (Instant::now(), Document::read(&input.file)?);
    let loaded = LoadedProblem::new(&document, &input.overrides())?;
    console.note(&introduction(&document, &loaded));
    loaded.warnings.iter().for_each(|warning| console.warning(warning));
    let folder = super::claim(&destination.folder(&input.file), console)?;
    if !destination.overwrite {
        folder.check_replaceable(
            folder.summary().is_some_and(|earlier| earlier["command"] == "solve"),
        )?;
    }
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
        "monotone": loaded.problem.lumped.then_some(loaded.warnings.is_empty()),
        "solver": { "method": solution.method },
        "iterations": solution.iterations,
        "timings": { "total": began.elapsed().as_secs_f64() },
        "notes": loaded.notes,
        "warnings": loaded.warnings,
        "problem": loaded.resolved,
    }));
    folder.write(SUMMARY, summary.text().as_bytes())?;
    let mut facts = vec![
        ("solver".into(), solution.method.to_string()),
        ("iterations".into(), solution.iterations.to_string()),
    ];
    let errors = [("error_l2", solution.error_l2()), ("error_d_l2", solution.error_d_l2())];
    facts.extend(errors.into_iter().filter_map(|(name, error)| Some((name.into(), short(error?)))));
    facts.extend(
        [SOLUTION, SUMMARY].map(|name| ("file".into(), folder.file(name).display().to_string())),
    );
    console.result(&format!(
        "Solved in {:.1} s\n{}",
        began.elapsed().as_secs_f64(),
        aligned(&facts)
    ))
}

pub fn write_solution(solution: &Solution, path: &Path) -> Result<()> {
    let mut arrays = Arrays::default();
    match solution.form.degree {
        0 => arrays.point_numbers("u", solution.point_values()),
        _ => arrays.cell_vectors("u", solution.cell_values().into_iter().map(Into::into)),
    }
    write_whole(path, &arrays.on(&solution.complex.mesh).map_err(Error::writing(path))?)
}
