//! Names the tensors of a pickle by the keys and positions that lead to them.

use std::collections::HashSet;

use crate::container::torch::objects::{Object, Objects, Value, View};
use crate::error::Fault;

/// Real checkpoints nest about five deep.
const MAX_DEPTH: usize = 100;

/// Real names have about a hundred bytes.
const MAX_NAME_BYTES: usize = 512;

/// The limit on objects allows about this many tensors. Only a pickle that lists one tensor over
/// and over has more.
const MAX_TENSORS: usize = 1 << 18;

/// The name of a tensor that was saved by itself.
const LONE_NAME: &str = "tensor";

struct Walk<'o, 'a> {
    objects: &'o Objects<'a>,
    /// The containers already visited, since a container may be shared or may hold itself.
    seen: HashSet<usize>,
    path: Vec<Step<'a>>,
    found: Vec<(String, &'o View<'a>)>,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Key(&'a str),
    Number(i64),
}

/// The tensors that `top` holds, in order.
pub(super) fn tensors<'o, 'a>(
    objects: &'o Objects<'a>,
    top: Value,
) -> Result<Vec<(String, &'o View<'a>)>, Fault> {
    let mut walk = Walk { objects, seen: HashSet::new(), path: Vec::new(), found: Vec::new() };
    walk.visit(top).map(|()| walk.found)
}

impl<'a> Walk<'_, 'a> {
    fn visit(&mut self, value: Value) -> Result<(), Fault> {
        let objects = self.objects;
        let (Value::Object(number), Some(object)) = (value, objects.get(value)) else {
            return Ok(());
        };
        match object {
            Object::Tensor(_) if self.found.len() >= MAX_TENSORS => {
                return Err(Fault::past_limit("the pickle lists too many tensors", MAX_TENSORS));
            }
            Object::Tensor(view) => self.found.push((self.name()?, view)),
            Object::Sequence(items) if self.seen.insert(number) => {
                (0..)
                    .zip(items)
                    .try_for_each(|(position, &item)| self.descend(Step::Number(position), item))?;
            }
            Object::Dictionary(items) if self.seen.insert(number) => {
                for (position, &[key, item]) in (0..).zip(items.as_chunks().0) {
                    let step = match key {
                        Value::Integer(number) => Step::Number(number),
                        _ => objects.text(key).map_or(Step::Number(position), Step::Key),
                    };
                    self.descend(step, item)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn descend(&mut self, step: Step<'a>, value: Value) -> Result<(), Fault> {
        if self.path.len() >= MAX_DEPTH {
            return Err(Fault::past_limit("the pickle's containers nest too deeply", MAX_DEPTH));
        }
        self.path.push(step);
        self.visit(value)?;
        self.path.pop();
        Ok(())
    }

    fn name(&self) -> Result<String, Fault> {
        let mut name = String::new();
        for (depth, step) in self.path.iter().enumerate() {
            name += if depth > 0 { "." } else { "" };
            match *step {
                Step::Key(key) => name += key,
                Step::Number(number) => name += &number.to_string(),
            }
            if name.len() > MAX_NAME_BYTES {
                return Err(Fault::past_limit(
                    format_args!("a tensor's name has {} bytes", name.len()),
                    MAX_NAME_BYTES,
                ));
            }
        }
        Ok(if self.path.is_empty() { LONE_NAME.to_owned() } else { name })
    }
}
