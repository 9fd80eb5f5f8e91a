//! The entries on one side of a scaled matrix's diagonal, as sweeps read them.

use crate::Vec3;
use std::ops::{Add, Sub};

/// A word that holds an entry keeps at least so many bits for its value.
const LEAST_BITS: u32 = 12;
/// The diagonal is about 1, and must not drown in the rounding of larger entries.
const LARGEST_PACKED: f32 = 2.0;

/// What a sweep acts on.
pub trait Swept: Copy + Add<Output = Self> + Sub<Output = Self> {
    fn times(self, entry: f32) -> Self;
}

impl Swept for f32 {
    #[inline(always)]
    fn times(self, entry: f32) -> Self {
        self * entry
    }
}

impl Swept for f64 {
    #[inline(always)]
    fn times(self, entry: f32) -> Self {
        self * f64::from(entry)
    }
}

impl Swept for Vec3 {
    #[inline(always)]
    fn times(self, entry: f32) -> Self {
        self * f64::from(entry)
    }
}

/// A column, and the value there.
pub type Coupling = (u32, f32);

/// Each row is in the order in which a sweep takes it: the entry nearest the diagonal comes last, since it waits for
/// the row before.
pub struct Triangle {
    starts: Vec<u32>,
    /// Empty once they are packed.
    entries: Vec<Coupling>,
    packed: Option<PackedEntries>,
}

/// Each entry in one word. Its low bits tell the column from the row. The whole is a multiple of the unit, and those
/// bits then count as rounding error.
struct PackedEntries {
    words: Vec<i32>,
    mask: i32,
    /// How far the leftmost column lies before its row.
    reach: usize,
    unit: f32,
}

impl PackedEntries {
    #[inline(always)]
    fn entry(&self, row: usize, word: i32) -> (usize, f32) {
        (row + (word & self.mask) as usize - self.reach, word as f32 * self.unit)
    }
}

/// `start` less the product of a row with `x`. Four entries at a time spare the loop most of its branches.
#[inline(always)]
fn less<T, V: Swept>(start: V, row: &[T], x: &[V], entry: impl Fn(&T) -> (usize, f32)) -> V {
    let term = |own: &T| {
        let (column, value) = entry(own);
        x[column].times(value)
    };
    let (odd, fours) = row.as_rchunks();
    let mut rest = start;
    for own in odd {
        rest = rest - term(own);
    }
    for [a, b, c, d] in fours {
        rest = rest - (term(a) + term(b) + term(c)) - term(d);
    }
    rest
}

impl Triangle {
    pub fn with_capacity(entries: usize) -> Self {
        Self { starts: vec![0], entries: Vec::with_capacity(entries), packed: None }
    }

    pub fn push(&mut self, column: usize, value: f32) {
        self.entries.push((column as u32, value));
    }

    pub fn end_row(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    /// For a row that lies above the diagonal.
    pub fn end_row_backwards(&mut self) {
        self.entries[self.starts[self.starts.len() - 1] as usize..].reverse();
        self.end_row();
    }

    #[inline(always)]
    fn range(&self, row: usize) -> std::ops::Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    /// Halves its memory, at the cost of all but four digits or so, unless they are large, or their columns lie too far from their rows.
    pub fn pack(&mut self) {
        let all = || {
            (0..self.starts.len() - 1)
                .flat_map(|row| self.entries[self.range(row)].iter().map(move |own| (row, *own)))
        };
        let (mut reach, mut ahead, mut largest) = (0, 0, f32::MIN_POSITIVE);
        all().for_each(|(row, (column, value))| {
            reach = reach.max(row.saturating_sub(column as usize));
            ahead = ahead.max((column as usize).saturating_sub(row));
            largest = largest.max(value.abs());
        });
        let span = (reach + ahead + 1).next_power_of_two();
        if span.ilog2() + LEAST_BITS > i32::BITS || largest > LARGEST_PACKED {
            return;
        }
        let (unit, mask) = (1.001 * largest / i32::MAX as f32, span as i32 - 1);
        let mut words = Vec::with_capacity(self.entries.len());
        all().for_each(|(row, (column, value))| {
            let offset = (column as usize + reach - row) as i32;
            words.push(((value / unit) as i32 - offset + mask / 2) & !mask | offset);
        });
        (self.entries, self.packed) =
            (Vec::new(), Some(PackedEntries { words, mask, reach, unit }));
    }

    /// `start` less the product of a `row` with `x`.
    #[inline(always)]
    pub fn less<V: Swept>(&self, start: V, row: usize, x: &[V]) -> V {
        match &self.packed {
            None => less(start, &self.entries[self.range(row)], x, |&(column, value)| {
                (column as usize, value)
            }),
            Some(packed) => {
                less(start, &packed.words[self.range(row)], x, |&word| packed.entry(row, word))
            }
        }
    }

    /// Takes `own` times a `row`, as a column of the transpose, from `x`.
    #[inline(always)]
    pub fn spread<V: Swept>(&self, own: V, row: usize, x: &mut [V]) {
        let mut take = |(column, value): (usize, f32)| x[column] = x[column] - own.times(value);
        match &self.packed {
            None => self.entries[self.range(row)]
                .iter()
                .rev()
                .for_each(|&(column, value)| take((column as usize, value))),
            Some(packed) => packed.words[self.range(row)]
                .iter()
                .rev()
                .for_each(|&word| take(packed.entry(row, word))),
        }
    }
}
