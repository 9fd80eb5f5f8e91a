//! What a run gave, in the recipe's own frame and in SI, and how two such compare.

use super::grid::WIDTH;
use super::recipe::{Drive, Recipe, Vec3};
use super::view::View;
use crate::common::{Desk, MU0, get, try_start};
use lenz::{Error, Simulation};
use std::collections::BTreeMap;

/// A property's failure, in words.
pub type Verdict = Result<(), String>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Energy,
    Power,
    Force,
    Torque,
    Speed,
    Velocity,
    Pressure,
    Field,
    CurrentDensity,
    Current,
    Flux,
    Voltage,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    /// The last values by column. A scalar is held in x.
    pub values: BTreeMap<String, (Kind, Vec3)>,
    /// The largest energy in the run.
    pub energy: f64,
    pub has_field: bool,
    end: f64,
    dim: usize,
}

/// Runs a recipe, and calls `observe` at the start and after each step. `None` if its currents are
/// refused for having no way back, which is the one right refusal of a recipe.
pub fn run(
    recipe: &Recipe,
    view: &View,
    mut observe: impl FnMut(&Simulation),
) -> Result<Option<Outcome>, String> {
    let (desk, view) = (Desk::new(), &view.suiting(recipe));
    let (scenario, mut energy) = (view.scenario(recipe, &desk), 0.0f64);
    let started = try_start(&scenario);
    if super::seeds().count() == 1 {
        desk.write("s.json", format!("{scenario:#}"));
        println!("{}", desk.path("s.json").display());
        std::mem::forget(desk);
    }
    let finished = started.and_then(|mut simulation| {
        loop {
            assert_eq!(get(&simulation, "div_b_max"), 0.0);
            assert_eq!(simulation.measurement("div_u_max").unwrap_or(0.0), 0.0);
            energy = energy.max(
                get(&simulation, "magnetic_energy")
                    + simulation.measurement("kinetic_energy").unwrap_or(0.0),
            );
            observe(&simulation);
            if simulation.is_finished() {
                return Ok(simulation);
            }
            simulation.step()?;
        }
    });
    let cannot_return = |message: &str| {
        ["no way back", "far from divergence-free", "net current inside"]
            .iter()
            .any(|text| message.contains(text))
    };
    match finished {
        Ok(simulation) => {
            Ok(Some(Outcome::read(&|name| simulation.measurement(name), recipe, view, energy)))
        }
        Err(Error::Input(message)) if cannot_return(&message) => Ok(None),
        Err(error) => Err(error.to_string()),
    }
}

