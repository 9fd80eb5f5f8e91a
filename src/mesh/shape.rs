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

/// Each shape's type numbers with their numbers of nodes and their orders. The corners come first, and then
/// the nodes on each edge.
#[rustfmt::skip]
const TYPES: [(Shape, &[[u8; 3]]); 8] = [
    (Shape::Point, &[[15, 1, 1]]),
    (Shape::Line, &[[1, 2, 1], [8, 3, 2], [26, 4, 3], [27, 5, 4], [28, 6, 5]]),
    (Shape::Triangle, &[[2, 3, 1], [9, 6, 2], [20, 9, 3], [21, 10, 3], [22, 12, 4], [23, 15, 4], [24, 15, 5], [25, 21, 5]]),
    (Shape::Quadrilateral, &[[3, 4, 1], [10, 9, 2], [16, 8, 2], [36, 16, 3], [37, 25, 4], [38, 36, 5], [39, 12, 3], [40, 16, 4], [41, 20, 5]]),
    (Shape::Tetrahedron, &[[4, 4, 1], [11, 10, 2], [29, 20, 3], [30, 35, 4], [31, 56, 5], [137, 16, 3], [32, 22, 4], [33, 28, 5]]),
    (Shape::Pyramid, &[[7, 5, 1], [14, 14, 2], [19, 13, 2], [118, 30, 3], [119, 55, 4], [120, 91, 5], [125, 21, 3]]),
    (Shape::Prism, &[[6, 6, 1], [13, 18, 2], [18, 15, 2], [90, 40, 3], [91, 75, 4], [106, 126, 5], [111, 24, 3]]),
    (Shape::Hexahedron, &[[5, 8, 1], [12, 27, 2], [17, 20, 2], [92, 64, 3], [93, 125, 4], [94, 216, 5], [99, 32, 3]]),
];

/// What one of Gmsh's type numbers stands for.
#[derive(Clone, Copy)]
pub struct ElementType {
    pub shape: Shape,
    pub nodes: usize,
    pub order: usize,
}

impl ElementType {
    pub fn numbered(number: i64) -> Option<Self> {
        TYPES.iter().find_map(|&(shape, types)| {
            let &[_, nodes, order] = types.iter().find(|own| i64::from(own[0]) == number)?;
            Some(Self { shape, nodes: nodes.into(), order: order.into() })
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

    /// The ends of each edge, in Gmsh's order.
    #[rustfmt::skip]
    pub fn edges(self) -> &'static [[usize; 2]] {
        match self {
            Self::Point => &[],
            Self::Line => &[[0, 1]],
            Self::Triangle => &[[0, 1], [1, 2], [2, 0]],
            Self::Quadrilateral => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Self::Tetrahedron => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
            Self::Pyramid => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
            Self::Prism => &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
            Self::Hexahedron => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
        }
    }

    /// The corners round each face of a shape that is no simplex.
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Point | Self::Line | Self::Triangle | Self::Tetrahedron => &[],
            Self::Quadrilateral => &[&[0, 1, 2, 3]],
            Self::Pyramid => &[&[0, 1, 2, 3], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Prism => &[&[0, 1, 2], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hexahedron => &[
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
