//! A random model, in SI units and in its own frame. A new feature gets its line at the end of
//! `draw`, so that each seed keeps the rest of its model.

use super::dice::Dice;
use super::grid::{Brick, Grid, WIDTH};
use nalgebra::Vector3;

pub type Vec3 = Vector3<f64>;

/// From this seed on, models have a body that carries its mesh, reversed periodic sides or an axis.
pub const FIRST_MACHINE: u64 = 1_000_000;
/// From this one on, iron saturates, coils have voltages and circuits, and there are solid ones. Every other model
/// has the features above too.
pub const FIRST_DRIVEN: u64 = 2_000_000;
/// From this one on there is a fluid, on a fixed mesh of first order. Every other model has iron and circuits too.
pub const FIRST_FLUID: u64 = 3_000_000;

#[derive(Clone, Debug)]
pub struct Recipe {
    pub grid: Grid,
    /// The first is the air, and the second the plate or rotor.
    pub parts: Vec<Part>,
    pub coils: Vec<Coil>,
    /// A solid conductor along z.
    pub bar: Option<Coil>,
    pub motion: Motion,
    pub walls: Walls,
    /// The applied or the initial field, in tesla.
    pub applied: f64,
    pub applied_course: Course,
    /// That of a sheared plate, and of a fluid's inlet.
    pub flow_course: Course,
    pub initial: Initial,
    pub step: f64,
    pub steps: f64,
    pub is_adaptive: bool,
    pub method: &'static str,
    pub order: u8,
    pub scheme: &'static str,
    pub solver: &'static str,
    pub solver_tolerance: f64,
    pub carries_mesh: bool,
    pub is_antiperiodic: bool,
    /// Whether it is axisymmetric, about the side `ymin`.
    pub is_revolved: bool,
}

#[derive(Clone, Debug)]
pub struct Part {
    pub name: String,
    pub bricks: Vec<Brick>,
    pub conductivity: f64,
    /// Whether a formula varies the conductivity across the motion.
    pub is_graded: bool,
    pub permeability: f64,
    /// The polarisation at which it saturates, in tesla.
    pub saturation: Option<f64>,
    pub remanence: Vec3,
    /// An impressed current density along z.
    pub feed: Option<(f64, Course)>,
    pub moves: bool,
    pub fluid: Option<Fluid>,
    /// The brick that its torque is taken about.
    pub pivot: Brick,
}

#[derive(Clone, Debug)]
pub struct Coil {
    pub part: usize,
    pub return_part: Option<usize>,
    pub current: f64,
    pub course: Course,
    pub drive: Drive,
}

#[derive(Clone, Copy, Debug)]
pub struct Fluid {
    pub density: f64,
    pub viscosity: f64,
    /// That of its first flow, and of its inlet.
    pub speed: f64,
    /// The body force, which varies across the flow.
    pub force: (f64, Course),
    pub slips: bool,
    /// Whether it enters at `xmin` and leaves at `xmax`.
    pub passes: bool,
}

/// What feeds a coil. A voltage is its `current` times the resistance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drive {
    Current,
    Voltage {
        resistance: f64,
    },
    /// From a charged capacitor, perhaps through a switch and with a diode across the coil.
    Capacitor {
        resistance: f64,
        capacitance: f64,
        is_switched: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    Constant,
    Sine,
    Ramp,
    /// The ramp, from a file where the key allows one.
    Table,
}

