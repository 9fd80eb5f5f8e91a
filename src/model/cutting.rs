//! Making room for the bodies that carry their mesh: finding where they slide, and cutting it there.

use super::body::Carriage;
use super::carriage::Cargo;
use super::gliding::{glides, pieces};
use super::{Model, Motion};
use crate::derham::{OpenJoint, Side};
use crate::sets::{DisjointSets, Labels};
use crate::text::position;
use crate::{Error, Result, Vec3};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The surface between a body's cells and those of one other body, or of none.
struct Border {
    body: usize,
    other: Option<usize>,
    /// The body's own side of each facet, and the other.
    facets: Vec<[Side; 2]>,
}

impl Model {
    /// Lets the bodies with the indices `movers` carry their cells. To the field they are then at rest.
    pub fn carry(&mut self, movers: &[usize]) -> Result<()> {
        let mut cargo = Cargo::new(self, movers);
        take_pockets(self, &mut cargo);
        let mut cuts = Vec::new();
        for border in borders(self, &cargo) {
            cuts.extend(border.cuts(self, &cargo)?);
        }
        if !cuts.is_empty() {
            let cut = self.complex.cut_along(&cuts);
            self.complex = Arc::new(cut.map_err(|OpenJoint(place)| self.meeting_joints(&place))?);
            self.check_joints_apart()?;
        }
        for &body in movers {
            self.bodies[body].carriage = Some(Arc::new(Carriage::new(self, body, &cargo)?));
            for &region in &self.bodies[body].regions {
                self.regions[region].motion = Motion::Rest;
            }
        }
        Ok(())
    }

    fn check_joints_apart(&self) -> Result<()> {
        let complex = &self.complex;
        let own = complex.joints.iter().map(|joint| complex.vertices_on(joint.sides()));
        let mut vertices: Vec<u32> = own.flatten().collect();
        vertices.sort_unstable();
        let shared = vertices.windows(2).find(|pair| pair[0] == pair[1]);
        shared
            .map_or(Ok(()), |pair| Err(self.meeting_joints(&complex.midpoint(0, pair[0] as usize))))
    }

    fn meeting_joints(&self, place: &Vec3) -> Error {
        Error::Input(format!(
            "two sliding surfaces meet at {}. Leave a layer of air that is in no body between the bodies.",
            position(place, self.dim())
        ))
    }
}

/// Air that one body encloses goes with it, whether it is listed or not.
fn take_pockets(model: &Model, cargo: &mut Cargo) {
    let (complex, neighbours) = (&model.complex, model.complex.neighbours());
    let inner = || {
        let across = complex.sides().filter_map(|side| Some([side, neighbours.across(side)?]));
        across.chain(complex.seam.iter().copied()).map(|pair| pair.map(|side| side.cell))
    };
    let mut sets = DisjointSets::new(complex.cell_count());
    for [a, b] in inner().filter(|pair| pair.iter().all(|&cell| cargo.carriers[cell].is_none())) {
        sets.join(a as u32, b as u32);
    }
    let Labels { of: piece_of, count } = sets.labels();
    let (mut is_free, mut holders) = (vec![true; count], vec![None; count]);
    let solid = (0..complex.cell_count()).filter(|&cell| !cargo.is_air[cell]);
    for cell in solid.chain(complex.boundary.iter().map(|side| side.cell)) {
        is_free[piece_of[cell] as usize] = false;
    }
    for [cell, beyond] in inner() {
        if let (None, Some(body)) = (cargo.carriers[cell], cargo.carriers[beyond]) {
            let piece = piece_of[cell] as usize;
            is_free[piece] &= *holders[piece].get_or_insert(body) == body;
        }
    }
    for (carrier, &piece) in cargo.carriers.iter_mut().zip(&piece_of) {
        *carrier = carrier.or(holders[piece as usize].filter(|_| is_free[piece as usize]));
    }
}

fn borders(model: &Model, cargo: &Cargo) -> Vec<Border> {
    let (neighbours, mut found) = (model.complex.neighbours(), BTreeMap::<_, Vec<_>>::new());
    for side in model.complex.sides() {
        if let (Some(body), Some(beyond)) = (cargo.carriers[side.cell], neighbours.across(side))
            && cargo.carriers[beyond.cell] < Some(body)
        {
            found.entry((body, cargo.carriers[beyond.cell])).or_default().push([side, beyond]);
        }
    }
    found.into_iter().map(|((body, other), facets)| Border { body, other, facets }).collect()
}

impl Border {
    /// The slaves of each cut. A piece that glides all over needs air on one side. Of any other piece, the
    /// patches that glide through air are cut, and the rest stays attached.
    fn cuts(&self, model: &Model, cargo: &Cargo) -> Result<Vec<Vec<Side>>> {
        let complex = &model.complex;
        let sides: Vec<Side> = self.facets.iter().map(|facet| facet[0]).collect();
        let mut is_gliding = glides(complex, &sides, &model.bodies[self.body].freedom);
        if let Some(other) = self.other {
            let as_well = glides(complex, &sides, &model.bodies[other].freedom);
            is_gliding.iter_mut().zip(as_well).for_each(|(own, as_well)| *own &= as_well);
        }
        let solids =
            [Some(self.body), self.other].map(|carrier| cargo.solids_at_vertices(model, carrier));
        // A solid cell that touches a facet from the body's side (0), or from the other (1).
        let solid_at = |i: usize, side: usize| {
            complex.vertices_in(sides[i]).find_map(|vertex| solids[side][vertex.global as usize])
        };
        let mut cuts = Vec::new();
        for mut piece in pieces(complex, &sides) {
            if !piece.iter().all(|&i| is_gliding[i]) {
                piece.retain(|&i| is_gliding[i] && solid_at(i, 0).or(solid_at(i, 1)).is_none());
            }
            let slave = match [0, 1].map(|side| piece.iter().find_map(|&i| solid_at(i, side))) {
                [_, None] => 1,
                [None, Some(_)] => 0,
                [Some(own), Some(other)] => return Err(self.rubbing(model, [own, other])),
            };
            cuts.push(piece.iter().map(|&i| self.facets[i][slave]).collect::<Vec<Side>>());
        }
        cuts.retain(|cut| !cut.is_empty());
        Ok(cuts)
    }

    fn rubbing(&self, model: &Model, cells: [u32; 2]) -> Error {
        let cells = cells.map(|cell| cell as usize);
        let [own, other] = cells.map(|cell| &model.region_of(cell).name);
        let cause = match cells.iter().all(|&cell| model.materials.conducts(cell)) {
            true => {
                "A conductor that slides on another can be modelled only on a fixed mesh, if the motion \
                     leaves its shape in place. Else leave"
            }
            false => "One side of a sliding surface must be air all over. Leave",
        };
        Error::Input(format!(
            "\"{own}\" of the body \"{}\" would slide on \"{other}\", as at {}. {cause} a meshed gap between them.",
            model.bodies[self.body].name,
            position(&model.complex.mesh.centroid(cells[1]), model.dim())
        ))
    }
}
