//! Whether a motion leaves the materials in place, as a fixed mesh needs.

use super::gliding::glides;
use super::{Freedom, Model, Motion, Region};
use crate::derham::Side;
use crate::materials::FAINT_REMANENCE;
use crate::mesh::{Bounds, Image};
use crate::{Result, Vec3};
use nalgebra::{Matrix3, Rotation3};

/// Amounts that no symmetry of a real part repeats after.
const ODD_AMOUNTS: [f64; 3] = [0.37, -1.13, 2.3];

/// Why a fixed mesh cannot follow a region's motion, and a place that shows it.
#[derive(Clone, Copy, Debug)]
pub enum Displacement {
    /// Its surface moves into another material.
    Surface(Vec3),
    /// Its remanence would have to move or turn with it.
    Remanence(Vec3),
    /// Its conductivity or permeability varies along the motion.
    Material(Vec3),
}

impl Model {
    /// A region's velocities when bodies have unit speed: at the start, and later, since a flow may
    /// start from rest.
    pub fn sample_velocities(&self, region: &Region, points: &[Vec3]) -> Result<[Vec<Vec3>; 2]> {
        let at = |time| self.velocities(region, points, time, &vec![1.0; self.bodies.len()]);
        Ok([at(0.0)?, at(0.382 * self.timing.end)?])
    }

    /// For each region, its sides against another material or another impressed current.
    pub fn interfaces(&self) -> Vec<Vec<Side>> {
        let (complex, mut interfaces) = (&self.complex, vec![Vec::new(); self.regions.len()]);
        let (sources, region) = (self.source_labels(), |cell| self.materials.region[cell] as usize);
        let differ = |a, b| !self.materials.alike(a, b) || sources[region(a)] != sources[region(b)];
        if (0..complex.cell_count()).any(|cell| differ(0, cell)) {
            let neighbours = complex.neighbours();
            let is_interface = |side: &Side| {
                neighbours.across(*side).is_some_and(|beyond| differ(side.cell, beyond.cell))
            };
            // Across a seam a remanence may turn or be reversed, which the search inside a region sees.
            let across_seam = complex.seam.iter().filter(|[a, b]| {
                !self
                    .materials
                    .agree_but_for_remanence(&[a, b].map(|own| self.materials.of_cell(own.cell)))
                    || sources[region(a.cell)] != sources[region(b.cell)]
            });
            for side in complex.sides().filter(is_interface).chain(across_seam.flatten().copied()) {
                interfaces[region(side.cell)].push(side);
            }
        }
        interfaces
    }

    /// For each region, its own index if it has an impressed current.
    pub fn source_labels(&self) -> Vec<Option<usize>> {
        let regions = self.regions.iter().enumerate();
        regions.map(|(index, region)| self.is_fed(region).then_some(index)).collect()
    }

    /// The region's motion, if it is that of a rigid body.
    pub fn rigid_motion(&self, region: &Region) -> Result<Option<Freedom>> {
        if let Motion::Body(body) = region.motion {
            return Ok(Some(self.bodies[body].freedom));
        }
        let (mesh, cells) = (&self.complex.mesh, self.moving_cells_of(region).collect::<Vec<_>>());
        let within = |&cell: &u32| {
            let centroid = mesh.centroid(cell as usize);
            mesh.corners(cell as usize).map(|corner| centroid.lerp(&corner, 0.2))
        };
        let points = self.complex.some_of(&cells, 1000).iter().flat_map(within).collect();
        let points = self.complex.all_points(points);
        let samples = self.sample_velocities(region, &points)?;
        let moving = samples.iter().find(|sample| sample.iter().any(|v| *v != Vec3::zeros()));
        Ok(moving.and_then(|velocities| fit_rigid(&points, velocities)))
    }

    /// What a region's motion would carry to another place, given its `interface`.
    pub fn displacement(
        &self,
        region: &Region,
        interface: &[Side],
    ) -> Result<Option<Displacement>> {
        if !self.moves(region) {
            return Ok(None);
        }
        let rigid = if self.is_plain(region) { None } else { self.rigid_motion(region)? };
        let inside = rigid.and_then(|freedom| self.displacement_inside(region, &freedom));
        Ok(inside.or(self.crossing(region, interface)?.map(Displacement::Surface)))
    }

    /// Whether a fixed mesh would be wrong for the body with this index. With `is_staircase`, a turning part whose
    /// surface is round to within a cell counts as round.
    pub fn must_move_mesh(&self, index: usize, is_staircase: bool) -> bool {
        let (body, mut interfaces) = (&self.bodies[index], self.interfaces());
        if !body.moves() && body.start == 0.0 {
            return false;
        }
        body.regions.iter().any(|&index| {
            let (sides, region) = (std::mem::take(&mut interfaces[index]), &self.regions[index]);
            let is_crossed =
                self.ranks().any(glides(&self.complex, &sides, &body.freedom).contains(&false));
            let is_round = || {
                self.cells_turned_out(index, &body.freedom)
                    < self.complex.count_of(sides.iter().map(|side| side.cell)) / 2
            };
            is_crossed && !(is_staircase && is_round())
                || !self.is_plain(region)
                    && self.displacement_inside(region, &body.freedom).is_some()
        })
    }