impl Outcome {
    /// From the last `measurement` of each column.
    pub fn read(
        measurement: &dyn Fn(&str) -> Option<f64>,
        recipe: &Recipe,
        view: &View,
        energy: f64,
    ) -> Self {
        let (units, dim) = (view.units(), recipe.dim_of_totals());
        let (force, flux) = (units.force(dim), units.field * units.length.powi(dim as i32 - 1));
        let lever = if recipe.grid.is_round { recipe.lever() / units.length } else { 1.0 };
        let unit = |kind: Kind| match kind {
            Kind::Energy | Kind::Torque => force * units.length,
            Kind::Power => force * units.length / units.time,
            Kind::Force => force,
            Kind::Speed => lever * units.length / units.time,
            Kind::Velocity => units.length / units.time,
            Kind::Pressure => units.force(1),
            Kind::Field => units.field,
            Kind::CurrentDensity => units.current_density(),
            Kind::Current => units.current_density() * units.length.powi(2),
            Kind::Flux => flux,
            Kind::Voltage => units.volt(dim),
        };
        let mut columns: Vec<(String, Kind)> = [
            ("magnetic_energy", Kind::Energy),
            ("joule_heat", Kind::Energy),
            ("flow_work", Kind::Energy),
            ("source_work", Kind::Energy),
            ("boundary_work", Kind::Energy),
            ("kinetic_energy", Kind::Energy),
            ("viscous_heat", Kind::Energy),
            ("p.u", Kind::Velocity),
            ("p.pressure", Kind::Pressure),
            ("joule_loss", Kind::Power),
            ("body.speed", Kind::Speed),
            ("body.force", Kind::Force),
            ("body.torque", Kind::Torque),
            ("coil.flux_linkage", Kind::Flux),
            ("coil.voltage", Kind::Voltage),
            ("ymax.flux", Kind::Flux),
            ("cut.flux", Kind::Flux),
            ("cut.current", Kind::Current),
            ("p.b", Kind::Field),
            ("q.b", Kind::Field),
            ("p.j", Kind::CurrentDensity),
        ]
        .map(|(name, kind)| (name.into(), kind))
        .into();
        let driven =
            recipe.coils.iter().filter(|coil| coil.drive != Drive::Current).map(|_| "coil");
        for name in driven.chain(recipe.bar.as_ref().map(|_| "solid")) {
            columns.push((format!("{name}.current"), Kind::Current));
            columns.push((format!("{name}.terminal_voltage"), Kind::Voltage));
            columns.push(("circuit_heat".into(), Kind::Energy));
        }
        for part in &recipe.parts {
            let own = [
                ("joule_loss", Kind::Power),
                ("force", Kind::Force),
                ("torque", Kind::Torque),
                ("current_z", Kind::Current),
            ];
            columns.extend(own.map(|(name, kind)| (format!("{}.{name}", part.name), kind)));
        }
        let value = |name: &str| {
            let components = ["x", "y", "z"].map(|axis| measurement(&format!("{name}_{axis}")));
            let vector =
                view.rotation.inverse() * Vec3::from(components.map(Option::unwrap_or_default));
            measurement(name).map_or(vector, |scalar| Vec3::x() * scalar)
        };
        let values = columns
            .into_iter()
            .map(|(name, kind)| (name.clone(), (kind, value(&name) * unit(kind))));
        // Where the sources cancel, or the walls' data are a gradient, there is only the solver's
        // error. It is judged against a field of a hundredth of the applied one.
        let energy = energy * unit(Kind::Energy);
        let has_field = energy > 1e-7;
        let faint = (0.01 * recipe.applied).powi(2) / (2.0 * MU0) * (6.0 * WIDTH).powi(dim as i32);
        let energy = if has_field { energy } else { faint };
        Self { values: values.collect(), energy, has_field, end: recipe.end(), dim }
    }

    pub fn get(&self, name: &str) -> Vec3 {
        self.values[name].1
    }

    /// The size that a quantity has in a field of this energy.
    pub fn scale(&self, kind: Kind) -> f64 {
        let size = 6.0 * WIDTH;
        let field = (2.0 * MU0 * self.energy / size.powi(self.dim as i32)).sqrt();
        let own = self.values.values().filter(|value| value.0 == kind).map(|value| value.1.norm());
        own.fold(0.0, f64::max)
            + match kind {
                Kind::Energy | Kind::Torque => self.energy,
                Kind::Power => self.energy / self.end,
                Kind::Force => self.energy / size,
                Kind::Speed => 1.0,
                Kind::Velocity => WIDTH / self.end,
                Kind::Pressure => self.energy / size.powi(self.dim as i32),
                Kind::Field => field,
                Kind::CurrentDensity => field / (MU0 * WIDTH),
                Kind::Current => field * size / MU0,
                Kind::Flux => field * size.powi(self.dim as i32 - 1),
                Kind::Voltage => field * size.powi(self.dim as i32 - 1) / self.end,
            }
    }

    /// Whether the columns that pass `test` agree with `other`'s to a share of their scale.
    pub fn agrees(&self, other: &Self, share: f64, test: impl Fn(&str, Kind) -> bool) -> Verdict {
        for (name, (kind, value)) in self.values.iter().filter(|(name, value)| test(name, value.0))
        {
            let off = (value - other.get(name)).norm();
            if off > share * self.scale(*kind) {
                let (own, other) = (value.as_slice(), other.get(name));
                return Err(format!(
                    "{name} is off by {:.1e}: {own:?} against {:?}",
                    off / self.scale(*kind),
                    other.as_slice()
                ));
            }
        }
        Ok(())
    }
}
