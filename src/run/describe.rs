//! A model, in words.

use crate::derham::Complex;
use crate::induction::first_preconditioning;
use crate::measure::Overview;
use crate::mesh::{Bounds, Extrusion, Freedom, Mesh, Seam};
use crate::model::{
    Analysis, Coil, Component, Condition, Feed, FlowCondition, Law, Model, Motion, Netlist,
    TimeMethod, Timing,
};
use crate::text::{Fact, position, printable, short};

pub fn mesh(complex: &Complex, unknowns: usize, notes: &[String]) -> Vec<Fact> {
    let (dim, Bounds { low, high }) = (complex.dim(), complex.mesh.bounds());
    let shape = if dim == 3 { "tetrahedra" } else { "triangles" };
    let symmetry = symmetry(&complex.mesh);
    let curved = match complex
        .count_of((0..complex.cell_count()).filter(|&own| complex.mesh.bows_of(own).is_some()))
    {
        0 => String::new(),
        count => format!(" ({count} curved)"),
    };
    let size = format!(
        "{} {shape}{curved}, {} vertices, {unknowns} unknowns{symmetry}",
        complex.whole_count(dim),
        complex.whole_count(0)
    );
    let mut facts = vec![
        Fact::new("mesh", size),
        Fact::new("bounding box", format!("{} to {}", position(&low, dim), position(&high, dim))),
    ];
    facts.extend(notes.iter().map(|note| Fact::new("note", note.clone())));
    facts
}

/// How the ranks share it.
fn pieces(complex: &Complex) -> Option<Fact> {
    let (ranks, ghosts) = (complex.ranks(), complex.cell_halo().ghosts().count());
    (!ranks.is_alone()).then(|| {
        let (own, ghosts) = (ranks.most(complex.cell_count() - ghosts), ranks.most(ghosts));
        Fact::new(
            "ranks",
            format!("{}, each with at most {own} cells and {ghosts} ghosts", ranks.count()),
        )
    })
}

/// What the mesh stands for, as the end of a sentence.
fn symmetry(mesh: &Mesh) -> String {
    let mut text = String::from(if mesh.periodic.is_empty() { "" } else { ", periodic" });
    if let Some(Seam { repeat, .. }) = &mesh.seam {
        text += if mesh.is_antiperiodic() { ", antiperiodic" } else { ", periodic" };
        if let Freedom::Turn { .. } = repeat.along {
            text += &format!(" sector of {} degrees", short(repeat.amount.to_degrees()));
        }
    }
    match mesh.extrusion {
        Extrusion::Unit => text,
        Extrusion::Depth(depth) => format!("{text}, {} deep", short(depth)),
        Extrusion::Revolved => text + ", axisymmetric",
    }
}

pub fn model(model: &Model, overview: &Overview, notes: &[String]) -> Vec<Fact> {
    let mut facts = mesh(&model.complex, model.electric().whole_size(), notes);
    facts.extend(pieces(&model.complex));
    for (index, (own, depth)) in model.regions.iter().zip(&overview.skin_depths).enumerate() {
        facts.push(Fact::new(
            format!("region {}", printable(&own.name)),
            region(model, index, *depth),
        ));
    }
    for boundary in &model.boundaries {
        let condition = match boundary.condition {
            Condition::PerfectConductor => "perfect conductor",
            Condition::MagneticWall => "magnetic wall",
            Condition::ElectricField(_) => "electric field",
            Condition::MagneticField(_) => "magnetic field",
            Condition::VectorPotential(_) => "vector potential",
        };
        facts.push(Fact::new(
            format!("boundary {}", printable(&boundary.name)),
            format!(
                "{condition} on {} faces",
                model.complex.count_of(boundary.sides.iter().map(|side| side.cell))
            ),
        ));
    }
    for (region, fluid) in model.fluids() {
        let parts = fluid.boundaries.iter().map(|own| {
            let condition = match own.condition {
                FlowCondition::NoSlip => "no slip",
                FlowCondition::Slip => "slip",
                FlowCondition::Velocity(_) => "velocity",
                FlowCondition::Pressure(_) => "pressure",
                FlowCondition::MovingSolid(_) => "moving wall",
            };
            format!("{condition} on {} faces of {}", own.sides.len(), printable(&own.name))
        });
        let parts: Vec<String> = parts.collect();
        facts.extend((!parts.is_empty()).then(|| {
            Fact::new(format!("surface of {}", printable(&region.name)), parts.join(", "))
        }));
    }
    facts.extend(netlist(model));
    facts.push(timing(&model.timing));
    let peclet = format!("largest cell Peclet number {}", short(overview.peclet));
    let flow = match model.timing.analysis {
        Analysis::Transient => Fact::new(
            "flow at t = 0",
            format!("{peclet}, Courant number {}", short(overview.courant)),
        ),
        _ => Fact::new("flow", peclet),
    };
    facts.extend((!model.has_fluid() || !model.moving_cells().is_empty()).then_some(flow));
    facts.extend([
        Fact::new("order", model.complex.order.number().to_string()),
        Fact::new("scheme", format!("{:?}", model.numerics.scheme).to_lowercase()),
        Fact::new("solver", first_preconditioning(model).describe()),
    ]);
    facts
}

