//! The currents in the fluids, whatever their flow.

use crate::Vec3;
use crate::derham::{Assembler, Scatter, by_element};
use crate::fluid::FlowSpace;
use crate::linalg::Sparse;
use crate::linalg::sparse::{diagonal, without_zeros};
use crate::linalg::vector::tabulate;
use crate::mesh::centre;
use crate::model::Model;
use std::sync::Arc;

/// The fluids' part of the space of E.
pub struct Conduction {
    pub flow: Arc<FlowSpace>,
    /// M in the fluids, and its diagonal. That is empty if none conducts, and so is e.
    pub(super) mass: Sparse,
    pub(super) masses: Vec<f64>,
    /// The unknowns of E that the boundaries fix.
    pub(super) on_walls: Vec<u32>,
    scatter: Scatter,
}

/// The blocks of a vector of unknowns or of rows.
pub struct Blocks<T> {
    pub electric: T,
    pub ohmic: T,
    pub flow: T,
}

/// What a cell adds to the rows of e: the integral of `current . w + rough . curl w`, for each volume.
pub struct OhmicLoad {
    pub current: Vec3,
    pub rough: Vec3,
}

impl Conduction {
    /// It borrows the step's matrix, before its first use, to assemble M in.
    pub fn new(model: &Arc<Model>, on_walls: &[u32], assembler: &mut Assembler) -> Self {
        let flow = Arc::new(FlowSpace::new(model.clone()));
        model.electric().fill_mass(
            assembler,
            &model.materials.conductivity.only_where(|cell| model.is_fluid(cell)),
        );
        let mass = without_zeros(&assembler.matrix);
        let masses = if mass.nnz() > 0 { diagonal(&mass) } else { Vec::new() };
        Self {
            scatter: model.electric().scatter_of(&flow.cells),
            flow,
            mass,
            masses,
            on_walls: on_walls.to_vec(),
        }
    }

    pub fn model(&self) -> &Model {
        &self.flow.model
    }

    pub fn conducts(&self) -> bool {
        !self.masses.is_empty()
    }

    /// The number of unknowns beyond those of E.
    pub fn size(&self) -> usize {
        self.masses.len() + self.flow.size()
    }

    #[inline]
    pub(super) fn conductivity(&self, place: usize) -> f64 {
        self.model().materials.conductivity[self.flow.cells[place] as usize]
    }

    pub fn split<'a>(&self, all: &'a [f64]) -> Blocks<&'a [f64]> {
        let (electric, rest) = all.split_at(self.model().unknowns());
        self.blocks(electric, rest)
    }

    /// E, and the unknowns that follow it.
    pub fn blocks<'a>(&self, electric: &'a [f64], rest: &'a [f64]) -> Blocks<&'a [f64]> {
        let (ohmic, flow) = rest.split_at(self.masses.len());
        Blocks { electric, ohmic, flow: &flow[..self.flow.size()] }
    }

    pub(super) fn split_mut<'a>(&self, all: &'a mut [f64]) -> Blocks<&'a mut [f64]> {
        let (electric, rest) = all.split_at_mut(self.model().unknowns());
        let (ohmic, flow) = rest.split_at_mut(self.masses.len());
        Blocks { electric, ohmic, flow }
    }

    /// e, among the unknowns that follow E.
    pub fn ohmic<'a>(&self, rest: &'a [f64]) -> &'a [f64] {
        &rest[..self.masses.len()]
    }

    /// (sigma e, w), which is empty if e is.
    pub fn load_of(&self, ohmic: &[f64]) -> Vec<f64> {
        if ohmic.is_empty() {
            Vec::new()
        } else {
            crate::linalg::sparse::multiply(&self.mass, ohmic)
        }
    }

    /// The mean of sigma e in each fluid cell.
    pub(super) fn currents(&self, ohmic: &[f64]) -> Vec<Vec3> {
        if ohmic.is_empty() {
            return vec![Vec3::zeros(); self.flow.cells.len()];
        }
        by_element!(self.model().electric(), self.currents_in(ohmic))
    }

    fn currents_in<const DIM: usize, const N: usize>(&self, ohmic: &[f64]) -> Vec<Vec3> {
        tabulate(self.flow.cells.len(), |place| {
            let space = self.model().electric().sized::<DIM, N>();
            space.mean(self.flow.cells[place] as usize, ohmic) * self.conductivity(place)
        })
    }

    /// Adds each fluid cell's `load(place, curls)` to `out`, given the curls there of two `fields`, which may be empty.
    pub(super) fn add_loads(
        &self,
        fields: [&[f64]; 2],
        out: &mut [f64],
        load: impl Fn(usize, [Vec3; 2]) -> OhmicLoad + Sync,
    ) {
        by_element!(self.model().electric(), self.add_loads_in(fields, out, &load));
    }

    fn add_loads_in<const DIM: usize, const N: usize>(
        &self,
        fields: [&[f64]; 2],
        out: &mut [f64],
        load: &(dyn Fn(usize, [Vec3; 2]) -> OhmicLoad + Sync),
    ) {
        let (space, cell) =
            (self.model().electric(), |place: usize| self.flow.cells[place] as usize);
        self.scatter.add(
            out,
            |place| space.sized::<DIM, N>().unknowns(cell(place)),
            |place| {
                let space = space.sized::<DIM, N>();
                let element = space.element(cell(place));
                let (values, curls) = (element.values(&centre(DIM)), element.central_derivatives());
                let curl = |field: &[f64]| match field {
                    [] => Vec3::zeros(),
                    _ => element.combine(&curls, &space.gather(cell(place), field)),
                };
                let OhmicLoad { current, rough } = load(place, [curl(fields[0]), curl(fields[1])]);
                element.each(
                    #[inline(always)]
                    |w| (current.dot(&values[w]) + rough.dot(&curls[w])) * element.volume(),
                )
            },
        );
    }

    /// For each unknown of e, the mean by conductance of a `value` in the fluid cells round it.
    pub(super) fn around(&self, value: impl Fn(usize) -> f64 + Sync) -> Vec<f64> {
        let (model, cell) = (self.model(), |place: usize| self.flow.cells[place] as usize);
        let sums = |term: &(dyn Fn(usize) -> f64 + Sync)| {
            let mut sums = vec![0.0; self.masses.len()];
            let weighted = |place: usize| match self.conductivity(place)
                * model.complex.volumes[cell(place)]
            {
                0.0 => [0.0; crate::derham::ENRICHED],
                weight => [weight * term(place); _],
            };
            self.scatter.add(&mut sums, |place| model.electric().unknowns(cell(place)), weighted);
            sums
        };
        let (values, weights) = (sums(&value), sums(&|_| 1.0));
        tabulate(values.len(), |i| if weights[i] > 0.0 { values[i] / weights[i] } else { 0.0 })
    }
}
