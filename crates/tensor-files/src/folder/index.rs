//! An index of shards: a JSON file that maps each tensor to the file that holds it.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use serde::Deserialize;

use crate::container;
use crate::error::{Error, Fault};
use crate::folder::names::stays_inside;
use crate::folder::shards::missing;
use crate::listing::Listing;
use crate::message::Message;
use crate::storage::input::{Input, read_header, without_bom};
use crate::tensor::RawType;

/// The names of the tensors in each shard.
pub(super) struct Index(BTreeMap<String, HashSet<String>>);

impl Index {
    pub(super) fn read(input: &Input) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Json {
            weight_map: BTreeMap<String, String>,
        }
        let blame = |fault: Fault| fault.in_file(&input.path);
        let text = read_header(&input.file, 0, input.size, input.size).map_err(blame)?;
        let Json { weight_map } = serde_json::from_slice(without_bom(&text)).map_err(|error| {
            blame(
                Fault::unsupported(format!(
                    "this is not an index of shards, or it is truncated ({error})"
                ))
                .with_remedy("give the model's folder or a safetensors file")
                .with_source(error),
            )
        })?;
        let mut shards = BTreeMap::<String, HashSet<String>>::new();
        for (tensor, shard) in weight_map {
            shards.entry(shard).or_default().insert(tensor);
        }
        match shards.keys().find(|shard| !stays_inside(shard)) {
            Some(shard) => Err(blame(
                Fault::unsupported(format!("the shard path {shard:?} leaves the folder"))
                    .with_remedy("keep the shards beside the index and name them so"),
            )),
            None => Ok(Self(shards)),
        }
    }

    pub(super) fn shards(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    /// Lists each tensor from the shard that the index names, and passes over a shard that
    /// `is_read` already. The inner error means that the index does not match the shards, which the
    /// caller may recover from.
    pub(super) fn list(
        &self,
        folder: &Path,
        is_read: impl Fn(&Path) -> bool,
        raw: Option<RawType>,
    ) -> Result<Result<Listing, Fault>, Error> {
        if let Some(absent) = self.shards().find(|shard| !folder.join(shard).exists()) {
            return Ok(Err(missing(absent)));
        }
        let mut whole = Listing::default();
        for (shard, wanted) in self.0.iter().filter(|(shard, _)| !is_read(&folder.join(shard))) {
            let mut part = container::list(&folder.join(shard), raw)?;
            let held: HashSet<&str> =
                part.names().chain(part.aliases.iter().map(String::as_str)).collect();
            if let Some(absent) = wanted.iter().filter(|name| !held.contains(name.as_str())).min() {
                return Ok(Err(Fault::damaged(format_args!(
                    "the index puts {absent:?} in {shard:?}, which lacks it"
                ))));
            }
            let strays: Vec<&str> = part.names().filter(|&name| !wanted.contains(name)).collect();
            if let Some(first) = strays.first() {
                let cause = format!(
                    "{} tensor(s) that the index does not put there are left out, such as {first:?}",
                    strays.len()
                );
                whole.note(Message::new(cause).with_subject(shard));
            }
            part.retain(|name| wanted.contains(name));
            whole.append(part);
        }
        Ok(Ok(whole))
    }
}
