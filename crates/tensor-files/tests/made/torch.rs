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
    let numbers = |all: &[u64]| tuple(&all.iter().copied().map(number).collect::<Vec<_>>());
    let id = tuple(&[text("storage"), global("torch", class), text(key), text("cpu"), number(0)]);
    let arguments = [
        [id, b"Q".into()].concat(),
        number(offset),
        numbers(shape),
        numbers(strides),
        vec![0x89],
        dict(&[]),
    ];
    call("torch._utils", "_rebuild_tensor_v2", &arguments)
}

/// An archive whose pickle holds `value`. The keys of its `storages` count from zero.
pub fn archive(value: &[u8], storages: &[Vec<u8>]) -> Vec<u8> {
    let names: Vec<String> = (0..storages.len()).map(|key| format!("model/data/{key}")).collect();
    let mut members = vec![("model/data.pkl", [b"\x80\x02", value, b"."].concat())];
    members.extend(names.iter().map(String::as_str).zip(storages.iter().cloned()));
    super::npz(CompressionMethod::Stored, &members)
}
