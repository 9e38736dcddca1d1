//! Chooses the files of a folder that make up its checkpoint.

use std::io;
use std::path::Path;

use fpformat::Dtype;

use crate::container;
use crate::error::{Error, Fault};
use crate::index::{list_file_or_shards, missing_shard};
use crate::listing::Listing;

const USUAL_INDEX: &str = "model.safetensors.index.json";

const SAFETENSORS: &[&str] = &[".safetensors"];
const NUMPY: &[&str] = &[".npy", ".npz"];

/// These are opened only so that their refusal explains itself.
const REFUSED: &[&str] = &[".gguf", ".bin", ".pt", ".pth", ".ckpt"];

enum Choice<'a> {
    Index(&'a str),
    /// In order of name, with a note on what was left out.
    Files(Vec<&'a str>, Option<&'static str>),
}

pub(crate) fn list(folder: &Path, dtype: Option<Dtype>) -> Result<Listing, Error> {
    let blame = |fault: Fault| fault.in_file(folder);
    let names = visible_names(folder).map_err(|error| blame(error.into()))?;
    let (files, note) = match choose(&names).map_err(blame)? {
        Choice::Index(index) => return list_file_or_shards(&folder.join(index), dtype),
        Choice::Files(files, note) => (files, note),
    };
    let mut whole = Listing::default();
    if let Some(note) = note {
        whole.note(note.into());
    }
    for &file in &files {
        if let Some(absent) = absent_sibling(file, &files) {
            return Err(blame(missing_shard(&absent)));
        }
        whole.append(container::list(&folder.join(file), dtype)?);
    }
    match whole.repeated_name() {
        Some(name) => Err(blame(Fault::unsupported(format!(
            "two files hold a tensor named {name:?} and no index chooses; give the path of one file"
        )))),
        None => Ok(whole),
    }
}

/// The folder's index; without one, its safetensors files; without those, its NumPy files.
fn choose(names: &[String]) -> Result<Choice<'_>, Fault> {
    let ending = |endings: &[&str]| -> Vec<&str> {
        let names = names.iter().map(String::as_str);
        names.filter(|name| endings.iter().any(|ending| name.ends_with(ending))).collect()
    };
    let mut indexes = ending(&[".json"]);
    indexes.retain(|name| name.contains(".safetensors.index."));
    match indexes[..] {
        [] => {}
        [only] => return Ok(Choice::Index(only)),
        _ if indexes.contains(&USUAL_INDEX) => return Ok(Choice::Index(USUAL_INDEX)),
        _ => {
            let advice = format!("there are several indexes, {indexes:?}; give the path of one");
            return Err(Fault::unsupported(advice));
        }
    }
    let [safetensors, numpy, refused] = [SAFETENSORS, NUMPY, REFUSED].map(ending);
    if !safetensors.is_empty() && !numpy.is_empty() {
        let note = "the folder's npy and npz files are left out, as it has safetensors";
        return Ok(Choice::Files(safetensors, Some(note)));
    }
    match [safetensors, numpy, refused].into_iter().find(|files| !files.is_empty()) {
        Some(files) => Ok(Choice::Files(files, None)),
        None => Err(Fault::unsupported(
            "this folder holds no safetensors, npy or npz file; give the one that does",
        )),
    }
}

fn visible_names(folder: &Path) -> io::Result<Vec<String>> {
    let entries = folder.read_dir()?;
    let names = entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names: Vec<String> = names.collect::<io::Result<_>>()?;
    names.retain(|name| !name.starts_with('.'));
    names.sort();
    Ok(names)
}

/// A shard that a name such as `model-00002-of-00005.safetensors` promises and `files` lacks.
fn absent_sibling(file: &str, files: &[&str]) -> Option<String> {
    let (start, total) = file.strip_suffix(".safetensors")?.rsplit_once("-of-")?;
    let (stem, digits) = start.rsplit_once('-')?;
    let name = |n: u32| format!("{stem}-{n:0width$}-of-{total}.safetensors", width = digits.len());
    let is_absent = |name: &String| files.binary_search(&name.as_str()).is_err();
    // Some writers count from zero.
    let first = u32::from(is_absent(&name(0)));
    digits.parse::<u32>().ok()?;
    (first..).take(total.parse().ok()?).map(name).find(is_absent)
}
