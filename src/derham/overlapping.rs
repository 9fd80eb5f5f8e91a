//! Finding the [`Overlap`] of a mesh's joints.

use super::element::profiles;
use super::interpolation::dual_profile;
use super::overlap::{
    EdgePath, FacetMoments, FluxShare, Foot, MeanShift, MomentShare, OpenJoint, Overlap,
};
use super::topology::Joint;
use super::track::{MasterFacet, Track, Underlay};
use super::{Complex, Form, Order, Side};
use crate::Vec3;
use crate::mesh::{InFacet, SMOOTH, centre};
use nalgebra::Vector2;
use rayon::prelude::*;
use std::collections::BTreeMap;

/// A point of the part that two facets have in common, in the coordinates of each, with its share of each.
struct SharedPoint {
    in_slave: InFacet,
    in_master: InFacet,
    of_slave: f64,
    of_master: f64,
}

impl Overlap {
    pub(super) fn new(complex: &Complex) -> Result<Self, OpenJoint> {
        let mut overlap = Self::default();
        complex.joints.iter().try_for_each(|joint| overlap.add(complex, joint))?;
        if complex.order == Order::First {
            overlap.shifts = mean_shifts(complex, std::mem::take(&mut overlap.moments));
        }
        Ok(overlap)
    }

    fn add(&mut self, complex: &Complex, joint: &Joint) -> Result<(), OpenJoint> {
        let (track, sides) = (Track::new(complex, joint), &joint.slaves);
        let underlays: Vec<Underlay> =
            sides.par_iter().map(|&side| track.under(&complex.panel(side))).collect();
        let open = |i: usize| OpenJoint(complex.panel(sides[i]).centre());
        // Each simplex, with a facet that has it and its place there.
        let simplices = |degree: usize| -> Vec<(u32, [usize; 2])> {
            let of_side = |i: usize| {
                let own = complex.simplices_in(degree, sides[i]).enumerate();
                own.map(move |(place, simplex)| (simplex.global, [i, place]))
            };
            (0..sides.len()).flat_map(of_side).collect::<BTreeMap<_, _>>().into_iter().collect()
        };
        let ends = |[i, place]: [usize; 2]| {
            let vertices: Vec<u32> = complex.vertices_in(sides[i]).map(|own| own.global).collect();
            [0, 1].map(|end| vertices[Form::new(2, 1).supports()[place][end]])
        };
        let mut edges = if complex.dim() == 3 { simplices(1) } else { Vec::new() };
        let creases = edges.iter().filter(|(edge, _)| joint.is_crease(*edge));
        let mut on_creases: Vec<u32> = creases.flat_map(|&(_, place)| ends(place)).collect();
        on_creases.sort_unstable();

        let foot = |(vertex, [i, corner]): (u32, [usize; 2])| {
            let foot = underlays[i].foot(corner, on_creases.binary_search(&vertex).is_ok());
            foot.map(|foot| (vertex, foot)).ok_or_else(|| open(i))
        };
        let feet: Vec<_> = simplices(0).into_par_iter().map(foot).collect();
        let mut feet = feet.into_iter().collect::<Result<BTreeMap<u32, Foot>, _>>()?;

        // What the two sides have in common needs no tie.
        let [common_vertices, common_edges] =
            [0, 1].map(|degree| complex.simplices_on(degree, joint.masters.iter().copied()));
        edges.retain(|(edge, _)| common_edges.binary_search(edge).is_err());
        let path = |(edge, [i, place]): (u32, [usize; 2])| {
            let corners = [0, 1].map(|end| Form::new(2, 1).supports()[place][end]);
            let feet = ends([i, place]).map(|vertex| feet[&vertex]);
            let legs = underlays[i].path(corners, feet, joint.is_crease(edge));
            legs.map(|legs| EdgePath { edge, legs }).ok_or_else(|| open(i))
        };
        for path in edges.into_par_iter().map(path).collect::<Vec<_>>() {
            self.paths.push(path?);
        }
        feet.retain(|vertex, _| common_vertices.binary_search(vertex).is_err());
        self.feet.append(&mut feet);
        let each = sides.par_iter().zip(&underlays);
        self.moments.par_extend(each.map(|(&side, underlay)| moments(complex, side, underlay)));
        Ok(())
    }
}

