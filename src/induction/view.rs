//! The field as others may read it.

use super::ampere::Powers;
use super::equations::Equations;
use super::initial::is_closed;
use super::mhd::FluidState;
use super::ports::Thevenin;
use super::state::FieldState;
use super::travel::Travel;
use crate::derham::{CellField, QuadraturePoint};
use crate::force::Forces;
use crate::linalg::sparse::multiply;
use crate::model::Model;
use crate::{Result, Vec3};
use std::sync::Arc;

/// What follows from the field's unknowns at one time.
pub struct Fields {
    /// B, and its energy norm.
    pub magnetic: CellField,
    pub norm: f64,
    /// J + J_s.
    pub current: CellField,
    pub powers: Powers,
}

impl Fields {
    pub(super) fn new(
        model: &Model,
        magnetic: CellField,
        current: CellField,
        powers: Powers,
    ) -> Self {
        Self { norm: model.norm(&magnetic), magnetic, current, powers }
    }
}

/// The field at one time, read-only.
#[derive(Clone, Copy)]
pub struct FieldView<'a> {
    /// With its mesh where it is at that time.
    pub model: &'a Model,
    /// B, and its energy norm.
    pub magnetic: &'a CellField,
    pub norm: f64,
    /// J + J_s.
    pub current: &'a CellField,
    pub powers: &'a Powers,
    /// Each body's speed as the field felt it in the last step. Empty on a fixed mesh.
    pub mesh_speeds: &'a [f64],
    pub fluid: Option<&'a FluidState>,
    equations: &'a Equations,
    state: &'a FieldState,
    uniform_linkages: &'a [f64],
}

impl<'a> FieldView<'a> {
    pub(super) fn new(
        equations: &'a Equations,
        state: &'a FieldState,
        travel: &'a Travel,
        fields: &'a Fields,
        fluid: Option<&'a FluidState>,
        uniform_linkages: &'a [f64],
    ) -> Self {
        let (Equations { model, .. }, Fields { magnetic, current, powers, .. }) =
            (equations, fields);
        Self {
            model,
            magnetic,
            norm: fields.norm,
            current,
            powers,
            mesh_speeds: &travel.speeds,
            fluid,
            equations,
            state,
            uniform_linkages,
        }
    }

