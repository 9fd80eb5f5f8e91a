//! Stranded coils.

use super::document::At;
use super::load::region_index;
use super::reader::{POSITIVE, Reader, check_names, unused};
use super::spec::{CoilSpec, ScenarioSpec};
use crate::Result;
use crate::model::{Coil, Model, Waveform};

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
        unused(
            at,
            "axis",
            &spec.axis,
            "in 2D, where the current in \"region\" flows along +z, or anticlockwise about +y",
        )?;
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
}
