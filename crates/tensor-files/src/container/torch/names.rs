//! Names the tensors and other data of a pickle by the keys and positions that lead to them.

use std::borrow::Cow;
use std::collections::HashSet;

use crate::container::torch::objects::{Object, Objects, Value, View};
use crate::container::torch::payloads::{MIN_PAYLOAD_BYTES, hidden_bytes, python_data};
use crate::error::Fault;
use crate::tensor::Skipped;

/// Real checkpoints nest about five deep.
const MAX_DEPTH: usize = 100;

/// Real names have about a hundred bytes.
const MAX_NAME_BYTES: usize = 512;

/// The limit on objects allows about this many tensors. Only a pickle that lists one tensor over
/// and over has more.
const MAX_TENSORS: usize = 1 << 18;

/// The name of a tensor that was saved by itself.
const LONE_NAME: &str = "tensor";

#[derive(Default)]
pub(super) struct Contents<'o, 'a> {
    pub(super) tensors: Vec<(String, &'o View<'a>)>,
    /// The arrays and other data in the pickle itself, and the size of those that have no name.
    pub(super) payloads: Vec<Skipped>,
    pub(super) unnamed_bytes: u64,
}

struct Walk<'o, 'a> {
    objects: &'o Objects<'a>,
    /// The objects already visited, since an object may be shared and a container may hold itself.
    seen: HashSet<usize>,
    path: Vec<Step<'a>>,
    found: Contents<'o, 'a>,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Key(&'a str),
    Number(i64),
}

/// What `top` holds, in order.
pub(super) fn contents<'o, 'a>(
    objects: &'o Objects<'a>,
    top: Value,
) -> Result<Contents<'o, 'a>, Fault> {
    let mut walk =
        Walk { objects, seen: HashSet::new(), path: Vec::new(), found: Contents::default() };
    let bytes = walk.visit(top)?;
    walk.list_if_sizeable(bytes);
    walk.found.unnamed_bytes += hidden_bytes(objects, &walk.seen);
    Ok(walk.found)
}

impl<'a> Walk<'_, 'a> {
    /// Returns the size of the numbers, text and bytes in `value` that are not listed yet.
    fn visit(&mut self, value: Value) -> Result<u64, Fault> {
        let objects = self.objects;
        let (Value::Object(number), Some(object)) = (value, objects.get(value)) else {
            return Ok(value.number_bytes());
        };
        let mut bytes = 0;
        match object {
            Object::Tensor(_) if self.found.tensors.len() >= MAX_TENSORS => {
                return Err(Fault::past_limit("the pickle lists too many tensors", MAX_TENSORS));
            }
            Object::Tensor(view) => self.found.tensors.push((self.name()?, view)),
            _ if !self.seen.insert(number) => {}
            Object::Text(text, _) => bytes = text.len() as u64,
            Object::Bytes(length) => bytes = *length,
            Object::Array(Some(array)) => self.list(array.bytes, |name| Skipped {
                name,
                dtype: format!("NumPy {}", array.dtype),
                shape: array.shape.clone(),
                stored_bytes: array.bytes,
            }),
            Object::Sequence(items) => {
                for (position, &item) in (0..).zip(items) {
                    self.enter(Step::Number(position))?;
                    bytes += self.visit(item)?;
                    self.path.pop();
                }
            }
            Object::Dictionary(items) => {
                for (position, &[key, item]) in (0..).zip(items.as_chunks().0) {
                    self.enter(match key {
                        Value::Integer(number) => Step::Number(number),
                        _ => objects.text(key).map_or(Step::Number(position), Step::Key),
                    })?;
                    // Python data is listed by key, so that nested lists make one entry.
                    let own = self.visit(item)?;
                    bytes += self.list_if_sizeable(own);
                    self.path.pop();
                }
            }
            _ => {}
        }
        Ok(bytes)
    }

    fn enter(&mut self, step: Step<'a>) -> Result<(), Fault> {
        if self.path.len() >= MAX_DEPTH {
            return Err(Fault::past_limit("the pickle's containers nest too deeply", MAX_DEPTH));
        }
        self.path.push(step);
        Ok(())
    }

    /// Lists `bytes` bytes of Python data here, unless they are few. Returns how many are not listed.
    fn list_if_sizeable(&mut self, bytes: u64) -> u64 {
        if bytes < MIN_PAYLOAD_BYTES {
            return bytes;
        }
        self.list(bytes, |name| python_data(name, bytes));
        0
    }

    /// Lists a payload of `bytes` bytes under the current name. Past a limit it counts without a
    /// name, because data that is skipped must not keep the tensors from being read.
    fn list(&mut self, bytes: u64, payload: impl FnOnce(String) -> Skipped) {
        match self.name() {
            Ok(name) if self.found.payloads.len() < MAX_TENSORS => {
                self.found.payloads.push(payload(name));
            }
            _ => self.found.unnamed_bytes += bytes,
        }
    }

    fn name(&self) -> Result<String, Fault> {
        let mut name = String::new();
        for (depth, step) in self.path.iter().enumerate() {
            name += if depth > 0 { "." } else { "" };
            let part: Cow<str> = match *step {
                Step::Key(key) => key.into(),
                Step::Number(number) => number.to_string().into(),
            };
            let length = name.len() + part.len();
            if length > MAX_NAME_BYTES {
                return Err(Fault::past_limit(
                    format_args!("a tensor's name has {length} bytes"),
                    MAX_NAME_BYTES,
                ));
            }
            name += &part;
        }
        Ok(if self.path.is_empty() { LONE_NAME.to_owned() } else { name })
    }
}