fn moments(complex: &Complex, side: Side, underlay: &Underlay) -> FacetMoments {
    let dim = complex.dim();
    let facing = |facet: &&&MasterFacet| facet.panel.normal.dot(&underlay.panel.normal) < -SMOOTH;
    let mut parts: Vec<(&MasterFacet, Vec<SharedPoint>)> = (underlay.facets.iter().filter(facing))
        .map(|&facet| (facet, shared_points(underlay, facet)))
        .collect();
    parts.retain(|(_, points)| !points.is_empty());
    let duals = |at: &InFacet| {
        let dual = |which: usize| dual_profile(dim, which, &[0, 1, 2][..dim])(&at.push(0.0).into());
        Vector2::new(dual(0), if dim == 3 { dual(1) } else { 0.0 })
    };
    // Where faceting leaves a sliver uncovered, an even B must still have no moment.
    let all = || parts.iter().flat_map(|(_, points)| points);
    let covered: f64 = all().map(|point| point.of_slave).sum();
    let mean: Vector2<f64> =
        all().map(|point| duals(&point.in_slave) * (point.of_slave / covered)).sum();

    let mut terms = Vec::new();
    for (facet, points) in &parts {
        // What leaves the master's cell enters the slave's.
        let sense =
            -complex.outward(side) * complex.outward(facet.side) * facet.sign * underlay.sign;
        for function in 0..if complex.order == Order::Second { dim } else { 1 } {
            let profile = function.checked_sub(1).map_or([1.0; 3], |which| profiles(dim)[which]);
            let term = |point: &SharedPoint| {
                let flux = point.of_master * point.in_master.dot(&Vec3::from(profile));
                (duals(&point.in_slave) - mean) * (sense * flux)
            };
            let weights = points.iter().map(term).sum::<Vector2<f64>>().into();
            terms.push(MomentShare { master: facet.side, function, weights });
        }
    }
    FacetMoments { side, terms }
}

/// A rule of degree two on the part of the slave that the shadow of a master's `facet` covers.
fn shared_points(underlay: &Underlay, facet: &MasterFacet) -> Vec<SharedPoint> {
    let (count, master) = (facet.panel.count, &facet.panel);
    let shadows = master.corners.map(|corner| underlay.panel.coordinates(&corner));
    let in_slave = |at: &InFacet| shadows[0] * at.x + shadows[1] * at.y + shadows[2] * at.z;
    if (0..count).any(|i| shadows.iter().all(|shadow| shadow[i] <= 0.0)) {
        return Vec::new();
    }
    // The master's facet, in its own coordinates, less what is beyond each side of the slave.
    let whole: Vec<InFacet> = (0..count).map(|corner| InFacet::ith(corner, 1.0)).collect();
    let polygon = (0..count).fold(whole, |rest, i| clipped(&rest, |at| in_slave(at)[i]));
    let mut points = Vec::new();
    let mut add = |in_master: InFacet, of_master: f64, of_slave: f64| {
        if of_slave > 1e-13 {
            points.push(SharedPoint {
                in_slave: in_slave(&in_master),
                in_master,
                of_slave,
                of_master,
            });
        }
    };
    if count == 2 {
        let [a, b] = [-1.0, 1.0].map(|way: f64| {
            polygon.iter().copied().max_by(|a, b| (way * a.y).total_cmp(&(way * b.y)))
        });
        let (Some(a), Some(b)) = (a, b) else { return Vec::new() };
        for gauss in [-1.0, 1.0].map(|way| 0.5 + way / 12f64.sqrt()) {
            add(a.lerp(&b, gauss), (b.y - a.y) / 2.0, in_slave(&(b - a)).y.abs() / 2.0);
        }
        return points;
    }
    for pair in polygon.windows(2).skip(1) {
        let [a, b, c] = [polygon[0], pair[0], pair[1]];
        let share = |[a, b, c]: [InFacet; 3]| a.dot(&b.cross(&c)).abs() / 3.0;
        for middle in [a + b, b + c, c + a] {
            add(middle / 2.0, share([a, b, c]), share([a, b, c].map(|at| in_slave(&at))));
        }
    }
    points
}

/// The part of a convex polygon in which a linear `height` is not negative (Sutherland and Hodgman).
fn clipped(polygon: &[InFacet], height: impl Fn(&InFacet) -> f64) -> Vec<InFacet> {
    let mut kept = Vec::with_capacity(polygon.len() + 1);
    for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let (here, there) = (height(from), height(to));
        kept.extend((here >= 0.0).then_some(*from));
        kept.extend((here * there < 0.0).then(|| from.lerp(to, here / (here - there))));
    }
    kept
}

/// The mean curl that the facets' functions would have.
fn mean_shifts(complex: &Complex, mut moments: Vec<FacetMoments>) -> Vec<MeanShift> {
    let (dim, form) = (complex.dim(), Form::magnetic(complex.dim()));
    let shares = |FacetMoments { side, terms }: &FacetMoments| {
        let (simplex, facet) = (complex.tangent(side.cell, &centre(dim)), dim - side.corner);
        let mean_curl = |profile: &[f64; 3]| {
            (0..dim).map(|j| form.at_corner(&simplex, facet, j) * profile[j]).sum::<Vec3>()
                / (dim + 1) as f64
        };
        let curls: Vec<Vec3> = profiles(dim).iter().map(mean_curl).collect();
        let share = |term: &MomentShare| FluxShare {
            master: term.master,
            field: curls.iter().zip(term.weights).map(|(curl, weight)| curl * weight).sum(),
        };
        terms.iter().map(share).collect::<Vec<_>>()
    };
    moments.sort_by_key(|own| own.side);
    let of_cell = |same: &[FacetMoments]| MeanShift {
        cell: same[0].side.cell,
        terms: same.iter().flat_map(shares).collect(),
    };
    moments.par_chunk_by(|a, b| a.side.cell == b.side.cell).map(of_cell).collect()
}
