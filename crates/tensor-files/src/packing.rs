//! Finds quantized weights that are packed into tensors of other types, beside their scales.

mod catalog;
mod config;
mod conventions;
mod found;
mod grid;
mod names;
mod outcome;
pub(crate) mod raw;
mod unknown;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use crate::error::Error;
use crate::listing::Listing;
use crate::message::Message;
use crate::packing::catalog::{Catalog, Siblings};
use crate::packing::config::Configs;
use crate::packing::conventions::{CONVENTIONS, Convention};
use crate::packing::found::Found;
use crate::packing::names::Leaf;
use crate::packing::outcome::{Claims, Outcome};
use crate::tensor::Tensor;
use crate::tensor::recipe::Weight;

/// Replaces each set of tensors that follows a convention by one tensor of codes. Packed weights in
/// an unknown layout are skipped with their scales, so that neither is taken for weights.
pub(crate) fn apply(listing: &mut Listing) -> Result<(), Error> {
    let may_be_codes = |tensor: &Tensor| tensor.dtype.bits() <= 8 && tensor.packing.is_none();
    let is_plain = listing.unread.is_empty() && !listing.tensors.iter().any(may_be_codes);
    if is_plain && !listing.names().any(|name| Leaf::new(name).is_quantizer_state()) {
        return Ok(());
    }
    let Claims { packed, skipped, taken, .. } = claim(listing)?;
    listing.retain(|name| !taken.contains(name));
    listing.tensors.extend(packed);
    // Each cause gets one note, which names weights rather than their scales if it can.
    let (weights, others): (Vec<_>, Vec<_>) =
        skipped.iter().partition(|(skipped, _)| Leaf::new(&skipped.name).is_weight());
    let mut noted = HashSet::new();
    for (skipped, cause) in weights.into_iter().chain(others) {
        if noted.insert(cause) {
            listing.note(Message::new(format!("{cause} (such as {:?})", skipped.name)));
        }
    }
    skipped.into_iter().for_each(|(skipped, _)| listing.skip(skipped, None));
    Ok(())
}

fn claim(listing: &Listing) -> Result<Claims, Error> {
    // A container that gives a packing, as GGUF does, has already accounted for the scales.
    let read =
        listing.tensors.iter().filter(|tensor| tensor.packing.is_none() && !tensor.is_measurement);
    let unread = listing.unread.iter().filter(|unread| !unread.is_measurement);
    let all: Vec<Found> = read.map(Found::Read).chain(unread.map(Found::Unread)).collect();
    let mut by_module: HashMap<&str, Vec<Found>> = HashMap::new();
    for &found in &all {
        by_module.entry(names::split(found.name()).0).or_default().push(found);
    }
    let catalog = Catalog {
        by_name: all.iter().map(|&found| (found.name(), found)).collect(),
        by_module,
        configs: Configs::default(),
        quantized_files: listing.quantized_files.iter().map(|path| &**path).collect(),
    };
    let mut claims = Claims::default();
    for &packed in &all {
        for convention in &CONVENTIONS {
            try_convention(convention, packed, &catalog, &mut claims)?;
        }
    }
    unknown::sweep(&all, &catalog, &mut claims);
    Ok(claims)
}

fn try_convention(
    convention: &Convention,
    packed: Found,
    catalog: &Catalog,
    claims: &mut Claims,
) -> Result<(), Error> {
    let Some(stem) = packed.name().strip_suffix(convention.codes_suffix) else { return Ok(()) };
    let siblings = Siblings { stem, packed, catalog };
    let is_free = |found: &Found| !claims.taken.contains(found.name());
    let Some(marker) = siblings.get(convention.marker_suffix).filter(is_free) else {
        return Ok(());
    };
    if !is_free(&packed) || claims.unclear.contains_key(packed.name()) {
        return Ok(());
    }
    let mut outcome = (convention.read)(packed, marker, &siblings)?;
    let sides = convention.side_suffixes.iter().filter_map(|suffix| siblings.get(suffix));
    let mut parts: Vec<Found> = [packed, marker].into_iter().chain(sides.filter(is_free)).collect();
    let name = format!("{stem}{}", convention.weight_suffix);
    if let (module, "weight") = names::split(&name)
        && matches!(outcome, Outcome::Codes(..))
    {
        let others = catalog.module(module).iter().copied().filter(is_free);
        account_for_module(others, &mut parts, &mut outcome);
    }
    match outcome {
        Outcome::Unrelated => {}
        Outcome::Codes(codes) => {
            claims.taken.extend(parts.iter().map(|part| part.name().to_owned()));
            claims.packed.push(Tensor {
                packing: Some(codes.packing),
                stored_bytes: parts.iter().map(|part| part.bytes()).fold(0, u64::saturating_add),
                weight: Some(Arc::new(Weight { name, recipe: codes.recipe })),
                ..codes.tensor
            });
        }
        Outcome::Unclear(reason) => {
            claims.unclear.extend(parts.iter().map(|part| (part.name().into(), reason.clone())));
        }
    }
    Ok(())
}

/// Adds a layer's bookkeeping to its `parts`. Any other scale or table in the layer shows that the
/// layout only resembles a known one.
fn account_for_module<'a>(
    members: impl Iterator<Item = Found<'a>>,
    parts: &mut Vec<Found<'a>>,
    outcome: &mut Outcome,
) {
    for member in members {
        let leaf = Leaf::new(member.name());
        if parts.iter().any(|part| part.name() == member.name()) || leaf.is_bias() {
            continue;
        }
        if leaf.is_bookkeeping() {
            parts.push(member);
            if let (Outcome::Codes(codes), "pre_quant_scale") = (&mut *outcome, leaf.as_str()) {
                codes.recipe = Err("its inputs are rescaled by a pre_quant_scale".into());
            }
        } else if leaf.is_side() || member.is_integer() {
            let leaf = leaf.as_str();
            *outcome = Outcome::Unclear(format!("no known layout has {leaf:?} beside them"));
            return;
        }
    }
}
