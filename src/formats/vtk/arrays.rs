//! A piece's arrays, and which of them make the vector that is wanted.

use super::damage::damaged;
use crate::Vec3;
use crate::formats::Parse;
use crate::text::{listing, printable, suggestion};

/// The letters that tell a vector's components apart.
const LETTERS: [[char; 3]; 6] = [
    ['x', 'y', 'z'],
    ['X', 'Y', 'Z'],
    ['u', 'v', 'w'],
    ['U', 'V', 'W'],
    ['0', '1', '2'],
    ['1', '2', '3'],
];

/// What an array has a value for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Points,
    Cells,
}

/// A named array of a piece.
pub struct Array<'a> {
    pub name: String,
    pub place: Place,
    pub components: usize,
    /// Decodes it, which most arrays never need.
    pub numbers: Box<dyn Fn() -> Parse<Vec<f64>> + 'a>,
}

impl Array<'_> {
    /// Its numbers, which must be for `count` points or cells.
    pub fn read(&self, count: usize) -> Parse<Vec<f64>> {
        let numbers = (self.numbers)()?;
        if Some(numbers.len()) != count.checked_mul(self.components) {
            return Err(damaged(&format!("\"{}\" has the wrong length", printable(&self.name))));
        }
        Ok(numbers)
    }
}

/// One vector array, or two or three scalar ones, all in the same place.
pub struct Choice<'a>(pub Vec<&'a Array<'a>>);

impl<'a> Choice<'a> {
    /// `None` if there are no such arrays. Values on the points are preferred.
    pub fn find(arrays: &'a [Array<'a>], names: &[String]) -> Option<Self> {
        let spellings = match names {
            [name] => spellings(name),
            _ => vec![names.to_vec()],
        };
        let in_place = |place: Place, names: &[String]| {
            let fits = |array: &Array| match names {
                [_] => (2..=3).contains(&array.components),
                _ => array.components == 1,
            };
            let find = |name: &String| {
                arrays.iter().find(|a| a.place == place && a.name == *name && fits(a))
            };
            Some(Self(names.iter().map(find).collect::<Option<_>>()?))
        };
        spellings.iter().find_map(|names| {
            in_place(Place::Points, names).or_else(|| in_place(Place::Cells, names))
        })
    }

    pub fn place(&self) -> Place {
        self.0[0].place
    }

    pub fn vectors(&self, count: usize) -> Parse<Vec<Vec3>> {
        let (mut vectors, mut axis) = (vec![Vec3::zeros(); count], 0);
        for array in &self.0 {
            for (vector, own) in vectors.iter_mut().zip(array.read(count)?.chunks(array.components))
            {
                vector.as_mut_slice()[axis..axis + own.len()].copy_from_slice(own);
            }
            axis += array.components;
        }
        Ok(vectors)
    }
}

/// The lists of arrays that one name may mean: itself, or the components that it starts (`u`,
/// `Ux`, `x-velocity`), or those that are named after it (`U_x`, `U:0`).
fn spellings(name: &str) -> Vec<Vec<String>> {
    let mut families: Vec<[String; 3]> = Vec::new();
    for letters in LETTERS {
        let rest = |strip: fn(&str, char) -> Option<&str>| strip(name, letters[0]);
        families.extend(
            rest(|name, c| name.strip_suffix(c)).map(|stem| letters.map(|c| format!("{stem}{c}"))),
        );
        families.extend(
            rest(|name, c| name.strip_prefix(c)).map(|stem| letters.map(|c| format!("{c}{stem}"))),
        );
    }
    for joint in ["", "_", " ", ":", ".", "-"] {
        families.extend(LETTERS.map(|letters| letters.map(|c| format!("{name}{joint}{c}"))));
    }
    let whole = families.iter().map(|family| family.to_vec());
    let planar = families.iter().map(|family| family[..2].to_vec());
    [vec![name.to_owned()]].into_iter().chain(whole).chain(planar).collect()
}

/// Why `names` mean none of `arrays`.
pub fn not_found(arrays: &[Array], names: &[String]) -> String {
    let mut known: Vec<&str> = Vec::new();
    for array in arrays.iter().take(1000) {
        known.extend((!known.contains(&array.name.as_str())).then_some(array.name.as_str()));
    }
    let reason = match names.iter().find(|name| !known.contains(&name.as_str())) {
        Some(name) => {
            format!(
                "it has no array \"{}\".{}",
                printable(name),
                suggestion(name, known.iter().copied())
            )
        }
        None if names.len() == 1 => format!(
            "\"{}\" is not a vector array. Name one, or list the components: \"array\": [\"u\", \"v\", \"w\"].",
            printable(&names[0])
        ),
        None => {
            "the components must be scalar arrays, all on the points or all on the cells.".into()
        }
    };
    format!("{reason} Its arrays are: {}.", listing(&known))
}
