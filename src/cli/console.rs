//! What the program says. Results go to standard output, and all else to standard error.

use crate::{Error, Observer, Result};
use std::io::{ErrorKind, Write};

/// The two streams.
#[derive(Clone, Copy)]
pub struct Console {
    /// Whether to say only warnings and errors.
    pub quiet: bool,
}

/// A closed terminal must not stop a run.
fn say(text: &str) {
    writeln!(std::io::stderr(), "{text}").ok();
}

impl Console {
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
        if self.quiet { Ok(()) } else { self.print(text) }
    }

    pub fn error(&self, error: &Error) {
        say(&if matches!(error, Error::Interrupted) {
            error.to_string()
        } else {
            format!("error: {error}")
        });
    }
}

impl Observer for Console {
    fn note(&mut self, text: &str) {
        if !self.quiet {
            say(text);
        }
    }

    fn warning(&mut self, text: &str) {
        say(&format!("warning: {text}"));
    }
}
