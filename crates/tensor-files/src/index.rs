//! An index of shards: a JSON file that maps each tensor to the file that holds it.

use std::collections::{BTreeMap, HashSet};
use std::io;
use std::path::{Component, Path};

use fpformat::Dtype;
use serde::Deserialize;

use crate::container::{self, Content};
use crate::error::{Error, ErrorKind, Fault};
use crate::listing::Listing;
use crate::storage::input::{Input, read_header, without_bom};

#[derive(Deserialize)]
struct Index {
    weight_map: BTreeMap<String, String>,
}

/// The tensors of the file at `path`, or of the shards that it names if it is an index.
pub(crate) fn list_file_or_shards(path: &Path, dtype: Option<Dtype>) -> Result<Listing, Error> {
    match container::open(path, dtype)? {
        Content::Tensors(listing) => Ok(listing),
        Content::Json(input) => list_shards(input, dtype),
    }
}

fn list_shards(input: Input, dtype: Option<Dtype>) -> Result<Listing, Error> {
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

    let mut whole = Listing::default();
    for (shard, wanted) in shards {
        let mut part = container::list(&folder.join(shard), dtype)?;
        let held: HashSet<&str> = part.names().collect();
        if let Some(absent) = wanted.difference(&held).min() {
            let cause = format_args!("the index puts {absent:?} in {shard:?}, which lacks it");
            return Err(blame(Fault::damaged(cause)));
        }
        if held.len() > wanted.len() {
            whole.note("tensors in a shard that the index does not put there are left out".into());
        }
        part.retain(|name| wanted.contains(name));
        whole.append(part);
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
    if folder.join(shard).exists() { Ok(()) } else { Err(missing_shard(shard)) }
}

pub(crate) fn missing_shard(shard: &str) -> Fault {
    let message = format!("the shard {shard:?} is missing; download it into the same folder");
    Fault(ErrorKind::Io(io::ErrorKind::NotFound), message)
}
