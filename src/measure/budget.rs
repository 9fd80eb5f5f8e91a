//! Where the power goes, at one time.

use crate::Vec3;
use crate::derham::Form;
use crate::induction::{Model, Stepper};
use crate::linalg::vector::{largest, sum};
use crate::mesh::by_dimension;

pub struct Budget {
    /// The integral of nu |B - B_r|^2 / 2, whose change is the work done on the field.
    pub stored_energy: f64,
    /// For each region: the integral of J^2 / sigma, and that of the induced current alone.
    pub losses: Vec<f64>,
    pub induced_losses: Vec<f64>,
    /// What the motion, the impressed currents and the boundary supply.
    pub flow: f64,
    pub sources: f64,
    pub boundary: f64,
    /// What the scheme loses in moving conductors beside their Joule heat, however short the step.
    pub mesh_loss: f64,
    /// About how many cells the fastest flow crosses in unit time.
    pub crossing_rate: f64,
}

impl Budget {
    pub fn of(stepper: &Stepper) -> Self {
        let model = &*stepper.model;
        let of_regions = |term: &dyn Fn(&[u32]) -> f64| -> Vec<f64> {
            model.regions.iter().map(|region| term(&region.cells)).collect()
        };
        let induced_losses = of_regions(&|cells| induced_loss(stepper, cells));
        let fed_losses = of_regions(&|cells| fed_loss(stepper, cells));
        let moving = stepper.moving_cells();
        let induced_flow = flow_power(stepper, moving, |cell| stepper.induced_current(cell));
        let fed_flow = flow_power(stepper, moving, |cell| stepper.source_current(cell));
        let regions = model.regions.iter().zip(&induced_losses);
        let moving_loss: f64 =
            regions.filter(|(region, _)| !region.motion.is_rest()).map(|(_, loss)| loss).sum();
        Self {
            stored_energy: stored_energy(stepper),
            losses: induced_losses.iter().zip(&fed_losses).map(|(a, b)| (a + b).max(0.0)).collect(),
            flow: induced_flow + fed_flow,
            // A source in a conductor also pays for its heat, and for the work of its force.
            sources: stepper.powers.sources + fed_losses.iter().sum::<f64>() - fed_flow,
            boundary: stepper.powers.boundary,
            mesh_loss: induced_flow + stepper.powers.to_moving - moving_loss,
            crossing_rate: crossing_rate(stepper),
            induced_losses,
        }
    }

    pub fn loss(&self) -> f64 {
        self.losses.iter().sum()
    }

    pub fn induced_loss(&self) -> f64 {
        self.induced_losses.iter().sum()
    }
}

pub fn stored_energy(stepper: &Stepper) -> f64 {
    let Model { complex, materials, .. } = &*stepper.model;
    if materials.remanence.is_empty() {
        return stepper.norm.powi(2) / 2.0;
    }
    let density = |cell: usize| {
        materials.h(cell, &stepper.field[cell]).norm_squared() / materials.reluctivity[cell]
    };
    sum(complex.cell_count(), |cell| complex.volumes[cell] * density(cell)) / 2.0
}

/// e . M e over the cells.
pub fn induced_loss(stepper: &Stepper, cells: &[u32]) -> f64 {
    fn of<const DIM: usize>(stepper: &Stepper, cells: &[u32]) -> f64 {
        let Model { complex, materials, .. } = &*stepper.model;
        sum(cells.len(), |i| match (cells[i] as usize, Form::electric(DIM)) {
            (cell, _) if !materials.conducts(cell) => 0.0,
            (cell, form) => {
                let square = form.square_integral(
                    &complex.mesh.simplex_in::<DIM>(cell),
                    &complex.gather(form, cell, stepper.ohmic(cell)),
                );
                materials.conductivity[cell] * square
            }
        })
    }
    by_dimension!(stepper.model, of(stepper, cells))
}

/// What the sources' current adds to that: (J^2 - (J - J_s)^2) / sigma.
fn fed_loss(stepper: &Stepper, cells: &[u32]) -> f64 {
    let Model { complex, materials, .. } = &*stepper.model;
    sum(cells.len(), |i| match cells[i] as usize {
        cell if !materials.conducts(cell) => 0.0,
        cell => {
            let fed = stepper.source_current(cell);
            let squares = fed.dot(&(stepper.current[cell] * 2.0 - fed));
            complex.volumes[cell] * squares / materials.conductivity[cell]
        }
    })
}

/// The power that the motion gives a current: -(v, J x B).
pub fn flow_power(stepper: &Stepper, cells: &[u32], current: impl Fn(usize) -> Vec3 + Sync) -> f64 {
    sum(cells.len(), |i| {
        let cell = cells[i] as usize;
        let lorentz = current(cell).cross(&stepper.field[cell]);
        -stepper.model.complex.volumes[cell] * stepper.velocity(cell).dot(&lorentz)
    })
}

fn crossing_rate(stepper: &Stepper) -> f64 {
    let (cells, complex) = (stepper.moving_cells(), &stepper.model.complex);
    // Whole powers spare a root in each cell.
    let rate = |cell: usize| {
        stepper.velocity(cell).norm_squared().powi(complex.dim() as i32)
            / complex.volumes[cell].powi(2)
    };
    largest(cells.len(), |i| rate(cells[i] as usize)).powf(0.5 / complex.dim() as f64)
}
