//! The zip form of `torch.save`: a pickle that describes the tensors, and a member for each storage.
//!
//! The pickle is followed here, and never run. It is read by our own machine because a general one
//! builds every object that a damaged file asks for, with no limit on their number or depth.

mod names;
mod objects;
mod opcodes;
mod payloads;
mod pickle;
mod types;

use std::collections::{BTreeMap, HashMap, HashSet};

use fpformat::Dtype;

use crate::container::torch::objects::View;
use crate::container::torch::types::{Elements, elements_of};
use crate::error::Fault;
use crate::listing::Listing;
use crate::message::Message;
use crate::storage::archive::Archive;
use crate::storage::location::Location;
use crate::tensor::encoding::Encoding;
use crate::tensor::view::is_dense;
use crate::tensor::{Skipped, Tensor, element_count};

/// A pickle takes about 150 bytes for each tensor.
const MAX_PICKLE_BYTES: u64 = 64 << 20;

/// All views together may span this many times the bytes of their storages, plus [`SPARE_BYTES`].
/// Real checkpoints repeat bytes only a little, where a mask is expanded.
const MAX_REPEATS: u64 = 16;
const SPARE_BYTES: u64 = 1 << 28;

/// The folder in the archive that holds the pickle, with its slash. `None` if there is no pickle.
pub(super) fn root_of(names: &[String]) -> Option<String> {
    let roots = names.iter().filter_map(|name| name.strip_suffix("data.pkl"));
    roots
        .filter(|root| root.is_empty() || root.ends_with('/'))
        .min_by_key(|root| root.len())
        .map(str::to_owned)
}

/// Where a member starts, and its size.
type Storage = (Location, u64);

pub(super) fn list(mut archive: Archive, root: &str) -> Result<Listing, Fault> {
    let (mut storages, mut pickle, mut is_big_endian) = (BTreeMap::new(), Vec::new(), false);
    let mut constants = Vec::new();
    for (index, name) in archive.names()?.iter().enumerate() {
        match name.strip_prefix(root) {
            Some("data.pkl") => pickle = archive.read(index, name, MAX_PICKLE_BYTES)?,
            Some("byteorder") => is_big_endian = archive.read(index, name, 16)? == b"big",
            // TorchScript keeps the weights of a frozen module here, under a second pickle.
            Some(path) if path.starts_with("constants/") && !path.ends_with('/') => {
                constants.push((path.to_owned(), archive.locate(index, name)?.1));
            }
            Some(path) => {
                if let Some(key) = path.strip_prefix("data/").filter(|key| !key.is_empty()) {
                    storages.insert(key.to_owned(), archive.locate(index, name)?);
                }
            }
            None => {}
        }
    }
    let (objects, top) = pickle::follow(&pickle)?;
    let contents = names::contents(&objects, top)?;

    let (mut listing, mut first_names, mut repeats) =
        (Listing::default(), HashMap::new(), Vec::new());
    let mut used = HashSet::new();
    for (name, view) in contents.tensors {
        if let Some(first) = first_names.get(view) {
            repeats.push(format!("{name:?} is {first:?}"));
            listing.aliases.push(name);
            continue;
        }
        let storage = storages.get(view.key).ok_or_else(|| {
            Fault::damaged(format_args!(
                "the archive lacks the storage {:?} of tensor {name:?}",
                view.key
            ))
        })?;
        used.insert(view.key);
        first_names.insert(view, name.clone());
        add(&mut listing, name, view, storage, is_big_endian)?;
    }
    if let Some(first) = repeats.first() {
        let more = if repeats.len() > 1 {
            format!(", and so for {} more", repeats.len() - 1)
        } else {
            String::new()
        };
        listing.note(Message::new(format!(
            "a tensor that is the same view as an earlier one counts once: {first}{more}"
        )));
    }
    check_repeats(&listing, storages.values().map(|(_, size)| size).sum())?;

    let unused = storages.iter().filter(|(key, _)| !used.contains(key.as_str()));
    for (name, size) in
        unused.map(|(key, &(_, size))| (format!("data/{key}"), size)).chain(constants)
    {
        let skipped =
            Skipped { name, dtype: "storage".into(), shape: vec![size], stored_bytes: size };
        listing.skip(skipped, None);
        listing.note(
            Message::new(
                "tensors inside other objects, such as a whole module or a quantized or sparse \
             tensor, are skipped",
            )
            .with_remedy("save a state_dict() of plain tensors"),
        );
    }
    payloads::list(&mut listing, contents.payloads, contents.unnamed_bytes);
    Ok(listing)
}

