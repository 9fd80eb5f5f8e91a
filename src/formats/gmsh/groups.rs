//! The groups that a scenario can name: the physical ones or, in a file without any, the entities.

use super::entities::{DimTag, Membership};
use super::sections::MshFile;
use crate::mesh::Group;
use std::collections::BTreeMap;

/// The groups of one dimension, as their members are found.
pub struct Groups<T> {
    are_entities: bool,
    members: BTreeMap<i64, Vec<T>>,
}

impl<T: Ord + Clone> Groups<T> {
    pub fn new(contents: &MshFile) -> Self {
        let are_entities = contents
            .elements
            .iter()
            .all(|element| contents.memberships[element.membership].groups.is_empty());
        Self { are_entities, members: BTreeMap::new() }
    }

    /// Adds an element, which is `turned` in a group with a negative number.
    pub fn add(&mut self, membership: &Membership, member: &T, turned: &T) {
        let numbers =
            if self.are_entities { membership.entity.as_slice() } else { &membership.groups };
        for &number in numbers {
            let members = self.members.entry(number.saturating_abs()).or_default();
            members.push(if number < 0 { turned } else { member }.clone());
        }
    }

    pub fn finish(self, contents: &MshFile, dim: usize) -> Vec<Group<T>> {
        let names = || contents.names.iter().filter(|(key, _)| key.dim == dim as i64);
        // MED and some other formats pad their names.
        let trimmed = |name: &str| name.trim_matches([' ', '\t', '\0']).to_owned();
        let name_of = |number: i64| {
            let name = [number, -number]
                .iter()
                .find_map(|&number| contents.names.get(&DimTag { dim: dim as i64, tag: number }))?;
            let is_taken =
                *name != trimmed(name) && names().any(|(_, other)| *other == trimmed(name));
            Some(if is_taken { name.clone() } else { trimmed(name) })
                .filter(|name| !name.is_empty())
        };
        let is_entity = self.are_entities;
        let group = |(number, mut members): (i64, Vec<T>)| {
            members.sort_unstable();
            members.dedup();
            Group {
                name: name_of(number).filter(|_| !is_entity),
                number: Some(number),
                is_entity,
                has_others: false,
                members,
            }
        };
        let lost = |(_, name): (_, &String)| Group {
            name: Some(trimmed(name)),
            number: None,
            is_entity,
            has_others: false,
            members: Vec::new(),
        };
        self.members.into_iter().map(group).chain(names().filter(|_| is_entity).map(lost)).collect()
    }
}
