//! A run as the terminal shows it.

use super::console::Console;
use crate::Observer;
use crate::text::short;
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const TICKS: f64 = 10_000.0;

/// Shows a bar on a terminal, and otherwise a line for each tenth of the run or each half minute.
pub struct Terminal {
    console: Console,
    interrupt: Arc<AtomicBool>,
    shows_lines: bool,
    progress: Option<Progress>,
}

/// The way from the time `start` to `end`.
struct Progress {
    bar: Option<ProgressBar>,
    start: f64,
    end: f64,
    began: Instant,
    /// When the last line was printed, and the share that was done by then.
    told_at: Instant,
    told_share: f64,
}

impl Terminal {
    pub fn new(console: Console, interrupt: Arc<AtomicBool>) -> Self {
        Self { console, interrupt, shows_lines: true, progress: None }
    }

    /// For a sweep, which has a line for each run.
    pub fn without_progress_lines(self) -> Self {
        Self { shows_lines: false, ..self }
    }

    /// Lets `speak` print without tearing the bar.
    fn pause(&mut self, speak: impl FnOnce(&mut Console)) {
        match self.progress.as_ref().and_then(|progress| progress.bar.as_ref()) {
            Some(bar) => bar.suspend(|| speak(&mut self.console)),
            None => speak(&mut self.console),
        }
    }
}

impl Observer for Terminal {
    fn note(&mut self, text: &str) {
        self.pause(|console| console.note(text));
    }

    fn warning(&mut self, text: &str) {
        self.pause(|console| console.warning(text));
    }

    fn steps_begin(&mut self, start: f64, end: f64) {
        let bar = (!(self.console.quiet || self.console.is_silent)
            && std::io::stderr().is_terminal())
        .then(|| {
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {msg}  {eta} left");
            ProgressBar::new(TICKS as u64)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        let began = Instant::now();
        self.progress = Some(Progress { bar, start, end, began, told_at: began, told_share: 0.0 });
    }

    fn step_taken(&mut self, step: u64, time: f64) {
        let Some(progress) = &mut self.progress else { return };
        let done = (time - progress.start) / (progress.end - progress.start);
        let place = || format!("step {step}, t = {}", short(time));
        let tenth = |done: f64| (10.0 * done + 1e-9).floor();
        if let Some(bar) = &progress.bar {
            bar.set_message(place());
            bar.set_position((done * TICKS) as u64);
        } else if self.shows_lines
            && (tenth(done) > tenth(progress.told_share)
                || progress.told_at.elapsed().as_secs() >= 30)
        {
            let left = Duration::try_from_secs_f64(
                progress.began.elapsed().as_secs_f64() * (1.0 - done) / done,
            );
            self.console.note(&format!(
                "{:>3.0}%  {}, {:#} left",
                100.0 * done,
                place(),
                HumanDuration(left.unwrap_or_default())
            ));
            (progress.told_at, progress.told_share) = (Instant::now(), done);
        }
    }

    fn steps_end(&mut self) {
        if let Some(bar) = self.progress.take().and_then(|progress| progress.bar) {
            bar.finish_and_clear();
        }
    }

    fn should_stop(&mut self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }
}
