//! Writing a run's rows, frames and checkpoints as it goes.

use crate::measure::{Row, Series};
use crate::output::checkpoint::Checkpoint;
use crate::output::folder::{Folder, LINES, SERIES};
use crate::output::frames::FrameWriter;
use crate::output::table::{self, Mark, Table};
use crate::scenario::{Fingerprint, Frames, Recording};
use crate::{Result, Simulation};
use std::time::{Duration, Instant};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(60);

/// What a resumed run already has on disk.
#[derive(Default)]
pub struct Written {
    pub series: Mark,
    pub lines: Mark,
    pub frames: Vec<(u64, f64)>,
}

pub struct Recorder<'a> {
    folder: &'a Folder,
    recording: &'a Recording,
    fingerprint: Fingerprint,
    series_file: Table,
    lines_file: Option<Table>,
    pub frames: FrameWriter,
    /// The step of the last checkpoint, and when it was written.
    saved: (Option<u64>, Instant),
}

fn header(row: &Row) -> impl Iterator<Item = String> {
    row.columns.iter().map(|column| table::text_cell(&column.name))
}

fn numbers(row: &Row) -> impl Iterator<Item = String> {
    row.values.iter().map(|&value| table::number_cell(value))
}

impl<'a> Recorder<'a> {
    /// Opens the files, and drops whatever follows `written` in them.
    pub fn open(
        folder: &'a Folder,
        recording: &'a Recording,
        fingerprint: Fingerprint,
        simulation: &Simulation,
        written: Written,
    ) -> Result<Self> {
        let has_lines = !simulation.meter.measure_lines(&simulation.stepper).is_empty();
        let frames = FrameWriter::new(folder, written.frames)?;
        let series_file = Table::open(folder.file(SERIES), written.series)?;
        let saved_step = (!series_file.is_empty()).then_some(simulation.stepper.state.step);
        Ok(Self {
            frames,
            series_file,
            lines_file: has_lines
                .then(|| Table::open(folder.file(LINES), written.lines))
                .transpose()?,
            saved: (saved_step, Instant::now()),
            folder,
            recording,
            fingerprint,
        })
    }

    pub fn has_rows(&self) -> bool {
        !self.series_file.is_empty()
    }

    /// Sums up the rows that were written. They are read back, so that a long run need not hold them.
    pub fn into_series(self, simulation: &mut Simulation) -> Result<Series> {
        let (state, Row { columns, values }) = (&simulation.stepper.state, &simulation.row);
        let mut series =
            Series::new(columns.clone(), state.step, state.time, self.recording.window);
        if !self.series_file.replay(|row| series.add(row))? {
            series = Series::new(columns.clone(), 0, state.time, None);
            series.add(values.clone());
            simulation.warnings.push(format!(
                "{SERIES} was changed during the run, so the summary and the report have only the last \
                 step. Open a copy of it while a run goes on."
            ));
        }
        Ok(series)
    }

    /// Writes the present step.
    pub fn record(&mut self, simulation: &Simulation) -> Result<()> {
        let (stepper, row) = (&simulation.stepper, &simulation.row);
        let heading =
            if self.series_file.is_empty() { table::line(header(row)) } else { String::new() };
        self.series_file.append(&(heading + &table::line(numbers(row))))?;
        if let Some(file) = &mut self.lines_file {
            let points = simulation.meter.measure_lines(stepper);
            let heading = points.first().filter(|_| file.is_empty());
            let heading =
                heading.map(|(_, row)| table::line(["line".into()].into_iter().chain(header(row))));
            let lines = points.iter().map(|(name, row)| {
                table::line([table::text_cell(name)].into_iter().chain(numbers(row)))
            });
            file.append(&heading.into_iter().chain(lines).collect::<String>())?;
        }
        if self.wants_frame(simulation) {
            self.frames.add(stepper)?;
        }
        let is_due = match self.recording.checkpoint_every {
            Some(every) => stepper.state.step > 0 && stepper.state.step.is_multiple_of(every),
            None => self.saved.1.elapsed() >= CHECKPOINT_INTERVAL,
        };
        if is_due { self.checkpoint(simulation) } else { Ok(()) }
    }

    fn wants_frame(&self, simulation: &Simulation) -> bool {
        let (state, timing) = (&simulation.stepper.state, &simulation.stepper.model.timing);
        let is_marked = state.step == 0 || simulation.is_finished() || timing.is_stop(state.time);
        match self.recording.frames {
            Frames::None => false,
            Frames::OnlyStops => is_marked,
            Frames::Every(every) => is_marked || state.step.is_multiple_of(every),
            Frames::Spaced(span) => {
                is_marked
                    || self
                        .frames
                        .last_time()
                        .is_none_or(|last| (state.time / span).floor() > (last / span).floor())
            }
        }
    }

    /// Saves the present state, once all that it refers to is on the disk.
    pub fn checkpoint(&mut self, simulation: &Simulation) -> Result<()> {
        let step = Some(simulation.stepper.state.step);
        if self.saved.0 == step {
            return Ok(());
        }
        let checkpoint = Checkpoint {
            fingerprint: self.fingerprint.entries.clone(),
            columns: simulation.row.columns.iter().map(|column| column.name.clone()).collect(),
            snapshot: simulation.stepper.snapshot(),
            ledger: simulation.meter.ledger.clone(),
            series: self.series_file.sync()?,
            lines: self.lines_file.as_mut().map(Table::sync).transpose()?.unwrap_or_default(),
            frames: self.frames.flush()?.to_vec(),
            warnings: simulation.warnings.clone(),
            threads: Some(rayon::current_num_threads()),
        };
        checkpoint.save(self.folder)?;
        self.saved = (step, Instant::now());
        Ok(())
    }
}
