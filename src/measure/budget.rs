//! Where the power goes, at one time.

use crate::Vec3;
use crate::derham::{ENRICHED, Order, QuadraturePoint, WHITNEY};
use crate::force::Wrench;
use crate::linalg::vector::{largest, sum};
use crate::model::{Body, Model};
use crate::solution::SolutionView;

/// The energy of a solution, and the powers that change it.
pub struct Budget {
    /// The integral of H . dB from where H is 0, whose change is the work done on the field.
    pub stored_energy: f64,
    /// For each region: the integral of J^2 / sigma, and that of the induced current alone.
    pub losses: Vec<f64>,
    pub induced_losses: Vec<f64>,
    /// What the motion, the impressed currents and the boundary supply.
    pub flow: f64,
    pub sources: f64,
    pub boundary: f64,
    /// The part of the motion's that comes of the bodies that carry their mesh.
    pub carried: f64,
    /// That which comes of the fluids.
    pub of_fluids: f64,
    /// What the scheme loses in moving conductors beside their Joule heat, however short the step.
    pub mesh_loss: f64,
    /// About how many cells the fastest flow crosses in unit time.
    pub crossing_rate: f64,
}

impl Budget {
    /// With the forces on the regions.
    pub fn of(solution: &SolutionView, wrenches: &[Wrench]) -> Self {
        let model = solution.model;
        let movers =
            model.bodies.iter().zip(solution.field.mesh_speeds).filter(|own| own.0.moves_mesh());
        let force = |body: &Body| {
            body.regions.iter().map(|&region| wrenches[region].along(&body.freedom)).sum::<f64>()
        };
        let carried: f64 = movers.map(|(body, speed)| -speed * force(body)).sum();
        let of_regions = |term: &dyn Fn(&[u32]) -> f64| -> Vec<f64> {
            model.regions.iter().map(|region| term(&region.cells)).collect()
        };
        let induced_losses = of_regions(&|cells| induced_loss(solution, cells));
        let is_fed = solution.field.has_source_current();
        let fed_losses = of_regions(&|cells| if is_fed { fed_loss(solution, cells) } else { 0.0 });
        let moving = solution.field.moving_cells();
        let exchange = solution.field.fluid.map(|own| own.now().exchange).unwrap_or_default();
        let induced_flow = flow_power(solution, moving, |at| solution.field.induced_current(at))
            - exchange.induced;
        let fed_cells = if is_fed { moving } else { &[] };
        let fed_flow = flow_power(solution, fed_cells, |at| solution.field.source_current(at))
            - exchange.impressed;
        let regions = model.regions.iter().zip(&induced_losses);
        let moving_loss: f64 =
            regions.filter(|(region, _)| !region.motion.is_rest()).map(|(_, loss)| loss).sum();
        Self {
            stored_energy: stored_energy(solution),
            losses: induced_losses.iter().zip(&fed_losses).map(|(a, b)| (a + b).max(0.0)).collect(),
            flow: induced_flow + fed_flow + carried,
            carried,
            of_fluids: -exchange.induced - exchange.impressed,
            // A source in a conductor also pays for its heat, and for the work of its force.
            sources: solution.field.powers.sources + fed_losses.iter().sum::<f64>() - fed_flow,
            boundary: solution.field.powers.boundary,
            mesh_loss: induced_flow + solution.field.powers.to_moving + exchange.unmatched
                - moving_loss,
            crossing_rate: crossing_rate(solution),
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

/// That of the field, as if no magnet had a remanence.
pub fn magnetic_energy(SolutionView { model, field, .. }: &SolutionView) -> f64 {
    if !model.materials.saturates() {
        return field.norm.powi(2) / 2.0;
    }
    model
        .integral(|at| at.volume * model.materials.field_energy_density(at, &field.magnetic.at(at)))
}

/// The integral of B . dH, given the `stored` energy.
pub fn coenergy(SolutionView { model, field, .. }: &SolutionView, stored: f64) -> f64 {
    model.integral(|at| {
        at.volume * model.materials.h(at, &field.magnetic.at(at)).dot(&field.magnetic.at(at))
    }) - stored
}

pub fn stored_energy(solution: &SolutionView) -> f64 {
    let SolutionView { model, field, .. } = solution;
    if model.materials.is_proportional() {
        return field.norm.powi(2) / 2.0;
    }
    model.integral(|point| {
        point.volume * model.materials.energy_density(point, &field.magnetic.at(point))
    })
}

/// e . M e over the cells.
pub fn induced_loss(solution: &SolutionView, cells: &[u32]) -> f64 {
    solution.model.ranks().sum(own_induced_loss(solution, cells))
}

/// This rank's part of that.
pub fn own_induced_loss(solution: &SolutionView, cells: &[u32]) -> f64 {
    fn of<const DIM: usize, const N: usize>(solution: &SolutionView, cells: &[u32]) -> f64 {
        let (space, materials) = (solution.model.electric(), &solution.model.materials);
        in_own_conductors(solution.model, cells, |cell| {
            let space = space.sized::<DIM, N>();
            let square = space
                .element(cell)
                .square_integral(&space.gather(cell, solution.field.ohmic(cell)));
            materials.conductivity[cell] * square
        })
    }
    match solution.model.complex.order {
        // J is linear, and the cell's one point would give too little.
        Order::First => match (solution.model.dim(), solution.model.electric().is_enriched()) {
            (2, _) => of::<2, WHITNEY>(solution, cells),
            (_, false) => of::<3, WHITNEY>(solution, cells),
            (_, true) => of::<3, ENRICHED>(solution, cells),
        },
        Order::Second => {
            own_heat(solution, cells, |at| solution.field.induced_current(at).norm_squared())
        }
    }
}

/// The sum of a `term` over those of some `cells` that conduct, and are no ghosts.
#[inline]
fn in_own_conductors(model: &Model, cells: &[u32], term: impl Fn(usize) -> f64 + Sync) -> f64 {
    sum(cells.len(), |i| match cells[i] as usize {
        cell if model.materials.conducts(cell) && model.complex.owns(cell) => term(cell),
        _ => 0.0,
    })
}

/// What the sources' current adds to that: (J^2 - (J - J_s)^2) / sigma.
fn fed_loss(solution: &SolutionView, cells: &[u32]) -> f64 {
    solution.model.ranks().sum(own_heat(solution, cells, |point| {
        let fed = solution.field.source_current(point);
        fed.dot(&(solution.field.current.at(point) * 2.0 - fed))
    }))
}

/// This rank's part of the integral of a current's `square` over sigma.
fn own_heat(
    solution: &SolutionView,
    cells: &[u32],
    square: impl Fn(&QuadraturePoint) -> f64 + Sync,
) -> f64 {
    let Model { complex, materials, .. } = solution.model;
    in_own_conductors(solution.model, cells, |cell| {
        complex.sum_in(cell, |at| at.volume * square(at) / materials.conductivity.at(at))
    })
}

/// The power that the motion gives a current: -(v, J x B).
fn flow_power(
    solution: &SolutionView,
    cells: &[u32],
    current: impl Fn(&QuadraturePoint) -> Vec3 + Sync,
) -> f64 {
    let SolutionView { model, field, .. } = solution;
    model.integral_over(cells, |point| {
        let lorentz = current(point).cross(&field.magnetic.at(point));
        -point.volume * field.velocity(point).dot(&lorentz)
    })
}

fn crossing_rate(solution: &SolutionView) -> f64 {
    let (cells, complex) = (solution.field.moving_cells(), &solution.model.complex);
    // Whole powers spare a root in each cell.
    let rate = |cell: usize| {
        solution.field.velocity(&complex.centre(cell)).norm_squared().powi(complex.dim() as i32)
            / complex.volumes[cell].powi(2)
    };
    complex
        .ranks()
        .max(largest(cells.len(), |i| rate(cells[i] as usize)))
        .powf(0.5 / complex.dim() as f64)
}
