//! Disjoint sets, for periodic images and connected components.

/// A partition of `0..count`, in which each set is known by its lowest member.
#[derive(Clone)]
pub struct DisjointSets {
    parent: Vec<u32>,
}

/// The sets of a partition, numbered in order of first appearance.
pub struct Labels {
    /// Each item's set.
    pub of: Vec<u32>,
    pub count: usize,
}

impl DisjointSets {
    pub fn new(count: usize) -> Self {
        Self { parent: (0..count as u32).collect() }
    }

    /// The number of items in all sets.
    pub fn items(&self) -> usize {
        self.parent.len()
    }

    /// The lowest member of the set that holds `item`.
    pub fn root(&mut self, mut item: u32) -> u32 {
        while self.parent[item as usize] != item {
            self.parent[item as usize] = self.parent[self.parent[item as usize] as usize];
            item = self.parent[item as usize];
        }
        item
    }

    /// Unites two sets, and tells whether they were apart.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        self.parent[a.max(b) as usize] = a.min(b);
        a != b
    }

    pub fn join_all(&mut self, items: &[u32]) {
        for pair in items.windows(2) {
            self.join(pair[0], pair[1]);
        }
    }

    pub fn labels(mut self) -> Labels {
        let mut count = 0;
        // Parents are lower than their children, so they hold their labels already.
        for item in 0..self.parent.len() {
            let parent = self.parent[item] as usize;
            self.parent[item] = if parent == item { count } else { self.parent[parent] };
            count += u32::from(parent == item);
        }
        Labels { of: self.parent, count: count as usize }
    }
}
