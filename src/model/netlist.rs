//! The coils, and the circuit that feeds them.

use super::{Coil, Feed, Waveform};
use crate::formula::Field;
use crate::sets::DisjointSets;
use crate::text::{listing, printable};

/// The node "0".
pub const GROUND: usize = 0;

/// All that has terminals.
#[derive(Clone, Default)]
pub struct Netlist {
    pub coils: Vec<Coil>,
    pub components: Vec<Component>,
    /// The nodes' names, from the ground's. Empty without a circuit.
    pub nodes: Vec<String>,
}

/// An element of the circuit. Its current counts from its first node to its second.
#[derive(Clone)]
pub struct Component {
    pub name: String,
    pub between: [usize; 2],
    pub law: Law,
}

/// How a component's current and voltage are related.
#[derive(Clone)]
pub enum Law {
    Resistor(f64),
    Inductor(f64),
    Capacitor {
        capacitance: f64,
        initial_voltage: f64,
    },
    Voltage(Waveform),
    Current(Waveform),
    /// Closed while the formula is not 0.
    Switch(Field),
    Diode,
}

impl Law {
    /// The key that gives a source, and its value.
    pub fn source(&self) -> Option<(&'static str, &Waveform)> {
        match self {
            Self::Current(current) => Some(("current", current)),
            Self::Voltage(voltage) => Some(("voltage", voltage)),
            _ => None,
        }
    }
}

/// A source of a coil or of the circuit.
pub struct NamedSource<'a> {
    /// "coils" or "circuit".
    pub group: &'static str,
    pub name: &'a str,
    /// "current" or "voltage".
    pub key: &'static str,
    pub waveform: &'a Waveform,
}

/// A coil or a component, as a link between two nodes.
struct Connection<'a> {
    name: &'a str,
    between: [usize; 2],
    law: Option<&'a Law>,
}

impl Netlist {
    /// The coils that are solved with the circuit.
    pub fn ports(&self) -> impl Iterator<Item = &Coil> {
        self.coils.iter().filter(|coil| coil.impressed().is_none())
    }

    /// Whether there is more than windings with given currents and without resistance.
    pub fn has_circuit(&self) -> bool {
        !self.components.is_empty()
            || self.coils.iter().any(|coil| coil.impressed().is_none() || coil.resistance > 0.0)
    }

    pub fn sources(&self) -> impl Iterator<Item = NamedSource<'_>> {
        let of_coils = self.coils.iter().map(|own| ("coils", &own.name, own.feed.source()));
        let of_circuit = self.components.iter().map(|own| ("circuit", &own.name, own.law.source()));
        of_coils.chain(of_circuit).filter_map(|(group, name, source)| {
            source.map(|(key, waveform)| NamedSource { group, name, key, waveform })
        })
    }

    /// The number of the node with this name, which is added if it is new.
    pub fn node(&mut self, name: &str) -> usize {
        if self.nodes.is_empty() {
            self.nodes.push("0".into());
        }
        self.nodes.iter().position(|known| known == name).unwrap_or_else(|| {
            self.nodes.push(name.into());
            self.nodes.len() - 1
        })
    }

    fn links(&self) -> Vec<Connection<'_>> {
        let coils = self.coils.iter().filter_map(|coil| match coil.feed {
            Feed::Between(between) => Some(Connection { name: &coil.name, between, law: None }),
            _ => None,
        });
        let components = self.components.iter();
        coils
            .chain(components.map(|own| Connection {
                name: &own.name,
                between: own.between,
                law: Some(&own.law),
            }))
            .collect()
    }

    /// The nodes that those of the `links` join which pass a `test`.
    fn joined(&self, links: &[Connection], test: impl Fn(&Connection) -> bool) -> DisjointSets {
        let mut sets = DisjointSets::new(self.nodes.len());
        for link in links.iter().filter(|link| test(link)) {
            sets.join_all(&link.between.map(|node| node as u32));
        }
        sets
    }

    /// Why the circuit has no solution, or not just one, whatever its values.
    pub fn fault(&self) -> Option<String> {
        let links = self.links();
        self.floating_node(&links).or_else(|| self.loop_of_sources(&links))
    }

    fn floating_node(&self, links: &[Connection]) -> Option<String> {
        let is_current = |link: &Connection| matches!(link.law, Some(Law::Current(_)));
        let (mut by_all, mut by_voltages) =
            (self.joined(links, |_| true), self.joined(links, |link| !is_current(link)));
        (1..self.nodes.len()).find_map(|node| {
            let name = printable(&self.nodes[node]);
            let own = links.iter().filter(|link| link.between.contains(&node));
            let own: Vec<&str> = own.map(|link| link.name).collect();
            let is_grounded = |sets: &mut DisjointSets| sets.root(node as u32) == sets.root(GROUND as u32);
            if own.len() == 1 {
                Some(format!(
                    "the node \"{name}\" is floating: only \"{}\" is connected to it. Check its spelling; the \
                     nodes are: {}. For an open coil, give it \"current\": 0.",
                    printable(own[0]),
                    listing(&self.nodes)
                ))
            } else if !is_grounded(&mut by_all) {
                Some(format!(
                    "the node \"{name}\" is floating: nothing leads from it to the ground. Call one node of each \
                     separate circuit \"0\"."
                ))
            } else if !is_grounded(&mut by_voltages) {
                let mut is_near = |end: usize| by_voltages.root(end as u32) == by_voltages.root(node as u32);
                let cut = links.iter().filter(|link| is_near(link.between[0]) != is_near(link.between[1]));
                Some(format!(
                    "the node \"{name}\" is floating: only current sources lead from it to the ground ({}). Add \
                     a resistance beside one.",
                    listing(&cut.map(|link| link.name).collect::<Vec<_>>())
                ))
            } else {
                None
            }
        })
    }

    /// A source lies in a loop if the others join its nodes too.
    fn loop_of_sources(&self, links: &[Connection]) -> Option<String> {
        let is_voltage = |link: &Connection| matches!(link.law, Some(Law::Voltage(_)));
        let is_in_loop = |own: &&Connection| {
            let mut sets = self.joined(links, |link| is_voltage(link) && link.name != own.name);
            sets.root(own.between[0] as u32) == sets.root(own.between[1] as u32)
        };
        let sources = links.iter().filter(|link| is_voltage(link)).filter(is_in_loop);
        let names: Vec<&str> = sources.map(|link| link.name).collect();
        (!names.is_empty()).then(|| {
            format!(
                "the voltage sources {} form a loop, in which nothing sets the current. Remove one, or put a \
                 resistance in series.",
                listing(&names)
            )
        })
    }
}
