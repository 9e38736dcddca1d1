//! The objects that a pickle builds, as far as they can lead to a tensor. Every other value is
//! opaque.

use crate::container::torch::types::dtype_of_storage;
use crate::error::Fault;

/// A tensor takes about eleven objects, and as many items in containers.
pub(super) const MAX_OBJECTS: usize = 1 << 21;

/// PyTorch allows no more axes than this.
const MAX_AXES: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Value {
    Opaque,
    Integer(i64),
    /// An index into [`Objects`].
    Object(usize),
}

pub(super) enum Object<'a> {
    Text(&'a str),
    /// A PyTorch function or class, or a dictionary class, by the last part of its name.
    Global(&'a str),
    Sequence(Vec<Value>),
    /// A dictionary, as alternating keys and values.
    Dictionary(Vec<Value>),
    /// A storage: its key, which names a member of the archive, and its dtype.
    Storage(Box<[&'a str; 2]>),
    Tensor(Box<View<'a>>),
}

/// A tensor, as a view into the storage `key`. The offset and the strides count elements, not
/// bytes.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct View<'a> {
    pub(super) key: &'a str,
    pub(super) dtype: &'a str,
    pub(super) offset: u64,
    pub(super) shape: Vec<u64>,
    pub(super) strides: Vec<u64>,
}

#[derive(Default)]
pub(super) struct Objects<'a> {
    all: Vec<Object<'a>>,
    /// How many values containers and views hold, together.
    items: usize,
}

impl<'a> Objects<'a> {
    pub(super) fn get(&self, value: Value) -> Option<&Object<'a>> {
        if let Value::Object(number) = value { self.all.get(number) } else { None }
    }

    fn hold(&mut self, items: usize) -> Result<(), Fault> {
        self.items += items;
        if self.items > 2 * MAX_OBJECTS || self.all.len() >= MAX_OBJECTS {
            return Err(Fault::past_limit("the pickle builds too many objects", MAX_OBJECTS));
        }
        Ok(())
    }

    pub(super) fn add(&mut self, object: Object<'a>) -> Result<Value, Fault> {
        self.hold(match &object {
            Object::Sequence(items) | Object::Dictionary(items) => items.len(),
            Object::Tensor(view) => view.shape.len() + 8,
            _ => 0,
        })?;
        self.all.push(object);
        Ok(Value::Object(self.all.len() - 1))
    }

    /// Adds `more` to `container` if that is a list or a dictionary, and otherwise drops the
    /// values.
    pub(super) fn extend(&mut self, container: Value, more: &[Value]) -> Result<(), Fault> {
        if let Value::Object(number) = container
            && let Object::Sequence(items) | Object::Dictionary(items) = &mut self.all[number]
        {
            items.extend(more);
            return self.hold(more.len());
        }
        Ok(())
    }

    pub(super) fn global(&mut self, module: &str, name: &'a str) -> Result<Value, Fault> {
        let is_known =
            matches!(module, "torch" | "torch._utils" | "torch._tensor" | "torch.storage")
                || matches!((module, name), ("collections", "OrderedDict" | "defaultdict"));
        if is_known { self.add(Object::Global(name)) } else { Ok(Value::Opaque) }
    }

    pub(super) fn text(&self, value: Value) -> Option<&'a str> {
        if let Object::Text(text) = self.get(value)? { Some(text) } else { None }
    }

    fn name(&self, value: Value) -> Option<&'a str> {
        if let Object::Global(name) = self.get(value)? { Some(name) } else { None }
    }

    fn items(&self, value: Value) -> &[Value] {
        if let Some(Object::Sequence(items)) = self.get(value) { items } else { &[] }
    }

    /// The storage that a persistent id stands for. The id is ("storage", class, key, device,
    /// count).
    pub(super) fn storage(&mut self, id: Value) -> Result<Value, Fault> {
        let storage = match *self.items(id) {
            [kind, class, key, ..] if self.text(kind) == Some("storage") => {
                self.text(key).zip(self.name(class))
            }
            _ => None,
        };
        storage.map_or(Ok(Value::Opaque), |(key, class)| {
            self.add(Object::Storage(Box::new([key, dtype_of_storage(class)])))
        })
    }

    /// What `function` would give for `arguments`, if it is one of the few that make a tensor or a
    /// dictionary. Nothing is called.
    pub(super) fn call(
        &mut self,
        mut function: Value,
        mut arguments: Value,
    ) -> Result<Value, Fault> {
        // A subclass of Tensor wraps the usual call.
        if let (Some("_rebuild_from_type" | "_rebuild_from_type_v2"), &[inner, _, own, ..]) =
            (self.name(function), self.items(arguments))
        {
            (function, arguments) = (inner, own);
        }
        let view = match (self.name(function), self.items(arguments)) {
            (Some("OrderedDict" | "defaultdict"), _) => {
                return self.add(Object::Dictionary(Vec::new()));
            }
            (Some("_rebuild_parameter" | "_rebuild_parameter_with_state"), &[data, ..]) => {
                return Ok(data);
            }
            (Some("_rebuild_tensor" | "_rebuild_tensor_v2"), arguments) => {
                self.view(arguments, None)
            }
            (Some("_rebuild_tensor_v3"), arguments @ &[_, _, _, _, _, _, dtype, ..]) => {
                self.name(dtype).and_then(|dtype| self.view(arguments, Some(dtype)))
            }
            _ => return Ok(Value::Opaque),
        };
        let view = view.ok_or_else(|| Fault::damaged("the pickle describes a tensor wrongly"))?;
        self.add(Object::Tensor(Box::new(view)))
    }

    fn view(&self, arguments: &[Value], dtype: Option<&'a str>) -> Option<View<'a>> {
        let &[storage, offset, shape, strides, ..] = arguments else { return None };
        let Object::Storage(storage) = self.get(storage)? else { return None };
        let whole = |value: &Value| {
            if let Value::Integer(number) = *value { u64::try_from(number).ok() } else { None }
        };
        let list = |value: Value| match self.get(value)? {
            Object::Sequence(items) if items.len() <= MAX_AXES => {
                items.iter().map(whole).collect::<Option<Vec<u64>>>()
            }
            _ => None,
        };
        let view = View {
            key: storage[0],
            dtype: dtype.unwrap_or(storage[1]),
            offset: whole(&offset)?,
            shape: list(shape)?,
            strides: list(strides)?,
        };
        (view.shape.len() == view.strides.len()).then_some(view)
    }
}
