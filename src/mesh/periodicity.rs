//! A mesh's periodic sides.

use super::{Freedom, Mesh, Repeat, Seam};
use crate::Vec3;

impl Freedom {
    /// The velocity at unit speed of a part that may lie across a periodic side of the `mesh`.
    pub fn velocity(&self, mesh: &Mesh, point: &Vec3) -> Vec3 {
        match self {
            Self::Turn { centre, .. } => self.unit_velocity(&mesh.nearest_image(*point, centre)),
            Self::Slide { direction } => *direction,
        }
    }
}

impl Mesh {
    /// Those of the translations and of the seam.
    pub fn repeats(&self) -> Vec<Repeat> {
        let of_period = |period: Vec3| Repeat {
            along: Freedom::Slide { direction: period.normalize() },
            amount: period.norm(),
            sign: 1.0,
        };
        self.periods().map(of_period).chain(self.seam.iter().map(|seam| seam.repeat)).collect()
    }

    /// A point about which one period lies.
    pub fn middle(&self) -> Vec3 {
        match &self.seam {
            Some(Seam { repeat, pairs }) => {
                let firsts = pairs.iter().map(|pair| pair[0]).filter(|&point| self.owns(point));
                let (ranks, points) =
                    (self.ranks(), firsts.map(|point| self.points[point as usize]));
                let mean =
                    ranks.sum(points.clone().sum::<Vec3>()) / ranks.total(points.count()) as f64;
                repeat.along.by(repeat.amount / 2.0).of_point(&mean)
            }
            None => self.bounds().low + self.bounds().diagonal() / 2.0,
        }
    }

    pub fn is_antiperiodic(&self) -> bool {
        self.seam.as_ref().is_some_and(|seam| seam.repeat.sign < 0.0)
    }

    /// Makes the field change its sign across a sector's sides, or else across the only periodic ones.
    pub fn make_antiperiodic(&mut self) -> Result<(), String> {
        if let (None, [repeat]) = (&self.seam, &self.repeats()[..]) {
            self.seam = Some(Seam { repeat: *repeat, pairs: self.periodic.remove(0) });
        }
        let Some(Seam { repeat, .. }) = &mut self.seam else {
            return Err(match self.periodic.len() {
                0 => "the mesh pairs no periodic sides. Give them a Periodic statement in Gmsh, and save in \
                      format 4.1; or remove this key.",
                _ => "the mesh repeats along several directions, so it is not clear across which sides the \
                      field is reversed. Mesh two poles, and remove this key.",
            }
            .into());
        };
        let sectors = std::f64::consts::TAU / repeat.amount;
        if matches!(repeat.along, Freedom::Turn { .. }) && (sectors % 2.0 - 1.0).abs() < 1e-6 {
            return Err(format!(
                "{sectors:.0} of these sectors make a circle, and the field cannot change its sign an odd \
                 number of times. Remove this key, or mesh another angle."
            ));
        }
        repeat.sign = -1.0;
        Ok(())
    }

    /// The pairs of each translation, and then the seam's.
    pub fn pairings(&self) -> impl Iterator<Item = &Vec<[u32; 2]>> {
        self.periodic.iter().chain(self.seam.iter().map(|seam| &seam.pairs))
    }

    pub(super) fn pairings_mut(&mut self) -> impl Iterator<Item = &mut Vec<[u32; 2]>> {
        self.periodic.iter_mut().chain(self.seam.iter_mut().map(|seam| &mut seam.pairs))
    }
}
