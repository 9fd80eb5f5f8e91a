//! The commands.

mod arguments;
mod console;
mod describe;
mod examples;
mod recorder;
mod results;
mod resume;
mod run;
mod signals;
mod solve;
mod sweep;
mod verify;

use crate::output::folder::Folder;
use crate::scenario::{Document, problem_schema, scenario_schema};
use crate::{Error, Result};
use arguments::{Arguments, Command};
use clap::Parser;
use console::Console;
use std::path::Path;
use std::process::ExitCode;

/// Runs the `lenz` program on the process's arguments.
pub fn command_line() -> ExitCode {
    let Arguments { command, threads, quiet } = Arguments::parse();
    let console = Console::new(quiet);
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
        .and_then(|pool| pool.install(|| execute(command, &console)));
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&error);
            ExitCode::from(error.exit_status())
        }
    }
}

/// Takes a folder for this command's results.
fn claim(path: &Path, console: &Console) -> Result<Folder> {
    let folder = Folder::lock(path)?;
    folder.warning.iter().for_each(|warning| console.warning(warning));
    Ok(folder)
}

fn execute(command: Command, console: &Console) -> Result<()> {
    match command {
        Command::Run { input, destination, resume } => {
            let scenario = run::load(&Document::read(&input.file)?, &input.overrides())?;
            let options = run::Options {
                folder: destination.folder(&input.file),
                resume,
                overwrite: destination.overwrite,
            };
            run::run(scenario, &options, &signals::watch(*console), console).map(drop)
        }
        Command::Solve { input, destination } => solve::solve(&input, &destination, console),
        Command::Check { input } => match Document::read(&input.file)? {
            document if document.is_problem() => {
                solve::check(&document, &input.overrides(), console)
            }
            document => run::check(run::load(&document, &input.overrides())?, console),
        },
        Command::Verify { destination } => verify::verify(&destination, console),
        Command::Sweep { input, vary, destination, resume } => {
            sweep::sweep(&input, &vary, &destination, resume, console)
        }
        Command::New { example: None, .. } => console.print(&examples::list()),
        Command::New { example: Some(name), folder, overwrite } => {
            examples::write(&name, folder, overwrite, console)
        }
        Command::Schema { problem } => console
            .print(&format!("{:#}", if problem { problem_schema() } else { scenario_schema() })),
    }
}
