//! Coils and rigid bodies.

use super::document::At;
use super::load::region_index;
use super::reader::{ANY, NOT_NEGATIVE, POSITIVE, Reader, check_names, unused};
use super::spec::{BodySpec, CoilSpec, Number, OrFile, ScenarioSpec};
use crate::Result;
use crate::model::{Body, Coil, Drive, Freedom, Model, Motion, Waveform};

impl Reader {
    pub fn add_coils(&mut self, at: &At, spec: &ScenarioSpec, model: &mut Model) -> Result<()> {
        check_names(at, spec.coils.len())?;
        for (name, own) in &spec.coils {
            let at = at.key(name);
            let current = self.waveform(&at.key("current"), &own.current, model.timing.end)?;
            model.coils.push(self.coil(&at, name, own, current, model)?);
        }
        Ok(())
    }

    fn coil(
        &self,
        at: &At,
        name: &str,
        spec: &CoilSpec,
        current: Waveform,
        model: &Model,
    ) -> Result<Coil> {
        let turns = self.number(&at.key("turns"), &spec.turns, POSITIVE)?;
        let cells_of = |key: &str, name: &str| {
            let cells =
                &model.regions[region_index(model, name).map_err(at.key(key).context())?].cells;
            if cells.iter().any(|&cell| model.materials.conducts(cell as usize)) {
                let message = "a stranded coil has no eddy currents, so its region cannot conduct. Remove the \
                               region's \"conductivity\".";
                return Err(at.key(key).error(message));
            }
            Ok(cells.clone())
        };
        let mut cells = cells_of("region", &spec.region)?;
        if self.dim == 3 {
            unused(
                at,
                "return_region",
                &spec.return_region,
                "in 3D, where a coil is a closed ring",
            )?;
            let axis = spec.axis.as_ref().ok_or_else(|| {
                at.error("a 3D coil needs an \"axis\" to give its sense. Add one.")
            })?;
            let axis = self.direction(&at.key("axis"), axis, 3)?;
            let density =
                Coil::closed_winding(&model.complex, &cells, turns, &axis).map_err(at.context())?;
            return Ok(Coil { name: name.into(), cells, density, current });
        }
        unused(at, "axis", &spec.axis, "in 2D, where the current in \"region\" flows along +z")?;
        let mut density = Coil::straight_winding(&model.complex, &cells, turns);
        if let Some(name) = &spec.return_region {
            if *name == spec.region {
                return Err(at
                    .key("return_region")
                    .error("the current must return through another region."));
            }
            let back = cells_of("return_region", name)?;
            density.extend(Coil::straight_winding(&model.complex, &back, -turns));
            cells.extend(back);
        }
        Ok(Coil { name: name.into(), cells, density, current })
    }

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
                if !matches!(motion, Motion::Rest) {
                    return Err(at.error(format!(
                        "\"{name}\" already has a velocity or a body. Give it only one."
                    )));
                }
                regions.push(index);
            }
            let (freedom, drive) =
                (self.freedom(&at, own)?, self.drive(&at, own, model.timing.end)?);
            model.bodies.push(Body { name: name.clone(), regions, freedom, drive });
        }
        Ok(())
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
        })
    }
}
