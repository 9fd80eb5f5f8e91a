//! Sets of items that reach across the ranks, such as the vertices of one conductor.

use super::halo::{Ghost, Halo};
use super::ranks::Message;
use crate::sets::{DisjointSets, Labels};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// A partition of all ranks' items. A set is named by the least of its members' [`Halo::numbers`].
#[derive(Clone)]
pub struct GlobalSets {
    halo: Halo,
    names: Vec<u32>,
}

impl Halo {
    /// For each item, the greatest of the `values` in its set. The `sets` of all ranks join through their ghosts.
    #[track_caller]
    pub fn greatest_within<T: Copy + Message + Ord>(
        &self,
        mut sets: DisjointSets,
        mut values: Vec<T>,
    ) -> Vec<T> {
        self.settle(&mut values, |values| {
            // A root is the lowest of its set.
            for item in 0..values.len() {
                let root = sets.root(item as u32) as usize;
                values[root] = values[root].max(values[item]);
            }
            (0..values.len())
                .for_each(|item| values[item] = values[sets.root(item as u32) as usize]);
            self.collect(values, |own, other| *own = other.max(*own));
        });
        values
    }
}

impl GlobalSets {
    /// Each of so many items by itself.
    #[track_caller]
    pub fn apart(halo: &Halo, count: usize) -> Self {
        Self { halo: halo.clone(), names: halo.numbers(count).of }
    }

    /// What the `sets` of all ranks join.
    #[track_caller]
    pub fn new(halo: &Halo, sets: DisjointSets) -> Self {
        let numbers = halo.numbers(sets.items()).of.into_iter().map(Reverse).collect();
        let names = halo.greatest_within(sets, numbers).into_iter().map(|own| own.0).collect();
        Self { halo: halo.clone(), names }
    }

    /// The name of an item's set.
    #[inline]
    pub fn of(&self, item: u32) -> u32 {
        self.names[item as usize]
    }

    /// The names of the sets that any rank's `items` are in.
    #[track_caller]
    pub fn touched_by(&self, items: impl IntoIterator<Item = u32>) -> BTreeSet<u32> {
        let own: BTreeSet<u32> = items.into_iter().map(|item| self.of(item)).collect();
        self.halo.ranks().all_gather(own).into_iter().flatten().collect()
    }

    /// The number of those sets, however many they are.
    #[track_caller]
    pub fn count_among(&self, items: &[u32]) -> usize {
        let numbers = self.halo.numbers(self.names.len());
        let mut names = BTreeMap::<usize, BTreeSet<u32>>::new();
        for name in items.iter().map(|&item| self.of(item)) {
            names.entry(numbers.owner(name)).or_default().insert(name);
        }
        let own: BTreeSet<u32> = self.halo.ranks().deliver(names).into_values().flatten().collect();
        self.halo.ranks().total(own.len())
    }

    /// Makes one set of all that any rank's `items` are in.
    #[track_caller]
    pub fn unite(&mut self, items: &[u32]) {
        let touched = self.touched_by(items.iter().copied());
        let Some(&least) = touched.first() else { return };
        self.names.iter_mut().filter(|name| touched.contains(name)).for_each(|name| *name = least);
    }

    /// With all but some `items` taken out of their sets.
    #[track_caller]
    pub fn only_among(&self, items: &[u32]) -> Self {
        let (mut own, mut least) = (Self::apart(&self.halo, self.names.len()), BTreeMap::new());
        let mut lower = |set: u32, name: u32| {
            least
                .entry(set)
                .and_modify(|known: &mut u32| *known = name.min(*known))
                .or_insert(name);
        };
        items.iter().for_each(|&item| lower(self.of(item), own.of(item)));
        let all = self.halo.ranks().all_gather(least);
        for &item in items {
            let names = all.iter().filter_map(|least| least.get(&self.of(item)));
            own.names[item as usize] = names.copied().fold(u32::MAX, u32::min);
        }
        self.halo.share(&mut own.names);
        own
    }

    /// For each set by its name, the sum of a `term` over its members. Meant for few sets.
    #[track_caller]
    pub fn totals(&self, term: impl Fn(usize) -> f64) -> BTreeMap<u32, f64> {
        let add = |mut sums: BTreeMap<u32, f64>, (name, value): (u32, f64)| {
            *sums.entry(name).or_default() += value;
            sums
        };
        let terms =
            self.halo.own_items(self.names.len()).map(|item| (self.names[item], term(item)));
        let all = self.halo.ranks().all_gather(terms.fold(BTreeMap::new(), add));
        all.into_iter().flatten().fold(BTreeMap::new(), add)
    }

    /// The sets that this rank has members of, numbered in the order of their names.
    pub fn labels(&self) -> Labels {
        let names = self.distinct_names();
        let label = |name: &u32| names.partition_point(|own| own < name) as u32;
        Labels { of: self.names.iter().map(label).collect(), count: names.len() }
    }

    /// That of those sets. Each belongs to the owner of the member that it is named by.
    #[track_caller]
    pub fn halo_of_labels(&self) -> Halo {
        if self.halo.ranks().is_alone() {
            return Halo::ALONE;
        }
        let (names, numbers) = (self.distinct_names(), self.halo.numbers(self.names.len()));
        let ghost = |label: usize| {
            let key = names[label];
            (!numbers.own.contains(&key)).then(|| Ghost { owner: numbers.owner(key), key })
        };
        let find = |name: u32| names.partition_point(|&own| own < name) as u32;
        Halo::new(self.halo.ranks(), names.len(), ghost, find)
    }

    fn distinct_names(&self) -> Vec<u32> {
        let mut names = self.names.clone();
        names.sort_unstable();
        names.dedup();
        names
    }
}
