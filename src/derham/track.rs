//! Points and paths of a joint's slave, found on its master.
//!
//! The two sides stand in for one surface with different facets, so they need not meet exactly. Each point goes
//! to the nearest. Any path between two such feet conserves flux and keeps gradients free of curl; one that
//! follows the slave's edge is also accurate.

use super::overlap::{Foot, Leg};
use super::topology::Joint;
use super::{Complex, Side};
use crate::Vec3;
use crate::mesh::{Bounds, BoxTree, Image, InFacet, Panel, Repeat};

/// How far apart the two sides may lie, in lengths of their facets.
const WIDEST_GAP: f64 = 0.3;
/// So many halvings leave no area between a path and its edge.
const MOST_HALVINGS: usize = 22;
const ROUNDING: f64 = 1e-9;

/// A facet of the master, or a periodic copy of one.
pub struct MasterFacet {
    pub side: Side,
    pub panel: Panel,
    /// That of its field.
    pub sign: f64,
    bounds: Bounds,
    /// Whether the edge opposite each corner is a crease.
    creases: [bool; 3],
}

/// A joint's master, with the copies that a slave's facet may reach.
pub struct Track {
    facets: Vec<MasterFacet>,
    tree: BoxTree,
    repeats: Vec<Repeat>,
    middle: Vec3,
}

/// One facet of the slave, brought into the master's period, and the facets that it may lie on.
pub struct Underlay<'a> {
    pub panel: Panel,
    /// That of the field in this copy of the slave.
    pub sign: f64,
    pub facets: Vec<&'a MasterFacet>,
}

/// A place in one of those facets.
#[derive(Clone, Copy)]
struct Spot<'a> {
    facet: &'a MasterFacet,
    at: InFacet,
}

/// A point of a slave's edge, and its spot.
#[derive(Clone, Copy)]
struct Waypoint<'a> {
    on_slave: InFacet,
    spot: Spot<'a>,
}

impl Spot<'_> {
    fn is_on_edge(&self) -> bool {
        self.at.min() < ROUNDING
    }
}

impl Track {
    pub fn new(complex: &Complex, joint: &Joint) -> Self {
        let (repeats, mut facets) = (complex.mesh.repeats(), Vec::new());
        let panels: Vec<Panel> = joint.masters.iter().map(|&side| complex.panel(side)).collect();
        let middle = panels.iter().map(Panel::centre).sum::<Vec3>() / panels.len() as f64;
        for Image { motion, sign } in Image::neighbourhood(&repeats) {
            for (&side, panel) in joint.masters.iter().zip(&panels) {
                let mut creases = [false; 3];
                for (edge, crease) in complex.simplices_in(1, side).zip(creases.iter_mut().rev()) {
                    *crease = joint.is_crease(edge.global);
                }
                let panel = panel.moved(&motion);
                facets.push(MasterFacet { side, bounds: panel.bounds(), panel, sign, creases });
            }
        }
        let centres: Vec<Vec3> = facets.iter().map(|facet| facet.panel.centre()).collect();
        Self { tree: BoxTree::new(&centres, |i| facets[i].bounds), facets, repeats, middle }
    }

    pub fn under(&self, slave: &Panel) -> Underlay<'_> {
        let Image { motion, sign } = Image::nearest(&self.repeats, &slave.centre(), &self.middle);
        let (panel, mut facets) = (slave.moved(&motion), Vec::new());
        let reach = panel.bounds().grown(WIDEST_GAP * panel.length());
        self.tree.search(
            &mut facets,
            |_, bounds| bounds.meets(&reach),
            |facets, i| facets.extend(Some(&self.facets[i]).filter(|own| own.bounds.meets(&reach))),
        );
        Underlay { panel, sign, facets }
    }
}

impl<'a> Underlay<'a> {
    /// The foot of one of the slave's corners. None if the master is not near it.
    pub fn foot(&self, corner: usize, on_crease: bool) -> Option<Foot> {
        let point = self.panel.corners[corner];
        let spot = self.nearest(&point, on_crease)?;
        let gap = (spot.facet.panel.point(&spot.at) - point).norm();
        let size = self.panel.length().max(spot.facet.panel.length());
        (gap <= WIDEST_GAP * size).then(|| self.foot_of(spot))
    }

    /// The path of the slave's edge between two `corners`, which have these `feet`.
    pub fn path(&self, corners: [usize; 2], feet: [Foot; 2], is_crease: bool) -> Option<Vec<Leg>> {
        let [from, to] = [0, 1].map(|end| {
            let (Foot { side, at, .. }, point) = (feet[end], self.panel.corners[corners[end]]);
            let miss = |facet: &MasterFacet| (facet.panel.point(&at) - point).norm();
            let copies = self.facets.iter().filter(|facet| facet.side == side);
            let facet = *copies.min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
            Some(Waypoint { on_slave: InFacet::ith(corners[end], 1.0), spot: Spot { facet, at } })
        });
        let mut legs = Vec::new();
        self.follow([from?, to?], is_crease, 0, &mut legs)?;
        Some(legs)
    }

    fn foot_of(&self, Spot { facet, at }: Spot) -> Foot {
        Foot { side: facet.side, at, sign: facet.sign * self.sign }
    }

