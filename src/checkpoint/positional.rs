//! Checkpoints of versions 1 to 3, which were one run of values without names.
//!
//! Postcard writes a struct as its fields, one after another. So version 1 of each section is the
//! same bytes in another order, and this file only has to know where each value ends. It uses no
//! type of the running code, and never changes.

use serde::de::DeserializeOwned;
use std::collections::BTreeMap;

/// Version 1 of a section, as the runs of bytes that make it up.
pub struct Migrated<'a> {
    pub name: &'static str,
    pub parts: Vec<&'a [u8]>,
}

/// An empty list, or the integer 0.
const NOTHING: &[u8] = &[0];
const ZERO: &[u8] = &0f64.to_le_bytes();

/// The bytes that are still to be read, of a file of this version.
struct OldContents<'a> {
    rest: &'a [u8],
    version: u32,
}

impl<'a> OldContents<'a> {
    /// The bytes of the next value, which has the layout `T`.
    fn next<T: DeserializeOwned>(&mut self) -> Option<&'a [u8]> {
        let (_, after) = postcard::take_from_bytes::<T>(self.rest).ok()?;
        self.rest.split_off(..self.rest.len() - after.len())
    }

    /// The same for a value that came with `version`. Before that, it is `default`.
    fn since<T: DeserializeOwned>(&mut self, version: u32, default: &'a [u8]) -> Option<&'a [u8]> {
        if self.version >= version { self.next::<T>() } else { Some(default) }
    }
}

pub fn sections(contents: &[u8], version: u32) -> Option<Vec<Migrated<'_>>> {
    let mut old = OldContents { rest: contents, version };
    let fingerprint = old.next::<BTreeMap<String, String>>()?;
    let columns = old.next::<Vec<String>>()?;

    let step_and_time = old.next::<(u64, f64)>()?;
    let fluxes = old.next::<(f64, Vec<f64>)>()?;
    let potentials = old.next::<(Option<Vec<f64>>, [Vec<f64>; 3])>()?;
    let lengths = old.next::<[f64; 2]>()?;
    let histories = old.next::<[Vec<(f64, Vec<f64>)>; 2]>()?;
    let bodies = old.next::<Vec<[f64; 7]>>()?;
    let wanted_step = old.next::<f64>()?;
    let peak = old.next::<f64>()?;
    let is_steady = old.next::<bool>()?;

    let method_and_policy = old.next::<(u32, u32, bool, [f64; 2])>()?;
    let operating_points = old.next::<[Option<(f64, Vec<f64>, f64)>; 2]>()?;
    let origin = old.since::<Vec<[f64; 3]>>(2, NOTHING)?;
    let largest_change = old.since::<f64>(2, ZERO)?;
    let sources = old.since::<([Option<u32>; 5], f64, Option<String>)>(3, &[])?;
    let rejected_steps = old.since::<u64>(3, NOTHING)?;
    let assemblies = old.since::<u64>(3, NOTHING)?;
    let preconditioners = old.since::<u64>(3, NOTHING)?;

    let balance = old.next::<(u64, [f64; 11])>()?;
    if version == 1 {
        let _switching = old.next::<f64>()?;
    }
    let growth_and_helicity = old.next::<([f64; 3], bool)>()?;
    let of_energy = old.since::<([f64; 9], u8, [f64; 2])>(2, &[])?;
    let of_currents = old.since::<([f64; 2], [Vec<[f64; 2]>; 2])>(2, &[])?;
    let of_forces = old.since::<([Vec<[f64; 3]>; 2], [f64; 3])>(2, &[])?;

    let tables = old.next::<[(u64, u32); 2]>()?;
    let frames = old.next::<Vec<(u64, f64)>>()?;
    let warnings = old.next::<Vec<String>>()?;
    let threads = old.since::<Option<u64>>(3, NOTHING)?;

    let section = |name, parts| Migrated { name, parts };
    let mut sections = vec![
        section("fingerprint", vec![fingerprint]),
        section("columns", vec![columns]),
        section("clock", vec![step_and_time, lengths]),
        section("field", vec![fluxes, potentials, histories]),
        section("operator", vec![method_and_policy, operating_points, assemblies, preconditioners]),
        section("excursion", vec![peak, origin, largest_change]),
        section("step_control", vec![wanted_step, is_steady, rejected_steps]),
        section("ledger", vec![balance, growth_and_helicity]),
        section("files", vec![tables, frames]),
        section("warnings", vec![warnings]),
    ];
    // A run does without these.
    sections.extend((bodies != NOTHING).then(|| section("bodies", vec![bodies])));
    sections
        .extend((version >= 2).then(|| section("audit", vec![of_energy, of_currents, of_forces])));
    sections.extend((version >= 3).then(|| section("sources", vec![sources])));
    sections.extend(threads.strip_prefix(&[1]).map(|count| section("threads", vec![count])));
    Some(sections)
}
