//! Which of a folder's files make up its checkpoint, chosen as transformers and diffusers do.

use crate::error::Fault;
use crate::folder::names::{GGUF, NUMPY, PYTORCH, SAFETENSORS, ends_with_any, is_index};
use crate::folder::shards::Shard;

/// The stems and endings that transformers and diffusers look for, in order of preference.
const USUAL: [(&str, &str); 4] = [
    ("model", ".safetensors"),
    ("diffusion_pytorch_model", ".safetensors"),
    ("pytorch_model", ".bin"),
    ("diffusion_pytorch_model", ".bin"),
];

/// The words that mark a variant of a file, as in `unet.fp16.safetensors`. A variant is left out
/// where its original is present.
const VARIANTS: [&str; 6] = ["fp16", "bf16", "fp32", "fp8", "ema", "non_ema"];

pub(super) enum Choice<'a> {
    Nothing,
    Index(&'a str),
    /// The files to read, sorted by name.
    Files(Vec<&'a str>),
}

/// Chooses among the sorted `names` of a folder's weight files and indexes.
pub(super) fn choose(names: &[String]) -> Result<Choice<'_>, Fault> {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let plain = USUAL.iter().find_map(|&(stem, ending)| usual(&names, stem, "", ending));
    let variant = || {
        USUAL.iter().find_map(|&(stem, ending)| {
            names.iter().find_map(|name| {
                usual(&names, stem, &format!(".{}", variant_in(name.strip_prefix(stem)?)?), ending)
            })
        })
    };
    if let Some(choice) = plain.or_else(variant) {
        return Ok(choice);
    }

    let others: Vec<&str> = names
        .iter()
        .copied()
        .filter(|name| !name.starts_with("consolidated") && !name.starts_with("optimizer."))
        .collect();
    match loose(&others)? {
        Choice::Nothing => loose(&names),
        choice => Ok(choice),
    }
}

/// Looks for a checkpoint under a usual name: first a single file, then an index, then shards with
/// no index. `variant` is empty or starts with a dot.
fn usual<'a>(names: &[&'a str], stem: &str, variant: &str, ending: &str) -> Option<Choice<'a>> {
    let find = |wanted: String| names.iter().copied().find(|name| *name == wanted);
    if let Some(single) = find(format!("{stem}{variant}{ending}")) {
        return Some(Choice::Files(vec![single]));
    }
    let indexes = [
        format!("{stem}{ending}.index{variant}.json"),
        format!("{stem}{variant}{ending}.index.json"),
    ];
    if let Some(index) = indexes.into_iter().find_map(find) {
        return Some(Choice::Index(index));
    }
    let is_shard = |name: &&str| {
        Shard::from_name(name).is_some_and(|shard| {
            format!("{}{}", shard.stem, shard.ending()) == format!("{stem}{variant}{ending}")
        })
    };
    let shards: Vec<&str> = names.iter().copied().filter(is_shard).collect();
    (!shards.is_empty()).then_some(Choice::Files(shards))
}

/// The word that marks a variant in what follows a stem, such as `.fp16-00001-of-00002.safetensors`.
fn variant_in(rest: &str) -> Option<&str> {
    let words = rest.split('.').skip(1).map(|word| word.split('-').next().unwrap_or(word));
    words.into_iter().find(|word| !["safetensors", "bin", "index", "json"].contains(word))
}

/// Chooses among files with no usual name: the only index, or else all the files of the most
/// preferred format.
fn loose<'a>(names: &[&'a str]) -> Result<Choice<'a>, Fault> {
    let of_kind = |endings: &[&str]| -> Vec<&'a str> {
        let has_original = |name: &str| {
            VARIANTS.iter().any(|variant| {
                let original = name.replacen(&format!(".{variant}."), ".", 1);
                original != name && names.binary_search(&&*original).is_ok()
            })
        };
        names
            .iter()
            .copied()
            .filter(|name| ends_with_any(name, endings) && !has_original(name))
            .collect()
    };
    let mut indexes = of_kind(&[".json"]);
    indexes.retain(|name| {
        is_index(name) && (name.contains(".safetensors.") || of_kind(SAFETENSORS).is_empty())
    });
    match indexes[..] {
        [] => {}
        [only] => return Ok(Choice::Index(only)),
        _ => {
            return Err(Fault::unsupported(format!("there are several indexes, {indexes:?}"))
                .with_remedy("give the path of one"));
        }
    }
    let files = [SAFETENSORS, NUMPY, GGUF, PYTORCH]
        .into_iter()
        .map(of_kind)
        .find(|files| !files.is_empty());
    Ok(files.map_or(Choice::Nothing, Choice::Files))
}
