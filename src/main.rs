//! The `lenz` program.

// Each step frees and allocates long vectors, whose pages the system allocator would fault in anew.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    lenz::command_line()
}
