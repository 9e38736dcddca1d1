//! Pairs the tensors of two sides by name, and says why each of the others has no match.

use std::collections::{BTreeMap, HashMap, HashSet};

use tensor_files::Message;

use super::records::{Side, UnmatchedRecord};
use super::weights::{Entry, Listed, Unreadable};
use crate::scan::{Selection, natural_key};
use crate::spec::quoted;
use crate::{Error, Reason};

/// What wrappers of a model put before its names. Only these may be dropped from both sides at once,
/// as `encoder.w` and `decoder.w` are not one tensor.
const WRAPPERS: [&str; 5] = ["module", "_orig_mod", "model", "base_model", "state_dict"];

pub(super) struct Matching<'a> {
    /// The base's tensor and the other's, in order of name.
    pub(super) pairs: Vec<[Entry<'a>; 2]>,
    pub(super) unmatched: Vec<UnmatchedRecord>,
    pub(super) notes: Vec<Message>,
}

/// What one side has under a name.
enum Held<'a> {
    Values(Entry<'a>),
    Unreadable(Unreadable),
}

impl<'a> Matching<'a> {
    /// A tensor is chosen by either of its two names.
    pub(super) fn new(mut sides: [Listed<'a>; 2], selection: &Selection) -> Result<Self, Error> {
        selection.check(sides[0].names().chain(sides[1].names()))?;
        let mut matching = Self { pairs: Vec::new(), unmatched: Vec::new(), notes: Vec::new() };
        let prefixes = prefixes_to_drop(&sides);
        for ((side, listed), prefix) in Side::BOTH.into_iter().zip(&mut sides).zip(&prefixes) {
            matching.notes.extend(listed.notes.drain(..).map(|note| note.with_subject(side)));
            if !prefix.is_empty() {
                let cause = format!(
                    "the prefix {} is dropped from its names, so that they match",
                    quoted(prefix)
                );
                matching.notes.push(Message::new(cause).with_subject(side));
            }
        }

        let refusal = no_match(&sides);
        for [base, other] in by_name(sides, &prefixes) {
            let is_chosen_by = |test: fn(&Selection, &str) -> bool| {
                [&base, &other].into_iter().flatten().any(|held| test(selection, held.name()))
            };
            if is_chosen_by(Selection::is_wanted) && !is_chosen_by(Selection::is_excluded) {
                matching.add(base, other);
            }
        }
        if matching.pairs.is_empty() {
            return Err(refusal(&matching.unmatched).with_reason(Reason::NoTensorInCommon));
        }
        matching.pairs.sort_by_cached_key(|[base, _]| natural_key(&base.name));
        matching
            .unmatched
            .sort_by_cached_key(|tensor| (tensor.side == Side::Other, natural_key(&tensor.name)));
        Ok(matching)
    }

    /// Takes in what the two sides have under one name.
    fn add(&mut self, base: Option<Held<'a>>, other: Option<Held<'a>>) {
        match (base, other) {
            (Some(Held::Values(base)), Some(Held::Values(other)))
                if base.shape() == other.shape() =>
            {
                self.pairs.push([base, other]);
            }
            (base, other) => {
                self.unmatched
                    .extend(base.as_ref().map(|own| own.unmatched(Side::Base, other.as_ref())));
                self.unmatched
                    .extend(other.as_ref().map(|own| own.unmatched(Side::Other, base.as_ref())));
            }
        }
    }
}

impl Held<'_> {
    fn name(&self) -> &str {
        match self {
            Self::Values(entry) => &entry.name,
            Self::Unreadable(tensor) => &tensor.name,
        }
    }

    /// The record of this tensor of `side`, whose `namesake` is on the opposite side.
    fn unmatched(&self, side: Side, namesake: Option<&Self>) -> UnmatchedRecord {
        let opposite = side.opposite();
        let (stored_bytes, reason) = match (self, namesake) {
            (Self::Unreadable(own), _) => (own.stored_bytes, own.reason.clone()),
            (Self::Values(own), None) => {
                (own.stored_bytes(), format!("it is missing from {opposite}"))
            }
            (Self::Values(own), Some(Self::Unreadable(_))) => {
                (own.stored_bytes(), format!("it cannot be read in {opposite}"))
            }
            (Self::Values(own), Some(Self::Values(namesake))) => (
                own.stored_bytes(),
                format!("its shape is {:?}, and {:?} in {opposite}", own.shape(), namesake.shape()),
            ),
        };
        UnmatchedRecord { name: self.name().to_owned(), side, stored_bytes, reason }
    }
}

