//! The averaging P on the boundary, where it takes what the boundary condition says of B.
//!
//! A one-sided average there would let a field that flows in have no boundary condition, and
//! would smooth the layer that forms where the flow leaves. Either makes a mode grow.

use crate::Vec3;
use crate::derham::{Averaging, Complex, Side};
use crate::mesh::Location;
use nalgebra::Matrix3;

/// Where a side meets a node of the averaging.
pub struct Contact {
    pub side: Side,
    /// Of the side's cell.
    pub corner: usize,
    pub position: Vec3,
    /// Whether the boundary gives tangential E here, not tangential H.
    pub gives_e: bool,
    node: usize,
    normal: Vec3,
    /// The inverse of the cell's height above the side.
    nearness: f64,
    /// One over the number of the node's contacts with the same wall.
    share: f64,
    /// What the boundary's datum adds to the node's value.
    datum: Matrix3<f64>,
}

impl Contact {
    pub fn location(&self) -> Location {
        Location::of_corner(self.side.cell, self.corner)
    }
}

/// Each wall node's value becomes `matrix * average + the contacts' data`.
pub struct WallAverage {
    pub contacts: Vec<Contact>,
    nodes: Vec<WallNode>,
    /// The sides with H given through which the flow enters, by more than rounding.
    pub free_inflows: Vec<Side>,
}

/// A node whose average the wall changes, by this matrix.
struct WallNode {
    node: usize,
    matrix: Matrix3<f64>,
}

impl WallAverage {
    pub fn new(
        complex: &Complex,
        cells: &[u32],
        averaging: &Averaging,
        gives_e: impl Fn(&Side) -> bool,
    ) -> Self {
        let mut contacts = Vec::new();
        for &side in &complex.boundary {
            let Ok(i) = cells.binary_search(&(side.cell as u32)) else { continue };
            let gives_e = gives_e(&side);
            for corner in (0..=complex.dim()).filter(|&corner| corner != side.corner) {
                let location = Location::of_corner(side.cell, corner);
                let simplex = complex.mesh.shape(side.cell).tangent(&location.barycentric);
                let nearness = simplex.gradients[side.corner].norm();
                let (node, position) = (averaging.node(i, corner), simplex.corners[corner]);
                let normal = -simplex.gradients[side.corner] / nearness;
                contacts.push(Contact {
                    side,
                    corner,
                    position,
                    gives_e,
                    node,
                    normal,
                    nearness,
                    share: 0.0,
                    datum: Matrix3::zeros(),
                });
            }
        }
        contacts.sort_by_key(|contact| contact.node);
        for same in contacts.chunk_by_mut(|a, b| a.node == b.node) {
            for i in 0..same.len() {
                let is_alike = |other: &&Contact| {
                    other.gives_e == same[i].gives_e && other.normal.dot(&same[i].normal) > 0.7
                };
                same[i].share = 1.0 / same.iter().filter(is_alike).count() as f64;
            }
        }
        Self { contacts, nodes: Vec::new(), free_inflows: Vec::new() }
    }

    /// Adapts the rules to a flow, given alpha in each cell and beta anywhere.
    pub fn set_flow(&mut self, alpha: &[f64], beta: impl Fn(&Location) -> Vec3) {
        let enters_freely = |contact: &&Contact| {
            let beta = beta(&contact.location());
            !contact.gives_e && beta.dot(&contact.normal) < -1e-5 * beta.norm()
        };
        self.free_inflows =
            self.contacts.iter().filter(enters_freely).map(|contact| contact.side).collect();
        self.nodes.clear();
        for same in self.contacts.chunk_by_mut(|a, b| a.node == b.node) {
            // Where the flow leaves through a wall with E given, B is moved to meet
            // n x (sigma E + J_s + beta x B) = 0, as far as convection outweighs diffusion.
            let mut matrix = Matrix3::identity();
            for contact in same.iter_mut().filter(|contact| contact.gives_e) {
                let (alpha, beta) = (alpha[contact.side.cell], beta(&contact.location()));
                let scale = beta.norm_squared() + (2.0 * alpha * contact.nearness).powi(2);
                contact.datum = contact.normal.cross_matrix()
                    * (contact.share * beta.dot(&contact.normal).max(0.0) / scale);
                matrix += contact.datum * beta.cross_matrix();
            }
            // Where H is given, it sets tangential B; at an edge or a corner, all of B.
            let normals: Vec<Vec3> = same
                .iter()
                .filter(|contact| !contact.gives_e)
                .map(|contact| contact.normal)
                .collect();
            if !normals.is_empty() {
                let mean = normals.iter().sum::<Vec3>().normalize();
                let is_smooth = normals.iter().all(|normal| normal.dot(&mean) > 0.8);
                let kept = if is_smooth { mean * mean.transpose() } else { Matrix3::zeros() };
                let given = (Matrix3::identity() - kept) / normals.len() as f64;
                same.iter_mut().for_each(|contact| {
                    contact.datum = if contact.gives_e { kept * contact.datum } else { given }
                });
                matrix = kept * matrix;
            }
            if matrix != Matrix3::identity() {
                self.nodes.push(WallNode { node: same[0].node, matrix });
            }
        }
    }

    /// `data` has sigma E + J_s or B for each contact, or is empty if they are zero.
    pub fn impose(&self, data: &[Vec3], at_nodes: &mut [Vec3]) {
        self.nodes
            .iter()
            .for_each(|WallNode { node, matrix }| at_nodes[*node] = matrix * at_nodes[*node]);
        self.contacts
            .iter()
            .zip(data)
            .for_each(|(contact, value)| at_nodes[contact.node] += contact.datum * value);
    }

    /// What [`Self::impose`] multiplies a node's value by.
    pub fn matrix_at(&self, node: usize) -> Matrix3<f64> {
        let place = self.nodes.binary_search_by_key(&node, |own| own.node);
        place.map_or(Matrix3::identity(), |place| self.nodes[place].matrix)
    }

    pub fn impose_adjoint(&self, at_nodes: &mut [Vec3]) {
        self.nodes.iter().for_each(|WallNode { node, matrix }| {
            at_nodes[*node] = matrix.tr_mul(&at_nodes[*node])
        });
    }
}
