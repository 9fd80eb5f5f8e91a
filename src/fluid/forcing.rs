//! What drives the flow at one time: the data of its boundaries, body forces, and its own past.

use super::cell::{LinearField, outer};
use super::continuity::Basin;
use super::space::FlowSpace;
use super::velocity::Velocity;
use crate::derham::{Accuracy, Rule, Side, reduce_samples, rule};
use crate::formula::Field;
use crate::model::{FlowCondition, Fluid, Model};
use crate::text::{listing, short};
use crate::{Error, Result, Vec3};

/// Facets that stand in for curves seldom change a flow rate by more than this share.
const MOST_IMBALANCE: f64 = 0.05;
/// This share of the speed along a wall may seem to cross it.
const GRAZING: f64 = 1e-3;

/// The known terms of a step.
pub struct FlowForcing {
    pub walls: WallFlow,
    /// The velocity that the step's difference starts from.
    pub(super) carried: Velocity,
    /// In each cell, the means of the body force f and of f r^t. Empty if there is none.
    pub(super) body: Vec<LinearField>,
}

/// What the boundaries give.
pub struct WallFlow {
    /// u1 at each vertex of the mesh; 0 where it is free.
    pub at_vertices: Vec<Vec3>,
    /// For each side of the surface.
    pub(super) sides: Vec<SideData>,
    /// The largest share by which the flow into a closed basin differed from that out of it.
    pub imbalance: f64,
    /// For each basin, the pressure that those of its sides count from. That of the air would drown them.
    pub(super) levels: Vec<f64>,
}

/// What is given on a side.
#[derive(Clone, Copy, Default)]
pub struct SideData {
    pub outflow: f64,
    /// The area times the speed.
    sweep: f64,
    /// At the cell's corners; 0 at that which is not in the side.
    pub pressures: [f64; 4],
}

impl FlowForcing {
    pub fn new(space: &FlowSpace, walls: WallFlow, carried: Velocity, time: f64) -> Result<Self> {
        let body = moments(space, time, |fluid| Some((fluid.body_force.as_ref()?, 1.0)))?;
        Ok(Self { walls, carried, body })
    }

    /// That under which a unit step from rest gives the fluids' first velocities.
    pub(super) fn of_start(space: &FlowSpace) -> Result<Self> {
        let mut walls = WallFlow::at(space, 0.0)?;
        walls.sides.iter_mut().for_each(|side| side.pressures = [0.0; 4]);
        let body =
            moments(space, 0.0, |fluid| Some((fluid.first_velocity.as_ref()?, fluid.density)))?;
        Ok(Self { walls, carried: Velocity::zero(space), body })
    }
}

/// Those of each fluid's `formula`, times a factor. The rule is so exact that a gradient does no work.
fn moments(
    space: &FlowSpace,
    time: f64,
    formula: impl Fn(&Fluid) -> Option<(&Field, f64)>,
) -> Result<Vec<LinearField>> {
    let (mesh, mut all) = (&space.model.complex.mesh, Vec::new());
    let rule = &rule(&[0, 1, 2, 3][..=mesh.dim], Accuracy::Quintic);
    for (region, fluid) in space.model.fluids() {
        let Some((field, factor)) = formula(fluid) else { continue };
        let points = |i: usize| {
            let shape = mesh.shape(region.cells[i] as usize);
            rule.iter().map(move |at| shape.point(&at.barycentric))
        };
        let reduce = |i: usize, values: &[Vec3]| {
            let (centroid, mut sums) =
                (mesh.centroid(region.cells[i] as usize), LinearField::default());
            for ((point, at), value) in points(i).zip(rule).zip(values) {
                sums.mean += value * (factor * at.weight);
                sums.slope += outer(&(value * (factor * at.weight)), &(point - centroid));
            }
            sums
        };
        let own = reduce_samples(
            field,
            time,
            region.cells.len(),
            |i, all| all.extend(points(i)),
            reduce,
        )?;
        all.resize(space.cells.len(), LinearField::default());
        let places = region.cells.iter().filter_map(|&cell| space.place_of(cell as usize));
        places.zip(own).for_each(|(place, own)| all[place] = own);
    }
    Ok(all)
}

/// The rule on the side opposite each corner.
fn rules_on_sides(dim: usize) -> Vec<Rule> {
    let of_side = |corner: usize| (0..=dim).filter(|&other| other != corner).collect::<Vec<_>>();
    (0..=dim).map(|corner| rule(&of_side(corner), Accuracy::Quintic)).collect()
}

