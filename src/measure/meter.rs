//! The row of measurements at each step.

use super::probes::Smoothing;
use super::{Ledger, Line, Probe, Quantity, Row};
use crate::derham::{Form, Side};
use crate::formula::Field;
use crate::induction::{Drive, Freedom, Model, Stepper};
use crate::linalg::vector::{largest, sum};
use crate::mesh::by_dimension;
use crate::{Error, Result, Vec3};

/// What to measure beside the standard columns.
#[derive(Default)]
pub struct Plan {
    pub exact: Option<Field>,
    pub probes: Vec<Probe>,
    pub lines: Vec<Line>,
    pub surfaces: Vec<Surface>,
}

pub struct Surface {
    pub name: String,
    /// Each facet's sides, and its normal, as long as the facet is large.
    pub facets: Vec<(Vec<Side>, Vec3)>,
}

pub struct Meter {
    plan: Plan,
    smoothing: Smoothing,
    /// The regions that conduct, are magnetic or carry a current.
    active_regions: Vec<usize>,
    pub ledger: Ledger,
}

impl Meter {
    /// A meter for a new run, or with the `ledger` of one that is resumed.
    pub fn new(plan: Plan, stepper: &Stepper, ledger: Option<Ledger>) -> Self {
        let model = &stepper.model;
        let on_lines = plan.lines.iter().flat_map(|line| line.points.iter().map(|point| &point.1));
        let smoothing =
            Smoothing::near(model, plan.probes.iter().map(|probe| &probe.location).chain(on_lines));
        let ledger = ledger.unwrap_or_else(|| Ledger::open(stepper, stored_energy(stepper)));
        Self { plan, smoothing, active_regions: model.active_regions(), ledger }
    }

    /// Measures the present state, and enters it in the ledger.
    pub fn measure(&mut self, stepper: &Stepper) -> Result<Row> {
        let (model, state) = (&*stepper.model, &stepper.state);
        let losses: Vec<f64> = (self.active_regions.iter())
            .map(|&region| by_dimension!(model, joule_loss(stepper, &model.regions[region].cells)))
            .collect();
        let loss = losses.iter().sum();
        let (stored, (flow_power, crossing_rate)) = (stored_energy(stepper), flow(stepper));
        let powers = [loss, flow_power, stepper.powers.sources, stepper.powers.boundary];
        self.ledger.enter(stepper, stored, powers, crossing_rate)?;

        let mut row = Row::default();
        row.add("step", Quantity::Step, state.step as f64);
        row.add("time", Quantity::Time, state.time);
        row.add("magnetic_energy", Quantity::Energy, stepper.norm.powi(2) / 2.0);
        row.add("joule_loss", Quantity::Loss, loss);
        row.add("div_b_max", Quantity::Divergence, state.fluxes.largest_divergence(&model.complex));
        if let Some(exact) = &self.plan.exact {
            let error =
                model.complex.distance((exact, state.time), |cell, _, _| stepper.field[cell])?;
            row.add("error_b_l2", Quantity::Error, error);
        }
        self.add_balance(stepper, stored, &mut row);
        row.add("time_step", Quantity::TimeStep, state.lengths[0]);
        row.add("iterations", Quantity::Iterations, stepper.iterations as f64);
        for (&region, loss) in self.active_regions.iter().zip(losses) {
            add_region(stepper, region, loss, &mut row);
        }
        add_bodies(stepper, &mut row);
        add_coils(stepper, &mut row)?;
        self.add_surfaces(stepper, &mut row);
        let fields = self.smoothed(stepper);
        for probe in &self.plan.probes {
            fields(&format!("{}.", probe.name), &probe.location, &mut row);
        }
        match row.values.iter().position(|value| !value.is_finite()) {
            None => Ok(row),
            Some(bad) => Err(Error::Numerical(format!(
                "{} is no longer finite. Check the sizes and units of the sources and materials.",
                row.columns[bad].name
            ))),
        }
    }

