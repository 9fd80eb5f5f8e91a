//! The whole system as one matrix, for LU.

use super::tangent::FlowTangent;
use crate::Vec3;
use crate::derham::{Element, Neighbourhoods, QUADRATIC};
use crate::linalg::Sparse;
use crate::linalg::sparse::{fix_rows, from_rows, product, rows, transpose};

/// A block of the matrix, with a factor, and the number of its first column.
struct PlacedBlock<'a> {
    block: &'a Sparse,
    factor: f64,
    first: usize,
}

impl FlowTangent {
    /// With the rows of Ampère's law in the `solids`. Its pattern depends on no values.
    pub(super) fn matrix(&self, solids: &Sparse) -> Sparse {
        let (conduction, space) = (&*self.conduction, &*self.conduction.flow);
        let (ohmic, flow) = (solids.rows(), solids.rows() + conduction.masses.len());
        let tests = transpose(&self.of_basis(|place, element| {
            let conductance = conduction.conductivity(place) * element.volume();
            element.values(&element.simplex.centre()).map(|mean| mean * conductance)
        }));
        let motion = self.motion();
        let carried = product(
            &tests,
            &self.of_basis(|place, element| {
                element.central_derivatives().map(|curl| self.carrier(place).cross(&curl))
            }),
        );
        let curls = transpose(&self.of_basis(|_, element| element.central_derivatives()));
        let rough = product(
            &curls,
            &self.of_basis(|place, element| {
                element
                    .central_derivatives()
                    .map(|curl| curl * (self.hyperresistance[place] * element.volume()))
            }),
        );
        let (force, momentum, mass) =
            (transpose(&motion), self.momentum.assemble(), &conduction.mass);

        let (charge, potential) = (&conduction.charge, flow + space.size());
        let of_gradient = product(mass, &charge.gradient);
        let divergences = [mass, &carried, &rough, &motion, &of_gradient]
            .map(|block| product(&charge.divergence, block));
        let in_solids = product(&charge.of_solids, &charge.gradient);

        let at = |first, factor, block| PlacedBlock { block, factor, first };
        let of_ampere =
            [at(0, 1.0, solids), at(ohmic, 1.0, mass), at(potential, 1.0, &charge.in_solids)];
        let of_ohm = [
            at(0, -1.0, mass),
            at(0, self.stars.weight, &carried),
            at(ohmic, 1.0, mass),
            at(ohmic, 1.0, &rough),
            at(flow, -1.0, &motion),
            at(potential, -1.0, &of_gradient),
        ];
        let of_flow = [at(ohmic, 1.0, &force), at(flow, 1.0, &momentum)];
        let [mass, carried, rough, motion, of_gradient] = &divergences;
        let of_charge = [
            at(0, 1.0, &charge.of_solids),
            at(0, 1.0, mass),
            at(0, -self.stars.weight, carried),
            at(ohmic, -1.0, rough),
            at(flow, 1.0, motion),
            at(potential, 1.0, of_gradient),
            at(potential, 1.0, &in_solids),
        ];
        let size = potential + charge.size();
        let mut matrix = from_rows((size, size), |row, entries| {
            let (blocks, own): (&[PlacedBlock], usize) = match row {
                _ if row < ohmic => (&of_ampere, row),
                _ if row < flow => (&of_ohm, row - ohmic),
                _ if row < potential => (&of_flow, row - flow),
                _ => (&of_charge, row - potential),
            };
            for PlacedBlock { block, factor, first } in blocks {
                entries.extend(
                    rows(block).entries(own).map(|(j, a)| ((first + j) as u32, factor * a)),
                );
            }
            if (ohmic..flow).contains(&row) {
                let on_wall = conduction
                    .on_walls
                    .binary_search(&(own as u32))
                    .map_or(0.0, |i| self.wall_resistance[i]);
                entries
                    .push((row as u32, if conduction.masses[own] == 0.0 { 1.0 } else { on_wall }));
            }
        });
        fix_rows(&mut matrix, &conduction.on_walls);
        matrix
    }

    /// The matrix of (sigma u x B*, w). Each row is minus the force on the current sigma w.
    fn motion(&self) -> Sparse {
        let (conduction, flow) = (&*self.conduction, &*self.conduction.flow);
        let (space, cell) =
            (conduction.model().electric(), |place: usize| flow.cells[place] as usize);
        let unknowns = |place: usize| {
            if conduction.conductivity(place) > 0.0 { space.unknowns(cell(place)) } else { &[] }
        };
        let around = Neighbourhoods::new(space.size(), flow.cells.len(), unknowns);
        from_rows((space.size(), flow.size()), |row, entries| {
            // In a single periodic layer a cell has some unknowns twice.
            for place in around.at(row).chunk_by(|a, b| a == b).map(|same| same[0] as usize) {
                let unit = std::array::from_fn(|local| {
                    f64::from(unknowns(place).get(local) == Some(&(row as u32)))
                });
                let current = space.element(cell(place)).field_at_corners(&unit);
                let lever = self.field(place) * conduction.conductivity(place);
                entries.extend(flow.terms_of_force(place, &current.map(|w| lever.cross(&w))));
            }
        })
    }

    /// The matrix that takes the unknowns of E to a vector in each conducting fluid cell, given each function's.
    fn of_basis(
        &self,
        vectors: impl Fn(usize, &Element<QUADRATIC>) -> [Vec3; QUADRATIC] + Sync,
    ) -> Sparse {
        let (space, cells) = (self.conduction.model().electric(), &self.conduction.flow.cells);
        from_rows((3 * cells.len(), space.size()), |row, entries| {
            let (place, cell) = (row / 3, cells[row / 3] as usize);
            if self.conduction.conductivity(place) > 0.0 {
                let terms = space.unknowns(cell).iter().zip(vectors(place, &space.element(cell)));
                entries.extend(
                    terms
                        .filter(|term| (*term.0 as usize) < space.size())
                        .map(|(&j, own)| (j, own[row % 3])),
                );
            }
        })
    }
}
