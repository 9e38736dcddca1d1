//! What the name of a file says.

use std::io;
use std::path::{Component, Path};

pub(super) const SAFETENSORS: &[&str] = &[".safetensors"];
pub(super) const NUMPY: &[&str] = &[".npy", ".npz"];
pub(super) const GGUF: &[&str] = &[".gguf"];
pub(super) const PYTORCH: &[&str] = &[".bin", ".pt", ".pth", ".ckpt"];

/// Weights that are never read, but are named when they are left out.
const FOREIGN: &[&str] = &[".h5", ".msgpack", ".onnx", ".onnx_data", ".ot", ".tflite"];

/// What a trainer saves beside the weights, under the same endings.
const TRAINERS: [&str; 4] = ["training_args.", "scheduler.", "scaler.", "rng_state"];

pub(super) fn ends_with_any(name: &str, endings: &[&str]) -> bool {
    endings.iter().any(|ending| name.to_ascii_lowercase().ends_with(ending))
}

pub(super) fn is_index(name: &str) -> bool {
    name.ends_with(".json")
        && [".safetensors.index.", ".bin.index."].iter().any(|part| name.contains(part))
}

/// Whether it holds weights, or is an index of files that do.
pub(super) fn is_weights(name: &str) -> bool {
    let is_trainers =
        ends_with_any(name, PYTORCH) && TRAINERS.iter().any(|start| name.starts_with(start));
    is_index(name)
        || (!is_trainers
            && [SAFETENSORS, NUMPY, GGUF, PYTORCH, FOREIGN]
                .iter()
                .any(|endings| ends_with_any(name, endings)))
}

/// The path is judged as written. Links are followed, as a Hugging Face cache needs.
pub(super) fn stays_inside(path: &str) -> bool {
    Path::new(path)
        .components()
        .all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

/// In order.
pub(super) fn visible_names(folder: &Path) -> io::Result<Vec<String>> {
    let entries = folder.read_dir()?;
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names: Vec<String> = names.collect::<io::Result<_>>()?;
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    Ok(names)
}