/// What the two sides hold under each name, once their `prefixes` are dropped.
fn by_name<'a>(sides: [Listed<'a>; 2], prefixes: &[String; 2]) -> Vec<[Option<Held<'a>>; 2]> {
    // An npy file's one array has only the name of the file, which says nothing of its match.
    let is_one_array = |listed: &Listed| matches!((&listed.entries[..], &listed.unreadable[..]), ([only], []) if only.is_in_a("npy"));
    let are_single = sides.iter().all(|listed| listed.names().count() == 1);
    let ignores_names = are_single && sides.iter().any(is_one_array);

    let (mut rows, mut namesakes) = (BTreeMap::<String, [Option<Held>; 2]>::new(), Vec::new());
    for (side, (listed, prefix)) in sides.into_iter().zip(prefixes).enumerate() {
        let entries = listed.entries.into_iter().map(Held::Values);
        for held in entries.chain(listed.unreadable.into_iter().map(Held::Unreadable)) {
            let key = if ignores_names { "" } else { without(held.name(), prefix) };
            let slot = &mut rows.entry(key.to_owned()).or_default()[side];
            if slot.is_none() {
                *slot = Some(held);
            } else {
                // A second tensor of one side under the same name has no match, and must not be lost.
                let mut row = [None, None];
                row[side] = Some(held);
                namesakes.push(row);
            }
        }
    }
    rows.into_values().chain(namesakes).collect()
}

fn without<'n>(name: &'n str, prefix: &str) -> &'n str {
    name.strip_prefix(prefix).unwrap_or(name)
}

/// The prefix of each side, perhaps empty, whose dropping gives the most matches.
fn prefixes_to_drop(sides: &[Listed; 2]) -> [String; 2] {
    let is_wrapper =
        |prefix: &str| prefix.split_terminator('.').all(|part| WRAPPERS.contains(&part));
    let [of_base, of_other] = sides.each_ref().map(common_prefixes);
    let (mut best, mut max_matches) = (["", ""], 0);
    for base_prefix in of_base {
        let names: HashSet<&str> =
            sides[0].names().map(|name| without(name, base_prefix)).collect();
        for &other_prefix in &of_other {
            let is_one_sided = base_prefix.is_empty() || other_prefix.is_empty();
            if is_one_sided || (is_wrapper(base_prefix) && is_wrapper(other_prefix)) {
                let matches = sides[1]
                    .names()
                    .filter(|name| names.contains(without(name, other_prefix)))
                    .count();
                if matches > max_matches {
                    (best, max_matches) = ([base_prefix, other_prefix], matches);
                }
            }
        }
    }
    best.map(str::to_owned)
}

/// The empty prefix, and then those that end in a dot and start most of a side's names, from the
/// shortest. Most and not all, as a head often stands beside the wrapped model.
fn common_prefixes<'n>(listed: &'n Listed) -> Vec<&'n str> {
    /// Wrappers nest no deeper than this.
    const MAX_PARTS: usize = 4;
    let mut counts = HashMap::<&str, usize>::new();
    for name in listed.names() {
        for (dot, _) in name.match_indices('.').take(MAX_PARTS) {
            *counts.entry(&name[..=dot]).or_default() += 1;
        }
    }
    let total = listed.names().count();
    let common = counts.into_iter().filter(|&(_, count)| 2 * count > total);
    let mut prefixes: Vec<&str> = common.map(|(prefix, _)| prefix).chain([""]).collect();
    prefixes.sort_unstable();
    prefixes
}

/// What makes the error for these `sides`, from their unmatched tensors, if none turns out to match.
fn no_match(sides: &[Listed; 2]) -> impl FnOnce(&[UnmatchedRecord]) -> Error + use<> {
    let is_gguf =
        sides.each_ref().map(|listed| listed.entries.iter().any(|entry| entry.is_in_a("gguf")));
    move |unmatched| {
        if is_gguf[0] != is_gguf[1] {
            let side = if is_gguf[0] { Side::Other } else { Side::Base };
            let cause =
                "no tensor has a match, as llama.cpp renames and permutes those of a GGUF file";
            return Error::argument(cause).with_remedy(format!(
                "compare two GGUF files, and convert {side} with `python convert_hf_to_gguf.py FOLDER \
                 --outtype bf16 --outfile {side}.gguf`"
            ));
        }
        let first_of = |side: Side| unmatched.iter().find(|tensor| tensor.side == side);
        let examples: Vec<String> =
            Side::BOTH.into_iter().filter_map(first_of).map(UnmatchedRecord::in_words).collect();
        let examples = if examples.is_empty() {
            String::new()
        } else {
            format!(": {}", examples.join(", and "))
        };
        Error::argument(format!("no tensor has a match{examples}"))
            .with_remedy("give two versions of one model, in formats that are read")
    }
}
