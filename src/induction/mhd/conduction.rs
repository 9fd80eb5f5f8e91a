//! The currents in the fluids, whatever their flow.

use super::charge::ChargeBalance;
use crate::Vec3;
use crate::derham::{Assembler, ENRICHED, Scatter};
use crate::fluid::FlowSpace;
use crate::linalg::Sparse;
use crate::linalg::sparse::{diagonal, multiply, multiply_with, rows, without_zeros};
use crate::linalg::vector::tabulate;
use crate::model::Model;
use std::borrow::Cow;
use std::sync::Arc;

/// The fluids' part of the space of E.
pub struct Conduction {
    pub flow: Arc<FlowSpace>,
    /// M in the fluids, and its diagonal. That is empty if none conducts, and so is e.
    pub(super) mass: Sparse,
    pub(super) masses: Vec<f64>,
    /// The unknowns of E that the boundaries fix.
    pub(super) on_walls: Vec<u32>,
    pub(super) charge: ChargeBalance,
    scatter: Scatter,
}

/// The blocks of a vector of unknowns or of rows.
pub struct Blocks<T> {
    pub electric: T,
    pub ohmic: T,
    pub flow: T,
    pub potential: T,
}

/// Calls a kernel with the dimension and the size of the elements of E, which are of first order, as constants.
macro_rules! by_first_order_element {
    ($model:expr, $receiver:ident.$method:ident($($argument:expr),*)) => {{
        use $crate::derham::{ENRICHED, WHITNEY};
        match ($model.dim(), $model.electric().is_enriched()) {
            (2, _) => $receiver.$method::<2, WHITNEY>($($argument),*),
            (_, false) => $receiver.$method::<3, WHITNEY>($($argument),*),
            (_, true) => $receiver.$method::<3, ENRICHED>($($argument),*),
        }
    }};
}
pub(super) use by_first_order_element;

impl Conduction {
    /// It borrows the step's matrix, before its first use, to assemble M in. That of the `solids` is given.
    pub fn new(
        model: &Arc<Model>,
        solids: &Sparse,
        on_walls: &[u32],
        assembler: &mut Assembler,
    ) -> Self {
        let flow = Arc::new(FlowSpace::new(model.clone()));
        model.electric().fill_mass(
            assembler,
            &model.materials.conductivity.only_where(|cell| model.is_fluid(cell)),
        );
        let mass = without_zeros(&assembler.matrix);
        let masses = if mass.nnz() > 0 { diagonal(&mass) } else { Vec::new() };
        Self {
            charge: ChargeBalance::new(model, solids),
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
        self.masses.len() + self.flow.size() + self.charge.size()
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
        let (ohmic, rest) = rest.split_at(self.masses.len());
        let (flow, potential) = rest.split_at(self.flow.size());
        Blocks { electric, ohmic, flow, potential }
    }

    pub(super) fn split_mut<'a>(&self, all: &'a mut [f64]) -> Blocks<&'a mut [f64]> {
        let (electric, rest) = all.split_at_mut(self.model().unknowns());
        let (ohmic, rest) = rest.split_at_mut(self.masses.len());
        let (flow, potential) = rest.split_at_mut(self.flow.size());
        Blocks { electric, ohmic, flow, potential }
    }

    /// E + grad phi.
    pub(super) fn whole_field<'a>(&self, electric: &'a [f64], potential: &[f64]) -> Cow<'a, [f64]> {
        if potential.is_empty() {
            return Cow::Borrowed(electric);
        }
        Cow::Owned(tabulate(electric.len(), |i| {
            electric[i] + rows(&self.charge.gradient).times(i, potential)
        }))
    }

    /// Moves the potential among the unknowns `x` into their E.
    pub fn absorb_potential(&self, x: &mut [f64]) {
        let x = self.split_mut(x);
        multiply_with(&self.charge.gradient, x.potential, x.electric, |_, own, gradient| {
            *own += gradient
        });
        x.potential.fill(0.0);
    }

    /// e, among the unknowns that follow E.
    pub fn ohmic<'a>(&self, rest: &'a [f64]) -> &'a [f64] {
        &rest[..self.masses.len()]
    }

    /// (sigma e, w), which is empty if e is.
    pub fn load_of(&self, ohmic: &[f64]) -> Vec<f64> {
        if ohmic.is_empty() { Vec::new() } else { multiply(&self.mass, ohmic) }
    }

    /// sigma e at the corners of a fluid cell.
    #[inline(always)]
    pub(super) fn current<const DIM: usize, const N: usize>(
        &self,
        place: usize,
        ohmic: &[f64],
    ) -> [Vec3; 4] {
        if ohmic.is_empty() {
            return [Vec3::zeros(); 4];
        }
        let (space, cell) =
            (self.model().electric().sized::<DIM, N>(), self.flow.cells[place] as usize);
        space
            .element(cell)
            .field_at_corners(&space.gather(cell, ohmic))
            .map(|e| e * self.conductivity(place))
    }

    /// Adds each fluid cell's `rows` to `out`, which is in the space of E.
    #[inline]
    pub(super) fn add_rows<const N: usize>(
        &self,
        out: &mut [f64],
        rows: impl Fn(usize) -> [f64; N] + Sync,
    ) {
        self.scatter.add(
            out,
            |place| self.model().electric().unknowns(self.flow.cells[place] as usize),
            rows,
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
                0.0 => [0.0; ENRICHED],
                weight => [weight * term(place); _],
            };
            self.add_rows(&mut sums, weighted);
            sums
        };
        let (values, weights) = (sums(&value), sums(&|_| 1.0));
        tabulate(values.len(), |i| if weights[i] > 0.0 { values[i] / weights[i] } else { 0.0 })
    }
}
