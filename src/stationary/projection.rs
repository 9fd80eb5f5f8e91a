//! Removing the gradient part of an edge field or of a load, by an H(grad) solve in 3D.

use super::nodes::{GROUND, Nodes};
use crate::derham::{
    Assembler, CellField, Complex, Enrichment, Form, Order, Owner, QUADRATIC, QuadraturePoint,
    Scatter, Space,
};
use crate::linalg::sparse::fix_rows;
use crate::linalg::vector::update;
use crate::linalg::{
    CoarseLevel, LinearOperator, Preconditioning, RightHandSide, Sharing, Solver, SolverSettings,
    Sparse, Ties, weights_of,
};
use crate::mesh::Location;
use crate::parallel::{GlobalSets, Halo};
use crate::{Result, Vec3};
use std::sync::Arc;

const EDGES: Form = Form::new(3, 1);
/// The number of a cell's functions: its vertices' hats, and with them its edges' bubbles.
const HATS: usize = 4;
const WITH_BUBBLES: usize = 10;

/// The potentials within a set of cells.
pub struct Potentials {
    cells: Vec<u32>,
    /// They take one value on each set of vertices.
    equipotentials: GlobalSets,
    /// The edges along which they are quadratic, ascending.
    bubbles: Vec<u32>,
}

impl Potentials {
    pub fn linear(cells: Vec<u32>, equipotentials: GlobalSets) -> Self {
        Self { cells, equipotentials, bubbles: Vec::new() }
    }

    /// At second order they are quadratic, except along the edges `held`, which ascend.
    pub fn of_full_order(mut self, complex: &Complex, held: &[u32]) -> Self {
        if complex.order == Order::Second {
            self.bubbles = complex.simplices_of(1, &self.cells);
            self.bubbles.retain(|edge| held.binary_search(edge).is_err());
            self.bubbles = complex.halo(1).agreed(complex.count(1), self.bubbles);
        }
        self
    }
}

/// The L2 projection onto the gradients of some potentials.
pub struct GradientProjection {
    complex: Arc<Complex>,
    /// That of the edge fields and loads that it acts on.
    enrichment: Arc<Enrichment>,
    cells: Vec<u32>,
    /// In the whole mesh, and zero outside `cells`.
    weights: CellField<f64>,
    /// The potential's unknown for each function of each of `cells`.
    nodes: Vec<u32>,
    /// Each unknown of an edge field that a gradient can have, as the difference of two of the potential's.
    differences: Vec<Difference>,
    laplacian: Laplacian,
    scatter: Scatter,
    solver: Solver,
}

/// What flows into the cells at one place.
#[derive(Clone, Copy)]
pub struct PointSource {
    pub location: Location,
    pub amount: f64,
}

/// A row of the gradient's matrix.
struct Difference {
    unknown: u32,
    from: u32,
    to: u32,
}

/// The matrix of the potentials. The vertices' hats come before the bubbles.
///
/// One conductor's unknown may reach all ranks. So each assembles only its own cells, here and in the loads.
struct Laplacian {
    matrix: Sparse,
    numbering: Nodes,
    tied: Option<TiedLaplacian>,
    halo: Halo,
}

/// What some ties leave of that.
struct TiedLaplacian {
    ties: Ties,
    matrix: Sparse,
}

impl Laplacian {
    fn tie(&mut self, ties: Option<Ties>) {
        self.tied = ties.map(|ties| {
            let mut matrix = ties.reduced(&[&self.matrix]);
            fix_rows(&mut matrix, &ties.slaves);
            TiedLaplacian { ties, matrix }
        });
    }
}

impl LinearOperator for &Laplacian {
    fn matrix(&self) -> &Sparse {
        self.tied.as_ref().map_or(&self.matrix, |tied| &tied.matrix)
    }

    fn sharing(&self) -> Sharing {
        Sharing { halo: self.halo.clone(), has_partial_rows: !self.halo.ranks().is_alone() }
    }

    fn coarse_level(&self) -> Option<CoarseLevel> {
        let hats = self.numbering.count;
        (0 < hats && hats < self.matrix.rows()).then(|| CoarseLevel {
            unknowns: (0..hats as u32).collect(),
            helpers: None,
            patches: Vec::new(),
        })
    }
}

