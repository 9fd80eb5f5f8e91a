//! What is to be simulated: materials, motion, sources and boundaries, checked and on the mesh.

use super::{Body, Coil, Course, Materials, Timing};
use crate::derham::{Complex, Form, Side};
use crate::formula::Field;
use crate::linalg::Settings;
use crate::linalg::vector::{sum, tabulate};
use crate::safe::Scheme;
use crate::{Result, Vec3};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The system of units.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Units {
    /// Metres, seconds, tesla, amperes.
    Si,
    /// Scaled so that mu0 becomes the magnetic Reynolds number.
    Dimensionless,
}

pub struct Model {
    pub complex: Arc<Complex>,
    pub units: Units,
    pub regions: Vec<Region>,
    pub materials: Materials,
    pub boundaries: Vec<Boundary>,
    pub coils: Vec<Coil>,
    pub bodies: Vec<Body>,
    pub initial: Initial,
    pub timing: Timing,
    pub scheme: Scheme,
    pub solver: Settings,
}

pub struct Region {
    pub name: String,
    pub cells: Vec<u32>,
    pub motion: Motion,
    pub current_density: Option<Field>,
    pub torque_about: Vec3,
    /// Whether the scenario gives it one, however faint.
    pub has_conductivity: bool,
}

pub enum Motion {
    Rest,
    Flow(Box<dyn Flow>),
    /// That of the body with this index.
    Body(usize),
}

impl Motion {
    pub fn is_rest(&self) -> bool {
        matches!(self, Self::Rest)
    }
}

/// A velocity field.
pub trait Flow: Send + Sync {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>>;
    fn is_steady(&self) -> bool;
    /// How it will change, as far as that is known, seen from a few `points`.
    fn courses(&self, points: &[Vec3]) -> Vec<Course>;
}

impl Flow for Field {
    fn velocities(&self, points: &[Vec3], time: f64) -> Result<Vec<Vec3>> {
        self.sample(points, time)
    }

    fn is_steady(&self) -> bool {
        !self.varies_in_time()
    }

    fn courses(&self, points: &[Vec3]) -> Vec<Course> {
        Course::of_field(self, points)
    }
}

pub struct Boundary {
    pub name: String,
    /// Ascending.
    pub sides: Vec<Side>,
    pub condition: Condition,
}

pub enum Condition {
    PerfectConductor,
    MagneticWall,
    ElectricField(Field),
    MagneticField(Field),
    VectorPotential(Field),
}

impl Condition {
    pub fn data(&self) -> Option<&Field> {
        match self {
            Self::PerfectConductor | Self::MagneticWall => None,
            Self::ElectricField(field)
            | Self::MagneticField(field)
            | Self::VectorPotential(field) => Some(field),
        }
    }

    /// The E or H that this gives at `points`. A potential is differenced over `instant`.
    pub fn e_or_h(&self, points: &[Vec3], time: f64, instant: f64) -> Result<Vec<Vec3>> {
        let Some(field) = self.data() else { return Ok(vec![Vec3::zeros(); points.len()]) };
        let mut values = field.sample(points, time)?;
        if let Self::VectorPotential(_) = self {
            let earlier = time - instant;
            values
                .iter_mut()
                .zip(field.sample(points, earlier)?)
                .for_each(|(a, old)| *a = (old - *a) / (time - earlier));
        }
        Ok(values)
    }

    /// Whether tangential E is given, not tangential H.
    pub fn fixes_e(&self) -> bool {
        !matches!(self, Self::MagneticWall | Self::MagneticField(_))
    }
}

pub enum Initial {
    Zero,
    B(Field),
    VectorPotential(Field),
    Magnetostatic,
}

impl Model {
    #[inline(always)]
    pub fn dim(&self) -> usize {
        self.complex.dim()
    }

    #[inline(always)]
    pub fn electric(&self) -> Form {
        Form::electric(self.dim())
    }

    /// The number of unknowns of E, with those on the boundary.
    pub fn unknowns(&self) -> usize {
        self.complex.count(self.electric().degree)
    }

    /// The length of an unknown's edge in 3D, and 1 in 2D.
    pub fn extent(&self, unknown: usize) -> f64 {
        let (form, complex) = (self.electric(), &self.complex);
        let (cell, local) = complex.owner(form.degree, unknown);
        form.extent(&complex.mesh.corners(cell), local).norm()
    }

    pub fn cells_where(&self, test: impl Fn(usize) -> bool) -> Vec<u32> {
        (0..self.complex.cell_count() as u32).filter(|&cell| test(cell as usize)).collect()
    }

    pub fn conducting_cells(&self) -> Vec<u32> {
        self.cells_where(|cell| self.materials.conducts(cell))
    }