/// Speeds are in m/s, at the rim of a rotor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Rest,
    Rigid(f64),
    Sheared(f64),
    Driven(f64, Course),
    Free { speed: f64, inertia: f64, load: f64, damping: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Walls {
    Conducting,
    Magnetic,
    /// One conducting side.
    Mixed,
    Potential,
    /// One side with an applied potential, and the others magnetic.
    PotentialAbove,
    GivenH,
    GivenE,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Initial {
    Zero,
    Magnetostatic,
    Uniform,
    Potential,
}

impl Part {
    pub fn air(name: &str, bricks: Vec<Brick>) -> Self {
        Self {
            name: name.into(),
            pivot: bricks[0],
            bricks,
            conductivity: 0.0,
            is_graded: false,
            permeability: 1.0,
            saturation: None,
            remanence: Vec3::zeros(),
            feed: None,
            moves: false,
            fluid: None,
        }
    }
}

const COURSES: [Course; 4] = [Course::Constant, Course::Sine, Course::Ramp, Course::Table];

impl Recipe {
    pub fn draw(seed: u64) -> Self {
        let dice = &mut Dice(seed);
        let grid = Grid::draw(dice);
        let walls = dice.pick(&[
            Walls::Conducting,
            Walls::Conducting,
            Walls::Magnetic,
            Walls::Mixed,
            Walls::Potential,
            Walls::PotentialAbove,
            Walls::GivenH,
            Walls::GivenE,
        ]);
        let initial = match walls {
            Walls::Potential | Walls::PotentialAbove => {
                dice.pick(&[Initial::Zero, Initial::Magnetostatic])
            }
            _ => dice.pick(&[
                Initial::Zero,
                Initial::Magnetostatic,
                Initial::Uniform,
                Initial::Potential,
            ]),
        };
        let mut recipe = Self {
            parts: vec![Part::air("air", grid.bricks())],
            coils: Vec::new(),
            bar: None,
            motion: draw_motion(dice),
            applied: dice.between(0.02, 0.3),
            applied_course: dice.pick(&COURSES),
            step: dice.magnitude(1e-4, 0.1),
            flow_course: Course::Sine,
            steps: 3.0,
            is_adaptive: dice.chance(0.2),
            method: dice.pick(&["bdf2", "backward_euler"]),
            scheme: dice.pick(&["corrected", "corrected", "safe", "galerkin"]),
            solver: dice.pick(&["auto", "direct", "iterative"]),
            solver_tolerance: 1e-11,
            order: if seed % 5 == 2 { 2 } else { 1 },
            grid,
            walls,
            initial,
            carries_mesh: false,
            is_antiperiodic: false,
            is_revolved: false,
        };
        let is_driven = seed >= FIRST_DRIVEN && (seed < FIRST_FLUID || seed % 2 == 1);
        if (FIRST_MACHINE..FIRST_FLUID).contains(&seed) && (seed < FIRST_DRIVEN || seed % 2 == 1) {
            recipe.make_machine(dice);
        }
        recipe.parts[0].permeability = dice.pick(&[1.0, 1.0, 1.000_000_4]);
        let bricks = if recipe.stretches() {
            recipe.grid.loose_bricks()
        } else {
            recipe.grid.moving_bricks()
        };
        let plate = recipe.add("plate", bricks).unwrap();
        (plate.moves, plate.is_graded) = (true, dice.chance(0.2));
        (plate.conductivity, plate.permeability) =
            dice.pick(&[(3.5e7, 1.000_021), (5.8e7, 1.0), (1.4e6, 1.05), (2e6, 30.0)]);
        if recipe.carries_mesh {
            recipe.make_room(dice);
        }
        if dice.chance(0.5) || is_driven {
            recipe.add_coil(dice);
        }
        if dice.chance(0.3) {
            recipe.add_feed(dice);
        }
        for block in 0..1 + dice.below(3) {
            recipe.add_block(&format!("block{block}"), block == 0, dice);
        }
        // Air as it is given for solvers that need some conductivity everywhere.
        recipe.parts[0].conductivity = dice.pick(&[0.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
        recipe.grid.thinning = dice.pick(&[1.0, 1.0, 1.0, 23.0, 110.0]);
        if is_driven {
            recipe.make_driven(dice);
        }
        if seed >= FIRST_FLUID {
            recipe.add_fluid(dice);
        }
        recipe
    }

    /// The plate melts, or else a pool of the air is filled.
    fn add_fluid(&mut self, dice: &mut Dice) {
        (self.order, self.scheme) =
            (1, if self.scheme == "safe" { "corrected" } else { self.scheme });
        let melts = dice.chance(0.7) || matches!(self.motion, Motion::Free { .. });
        // The flow crosses up to a few cells in a step.
        let speed = dice.magnitude(0.01, 2.0) * WIDTH / self.step;
        let density = dice.pick(&[900.0, 6400.0, 13500.0]);
        let fluid = Fluid {
            density,
            viscosity: density * speed * WIDTH / dice.magnitude(0.1, 300.0),
            speed,
            force: (dice.pick(&[0.0, 1.0]) * density * speed / self.end(), dice.pick(&COURSES)),
            slips: dice.chance(0.3),
            passes: melts && !self.grid.is_round && !self.grid.periodic[0] && dice.chance(0.7),
        };
        let part = if melts {
            self.motion = Motion::Rest;
            &mut self.parts[1]
        } else {
            let pool = self.grid.block(dice.pick(&self.parts[0].bricks), [3, 2, 2]);
            self.add("pool", pool).unwrap()
        };
        (part.fluid, part.moves, part.saturation, part.permeability) =
            (Some(fluid), false, None, 1.0);
        part.conductivity = dice.pick(&[0.0, 5.0, 1e6, 3.3e6, 1e7]);
    }

    /// With other courses in time for its `sources`, and for its `motions`.
    pub fn with_courses(
        &self,
        sources: impl Fn(Course) -> Course,
        motions: impl Fn(Course) -> Course,
    ) -> Self {
        let mut new = self.clone();
        (new.applied_course, new.flow_course) =
            (sources(self.applied_course), motions(self.flow_course));
        new.coils
            .iter_mut()
            .chain(&mut new.bar)
            .for_each(|coil| coil.course = sources(coil.course));
        for part in &mut new.parts {
            part.feed.iter_mut().for_each(|feed| feed.1 = sources(feed.1));
            part.fluid.iter_mut().for_each(|fluid| fluid.force.1 = motions(fluid.force.1));
        }
        if let Motion::Driven(_, course) = &mut new.motion {
            *course = motions(*course);
        }
        new
    }

    pub fn fluid(&self) -> Option<Fluid> {
        self.parts.iter().find_map(|part| part.fluid)
    }

    fn make_driven(&mut self, dice: &mut Dice) {
        for part in self.parts.iter_mut().filter(|part| part.permeability > 2.0) {
            part.saturation = Some(dice.between(0.05, 1.5));
        }
        let has_wall = matches!(self.walls, Walls::Conducting | Walls::Mixed | Walls::Potential);
        // About the impedance of ten turns in a step.
        let depth = if self.dim_of_totals() == 3 { 3.0 * WIDTH } else { 1.0 };
        let resistance = dice.magnitude(0.1, 10.0) * 1e-4 * depth / self.step;
        let (capacitance, is_switched) =
            (dice.magnitude(1.0, 10.0) * self.step / resistance, dice.chance(0.5));
        let drive = dice.pick(&[
            Drive::Voltage { resistance },
            Drive::Capacitor { resistance, capacitance, is_switched },
        ]);
        for coil in self
            .coils
            .iter_mut()
            .filter(|coil| has_wall || coil.return_part.is_some() || self.grid.dim == 3)
        {
            coil.drive = drive;
        }
        // The balance's test does not know of the first-order steps that follow a switch.
        self.method = if is_switched { "backward_euler" } else { self.method };
        if has_wall && (self.grid.dim == 2 || self.walls != Walls::Mixed) {
            self.add_bar(resistance / 100.0, dice);
        }
    }

    /// A column that touches nothing but air.
    fn add_bar(&mut self, resistance: f64, dice: &mut Dice) {
        let (grid, air) = (&self.grid, &self.parts[0].bricks);
        let is_clear = |&[i, j, _]: &Brick| {
            let round =
                grid.block([i.saturating_sub(1), j.saturating_sub(1), 0], [3, 3, grid.counts[2]]);
            let is_inside =
                (1..grid.counts[0] - 1).contains(&i) && (1..grid.counts[1] - 1).contains(&j);
            let is_beside = |brick: &&Brick| brick[0] == i || brick[1] == j;
            is_inside && round.iter().filter(is_beside).all(|brick| air.contains(brick))
        };
        let places: Vec<Brick> = air.iter().copied().filter(is_clear).collect();
        if places.is_empty() {
            return;
        }
        let [i, j, _] = dice.pick(&places);
        let (part, column) = (self.parts.len(), grid.block([i, j, 0], [1, 1, grid.counts[2]]));
        self.add("bar", column).unwrap().conductivity = dice.pick(&[5e6, 5.8e7]);
        let (current, course) = (dice.pick(&[0.0, 500.0]), dice.pick(&COURSES));
        let drive = dice.pick(&[Drive::Current, Drive::Voltage { resistance }]);
        self.bar = Some(Coil { part, return_part: None, current, course, drive });
    }

    /// Whether the field is proportional to its sources.
    pub fn is_linear(&self) -> bool {
        self.parts.iter().all(|part| part.saturation.is_none() && part.fluid.is_none())
            && !self
                .coils
                .iter()
                .any(|coil| matches!(coil.drive, Drive::Capacitor { is_switched: true, .. }))
    }

    /// The coil's capacitance, if it has one.
    pub fn capacitance(&self) -> Option<f64> {
        self.coils.iter().find_map(|coil| match coil.drive {
            Drive::Capacitor { capacitance, .. } => Some(capacitance),
            _ => None,
        })
    }

    /// Draws those features, and leaves out the walls and starts that they refuse.
    fn make_machine(&mut self, dice: &mut Dice) {
        let grid = &mut self.grid;
        self.is_revolved = grid.dim == 2 && !grid.is_round && dice.chance(0.4);
        self.is_antiperiodic = grid.periodic == [true, false, false] && dice.chance(0.4);
        let is_symmetric = self.is_revolved || self.is_antiperiodic;
        self.carries_mesh = !is_symmetric || dice.chance(0.5);
        if is_symmetric || self.walls == Walls::GivenE {
            self.walls = dice.pick(&[Walls::Conducting, Walls::Magnetic]);
        }
        let may_end_on_conductor = grid.dim == 3 && self.walls == Walls::Conducting;
        if is_symmetric
            || self.initial == Initial::Uniform && (grid.periodic[0] || may_end_on_conductor)
        {
            self.initial = dice.pick(&[Initial::Zero, Initial::Magnetostatic]);
        }
        if grid.is_round {
            (grid.counts[0], grid.counts[1]) = (8, 8);
            self.parts[0].bricks = grid.bricks();
        }
        while self.carries_mesh && !matches!(self.motion, Motion::Driven(..) | Motion::Free { .. })
        {
            self.motion = draw_motion(dice);
        }
        // The steps must follow a swing in the field, or a body has several places to go.
        if let (Motion::Free { inertia, .. }, true) = (&mut self.motion, self.carries_mesh) {
            *inertia += 1e7 * self.step.powi(2);
        }
    }

    /// Keeps a gap round the plate, which may now be a magnet.
    fn make_room(&mut self, dice: &mut Dice) {
        let (grid, plate) = (&self.grid, &mut self.parts[1]);
        if plate.permeability < 2.0 && dice.chance(0.5) {
            plate.remanence =
                Vec3::from_fn(|i, _| dice.between(-1.0, 1.0) * f64::from(i < grid.dim));
        }
        let is_near = |own: &Brick, other: &Brick| {
            (0..3).all(|i| {
                own[i].abs_diff(other[i]) <= 1
                    || grid.periodic[i] && own[i].abs_diff(other[i]) == grid.counts[i] - 1
            })
        };
        let mut gap = grid.bricks();
        gap.retain(|own| plate.bricks.iter().any(|other| is_near(own, other)));
        self.add("gap", gap);
    }

    /// Whether the plate is a block that moves between stops, and stretches its gap.
    pub fn stretches(&self) -> bool {
        self.carries_mesh && !self.grid.is_round && !self.grid.periodic[0]
    }

    /// A part of those `bricks` that are still air.
    fn add(&mut self, name: &str, mut bricks: Vec<Brick>) -> Option<&mut Part> {
        bricks.retain(|brick| self.parts[0].bricks.contains(brick));
        self.parts[0].bricks.retain(|brick| !bricks.contains(brick));
        self.parts.extend((!bricks.is_empty()).then(|| Part::air(name, bricks)));
        self.parts.last_mut().filter(|part| part.name == name)
    }

    fn add_block(&mut self, name: &str, is_first: bool, dice: &mut Dice) {
        let size = [(); 3].map(|()| 1 + dice.below(2));
        let (bricks, dim) =
            (self.grid.block(dice.pick(&self.parts[0].bricks), size), self.grid.dim);
        let block = self.add(name, bricks).unwrap();
        block.conductivity = dice.pick(&[0.0, 0.0, 1.0, 6.7e5, 5.8e7]);
        block.permeability = dice.pick(&[1.0, 1.05, 1.2, 1000.0]);
        if is_first && block.permeability < 2.0 || dice.chance(0.2) {
            block.permeability = block.permeability.min(1.2);
            block.remanence = Vec3::from_fn(|i, _| dice.between(-1.0, 1.0) * f64::from(i < dim));
        } else if block.conductivity > 1.0 && dice.chance(0.3) {
            block.feed = Some((dice.between(1e6, 1e7), dice.pick(&COURSES)));
        }
    }

    fn add_coil(&mut self, dice: &mut Dice) {
        let (current, course) = (dice.between(10.0, 100.0), dice.pick(&COURSES));
        let mut coil = Coil {
            part: self.parts.len(),
            return_part: None,
            current,
            course,
            drive: Drive::Current,
        };
        if self.grid.dim == 3 {
            // A ring of eight bricks, in a layer above the plate.
            let counts = self.grid.counts;
            let corner = [
                dice.below(counts[0] - 2),
                counts[1] - 1 - dice.below(2),
                dice.below(counts[2] - 2),
            ];
            let mut ring = self.grid.block(corner, [3, 1, 3]);
            ring.retain(|brick| *brick != [corner[0] + 1, corner[1], corner[2] + 1]);
            if !ring.iter().all(|brick| self.parts[0].bricks.contains(brick)) {
                return;
            }
            self.add("winding", ring);
        } else {
            self.add("winding", vec![dice.pick(&self.parts[0].bricks)]);
            if dice.chance(0.7) {
                coil.return_part = Some(self.parts.len());
                self.add("return", vec![dice.pick(&self.parts[0].bricks)]);
            }
        }
        self.coils.push(coil);
    }

    /// A column along z. In 3D its first brick may feed a conductor that forms the rest.
    fn add_feed(&mut self, dice: &mut Dice) {
        let [i, j, _] = dice.pick(&self.parts[0].bricks);
        let mut column = self.grid.block([i, j, 0], [1, 1, self.grid.counts[2]]);
        if !column.iter().all(|brick| self.parts[0].bricks.contains(brick)) {
            return;
        }
        if self.grid.dim == 3 && dice.chance(0.6) {
            self.add("lead", column.split_off(1)).unwrap().conductivity = 5.8e7;
        }
        let feed = self.add("feed", column).unwrap();
        feed.conductivity = dice.pick(&[0.0, 0.0, 1.0, 1e4]);
        feed.feed = Some((dice.between(1e6, 1e7), dice.pick(&COURSES)));
    }

    pub fn is_wound(&self, part: usize) -> bool {
        self.coils
            .iter()
            .chain(&self.bar)
            .any(|coil| coil.part == part || coil.return_part == Some(part))
    }

    pub fn dim_of_totals(&self) -> usize {
        if self.is_revolved { 3 } else { self.grid.dim }
    }

    pub fn end(&self) -> f64 {
        self.steps * self.step
    }

    /// A length that turns the plate's speed into the rotor's, and its force into a torque.
    pub fn lever(&self) -> f64 {
        if self.grid.is_round { 2.0 * WIDTH } else { 1.0 }
    }
}

fn draw_motion(dice: &mut Dice) -> Motion {
    let speed = dice.magnitude(0.1, 5.0) * dice.pick(&[1.0, -1.0]);
    let inertia = dice.magnitude(1e-3, 10.0);
    let free = Motion::Free {
        speed: dice.pick(&[speed, speed, 0.0]),
        inertia,
        load: dice.pick(&[0.0, 5.0 * inertia]),
        damping: dice.pick(&[0.0, 3.0 * inertia]),
    };
    let driven = Motion::Driven(speed, dice.pick(&COURSES));
    dice.pick(&[Motion::Rest, Motion::Rigid(speed), Motion::Sheared(speed), driven, free, free])
}
