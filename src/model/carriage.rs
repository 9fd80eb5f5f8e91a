//! How far each point of the mesh follows a body.
//!
//! Its weight w is 1 in the body, and 0 in all other solids and on the walls that the motion would cross. In the
//! air between, div(c grad w) = 0. The air is stiffer in small cells, and the more it is strained: c is
//! |grad w|^2 / h. That keeps the corners of the parts from taking all the strain, and folding first.
//! A slope along the motion is what folds a cell, so it counts more than one across.

use super::body::Carriage;
use super::gliding::glides;
use super::{Body, Boundary, Condition, Freedom, Initial, Model};
use crate::derham::{Assembler, Complex, Form, Side};
use crate::linalg::sparse::fix_rows;
use crate::linalg::vector::tabulate;
use crate::linalg::{RightHandSide, Solver, SolverSettings};
use crate::safe::local_matrix;
use crate::sets::{DisjointSets, Labels};
use crate::text::position;
use crate::{Error, Result, Vec3};

/// Rounds in which c is moved half-way, in its logarithm, to what the last w asks for.
const STIFFENING_ROUNDS: usize = 4;
/// By so many times its own weight a slope along the motion counts more.
const LENGTHWISE: f64 = 3.0;

/// For each cell, the body that carries it, and whether it is air, which alone may be cut or stretched.
pub struct Cargo {
    pub carriers: Vec<Option<usize>>,
    pub is_air: Vec<bool>,
}

impl Cargo {
    pub fn new(model: &Model, movers: &[usize]) -> Self {
        let (materials, sources) = (&model.materials, model.source_labels());
        let mut of_regions = vec![None; model.regions.len()];
        for &body in movers {
            model.bodies[body].regions.iter().for_each(|&region| of_regions[region] = Some(body));
        }
        let regions = || materials.region.iter().map(|&region| region as usize);
        let is_air =
            |(cell, region): (usize, usize)| materials.is_void(cell) && sources[region].is_none();
        Self {
            carriers: regions().map(|region| of_regions[region]).collect(),
            is_air: regions().enumerate().map(is_air).collect(),
        }
    }

    /// For each vertex, a cell round it that is no air and has this `carrier`.
    pub fn solids_at_vertices(&self, model: &Model, carrier: Option<usize>) -> Vec<Option<u32>> {
        let mut solids = vec![None; model.complex.count(0)];
        for cell in model.cells_where(|cell| self.carriers[cell] == carrier && !self.is_air[cell]) {
            let vertices = model.complex.vertices(cell as usize);
            vertices.iter().for_each(|&vertex| solids[vertex as usize] = Some(cell));
        }
        solids
    }
}

/// What keeps a vertex from following a body.
#[derive(Clone, Copy)]
enum Anchor {
    /// This cell.
    Part(usize),
    /// The boundary with this index.
    Wall(usize),
    Joint,
    PeriodicSide,
}

impl Carriage {
    pub fn new(model: &Model, index: usize, cargo: &Cargo) -> Result<Self> {
        let (complex, body) = (&*model.complex, &model.bodies[index]);
        let is_own = |cell: usize| cargo.carriers[cell] == Some(index);
        let mut joints: Vec<usize> = (0..complex.joints.len()).collect();
        joints.retain(|&joint| complex.joints[joint].sides().any(|side| is_own(side.cell)));
        let anchors = anchors(model, index, cargo, &joints);
        let solids = cargo.solids_at_vertices(model, Some(index));
        for (vertex, pair) in solids.iter().zip(&anchors).enumerate() {
            if let (Some(cell), Some(anchor)) = pair {
                return Err(held_fast(model, body, *cell as usize, vertex, *anchor));
            }
        }
        check_brushes(model, body, is_own)?;
        let mut given: Vec<Option<f64>> =
            anchors.iter().map(|anchor| anchor.map(|_| 0.0)).collect();
        // The body's own air keeps its shape, unless something holds a part of it.
        let own = complex.vertices_of(&model.cells_where(is_own));
        let is_rigid = own.iter().all(|&vertex| anchors[vertex as usize].is_none());
        for vertex in
            own.into_iter().filter(|&vertex| is_rigid || solids[vertex as usize].is_some())
        {
            given[vertex as usize] = Some(1.0);
        }
        let weights = complex.at_points(&spread(complex, &body.freedom, &given)?);
        let stretched = model.cells_where(|cell| {
            let points = complex.mesh.cell(cell);
            points.iter().any(|&point| weights[point as usize] != weights[points[0] as usize])
        });
        Ok(Self { weights, stretched, joints })
    }
}

