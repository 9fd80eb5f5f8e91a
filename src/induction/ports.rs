//! The coils whose currents are solved with the field, and how the field looks from their terminals.
//!
//! A port with the density d for one ampere adds `amount` times d to J_s, and has the induced voltage
//! v = -(d, E + velocity x B). A winding's amount is its current I. A solid's is the current that its terminal
//! voltage would drive without induction, I + v / R, where R is its own resistance.

use super::curl_free::{CurlFree, Unbalanced};
use super::load::{Load, size, square_level};
use crate::derham::{CellField, QuadraturePoint};
use crate::linalg::Phasor;
use crate::linalg::vector::add_multiple;
use crate::model::{Coil, Model, TimeStep};
use crate::text::{listing, printable};
use crate::{Error, Result, Vec3};
use nalgebra::{ComplexField, DMatrix, DVector};

/// Voltages that are `emf + impedance * currents`, one for each port.
pub struct Thevenin<T = f64> {
    pub emf: DVector<T>,
    pub impedance: DMatrix<T>,
}

/// A current or a voltage: its value at one time, or its phasor.
pub trait Amplitude: ComplexField<RealField = f64> + Copy + From<f64> {}

impl Amplitude for f64 {}
impl Amplitude for Phasor {}

impl Thevenin {
    pub fn zero(ports: usize) -> Self {
        Self { emf: DVector::zeros(ports), impedance: DMatrix::zeros(ports, ports) }
    }
}

/// What feeds the ports.
pub trait Supply: Send + Sync {
    /// Their currents at the end of a `step`, or without one the direct currents at t = 0. `field` gives the
    /// voltages across them without their series resistances, for the model's whole depth.
    fn currents(
        &self,
        model: &Model,
        step: Option<&TimeStep>,
        field: &Thevenin,
    ) -> Result<DVector<f64>>;

    /// The same for phasors, at the frequency of the harmonic analysis.
    fn phasors(&self, model: &Model, field: &Thevenin<Phasor>) -> Result<DVector<Phasor>>;
}

/// One port's load for a unit amount. None of it changes when its cells move rigidly.
pub struct Port {
    /// (d, w).
    pub wire: Vec<f64>,
    /// The static E that closes its circuit through conductors, if it needs one.
    closing: Option<Unbalanced>,
    /// A solid's own, for a unit depth; 0 for a winding.
    pub resistance: f64,
    level: f64,
}

/// A model's ports, in the order of its coils.
pub struct Ports(pub Vec<Port>);

impl Port {
    /// Adds the load of an `amount`, with the current that closes its circuit.
    pub fn add_load(&self, amount: f64, load: &mut [f64]) {
        add_multiple(load, amount, &self.wire);
        self.closing.iter().for_each(|closing| add_multiple(load, amount, &closing.load));
    }

    fn conductance(&self) -> f64 {
        if self.resistance > 0.0 { 1.0 / self.resistance } else { 0.0 }
    }

    /// The voltage that a static E induces, which may be empty. By reciprocity, only a port that needs one feels it.
    fn voltage_of(&self, model: &Model, field: &[f64]) -> f64 {
        if self.closing.is_some() { -model.halo().dot(field, &self.wire) } else { 0.0 }
    }
}

impl Ports {
    /// With the fields without curl in which their currents might have to return, and those of the `gauge`.
    pub fn new(
        model: &Model,
        mut insulators: Option<&mut CurlFree>,
        mut conductors: Option<&mut CurlFree>,
        mut gauge: Option<&mut CurlFree>,
    ) -> Result<Self> {
        let mut ports = Vec::new();
        for Coil { name, winding, .. } in model.netlist.ports() {
            let (density, mut wire) = (winding.field(&model.complex), vec![0.0; model.unknowns()]);
            model.electric().add_against_values(|at| density.at(at), &mut wire);
            let drawn: Vec<f64> = wire.iter().map(|value| -value).collect();
            let matters = |part: &Unbalanced| size(model, &part.load) > 1e-6 * size(model, &wire);
            let cut_off = insulators.as_mut().map(|own| own.part_of(&drawn)).transpose()?;
            if cut_off.as_ref().is_some_and(matters) {
                return Err(no_way_back(&[name]));
            }
            let mut closing = conductors.as_mut().map(|own| own.part_of(&drawn)).transpose()?;
            // What is left of a circuit that is closed already would pass for a tiny resistance.
            closing.take_if(|own| !matters(own));
            if let (Some(closing), Some(gauge)) = (&mut closing, &mut gauge) {
                gauge.remove_from_field(&mut closing.field)?;
            }
            let (resistance, level) =
                (winding.own_resistance.unwrap_or(0.0), square_level(model, &wire).sqrt());
            ports.push(Port { wire, closing, resistance, level });
        }
        let ports = Self(ports);
        ports.check_solids(model).map(|()| ports)
    }