    fn is_plain(&self, region: &Region) -> bool {
        let (materials, first) = (&self.materials, self.complex.first_of(&region.cells));
        let first = self.ranks().first(first.map(|cell| materials.of_cell(cell as usize)));
        !self.has_cell_in(region, |cell| {
            materials.remanence(cell) != Vec3::zeros()
                || first.is_some_and(|first| !materials.agree(&[first, materials.of_cell(cell)]))
        })
    }

    /// How many of a region's cells a turn takes out of it. A slide takes all, sooner or later.
    fn cells_turned_out(&self, region: usize, freedom: &Freedom) -> usize {
        let (mesh, Freedom::Turn { centre, .. }) = (&self.complex.mesh, freedom) else {
            return usize::MAX;
        };
        let cells = self.regions[region].cells.iter().map(|&cell| cell as usize);
        let (cells, middle) = (cells.filter(|&cell| self.complex.owns(cell)), mesh.middle());
        let count = |amount: f64| {
            let motion = freedom.by(amount);
            let landing = |cell: usize| {
                let turned = motion.of_point(&mesh.nearest_image(mesh.centroid(cell), centre));
                mesh.nearest_image(turned, &middle)
            };
            let landings: Vec<Vec3> = cells.clone().map(landing).collect();
            let regions =
                self.complex.look_up(&landings, |cell| self.materials.region[cell] as usize);
            self.ranks().total(regions.into_iter().flatten().filter(|&own| own != region).count())
        };
        ODD_AMOUNTS.map(count).into_iter().max().unwrap_or(0)
    }

    /// A place where a body's `current_density` is not what the motion would carry there.
    pub fn displaced_current(&self, region: &Region) -> Result<Option<Vec3>> {
        let (Motion::Body(body), Some(field)) = (&region.motion, &region.current_density) else {
            return Ok(None);
        };
        let (mesh, freedom) = (&self.complex.mesh, self.bodies[*body].freedom);
        let step = match freedom {
            Freedom::Turn { .. } => ODD_AMOUNTS[0],
            Freedom::Slide { .. } => 0.1 * ODD_AMOUNTS[0] * mesh.diameter(),
        };
        let (points, motion, time) = (
            self.complex.some_centroids(&region.cells, 200),
            freedom.by(step),
            0.382 * self.timing.end,
        );
        let moved: Vec<Vec3> = points.iter().map(|point| motion.of_point(point)).collect();
        // A formula need not have a value outside its region.
        let (here, Ok(there)) = (field.sample(&points, time)?, field.sample(&moved, time)) else {
            return Ok(None);
        };
        let size = here.iter().map(Vec3::norm).fold(0.0, f64::max);
        let differs = |&i: &usize| (motion.of_vector(&here[i]) - there[i]).norm() > 0.01 * size;
        Ok((0..points.len()).find(differs).filter(|_| self.moves(region)).map(|i| points[i]))
    }

    fn crossing(&self, region: &Region, interface: &[Side]) -> Result<Option<Vec3>> {
        let (complex, is_body) = (&self.complex, matches!(region.motion, Motion::Body(_)));
        let moves = |side: &Side| is_body || self.materials.conducts(side.cell);
        let sides: Vec<Side> = interface.iter().copied().filter(moves).collect();
        let place = |&side: &Side| complex.midpoint(complex.dim() - 1, complex.facet(side));
        Ok(self.ranks().first_point(self.crossed(region, &sides)?.first().map(place)))
    }

    /// Those of a region's `sides` that its velocity passes through.
    pub fn crossed(&self, region: &Region, sides: &[Side]) -> Result<Vec<Side>> {
        let mesh = &self.complex.mesh;
        let just_inside = |side: &Side| {
            let simplex = mesh.simplex(side.cell);
            let centroid = simplex.point(&simplex.centre());
            centroid + (centroid - simplex.corners[side.corner]) * (0.99 / mesh.dim as f64)
        };
        let points: Vec<Vec3> = sides.iter().map(just_inside).collect();
        let samples = self.sample_velocities(region, &points)?;
        // Where the flow is slow beside that in the region, the sides' distance from it decides.
        let inside = mesh.centroids(&sides.iter().map(|side| side.cell as u32).collect::<Vec<_>>());
        let fastest = self
            .sample_velocities(region, &inside)?
            .map(|velocities| velocities.iter().map(Vec3::norm).fold(0.0, f64::max));
        let fastest = self.ranks().max(fastest);
        // Facets stand in for curved surfaces, so some crossing is only the mesh's.
        let crosses = |&i: &usize| {
            let normal = mesh.simplex(sides[i].cell).facet_normal(sides[i].corner).normalize();
            samples.iter().zip(fastest).any(|(velocities, fastest)| {
                velocities[i].dot(&normal).abs() > (0.4 * velocities[i].norm()).max(0.2 * fastest)
            })
        };
        Ok((0..sides.len()).filter(crosses).map(|i| sides[i]).collect())
    }

