//! Where a model has fluids.

use super::{FlowBoundary, FlowCondition, Fluid, Model, Motion, Region};
use crate::derham::{CellField, Side};

impl Region {
    #[inline]
    pub fn fluid(&self) -> Option<&Fluid> {
        if let Motion::Fluid(fluid) = &self.motion { Some(fluid) } else { None }
    }
}

impl Model {
    /// Each fluid, with its region.
    pub fn fluids(&self) -> impl Iterator<Item = (&Region, &Fluid)> {
        self.regions.iter().filter_map(|region| Some((region, region.fluid()?)))
    }

    pub fn has_fluid(&self) -> bool {
        self.fluids().next().is_some()
    }

    #[inline]
    pub fn is_fluid(&self, cell: usize) -> bool {
        self.region_of(cell).fluid().is_some()
    }

    pub fn fluid_cells(&self) -> Vec<u32> {
        self.cells_where(|cell| self.is_fluid(cell))
    }

    /// The conducting cells that move through the mesh, the fluids' among them.
    pub fn flowing_cells(&self) -> Vec<u32> {
        let mut cells = self.moving_cells();
        cells.extend(self.cells_where(|cell| self.is_fluid(cell) && self.materials.conducts(cell)));
        cells
    }

    /// The sides of the boundaries with a given pressure.
    pub fn open_ends(&self) -> impl Iterator<Item = Side> {
        let open = self
            .flow_boundaries()
            .filter(|own| matches!(own.condition, FlowCondition::Pressure(_)));
        open.flat_map(|own| own.sides.iter().copied())
    }

    /// That of all that is not a fluid.
    pub fn conductivity_of_solids(&self) -> CellField<f64> {
        self.materials.conductivity.only_where(|cell| !self.is_fluid(cell))
    }

    pub fn flow_boundaries(&self) -> impl Iterator<Item = &FlowBoundary> {
        self.fluids().flat_map(|(_, fluid)| &fluid.boundaries)
    }
}
