//! Shard names such as `model-00002-of-00005.safetensors`, which tell what other shards must exist.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use crate::error::{ErrorKind, Fault, Reason};

pub(super) struct Shard<'a> {
    pub(super) stem: &'a str,
    number: u32,
    /// How many digits the number is written with.
    width: usize,
    pub(super) total: u32,
    /// The rest of the name after `-of-`.
    rest: &'a str,
}

impl<'a> Shard<'a> {
    pub(super) fn from_name(name: &'a str) -> Option<Self> {
        let (start, rest) = name.rsplit_once("-of-")?;
        let (stem, digits) = start.rsplit_once('-')?;
        Some(Self {
            stem,
            number: digits.parse().ok()?,
            width: digits.len(),
            total: rest.split('.').next()?.parse().ok()?,
            rest,
        })
    }

    pub(super) fn is_in_set_with(&self, other: &Self) -> bool {
        (self.stem, self.rest) == (other.stem, other.rest)
    }

    /// The rest of the name after the total, such as `.safetensors`.
    pub(super) fn ending(&self) -> &'a str {
        self.rest.trim_start_matches(|c: char| c.is_ascii_digit())
    }
}

/// The shards among `names`, grouped by the checkpoint that they belong to.
fn sets<'a>(names: impl Iterator<Item = &'a str>) -> impl Iterator<Item = Vec<&'a str>> {
    let mut sets = BTreeMap::<_, Vec<&str>>::new();
    for (name, shard) in names.filter_map(|name| Some((name, Shard::from_name(name)?))) {
        sets.entry((shard.stem, shard.rest)).or_default().push(name);
    }
    sets.into_values()
}

/// The name of the first shard that is missing from `set`.
fn absent_from(set: &[&str]) -> Option<String> {
    let numbers: BTreeSet<u32> =
        set.iter().filter_map(|name| Some(Shard::from_name(name)?.number)).collect();
    let Shard { stem, width, total, rest, .. } = Shard::from_name(set.first()?)?;
    // Some writers count from zero.
    let first = u64::from(!numbers.contains(&0));
    let absent =
        (first..first + u64::from(total)).find(|&number| !numbers.contains(&(number as u32)))?;
    Some(format!("{stem}-{absent:0width$}-of-{rest}"))
}

pub(super) fn check_complete(names: &[&str]) -> Result<(), Fault> {
    sets(names.iter().copied())
        .find_map(|set| absent_from(&set))
        .map_or(Ok(()), |absent| Err(missing(&absent)))
}

/// The complete set among `names` that has the stem and the ending of `like`, if there is just one.
pub(super) fn only_complete_set<'a>(names: &'a [String], like: &str) -> Option<Vec<&'a str>> {
    let like = Shard::from_name(like)?;
    let is_alike = |name: &&str| {
        Shard::from_name(name)
            .is_some_and(|shard| shard.stem == like.stem && shard.ending() == like.ending())
    };
    let mut complete = sets(names.iter().map(String::as_str).filter(is_alike))
        .filter(|set| absent_from(set).is_none());
    complete.next().filter(|_| complete.next().is_none())
}

pub(super) fn missing(shard: &str) -> Fault {
    Fault::new(ErrorKind::Io(io::ErrorKind::NotFound), format!("the shard {shard:?} is missing"))
        .with_remedy("download it into the same folder")
        .with_reason(Reason::MissingShard)
}
