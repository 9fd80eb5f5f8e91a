//! A circuit's state, and the next that follows from it by the field's own backward difference.

use super::phasors;
use super::tableau::{Branch, BranchValues, Impasse, Relation, Tableau};
use crate::induction::{Supply, Thevenin};
use crate::linalg::Phasor;
use crate::model::{Coil, Component, Feed, GROUND, Law, Model, TimeStep};
use crate::text::{printable, short};
use crate::{Error, Result};
use nalgebra::DVector;
use serde::{Deserialize, Serialize};

/// What a circuit is solved for.
#[derive(Clone, Copy)]
pub enum Moment<'a> {
    /// t = 0, with direct currents that have long flowed.
    Direct,
    /// t = 0, with no current in any inductance.
    Start,
    After(&'a TimeStep),
}

/// One branch at one time.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct BranchState {
    pub current: f64,
    pub voltage: f64,
    /// Whether a switch or a diode conducts.
    pub conducts: bool,
    /// The current of an inductor or a port, or the voltage of a capacitor; and its changes in the last two steps,
    /// the newest first.
    pub held: f64,
    pub changes: [f64; 2],
    /// The inductance or the capacitance that holds it; 0 if nothing does.
    pub storage: f64,
}

/// A circuit at one time: its ports, and then its components.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Network {
    pub branches: Vec<BranchState>,
    /// Whether a switch or a diode changed in the step that led here; at t = 0, whether a source forces a jump.
    pub has_switched: bool,
    /// In the series resistances of the coils that are no ports.
    pub loss_of_windings: f64,
}

impl Moment<'_> {
    fn time(self) -> f64 {
        if let Self::After(step) = self { step.time } else { 0.0 }
    }

    /// Steps end where a switch changes, so its state in the middle of one holds throughout.
    fn closes(self, law: &Law) -> Result<bool> {
        let time =
            if let Self::After(step) = self { step.from.time.midpoint(step.time) } else { 0.0 };
        if let Law::Switch(formula) = law { Ok(formula.at_time(time)? != 0.0) } else { Ok(false) }
    }
}

impl Network {
    /// Before t = 0: with charged capacitors, and nothing else.
    pub fn charged(model: &Model) -> Self {
        let of_component = |component: &Component| match component.law {
            Law::Capacitor { capacitance, initial_voltage: voltage } => BranchState {
                voltage,
                held: voltage,
                storage: capacitance,
                ..BranchState::default()
            },
            Law::Inductor(inductance) => {
                BranchState { storage: inductance, ..BranchState::default() }
            }
            _ => BranchState::default(),
        };
        let ports = model.netlist.ports().map(|_| BranchState::default());
        let branches = ports.chain(model.netlist.components.iter().map(of_component)).collect();
        Self { branches, ..Self::default() }
    }