    /// Moves some of the region's cells rigidly, and compares them with the cells that they reach.
    fn displacement_inside(&self, region: &Region, freedom: &Freedom) -> Option<Displacement> {
        let (mesh, materials) = (&self.complex.mesh, &self.materials);
        let (Bounds { low, high }, repeats, middle) =
            (mesh.bounds(), mesh.repeats(), mesh.middle());
        let (mut moves, mut landings) = (Vec::new(), Vec::new());
        for cell in self.complex.some_of(&region.cells, 200) {
            let (cell, point) = (cell as usize, mesh.centroid(cell as usize));
            for amount in ODD_AMOUNTS {
                let (moved, rotation) = match *freedom {
                    Freedom::Turn { axis, centre } => {
                        let rotation = Rotation3::new(axis * amount);
                        (
                            centre + rotation * (mesh.nearest_image(point, &centre) - centre),
                            rotation,
                        )
                    }
                    Freedom::Slide { direction } => {
                        let length = direction.abs().dot(&(high - low));
                        (point + direction * (0.1 * amount * length), Rotation3::identity())
                    }
                };
                let back = Image::nearest(&repeats, &moved, &middle);
                moves.push((cell, back.of_field(&(rotation * materials.remanence(cell)))));
                landings.push(back.motion.of_point(&moved));
            }
        }
        let read =
            |cell: usize| (materials.of_cell(cell), <[f64; 3]>::from(materials.remanence(cell)));
        let (mut tried, mut faults) = (0, Vec::new());
        for ((cell, carried), found) in moves.into_iter().zip(self.complex.look_up(&landings, read))
        {
            let Some((there, found)) = found else { continue };
            let together = match (&region.motion, &self.regions[there.region as usize].motion) {
                (Motion::Body(own), Motion::Body(other)) => own == other,
                _ => there.region == materials.region[cell],
            };
            if !together {
                continue;
            }
            tried += 1;
            let is_of_remanence =
                (carried - Vec3::from(found)).norm() > (0.5 * carried.norm()).max(FAINT_REMANENCE);
            if is_of_remanence
                || !materials.agree_but_for_remanence(&[materials.of_cell(cell), there])
            {
                faults.push((is_of_remanence, <[f64; 3]>::from(mesh.centroid(cell))));
            }
        }
        // A few cells reach the next layer of a part only because the layers are faceted.
        let is_common = 5 * self.ranks().total(faults.len()) > self.ranks().total(tried);
        self.ranks().first(faults.first().copied()).filter(|_| is_common).map(|fault| match fault {
            (true, place) => Displacement::Remanence(place.into()),
            (false, place) => Displacement::Material(place.into()),
        })
    }
}

/// The slide or the turn that has these velocities, if there is one.
fn fit_rigid(points: &[Vec3], velocities: &[Vec3]) -> Option<Freedom> {
    let mean = |values: &[Vec3]| values.iter().sum::<Vec3>() / values.len() as f64;
    let (middle, drift) = (mean(points), mean(velocities));
    // As in mechanics: the angular velocity is the momentum over the inertia.
    let (mut inertia, mut momentum) = (Matrix3::zeros(), Vec3::zeros());
    for (point, velocity) in points.iter().zip(velocities) {
        let arm = point - middle;
        inertia += Matrix3::identity() * arm.norm_squared() - arm * arm.transpose();
        momentum += arm.cross(&(velocity - drift));
    }
    let spin = inertia.try_inverse()? * momentum;
    let rounding = 1e-6 * velocities.iter().map(Vec3::norm).fold(0.0, f64::max);
    let fits =
        |(point, v): (&Vec3, &Vec3)| (drift + spin.cross(&(point - middle)) - v).norm() <= rounding;
    if !points.iter().zip(velocities).all(fits) {
        return None;
    }
    let Bounds { low, high } = Bounds::round(points.iter().copied());
    if spin.norm() * (high - low).norm() <= rounding {
        return Some(Freedom::Slide { direction: drift.normalize() });
    }
    let (axis, centre) = (spin.normalize(), middle + spin.cross(&drift) / spin.norm_squared());
    (axis.dot(&drift).abs() <= rounding).then_some(Freedom::Turn { axis, centre })
}
