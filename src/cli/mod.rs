//! The commands.

mod allocator;
mod arguments;
mod console;
mod progress;
mod signals;

use crate::run::{StationaryRun, examples, verify};
use crate::scenario::{Document, problem_schema, scenario_schema};
use crate::{Error, Observer, Result, Run, Sweep};
use arguments::{Arguments, Command};
use clap::Parser;
use console::Console;
use progress::Terminal;
use std::process::ExitCode;

/// Runs the `lenz` program on the process's arguments.
pub fn command_line() -> ExitCode {
    let Arguments { command, threads, quiet } = Arguments::parse();
    let console = Console { quiet };
    // Working inside the pool spares each parallel loop a hand-over between threads.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads.map_or(0, usize::from))
        .stack_size(8 << 20)
        .build();
    let outcome = pool
        .map_err(|error| {
            Error::Input(format!(
                "cannot start the threads: {error}. Ask for fewer with --threads."
            ))
        })
        .and_then(|pool| pool.install(|| execute(command, console)));
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&error);
            ExitCode::from(error.exit_status())
        }
    }
}

fn execute(command: Command, mut console: Console) -> Result<()> {
    let print = move |text: &str| console.result(text);
    match command {
        Command::Run { scenario, output, resume } => {
            let input = &scenario.input;
            let run = Run::new(&scenario.document()?, &input.parameters())?;
            allocator::suit(run.unknowns());
            let mut terminal = Terminal::new(console, signals::watch(console));
            console.note(&run.description());
            let results = run.execute(&output.destination(&input.file, resume), &mut terminal)?;
            console.result(&results.to_string())
        }
        Command::Solve { input, output } => {
            let run = StationaryRun::new(&Document::read(&input.file)?, &input.parameters())?;
            console.note(&run.description());
            let closing = run.execute(&output.destination(&input.file, false), &mut console)?;
            console.result(&closing)
        }
        Command::Check { scenario } => {
            check(&scenario.document()?, &scenario.input.parameters(), console)
        }
        Command::Verify { output } => {
            verify(&output.destination("verify".as_ref(), false), &mut console, &print)
        }
        Command::Sweep { scenario, vary, output, resume } => {
            let (input, values) = (&scenario.input, vary.numbers()?);
            let parameters = input.parameters();
            let sweep = Sweep::new(scenario.document()?, &parameters, &vary.name, &values)?;
            let mut terminal =
                Terminal::new(console, signals::watch(console)).without_progress_lines();
            let results = sweep.execute(&output.destination(&input.file, resume), &mut terminal)?;
            console.result(&results.to_string())?;
            results.into_outcome()
        }
        Command::New { example: None, .. } => console.print(&examples::list()),
        Command::New { example: Some(name), folder, overwrite } => {
            examples::write(&name, folder, overwrite, &print)
        }
        Command::Schema { problem } => console
            .print(&format!("{:#}", if problem { problem_schema() } else { scenario_schema() })),
    }
}

fn check(document: &Document, parameters: &[(&str, &str)], mut console: Console) -> Result<()> {
    if document.is_problem() {
        let run = StationaryRun::new(document, parameters)?;
        console.result(&run.description())?;
        run.check(&mut console)?;
        console.result("The problem is valid.")
    } else {
        let run = Run::new(document, parameters)?;
        console.result(&run.description())?;
        run.check(&mut console)?;
        console.result("The scenario is valid.")
    }
}
