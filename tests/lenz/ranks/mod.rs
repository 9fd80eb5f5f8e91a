//! Runs under `mpirun`. Each has "on_ranks" in its name, and is held against the same program's serial run.

use crate::common::{Desk, Ran};
use serde_json::Value;
use std::process::Command;

/// Open MPI's leave to run as root and with more ranks than cores, and an end to any hang.
const SETTINGS: [(&str, &str); 7] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("MPIEXEC_TIMEOUT", "300"),
];

impl Desk {
    pub fn mpirun_command(&self, ranks: usize, arguments: &str) -> Command {
        let mut command = Command::new("mpirun");
        command.args(["-n", &ranks.to_string(), env!("CARGO_BIN_EXE_lenz")]).envs(SETTINGS);
        command.args(arguments.split_whitespace()).current_dir(self.path(""));
        command
    }

    pub fn mpirun(&self, ranks: usize, arguments: &str) -> Ran {
        Ran::of(&mut self.mpirun_command(ranks, arguments))
    }
}

/// A summary's warnings without their numbers and places.
pub fn kinds_of_warnings(summary: &Value) -> Vec<String> {
    let words =
        |own: &Value| own.as_str().unwrap().replace(|c: char| !c.is_alphabetic() || c == 'e', "");
    summary["warnings"].as_array().unwrap().iter().map(words).collect()
}