fn timing(timing: &Timing) -> Fact {
    let method = match timing.method {
        TimeMethod::Bdf2 => "BDF2",
        TimeMethod::BackwardEuler => "backward Euler",
        TimeMethod::Midpoint => "midpoint rule",
    };
    let count = match timing.adaptive {
        Some(_) => "adaptive steps from".into(),
        None => format!("{} steps of", timing.nominal_steps()),
    };
    match timing.analysis {
        Analysis::Transient => Fact::new(
            "time",
            format!("{count} {} to t = {}, {method}", short(timing.step), short(timing.end)),
        ),
        Analysis::Steady => Fact::new("analysis", "steady"),
        Analysis::Harmonic { frequency } => {
            Fact::new("analysis", format!("harmonic, at the frequency {}", short(frequency)))
        }
        Analysis::Modes(count) => Fact::new("analysis", format!("modes: the first {count}")),
    }
}

/// The coils that are more than a given current, and the circuit.
fn netlist(model: &Model) -> Vec<Fact> {
    let Netlist { coils, components, nodes } = &model.netlist;
    let between = |[from, to]: [usize; 2]| {
        format!("from node {} to {}", printable(&nodes[from]), printable(&nodes[to]))
    };
    let of_coil = |coil: &Coil| {
        let own = coil.winding.own_resistance.map(|own| own * model.complex.mesh.depth());
        let mut parts = vec![
            own.map_or("stranded".into(), |own| format!("solid, DC resistance {}", short(own))),
        ];
        parts.push(match coil.feed {
            Feed::Current(_) => "given current".into(),
            Feed::Voltage(_) => "given voltage".into(),
            Feed::Between(nodes) => between(nodes),
        });
        parts.extend(
            (coil.resistance > 0.0)
                .then(|| format!("resistance {} in series", short(coil.resistance))),
        );
        Fact::new(format!("coil {}", printable(&coil.name)), parts.join(", "))
    };
    let of_component = |component: &Component| {
        let law = match component.law {
            Law::Resistor(value) => format!("resistance {}", short(value)),
            Law::Inductor(value) => format!("inductance {}", short(value)),
            Law::Capacitor { capacitance, initial_voltage } => {
                format!("capacitance {} charged to {}", short(capacitance), short(initial_voltage))
            }
            Law::Voltage(_) => "voltage source".into(),
            Law::Current(_) => "current source".into(),
            Law::Switch(_) => "switch".into(),
            Law::Diode => "diode".into(),
        };
        Fact::new(
            format!("element {}", printable(&component.name)),
            format!("{law}, {}", between(component.between)),
        )
    };
    let coils = coils.iter().filter(|_| model.netlist.has_circuit());
    coils.map(of_coil).chain(components.iter().map(of_component)).collect()
}

fn region(model: &Model, index: usize, skin_depth: Option<f64>) -> String {
    let (materials, region, ranks) = (&model.materials, &model.regions[index], model.ranks());
    let cells = || region.cells.iter().map(|&cell| cell as usize);
    let range = |value: &dyn Fn(usize) -> f64| {
        let least = short(ranks.min(cells().map(value).fold(f64::MAX, f64::min)));
        let most = short(ranks.max(cells().map(value).fold(0.0, f64::max)));
        if least == most { least } else { format!("{least} to {most}") }
    };
    let mut parts = vec![format!("{} cells", model.complex.count_of(cells()))];
    let permeability = match materials.curve_of(index) {
        Some(_) => "B-H curve with a relative permeability of up to",
        None => "relative permeability",
    };
    for (name, range, plain) in [
        ("conductivity", range(&|cell| materials.conductivity[cell]), "0"),
        (permeability, range(&|cell| materials.relative_permeability(cell)), "1"),
        ("remanence", range(&|cell| materials.remanence(cell).norm()), "0"),
    ] {
        parts.extend((range != plain).then(|| format!("{name} {range}")));
    }
    let in_layers = model.complex.count_of(cells().filter(|&cell| model.layers().contains(cell)));
    parts.extend((in_layers > 0).then(|| format!("{in_layers} treated as thin layers")));
    parts.extend(model.is_fed(region).then(|| "impressed current".into()));
    parts.extend(match &region.motion {
        Motion::Rest => None,
        Motion::Flow(_) | Motion::Body(_) => Some("moving".into()),
        Motion::Fluid(fluid) => Some(format!(
            "fluid of density {} and viscosity {}",
            short(fluid.density),
            short(fluid.viscosity)
        )),
    });
    let carrier = model.carrier_of(index);
    parts.extend(carrier.map(|body| format!("carried by {}", printable(&body.name))));
    parts.extend(skin_depth.map(|depth| format!("skin depth {}", short(depth))));
    parts.join(", ")
}