    pub fn forces(&self) -> &'a Forces {
        &self.equations.forces
    }

    /// The model with its mesh as it was drawn.
    pub fn drawn(&self) -> Arc<Model> {
        self.equations.drawn.clone()
    }

    /// The flux through each facet.
    pub fn fluxes(&self) -> &'a [f64] {
        &self.state.fluxes.values()[..self.model.complex.count(self.model.dim() - 1)]
    }

    /// The largest net flux out of a cell.
    pub fn largest_divergence(&self) -> f64 {
        self.state.fluxes.largest_divergence(&self.model.complex)
    }

    /// div B in each cell.
    pub fn divergence(&self) -> Vec<f64> {
        self.state.fluxes.divergence(&self.model.complex)
    }

    pub fn moving_cells(&self) -> &'a [u32] {
        self.equations.operator.transport.moving_cells()
    }

    /// The velocity through the mesh; zero in an insulating solid, where it has no effect.
    #[inline]
    pub fn velocity(&self, point: &QuadraturePoint) -> Vec3 {
        let of_fluid = self.fluid.and_then(|fluid| fluid.mean(point.cell));
        of_fluid.unwrap_or_else(|| self.equations.operator.velocity(point))
    }

    /// That of a cell's material through space.
    pub fn material_velocity(&self, cell: usize) -> Vec3 {
        let is_carried =
            self.model.carrier_of(self.model.materials.region[cell] as usize).is_some();
        match is_carried {
            true => self.model.mesh_velocity(cell, self.mesh_speeds),
            false => self.velocity(&self.model.complex.centre(cell)),
        }
    }

    /// The mean in each cell; 0 outside the fluids.
    pub fn pressures(&self) -> Vec<f64> {
        let in_cell = |cell: usize| {
            let fluid = self.fluid.filter(|_| self.model.is_fluid(cell));
            fluid.map_or(0.0, |own| own.now().flow.pressure(own.space(), cell))
        };
        (0..self.model.complex.cell_count()).map(in_cell).collect()
    }

    pub fn has_source_current(&self) -> bool {
        !self.equations.sources.load().current.is_empty()
    }

    /// The current of the sources, with that which closes their circuits.
    #[inline]
    pub fn source_current(&self, point: &QuadraturePoint) -> Vec3 {
        self.equations.sources.load().density(point)
    }

    /// The part of J that the changing field and the motion induce.
    #[inline]
    pub fn induced_current(&self, point: &QuadraturePoint) -> Vec3 {
        self.current.at(point) - self.source_current(point)
    }

    /// The unknowns of that current over sigma, for use in one cell.
    #[inline]
    pub fn ohmic(&self, cell: usize) -> &'a [f64] {
        if let Some(fluid) =
            self.fluid.filter(|own| self.model.is_fluid(cell) && !own.ohmic().is_empty())
        {
            return fluid.ohmic();
        }
        let electric = self.state.electric.latest().filter(|_| !self.equations.ampere.seeks(cell));
        electric.or(self.state.ohmic.latest()).unwrap_or_default()
    }

    /// The E that closes the sources' circuits.
    pub fn static_field(&self, point: &QuadraturePoint) -> Vec3 {
        match self.equations.sources.load().static_field.as_slice() {
            [] => Vec3::zeros(),
            field => self.model.electric().value(point.cell, &point.barycentric, field),
        }
    }

    /// The mean of E in a cell, in the frame at rest. Before the first step it is known only in conductors.
    pub fn electric_field(&self, cell: usize) -> Vec3 {
        let Model { complex, materials, .. } = self.model;
        let mean = |field: &dyn Fn(&QuadraturePoint) -> Vec3| {
            complex.sum_in(cell, |at| field(at) * (at.volume / complex.volumes[cell]))
        };
        let induced = match self.state.electric.latest() {
            Some(electric) => self.model.electric().mean(cell, electric),
            None if !materials.conducts(cell) => return Vec3::zeros(),
            None => mean(&|at| {
                self.induced_current(at) / materials.conductivity.at(at)
                    - self.velocity(at).cross(&self.magnetic.at(at))
            }),
        };
        let motional =
            self.model.mesh_velocity(cell, self.mesh_speeds).cross(&self.magnetic.mean(cell));
        induced + mean(&|at| self.static_field(at) + self.applied_field(at)) - motional
    }

    /// The E of a solid coil's own voltage.
    fn applied_field(&self, point: &QuadraturePoint) -> Vec3 {
        let (density, materials) = (&self.equations.sources.load().of_ports, &self.model.materials);
        match !density.is_empty() && materials.conducts(point.cell) {
            true => density.at(point) / materials.conductivity.at(point),
            false => Vec3::zeros(),
        }
    }

    /// The unknowns of the step's E and of the static one, as the mesh sees them; none before the first step.
    pub fn parts_of_e(&self) -> impl Iterator<Item = &'a [f64]> + use<'a> {
        let of_circuits = &self.equations.sources.load().static_field[..];
        let parts = self.state.electric.latest().map(|induced| [induced, of_circuits]);
        parts.into_iter().flatten().filter(|part| !part.is_empty())
    }

    /// What each port is given.
    pub fn port_amounts(&self) -> &'a [f64] {
        &self.equations.sources.load().amounts
    }

    /// The field as direct currents in the ports see it.
    pub fn at_terminals(&self) -> Result<Thevenin> {
        self.equations.sources.at_terminals()
    }

    /// Since this process started or resumed the run.
    pub fn newton_iterations(&self) -> usize {
        self.equations.operator.work().newton_iterations
    }

    /// That of the coil with this index; 0 before the first step.
    pub fn voltage(&self, coil: usize) -> f64 {
        let winding = &self.model.netlist.coils[coil].winding;
        -self.parts_of_e().map(|part| winding.along_wire(self.model.electric(), part)).sum::<f64>()
    }

    /// A, if its curl is B.
    pub fn potential(&self) -> Option<&'a [f64]> {
        self.state.potential.as_deref().filter(|_| self.uniform_linkages.is_empty())
    }

    /// That of the coil with this index.
    pub fn flux_linkage(&self, coil: usize) -> f64 {
        let of_potential = |a: &Vec<f64>| {
            self.model.netlist.coils[coil].winding.along_wire(self.model.electric(), a)
        };
        self.state.potential.as_ref().map_or(0.0, of_potential)
            + self.uniform_linkages.get(coil).unwrap_or(&0.0)
    }

    /// Whether the helicity is independent of the gauge, and A is known.
    pub fn has_helicity(&self) -> bool {
        self.model.dim() == 3
            && self.potential().is_some()
            && !self.model.complex.has_ties()
            && is_closed(self.model, &self.state.fluxes)
    }

    /// The changes of A in the last two steps, the newest first.
    pub fn increments(&self) -> &'a [Vec<f64>; 2] {
        &self.state.increments
    }

    /// The rate at which the stored energy grows: (H, dB/dt).
    pub fn storing_power(&self) -> f64 {
        let Some(electric) = self.state.electric.latest() else { return 0.0 };
        let (curl, materials) = (self.curl_of(electric), &self.model.materials);
        -self
            .model
            .integral(|at| at.volume * materials.h(at, &self.magnetic.at(at)).dot(&curl.at(at)))
    }

    pub fn curl_of(&self, potential: &[f64]) -> CellField {
        self.model.complex.magnetic_field(&multiply(&self.equations.curl, potential))
    }

    /// The energy norm of the B that the sources and the walls would give if nothing in them cancelled.
    pub fn level_of_sources(&self) -> f64 {
        self.equations.level(&self.state.applied)
    }

    /// The same for a step that changes A by `increment`.
    pub fn level_of_step(&self, increment: &[f64]) -> f64 {
        self.equations.level(&self.equations.operator.walls.values(increment))
    }
}
