//! From the links of `$Periodic` to the pairs of points that each translation, and a sector's turn, joins.

use super::sections::Link;
use super::sector::Sector;
use crate::Vec3;
use crate::mesh::Seam;
use crate::sets::DisjointSets;
use crate::text::position;

/// More than a hexagonal cell has; the limit keeps a damaged file from taking long.
const MOST_TRANSLATIONS: usize = 64;
const MOST_IMAGES: usize = 64;

const OR_IGNORE: &str = "or add \"periodic\": false to \"mesh\" to treat the sides as boundaries.";

/// The points that periodic sides identify.
pub struct Periodicity {
    /// All points, with the images of each standing together.
    pub order: Vec<u32>,
    pub pairs: Vec<Vec<[u32; 2]>>,
    pub seam: Option<Seam>,
}

impl Periodicity {
    pub fn new(links: &[&Link], points: &[Vec3], dim: usize) -> Result<Self, String> {
        let step = |[from, to]: [u32; 2]| points[to as usize] - points[from as usize];
        let same = |a: &Vec3, b: &Vec3| (a - b).norm() <= 1e-6 * a.norm();
        let mut images = DisjointSets::new(points.len());
        let mut translations: Vec<Vec3> = Vec::new();
        let odd_pair = |link: &Link| {
            let translation = step(*link.pairs.first()?);
            let odd = link.pairs.iter().find(|&&pair| !same(&translation, &step(pair)));
            odd.or((translation == Vec3::zeros()).then_some(&link.pairs[0])).copied()
        };
        let turned =
            links.iter().find(|link| link.dim + 1 == dim as i64 && odd_pair(link).is_some());
        let sector = turned.and_then(|link| Sector::fit(link, points, dim));
        for link @ Link { dim: link_dim, pairs } in links.iter().filter(|own| !own.pairs.is_empty())
        {
            pairs.iter().for_each(|pair| images.join_all(pair));
            if sector.as_ref().is_some_and(|sector| sector.explains(link, points)) {
                continue;
            }
            if let Some(pair) = odd_pair(link) {
                return Err(format!(
                    "$Periodic pairs the sides at {} by something other than a translation or the one turn \
                     of a sector. Mesh the whole model, {OR_IGNORE}",
                    position(&points[pair[0] as usize], 3)
                ));
            }
            let translation = step(pairs[0]);
            let is_known = |known: &Vec3| same(known, &translation) || same(known, &-translation);
            if *link_dim < dim as i64 && !translations.iter().any(is_known) {
                translations.push(translation);
            }
            if translations.len() > MOST_TRANSLATIONS {
                return Err(format!(
                    "$Periodic has too many translations. Simplify it, {OR_IGNORE}"
                ));
            }
        }

        // A file links a corner to one image only, so each translation's pairs are found anew.
        let class = images.labels().of;
        let mut order: Vec<u32> = (0..points.len() as u32).collect();
        order.sort_by_key(|&point| class[point as usize]);
        let (mut pairs, mut turned) = (vec![Vec::new(); translations.len()], Vec::new());
        for set in order.chunk_by(|&a, &b| class[a as usize] == class[b as usize]) {
            if set.len() > MOST_IMAGES {
                return Err(format!(
                    "$Periodic gives a node too many images. Simplify it, {OR_IGNORE}"
                ));
            }
            for pair in set.iter().flat_map(|&from| set.iter().map(move |&to| [from, to])) {
                if let Some(index) = translations.iter().position(|known| same(known, &step(pair)))
                {
                    pairs[index].push(pair);
                }
                let [from, to] = pair.map(|point| &points[point as usize]);
                turned.extend(sector.iter().filter(|sector| sector.pairs(from, to)).map(|_| pair));
            }
        }
        Ok(Self {
            order,
            pairs,
            seam: sector.map(|own| Seam { repeat: own.repeat, pairs: turned }),
        })
    }
}
