//! Rigid bodies, and whether they carry their mesh.

use super::document::At;
use super::load::region_index;
use super::reader::{ANY, NOT_NEGATIVE, POSITIVE, Reader, check_names, unused};
use super::spec::{BodySpec, Number, OrFile, ScenarioSpec};
use crate::formula::Interval;
use crate::mesh::Mesh;
use crate::model::{Body, Drive, Freedom, Model, Motion};
use crate::text::{position, short};
use crate::{Result, Vec3};

impl Reader {
    pub fn add_bodies(&mut self, at: &At, spec: &ScenarioSpec, model: &mut Model) -> Result<()> {
        check_names(at, spec.bodies.len())?;
        for (name, own) in &spec.bodies {
            let at = at.key(name);
            if own.regions.is_empty() {
                return Err(at.key("regions").error("list at least one region."));
            }
            let mut regions = Vec::new();
            for (i, name) in own.regions.iter().enumerate() {
                let at = at.key("regions").index(i);
                let index = region_index(model, name).map_err(at.context())?;
                let motion = std::mem::replace(
                    &mut model.regions[index].motion,
                    Motion::Body(model.bodies.len()),
                );
                if let Motion::Fluid(_) = motion {
                    return Err(at.error(format!("\"{name}\" is a fluid. Take it out of the body; it sticks to any solid that moves.")));
                }
                if !matches!(motion, Motion::Rest) {
                    return Err(at.error(format!(
                        "\"{name}\" already has a velocity or a body. Give it only one."
                    )));
                }
                regions.push(index);
            }
            let (freedom, drive) =
                (self.freedom(&at, own)?, self.drive(&at, own, model.timing.span())?);
            check_symmetry(&at, &freedom, &model.complex.mesh)?;
            let start = self.optional(&at, "position", &own.position, ANY)?.unwrap_or(0.0);
            let stops = self.stops_round(&at.key("stops"), own, start)?;
            let name = name.clone();
            model.bodies.push(Body {
                name,
                regions,
                freedom,
                drive,
                start,
                stops,
                carriage: None,
                moved_by: 0.0,
            });
        }
        Ok(())
    }

    /// Lets those bodies carry their mesh that ask to, or that a fixed one would get wrong.
    pub fn free_bodies(&mut self, at: &At, spec: &ScenarioSpec, model: &mut Model) -> Result<()> {
        let mut movers = Vec::new();
        for (index, own) in spec.bodies.values().enumerate() {
            let is_staircase =
                own.regions.iter().any(|name| spec.regions[name].condition.is_some());
            let must_move =
                || !self.habits.keeps_mesh_fixed && model.must_move_mesh(index, is_staircase);
            movers.extend(own.moves_mesh.unwrap_or_else(must_move).then_some(index));
        }
        if let Some(&first) = movers.first() {
            let refused = model.ranks().refuse("a body that moves the mesh, as this one does");
            refused.map_err(|fault| at.key(&model.bodies[first].name).error(fault))?;
            model.carry(&movers).map_err(at.context())?;
            model
                .placed(&model.first_positions())
                .map_err(|fault| at.error(format!("at t = 0, {fault}")))?;
            self.notes.extend(model.drop_faint_conductors());
        }
        for (body, _) in
            model.bodies.iter().zip(spec.bodies.values()).filter(|own| own.1.moves_mesh.is_none())
        {
            for region in body.regions.iter().map(|&region| &model.regions[region]) {
                self.warnings.extend(model.displaced_current(region)?.map(|place| {
                    format!(
                        "the \"current_density\" of \"{}\" varies along its motion, as at {}, and stays in place. To \
                         let it move with \"{}\", give that \"moves_mesh\": true; else false.",
                        region.name,
                        position(&place, model.dim()),
                        body.name
                    )
                }));
            }
        }
        Ok(())
    }

