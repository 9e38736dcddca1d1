//! What the headers of one or more files list.

use std::collections::HashSet;

use crate::tensor::{Skipped, Tensor};

#[derive(Clone, Debug, Default)]
pub(crate) struct Listing {
    pub(crate) tensors: Vec<Tensor>,
    pub(crate) skipped: Vec<Skipped>,
    /// Sentences for the user, each only once.
    pub(crate) notes: Vec<String>,
}

impl Listing {
    pub(crate) fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        let skipped = self.skipped.iter().map(|skipped| &*skipped.name);
        self.tensors.iter().map(Tensor::name).chain(skipped)
    }

    /// A name that two tensors share.
    pub(crate) fn repeated_name(&self) -> Option<&str> {
        let mut seen = HashSet::new();
        self.names().find(|name| !seen.insert(*name))
    }

    /// Keeps the tensors, skipped or not, whose name `is_wanted`.
    pub(crate) fn retain(&mut self, is_wanted: impl Fn(&str) -> bool) {
        self.tensors.retain(|tensor| is_wanted(&tensor.name));
        self.skipped.retain(|skipped| is_wanted(&skipped.name));
    }

    /// All the labelled `parts`. If any names clash, each gets the label of its part as a prefix.
    pub(crate) fn joined(parts: Vec<(String, Self)>) -> Self {
        let mut seen = HashSet::new();
        let clash = parts.len() > 1
            && !parts.iter().flat_map(|(_, part)| part.names()).all(|name| seen.insert(name));
        let mut whole = Self::default();
        for (label, mut part) in parts {
            let names = part.tensors.iter_mut().map(|tensor| &mut tensor.name);
            for name in names
                .chain(part.skipped.iter_mut().map(|skipped| &mut skipped.name))
                .filter(|_| clash)
            {
                *name = format!("{label}/{name}");
            }
            whole.append(part);
        }
        whole
    }

    pub(crate) fn append(&mut self, other: Self) {
        self.tensors.extend(other.tensors);
        self.skipped.extend(other.skipped);
        for note in other.notes {
            self.note(note);
        }
    }
}
