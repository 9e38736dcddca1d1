//! Checkpoints of several files: a folder, or an index that maps each tensor to its shard.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::{Component, Path};

use fpformat::Dtype;
use serde::Deserialize;

use crate::checkpoint::{Input, read_header};
use crate::error::{ErrorKind, Fault};
use crate::sniff::without_bom;
use crate::{Checkpoint, Error};

const USUAL_INDEX: &str = "model.safetensors.index.json";

#[derive(Deserialize)]
struct Index {
    weight_map: BTreeMap<String, String>,
}

pub(crate) fn open_index(input: Input, dtype: Option<Dtype>) -> Result<Checkpoint, Error> {
    let blame = |fault: Fault| fault.in_file(&input.path);
    let text = read_header(&input.file, 0, input.size, input.size).map_err(blame)?;
    let index: Index = serde_json::from_slice(without_bom(&text)).map_err(|error| {
        blame(Fault::unsupported(format!(
            "this is not an index of shards, or it is truncated ({error}); give the model's \
             folder or a safetensors file"
        )))
    })?;
    let mut shards: BTreeMap<&str, HashSet<&str>> = BTreeMap::new();
    for (tensor, shard) in &index.weight_map {
        shards.entry(shard).or_default().insert(tensor);
    }
    let folder = input.path.parent().unwrap_or(Path::new(""));
    shards.keys().try_for_each(|shard| check_shard(folder, shard)).map_err(blame)?;

    let mut whole = Checkpoint::default();
    for (shard, wanted) in shards {
        let mut part = Checkpoint::open_file(&folder.join(shard), dtype, false)?;
        let held: HashSet<&str> = part.names().collect();
        if let Some(absent) = wanted.difference(&held).min() {
            let cause = format_args!("the index puts {absent:?} in {shard:?}, which lacks it");
            return Err(blame(Fault::damaged(cause)));
        }
        if held.len() > wanted.len() {
            whole.note("tensors in a shard that the index does not put there are left out".into());
        }
        part.tensors.retain(|tensor| wanted.contains(tensor.name()));
        part.skipped.retain(|skipped| wanted.contains(&*skipped.name));
        append(&mut whole, part);
    }
    Ok(whole)
}

/// The path is judged as written. Links are followed, as a Hugging Face cache needs.
fn check_shard(folder: &Path, shard: &str) -> Result<(), Fault> {
    let stays = |part: Component| matches!(part, Component::Normal(_) | Component::CurDir);
    if !Path::new(shard).components().all(stays) {
        return Err(Fault::unsupported(format!(
            "the shard path {shard:?} leaves the folder; keep the shards beside the index and \
             name them so"
        )));
    }
    if folder.join(shard).exists() { Ok(()) } else { Err(missing(shard)) }
}

fn missing(shard: &str) -> Fault {
    let message = format!("the shard {shard:?} is missing; download it into the same folder");
    Fault(ErrorKind::Io(io::ErrorKind::NotFound), message)
}

fn append(whole: &mut Checkpoint, part: Checkpoint) {
    whole.tensors.extend(part.tensors);
    whole.skipped.extend(part.skipped);
    part.notes.into_iter().for_each(|note| whole.note(note));
}

/// The folder's index; without one, its safetensors files; without those, its NumPy files.
pub(crate) fn open_folder(folder: &Path, dtype: Option<Dtype>) -> Result<Checkpoint, Error> {
    let blame = |fault: Fault| fault.in_file(folder);
    let names = visible_names(folder).map_err(|error| blame(error.into()))?;
    let ending = |endings: &[&str]| -> Vec<&str> {
        let names = names.iter().map(String::as_str);
        names.filter(|name| endings.iter().any(|ending| name.ends_with(ending))).collect()
    };
    let mut indexes = ending(&[".json"]);
    indexes.retain(|name| name.contains(".safetensors.index."));
    match indexes[..] {
        [] => {}
        [only] => return Checkpoint::open_file(&folder.join(only), dtype, true),
        _ if indexes.contains(&USUAL_INDEX) => {
            return Checkpoint::open_file(&folder.join(USUAL_INDEX), dtype, true);
        }
        _ => {
            let advice = format!("there are several indexes, {indexes:?}; give the path of one");
            return Err(blame(Fault::unsupported(advice)));
        }
    }
    // Files of the last kinds are opened only so that their refusal explains itself.
    let kinds: [&[&str]; 3] =
        [&[".safetensors"], &[".npy", ".npz"], &[".gguf", ".bin", ".pt", ".pth", ".ckpt"]];
    let files = kinds.into_iter().map(ending).find(|files| !files.is_empty()).ok_or_else(|| {
        let advice = "this folder holds no safetensors, npy or npz file; give the one that does";
        blame(Fault::unsupported(advice))
    })?;
    let mut whole = Checkpoint::default();
    if files[0].ends_with(".safetensors") && !ending(kinds[1]).is_empty() {
        whole.note("the folder's npy and npz files are left out, as it has safetensors".into());
    }
    for &file in &files {
        if let Some(absent) = absent_sibling(file, &files) {
            return Err(blame(missing(&absent)));
        }
        append(&mut whole, Checkpoint::open_file(&folder.join(file), dtype, false)?);
    }
    match whole.repeated_name() {
        Some(name) => Err(blame(Fault::unsupported(format!(
            "two files hold a tensor named {name:?} and no index chooses; give the path of one file"
        )))),
        None => Ok(whole),
    }
}

fn visible_names(folder: &Path) -> io::Result<Vec<String>> {
    let entries = folder.read_dir()?;
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names: Vec<String> = names.collect::<io::Result<_>>()?;
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    Ok(names)
}

/// A shard that a name such as `model-00002-of-00005.safetensors` promises and `files` lacks.
fn absent_sibling(file: &str, files: &[&str]) -> Option<String> {
    let (start, total) = file.strip_suffix(".safetensors")?.rsplit_once("-of-")?;
    let (stem, digits) = start.rsplit_once('-')?;
    let name = |n: u32| format!("{stem}-{n:0width$}-of-{total}.safetensors", width = digits.len());
    let is_absent = |name: &String| files.binary_search(&name.as_str()).is_err();
    // Some writers count from zero.
    let first = u32::from(is_absent(&name(0)));
    digits.parse::<u32>().ok()?;
    (first..).take(total.parse().ok()?).map(name).find(is_absent)
}
