//! Ctrl-C: the first ends a run after a whole step, and a second at once.

use super::console::Console;
use crate::parallel::Ranks;
use crate::{Error, Observer};
use signal_hook::consts::{self, SIGINT, SIGTERM};
use signal_hook::flag::{register, register_conditional_shutdown};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

/// Programs such as `timeout` send one signal twice, which must count as one.
const SAME_SIGNAL: Duration = Duration::from_millis(20);

/// A flag that Ctrl-C and SIGTERM raise, instead of ending the process.
pub fn watch(mut console: Console, ranks: Ranks) -> Arc<AtomicBool> {
    let (raised, was_told) = (Arc::<AtomicBool>::default(), Arc::<AtomicBool>::default());
    // Without a handler a signal still stops the run, which resumes from its last checkpoint.
    let status = Error::Interrupted.exit_status().into();
    register_conditional_shutdown(SIGINT, status, was_told.clone()).ok();
    for signal in [SIGINT, SIGTERM] {
        register(signal, raised.clone()).ok();
    }
    // Windows sends no SIGTERM, but this for Ctrl-Break.
    #[cfg(windows)]
    register(consts::SIGBREAK, raised.clone()).ok();
    // mpirun kills its ranks a second after those, but passes this one on.
    #[cfg(unix)]
    if !ranks.is_alone() {
        register(consts::SIGUSR1, raised.clone()).ok();
    }
    // A limit on file size then fails the write, like a full disk.
    #[cfg(unix)]
    register(consts::SIGXFSZ, Arc::default()).ok();

    // A handler may not print, and the run is busy with its step.
    let flag = raised.clone();
    let tell = move || {
        while !flag.load(Ordering::Relaxed) {
            std::thread::sleep(SAME_SIGNAL);
        }
        std::thread::sleep(SAME_SIGNAL);
        was_told.store(true, Ordering::Relaxed);
        console
            .note("stopping after this step. Ctrl-C stops at once, and keeps the last checkpoint");
    };
    std::thread::Builder::new().spawn(tell).ok();
    raised
}
