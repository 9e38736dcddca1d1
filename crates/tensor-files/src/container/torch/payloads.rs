//! Data that lies in the pickle itself and not in a storage. It is listed as skipped, so that a
//! total says what it leaves out.

use std::collections::HashSet;

use crate::container::torch::objects::{MAX_AXES, Object, Objects, Value};
use crate::listing::Listing;
use crate::message::Message;
use crate::tensor::Skipped;

/// Bytes, text and Python numbers are listed from this size on. A checkpoint's settings, such as
/// its epoch and learning rates, stay below it. A NumPy array is listed whatever its size.
pub(super) const MIN_PAYLOAD_BYTES: u64 = 4096;

/// The name of all the data that no key leads to.
const UNNAMED: &str = "data.pkl";

/// An entry for `bytes` bytes of Python's own types.
pub(super) fn python_data(name: String, bytes: u64) -> Skipped {
    Skipped { name, dtype: "pickled data".into(), shape: vec![bytes], stored_bytes: bytes }
}

/// The size of the data in the objects that the walk has not `seen`, which lie inside unknown
/// classes. Zero if that is too little to list.
pub(super) fn hidden_bytes(objects: &Objects, seen: &HashSet<usize>) -> u64 {
    let (mut bytes, mut has_array) = (objects.dropped_bytes, false);
    for (_, object) in objects.unconsumed().filter(|(number, _)| !seen.contains(number)) {
        // Short text and short lists of integers are not counted, because they describe tensors.
        bytes += match object {
            Object::Array(Some(array)) => {
                has_array = true;
                array.bytes
            }
            Object::Bytes(length) => *length,
            Object::Text(text, _) if text.len() as u64 >= MIN_PAYLOAD_BYTES => text.len() as u64,
            Object::Sequence(items) | Object::Dictionary(items) => items
                .iter()
                .filter(|item| items.len() > MAX_AXES || matches!(item, Value::Float))
                .map(|item| item.number_bytes())
                .sum(),
            _ => 0,
        };
    }
    if has_array || bytes >= MIN_PAYLOAD_BYTES { bytes } else { 0 }
}

/// Lists the `named` payloads, and one more of `unnamed` bytes. A payload whose name is taken
/// counts as unnamed.
pub(super) fn list(listing: &mut Listing, named: Vec<Skipped>, mut unnamed: u64) {
    if named.is_empty() && unnamed == 0 {
        return;
    }
    let mut taken: HashSet<String> = listing.names().chain([UNNAMED]).map(str::to_owned).collect();
    for payload in named {
        if taken.insert(payload.name.clone()) {
            listing.skip(payload, None);
        } else {
            unnamed += payload.stored_bytes;
        }
    }
    if unnamed > 0 {
        listing.skip(python_data(UNNAMED.into(), unnamed), None);
    }
    listing.note(
        Message::new("NumPy arrays and other data inside the pickle are skipped")
            .with_remedy("save them as tensors, or with numpy.savez"),
    );
}
