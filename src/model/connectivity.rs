//! What hangs together in a model.

use super::Model;
use crate::Vec3;
use crate::derham::{QuadraturePoint, Side, SidePoint};
use crate::linalg::vector::{dot, tabulate, update};
use crate::parallel::GlobalSets;
use crate::sets::{DisjointSets, Labels};

/// A connected part of a 2D mesh.
pub struct Island {
    /// The unknowns of the field that is 1 on it, and 0 on the others.
    pub indicator: Vec<f64>,
    pub conducts: bool,
}

impl Island {
    fn contains(&self, model: &Model, cell: usize) -> bool {
        self.indicator[model.electric().unknowns(cell)[0] as usize] == 1.0
    }

    /// The load of a current `density` along z, in the island alone.
    pub fn load_of(
        &self,
        model: &Model,
        density: impl Fn(&QuadraturePoint) -> f64 + Sync,
    ) -> Vec<f64> {
        let mut load = vec![0.0; self.indicator.len()];
        let within = |at: &QuadraturePoint| {
            Vec3::z() * (density(at) * f64::from(self.contains(model, at.cell)))
        };
        model.electric().add_against_values(within, &mut load);
        load
    }

    /// That of a unit current, spread evenly over the island's boundary, or over its area if it has none.
    pub fn rim(&self, model: &Model) -> Vec<f64> {
        let (complex, space) = (&model.complex, model.electric());
        let mut load = vec![0.0; self.indicator.len()];
        for &side in complex.boundary.iter().filter(|side| self.contains(model, side.cell)) {
            let element = space.element(side.cell);
            let points = complex.side_points(side).filter(|_| !complex.lies_on_axis(side));
            for SidePoint { location, area, .. } in points {
                let terms = element
                    .against(&(Vec3::z() * area.norm()), &element.values(&location.barycentric));
                space.add_local(side.cell, &terms, &mut load);
            }
        }
        if dot(&load, &self.indicator) == 0.0 {
            load = self.load_of(model, |_| 1.0);
        }
        let total = dot(&load, &self.indicator);
        update(&mut load, |_, share| *share /= total);
        load
    }
}

impl Model {
    /// The vertices that `cells` and `sides` connect.
    #[track_caller]
    pub fn connected(&self, cells: &[u32], sides: &[Side]) -> GlobalSets {
        let complex = &self.complex;
        let mut sets = DisjointSets::new(complex.count(0));
        cells.iter().for_each(|&cell| sets.join_all(complex.vertices(cell as usize)));
        sides.iter().for_each(|&side| sets.join_all(&complex.vertices_on([side])));
        if complex.has_ties() {
            let members = [complex.vertices_of(cells), complex.vertices_on(sides.iter().copied())];
            let is_member =
                |vertex: &u32| members.iter().any(|own| own.binary_search(vertex).is_ok());
            complex
                .twins()
                .filter(|pair| pair.iter().all(is_member))
                .for_each(|pair| sets.join_all(&pair));
        }
        complex.components(sets)
    }

    /// The vertices that conductors and walls connect, so that current can pass between them.
    pub fn equipotentials(&self) -> GlobalSets {
        self.connected(&self.conducting_cells(), &self.fixed_sides())
    }

    /// The connected parts of the mesh that have none of the sides `walls`, and in which a constant A is free.
    pub fn islands_without(&self, walls: &[Side]) -> Vec<Island> {
        let Labels { of: island_of, count } =
            self.connected(&self.cells_where(|_| true), &[]).labels();
        let of_cell = |cell: usize| island_of[self.complex.vertices(cell)[0] as usize] as usize;
        let (mut has_wall, mut conducts) = (vec![false; count], vec![false; count]);
        let reversing =
            self.complex.seam.iter().flatten().filter(|_| self.complex.mesh.is_antiperiodic());
        walls.iter().chain(reversing).for_each(|side| has_wall[of_cell(side.cell)] = true);
        self.conducting_cells().iter().for_each(|&cell| conducts[of_cell(cell as usize)] = true);
        let island = |island: usize| {
            let at_vertices =
                tabulate(island_of.len(), |i| f64::from(island_of[i] as usize == island));
            Island {
                indicator: self.electric().of_whitney(&at_vertices),
                conducts: conducts[island],
            }
        };
        (0..count).filter(|&island| !has_wall[island]).map(island).collect()
    }
}
