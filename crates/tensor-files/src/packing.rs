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
use crate::packing::conventions::{CONVENTIONS, SCALES};
use crate::packing::found::{Found, Outcome, Siblings};
use crate::tensor::{Skipped, Tensor};

/// Replaces each set of tensors that follows a convention by one tensor of codes. A set that only
/// looks like one is skipped whole, so that its scales cannot pass for the weights.
pub(crate) fn apply(listing: &mut Listing) -> Result<(), Error> {
    let is_sign = |name: &str| {
        CONVENTIONS.iter().any(|convention| convention.may_involve(name))
            || SCALES.iter().any(|(_, scale)| name.ends_with(scale))
    };
    if !listing.names().any(is_sign) {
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

/// Says what the figures of packed tensors stand for, whichever container held them.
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
    /// Each with the reason.
    skipped: Vec<(Skipped, String)>,
    /// The names of all that they replace.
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
    for (&holder, convention) in
        all.iter().flat_map(|found| CONVENTIONS.iter().map(move |convention| (found, convention)))
    {
        let Some(stem) = holder.name().strip_suffix(convention.holder) else { continue };
        let siblings = Siblings { stem, by_name: &by_name, configs: &configs };
        let Some(sign) =
            siblings.get(convention.sign).filter(|_| !claims.taken.contains(holder.name()))
        else {
            continue;
        };
        let beside = [sign]
            .into_iter()
            .chain(convention.others.iter().filter_map(|ending| siblings.get(ending)));
        let beside: Vec<Found> = beside
            .filter(|found| found.name() != holder.name() && !claims.taken.contains(found.name()))
            .collect();
        match (convention.read)(holder, sign, &siblings)? {
            Outcome::Unrelated => continue,
            Outcome::Codes(packing, tensor) => {
                let bytes = holder.bytes() + beside.iter().map(|found| found.bytes()).sum::<u64>();
                let encoding = tensor.encoding.clone();
                claims.packed.push(tensor.packed(packing, encoding, bytes));
            }
            Outcome::Unclear(reason) => {
                let reason = format!("packed weights are skipped with their scales, as {reason}");
                claims.skipped.extend(
                    [holder].iter().chain(&beside).map(|found| (found.skipped(), reason.clone())),
                );
            }
        }
        claims.taken.extend([holder].iter().chain(&beside).map(|found| found.name().to_owned()));
    }
    Ok(claims)
}

/// Weights of 8 bits beside a scale are measured as they are stored, and so is the scale.
fn mark_scales(listing: &mut Listing) {
    let narrow = listing
        .tensors
        .iter()
        .filter(|tensor| tensor.dtype.bits() <= 8 && tensor.packing().is_none());
    let names_of = |tensor: &Tensor| {
        let stems = SCALES.iter().filter_map(|(weight, scale)| {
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
