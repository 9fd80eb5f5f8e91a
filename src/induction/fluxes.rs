//! The fluxes of B, held so that their sum round every cell is exactly zero.
//!
//! Each flux is an integer multiple of one power of two, the quantum, and small enough that any
//! sum of four is exact. They change only by the curl of multiples of the quantum. Ranks have one quantum, and the
//! same multiples at their ghosts, so each finds the same fluxes there by itself.

use crate::checkpoint::{PartReader, PartWriter};
use crate::derham::{CellField, Complex, Side};
use crate::linalg::Sparse;
use crate::linalg::sparse::rows;
use crate::linalg::vector::{largest, tabulate, update};
use crate::parallel::Places;
use crate::text::{position, short};
use crate::{Error, Result};

/// The largest flux is kept between 2^44 and 2^50 quanta.
const FEWEST_QUANTA: f64 = (1u64 << 44) as f64;
const MOST_QUANTA: f64 = (1u64 << 50) as f64;
/// Squares of fluxes must neither underflow nor overflow.
const FINEST_QUANTUM: i32 = -400;
const LARGEST_FLUX: f64 = 1e100;

/// The largest flux, as a power of two in quanta, after the quantum has changed. The first field
/// is rounded more coarsely, so that it can grow 32-fold before a wall's flux is rounded again.
const BITS: i32 = 48;
const FIRST_BITS: i32 = 43;

fn quantum_for(largest_flux: f64, bits: i32) -> f64 {
    let exponent = (largest_flux.to_bits() >> 52) as i32 - 1023;
    2f64.powi((exponent - bits).max(FINEST_QUANTUM))
}

/// On any rank.
#[track_caller]
pub fn largest_flux(complex: &Complex, fluxes: &[f64]) -> f64 {
    complex.ranks().max(largest(fluxes.len(), |i| fluxes[i]))
}

/// The flux through each facet, at second order the rest of B's unknowns, and the quantum that all are multiples of.
#[derive(Clone, Debug)]
pub struct Fluxes {
    quantum: f64,
    values: Vec<f64>,
}

impl Fluxes {
    pub fn zero(complex: &Complex) -> Self {
        Self { quantum: quantum_for(0.0, BITS), values: vec![0.0; complex.magnetic_size()] }
    }

    /// From fluxes whose divergence is rounding error. More than that is an error.
    pub fn rounded(complex: &Complex, values: &[f64]) -> Result<Self> {
        Self::on_grid(complex, values, quantum_for(largest_flux(complex, values), FIRST_BITS))
    }

    pub fn write(&self, places: &Places, parts: &mut PartWriter) {
        parts.value(&self.quantum);
        parts.vector(places, &self.values);
    }

