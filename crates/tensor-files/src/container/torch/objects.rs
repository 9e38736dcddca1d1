//! The objects that a pickle builds, as far as they can lead to a tensor or hold data. Every other
//! value is opaque.

use std::collections::HashSet;

use crate::container::torch::types::dtype_of_storage;
use crate::error::Fault;

/// A tensor takes about eleven objects, and as many items in containers.
pub(super) const MAX_OBJECTS: usize = 1 << 21;

/// The limit on the values in all containers together. A list of numbers has many, and is one object.
const MAX_ITEMS: usize = 1 << 22;

/// PyTorch and NumPy allow no more axes than this.
pub(super) const MAX_AXES: usize = 64;

/// The code of a NumPy dtype is a letter and a size.
const MAX_DTYPE_BYTES: usize = 16;

#[derive(Clone, Copy)]
pub(super) enum Value {
    Opaque,
    Integer(i64),
    Float,
    /// An index into [`Objects`].
    Object(usize),
}

impl Value {
    /// The bytes that a number takes in a pickle, without its opcode. Zero for any other value.
    pub(super) fn number_bytes(self) -> u64 {
        match self {
            Self::Integer(0..=0xFF) => 1,
            Self::Integer(0x100..=0xFFFF) => 2,
            Self::Integer(number) if i32::try_from(number).is_ok() => 4,
            Self::Integer(_) | Self::Float => 8,
            Self::Opaque | Self::Object(_) => 0,
        }
    }
}

