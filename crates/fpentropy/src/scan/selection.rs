//! Which tensors of a checkpoint are wanted, and in what order.

use globset::{GlobBuilder, GlobMatcher};
use tensor_files::{Checkpoint, Message, Skipped, Tensor};

use crate::spec::quoted;
use crate::{Error, Reason};

#[derive(Clone, Debug, Default)]
pub(crate) struct Selection {
    /// With none, every tensor is wanted.
    pub(super) wanted: Vec<GlobMatcher>,
    pub(super) excluded: Vec<GlobMatcher>,
}

/// The wanted part of a checkpoint.
pub(crate) struct Chosen {
    /// In order of name, with numbers by value.
    pub(crate) tensors: Vec<Tensor>,
    pub(crate) skipped: Vec<Skipped>,
    pub(crate) notes: Vec<Message>,
}

pub(crate) fn glob(pattern: &str) -> Result<GlobMatcher, Error> {
    let glob = GlobBuilder::new(pattern).backslash_escape(true).build().map_err(|error| {
        Error::argument(format!("{} is not a glob ({})", quoted(pattern), error.kind()))
            .with_remedy("write one such as '*.weight'")
            .with_source(error)
    })?;
    Ok(glob.compile_matcher())
}

/// A name that has brackets of its own may be typed as it is.
pub(crate) fn matches(glob: &GlobMatcher, name: &str) -> bool {
    glob.is_match(name) || glob.glob().glob() == name
}

/// Fails for one of `globs` that matches none of `names`, and so is most likely mistyped.
pub(crate) fn check_globs<'g, 'a>(
    globs: impl IntoIterator<Item = &'g GlobMatcher>,
    mut names: impl Iterator<Item = &'a str> + Clone,
) -> Result<(), Error> {
    let mut globs = globs.into_iter();
    let Some(idle) = globs.find(|glob| !names.clone().any(|name| matches(glob, name))) else {
        return Ok(());
    };
    Err(Error::argument(format!("no tensor matches {}", quoted(idle.glob().glob())))
        .with_remedy(format!(
            "a glob must match a whole name, such as {}",
            names.next().map(quoted).as_deref().unwrap_or("'*'")
        ))
        .with_reason(Reason::NoTensorMatches))
}

impl Selection {
    pub(crate) fn is_chosen(&self, name: &str) -> bool {
        self.is_wanted(name) && !self.is_excluded(name)
    }

    pub(crate) fn is_wanted(&self, name: &str) -> bool {
        self.wanted.is_empty() || self.wanted.iter().any(|glob| matches(glob, name))
    }

    pub(crate) fn is_excluded(&self, name: &str) -> bool {
        self.excluded.iter().any(|glob| matches(glob, name))
    }

    /// Fails for a glob that matches none of `names`.
    pub(crate) fn check<'a>(
        &self,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<(), Error> {
        check_globs(self.wanted.iter().chain(&self.excluded), names)
    }

    pub(crate) fn choose(&self, checkpoint: Checkpoint) -> Result<Chosen, Error> {
        let skipped = checkpoint.skipped().iter().map(|skipped| &*skipped.name);
        self.check(checkpoint.tensors().iter().map(Tensor::name).chain(skipped))?;
        let skipped = checkpoint.skipped().iter().filter(|skipped| self.is_chosen(&skipped.name));
        let (skipped, notes) = (skipped.cloned().collect(), checkpoint.note_messages().to_vec());
        let mut tensors = checkpoint.into_tensors();
        tensors.retain(|tensor| self.is_chosen(tensor.name()));
        tensors.sort_by_cached_key(|tensor| natural_key(tensor.name()));
        Ok(Chosen { tensors, skipped, notes })
    }
}

/// Orders `layer.2` before `layer.10`: each run of digits is led by its length.
pub(crate) fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::with_capacity(name.len() + 4);
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.extend([b'0', run.len().min(255) as u8]);
        }
        key.extend(run);
    }
    key
}