    pub fn read(places: &Places, parts: &mut PartReader) -> Result<Self> {
        Ok(Self { quantum: parts.value()?, values: parts.vector(places)? })
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn in_cells(&self, complex: &Complex) -> CellField {
        complex.magnetic_field(&self.values)
    }

    /// These fluxes plus the curl of `increment`, which is rounded to what was really added. Its ghosts must have
    /// their owners' values.
    pub fn plus_curl(
        &self,
        complex: &Complex,
        curl: &Sparse<i8>,
        increment: &mut [f64],
    ) -> Result<Self> {
        let (curl, old) = (rows(curl), &self.values);
        let size = largest(old.len(), |i| {
            let new = (old[i] + curl.times(i, increment)).abs();
            if old[i].abs() > new { old[i] } else { new }
        });
        let size = complex.ranks().max(size);
        if size.is_nan() || size > LARGEST_FLUX {
            return Err(Error::Numerical(format!(
                "the field has grown without bound: a flux is over {LARGEST_FLUX:e}. If this is a \
                 dynamo, end the run sooner. If not, use \"scheme\": \"corrected\" and a shorter step."
            )));
        }
        let mut new = match size / self.quantum {
            FEWEST_QUANTA..MOST_QUANTA => self.clone(),
            // A multiple of a quantum is a multiple of any finer one.
            ..FEWEST_QUANTA => Self { quantum: quantum_for(size, BITS), ..self.clone() },
            _ if largest_flux(complex, old) == 0.0 => {
                Self { quantum: quantum_for(size, FIRST_BITS), ..self.clone() }
            }
            _ => Self::on_grid(complex, old, quantum_for(size, BITS))?,
        };
        // A large gradient may wrap round in 64 bits, but its curl, which is small, cannot.
        let quantum = new.quantum;
        update(increment, |_, value| *value = (*value / quantum).round_ties_even() * quantum);
        let quanta = tabulate(increment.len(), |i| match increment[i] / quantum {
            quanta @ -9e18..9e18 => quanta as i64,
            quanta => quanta as i128 as i64,
        });
        update(&mut new.values, |facet, flux| {
            let terms =
                curl.entries(facet).map(|(edge, sign)| quanta[edge].wrapping_mul(sign.into()));
            *flux += terms.fold(0, i64::wrapping_add) as f64 * quantum;
        });
        Ok(new)
    }

    /// The largest net flux out of a cell.
    pub fn largest_divergence(&self, complex: &Complex) -> f64 {
        // The ghosts count too, so a rank that differs from their owner is found out.
        complex
            .ranks()
            .max(largest(complex.cell_count(), |cell| complex.net_flux(&self.values, cell)))
    }

    /// The same, as an error unless it is zero.
    pub fn check_divergence(&self, complex: &Complex) -> Result<()> {
        match self.largest_divergence(complex) {
            0.0 => Ok(()),
            divergence => Err(Error::Numerical(format!(
                "div B is no longer zero: a cell has a net flux of {}. This is a fault in Lenz; please \
                 report it with the scenario.",
                short(divergence)
            ))),
        }
    }

    /// The net flux out of each cell, over its volume.
    pub fn divergence(&self, complex: &Complex) -> Vec<f64> {
        let density =
            |cell| complex.net_flux(&self.values, cell) / complex.mesh.simplex(cell).signed_volume;
        // Adding zero turns -0.0 into 0.0.
        tabulate(complex.cell_count(), |cell| density(cell) + 0.0)
    }

    /// Rounds the fluxes outside a spanning tree of the cells, and finds the tree's from D B = 0.
    fn on_grid(complex: &Complex, exact: &[f64], quantum: f64) -> Result<Self> {
        let mut values =
            tabulate(exact.len(), |i| (exact[i] / quantum).round_ties_even() * quantum);
        let facets = complex.halo(complex.dim() - 1);
        for level in spanning_tree(complex, exact, &values).into_iter().rev() {
            level.into_iter().rev().for_each(|side| complex.balance_through(side, &mut values));
            facets.share(&mut values);
        }
        // Half a quantum for each facet is the most that rounding can pile up. Without this
        // check the tree could hide a real divergence.
        let count = complex.whole_count(complex.dim() - 1).max(exact.len());
        let allowed = quantum * (count as f64).max(2f64.powi(16));
        let fault = (0..exact.len()).find(|&i| (values[i] - exact[i]).abs() > allowed).map(|facet| {
            Error::Numerical(format!(
                "B is not divergence-free: the flux at {} is off by {}. Give the initial field as \
                 a \"vector_potential\".",
                position(&complex.midpoint(complex.dim() - 1, facet), complex.dim()),
                short(values[facet] - exact[facet])
            ))
        });
        complex.ranks().agree(fault.map_or(Ok(Self { quantum, values }), Err))
    }
}

/// For each cell the side through which it is reached, level by level. Each connected part is
/// entered through a boundary facet that rounding changes anyway, so that the others keep their fluxes.
fn spanning_tree(complex: &Complex, exact: &[f64], rounded: &[f64]) -> Vec<Vec<Side>> {
    let (neighbours, halo, ranks) = (complex.neighbours(), complex.cell_halo(), complex.ranks());
    let suitability = |side: &Side| {
        let facet = complex.facet(*side);
        (rounded[facet] != exact[facet], exact[facet].abs().to_bits())
    };
    let mut outer = complex.outer_sides();
    outer.sort_by_key(|side| std::cmp::Reverse(suitability(side)));
    // In a part without a boundary the last cell balances by itself, so any side will do.
    let any_sides = (0..complex.cell_count()).map(|cell| (None, Side { cell, corner: 0 }));
    let entrances = outer.into_iter().map(|side| (Some(suitability(&side)), side)).chain(any_sides);
    let mut entrances = entrances.filter(|(_, side)| halo.owns(side.cell)).peekable();
    let (mut ways, mut levels) = (vec![None::<u8>; complex.cell_count()], Vec::new());
    loop {
        while entrances.next_if(|(_, side)| ways[side.cell].is_some()).is_some() {}
        let offer = entrances.peek().map(|(suitability, _)| (*suitability, ranks.own()));
        let Some(best) = ranks.all_gather(offer).into_iter().flatten().max() else { return levels };
        let mut reached =
            Vec::from_iter(entrances.next_if(|_| offer == Some(best)).map(|own| own.1));
        loop {
            let unreached: Vec<usize> =
                halo.ghosts().filter(|&cell| ways[cell].is_none()).collect();
            reached.retain(|side| {
                halo.owns(side.cell) && ways[side.cell].is_none() && {
                    ways[side.cell] = Some(side.corner as u8);
                    true
                }
            });
            halo.share(&mut ways);
            let of_ghost = |cell: usize| Some(Side { cell, corner: ways[cell]?.into() });
            reached.extend(unreached.into_iter().filter_map(of_ghost));
            if !complex.has_any(&reached) {
                break;
            }
            let sides = |own: &Side| {
                let cell = own.cell;
                (0..=complex.dim()).map(move |corner| Side { cell, corner })
            };
            let beyond =
                reached.iter().flat_map(sides).filter_map(|side| neighbours.across(side)).collect();
            levels.push(std::mem::replace(&mut reached, beyond));
        }
    }
}
