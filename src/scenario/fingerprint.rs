//! What a resumed run must share with the run that it continues.

use crate::formula::{self, Scope};
use crate::induction::{Drive, Model, Motion, Waveform};
use crate::text::printable;
use crate::{Result, Vec3};
use serde_json::Value;
use std::collections::BTreeMap;

/// Keys that may change: they affect neither the physics nor the columns.
const FREE: [&str; 14] = [
    "$schema",
    "version",
    "title",
    "parameters",
    "solver",
    "time.end",
    "time.max_step",
    "time.steady_tolerance",
    "output.fields_every",
    "output.fields_interval",
    "output.fields_at",
    "output.checkpoint_every",
    "output.average",
    "output.slice_at",
];

/// Each key's value with the parameters put in, and a checksum for each kind of data. Part of
/// the checkpoint format.
#[derive(Default)]
pub struct Fingerprint(pub BTreeMap<String, String>);

impl Fingerprint {
    pub fn new(resolved: &Value, scope: &Scope, model: &Model) -> Result<Self> {
        let mut fingerprint = Self::default();
        fingerprint.add(String::new(), resolved, scope);
        let mesh = &model.complex.mesh;
        let pairs = mesh.periodic.iter().flat_map(|pairs| pairs.as_flattened());
        let sides = model
            .boundaries
            .iter()
            .flat_map(|boundary| &boundary.sides)
            .map(|side| side.cell as u32);
        let numbers = mesh
            .cells
            .as_flattened()
            .iter()
            .chain(pairs)
            .chain(&model.materials.region)
            .copied()
            .chain(sides);
        let checksum =
            crc32fast::hash(numbers.map(u32::to_le_bytes).collect::<Vec<_>>().as_flattened())
                ^ crc(mesh.points.iter().flatten());
        fingerprint
            .0
            .insert("mesh".into(), format!("{} cells, checksum {checksum:08x}", mesh.cells.len()));

        for region in model.regions.iter().filter(|region| matches!(region.motion, Motion::Flow(_)))
        {
            if resolved["regions"][&region.name]["velocity"].is_object() {
                let centroids = mesh.centroids(&model.moving_cells_of(region).collect::<Vec<_>>());
                let velocities: Vec<Vec3> = model.velocities(region, &centroids, 0.0, &[])?;
                fingerprint.add_data(
                    format!("regions.{}.velocity", region.name),
                    crc(velocities.iter().flatten()),
                );
            }
        }
        let of_coils =
            model.coils.iter().map(|coil| (format!("coils.{}.current", coil.name), &coil.current));
        let of_bodies = model.bodies.iter().map(|body| match &body.drive {
            Drive::Given(waveform) | Drive::Free { load: waveform, .. } => {
                (format!("bodies.{}", body.name), waveform)
            }
        });
        for (key, waveform) in of_coils.chain(of_bodies) {
            if let Waveform::Table(table) = waveform {
                fingerprint.add_data(key, crc(table.rows.as_flattened().iter()));
            }
        }
        Ok(fingerprint)
    }

    fn add_data(&mut self, key: String, checksum: u32) {
        self.0.insert(format!("{key}: the file's data"), format!("checksum {checksum:08x}"));
    }

    fn add(&mut self, key: String, value: &Value, scope: &Scope) {
        let text = match value {
            _ if FREE.contains(&key.as_str()) => return,
            Value::Object(entries) => {
                let dot = if key.is_empty() { "" } else { "." };
                // A file may move; its contents have a checksum.
                let kept =
                    entries.iter().filter(|(name, value)| !(*name == "file" && value.is_string()));
                return kept
                    .for_each(|(name, value)| self.add(format!("{key}{dot}{name}"), value, scope));
            }
            Value::Array(items) => {
                return items
                    .iter()
                    .enumerate()
                    .for_each(|(i, item)| self.add(format!("{key}[{i}]"), item, scope));
            }
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        let number = formula::constant(&text, scope).map(|value| format!("{value:e}"));
        self.0.insert(key, number.unwrap_or_else(|_| formula::substituted(&text, scope)));
    }

    /// What differs from `earlier`, a line each.
    pub fn changes_since(&self, earlier: &BTreeMap<String, String>) -> Vec<String> {
        let keys: std::collections::BTreeSet<&String> =
            self.0.keys().chain(earlier.keys()).collect();
        let show = |value: Option<&String>| match value {
            Some(text) => {
                text.parse::<f64>().map_or_else(|_| printable(text), |number| format!("{number:?}"))
            }
            None => "not set".into(),
        };
        let changed = keys.into_iter().filter(|&key| self.0.get(key) != earlier.get(key));
        changed
            .map(|key| {
                format!("{key}: was {}, is now {}", show(earlier.get(key)), show(self.0.get(key)))
            })
            .collect()
    }
}

fn crc<'a>(values: impl Iterator<Item = &'a f64>) -> u32 {
    crc32fast::hash(values.map(|value| value.to_le_bytes()).collect::<Vec<_>>().as_flattened())
}
