//! The global scales of NVFP4, which llama.cpp keeps outside the blocks.
//!
//! Its converter writes `X.scale` beside `X.weight`, with one float32 for the tensor or for each
//! expert, and leaves it out where it is 1. `X.input_scale` is for the activations.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use fpformat::Format;

use crate::error::{Error, Fault};
use crate::listing::Listing;
use crate::message::Message;
use crate::tensor::encoding::{Encoding, GlobalScales};
use crate::tensor::{Skipped, Tensor};

/// The scales are held in memory. Real layers have up to about a thousand experts.
const MAX_EXPERTS: u64 = 1 << 16;

/// Makes the scales of each NVFP4 tensor part of it. A tensor whose scale does not fit it is
/// skipped. `listing` must hold a whole model, since a split may put the two in different files.
pub(crate) fn attach(listing: &mut Listing) -> Result<(), Error> {
    if !listing.tensors.iter().any(is_nvfp4) {
        return Ok(());
    }
    let tensors: HashMap<&str, &Tensor> =
        listing.tensors.iter().map(|tensor| (tensor.name(), tensor)).collect();
    let unread: HashSet<&str> = listing.unread.iter().map(|unread| &*unread.skipped.name).collect();
    let (mut scaled, mut skipped, mut taken) = (HashMap::new(), Vec::new(), HashSet::new());
    for weight in listing.tensors.iter().filter(|tensor| is_nvfp4(tensor)) {
        let Some(stem) = weight.name.strip_suffix(".weight") else { continue };
        let names = [".scale", ".input_scale"].map(|suffix| format!("{stem}{suffix}"));
        let [scale, input_scale] = names.each_ref().map(|name| tensors.get(&**name).copied());
        let sides = || scale.into_iter().chain(input_scale);
        taken.extend(sides().map(|side| side.name.clone()));
        if unread.contains(&*names[0]) || scale.is_some_and(|scale| !fits(scale, weight)) {
            taken.insert(weight.name.clone());
            skipped.extend([weight].into_iter().chain(sides()).map(as_skipped));
            continue;
        }
        let mut whole = weight.clone();
        whole.stored_bytes += sides().map(Tensor::stored_bytes).sum::<u64>();
        if let (Encoding::Blocks(blocks), Some(scale)) = (&mut whole.encoding, scale) {
            blocks.global_scales = Some(Arc::new(read(scale, weight)?));
        }
        scaled.insert(whole.name.clone(), whole);
    }

    listing.tensors.retain(|tensor| !taken.contains(&tensor.name));
    for tensor in &mut listing.tensors {
        if let Some(whole) = scaled.remove(&tensor.name) {
            *tensor = whole;
        }
    }
    if let Some(Skipped { name, .. }) = skipped.first() {
        let cause = format!(
            "NVFP4 weights such as {name:?} are skipped with their scales, as their global scale \
             is not one float32 for the tensor or for each expert"
        );
        listing.note(Message::new(cause).with_remedy("convert the model again with llama.cpp"));
    }
    skipped.into_iter().for_each(|skipped| listing.skip(skipped, None));
    Ok(())
}

fn is_nvfp4(tensor: &Tensor) -> bool {
    tensor.packing == Some("NVFP4")
}

fn fits(scale: &Tensor, weight: &Tensor) -> bool {
    let is_per_expert =
        matches!(weight.shape[..], [experts @ 1..=MAX_EXPERTS, _, _] if experts == scale.count);
    scale.dtype == Format::FLOAT32.into() && (scale.count == 1 || is_per_expert)
}

fn read(scale: &Tensor, weight: &Tensor) -> Result<GlobalScales, Error> {
    let values = scale.open()?.values(0, scale.count as usize)?;
    if let Some(value) = values.iter().find(|value| !value.is_finite()) {
        let fault = Fault::damaged(format_args!("the scale {:?} holds {value}", scale.name));
        return Err(fault.in_file(scale.path()));
    }
    let bits = values.iter().map(|&value| (value as f32).to_bits()).collect();
    Ok(GlobalScales { bits, span: weight.count / scale.count })
}

fn as_skipped(tensor: &Tensor) -> Skipped {
    Skipped {
        name: tensor.name.clone(),
        dtype: tensor.packing.map_or_else(|| tensor.dtype.to_string(), str::to_owned),
        shape: tensor.shape.clone(),
        stored_bytes: tensor.stored_bytes,
    }
}
