//! The shapes of elements, Gmsh's numbers for them, and how each is split into simplices.

/// The shape of an element, whatever its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shape {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Pyramid,
    Prism,
    Hexahedron,
}

/// Each shape's type numbers with their numbers of nodes, of which the corners come first.
#[rustfmt::skip]
const TYPES: [(Shape, &[(i64, usize)]); 8] = [
    (Shape::Point, &[(15, 1)]),
    (Shape::Line, &[(1, 2), (8, 3), (26, 4), (27, 5), (28, 6)]),
    (Shape::Triangle, &[(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)]),
    (Shape::Quadrilateral, &[(3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20)]),
    (Shape::Tetrahedron, &[(4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (137, 16), (32, 22), (33, 28)]),
    (Shape::Pyramid, &[(7, 5), (14, 14), (19, 13), (118, 30), (119, 55), (120, 91), (125, 21)]),
    (Shape::Prism, &[(6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (106, 126), (111, 24)]),
    (Shape::Hexahedron, &[(5, 8), (12, 27), (17, 20), (92, 64), (93, 125), (94, 216), (99, 32)]),
];

/// What one of Gmsh's type numbers stands for.
#[derive(Clone, Copy)]
pub struct ElementType {
    pub shape: Shape,
    pub nodes: usize,
}

impl ElementType {
    pub fn numbered(number: i64) -> Option<Self> {
        TYPES.iter().find_map(|&(shape, types)| {
            let &(_, nodes) = types.iter().find(|&&(own, _)| own == number)?;
            Some(Self { shape, nodes })
        })
    }
}

impl Shape {
    pub fn dim(self) -> usize {
        [0, 1, 2, 2, 3, 3, 3, 3][self as usize]
    }

    pub fn corners(self) -> usize {
        [1, 2, 3, 4, 4, 5, 6, 8][self as usize]
    }

    pub fn plural(self) -> &'static str {
        [
            "points",
            "lines",
            "triangles",
            "quadrilaterals",
            "tetrahedra",
            "pyramids",
            "prisms",
            "hexahedra",
        ][self as usize]
    }

    /// The corners round each face of a solid that is no simplex.
    fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Pyramid => &[&[0, 1, 2, 3], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Prism => &[&[0, 1, 2], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            _ => &[
                &[0, 1, 2, 3],
                &[4, 5, 6, 7],
                &[0, 1, 5, 4],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[3, 0, 4, 7],
            ],
        }
    }

    /// The simplices of an element, each padded with its last point.
    ///
    /// The corner of the lowest `rank` is joined to every face without it, and each face is split
    /// in the same way. A face's diagonal then depends on the face alone, so neighbours agree.
    pub fn split(self, corners: &[u32], rank: &impl Fn(u32) -> u32) -> Vec<[u32; 4]> {
        let lowest = (0..corners.len()).min_by_key(|&i| rank(corners[i])).unwrap_or(0);
        match self {
            Self::Quadrilateral => {
                let at = |step: usize| corners[(lowest + step) % 4];
                vec![[at(0), at(1), at(2), at(2)], [at(0), at(2), at(3), at(3)]]
            }
            Self::Pyramid | Self::Prism | Self::Hexahedron => (self.faces().iter())
                .filter(|face| !face.contains(&lowest))
                .flat_map(|face| {
                    let shape = if face.len() == 3 { Self::Triangle } else { Self::Quadrilateral };
                    shape.split(&face.iter().map(|&i| corners[i]).collect::<Vec<_>>(), rank)
                })
                .map(|[a, b, c, _]| [a, b, c, corners[lowest]])
                .collect(),
            _ => vec![std::array::from_fn(|i| corners[i.min(corners.len() - 1)])],
        }
    }
}
