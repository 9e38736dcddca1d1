//! Writes what `torch.save` does. Each function gives the opcodes that push one value.

use zip::CompressionMethod;

pub fn text(text: &str) -> Vec<u8> {
    [b"X", &(text.len() as u32).to_le_bytes()[..], text.as_bytes()].concat()
}

pub fn number(number: u64) -> Vec<u8> {
    [&b"\x8a\x08"[..], &number.to_le_bytes()].concat()
}

pub fn global(module: &str, name: &str) -> Vec<u8> {
    format!("c{module}\n{name}\n").into()
}

pub fn tuple(items: &[Vec<u8>]) -> Vec<u8> {
    [b"(", &items.concat()[..], b"t"].concat()
}

pub fn call(module: &str, name: &str, arguments: &[Vec<u8>]) -> Vec<u8> {
    [&global(module, name)[..], &tuple(arguments), b"R"].concat()
}

pub fn dict(items: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let items: Vec<u8> =
        items.iter().flat_map(|(key, value)| [text(key), value.clone()].concat()).collect();
    [&call("collections", "OrderedDict", &[])[..], b"(", &items, b"u"].concat()
}

/// A tensor in the storage with this `key`. Its `offset` and `strides` count elements.
pub fn view(class: &str, key: &str, offset: u64, shape: &[u64], strides: &[u64]) -> Vec<u8> {
    call("torch._utils", "_rebuild_tensor_v2", &view_arguments(class, key, offset, shape, strides))
}

/// The arguments that `_rebuild_tensor_v2` and `_rebuild_tensor_v3` start with.
pub fn view_arguments(
    class: &str,
    key: &str,
    offset: u64,
    shape: &[u64],
    strides: &[u64],
) -> Vec<Vec<u8>> {
    let numbers = |all: &[u64]| tuple(&all.iter().copied().map(number).collect::<Vec<_>>());
    let id = tuple(&[text("storage"), global("torch", class), text(key), text("cpu"), number(0)]);
    vec![
        [id, b"Q".into()].concat(),
        number(offset),
        numbers(shape),
        numbers(strides),
        vec![0x89],
        dict(&[]),
    ]
}

/// Bytes, as protocol 3 and later write them.
pub fn bytes(bytes: &[u8]) -> Vec<u8> {
    [b"B", &(bytes.len() as u32).to_le_bytes()[..], bytes].concat()
}

/// Bytes, as protocol 2 writes them.
pub fn latin1(bytes: &[u8]) -> Vec<u8> {
    let characters: String = bytes.iter().copied().map(char::from).collect();
    call("_codecs", "encode", &[text(&characters), text("latin1")])
}

/// A NumPy array of one axis, with the type `code`. `data` pushes its bytes.
pub fn numpy_array(code: &str, length: u64, data: Vec<u8>) -> Vec<u8> {
    let empty = call("numpy._core.multiarray", "_reconstruct", &[global("numpy", "ndarray")]);
    let dtype = call("numpy", "dtype", &[text(code)]);
    let state = tuple(&[number(1), tuple(&[number(length)]), dtype, vec![0x89], data]);
    [empty, state, b"b".into()].concat()
}

/// An archive whose pickle holds `value`. The keys of its `storages` count from zero.
pub fn archive(value: &[u8], storages: &[Vec<u8>]) -> Vec<u8> {
    let names: Vec<String> = (0..storages.len()).map(|key| format!("model/data/{key}")).collect();
    let mut members = vec![("model/data.pkl", [b"\x80\x02", value, b"."].concat())];
    members.extend(names.iter().map(String::as_str).zip(storages.iter().cloned()));
    super::npz(CompressionMethod::Stored, &members)
}