fn anchors(
    model: &Model,
    index: usize,
    cargo: &Cargo,
    own_joints: &[usize],
) -> Vec<Option<Anchor>> {
    let (complex, freedom) = (&*model.complex, &model.bodies[index].freedom);
    let (mesh, mut anchors) = (&complex.mesh, vec![None; complex.count(0)]);
    let mut hold = |vertices: &[u32], anchor: Anchor| {
        vertices.iter().for_each(|&vertex| anchors[vertex as usize] = Some(anchor));
    };
    let crossed = |sides: &[Side]| {
        let each = sides.iter().zip(glides(complex, sides, freedom));
        complex.vertices_on(each.filter(|(_, glides)| !glides).map(|(side, _)| *side))
    };
    let may_hold_flux = matches!(model.initial, Initial::B(_) | Initial::VectorPotential(_));
    for (i, Boundary { sides, condition, .. }) in model.boundaries.iter().enumerate() {
        // A given E is that of a wall at rest. The flux that a wall holds would ride along with the mesh.
        let stays = |&side: &Side| match condition {
            Condition::ElectricField(_) => true,
            Condition::PerfectConductor => {
                may_hold_flux
                    && cargo.carriers[side.cell] != Some(index)
                    && !complex.lies_on_axis(side)
            }
            _ => false,
        };
        hold(&complex.vertices_on(sides.iter().copied().filter(stays)), Anchor::Wall(i));
        hold(&crossed(sides), Anchor::Wall(i));
    }
    for (_, joint) in complex.joints.iter().enumerate().filter(|(i, _)| !own_joints.contains(i)) {
        hold(&[crossed(&joint.slaves), crossed(&joint.masters)].concat(), Anchor::Joint);
    }
    let vertex_at = complex.at_points(&tabulate(complex.count(0), |vertex| vertex as f64));
    for (repeat, pairs) in mesh.repeats().iter().zip(mesh.pairings()) {
        if !repeat.along.commutes_with(freedom, mesh.diameter()) {
            let vertices =
                pairs.as_flattened().iter().map(|&point| vertex_at[point as usize] as u32);
            hold(&vertices.collect::<Vec<_>>(), Anchor::PeriodicSide);
        }
    }
    for cell in 0..complex.cell_count() {
        if cargo.carriers[cell].map_or(!cargo.is_air[cell], |carrier| carrier != index) {
            hold(complex.vertices(cell), Anchor::Part(cell));
        }
    }
    for [a, b] in complex.seam_pairs(0).map(|pair| pair.map(|vertex| vertex as usize)) {
        anchors[a] = anchors[a].or(anchors[b]);
        anchors[b] = anchors[a];
    }
    anchors
}

/// A wall's A is followed point by point. That gives a moving conductor the E of a wall at rest only if A has no
/// part along the motion.
fn check_brushes(model: &Model, body: &Body, is_own: impl Fn(usize) -> bool) -> Result<()> {
    for Boundary { name, sides, condition } in &model.boundaries {
        let Condition::VectorPotential(field) = condition else { continue };
        let contacts = sides
            .iter()
            .filter(|side| is_own(side.cell) && model.materials.conducts_notably(side.cell));
        let points: Vec<Vec3> = contacts.map(|&side| model.complex.panel(side).centre()).collect();
        let values = field.sample(&points, 0.382 * model.timing.end)?;
        let has_part_along = |(point, a): &(&Vec3, Vec3)| {
            let velocity = body.freedom.unit_velocity(point);
            velocity.dot(a).abs() > 1e-3 * velocity.norm() * a.norm()
        };
        if let Some((point, _)) = points.iter().zip(values).find(has_part_along) {
            return Err(Error::Input(format!(
                "a conductor of the body \"{}\" would slide on the conducting boundary \"{name}\", as at {}. Leave \
                 air between them, make that wall a \"magnetic_wall\", or use a fixed mesh.",
                body.name,
                position(point, model.dim())
            )));
        }
    }
    Ok(())
}

fn held_fast(model: &Model, body: &Body, cell: usize, vertex: usize, anchor: Anchor) -> Error {
    let fault = match anchor {
        Anchor::Part(other) => format!(
            "touches \"{}\", which does not move with it. Leave a meshed gap between them, or list both in the body",
            model.region_of(other).name
        ),
        Anchor::Wall(boundary) => format!(
            "reaches the boundary \"{}\", which cannot move with it. Leave air between them, or make the model \
             periodic along the motion",
            model.boundaries[boundary].name
        ),
        Anchor::Joint => "touches another body's sliding surface. Leave air between them".into(),
        Anchor::PeriodicSide => {
            "reaches a periodic side, whose image would move in another way. Mesh the whole \
                                 body within one period"
                .into()
        }
    };
    Error::Input(format!(
        "\"{}\" of the body \"{}\" must carry its mesh, but at {} it {fault}. With \"moves_mesh\": false its \
         materials stay in place.",
        model.region_of(cell).name,
        body.name,
        position(&model.complex.midpoint(0, vertex), model.dim())
    ))
}