    /// For each point of each line probe, the line's name and the point's row.
    pub fn measure_lines(&self, stepper: &Stepper) -> Vec<(&str, Row)> {
        let fields = self.smoothed(stepper);
        let mut rows = Vec::new();
        for line in &self.plan.lines {
            for (point, location) in &line.points {
                let mut row = Row::default();
                row.add("step", Quantity::Step, stepper.state.step as f64);
                row.add("time", Quantity::Time, stepper.state.time);
                row.add("distance", Quantity::Length, (point - line.points[0].0).norm());
                for (name, &coordinate) in
                    ["x", "y", "z"].into_iter().zip(point).take(stepper.model.dim())
                {
                    row.add(name, Quantity::Length, coordinate);
                }
                fields("", location, &mut row);
                rows.push((line.name.as_str(), row));
            }
        }
        rows
    }

    /// A function that adds B and J at a location to a row, with a prefix to their names.
    fn smoothed(&self, stepper: &Stepper) -> impl Fn(&str, &crate::mesh::Location, &mut Row) {
        let (b, j, dim) = (
            self.smoothing.of(&stepper.field),
            self.smoothing.of(&stepper.current),
            stepper.model.dim(),
        );
        move |prefix, location, row| {
            row.add_vector(&format!("{prefix}b"), Quantity::FluxDensity, &b(location), 0..dim);
            row.add_vector(
                &format!("{prefix}j"),
                Quantity::CurrentDensity,
                &j(location),
                axial(dim),
            );
        }
    }

    fn add_balance(&self, stepper: &Stepper, stored: f64, row: &mut Row) {
        let model = &stepper.model;
        if !model.materials.remanence.is_empty() {
            row.add("stored_energy", Quantity::Energy, stored);
        }
        let names = ["joule_heat", "flow_work", "source_work", "boundary_work"];
        names
            .into_iter()
            .zip(&self.ledger.integrals)
            .for_each(|(name, i)| row.add(name, Quantity::Balance, i.total));
        row.add("energy_remainder", Quantity::Balance, self.ledger.remainder);
        if let Some(potential) =
            stepper.state.potential.as_ref().filter(|_| self.ledger.has_helicity)
        {
            let density = |cell| {
                model.complex.mean(Form::electric(3), cell, potential).dot(&stepper.field[cell])
            };
            let helicity =
                sum(stepper.field.len(), |cell| model.complex.volumes[cell] * density(cell));
            row.add("magnetic_helicity", Quantity::Helicity, helicity);
        }
    }

    fn add_surfaces(&self, stepper: &Stepper, row: &mut Row) {
        let complex = &stepper.model.complex;
        for Surface { name, facets } in &self.plan.surfaces {
            let flux = facets.iter().map(|(sides, normal)| {
                let along =
                    complex.mesh.simplex(sides[0].cell).facet_normal(sides[0].corner).dot(normal);
                along.signum()
                    * complex.outward(sides[0])
                    * stepper.state.fluxes.values()[complex.facet(sides[0])]
            });
            row.add(format!("{name}.flux"), Quantity::Flux, flux.sum());
            if complex.dim() == 3 {
                let current = facets.iter().map(|(sides, normal)| {
                    sides.iter().map(|side| stepper.current[side.cell].dot(normal)).sum::<f64>()
                        / sides.len() as f64
                });
                row.add(format!("{name}.current"), Quantity::Current, current.sum());
            }
        }
    }
}

/// The components that J or a torque has: in 2D only z.
fn axial(dim: usize) -> std::ops::Range<usize> {
    if dim == 3 { 0..3 } else { 2..3 }
}

