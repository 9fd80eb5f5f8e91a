//! Where the bodies have the mesh, and how fast it moves.

use crate::checkpoint::Section;
use crate::model::TimeStep;
use serde::{Deserialize, Serialize};

pub const TRAVEL: Section<Travel> = Section::new("mesh_travel", 1);

/// One value for each body. All are empty on a fixed mesh.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Travel {
    pub positions: Vec<f64>,
    /// Their changes in the last step.
    changes: Vec<f64>,
    /// The speeds that the field feels: its own backward difference of the positions.
    pub speeds: Vec<f64>,
}

impl Travel {
    pub fn at_start(positions: &[f64], speeds: &[f64]) -> Self {
        Self {
            positions: positions.to_vec(),
            changes: vec![0.0; positions.len()],
            speeds: speeds.to_vec(),
        }
    }

    pub fn advance(&mut self, step: &TimeStep, positions: &[f64]) {
        for (i, position) in self.positions.iter_mut().enumerate() {
            let change = positions[i] - std::mem::replace(position, positions[i]);
            self.speeds[i] = (change - step.carry * self.changes[i]) / step.weight;
            self.changes[i] = change;
        }
    }

    pub fn fits(&self, bodies: usize) -> bool {
        [&self.positions, &self.changes, &self.speeds].iter().all(|own| own.len() == bodies)
    }
}