/// The gradients of the first `N` of a cell's functions.
#[inline(always)]
fn gradients<const N: usize>(complex: &Complex, point: &QuadraturePoint) -> [Vec3; N] {
    let at = &point.barycentric;
    let hats = match complex.mesh.bows_of(point.cell) {
        None => complex.mesh.simplex_in::<3>(point.cell).gradients,
        Some(_) => complex.mesh.shape_in(3, point.cell).tangent(at).gradients,
    };
    std::array::from_fn(|local| match local.checked_sub(HATS).map(|edge| EDGES.supports()[edge]) {
        None => hats[local],
        Some(ends) => hats[ends[1]] * at[ends[0]] + hats[ends[0]] * at[ends[1]],
    })
}

/// The matrix of `N` functions in each cell.
fn assemble<const N: usize>(
    complex: &Complex,
    cells: &[u32],
    weights: &CellField<f64>,
    nodes: &[u32],
    size: usize,
) -> Assembler {
    let mut assembler = Assembler::new(size, cells.len(), |i| &nodes[N * i..][..N]);
    assembler.fill(
        |i| &nodes[N * i..][..N],
        |i| {
            let mut matrix = [[0.0; N]; N];
            for point in complex.quadrature(cells[i] as usize).filter(|at| complex.owns(at.cell)) {
                let gradients = gradients::<N>(complex, &point);
                for (row, test) in matrix.iter_mut().zip(&gradients) {
                    let test = test * (weights.at(&point) * point.volume);
                    row.iter_mut().zip(&gradients).for_each(|(sum, trial)| *sum += test.dot(trial));
                }
            }
            matrix
        },
    );
    assembler
}

impl GradientProjection {
    pub fn new(
        complex: Arc<Complex>,
        enrichment: Arc<Enrichment>,
        potentials: Potentials,
        tolerance: f64,
    ) -> Self {
        Self::weighted(complex, enrichment, potentials, None, tolerance)
    }

    /// As [`Self::new`], in a product with `weights`, which must be zero in all other cells.
    pub fn weighted(
        complex: Arc<Complex>,
        enrichment: Arc<Enrichment>,
        Potentials { cells, equipotentials, bubbles }: Potentials,
        weights: Option<CellField<f64>>,
        tolerance: f64,
    ) -> Self {
        let numbering = Nodes::new(&complex, &cells, &equipotentials);
        let hats = numbering.count;
        let hat = |cell: usize, corner: usize| numbering.of(complex.vertices(cell)[corner]);
        let bubble = |edge: &u32| bubbles.binary_search(edge).map_or(GROUND, |i| (hats + i) as u32);
        let per_cell = if bubbles.is_empty() { HATS } else { WITH_BUBBLES };
        let of_cell = |cell: usize| {
            let hats = (0..HATS).map(move |corner| hat(cell, corner));
            hats.chain(complex.simplices(1, cell).iter().map(bubble)).take(per_cell)
        };
        let nodes: Vec<u32> = cells.iter().flat_map(|&cell| of_cell(cell as usize)).collect();

        let space = complex.enriched(&enrichment);
        let of_hats = (0..complex.count(1)).map(|edge| {
            let Owner { cell, local } = complex.owner(1, edge);
            let [from, to] = [0, 1].map(|end| hat(cell, EDGES.supports()[local][end]));
            Difference { unknown: space.whitney_unknown(edge as u32), from, to }
        });
        let of_bubbles = bubbles.iter().filter_map(|edge| {
            Some(Difference {
                unknown: space.gradient_unknown(*edge)?,
                from: GROUND,
                to: bubble(edge),
            })
        });
        let differences = of_hats.filter(|row| row.from != row.to).chain(of_bubbles).collect();

        let (settings, size) =
            (SolverSettings { tolerance, ..SolverSettings::default() }, hats + bubbles.len());
        // Weights far apart leave a part as good as floating.
        let solver = Solver::for_one_solve(settings, 3, size, weights.is_some());
        let weights = weights.unwrap_or_else(|| {
            let mut ones = CellField::uniform(complex.cell_count(), 0.0);
            cells.iter().for_each(|&cell| ones.set(cell as usize, &[1.0]));
            ones
        });
        let assemble = if per_cell == HATS { assemble::<HATS> } else { assemble::<WITH_BUBBLES> };
        let Assembler { matrix, scatter, .. } = assemble(&complex, &cells, &weights, &nodes, size);
        let of_bubbles = complex.seam_ties(1).filter_map(|mut tie| {
            (tie.slave, tie.terms[0].unknown) = (bubble(&tie.slave), bubble(&tie.terms[0].unknown));
            (tie.slave != GROUND && tie.terms[0].unknown != GROUND).then_some(tie)
        });
        let halo = numbering.halo_with(&complex, &bubbles);
        let ties = Ties::shared(&halo, size, numbering.ties(&complex).chain(of_bubbles));
        let mut laplacian = Laplacian { matrix, numbering, tied: None, halo };
        laplacian.tie(ties);
        Self { complex, enrichment, cells, weights, nodes, differences, laplacian, scatter, solver }
    }

