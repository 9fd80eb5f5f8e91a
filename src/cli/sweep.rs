//! `lenz sweep`: one run for each value of a parameter.

use super::arguments::{Destination, Input};
use super::console::{Console, aligned};
use super::describe::Headline;
use super::results::Results;
use super::run::{self, Options};
use crate::formula::{self, Scope};
use crate::measure::Quantity;
use crate::output::folder::{SUMMARY, SWEEP_PLOT, SWEEP_TABLE};
use crate::output::plot::{Curve, Figure, label, plot, sheet};
use crate::output::summary::Summary;
use crate::output::table::{line, number_cell, text_cell};
use crate::scenario::Document;
use crate::text::{printable, short};
use crate::{Error, Result, Scenario, limits};
use indexmap::{IndexMap, IndexSet};
use serde_json::json;

/// One value's results by name, or why it has none.
type Point = (f64, Result<Results>);

pub fn sweep(
    input: &Input,
    (name, list): &(String, String),
    destination: &Destination,
    resume: bool,
    console: &Console,
) -> Result<()> {
    let (document, values) = (Document::read(&input.file)?, values(list)?);
    if input.overrides().iter().any(|set| set.0 == name) {
        return Err(Error::Input(format!(
            "\"{name}\" is both set and varied. Remove it from --set."
        )));
    }
    Scenario::check_outline(
        &document,
        input.overrides().iter().map(|set| set.0).chain([name.as_str()]),
    )?;
    let folder = super::claim(&destination.folder(&input.file), console)?;
    if !destination.overwrite {
        let is_sweep = folder.summary().is_some_and(|earlier| earlier["command"] == "sweep");
        folder.check_replaceable(resume && is_sweep)?;
    }
    let mut summary = Summary::new("sweep", &[SWEEP_TABLE, SWEEP_PLOT]);
    summary.set(json!({ "parameter": name, "values": values }));
    folder.start_afresh(summary.text().as_bytes())?;

    let (interrupt, mut points) = (super::signals::watch(*console), Vec::<Point>::new());
    for (index, &value) in values.iter().enumerate() {
        let text = number_cell(value);
        console.note(&format!("{name} = {text} ({} of {})", index + 1, values.len()));
        let options = Options {
            folder: folder.file(&format!("value_{text}")),
            resume,
            overwrite: destination.overwrite,
        };
        let loaded = run::load(&document, &[input.overrides(), vec![(name, &text)]].concat());
        let outcome =
            loaded.and_then(|loaded| run::run(loaded, &options, &interrupt, &console.briefly()));
        let must_stop = matches!(outcome, Err(Error::Interrupted | Error::Write { .. }));
        if let Some(error) = outcome.as_ref().err().filter(|_| !must_stop) {
            console.warning(&format!("{name} = {text} failed: {error}"));
        }
        points.push((value, outcome));
        folder.write(SWEEP_TABLE, table(name, &points).as_bytes())?;
        if must_stop {
            break;
        }
    }
    folder.write(SWEEP_PLOT, sheet(&figures(name, &points), 2).as_bytes())?;
    let printed = listing(name, &points);
    let outcome = verdict(name, points);
    summary.set_outcome(&outcome);
    folder.write(SUMMARY, summary.text().as_bytes())?;
    let files = [
        (SWEEP_TABLE, "all quantities"),
        (SWEEP_PLOT, "open in a browser"),
        ("value_*", "each run's own files"),
    ];
    let files =
        files.map(|(name, purpose)| (folder.file(name).display().to_string(), purpose.to_owned()));
    console.result(&format!("{printed}Files\n{}", aligned(&files)))?;
    outcome
}

fn values(list: &str) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for text in list.split(',') {
        let refuse = |why: String| Error::Input(format!("--vary: {why}"));
        let value = formula::constant(text, &Scope::new())
            .map_err(|error| refuse(error.pointing_into(text)))?
            + 0.0;
        if !value.is_finite() || values.contains(&value) || values.len() == limits::NAMES {
            return Err(refuse(format!(
                "{text} is repeated, is not finite, or is past the limit of {} values.",
                limits::NAMES
            )));
        }
        values.push(value);
    }
    Ok(values)
}