/// The integral of nu |B - B_r|^2 / 2, whose change is the work done on the field.
fn stored_energy(stepper: &Stepper) -> f64 {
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
fn joule_loss<const DIM: usize>(stepper: &Stepper, cells: &[u32]) -> f64 {
    let Model { complex, materials, .. } = &*stepper.model;
    let ohmic = stepper.state.ohmic.latest().unwrap_or_default();
    sum(cells.len(), |i| match (cells[i] as usize, Form::electric(DIM)) {
        (cell, _) if !materials.conducts(cell) => 0.0,
        (cell, form) => {
            let square = form.square_integral(
                &complex.mesh.simplex_in::<DIM>(cell),
                &complex.gather(form, cell, ohmic),
            );
            materials.conductivity[cell] * square
        }
    })
}

/// The power that the motion gives the field, -(v, J x B), and about how many cells the fastest
/// flow crosses in unit time.
fn flow(stepper: &Stepper) -> (f64, f64) {
    let (cells, complex) = (stepper.moving_cells(), &stepper.model.complex);
    let power = sum(cells.len(), |i| {
        let cell = cells[i] as usize;
        let lorentz = stepper.induced_current(cell).cross(&stepper.field[cell]);
        -complex.volumes[cell] * stepper.velocity(cell).dot(&lorentz)
    });
    // Whole powers spare a root in each cell.
    let rate = |cell: usize| {
        stepper.velocity(cell).norm_squared().powi(complex.dim() as i32)
            / complex.volumes[cell].powi(2)
    };
    (power, largest(cells.len(), |i| rate(cells[i] as usize)).powf(0.5 / complex.dim() as f64))
}

fn add_region(stepper: &Stepper, index: usize, loss: f64, row: &mut Row) {
    let (model, wrench) = (&stepper.model, stepper.wrench(index));
    let (region, dim) = (&model.regions[index], model.dim());
    let name = &region.name;
    row.add(format!("{name}.joule_loss"), Quantity::Loss, loss);
    row.add_vector(&format!("{name}.force"), Quantity::Force, &wrench.force, 0..dim);
    row.add_vector(
        &format!("{name}.torque"),
        Quantity::Torque,
        &wrench.torque_about(&region.torque_about),
        axial(dim),
    );
    if dim == 2 {
        let part = |cell: usize| model.complex.volumes[cell] * stepper.current[cell].z;
        row.add(
            format!("{name}.current_z"),
            Quantity::Current,
            sum(region.cells.len(), |i| part(region.cells[i] as usize)),
        );
    }
}

fn add_bodies(stepper: &Stepper, row: &mut Row) {
    for (body, state) in stepper.model.bodies.iter().zip(&stepper.state.bodies) {
        let columns = match body.freedom {
            Freedom::Turn { .. } => [
                ("speed", Quantity::AngularSpeed),
                ("angle", Quantity::Angle),
                ("torque", Quantity::Torque),
            ],
            Freedom::Slide { .. } => [
                ("speed", Quantity::Speed),
                ("distance", Quantity::Length),
                ("force", Quantity::Force),
            ],
        };
        for ((name, quantity), value) in
            columns.into_iter().zip([state.speed, state.position, state.forces[0]])
        {
            row.add(format!("{}.{name}", body.name), quantity, value);
        }
        if let Drive::Free { inertia, .. } = body.drive {
            let energy = inertia * state.speed.powi(2) / 2.0;
            row.add(format!("{}.kinetic_energy", body.name), Quantity::KineticEnergy, energy);
        }
    }
}

fn add_coils(stepper: &Stepper, row: &mut Row) -> Result<()> {
    let (model, state) = (&stepper.model, &stepper.state);
    for coil in &model.coils {
        // The line integral along the wire, which no gauge changes.
        let along_wire = |values: Option<&[f64]>| {
            let Some(values) = values else { return 0.0 };
            sum(coil.cells.len(), |i| {
                let cell = coil.cells[i] as usize;
                model.complex.volumes[cell]
                    * coil.density[i].dot(&model.complex.mean(model.electric(), cell, values))
            })
        };
        row.add(format!("{}.current", coil.name), Quantity::Current, coil.current.at(state.time)?);
        row.add(
            format!("{}.flux_linkage", coil.name),
            Quantity::Linkage,
            along_wire(state.potential.as_deref()),
        );
        row.add(
            format!("{}.voltage", coil.name),
            Quantity::Voltage,
            -along_wire(state.electric.latest()),
        );
    }
    Ok(())
}
