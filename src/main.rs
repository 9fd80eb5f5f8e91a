//! The `lenz` program.

fn main() -> std::process::ExitCode {
    lenz::command_line()
}
