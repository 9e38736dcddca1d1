//! Finds quantized weights that are packed into tensors of other types, beside their scales.

mod config;
mod conventions;
mod found;
pub(crate) mod raw;

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::error::Error;
use crate::listing::Listing;
use crate::message::Message;
use crate::packing::config::Configs;
use crate::packing::conventions::{CONVENTIONS, WEIGHT_AND_SCALE_SUFFIXES};
use crate::packing::found::{Found, Outcome, Siblings};
use crate::tensor::{Skipped, Tensor};

/// Replaces each set of tensors that follows a convention by one tensor of codes. A set with the
/// names of a convention and an unknown layout is skipped whole, so that its scales are not taken
/// for weights.
pub(crate) fn apply(listing: &mut Listing) -> Result<(), Error> {
    let is_marker = |name: &str| {
        CONVENTIONS.iter().any(|convention| convention.is_marker(name))
            || WEIGHT_AND_SCALE_SUFFIXES.iter().any(|(_, scale)| name.ends_with(scale))
    };
    if !listing.names().any(is_marker) {
        return Ok(());
    }
    let Claims { packed, skipped, taken } = claim(listing)?;
    listing.retain(|name| !taken.contains(name));
    listing.tensors.extend(packed);
    for (skipped, reason) in skipped {
        listing.note(Message::new(reason));
        listing.skip(skipped, None);
    }
    mark_scales(listing);
    Ok(())
}

/// Adds the note that the figures of packed tensors describe their codes, not their values.
pub(crate) fn describe(listing: &mut Listing) {
    let packings: BTreeSet<&str> = listing.tensors.iter().filter_map(Tensor::packing).collect();
    if !packings.is_empty() {
        listing.note(Message::new(format!(
            "for weights packed as {}, figures and casts are those of the codes; their scales \
             count only in the sizes",
            Vec::from_iter(packings).join(", ")
        )));
    }
}

#[derive(Default)]
struct Claims {
    packed: Vec<Tensor>,
    /// The tensors to skip, each with the reason.
    skipped: Vec<(Skipped, String)>,
    /// The names of the stored tensors that `packed` and `skipped` replace.
    taken: HashSet<String>,
}

fn claim(listing: &Listing) -> Result<Claims, Error> {
    let all: Vec<Found> = listing
        .tensors
        .iter()
        .map(Found::Read)
        .chain(listing.unread.iter().map(Found::Unread))
        .collect();
    let by_name: HashMap<&str, Found> = all.iter().map(|&found| (found.name(), found)).collect();
    let (mut claims, configs) = (Claims::default(), Configs::default());
    for (&packed, convention) in
        all.iter().flat_map(|found| CONVENTIONS.iter().map(move |convention| (found, convention)))
    {
        let Some(stem) = packed.name().strip_suffix(convention.codes_suffix) else { continue };
        let siblings = Siblings { stem, by_name: &by_name, configs: &configs };
        let Some(marker) = siblings
            .get(convention.marker_suffix)
            .filter(|_| !claims.taken.contains(packed.name()))
        else {
            continue;
        };
        let side_tensors = [marker]
            .into_iter()
            .chain(convention.side_suffixes.iter().filter_map(|suffix| siblings.get(suffix)));
        let side_tensors: Vec<Found> = side_tensors
            .filter(|found| found.name() != packed.name() && !claims.taken.contains(found.name()))
            .collect();
        match (convention.read)(packed, marker, &siblings)? {
            Outcome::Unrelated => continue,
            Outcome::Codes(packing, tensor) => {
                let bytes =
                    packed.bytes() + side_tensors.iter().map(|found| found.bytes()).sum::<u64>();
                let encoding = tensor.encoding.clone();
                claims.packed.push(tensor.packed(packing, encoding, bytes));
            }
            Outcome::Unclear(reason) => {
                let reason = format!("packed weights are skipped with their scales, as {reason}");
                claims.skipped.extend(
                    [packed]
                        .iter()
                        .chain(&side_tensors)
                        .map(|found| (found.skipped(), reason.clone())),
                );
            }
        }
        claims
            .taken
            .extend([packed].iter().chain(&side_tensors).map(|found| found.name().to_owned()));
    }
    Ok(claims)
}

/// Flags the scales that go with unpacked weights of at most 8 bits, so that no caller casts them
/// as weights. Both stay tensors of their own.
fn mark_scales(listing: &mut Listing) {
    let narrow = listing
        .tensors
        .iter()
        .filter(|tensor| tensor.dtype.bits() <= 8 && tensor.packing().is_none());
    let names_of = |tensor: &Tensor| {
        let stems = WEIGHT_AND_SCALE_SUFFIXES.iter().filter_map(|(weight, scale)| {
            Some(format!("{}{scale}", tensor.name.strip_suffix(weight)?))
        });
        stems.collect::<Vec<_>>()
    };
    let wanted: HashSet<String> = narrow.flat_map(names_of).collect();
    let mut count = 0;
    for tensor in listing.tensors.iter_mut().filter(|tensor| wanted.contains(&tensor.name)) {
        (tensor.is_scale, count) = (true, count + 1);
    }
    if count > 0 {
        listing.note(Message::new(format!(
            "quantized weights stand beside a scale in {count} place(s); their figures and \
             casts leave the scale out"
        )));
    }
}