/// A run's means and RMS values if it has a window, and else its final values.
fn quantities(outcome: &Results) -> IndexMap<String, f64> {
    let summary = &outcome.summary.0;
    let entries = |key: &str, suffix: &'static str| {
        let entries =
            summary.get(key).and_then(|entries| entries.as_object()).into_iter().flatten();
        entries.filter_map(move |(name, value)| Some((format!("{name}{suffix}"), value.as_f64()?)))
    };
    let mut quantities: IndexMap<_, _> = entries("final", "").collect();
    let is_averaged = |entry: &(String, f64)| {
        !["step", "time", "step.rms", "time.rms"].contains(&entry.0.as_str())
    };
    quantities.extend(entries("mean", "").chain(entries("rms", ".rms")).filter(is_averaged));
    quantities.extend(
        summary.get("growth_rate").and_then(|rate| Some(("growth_rate".into(), rate.as_f64()?))),
    );
    quantities
}

fn table(name: &str, points: &[Point]) -> String {
    let rows: Vec<_> =
        points.iter().map(|point| point.1.as_ref().map(quantities).unwrap_or_default()).collect();
    let columns: IndexSet<&String> = rows.iter().flat_map(IndexMap::keys).collect();
    // A parameter may share its name with a column.
    let first = if name == "status" || columns.iter().any(|column| *column == name) {
        format!("parameter.{name}")
    } else {
        name.into()
    };
    let mut text = line(
        [first, "status".into()].into_iter().chain(columns.iter().map(|column| text_cell(column))),
    );
    for ((value, outcome), row) in points.iter().zip(&rows) {
        let cells = columns
            .iter()
            .map(|&column| row.get(column).copied().map(number_cell).unwrap_or_default());
        text += &line(
            [number_cell(*value), Summary::status_of(outcome).into()].into_iter().chain(cells),
        );
    }
    text
}

/// Each headline quantity's name in the table, its kind and label, and its values.
fn headlines(points: &[Point]) -> Vec<(Quantity, String, Curve)> {
    let done =
        || points.iter().filter_map(|(value, outcome)| Some((*value, outcome.as_ref().ok()?)));
    let Some((_, first)) = done().next() else { return Vec::new() };
    let results: Vec<_> = done().map(|(value, outcome)| (value, quantities(outcome))).collect();
    let curve = |headline: &Headline| {
        let name = &headline.key;
        let mut points: Vec<_> =
            results.iter().filter_map(|(value, all)| Some((*value, *all.get(name)?))).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let label = label(headline.quantity.name(), headline.unit);
        (headline.quantity, label, Curve { name: name.clone(), points })
    };
    first
        .headlines
        .iter()
        .filter(|headline| headline.quantity != Quantity::Divergence)
        .map(curve)
        .collect()
}

fn figures(name: &str, points: &[Point]) -> Vec<Figure> {
    let mut groups: IndexMap<String, (Quantity, Vec<Curve>)> = IndexMap::new();
    for (quantity, label, curve) in headlines(points) {
        // A body's given speed is often the parameter itself.
        if curve.points.iter().any(|point| (point.0 - point.1).abs() > 1e-9 * point.0.abs()) {
            groups.entry(label).or_insert((quantity, Vec::new())).1.push(curve);
        }
    }
    groups.sort_by_key(|_, group| ![Quantity::Torque, Quantity::Force].contains(&group.0));
    let figure = |(label, (quantity, curves)): (&String, &(Quantity, Vec<Curve>))| {
        plot(&format!("{} against {name}", quantity.name()), [name, label], curves, false)
    };
    groups.iter().map(figure).collect()
}

fn listing(name: &str, points: &[Point]) -> String {
    let curves: Vec<Curve> =
        headlines(points).into_iter().map(|headline| headline.2).take(7).collect();
    let row = |first: &str, cell: &dyn Fn(&Curve) -> String| {
        let cells = curves
            .iter()
            .map(|curve| format!("  {:>width$}", cell(curve), width = curve.name.len().max(10)));
        format!("{first:>12}{}\n", cells.collect::<String>())
    };
    let value_at = |curve: &Curve, value: f64| {
        curve.points.iter().find(|p| p.0 == value).map_or("failed".into(), |p| short(p.1))
    };
    let rows = points.iter().map(|point| row(&short(point.0), &|curve| value_at(curve, point.0)));
    row(name, &|curve| printable(&curve.name)) + &rows.collect::<String>()
}

fn verdict(name: &str, points: Vec<Point>) -> Result<()> {
    let failed: Vec<String> =
        points.iter().filter(|point| point.1.is_err()).map(|point| number_cell(point.0)).collect();
    let message = format!(
        "the runs with {name} = {} failed, for the reasons above. The others are in the table.",
        failed.join(", ")
    );
    match points.into_iter().filter_map(|point| point.1.err()).max_by_key(Error::exit_status) {
        None => Ok(()),
        Some(Error::Input(_)) => Err(Error::Input(message)),
        Some(Error::Numerical(_)) => Err(Error::Numerical(message)),
        Some(other) => Err(other),
    }
}
