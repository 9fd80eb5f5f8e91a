//! The entities of format 4.1, which carry the physical groups and the partitions.

use super::cursor::Cursor;
use crate::formats::Parse;
use std::collections::{HashMap, HashSet};

/// What an element belongs to.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Membership {
    /// Its physical groups. A negative number has the element turned round.
    pub groups: Vec<i64>,
    /// Its entity in the geometry, unless it only divides two partitions.
    pub entity: Option<i64>,
    pub partition: Option<i64>,
}

/// An entity or a physical group. Each dimension numbers its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DimTag {
    pub dim: i64,
    pub tag: i64,
}

/// What the elements of each entity belong to.
#[derive(Default)]
pub struct Entities {
    memberships: HashMap<DimTag, Membership>,
}

impl Entities {
    pub fn membership(&self, dim: i64, tag: i64) -> Membership {
        let unlisted = || Membership { entity: Some(tag), ..Membership::default() };
        self.memberships.get(&DimTag { dim, tag }).cloned().unwrap_or_else(unlisted)
    }

    /// How many partitions hold cells that Gmsh saves: those in groups, if there are any.
    pub fn partitions(&self, dim: usize) -> usize {
        let own =
            || self.memberships.iter().filter(|(key, _)| key.dim == dim as i64).map(|(_, own)| own);
        let has_groups = own().any(|entity| !entity.groups.is_empty());
        let saved = own().filter(|entity| !has_groups || !entity.groups.is_empty());
        saved.filter_map(|entity| entity.partition).collect::<HashSet<_>>().len()
    }

    /// Reads `$Entities`.
    pub fn read(&mut self, cursor: &mut Cursor) -> Parse<()> {
        for (dim, count) in (0..).zip(cursor.several(4, Cursor::count)?) {
            for _ in 0..count {
                let tag = cursor.integer()?;
                let groups = groups(cursor, dim)?;
                self.memberships.insert(
                    DimTag { dim, tag },
                    Membership { groups, entity: Some(tag), partition: None },
                );
            }
        }
        Ok(())
    }

    /// Reads `$PartitionedEntities`: the parts that the entities were cut into.
    pub fn read_partitioned(&mut self, cursor: &mut Cursor) -> Parse<()> {
        let _partitions = cursor.size()?;
        let _ghosts = cursor.list(|cursor| cursor.several(2, Cursor::integer))?;
        for (dim, count) in (0..).zip(cursor.several(4, Cursor::count)?) {
            for _ in 0..count {
                let [tag, parent_dim, parent] =
                    [cursor.integer()?, cursor.integer()?, cursor.integer()?];
                let partition = cursor.list(Cursor::integer)?.first().copied();
                let own = groups(cursor, dim)?;
                // A cut through a volume has the volume's groups, which mean something else for a surface.
                let membership = if parent_dim == dim {
                    let of_parent = Some(self.membership(dim, parent).groups)
                        .filter(|groups| !groups.is_empty());
                    Membership { groups: of_parent.unwrap_or(own), entity: Some(parent), partition }
                } else {
                    Membership::default()
                };
                self.memberships.insert(DimTag { dim, tag }, membership);
            }
        }
        Ok(())
    }
}

/// The physical groups in the rest of an entity's line, between its bounds and its boundary.
fn groups(cursor: &mut Cursor, dim: i64) -> Parse<Vec<i64>> {
    cursor.several(if dim == 0 { 3 } else { 6 }, Cursor::real)?;
    let groups = cursor.list(Cursor::integer)?;
    if dim > 0 {
        cursor.list(Cursor::integer)?;
    }
    Ok(groups)
}
