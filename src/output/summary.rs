//! `summary.json`.

use crate::Error;
use crate::columns::Quantity;
use crate::measure::Series;
use crate::model::{Analysis, Model};
use serde_json::{Map, Value, json};

/// The version of `summary.json`, and of the other results beside it.
const VERSION: u32 = 1;

/// What a command tells scripts of itself.
pub struct Summary {
    /// In the order in which they were first set.
    pub entries: Map<String, Value>,
}

impl Summary {
    /// The summary of a command that is starting, and may write `files`.
    pub fn new(command: &str, files: &[&str]) -> Self {
        let mut summary = Self { entries: Map::new() };
        summary.set(json!({
            "program": "lenz",
            "version": VERSION,
            "lenz_version": env!("CARGO_PKG_VERSION"),
            "command": command,
            "status": "running",
            "files": files,
        }));
        summary
    }

    /// Adds or replaces the entries of an object, except those that are null.
    pub fn set(&mut self, entries: Value) {
        if let Value::Object(entries) = entries {
            self.entries.extend(entries.into_iter().filter(|(_, value)| !value.is_null()));
        }
    }

    pub fn status_of(error: Option<&Error>) -> &'static str {
        match error {
            None => "completed",
            Some(Error::Interrupted) => "interrupted",
            Some(_) => "failed",
        }
    }

    /// Says that the command has ended, with this `error` if any.
    pub fn set_end(&mut self, error: Option<&Error>) {
        self.set(json!({ "status": Self::status_of(error), "error": error.map(Error::to_string) }));
    }

    /// Adds what the columns have come to.
    pub fn set_results(&mut self, model: &Model, series: &Series) {
        let by_column = |value: &dyn Fn(usize) -> Value| -> Value {
            series
                .columns
                .iter()
                .enumerate()
                .map(|(i, column)| (column.name.clone(), value(i)))
                .collect()
        };
        self.set(json!({ "units": by_column(&|i| series.columns[i].quantity.unit(model).into()) }));
        let Some(time) = series.time() else { return };
        let analysis = model.timing.analysis;
        self.set(json!({
            "steps": series.largest(Quantity::Step) as u64,
            "time": time,
            "div_b_max": series.largest(Quantity::Divergence),
            "iterations": series.sum(Quantity::Iterations) as u64,
            "growth_rate": series.growth_rate().filter(|_| analysis.is_transient()),
            "final": (!matches!(analysis, Analysis::Modes(_))).then(|| by_column(&|i| series.last[i].into())),
        }));
        if let Some(averages) = series.averages() {
            let (mean, rms) =
                (by_column(&|i| averages[i].mean.into()), by_column(&|i| averages[i].rms.into()));
            self.set(json!({ "window": series.window, "mean": mean, "rms": rms }));
        }
    }

    pub fn text(&self) -> String {
        serde_json::to_string_pretty(&self.entries).unwrap_or_default() + "\n"
    }
}