pub(super) enum Object<'a> {
    /// A string, and the number of its characters.
    Text(&'a str, u32),
    /// A string of this many bytes.
    Bytes(u64),
    /// A function or class of PyTorch or NumPy, or a dictionary class, by the last part of its name.
    Global(&'a str),
    Sequence(Vec<Value>),
    /// A dictionary, as alternating keys and values.
    Dictionary(Vec<Value>),
    /// A storage: its key, which names a member of the archive, and its dtype.
    Storage(Box<[&'a str; 2]>),
    Tensor(Box<View<'a>>),
    /// A NumPy dtype, by its code, such as `f2`.
    NumpyDtype(&'a str),
    /// A NumPy array. It is made empty, and then gets its data as its state.
    Array(Option<Box<Array<'a>>>),
}

/// A NumPy array, whose `bytes` bytes of data lie in the pickle.
pub(super) struct Array<'a> {
    pub(super) dtype: &'a str,
    pub(super) shape: Vec<u64>,
    pub(super) bytes: u64,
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
    pub(super) flags: Flags,
}

/// The metadata of a view, which changes what its stored elements mean.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Flags {
    pub(super) is_negated: bool,
    /// Set for complex types only, since a real number is its own conjugate.
    is_conjugated: bool,
    /// Whether there is other metadata, in which a device's backend may record its own layout.
    pub(super) has_unknown: bool,
}

#[derive(Default)]
pub(super) struct Objects<'a> {
    all: Vec<Object<'a>>,
    /// How many values containers and views hold, together.
    items: usize,
    /// The strings whose data has become that of another object, and must not count twice.
    consumed: HashSet<usize>,
    /// The size of the numbers that were added to unknown containers, such as a `deque`.
    pub(super) dropped_bytes: u64,
}

impl<'a> Objects<'a> {
    pub(super) fn get(&self, value: Value) -> Option<&Object<'a>> {
        if let Value::Object(number) = value { self.all.get(number) } else { None }
    }

    /// Each object with its index, except the strings whose data belongs to another object.
    pub(super) fn unconsumed(&self) -> impl Iterator<Item = (usize, &Object<'a>)> {
        self.all.iter().enumerate().filter(|(number, _)| !self.consumed.contains(number))
    }

    fn hold(&mut self, items: usize) -> Result<(), Fault> {
        self.items += items;
        if self.items > MAX_ITEMS {
            let cause = format_args!("the pickle's containers hold {} items", self.items);
            return Err(Fault::past_limit(cause, MAX_ITEMS));
        }
        if self.all.len() >= MAX_OBJECTS {
            return Err(Fault::past_limit("the pickle builds too many objects", MAX_OBJECTS));
        }
        Ok(())
    }

    pub(super) fn add(&mut self, object: Object<'a>) -> Result<Value, Fault> {
        self.hold(match &object {
            Object::Sequence(items) | Object::Dictionary(items) => items.len(),
            Object::Tensor(view) => view.shape.len() + 8,
            Object::Array(Some(array)) => array.shape.len(),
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
        self.dropped_bytes += more.iter().map(|value| value.number_bytes()).sum::<u64>();
        Ok(())
    }

    pub(super) fn global(&mut self, module: &str, name: &'a str) -> Result<Value, Fault> {
        let is_known =
            matches!(module, "torch" | "torch._utils" | "torch._tensor" | "torch.storage")
                || matches!((module, name), ("collections", "OrderedDict" | "defaultdict"))
                || matches!((module, name), ("_codecs", "encode"))
                || (module.split('.').next() == Some("numpy")
                    && matches!(name, "dtype" | "_reconstruct" | "_frombuffer"));
        if is_known { self.add(Object::Global(name)) } else { Ok(Value::Opaque) }
    }

    pub(super) fn text(&self, value: Value) -> Option<&'a str> {
        if let Object::Text(text, _) = self.get(value)? { Some(text) } else { None }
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

    /// What `function` would give for `arguments`, if it is one of the few that make a tensor, a
    /// dictionary, an array or bytes. Nothing is called.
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
            (Some("_rebuild_device_tensor_from_numpy" | "_rebuild_xla_tensor"), &[data, ..])
                if matches!(self.get(data), Some(Object::Array(_))) =>
            {
                return Ok(data);
            }
            (Some("encode"), &[text, _]) => return self.encode(text),
            (Some("dtype"), &[code, ..]) => {
                let dtype = self
                    .text(code)
                    .filter(|code| code.len() <= MAX_DTYPE_BYTES)
                    .map(Object::NumpyDtype);
                return dtype.map_or(Ok(Value::Opaque), |dtype| self.add(dtype));
            }
            (Some("_reconstruct"), _) => return self.add(Object::Array(None)),
            (Some("_frombuffer"), &[data, dtype, shape, ..]) => {
                let array = self.array(shape, dtype, data);
                return self.add(Object::Array(array));
            }
            (Some("_rebuild_tensor" | "_rebuild_tensor_v2"), arguments) => {
                self.view(arguments, None, arguments.get(6))
            }
            (Some("_rebuild_tensor_v3"), arguments @ &[_, _, _, _, _, _, dtype, ..]) => self
                .name(dtype)
                .and_then(|dtype| self.view(arguments, Some(dtype), arguments.get(7))),
            _ => return Ok(Value::Opaque),
        };
        let view = view.ok_or_else(|| Fault::damaged("the pickle describes a tensor wrongly"))?;
        self.add(Object::Tensor(Box::new(view)))
    }

    /// Gives `target` its `state` if it is an empty NumPy array. Any other state is dropped.
    pub(super) fn build(&mut self, target: Value, state: Value) -> Result<(), Fault> {
        if let Value::Object(number) = target
            && let Object::Array(None) = self.all[number]
            && let &[.., shape, dtype, _is_fortran, data] = self.items(state)
            && let Some(array) = self.array(shape, dtype, data)
        {
            self.hold(array.shape.len())?;
            self.all[number] = Object::Array(Some(array));
        }
        Ok(())
    }

    /// The bytes that `text` stands for. Protocol 2 has no opcode for bytes, and writes one
    /// character for each.
    fn encode(&mut self, text: Value) -> Result<Value, Fault> {
        let (Value::Object(number), Some(&Object::Text(_, characters))) = (text, self.get(text))
        else {
            return Ok(Value::Opaque);
        };
        self.consumed.insert(number);
        self.add(Object::Bytes(characters.into()))
    }

    /// `None` for an array of Python objects, whose `data` is a list.
    fn array(&mut self, shape: Value, dtype: Value, data: Value) -> Option<Box<Array<'a>>> {
        let (Value::Object(number), &Object::NumpyDtype(dtype)) = (data, self.get(dtype)?) else {
            return None;
        };
        let bytes = match *self.get(data)? {
            Object::Bytes(length) => length,
            // Python 2 writes bytes as a string.
            Object::Text(text, _) => text.len() as u64,
            _ => return None,
        };
        let shape = self.axes(shape)?;
        self.consumed.insert(number);
        Some(Box::new(Array { dtype, shape, bytes }))
    }

    fn view(
        &self,
        arguments: &[Value],
        dtype: Option<&'a str>,
        metadata: Option<&Value>,
    ) -> Option<View<'a>> {
        let &[storage, offset, shape, strides, ..] = arguments else { return None };
        let Object::Storage(storage) = self.get(storage)? else { return None };
        let dtype = dtype.unwrap_or(storage[1]);
        let view = View {
            key: storage[0],
            dtype,
            offset: unsigned(&offset)?,
            shape: self.axes(shape)?,
            strides: self.axes(strides)?,
            flags: metadata.map_or_else(Flags::default, |&metadata| self.flags(metadata, dtype)),
        };
        (view.shape.len() == view.strides.len()).then_some(view)
    }

    /// A number for each axis, as in a shape.
    fn axes(&self, value: Value) -> Option<Vec<u64>> {
        match self.get(value)? {
            Object::Sequence(items) if items.len() <= MAX_AXES => {
                items.iter().map(unsigned).collect()
            }
            _ => None,
        }
    }

    /// PyTorch sets a bit wherever its key is in `metadata`, whatever the key's value.
    fn flags(&self, metadata: Value, dtype: &str) -> Flags {
        let mut flags = Flags::default();
        let Some(Object::Dictionary(items)) = self.get(metadata) else { return flags };
        // Only two keys are known, so the third settles whether there is another.
        for &key in items.iter().step_by(2).take(3) {
            match self.text(key) {
                Some("neg") => flags.is_negated = true,
                Some("conj") => flags.is_conjugated = dtype.starts_with("complex"),
                _ => flags.has_unknown = true,
            }
        }
        flags
    }
}

fn unsigned(value: &Value) -> Option<u64> {
    if let Value::Integer(number) = *value { u64::try_from(number).ok() } else { None }
}