    /// The states of the `model`'s components.
    pub fn components<'a>(
        &'a self,
        model: &'a Model,
    ) -> impl Iterator<Item = (&'a Component, &'a BranchState)> {
        model.netlist.components.iter().zip(&self.branches[model.netlist.ports().count()..])
    }

    /// Whether a switch stands otherwise in a `step` than it does now.
    pub fn switches_in(&self, model: &Model, step: &TimeStep) -> Result<bool> {
        let mut switches = self.components(model).filter(|own| matches!(own.0.law, Law::Switch(_)));
        switches.try_fold(false, |any, (own, state)| {
            Ok(any || Moment::After(step).closes(&own.law)? != state.conducts)
        })
    }

    /// The root of twice the energy that a `value` for each branch would store.
    pub fn norm(&self, value: impl Fn(usize, &BranchState) -> f64) -> f64 {
        let squares =
            self.branches.iter().enumerate().map(|(i, own)| own.storage * value(i, own).powi(2));
        squares.sum::<f64>().sqrt()
    }

    /// The branches' relations at a `moment`.
    fn branches_at(&self, model: &Model, moment: Moment) -> Result<Vec<Branch>> {
        let of_ports = model.netlist.ports().map(|coil| port(coil, moment));
        of_ports
            .chain(self.components(model).map(|(own, state)| component(own, state, moment)))
            .collect()
    }

    /// Why the first step must change a capacitor's voltage or an inductor's current at once, if it must.
    pub fn jump_at_start(&self, model: &Model) -> Result<Option<Impasse>> {
        let (branches, field) = (
            self.branches_at(model, Moment::Start)?,
            Thevenin::zero(model.netlist.ports().count()),
        );
        let tableau = Tableau::new(model.netlist.nodes.len(), &branches, &field);
        Ok(tableau.solve(&mut vec![false; branches.len()]).err())
    }

    /// The circuit at a `moment`, with a `field` behind its ports.
    pub fn at(&self, model: &Model, moment: Moment, field: &Thevenin) -> Result<Self> {
        let (netlist, ports) = (&model.netlist, field.emf.len());
        let branches = self.branches_at(model, moment)?;
        let mut conducts: Vec<bool> = self.branches.iter().map(|own| own.conducts).collect();
        let readings = Tableau::new(netlist.nodes.len(), &branches, field)
            .solve(&mut conducts)
            .map_err(|impasse| explain(model, moment, &impasse))?;

        let mut next = self.clone();
        for ((state, BranchValues { current, voltage }), conducts) in
            next.branches.iter_mut().zip(readings).zip(conducts)
        {
            *state = BranchState { current, voltage, conducts, ..*state };
        }
        let (of_ports, of_components) = next.branches.split_at_mut(ports);
        let induced =
            &field.emf + &field.impedance * DVector::from_fn(ports, |i, _| of_ports[i].current);
        for (i, (coil, state)) in netlist.ports().zip(of_ports).enumerate() {
            state.hold(state.current, moment);
            match (&coil.feed, moment) {
                (Feed::Current(_), _) => {
                    state.voltage = induced[i] + coil.resistance * state.current
                }
                (_, Moment::After(step)) => {
                    state.storage = step.weight * field.impedance[(i, i)].abs()
                }
                _ => {}
            }
        }
        for (Component { law, .. }, state) in netlist.components.iter().zip(of_components) {
            match (law, moment) {
                (Law::Capacitor { .. }, Moment::After(_)) => state.hold(state.voltage, moment),
                (Law::Capacitor { .. }, _) => state.voltage = state.held,
                (Law::Inductor(_), _) => state.hold(state.current, moment),
                (Law::Switch(_), _) => state.conducts = moment.closes(law)?,
                _ => {}
            }
        }
        // Likewise after the first step, if that had to make a jump.
        let has_jumped =
            self.has_switched && matches!(moment, Moment::After(step) if step.is_first());
        next.has_switched = has_jumped
            || self.branches.iter().zip(&next.branches).any(|(a, b)| a.conducts != b.conducts);
        next.loss_of_windings = loss_of_windings(model, moment.time())?;
        Ok(next)
    }

    /// These direct currents and voltages, with the alternating ones that a `field` behind the ports gives at a `time`.
    pub fn with_alternation(
        &self,
        model: &Model,
        field: &Thevenin<Phasor>,
        time: f64,
    ) -> Result<Self> {
        let (mut now, turn) = (self.clone(), model.timing.analysis.turn(time));
        for (state, own) in now.branches.iter_mut().zip(alternating(model, field)?) {
            state.current += (own.current * turn).re;
            state.voltage += (own.voltage * turn).re;
        }
        let of_components = &mut now.branches[field.emf.len()..];
        for (Component { law, .. }, state) in model.netlist.components.iter().zip(of_components) {
            state.held =
                if let Law::Capacitor { .. } = law { state.voltage } else { state.current };
        }
        Ok(Self { loss_of_windings: loss_of_windings(model, time)?, ..now })
    }
}

impl BranchState {
    fn hold(&mut self, value: f64, moment: Moment) {
        if let Moment::After(_) = moment {
            self.changes = [value - self.held, self.changes[0]];
        }
        self.held = value;
    }
}

impl Supply for Network {
    fn currents(
        &self,
        model: &Model,
        step: Option<&TimeStep>,
        field: &Thevenin,
    ) -> Result<DVector<f64>> {
        let next = self.at(model, step.map_or(Moment::Direct, Moment::After), field)?;
        Ok(DVector::from_fn(field.emf.len(), |i, _| next.branches[i].current))
    }

