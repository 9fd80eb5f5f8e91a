//! The row of measurements at each step.

use super::audit::Audit;
use super::probes::Smoothing;
use super::surface::Ammeter;
use super::{Budget, Ledger, Line, Probe, Quantity, Row, Surface};
use crate::derham::Form;
use crate::formula::Field;
use crate::induction::{Drive, Freedom, Stepper, Wrench};
use crate::linalg::vector::sum;
use crate::{Error, Result};

/// What to measure beside the standard columns.
#[derive(Default)]
pub struct Plan {
    pub exact: Option<Field>,
    pub probes: Vec<Probe>,
    pub lines: Vec<Line>,
    pub surfaces: Vec<Surface>,
}

pub struct Meter {
    plan: Plan,
    smoothed_b: Smoothing,
    smoothed_j: Smoothing,
    /// In 3D, one for each surface.
    ammeters: Vec<Ammeter>,
    /// The regions that conduct, are magnetic or carry a current.
    active_regions: Vec<usize>,
    audit: Audit,
    pub ledger: Ledger,
}

impl Meter {
    /// A meter for a new run, or with the `ledger` of one that is resumed.
    pub fn new(plan: Plan, stepper: &Stepper, ledger: Option<Ledger>) -> Result<Self> {
        let (model, materials) = (&*stepper.model, &stepper.model.materials);
        let on_lines = plan.lines.iter().flat_map(|line| line.points.iter().map(|point| &point.1));
        let locations = plan.probes.iter().map(|probe| &probe.location).chain(on_lines);
        let (sources, audit) = (model.source_labels(), Audit::new(model)?);
        // J also jumps at the edge of a source, and where one conductor slides on another.
        let drive = |cell: usize| {
            let region = materials.region[cell] as usize;
            (sources[region], model.regions[region].motion.is_rest())
        };
        let surfaces = plan.surfaces.iter().filter(|_| model.dim() == 3);
        Ok(Self {
            smoothed_b: Smoothing::near(model, locations.clone(), |a, b| materials.alike(a, b)),
            smoothed_j: Smoothing::near(model, locations, |a, b| {
                materials.alike(a, b) && drive(a) == drive(b)
            }),
            ammeters: surfaces.map(|surface| Ammeter::new(model, surface)).collect(),
            active_regions: model.active_regions(),
            ledger: ledger.unwrap_or_else(|| Ledger::open(stepper, &audit)),
            audit,
            plan,
        })
    }

    /// What the run's checks on itself have found so far.
    pub fn warnings(&self, stepper: &Stepper) -> Vec<String> {
        self.ledger.warnings(stepper, &self.audit)
    }

    /// Measures the present state, and enters it in the ledger.
    pub fn measure(&mut self, stepper: &Stepper) -> Result<Row> {
        let (model, state, budget) = (&*stepper.model, &stepper.state, Budget::of(stepper));
        self.ledger.enter(stepper, &budget, &self.audit)?;

        let mut row = Row::default();
        row.add("step", Quantity::Step, state.step as f64);
        row.add("time", Quantity::Time, state.time);
        row.add("magnetic_energy", Quantity::Energy, stepper.norm.powi(2) / 2.0);
        row.add("joule_loss", Quantity::Loss, budget.loss());
        row.add("div_b_max", Quantity::Divergence, state.fluxes.largest_divergence(&model.complex));
        if let Some(exact) = &self.plan.exact {
            let error =
                model.complex.distance((exact, state.time), |cell, _, _| stepper.field[cell])?;
            row.add("error_b_l2", Quantity::Error, error);
        }
        self.add_balance(stepper, budget.stored_energy, &mut row);
        row.add("time_step", Quantity::TimeStep, state.lengths[0]);
        row.add("iterations", Quantity::Iterations, stepper.iterations as f64);
        let wrenches = stepper.forces.on_regions(model, &stepper.field, &stepper.current);
        for &region in &self.active_regions {
            add_region(stepper, region, budget.losses[region], &wrenches[region], &mut row);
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
            self.smoothed_b.of(&stepper.field),
            self.smoothed_j.of(&stepper.current),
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
        if let Some(potential) = stepper.potential().filter(|_| self.ledger.has_helicity) {
            let density = |cell| {
                model.complex.mean(Form::electric(3), cell, potential).dot(&stepper.field[cell])
            };
            let helicity =
                sum(stepper.field.len(), |cell| model.complex.volumes[cell] * density(cell));
            row.add("magnetic_helicity", Quantity::Helicity, helicity);
        }
    }

    fn add_surfaces(&self, stepper: &Stepper, row: &mut Row) {
        for (i, surface) in self.plan.surfaces.iter().enumerate() {
            row.add(format!("{}.flux", surface.name), Quantity::Flux, surface.flux(stepper));
            if let Some(ammeter) = self.ammeters.get(i) {
                row.add(
                    format!("{}.current", surface.name),
                    Quantity::Current,
                    ammeter.read(&stepper.current),
                );
            }
        }
    }
}

/// The components that J or a torque has: in 2D only z.
fn axial(dim: usize) -> std::ops::Range<usize> {
    if dim == 3 { 0..3 } else { 2..3 }
}

fn add_region(stepper: &Stepper, index: usize, loss: f64, wrench: &Wrench, row: &mut Row) {
    let model = &stepper.model;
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
    for (index, coil) in model.coils.iter().enumerate() {
        let linkage = state.potential.as_ref().map_or(0.0, |a| coil.along_wire(model, a))
            + stepper.uniform_linkages.get(index).unwrap_or(&0.0);
        let voltage = match state.step {
            0 => 0.0,
            _ => -coil.integral(model, |cell| stepper.electric_field(cell)),
        };
        row.add(format!("{}.current", coil.name), Quantity::Current, coil.current.at(state.time)?);
        row.add(format!("{}.flux_linkage", coil.name), Quantity::Linkage, linkage);
        row.add(format!("{}.voltage", coil.name), Quantity::Voltage, voltage);
    }
    Ok(())
}
