//! What the headers of one or more files list.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::message::Message;
use crate::storage::location::Location;
use crate::tensor::{Skipped, Tensor};

#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    pub(crate) tensors: Vec<Tensor>,
    pub(crate) unread: Vec<Unread>,
    /// The further names of tied tensors, which are listed once. An index of shards may use any of
    /// them.
    pub(crate) aliases: Vec<String>,
    /// The files whose metadata speaks of quantization.
    pub(crate) quantized_files: Vec<Arc<Path>>,
    /// The notes for the user, with no repeats.
    pub(crate) notes: Vec<Message>,
}

/// A tensor of a type that is not read. A packing convention or a raw type may still read its bytes
/// as codes.
#[derive(Clone, Debug)]
pub(crate) struct Unread {
    pub(crate) skipped: Skipped,
    /// For integers that lie in plain little-endian order: their width, and where they start.
    pub(crate) integers: Option<(usize, Location)>,
    /// See [`Listing::into_measurements`].
    pub(crate) is_measurement: bool,
}

impl Listing {
    pub(crate) fn note(&mut self, note: Message) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(crate) fn skip(&mut self, skipped: Skipped, integers: Option<(usize, Location)>) {
        self.unread.push(Unread { skipped, integers, is_measurement: false });
    }

    /// Marks all of it as measurements, which are never packed weights. A table may well have the
    /// columns `weight` and `scale`.
    pub(crate) fn into_measurements(mut self) -> Self {
        self.tensors.iter_mut().for_each(|tensor| tensor.is_measurement = true);
        self.unread.iter_mut().for_each(|unread| unread.is_measurement = true);
        self
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let unread = self.unread.iter().map(|unread| &*unread.skipped.name);
        self.tensors.iter().map(Tensor::name).chain(unread)
    }

    /// A name that two tensors share.
    pub(crate) fn repeated_name(&self) -> Option<&str> {
        let mut seen = HashSet::with_capacity(self.tensors.len());
        self.names().find(|name| !seen.insert(*name))
    }

    /// Keeps the tensors, read or not, whose name `is_wanted`.
    pub(crate) fn retain(&mut self, is_wanted: impl Fn(&str) -> bool) {
        self.tensors.retain(|tensor| is_wanted(&tensor.name));
        self.unread.retain(|unread| is_wanted(&unread.skipped.name));
    }

    pub(crate) fn prefixed(mut self, label: &str) -> Self {
        let unread = self.unread.iter_mut().map(|unread| &mut unread.skipped.name);
        for name in self.tensors.iter_mut().map(|tensor| &mut tensor.name).chain(unread) {
            *name = format!("{label}/{name}");
        }
        self
    }

    /// Joins the listings of several paths. A listing whose names clash with those of another gets
    /// its path as a prefix.
    pub(crate) fn joined(parts: Vec<(PathBuf, Self)>) -> Self {
        let mut clashes = vec![false; parts.len()];
        let mut part_of_name = HashMap::new();
        for (index, (_, part)) in parts.iter().enumerate().filter(|_| parts.len() > 1) {
            for other in part.names().filter_map(|name| part_of_name.insert(name, index)) {
                (clashes[index], clashes[other]) = (true, true);
            }
        }
        let clashing = parts.iter().zip(&clashes).filter(|(_, clashes)| **clashes);
        let mut labels =
            labels(&clashing.map(|((path, _), _)| path).collect::<Vec<_>>()).into_iter();
        let mut whole = Self::default();
        for ((_, part), clashes) in parts.into_iter().zip(clashes) {
            let label = if clashes { labels.next() } else { None };
            if label.is_some() {
                whole.note(Message::new(
                    "files that share the names of tensors are all counted, each under its own \
                     prefix",
                ));
            }
            whole.append(label.iter().fold(part, |part, label| part.prefixed(label)));
        }
        whole
    }

    pub(crate) fn append(&mut self, mut other: Self) {
        if self.tensors.is_empty() {
            std::mem::swap(&mut self.tensors, &mut other.tensors);
        }
        self.tensors.extend(other.tensors);
        self.unread.extend(other.unread);
        self.quantized_files.extend(other.quantized_files);
        for note in other.notes {
            self.note(note);
        }
    }
}

/// A label for each of `paths`: as few of its last components as make all the labels distinct.
fn labels(paths: &[&PathBuf]) -> Vec<String> {
    let ending = |path: &PathBuf, length: usize| {
        let parts: Vec<_> = path.iter().map(|part| part.to_string_lossy()).collect();
        parts[parts.len().saturating_sub(length)..].join("/")
    };
    let longest = paths.iter().map(|path| path.iter().count()).max().unwrap_or(0);
    let of_length =
        |length: usize| paths.iter().map(|path| ending(path, length)).collect::<Vec<_>>();
    let are_distinct =
        |labels: &Vec<String>| labels.iter().collect::<HashSet<_>>().len() == labels.len();
    (1..longest).map(of_length).find(are_distinct).unwrap_or_else(|| of_length(longest))
}
