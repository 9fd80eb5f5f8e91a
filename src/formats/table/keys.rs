//! The keys under which instruments state their sampling.

use super::words::{plain, split_unit};

#[rustfmt::skip]
pub const INCREMENTS: [&str; 19] = [
    "increment", "xincrement", "xincr", "xinc", "tinc", "timeincrement", "interval", "timeinterval", "sampleinterval", "samplinginterval",
    "sampleperiod", "samplingperiod", "sampletime", "samplingtime", "dt", "deltat", "deltax", "timestep", "hresolution",
];
pub const RATES: [&str; 5] =
    ["samplerate", "samplingrate", "samplefrequency", "samplingfrequency", "fs"];
pub const STARTS: [&str; 8] =
    ["tstart", "xstart", "t0", "x0", "xorigin", "xorg", "xzero", "hoffset"];
/// These count only without the others, since they may mean a sample's number or a time of day.
pub const VAGUE_STARTS: [&str; 2] = ["start", "starttime"];

pub fn is_sampling_key(cell: &str) -> bool {
    [&INCREMENTS[..], &RATES, &STARTS, &VAGUE_STARTS]
        .iter()
        .any(|keys| keys.contains(&plain(split_unit(cell).name).as_str()))
}