    /// Joins linear potentials as the joints of a `moved` mesh now do. The metric stays that of the first.
    pub fn follow(&mut self, moved: &Complex) {
        let laplacian = &mut self.laplacian;
        laplacian.tie(Ties::new(laplacian.matrix.rows(), laplacian.numbering.ties(moved)));
        self.solver.pattern_changed(false);
        self.solver.matrix_changed();
    }

    pub fn preconditioning(&self) -> Preconditioning {
        self.solver.policy().preconditioning
    }

    /// Goes on with a preconditioner that an earlier run came to.
    pub fn switch_to(&mut self, preconditioning: Preconditioning) {
        self.solver.switch_to(preconditioning);
    }

    /// The gradient whose [`Self::load_of`] does the same work on all gradients as `load` does.
    pub fn gradient_for(&mut self, load: &[f64]) -> Result<Vec<f64>> {
        let mut divergence = vec![0.0; self.laplacian.matrix.rows()];
        let mut sizes = divergence.clone();
        let (of_load, halo) = (self.space().halo(), &self.laplacian.halo);
        let own = self.differences.iter().filter(|row| of_load.owns(row.unknown as usize));
        for &Difference { unknown, from, to } in own {
            for (node, term) in [(to, load[unknown as usize]), (from, -load[unknown as usize])] {
                add_at(&mut divergence, node, term);
                add_at(&mut sizes, node, term.abs());
            }
        }
        // A load that has no divergence leaves the rounding error of its terms.
        let weights = weights_of(&self.laplacian.matrix, &(&self.laplacian).sharing());
        halo.add_up(&mut sizes);
        let floor = 1e-14 * halo.weighted_norm(&sizes, &weights);
        let (potential, mut gradient) = (self.solve(divergence, floor)?, vec![0.0; load.len()]);
        self.add_gradient(&potential, 1.0, &mut gradient);
        Ok(gradient)
    }

    /// The field that drives the flow from some `sources`, which lie in the rank's own cells and add up to zero.
    pub fn field_of(&mut self, sources: &[PointSource]) -> Result<Vec<f64>> {
        let mut divergence = vec![0.0; self.laplacian.matrix.rows()];
        for &PointSource { location: Location { cell, barycentric: hats }, amount } in sources {
            let bubbles = EDGES.supports().iter().map(|ends| hats[ends[0]] * hats[ends[1]]);
            let nodes = self.nodes_of(self.cells.partition_point(|&own| (own as usize) < cell));
            for (&node, value) in nodes.iter().zip(hats.into_iter().chain(bubbles)) {
                add_at(&mut divergence, node, amount * value);
            }
        }
        let (potential, mut field) = (self.solve(divergence, 0.0)?, vec![0.0; self.space().size()]);
        self.add_gradient(&potential, -1.0, &mut field);
        Ok(field)
    }

    /// The weighted product over the cells of each w with an edge field that has no curl.
    pub fn load_of(&self, field: &[f64]) -> Vec<f64> {
        let (weighted, mut load) = (self.weighted_field(field), vec![0.0; field.len()]);
        self.space().add_against_values(|point| weighted.at(point), &mut load);
        load
    }