impl WallFlow {
    pub fn at(space: &FlowSpace, time: f64) -> Result<Self> {
        let (model, boundaries) = (&*space.model, &space.surface.boundaries);
        let (complex, mut at_vertices) = (&model.complex, vec![None; model.complex.count(0)]);
        // Where boundaries meet, a wall at rest holds. Among the others the first does.
        for vertex in complex
            .vertices_on(space.surface.sides_where(|own| matches!(own, FlowCondition::NoSlip)))
        {
            at_vertices[vertex as usize] = Some(Vec3::zeros());
        }
        let mut sides = Vec::new();
        for boundary in boundaries {
            let mut data = vec![SideData::default(); boundary.sides.len()];
            let corners =
                || {
                    boundary.sides.iter().enumerate().flat_map(|(i, &side)| {
                        complex.vertices_in(side).map(move |vertex| (i, vertex))
                    })
                };
            let points: Vec<Vec3> = corners()
                .map(|(i, vertex)| complex.mesh.corners(boundary.sides[i].cell)[vertex.local])
                .collect();
            let velocities = match &boundary.condition {
                FlowCondition::NoSlip | FlowCondition::Slip => Vec::new(),
                FlowCondition::Velocity(field) => {
                    data = through(model, &boundary.sides, field, time)?;
                    field.sample(&points, time)?
                }
                &FlowCondition::MovingSolid(region) => model.velocities(
                    &model.regions[region],
                    &points,
                    time,
                    &model.given_speeds(time)?,
                )?,
                FlowCondition::Pressure(field) => {
                    let values = field.sample(&points, time)?;
                    corners()
                        .zip(values)
                        .for_each(|((i, vertex), value)| data[i].pressures[vertex.local] = value.z);
                    Vec::new()
                }
            };
            for ((_, vertex), velocity) in corners().zip(velocities) {
                at_vertices[vertex.global as usize].get_or_insert(velocity);
            }
            sides.extend(data);
        }
        let at_vertices = at_vertices.into_iter().map(Option::unwrap_or_default).collect();
        let mut walls = Self { at_vertices, sides, imbalance: 0.0, levels: Vec::new() };
        for basin in &space.continuity.basins {
            let level = walls.take_level(space, basin);
            walls.levels.push(level);
            if !basin.is_open {
                walls.balance(space, basin, time)?;
            }
        }
        Ok(walls)
    }

    /// The mean of those at two times.
    pub fn between(space: &FlowSpace, from: f64, to: f64) -> Result<Self> {
        let (first, mut walls) = (Self::at(space, from)?, Self::at(space, to)?);
        walls
            .at_vertices
            .iter_mut()
            .zip(first.at_vertices)
            .for_each(|(own, other)| *own = (*own + other) / 2.0);
        walls
            .levels
            .iter_mut()
            .zip(first.levels)
            .for_each(|(own, other)| *own = own.midpoint(other));
        for (own, other) in walls.sides.iter_mut().zip(first.sides) {
            own.outflow = own.outflow.midpoint(other.outflow);
            own.pressures = std::array::from_fn(|i| own.pressures[i].midpoint(other.pressures[i]));
        }
        Ok(walls)
    }

    /// Takes the first of a basin's given pressures from them all, and returns it.
    fn take_level(&mut self, space: &FlowSpace, basin: &Basin) -> f64 {
        let (surface, mut level) = (&space.surface, None);
        for &i in basin.sides.iter().filter(|&&i| surface.is_open(&surface.sides[i])) {
            for vertex in space.model.complex.vertices_in(surface.sides[i].side) {
                let pressure = &mut self.sides[i].pressures[vertex.local];
                *pressure -= *level.get_or_insert(*pressure);
            }
        }
        level.unwrap_or(0.0)
    }

    /// Makes as much leave a closed basin as enters it, if the two are close.
    fn balance(&mut self, space: &FlowSpace, basin: &Basin, time: f64) -> Result<()> {
        let total = |term: fn(&SideData) -> f64| {
            basin.sides.iter().map(|&i| term(&self.sides[i])).sum::<f64>()
        };
        let (entering, leaving) =
            (total(|own| (-own.outflow).max(0.0)), total(|own| own.outflow.max(0.0)));
        if entering == leaving {
            return Ok(());
        }
        let excess =
            ((entering - leaving).abs() - GRAZING * total(|own| own.sweep)) / entering.max(leaving);
        if excess > MOST_IMBALANCE {
            let crossed = basin.sides.iter().filter(|&&i| self.sides[i].outflow != 0.0);
            let mut boundaries: Vec<usize> =
                crossed.map(|&i| space.surface.sides[i].boundary).collect();
            boundaries.dedup();
            let boundaries: Vec<_> =
                boundaries.into_iter().map(|i| &space.surface.boundaries[i]).collect();
            return Err(Error::Input(format!(
                "{}: at t = {} a flow of {} enters \"{}\" and one of {} leaves it, through {}. The fluid is \
                 incompressible: give it an outlet, as {{\"pressure\": 0}} under \"flow_boundaries\", or make the two equal.",
                boundaries
                    .iter()
                    .find_map(|own| own.condition.data())
                    .map_or("flow_boundaries", Field::origin),
                short(time),
                short(entering * space.model.complex.mesh.depth()),
                space.model.region_of(basin.cells[0] as usize).name,
                short(leaving * space.model.complex.mesh.depth()),
                listing(&boundaries.iter().map(|own| &own.name).collect::<Vec<_>>())
            )));
        }
        self.imbalance = self.imbalance.max(excess);
        // The inflow holds, and the outflow follows it.
        for &i in &basin.sides {
            let outflow = &mut self.sides[i].outflow;
            if leaving == 0.0 {
                *outflow = 0.0;
            } else if *outflow > 0.0 {
                *outflow *= entering / leaving;
            }
        }
        Ok(())
    }
}

/// The data of some `sides` with a given `velocity`.
fn through(model: &Model, sides: &[Side], velocity: &Field, time: f64) -> Result<Vec<SideData>> {
    let (mesh, rules) = (&model.complex.mesh, rules_on_sides(model.dim()));
    let points = |i: usize, points: &mut Vec<Vec3>| {
        points.extend(
            rules[sides[i].corner]
                .iter()
                .map(|at| mesh.shape(sides[i].cell).point(&at.barycentric)),
        );
    };
    reduce_samples(velocity, time, sides.len(), points, |i, values| {
        let Side { cell, corner } = sides[i];
        let mean: Vec3 =
            rules[corner].iter().zip(values).map(|(at, value)| value * at.weight).sum();
        let normal = mesh.simplex(cell).facet_normal(corner);
        SideData {
            outflow: mean.dot(&normal),
            sweep: mean.norm() * normal.norm(),
            ..SideData::default()
        }
    })
}