fn check_repeats(listing: &Listing, held: u64) -> Result<(), Fault> {
    let viewed: u128 = listing
        .tensors
        .iter()
        .map(|tensor| u128::from(tensor.count) * u128::from(tensor.dtype.bits()) / 8)
        .sum();
    let limit = held.saturating_mul(MAX_REPEATS).saturating_add(SPARE_BYTES);
    if viewed > limit.into() {
        return Err(Fault::past_limit(
            format_args!("views repeat {held} stored bytes to make {viewed}"),
            limit,
        ));
    }
    Ok(())
}

fn add(
    listing: &mut Listing,
    name: String,
    view: &View,
    (start, size): &Storage,
    is_big_endian: bool,
) -> Result<(), Fault> {
    let View { dtype: spelling, offset, shape, strides, flags, .. } = view;
    let (count, (elements, width)) = (element_count(&name, shape)?, elements_of(spelling));
    let reach = shape
        .iter()
        .zip(strides)
        .map(|(&length, &stride)| u128::from(length.saturating_sub(1)) * u128::from(stride));
    let span = if count == 0 {
        0
    } else {
        reach.fold(1, u128::saturating_add).saturating_mul(width as u128)
    };
    let first = if count == 0 { 0 } else { u128::from(*offset) * width as u128 };
    if first.saturating_add(span) > (*size).into() {
        return Err(Fault::damaged(format_args!(
            "tensor {name:?} reaches past the {size} bytes of its storage"
        )));
    }
    let (location, stored_bytes) =
        (start.clone().after(first as u64), (count * width as u64).min(span as u64));
    let axes = || shape.iter().zip(strides);
    let (is_row_major, is_column_major) = (count == 0 || is_dense(axes().rev()), is_dense(axes()));
    let is_negated = flags.is_negated;
    // E8M0 has no sign to flip.
    let is_unclear =
        flags.has_unknown || (is_negated && matches!(elements, Elements::Of(Dtype::E8M0)));
    if is_unclear {
        listing.note(
            Message::new("tensors with metadata that cannot be applied are skipped")
                .with_remedy("save tensor.cpu().resolve_neg() instead"),
        );
    }
    let is_plain = is_row_major && (width == 1 || !is_big_endian) && !is_negated && !is_unclear;

    match elements {
        Elements::Of(dtype) if !is_unclear => {
            let is_contiguous = (is_row_major || is_column_major) && !is_negated;
            let encoding = match is_contiguous {
                false => {
                    Encoding::Strided { strides: strides.clone().into(), is_big_endian, is_negated }
                }
                true if is_big_endian => Encoding::BigEndian,
                true => Encoding::LittleEndian,
            };
            let tensor = Tensor::new(name, dtype, shape.clone(), count, location);
            listing.tensors.push(Tensor {
                encoding,
                column_major: is_contiguous && !is_row_major,
                stored_bytes,
                ..tensor
            });
        }
        Elements::Fp4Pairs if is_plain => {
            listing.tensors.push(
                Tensor::new(name, Dtype::U8, shape.clone(), count, location).into_fp4_pairs(),
            );
        }
        _ => {
            let integers =
                (matches!(elements, Elements::Integers) && is_plain).then_some((width, location));
            listing.skip(
                Skipped { name, dtype: (*spelling).to_owned(), shape: shape.clone(), stored_bytes },
                integers,
            );
        }
    }
    Ok(())
}
