//! The divergence-free field nearest to given fluxes.

use crate::Result;
use crate::derham::{Complex, Side};
use crate::linalg::sparse::{from_rows, multiply};
use crate::linalg::vector::tabulate;
use crate::linalg::{RightHandSide, SharedMatrix, Solver, SolverSettings};
use crate::parallel::GlobalSets;
use crate::sets::DisjointSets;

/// Removes the divergence of `fluxes` by the differences of a potential in the cells. The
/// boundary's fluxes change only if they do not sum to zero.
pub fn remove_divergence(complex: &Complex, fluxes: &mut [f64]) -> Result<()> {
    let neighbours = complex.neighbours();
    let cells = complex.cell_count();
    let sides = |cell: usize| (0..=complex.dim()).map(move |corner| Side { cell, corner });
    let inner = |cell: usize| sides(cell).filter_map(|side| Some((side, neighbours.across(side)?)));
    let mut parts = DisjointSets::new(cells);
    for (side, beyond) in (0..cells).flat_map(inner) {
        parts.join(side.cell as u32, beyond.cell as u32);
    }
    let (halo, of_facets) = (complex.cell_halo(), complex.halo(complex.dim() - 1));
    let (parts, numbers) = (GlobalSets::new(halo, parts), halo.numbers(cells).of);
    let is_root = |cell: usize| parts.of(cell as u32) == numbers[cell];
    balance_boundary(complex, &parts, fluxes);

    // A facet's area over the distance between the centroids on its two sides.
    let conductance = |side: Side, beyond: Side| {
        let (own, other) = (complex.mesh.simplex(side.cell), complex.mesh.simplex(beyond.cell));
        own.facet_normal(side.corner).norm_squared() / (own.volume() + other.volume())
    };
    // The potential is 0 in one cell of each part.
    let laplacian = from_rows((cells, cells), |cell, entries| {
        entries.push((cell as u32, f64::from(is_root(cell))));
        for (side, beyond) in inner(cell).filter(|_| !is_root(cell)) {
            let conductance = conductance(side, beyond);
            entries.extend([(cell as u32, conductance), (beyond.cell as u32, -conductance)]);
        }
    });
    let mut solver = Solver::for_one_solve(SolverSettings::default(), complex.dim(), cells, false);
    let divergence = complex.derivative(complex.dim() - 1);
    let rounding = 1e-28 * of_facets.dot(fluxes, fluxes);
    // Each pass gains the solver's eight digits.
    for _ in 0..2 {
        let net = multiply(&divergence, fluxes);
        let handedness = |cell: usize| complex.mesh.simplex(cell).signed_volume.signum();
        let rhs =
            tabulate(cells, |cell| if is_root(cell) { 0.0 } else { -net[cell] * handedness(cell) });
        if halo.dot(&rhs, &rhs) <= rounding {
            break;
        }
        let mut potential = vec![0.0; cells];
        solver.solve(
            &mut SharedMatrix { matrix: &laplacian, halo },
            RightHandSide { values: &rhs, floor: 0.0 },
            &mut potential,
        )?;
        for (side, beyond) in (0..cells).flat_map(inner).filter(|(side, beyond)| side < beyond) {
            let outflow =
                conductance(side, beyond) * (potential[side.cell] - potential[beyond.cell]);
            fluxes[complex.facet(side)] += complex.outward(side) * outflow;
        }
        of_facets.share(fluxes);
    }
    Ok(())
}

/// Shares each part's net outflow among its boundary facets, in proportion to their fluxes.
fn balance_boundary(complex: &Complex, parts: &GlobalSets, fluxes: &mut [f64]) {
    let (mut nets, mut grosses) =
        (vec![0.0; complex.cell_count()], vec![0.0; complex.cell_count()]);
    for side in complex.outer_sides() {
        let flux = fluxes[complex.facet(side)];
        nets[side.cell] += complex.outward(side) * flux;
        grosses[side.cell] += flux.abs();
    }
    let (nets, grosses) = (parts.totals(|cell| nets[cell]), parts.totals(|cell| grosses[cell]));
    for side in complex.outer_sides() {
        let (flux, part) = (&mut fluxes[complex.facet(side)], parts.of(side.cell as u32));
        let (net, gross) = (nets[&part], grosses[&part]);
        if gross > 0.0 {
            *flux -= complex.outward(side) * flux.abs() * (net / gross);
        }
    }
}