    /// Some direct current must flow under any set of voltages on the solids.
    fn check_solids(&self, model: &Model) -> Result<()> {
        let (count, impedance) = (self.0.len(), self.direct(model, &Load::default()).impedance);
        let root = |i: usize| self.0[i].conductance().sqrt();
        let flowing = DMatrix::from_fn(count, count, |i, j| {
            f64::from(i == j) - root(i) * impedance[(i, j)] * root(j)
        });
        if count == 0 || flowing.symmetric_eigenvalues().min() > 1e-10 {
            return Ok(());
        }
        let solids = model.netlist.ports().filter(|coil| coil.is_solid());
        Err(no_way_back(&solids.map(|coil| &coil.name).collect::<Vec<_>>()))
    }

    /// The induced voltages against the amounts, where E is only that which closes the circuits.
    pub fn direct(&self, model: &Model, given: &Load) -> Thevenin {
        let (ports, count) = (&self.0, self.0.len());
        let mutual = |i: usize, j: usize| {
            ports[j].closing.as_ref().map_or(0.0, |own| ports[i].voltage_of(model, &own.field))
        };
        Thevenin {
            emf: DVector::from_fn(count, |i, _| ports[i].voltage_of(model, &given.static_field)),
            impedance: DMatrix::from_fn(count, count, mutual),
        }
    }

    /// From the `induced` voltages against the amounts, those at the terminals against the currents.
    pub fn at_terminals<T: Amplitude>(
        &self,
        model: &Model,
        induced: &Thevenin<T>,
    ) -> Result<Thevenin<T>> {
        let (count, depth) = (self.0.len(), model.complex.mesh.depth());
        let shunted = |i: usize, j: usize| {
            T::from(f64::from(i == j)) - induced.impedance[(i, j)].scale(self.0[j].conductance())
        };
        let inverse = DMatrix::from_fn(count, count, shunted).try_inverse().ok_or_else(|| {
            Error::Numerical(
                "the solid coils carry no current at this step. Lower their conductivity.".into(),
            )
        })?;
        let inverse = inverse.scale(depth);
        let own = DVector::from_fn(count, |i, _| T::from(self.0[i].resistance * depth));
        Ok(Thevenin {
            emf: &inverse * &induced.emf,
            impedance: inverse * &induced.impedance + DMatrix::from_diagonal(&own),
        })
    }

    /// The amounts that go with some `currents`, given the field as it is seen at the `terminals`.
    pub fn amounts<T: Amplitude>(
        &self,
        model: &Model,
        currents: &DVector<T>,
        terminals: &Thevenin<T>,
    ) -> Vec<T> {
        let voltages =
            (&terminals.emf + &terminals.impedance * currents).unscale(model.complex.mesh.depth());
        let amount = |(i, port): (usize, &Port)| {
            if port.resistance > 0.0 { voltages[i].unscale(port.resistance) } else { currents[i] }
        };
        self.0.iter().enumerate().map(amount).collect()
    }

    /// The `given` sources with these `amounts`.
    pub fn added_to(&self, model: &Model, given: &Load, amounts: &[f64]) -> Load {
        let (complex, mut load) = (&model.complex, given.clone());
        let (mut density, mut closing) =
            (vec![Vec3::zeros(); complex.cell_count() * complex.points_per_cell()], Vec::new());
        for ((port, coil), &amount) in self.0.iter().zip(model.netlist.ports()).zip(amounts) {
            coil.winding.add_to(complex, amount, &mut density);
            port.add_load(amount, &mut load.current);
            load.level = load.level.hypot(amount * port.level);
            if let Some(own) = &port.closing {
                for field in [&mut closing, &mut load.static_field] {
                    field.resize(model.unknowns(), 0.0);
                    add_multiple(field, amount, &own.field);
                }
            }
        }
        let of_ports = CellField::from_points(complex, density);
        let impressed = |at: &QuadraturePoint| given.density(at) + of_ports.at(at);
        let weights = match closing.is_empty() {
            true => &CellField::uniform(complex.cell_count(), 0.0),
            false => &model.materials.conductivity,
        };
        load.density = model.electric().weighted_field(weights, |_| &closing, impressed);
        Load { amounts: amounts.to_vec(), of_ports, ..load }
    }
}

fn no_way_back(names: &[&String]) -> Error {
    Error::Input(format!(
        "coils.{}: a net current in {} would have no way back, through a wall or a conductor that is no coil, so \
         nothing sets the voltage that goes with it. Make a boundary a \"perfect_conductor\"; that carries no net \
         current if those of the coils cancel. In 2D a winding may have a \"return_region\" instead.",
        printable(names[0]),
        listing(names)
    ))
}
