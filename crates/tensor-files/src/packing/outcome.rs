//! What a convention decides about a set of tensors.

use std::collections::{HashMap, HashSet};

use crate::tensor::recipe::Recipe;
use crate::tensor::{Skipped, Tensor};

pub(super) enum Outcome {
    /// The names match the convention by chance, or belong to another convention.
    Unrelated,
    Codes(Box<Codes>),
    /// The weights are packed, but their layout cannot be determined, for this reason.
    Unclear(String),
}

pub(super) struct Codes {
    pub(super) packing: &'static str,
    pub(super) tensor: Tensor,
    /// The error says why the codes cannot be turned into values.
    pub(super) recipe: Result<Recipe, String>,
}

impl Outcome {
    /// The `codes` with their recipe, or an unknown layout if there are none.
    pub(super) fn new(
        packing: &'static str,
        codes: Option<Tensor>,
        recipe: impl FnOnce(&Tensor) -> Result<Recipe, String>,
    ) -> Self {
        codes.map_or_else(Self::unknown_layout, |tensor| {
            Self::Codes(Box::new(Codes { packing, recipe: recipe(&tensor), tensor }))
        })
    }

    pub(super) fn unknown_layout() -> Self {
        Self::Unclear(unknown_layout(None))
    }

    pub(super) fn unknown_method(method: &str) -> Self {
        Self::Unclear(unknown_layout(Some(method)))
    }

    pub(super) fn no_bits() -> Self {
        Self::Unclear("no config.json beside them gives their bits".into())
    }
}

/// The reason to skip weights whose layout is not known, with the `method` if that is the cause.
pub(super) fn unknown_layout(method: Option<&str>) -> String {
    match method {
        Some(method) => format!("the layout of quant_method {method:?} is not known"),
        None => "their names and shapes fit no layout that is known".into(),
    }
}

/// What has been decided about the tensors so far.
#[derive(Default)]
pub(super) struct Claims {
    pub(super) packed: Vec<Tensor>,
    /// The tensors to skip, each with the cause for its note.
    pub(super) skipped: Vec<(Skipped, String)>,
    /// The names of the stored tensors that `packed` and `skipped` replace.
    pub(super) taken: HashSet<String>,
    /// The reason for each tensor that has the name of a convention and not its layout.
    pub(super) unclear: HashMap<String, String>,
}