    fn stops_round(&self, at: &At, spec: &BodySpec, start: f64) -> Result<Interval> {
        let Some(stops) = &spec.stops else {
            return Ok(Interval { low: f64::NEG_INFINITY, high: f64::INFINITY });
        };
        let [low, high] = &stops[..] else {
            return Err(at.error("give two numbers: the least position and the most."));
        };
        let (low, high) =
            (self.number(&at.index(0), low, ANY)?, self.number(&at.index(1), high, ANY)?);
        if !(low..=high).contains(&start) {
            return Err(at.error(format!(
                "the body starts at {}, which is not from {} to {}. Stops count from where the mesh is drawn, in \
                 the model's units and in radians; give the least first, and a \"position\" between them.",
                short(start),
                short(low),
                short(high)
            )));
        }
        Ok(Interval { low, high })
    }

    fn freedom(&self, at: &At, spec: &BodySpec) -> Result<Freedom> {
        match (&spec.axis, &spec.direction) {
            (Some(axis), None) => {
                let axis = self.direction(&at.key("axis"), axis, 3)?;
                if self.dim == 2 && axis.xy().norm() > 0.0 {
                    return Err(at
                        .key("axis")
                        .error("on a 2D mesh a body turns about [0, 0, 1] or [0, 0, -1]."));
                }
                let centre =
                    spec.centre.as_ref().map(|centre| self.point(&at.key("centre"), centre));
                Ok(Freedom::Turn { axis, centre: centre.transpose()?.unwrap_or_default() })
            }
            (None, Some(direction)) => {
                unused(at, "centre", &spec.centre, "on a body that slides")?;
                Ok(Freedom::Slide {
                    direction: self.direction(&at.key("direction"), direction, self.dim)?,
                })
            }
            _ => Err(at
                .error("give either an \"axis\" to turn about or a \"direction\" to slide along.")),
        }
    }

    fn drive(&mut self, at: &At, spec: &BodySpec, end: f64) -> Result<Drive> {
        let Some(inertia) = self.optional(at, "inertia", &spec.inertia, POSITIVE)? else {
            unused(at, "load", &spec.load, "without \"inertia\"")?;
            unused(at, "damping", &spec.damping, "without \"inertia\"")?;
            unused(at, "stiffness", &spec.stiffness, "without \"inertia\"")?;
            return Ok(Drive::Given(self.waveform(&at.key("speed"), &spec.speed, end)?));
        };
        let OrFile::Written(speed) = &spec.speed else {
            return Err(at
                .key("speed")
                .error("with \"inertia\" this is the speed at t = 0: give one number."));
        };
        Ok(Drive::Free {
            speed: self.number(&at.key("speed"), speed, ANY)?,
            inertia,
            load: self.waveform(
                &at.key("load"),
                spec.load.as_ref().unwrap_or(&OrFile::Written(Number::zero())),
                end,
            )?,
            damping: self.optional(at, "damping", &spec.damping, NOT_NEGATIVE)?.unwrap_or(0.0),
            stiffness: self
                .optional(at, "stiffness", &spec.stiffness, NOT_NEGATIVE)?
                .unwrap_or(0.0),
        })
    }
}

/// Each image of the model must move as the model does.
fn check_symmetry(at: &At, freedom: &Freedom, mesh: &Mesh) -> Result<()> {
    let is_axial = matches!(freedom, Freedom::Slide { direction } if direction.cross(&Vec3::y()).norm() < 1e-9);
    if mesh.is_axisymmetric() && !is_axial {
        return Err(at.error("in an axisymmetric model a body can only slide along the axis. Give it \"direction\": [0, 1]."));
    }
    match mesh.seam.as_ref().map(|seam| seam.repeat.along) {
        Some(turn @ Freedom::Turn { axis, centre }) if !turn.commutes_with(freedom, mesh.diameter()) => Err(at.error(format!(
            "in a sector a body can only turn about the sector's axis, or slide along it. That axis runs along {} \
             through {}. Mesh the whole model for any other motion.",
            position(&axis, 3),
            position(&centre, mesh.dim)
        ))),
        _ => Ok(()),
    }
}
