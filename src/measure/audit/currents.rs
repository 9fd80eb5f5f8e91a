//! Net currents that nobody asked for, and impressed currents that do not flow.

use super::{AuditedStep, Scale};
use crate::derham::{QuadraturePoint, Side};
use crate::model::Model;
use crate::sets::DisjointSets;
use crate::solution::SolutionView;
use crate::text::short;
use crate::{Result, Vec3};
use serde::{Deserialize, Serialize};

/// The share of a conductor's loss that its net current may cause.
const MOST_FOR_NET_CURRENT: f64 = 0.05;
/// The share of an impressed current that must flow.
const LEAST_FLOWING: f64 = 0.8;

/// The conductors to watch, each as a list of regions.
pub struct Conductors {
    /// In 2D: those that lie free in the model. The parts of one region count as joined.
    isolated: Vec<Vec<usize>>,
    /// Those with a `current_density`, in a model with insulators.
    fed: Vec<usize>,
}

/// Weighted sums through time, in the order of [`Conductors`].
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CurrentEvidence {
    weight: f64,
    loss: f64,
    isolated: Vec<NetCurrent>,
    fed: Vec<FedCurrent>,
}

/// The square of a conductor's net current, and its loss.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct NetCurrent {
    square: f64,
    loss: f64,
}

/// Integrals of J_s . J_s and of J . J_s.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct FedCurrent {
    given: f64,
    flowing: f64,
}

impl Conductors {
    pub fn new(model: &Model) -> Result<Self> {
        let is_fed = |&region: &usize| {
            let region = &model.regions[region];
            region.current_density.is_some()
                && model.complex.has_any(&conducting(model, &region.cells))
        };
        let fed = (0..model.regions.len()).filter(is_fed).filter(|_| model.has_insulators());
        // A ring closes on itself, and a reversed sector's current returns through the next.
        let mesh = &model.complex.mesh;
        let may_be_open = model.dim() == 2 && !mesh.is_axisymmetric() && !mesh.is_antiperiodic();
        let isolated = if may_be_open { isolated(model)? } else { Vec::new() };
        Ok(Self { isolated, fed: fed.collect() })
    }
}

fn conducting(model: &Model, cells: &[u32]) -> Vec<u32> {
    cells.iter().copied().filter(|&cell| model.materials.conducts_notably(cell as usize)).collect()
}

/// A conductor that reaches a conducting wall, or runs on past the model's end, is a part of a
/// larger one, which takes its current back.
fn isolated(model: &Model) -> Result<Vec<Vec<usize>>> {
    let (complex, count) = (&model.complex, model.regions.len());
    let cells: Vec<Vec<u32>> = model.regions.iter().map(|r| conducting(model, &r.cells)).collect();
    // The regions are the first items, and the vertices the rest.
    let mut sets = DisjointSets::new(count + complex.count(0));
    for (region, cells) in cells.iter().enumerate() {
        for vertex in complex.vertices_of(cells) {
            sets.join(region as u32, count as u32 + vertex);
        }
    }
    complex.seam_pairs(0).for_each(|pair| sets.join_all(&pair.map(|vertex| count as u32 + vertex)));
    let mut ends = model.fixed_sides();
    ends.extend(model.open_ends());
    for (region, cells) in
        model.regions.iter().zip(&cells).filter(|(region, _)| model.moves(region))
    {
        let is_own = |side: &Side| cells.binary_search(&(side.cell as u32)).is_ok();
        ends.extend(model.crossed(
            region,
            &complex.boundary.iter().copied().filter(is_own).collect::<Vec<_>>(),
        )?);
    }
    let mut excused: Vec<u32> =
        complex.vertices_on(ends).iter().map(|v| sets.root(count as u32 + v)).collect();
    excused.extend(
        (0..count).filter(|&r| model.is_fed(&model.regions[r])).map(|r| sets.root(r as u32)),
    );
    let mut groups = vec![Vec::new(); count];
    for region in (0..count).filter(|&region| !cells[region].is_empty()) {
        groups[sets.root(region as u32) as usize].push(region);
    }
    groups.retain(|group| {
        let all: Vec<u32> = group.iter().flat_map(|&region| &cells[region]).copied().collect();
        group.first().is_some_and(|&first| !excused.contains(&(first as u32)))
            && complex.unwrap(&all, &[]).wraps.is_empty()
    });
    Ok(groups)
}

