//! What the program says. Results go to standard output, and all else to standard error.

use crate::text::short;
use crate::{Error, Result};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::cell::Cell;
use std::io::{ErrorKind, IsTerminal, Write};
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub struct Console {
    quiet: bool,
    /// Whether to leave out the overview and the results, as the runs of a sweep do.
    brief: bool,
}

/// A closed terminal must not stop a run.
fn say(text: &str) {
    writeln!(std::io::stderr(), "{text}").ok();
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        Self { quiet, brief: quiet }
    }

    pub fn briefly(self) -> Self {
        Self { brief: true, ..self }
    }

    /// Prints what a command exists to print.
    pub fn print(&self, text: &str) -> Result<()> {
        match writeln!(std::io::stdout(), "{text}") {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => {
                Err(Error::writing("standard output".as_ref())(error))
            }
            _ => Ok(()),
        }
    }

    pub fn result(&self, text: &str) -> Result<()> {
        if self.brief { Ok(()) } else { self.print(text) }
    }

    pub fn note(&self, text: &str) {
        if !self.brief {
            say(text);
        }
    }

    pub fn warning(&self, text: &str) {
        say(&format!("warning: {text}"));
    }

    pub fn error(&self, error: &Error) {
        say(&if matches!(error, Error::Interrupted) {
            error.to_string()
        } else {
            format!("error: {error}")
        });
    }

    /// Shows the way from the time `start` to `end`.
    pub fn progress(&self, start: f64, end: f64) -> Progress {
        let bar = (!self.quiet && std::io::stderr().is_terminal()).then(|| {
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}  {eta} left");
            ProgressBar::new(Progress::TICKS as u64)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        let began = Instant::now();
        Progress { bar, plain: !self.brief, start, end, began, last_line: Cell::new((began, 0.0)) }
    }
}

/// A bar on a terminal, and otherwise a line for each tenth of the run or each half minute.
pub struct Progress {
    bar: Option<ProgressBar>,
    plain: bool,
    start: f64,
    end: f64,
    began: Instant,
    last_line: Cell<(Instant, f64)>,
}

impl Progress {
    const TICKS: f64 = 10_000.0;

    pub fn update(&self, step: u64, time: f64) {
        let done = (time - self.start) / (self.end - self.start);
        let place = || format!("step {step}, t = {}", short(time));
        let (last_time, last_done) = self.last_line.get();
        let tenth = |done: f64| (10.0 * done + 1e-9).floor();
        if let Some(bar) = &self.bar {
            bar.set_message(place());
            bar.set_position((done * Self::TICKS) as u64);
        } else if self.plain
            && (tenth(done) > tenth(last_done) || last_time.elapsed().as_secs() >= 30)
        {
            let left = Duration::try_from_secs_f64(
                self.began.elapsed().as_secs_f64() * (1.0 - done) / done,
            );
            say(&format!(
                "{:>3.0}%  {}, {:#} left",
                100.0 * done,
                place(),
                HumanDuration(left.unwrap_or_default())
            ));
            self.last_line.set((Instant::now(), done));
        }
    }

    /// Lets `speak` print without tearing the bar.
    pub fn pause(&self, speak: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(speak),
            None => speak(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

/// Names and values in two columns.
pub fn aligned(facts: &[(String, String)]) -> String {
    let width = facts.iter().map(|fact| fact.0.chars().count()).max().unwrap_or(0);
    let line = |(name, value): &(String, String)| {
        format!("  {:width$}  {value}", name.replace(char::is_control, " "))
    };
    facts.iter().map(line).collect::<Vec<_>>().join("\n")
}