    /// Makes insulators of resting conductors so weak that a 3D solver cannot tell the two apart,
    /// such as air or plastic with its handbook conductivity. Gives a note for each such region.
    pub fn drop_faint_conductors(&mut self) -> Vec<String> {
        let time = self.timing.step.max(1e-4 * self.timing.end);
        self.materials.set_faint_conductivity(self.complex.mesh.diameter(), time);
        let (least, mut notes) = (1e-2 * self.materials.faint_conductivity, Vec::new());
        for region in &self.regions {
            let mut cells = region.cells.iter().map(|&cell| cell as usize);
            let is_faint = cells.all(|cell| self.materials.conductivity[cell] < least);
            if self.dim() == 3 && region.has_conductivity && is_faint && !self.moves(region) {
                region
                    .cells
                    .iter()
                    .for_each(|&cell| self.materials.conductivity[cell as usize] = 0.0);
                notes.push(format!(
                    "\"{}\" counts as an insulator: its conductivity is under 1e-11 of the best, and too \
                     small to affect the field",
                    region.name
                ));
            }
        }
        notes
    }

    /// Whether a region has an impressed current.
    pub fn is_fed(&self, region: &Region) -> bool {
        region.current_density.is_some()
            || self.coils.iter().any(|coil| coil.cells.contains(&region.cells[0]))
    }

    /// Whether a current, a magnet or a boundary drives the field.
    pub fn is_driven(&self) -> bool {
        !self.materials.remanence.is_empty()
            || self.regions.iter().any(|region| self.is_fed(region))
            || self.boundaries.iter().any(|boundary| boundary.condition.data().is_some())
    }

    /// The regions that conduct, are magnetic or have an impressed current.
    pub fn active_regions(&self) -> Vec<usize> {
        let is_magnetic = |&cell: &u32| self.materials.is_magnetic(cell as usize);
        let regions = self.regions.iter().enumerate();
        regions
            .filter(|(_, region)| {
                region.has_conductivity
                    || self.is_fed(region)
                    || region.cells.iter().any(is_magnetic)
            })
            .map(|(i, _)| i)
            .collect()
    }

    /// The energy norm of B given in each cell: the root of the integral of nu |B|^2.
    pub fn norm(&self, field: &[Vec3]) -> f64 {
        // The remanence of a model without magnets is empty.
        if field.is_empty() { 0.0 } else { self.norm_of(|cell| field[cell]) }
    }

    /// The same for a field that is not stored.
    pub fn norm_of(&self, field: impl Fn(usize) -> Vec3 + Sync) -> f64 {
        let (volumes, reluctivity) = (&self.complex.volumes, &self.materials.reluctivity);
        sum(volumes.len(), |cell| volumes[cell] * reluctivity[cell] * field(cell).norm_squared())
            .sqrt()
    }

    pub fn has_insulators(&self) -> bool {
        !(0..self.complex.cell_count()).all(|cell| self.materials.conducts_notably(cell))
    }

    /// The cells of a region whose motion matters: those that conduct.
    pub fn moving_cells_of<'a>(&'a self, region: &'a Region) -> impl Iterator<Item = u32> + 'a {
        let cells =
            if matches!(region.motion, Motion::Rest) { &[] } else { region.cells.as_slice() };
        cells.iter().copied().filter(|&cell| self.materials.conducts(cell as usize))
    }

    /// The moving cells, region by region.
    pub fn moving_cells(&self) -> Vec<u32> {
        self.regions.iter().flat_map(|region| self.moving_cells_of(region)).collect()
    }

    /// A region's velocity at `points`, when the bodies have the given speeds.
    pub fn velocities(
        &self,
        region: &Region,
        points: &[Vec3],
        time: f64,
        speeds: &[f64],
    ) -> Result<Vec<Vec3>> {
        match &region.motion {
            Motion::Flow(flow) if !points.is_empty() => flow.velocities(points, time),
            &Motion::Body(body) => Ok(tabulate(points.len(), |i| {
                self.bodies[body].freedom.velocity(&self.complex.mesh, &points[i]) * speeds[body]
            })),
            _ => Ok(vec![Vec3::zeros(); points.len()]),
        }
    }

    /// Whether no velocity field depends on time. Bodies may still change their speed.
    pub fn flows_are_steady(&self) -> bool {
        self.regions
            .iter()
            .all(|region| !matches!(&region.motion, Motion::Flow(flow) if !flow.is_steady()))
    }

    /// The sides of the boundaries whose conditions pass `test`.
    pub fn sides_where(&self, test: impl Fn(&Condition) -> bool) -> Vec<Side> {
        let chosen = self.boundaries.iter().filter(|boundary| test(&boundary.condition));
        chosen.flat_map(|boundary| boundary.sides.iter().copied()).collect()
    }

    /// The sides on which tangential E is given.
    pub fn fixed_sides(&self) -> Vec<Side> {
        self.sides_where(Condition::fixes_e)
    }

    /// The sides and the data of each boundary with a tangential H that is not zero.
    pub fn magnetic_fields(&self) -> impl Iterator<Item = (&[Side], &Field)> {
        self.boundaries.iter().filter_map(|boundary| match &boundary.condition {
            Condition::MagneticField(field) => Some((boundary.sides.as_slice(), field)),
            _ => None,
        })
    }

    /// The regions with a `current_density`, and its formula.
    pub fn current_densities(&self) -> impl Iterator<Item = (&Region, &Field)> {
        self.regions.iter().filter_map(|region| Some((region, region.current_density.as_ref()?)))
    }
}