/// The weight at each vertex, from the `given` ones.
fn spread(complex: &Complex, freedom: &Freedom, given: &[Option<f64>]) -> Result<Vec<f64>> {
    let mut images = DisjointSets::new(given.len());
    complex.seam_pairs(0).for_each(|pair| images.join_all(&pair));
    let Labels { of: node_of, count } = images.labels();
    let corners = complex.dim() + 1;
    let vertices = (0..complex.cell_count()).flat_map(|cell| complex.vertices(cell));
    let nodes: Vec<u32> = vertices.map(|&vertex| node_of[vertex as usize]).collect();
    let mut known = vec![None; count];
    given
        .iter()
        .zip(&node_of)
        .for_each(|(own, &node)| known[node as usize] = own.or(known[node as usize]));
    settle_plain_pieces(&nodes, corners, &mut known);

    let rhs: Vec<f64> = known.iter().map(|own| own.unwrap_or(0.0)).collect();
    let fixed: Vec<u32> =
        (0..count as u32).filter(|&node| known[node as usize].is_some()).collect();
    let (mut weights, nodes_of) = (rhs.clone(), |cell: usize| &nodes[corners * cell..][..corners]);
    if fixed.len() < count {
        let (form, mesh) = (Form::new(complex.dim(), 0), &complex.mesh);
        let mut assembler = Assembler::new(count, complex.cell_count(), nodes_of);
        let (mut stiffening, least) = (
            vec![1.0; complex.cell_count()],
            complex
                .volumes
                .iter()
                .sum::<f64>()
                .powf(-2.0 / if mesh.is_axisymmetric() { 3.0 } else { mesh.dim as f64 }),
        );
        let stress = |cell: usize, slope: Vec3| {
            let along =
                freedom.unit_velocity(&mesh.centroid(cell)).try_normalize(0.0).unwrap_or_default();
            slope + along * (LENGTHWISE * along.dot(&slope))
        };
        for _ in 0..=STIFFENING_ROUNDS {
            assembler.fill(nodes_of, |cell| {
                let simplex = mesh.simplex(cell);
                let c = stiffening[cell] / simplex.length();
                local_matrix(
                    form,
                    &simplex,
                    &form.derivatives(&simplex).map(|slope| stress(cell, slope) * c),
                )
            });
            fix_rows(&mut assembler.matrix, &fixed);
            let mut solver =
                Solver::for_one_solve(SolverSettings::default(), mesh.dim, count, false);
            let rhs = RightHandSide { values: &rhs, floor: 0.0 };
            solver.solve(&mut &assembler.matrix, rhs, &mut weights)?;
            stiffening = tabulate(stiffening.len(), |cell| {
                let terms = nodes_of(cell).iter().zip(mesh.simplex(cell).gradients);
                let slope: Vec3 = terms.map(|(&node, slope)| slope * weights[node as usize]).sum();
                (stiffening[cell] * (slope.dot(&stress(cell, slope)) + least)).sqrt()
            });
        }
    }
    let weight = |node: usize| known[node].unwrap_or(weights[node].clamp(0.0, 1.0));
    Ok(node_of.iter().map(|&node| weight(node as usize)).collect())
}

/// Air that borders on one weight alone has just that weight.
fn settle_plain_pieces(nodes: &[u32], corners: usize, known: &mut [Option<f64>]) {
    let mut pieces = DisjointSets::new(known.len());
    let open = |cell: &[u32]| -> Vec<u32> {
        cell.iter().copied().filter(|&node| known[node as usize].is_none()).collect()
    };
    nodes.chunks(corners).for_each(|cell| pieces.join_all(&open(cell)));
    // Whether each piece borders on a 0, and on a 1.
    let mut borders = vec![[false; 2]; known.len()];
    for cell in nodes.chunks(corners) {
        let Some(&node) = open(cell).first() else { continue };
        for weight in cell.iter().filter_map(|&node| known[node as usize]) {
            borders[pieces.root(node) as usize][weight as usize] = true;
        }
    }
    for (own, node) in known.iter_mut().zip(0..) {
        let [rests, moves] = borders[pieces.root(node) as usize];
        *own = own.or((!(rests && moves)).then_some(f64::from(moves)));
    }
}
