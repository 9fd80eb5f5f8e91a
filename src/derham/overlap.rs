//! How the two sides of each joint lie on each other, with the mesh in one position.
//!
//! The slave takes the master's A along each of its edges, and so the master's flux through each facet. That
//! alone leaves an error at the joint that no refinement removes. So each facet also takes the first moments of
//! the master's normal B. At second order those are its facet functions. At first order they shift the mean B of
//! its cell.

use super::Side;
use crate::Vec3;
use crate::mesh::InFacet;
use std::collections::BTreeMap;

/// What the slaves of all joints lie on.
#[derive(Default)]
pub struct Overlap {
    /// By the slaves' vertices.
    pub feet: BTreeMap<u32, Foot>,
    pub(super) paths: Vec<EdgePath>,
    pub(super) moments: Vec<FacetMoments>,
    /// At first order, ascending.
    pub(super) shifts: Vec<MeanShift>,
}

/// In 3D: the way on the master that a slave's edge takes.
pub(super) struct EdgePath {
    pub edge: u32,
    pub legs: Vec<Leg>,
}

/// The coefficients of a slave facet's functions, as sums over the master's unknowns of B.
pub(super) struct FacetMoments {
    pub side: Side,
    pub terms: Vec<MomentShare>,
}

/// What one unknown of B adds to each coefficient.
pub(super) struct MomentShare {
    pub master: Side,
    /// 0 for the master's flux, and then its facet's functions.
    pub function: usize,
    pub weights: [f64; 2],
}

/// What the master's fluxes add to the B of a slave's cell.
pub(super) struct MeanShift {
    pub cell: usize,
    pub terms: Vec<FluxShare>,
}

/// The B that goes with a unit flux through a facet of the master.
pub(super) struct FluxShare {
    pub master: Side,
    pub field: Vec3,
}

/// A place where the slave of a joint has left its master.
#[derive(Debug)]
pub struct OpenJoint(pub Vec3);

/// A place on the master.
#[derive(Clone, Copy)]
pub struct Foot {
    pub side: Side,
    pub at: InFacet,
    /// The factor from the master's field there to the slave's.
    pub sign: f64,
}

/// A straight piece of a path, within one facet.
pub struct Leg {
    pub from: Foot,
    pub to: InFacet,
}
