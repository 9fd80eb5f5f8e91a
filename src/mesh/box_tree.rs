//! A tree of bounding boxes.

use super::Bounds;
use super::numbering::bisect;
use crate::Vec3;

const LEAF_ITEMS: usize = 8;

/// Finds the items that may be near a place.
pub struct BoxTree {
    /// In the order of repeated bisection.
    items: Vec<u32>,
    /// Node `n` has children `2n` and `2n + 1`, each with half of its items. The root is 1.
    boxes: Vec<Bounds>,
}

impl BoxTree {
    /// For items with these `centres`.
    pub fn new(centres: &[Vec3], bounds: impl Fn(usize) -> Bounds) -> Self {
        let mut items: Vec<u32> = (0..centres.len() as u32).collect();
        bisect(&mut items, centres);
        let mut boxes =
            vec![Bounds::default(); 2 * items.len().div_ceil(LEAF_ITEMS).next_power_of_two()];
        enclose(&bounds, &items, 1, &mut boxes);
        Self { items, boxes }
    }

    /// Calls `visit` for the items in each box that `is_near`. Both see the state of the `search`.
    pub fn search<S>(
        &self,
        search: &mut S,
        is_near: impl Fn(&S, &Bounds) -> bool,
        visit: impl Fn(&mut S, usize),
    ) {
        self.descend(&self.items, 1, search, &is_near, &visit);
    }

    fn descend<S>(
        &self,
        items: &[u32],
        node: usize,
        search: &mut S,
        is_near: &impl Fn(&S, &Bounds) -> bool,
        visit: &impl Fn(&mut S, usize),
    ) {
        if !is_near(search, &self.boxes[node]) {
            return;
        }
        if items.len() <= LEAF_ITEMS {
            return items.iter().for_each(|&item| visit(search, item as usize));
        }
        let (left, right) = items.split_at(items.len() / 2);
        self.descend(left, 2 * node, search, is_near, visit);
        self.descend(right, 2 * node + 1, search, is_near, visit);
    }
}

fn enclose(bounds: &impl Fn(usize) -> Bounds, items: &[u32], node: usize, boxes: &mut [Bounds]) {
    boxes[node] = if items.len() > LEAF_ITEMS {
        let (left, right) = items.split_at(items.len() / 2);
        enclose(bounds, left, 2 * node, boxes);
        enclose(bounds, right, 2 * node + 1, boxes);
        boxes[2 * node].union(boxes[2 * node + 1])
    } else {
        items.iter().fold(Bounds::EMPTY, |all, &item| all.union(bounds(item as usize)))
    };
}
