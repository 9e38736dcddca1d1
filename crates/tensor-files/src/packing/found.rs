//! The tensors that a packing convention inspects, and the outcome that it returns.

use std::collections::HashMap;

use fpformat::Dtype;

use crate::listing::Unread;
use crate::packing::config::Configs;
use crate::storage::location::Location;
use crate::tensor::encoding::Encoding;
use crate::tensor::{Skipped, Tensor};

/// A listed tensor, whether or not its type can be read.
#[derive(Clone, Copy)]
pub(super) enum Found<'a> {
    Read(&'a Tensor),
    Unread(&'a Unread),
}

pub(super) enum Outcome {
    /// The names match the convention by chance, or belong to another convention.
    Unrelated,
    /// The name of the packing, and the codes.
    Codes(&'static str, Tensor),
    /// The weights are packed, but their layout cannot be determined, for this reason.
    Unclear(&'static str),
}

/// The tensors whose names share a stem.
pub(super) struct Siblings<'a> {
    pub(super) stem: &'a str,
    pub(super) by_name: &'a HashMap<&'a str, Found<'a>>,
    pub(super) configs: &'a Configs,
}

impl<'a> Siblings<'a> {
    pub(super) fn get(&self, suffix: &str) -> Option<Found<'a>> {
        self.by_name.get(&*format!("{}{suffix}", self.stem)).copied()
    }
}

impl<'a> Found<'a> {
    pub(super) fn name(self) -> &'a str {
        match self {
            Self::Read(tensor) => &tensor.name,
            Self::Unread(unread) => &unread.skipped.name,
        }
    }

    pub(super) fn shape(self) -> &'a [u64] {
        match self {
            Self::Read(tensor) => &tensor.shape,
            Self::Unread(unread) => &unread.skipped.shape,
        }
    }

    pub(super) fn bytes(self) -> u64 {
        match self {
            Self::Read(tensor) => tensor.stored_bytes,
            Self::Unread(unread) => unread.skipped.stored_bytes,
        }
    }

    pub(super) fn dtype(self) -> Option<Dtype> {
        if let Self::Read(tensor) = self { Some(tensor.dtype) } else { None }
    }

    /// The width of an element and where the bytes start, if they lie in plain order.
    pub(super) fn plain(self) -> Option<(usize, &'a Location)> {
        match self {
            Self::Read(tensor) => {
                tensor.is_plain().then(|| (tensor.dtype.bytes(), &tensor.location))
            }
            Self::Unread(unread) => {
                unread.integers.as_ref().map(|(width, location)| (*width, location))
            }
        }
    }

    /// The tensor's bytes as codes of `dtype` with `shape`. `None` if the bytes are too few, or not
    /// in plain order.
    pub(super) fn as_codes(
        self,
        dtype: Dtype,
        encoding: Encoding,
        shape: Vec<u64>,
    ) -> Option<Tensor> {
        let count = shape.iter().try_fold(1u64, |count, &length| count.checked_mul(length))?;
        let needed = count.checked_mul(encoding.packed_bits()?.into())?.div_ceil(8);
        let location = self.plain().filter(|_| needed <= self.bytes())?.1.clone();
        Some(Tensor {
            encoding,
            ..Tensor::new(self.name().to_owned(), dtype, shape, count, location)
        })
    }

    pub(super) fn skipped(self) -> Skipped {
        match self {
            Self::Read(tensor) => Skipped {
                name: tensor.name.clone(),
                dtype: tensor.dtype.to_string(),
                shape: tensor.shape.clone(),
                stored_bytes: tensor.stored_bytes,
            },
            Self::Unread(unread) => unread.skipped.clone(),
        }
    }
}