    /// Makes a field at the points of the cells orthogonal to the gradients: free of divergence inside
    /// them, and tangential to their surface.
    pub fn remove_from_cells(&mut self, field: &mut [Vec3]) -> Result<()> {
        let per_cell = self.complex.points_per_cell();
        let weighted =
            |i: usize, at: &QuadraturePoint| field[i * per_cell + at.number] * self.weights.at(at);
        let potential = self.solve(self.divergence(weighted), 0.0)?;
        update(field, |place, value| {
            let (i, number) = (place / per_cell, place % per_cell);
            let point = self.complex.quadrature_point(self.cells[i] as usize, number);
            for (gradient, &node) in
                gradients::<WITH_BUBBLES>(&self.complex, &point).iter().zip(self.nodes_of(i))
            {
                *value -= gradient * at(&potential, node);
            }
        });
        Ok(())
    }

    /// Makes an edge field orthogonal to the gradients. Its curl is unchanged.
    pub fn remove_from_field(&mut self, field: &mut [f64]) -> Result<()> {
        let weighted = self.weighted_field(field);
        let potential = self.solve(self.divergence(|_, point| weighted.at(point)), 0.0)?;
        self.add_gradient(&potential, -1.0, field);
        Ok(())
    }

    fn space(&self) -> Space<'_, QUADRATIC> {
        self.complex.enriched(&self.enrichment).loaded()
    }

    fn weighted_field(&self, field: &[f64]) -> CellField {
        self.space().weighted_field(&self.weights, |_| field, |_| Vec3::zeros())
    }

    fn has_bubbles(&self) -> bool {
        self.nodes.len() > HATS * self.cells.len()
    }

    /// The unknowns of the `i`th cell.
    #[inline]
    fn nodes_of(&self, i: usize) -> &[u32] {
        let count = if self.has_bubbles() { WITH_BUBBLES } else { HATS };
        &self.nodes[count * i..][..count]
    }

    /// (f, grad v), for f at the points of the `i`th cell.
    fn divergence(&self, f: impl Fn(usize, &QuadraturePoint) -> Vec3 + Sync) -> Vec<f64> {
        if self.has_bubbles() {
            self.divergence_in::<WITH_BUBBLES>(f)
        } else {
            self.divergence_in::<HATS>(f)
        }
    }

    fn divergence_in<const N: usize>(
        &self,
        f: impl Fn(usize, &QuadraturePoint) -> Vec3 + Sync,
    ) -> Vec<f64> {
        let mut divergence = vec![0.0; self.laplacian.matrix.rows()];
        let moments = |i: usize| {
            let mut moments = [0.0; N];
            let points = self.complex.quadrature(self.cells[i] as usize);
            for point in points.filter(|at| self.complex.owns(at.cell)) {
                let (f, gradients) =
                    (f(i, &point) * point.volume, gradients::<N>(&self.complex, &point));
                moments
                    .iter_mut()
                    .zip(&gradients)
                    .for_each(|(sum, gradient)| *sum += f.dot(gradient));
            }
            moments
        };
        self.scatter.add(&mut divergence, |i| self.nodes_of(i), moments);
        divergence
    }

    fn add_gradient(&self, potential: &[f64], factor: f64, field: &mut [f64]) {
        for &Difference { unknown, from, to } in &self.differences {
            field[unknown as usize] += factor * (at(potential, to) - at(potential, from));
        }
    }

    fn solve(&mut self, mut rhs: Vec<f64>, floor: f64) -> Result<Vec<f64>> {
        self.laplacian.tied.iter().for_each(|own| own.ties.pass_on(&mut rhs));
        self.laplacian.halo.collect(&mut rhs, |sum, part| *sum += part);
        let mut potential = vec![0.0; rhs.len()];
        self.solver.solve(
            &mut &self.laplacian,
            RightHandSide { values: &rhs, floor },
            &mut potential,
        )?;
        self.laplacian.tied.iter().for_each(|own| own.ties.impose(&mut potential));
        Ok(potential)
    }
}

fn at(potential: &[f64], node: u32) -> f64 {
    potential.get(node as usize).copied().unwrap_or(0.0)
}

fn add_at(values: &mut [f64], node: u32, value: f64) {
    values.get_mut(node as usize).into_iter().for_each(|sum| *sum += value);
}
