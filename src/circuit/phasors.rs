//! The alternating part of a linear circuit.

use super::tableau::{Branch, BranchValues, Impasse, Relation, Tableau};
use crate::induction::Thevenin;
use crate::linalg::Phasor;
use crate::model::{Coil, Component, Feed, GROUND, Law, Model, Waveform};
use crate::{Error, Result};
use nalgebra::DVector;

/// The phasors of the ports, which have a `field` behind them, and then those of the components.
pub fn solve(
    model: &Model,
    field: &Thevenin<Phasor>,
    explain: impl Fn(&Impasse) -> Error,
) -> Result<Vec<BranchValues<Phasor>>> {
    let (netlist, analysis) = (&model.netlist, model.timing.analysis);
    let rate = Phasor::new(0.0, analysis.angular_frequency().unwrap_or(0.0));
    let phasor = |source: &Waveform| -> Result<Phasor> {
        let [first, quarter, half] = analysis.telling_times().map(|time| source.at(time));
        Ok(analysis.phasor([first?, quarter?, half?]))
    };
    let of_port = |coil: &Coil| {
        let alone = Branch {
            relation: Relation::passive(coil.resistance.into()),
            nodes: [GROUND; 2],
            applied: Phasor::ZERO,
        };
        Ok(match &coil.feed {
            Feed::Current(current) => {
                Branch { relation: Relation::Current(phasor(current)?), ..alone }
            }
            Feed::Voltage(voltage) => Branch { applied: phasor(voltage)?, ..alone },
            &Feed::Between(nodes) => Branch { nodes, ..alone },
        })
    };
    let of_component = |Component { law, between, .. }: &Component| {
        let relation = match law {
            &Law::Resistor(resistance) => Relation::passive(resistance.into()),
            Law::Inductor(inductance) => Relation::passive(rate * inductance),
            Law::Capacitor { capacitance, .. } => Relation::passive((rate * capacitance).inv()),
            Law::Voltage(voltage) => Relation::Voltage(phasor(voltage)?),
            Law::Current(current) => Relation::Current(phasor(current)?),
            Law::Switch(formula) => Relation::of_contact(formula.at_time(0.0)? != 0.0),
            Law::Diode => Relation::Diode,
        };
        Ok(Branch { relation, nodes: *between, applied: Phasor::ZERO })
    };
    let branches = netlist.ports().map(of_port).chain(netlist.components.iter().map(of_component));
    let branches = branches.collect::<Result<Vec<_>>>()?;
    let mut readings = Tableau::new(netlist.nodes.len(), &branches, field)
        .solve(&mut vec![false; branches.len()])
        .map_err(|impasse| explain(&impasse))?;
    let induced = &field.emf
        + &field.impedance * DVector::from_fn(field.emf.len(), |i, _| readings[i].current);
    for ((coil, own), induced) in netlist.ports().zip(&mut readings).zip(&induced) {
        if let Feed::Current(_) = coil.feed {
            own.voltage = induced + own.current * coil.resistance;
        }
    }
    Ok(readings)
}
