//! The key `circuit`.

use super::document::At;
use super::reader::{ANY, MAGNITUDE, MAGNITUDE_OR_ZERO, Reader, check_names, unused};
use super::spec::{ElementSpec, Names, ScenarioSpec};
use crate::Result;
use crate::formula::Variables;
use crate::model::{Component, Law, Model, Netlist};

impl Reader {
    /// After the coils, which may be in it.
    pub fn add_circuit(&mut self, at: &At, spec: &ScenarioSpec, model: &mut Model) -> Result<()> {
        check_names(at, spec.circuit.len())?;
        for (name, own) in &spec.circuit {
            let at = at.key(name);
            if spec.coils.contains_key(name) || spec.output.surfaces.contains_key(name) {
                return Err(at.error("a coil or a surface has this name too, so their columns would clash. Rename one."));
            }
            let law = self.law(&at, own, model.timing.span())?;
            let between = nodes(&at, &own.between, &mut model.netlist)?;
            model.netlist.components.push(Component { name: name.clone(), between, law });
        }
        model.netlist.fault().map_or(Ok(()), |fault| Err(at.error(fault)))
    }

    fn law(&mut self, at: &At, spec: &ElementSpec, end: f64) -> Result<Law> {
        let mut laws = Vec::new();
        laws.extend(
            self.optional(at, "resistance", &spec.resistance, MAGNITUDE_OR_ZERO)?
                .map(Law::Resistor),
        );
        laws.extend(
            self.optional(at, "inductance", &spec.inductance, MAGNITUDE)?.map(Law::Inductor),
        );
        match self.optional(at, "capacitance", &spec.capacitance, MAGNITUDE)? {
            Some(capacitance) => {
                let initial = self.optional(at, "initial_voltage", &spec.initial_voltage, ANY)?;
                laws.push(Law::Capacitor { capacitance, initial_voltage: initial.unwrap_or(0.0) });
            }
            None => {
                unused(at, "initial_voltage", &spec.initial_voltage, "without \"capacitance\"")?
            }
        }
        if let Some(voltage) = &spec.voltage {
            laws.push(Law::Voltage(self.waveform(&at.key("voltage"), voltage, end)?));
        }
        if let Some(current) = &spec.current {
            laws.push(Law::Current(self.waveform(&at.key("current"), current, end)?));
        }
        if let Some(formula) = &spec.switch {
            laws.push(Law::Switch(self.scalar(&at.key("switch"), formula, Variables::Time)?));
        }
        laws.extend((spec.diode == Some(true)).then_some(Law::Diode));
        let [law] = <[Law; 1]>::try_from(laws).map_err(|_| {
            at.error(
                "an element needs exactly one of \"resistance\", \"inductance\", \"capacitance\", \"voltage\", \
                 \"current\", \"switch\" and \"diode\": true. Join several at nodes of their own.",
            )
        })?;
        Ok(law)
    }
}

/// The two nodes that the key `between` names.
pub fn nodes(at: &At, names: &Names, netlist: &mut Netlist) -> Result<[usize; 2]> {
    match names.as_slice() {
        [first, second] if first != second => Ok([netlist.node(first), netlist.node(second)]),
        _ => Err(at.key("between").error("name two different nodes, such as [\"a\", \"0\"].")),
    }
}