    /// A point of a crease keeps to the master's creases, so that no flux passes from one face to the next.
    fn nearest(&self, point: &Vec3, on_crease: bool) -> Option<Spot<'a>> {
        let (mut least, mut nearest) = (f64::INFINITY, None);
        for &facet in &self.facets {
            if facet.bounds.distance(point) > least {
                continue;
            }
            let creases = (0..3).filter(|&corner| on_crease && facet.creases[corner]).map(Some);
            for edge in creases.chain((!on_crease).then_some(None)) {
                let at = facet.panel.nearest(point, edge);
                let gap = (facet.panel.point(&at) - point).norm();
                if gap < least {
                    (least, nearest) = (gap, Some(Spot { facet, at }));
                }
            }
        }
        nearest.or_else(|| on_crease.then(|| self.nearest(point, false))?)
    }

    /// The legs between two spots that lie in one facet, or in two that touch. Which facet has a spot on an edge
    /// is a matter of rounding, and the way must not be.
    fn way(&self, [a, b]: [Spot<'a>; 2], is_crease: bool, may_detour: bool) -> Option<Vec<Leg>> {
        let leg = |from: Spot, to: InFacet| Leg { from: self.foot_of(from), to };
        let through = |[a, b]: [Spot; 2], [out, into]: [InFacet; 2]| {
            vec![leg(a, out), leg(Spot { at: into, ..b }, b.at)]
        };
        if is_crease && a.is_on_edge() && b.is_on_edge() && !may_detour {
            let is_of_both =
                |[own, other]: &[InFacet; 2]| a.at.dot(own).min(b.at.dot(other)) > ROUNDING;
            return shared_corners(a, b).find(is_of_both).map(|corner| through([a, b], corner));
        }
        let [starts, ends] = [a, b].map(|spot| self.twins(spot));
        let pairs = || starts.iter().flat_map(|&a| ends.iter().map(move |&b| [a, b]));
        if let Some([a, b]) = pairs().find(|[a, b]| std::ptr::eq(a.facet, b.facet)) {
            return Some(vec![leg(a, b.at)]);
        }
        pairs().find_map(|[a, b]| Some(through([a, b], crossing(a, b, may_detour)?)))
    }

    /// A spot, and the same point in the other facets that have it.
    fn twins(&self, spot: Spot<'a>) -> Vec<Spot<'a>> {
        let mut twins = vec![spot];
        if spot.is_on_edge() {
            let point = spot.facet.panel.point(&spot.at);
            let rounding = ROUNDING * spot.facet.panel.length();
            for &facet in &self.facets {
                if !std::ptr::eq(facet, spot.facet) && facet.bounds.distance(&point) <= rounding {
                    let at = facet.panel.nearest(&point, None);
                    let is_there = (facet.panel.point(&at) - point).norm() <= rounding;
                    twins.extend(is_there.then_some(Spot { facet, at }));
                }
            }
        }
        twins
    }

    /// Halves a piece of an edge until its ends lie in one facet, or in two that touch.
    fn follow(
        &self,
        [from, to]: [Waypoint<'a>; 2],
        is_crease: bool,
        halvings: usize,
        legs: &mut Vec<Leg>,
    ) -> Option<()> {
        let (a, b, is_last) = (from.spot, to.spot, halvings == MOST_HALVINGS);
        // In curved facets a straight line is the wrong one over any great distance.
        let is_short = halvings >= 2 || !(self.panel.is_curved() || a.facet.panel.is_curved());
        if is_short && let Some(found) = self.way([a, b], is_crease, is_last) {
            legs.extend(found);
            return Some(());
        }
        let on_slave = Some((from.on_slave + to.on_slave) / 2.0).filter(|_| !is_last)?;
        let middle =
            Waypoint { on_slave, spot: self.nearest(&self.panel.point(&on_slave), is_crease)? };
        self.follow([from, middle], is_crease, halvings + 1, legs)?;
        self.follow([middle, to], is_crease, halvings + 1, legs)
    }
}

/// The corners that two spots' facets share, in the coordinates of each.
fn shared_corners<'a>(a: Spot<'a>, b: Spot<'a>) -> impl Iterator<Item = [InFacet; 2]> {
    let [own, other] = [a, b].map(|spot| &spot.facet.panel);
    let rounding = 1e-5 * own.length().min(other.length());
    (0..3).filter_map(move |i| {
        let j = other.corners.iter().position(|at| (at - own.corners[i]).norm() < rounding)?;
        Some([InFacet::ith(i, 1.0), InFacet::ith(j, 1.0)])
    })
}

/// Where the shortest way between two spots passes from one facet to the other, in the coordinates of each.
/// None if it passes through a third, unless it `may_detour` by a corner.
fn crossing(a: Spot, b: Spot, may_detour: bool) -> Option<[InFacet; 2]> {
    let [own, other] = [a, b].map(|spot| &spot.facet.panel);
    let mut shared = shared_corners(a, b);
    let first = shared.next()?;
    let Some(second) = shared.next() else {
        let is_there = a.at.dot(&first[0]).max(b.at.dot(&first[1])) > 1.0 - ROUNDING;
        return (is_there || may_detour).then_some(first);
    };
    // With the two facets unfolded: each spot's place along their edge, and its distance from it.
    let flat = |panel: &Panel, at: &InFacet| {
        panel.corners[0] * at.x + panel.corners[1] * at.y + panel.corners[2] * at.z
    };
    let (start, edge) = (flat(own, &first[0]), flat(own, &(second[0] - first[0])));
    let offsets = [flat(own, &a.at) - start, flat(other, &b.at) - start];
    let along = offsets.map(|offset| offset.dot(&edge) / edge.norm_squared());
    let away = offsets.map(|offset| offset.cross(&edge).norm() + f64::MIN_POSITIVE.sqrt());
    let share = (along[0] * away[1] + along[1] * away[0]) / (away[0] + away[1]);
    let is_inside = (-ROUNDING..=1.0 + ROUNDING).contains(&share);
    (is_inside || may_detour)
        .then(|| [0, 1].map(|i| first[i].lerp(&second[i], share.clamp(0.0, 1.0))))
}
