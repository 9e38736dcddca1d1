//! Tells the kind of a file from its first bytes.

use std::io::{Read, Seek};

use crate::error::{Fault, Reason};
use crate::storage::input::{Input, without_bom};

pub(super) enum Kind {
    Safetensors,
    Npy,
    Gguf,
    Zip,
    Json,
}

pub(super) const NPY_MAGIC: &[u8] = b"\x93NUMPY";

/// Files that are mistaken for weights: the first bytes, what the file is, and the remedy.
const OTHER_KINDS: [(&[u8], &str, &str); 4] = [
    (
        b"version https://git-lfs",
        "this is a Git LFS pointer, not the weights",
        "fetch them with `git lfs pull`",
    ),
    (b"\x89HDF", "this is an HDF5 file, which is not read", "export the arrays to npz"),
    (b"\x1F\x8B", "this is a gzip file", "decompress it first"),
    (b"<!", "this is a web page, not the weights", "download the raw file"),
];

/// Tells the kind of `input` from its first bytes, and rewinds the file.
pub(super) fn sniff(input: &mut Input) -> Result<Kind, Fault> {
    let mut head = Vec::new();
    (&input.file).take(256).read_to_end(&mut head)?;
    input.file.rewind()?;

    // A safetensors file starts with the length of its header, whose bytes can equal any short
    // magic number. So safetensors is tested first.
    if head.get(4..8) == Some(&[0; 4]) && head[8..].trim_ascii_start().starts_with(b"{") {
        return Ok(Kind::Safetensors);
    }
    if let Some(&(_, cause, remedy)) =
        OTHER_KINDS.iter().find(|(magic, ..)| head.starts_with(magic))
    {
        return Err(Fault::unsupported(cause).with_remedy(remedy));
    }
    match head[..] {
        _ if head.starts_with(NPY_MAGIC) => Ok(Kind::Npy),
        _ if head.starts_with(b"GGUF") => Ok(Kind::Gguf),
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Ok(Kind::Zip),
        [0x80, 2..=5, ..] => {
            let cause = "this is a bare pickle, as PyTorch wrote before version 1.6";
            let remedy = "save it again with torch.save(torch.load(path, weights_only=True), path)";
            Err(Fault::unsupported(cause).with_remedy(remedy))
        }
        [0xFF, 0xFE, _, 0, ..] | [0xFE, 0xFF, 0, ..] => {
            Err(Fault::unsupported("this is UTF-16 text")
                .with_remedy("if it is an index, save it as UTF-8"))
        }
        _ if without_bom(&head).trim_ascii_start().starts_with(b"{") && !head.contains(&0) => {
            Ok(Kind::Json)
        }
        // Safetensors with a damaged length, which its parser will report. A printable eighth byte
        // suggests a text file instead.
        [_, _, _, _, _, _, _, top, b'{', ..]
            if !(top.is_ascii_graphic() || top.is_ascii_whitespace()) =>
        {
            Ok(Kind::Safetensors)
        }
        _ if head.len() < 10 => Err(Fault::damaged(format_args!(
            "the file is truncated: it has only {} bytes",
            head.len()
        ))
        .with_reason(Reason::Truncated)),
        _ => Err(Fault::unsupported(
            "this is not a safetensors, PyTorch, GGUF, npy or npz file, nor an index of shards",
        )
        .with_remedy("convert it to one")),
    }
}
