//! Classifies files by their names.

use std::io;
use std::path::{Component, Path};

pub(super) const SAFETENSORS: &[&str] = &[".safetensors"];
pub(super) const NUMPY: &[&str] = &[".npy", ".npz"];
pub(super) const GGUF: &[&str] = &[".gguf"];
pub(super) const PYTORCH: &[&str] = &[".bin", ".pt", ".pth", ".ckpt"];
pub(super) const TEXT: &[&str] = &[".csv", ".tsv", ".txt", ".dat"];

/// The endings of weight formats that are never read, but are named in the note on files left out.
const UNREAD_FORMATS: &[&str] = &[".h5", ".msgpack", ".onnx", ".onnx_data", ".ot", ".tflite"];

/// The names of a trainer's state files, which have the same endings as PyTorch weights.
const TRAINER_PREFIXES: [&str; 4] = ["training_args.", "scheduler.", "scaler.", "rng_state"];

pub(super) fn ends_with_any(name: &str, endings: &[&str]) -> bool {
    endings.iter().any(|ending| name.to_ascii_lowercase().ends_with(ending))
}

pub(super) fn is_index(name: &str) -> bool {
    name.ends_with(".json")
        && [".safetensors.index.", ".bin.index."].iter().any(|part| name.contains(part))
}

/// Whether the file `name` holds weights, or is an index of files that do.
pub(super) fn is_weights(name: &str) -> bool {
    let is_trainer_state = ends_with_any(name, PYTORCH)
        && TRAINER_PREFIXES.iter().any(|start| name.starts_with(start));
    is_index(name)
        || (!is_trainer_state
            && [SAFETENSORS, NUMPY, GGUF, PYTORCH, UNREAD_FORMATS]
                .iter()
                .any(|endings| ends_with_any(name, endings)))
}

/// Whether the relative `path` has no `..` and no root. Links are not resolved, because those of a
/// Hugging Face cache lead out of the folder.
pub(super) fn stays_inside(path: &str) -> bool {
    Path::new(path)
        .components()
        .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

/// The sorted names in `folder`, without those that start with a dot.
pub(super) fn visible_names(folder: &Path) -> io::Result<Vec<String>> {
    let entries = folder.read_dir()?;
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names: Vec<String> = names.collect::<io::Result<_>>()?;
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    Ok(names)
}