    fn phasors(&self, model: &Model, field: &Thevenin<Phasor>) -> Result<DVector<Phasor>> {
        let branches = alternating(model, field)?;
        Ok(DVector::from_fn(field.emf.len(), |i, _| branches[i].current))
    }
}

fn alternating(model: &Model, field: &Thevenin<Phasor>) -> Result<Vec<BranchValues<Phasor>>> {
    phasors::solve(model, field, |impasse| explain(model, Moment::Direct, impasse))
}

fn loss_of_windings(model: &Model, time: f64) -> Result<f64> {
    model.netlist.coils.iter().try_fold(0.0, |loss, coil| {
        let current = coil.impressed().map_or(Ok(0.0), |given| given.at(time))?;
        Ok(loss + coil.resistance * current.powi(2))
    })
}

fn port(coil: &Coil, moment: Moment) -> Result<Branch> {
    let relation = match moment {
        Moment::Start => Relation::Inert,
        _ => Relation::Series { emf: 0.0, impedance: coil.resistance },
    };
    let alone = Branch { relation, nodes: [GROUND; 2], applied: 0.0 };
    Ok(match &coil.feed {
        Feed::Current(current) => {
            Branch { relation: Relation::Current(current.at(moment.time())?), ..alone }
        }
        Feed::Voltage(voltage) => Branch { applied: voltage.at(moment.time())?, ..alone },
        &Feed::Between(nodes) => Branch { nodes, ..alone },
    })
}

fn component(component: &Component, state: &BranchState, moment: Moment) -> Result<Branch> {
    // What is held would get here if its rate were zero at the step's end.
    let carried = |step: &TimeStep| state.held + step.carry * state.changes[0];
    let relation = match (&component.law, moment) {
        (&Law::Resistor(impedance), _) => Relation::Series { emf: 0.0, impedance },
        (Law::Inductor(inductance), Moment::After(step)) => {
            let impedance = inductance / step.weight;
            Relation::Series { emf: -impedance * carried(step), impedance }
        }
        (Law::Capacitor { capacitance, .. }, Moment::After(step)) => {
            Relation::Series { emf: carried(step), impedance: step.weight / capacitance }
        }
        (Law::Inductor(_), Moment::Direct) => Relation::passive(0.0),
        (Law::Capacitor { .. }, Moment::Start) => {
            Relation::Series { emf: state.held, impedance: 0.0 }
        }
        (Law::Inductor(_), Moment::Start) => Relation::Inert,
        (Law::Capacitor { .. }, Moment::Direct) => Relation::Open,
        (Law::Voltage(voltage), _) => Relation::Voltage(voltage.at(moment.time())?),
        (Law::Current(current), _) => Relation::Current(current.at(moment.time())?),
        (law @ Law::Switch(_), _) => Relation::of_contact(moment.closes(law)?),
        (Law::Diode, _) => Relation::Diode,
    };
    Ok(Branch { relation, nodes: component.between, applied: 0.0 })
}

fn explain(model: &Model, moment: Moment, impasse: &Impasse) -> Error {
    let netlist = &model.netlist;
    let name = |branch: usize| {
        let mut names = netlist
            .ports()
            .map(|own| &own.name)
            .chain(netlist.components.iter().map(|own| &own.name));
        names.nth(branch).map(|name| printable(name)).unwrap_or_default()
    };
    let fault = match *impasse {
        Impasse::Short(branch) => {
            format!("\"{}\" shorts a voltage source. Put a resistance in series.", name(branch))
        }
        Impasse::Blocked(branch) => {
            format!(
                "\"{}\" blocks a current source. Give the current another way, such as a diode.",
                name(branch)
            )
        }
        Impasse::Singular => {
            "nothing sets the currents, as with two coils in one place. Give each a \"resistance\"."
                .into()
        }
    };
    Error::Input(match moment {
        _ if !model.timing.analysis.is_transient() => format!("circuit: {fault}"),
        Moment::After(step) => format!("circuit: at t = {}, {fault}", short(step.time)),
        _ => format!(
            "circuit: a \"magnetostatic\" start has the direct currents of t = 0, and in those {fault} Or let the \
             source be 0 at t = 0, as \"if(t > 0, 12, 0)\" is."
        ),
    })
}