fn integral(
    solution: &SolutionView,
    region: usize,
    density: impl Fn(&QuadraturePoint) -> f64 + Sync,
) -> f64 {
    let model = solution.model;
    model.integral_over(&model.regions[region].cells, |point| point.volume * density(point))
}

impl CurrentEvidence {
    pub fn enter(&mut self, conductors: &Conductors, entry: &AuditedStep) {
        let (solution, weight) = (entry.solution, entry.weight());
        self.weight += weight;
        self.loss += weight * entry.budget.loss();
        self.isolated.resize(conductors.isolated.len(), NetCurrent::default());
        self.fed.resize(conductors.fed.len(), FedCurrent::default());
        // A given H may ask for a net current, which then comes with the sources'.
        let is_asked = solution.model.magnetic_fields().next().is_some();
        let unasked = |at: &QuadraturePoint| {
            if is_asked {
                solution.field.induced_current(at)
            } else {
                solution.field.current.at(at)
            }
        };
        for (sums, regions) in self.isolated.iter_mut().zip(&conductors.isolated) {
            let net = regions.iter().map(|&region| integral(solution, region, |at| unasked(at).z));
            sums.square += weight * net.sum::<f64>().powi(2);
            sums.loss +=
                weight * regions.iter().map(|&region| entry.budget.losses[region]).sum::<f64>();
        }
        let given = |at: &QuadraturePoint| -> Vec3 {
            let closing =
                solution.field.static_field(at) * solution.model.materials.conductivity.at(at);
            solution.field.source_current(at) - closing
        };
        for (sums, &region) in self.fed.iter_mut().zip(&conductors.fed) {
            sums.given += weight * integral(solution, region, |at| given(at).norm_squared());
            sums.flowing += weight
                * integral(solution, region, |at| given(at).dot(&solution.field.current.at(at)));
        }
    }

    pub fn warnings(&self, conductors: &Conductors, model: &Model, scale: &Scale) -> Vec<String> {
        let mut warnings = Vec::new();
        for (sums, regions) in self.isolated.iter().zip(&conductors.isolated) {
            let cells = regions.iter().flat_map(|&region| &model.regions[region].cells);
            let conductance = |&cell: &u32| {
                model.complex.volumes[cell as usize] * model.materials.conductivity[cell as usize]
            };
            let share = sums.square / cells.map(conductance).sum::<f64>() / sums.loss;
            let heat = sums.loss / self.weight * scale.time;
            let matters = heat > 1e-10 * scale.peak_energy && sums.loss > 1e-3 * self.loss;
            if share > MOST_FOR_NET_CURRENT && matters {
                let names: Vec<&str> =
                    regions.iter().map(|&r| model.regions[r].name.as_str()).collect();
                let way =
                    if model.fixed_sides().is_empty() { "the other currents" } else { "the wall" };
                warnings.push(format!(
                    "\"{}\" carries a net current along z, of {} RMS, which causes {:.0}% of its loss. In 2D it \
                     returns through {way}, as if the ends were joined. If the part is isolated, these results \
                     are wrong: add it to \"coils\" as {{\"region\": \"{}\", \"solid\": true, \"current\": 0}}.",
                    names.join("\" with \""),
                    short((sums.square / self.weight).sqrt()),
                    100.0 * share.min(1.0),
                    names[0]
                ));
            }
        }
        for (sums, &region) in self.fed.iter().zip(&conductors.fed) {
            if sums.flowing < LEAST_FLOWING * sums.given {
                warnings.push(format!(
                    "only {:.0}% of the \"current_density\" of \"{}\" flows as it is given. In a conductor it acts \
                     as an applied voltage, of J / sigma per length, which induction and the rest of the circuit \
                     oppose. To set the current itself, make it a \"solid\" coil, or remove the region's \"conductivity\".",
                    100.0 * (sums.flowing / sums.given).max(0.0),
                    model.regions[region].name
                ));
            }
        }
        warnings
    }
}
