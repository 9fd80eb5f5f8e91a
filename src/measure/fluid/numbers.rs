//! The dimensionless numbers of a flow.

use crate::induction::{FieldView, FluidState};
use crate::linalg::vector::largest;
use crate::mesh::Bounds;
use crate::model::{Fluid, Region};
use crate::text::{Fact, printable, short};

/// Those of one fluid, by its largest speed, field and conductivity.
pub struct FlowNumbers {
    pub name: String,
    pub reynolds: f64,
    pub magnetic_reynolds: f64,
    pub hartmann: f64,
    pub speed: f64,
    pub field: f64,
    /// Half of the fluid's least width, as is usual for ducts.
    pub length: f64,
}

impl FlowNumbers {
    pub fn of_all(field: &FieldView) -> Vec<Self> {
        let of_one = |(region, fluid)| Some(Self::new(field, field.fluid?, region, fluid));
        field.model.fluids().filter_map(of_one).collect()
    }

    fn new(view: &FieldView, state: &FluidState, region: &Region, fluid: &Fluid) -> Self {
        let (complex, materials) = (&view.model.complex, &view.model.materials);
        let most = |value: &(dyn Fn(usize) -> f64 + Sync)| {
            largest(region.cells.len(), |i| value(region.cells[i] as usize))
        };
        let vertices = complex.vertices_of(&region.cells);
        let speed =
            largest(vertices.len(), |i| state.velocity().at_vertex(vertices[i] as usize).norm());
        let (field, conductivity) = (
            most(&|cell| view.magnetic.mean(cell).norm()),
            most(&|cell| materials.conductivity[cell]),
        );

        let extent = Bounds::round(
            region.cells.iter().flat_map(|&cell| complex.mesh.corners(cell as usize)),
        )
        .diagonal();
        let repeats = |axis: usize| {
            complex.mesh.periods().any(|period| period[axis].abs() > 0.99 * extent[axis])
        };
        let widths = |all: bool| {
            (0..complex.dim()).filter(move |&axis| all || !repeats(axis)).map(|axis| extent[axis])
        };
        let length = widths(widths(false).next().is_none()).fold(f64::INFINITY, f64::min) / 2.0;
        // Without viscosity, what has no motion or no field still has no number.
        let over_viscosity = |value: f64| if value > 0.0 { value / fluid.viscosity } else { 0.0 };
        Self {
            name: region.name.clone(),
            reynolds: over_viscosity(fluid.density * speed * length),
            magnetic_reynolds: speed * length * most(&|cell| 1.0 / materials.diffusivity(cell)),
            hartmann: over_viscosity(conductivity * (field * length).powi(2)).sqrt(),
            speed,
            field,
            length,
        }
    }

    /// Long steps damp what would grow in a run. A field holds a duct's flow laminar up to about Re = 200 Ha.
    pub fn doubt_of_stability(&self) -> Option<String> {
        (self.reynolds > f64::max(50.0, 200.0 * self.hartmann)).then(|| {
            format!(
                "at a Reynolds number of {} the steady flow of \"{}\" may be unstable, so that a run would not settle to \
                 it. Step in time to see, with --analysis transient.",
                short(self.reynolds),
                printable(&self.name)
            )
        })
    }

    /// In words, for a `time` unless the flow is steady.
    pub fn fact(&self, time: Option<f64>) -> Fact {
        let number = |value: f64| if value.is_finite() { short(value) } else { "infinite".into() };
        let value = format!(
            "Re {}, Rm {}, Ha {}, by the speed {}, the field {} and the half-width {}",
            number(self.reynolds),
            number(self.magnetic_reynolds),
            number(self.hartmann),
            short(self.speed),
            short(self.field),
            short(self.length)
        );
        let when = time.map_or(String::new(), |time| format!(" at t = {}", short(time)));
        Fact::new(printable(&self.name) + &when, value)
    }
}
