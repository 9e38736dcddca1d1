//! How tensors are taken before they are measured: their fill value, and the axis of their groups.

use std::io;

use fp_empirical::Source;
use fp_numerics::shortest;
use fpformat::{Dtype, Overflow, Rounding};
use globset::GlobMatcher;
use tensor_files::{Message, Tensor};

use super::selection::{check_globs, matches};
use crate::spec::quoted;
use crate::{Error, phrase, setting};

#[derive(Clone, Debug, Default)]
pub(crate) struct Reading {
    /// The value that stands for a missing one.
    pub(super) fill: Option<f64>,
    /// The tensors whose last two axes are swapped before they are grouped. With `None`, they are the
    /// weights of Conv1D layers.
    pub(super) transposed: Option<Vec<GlobMatcher>>,
}

impl Reading {
    /// Fails for a glob that matches none of `names`.
    pub(crate) fn check<'a>(
        &self,
        names: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<(), Error> {
        check_globs(self.transposed.iter().flatten(), names)
    }

    /// `source`, which is the tensor `name` and is `stored` in a file or not, as it is to be measured.
    pub(crate) fn prepare<'a>(
        &self,
        name: &str,
        source: &'a dyn Source,
        stored: Option<&Tensor>,
    ) -> Result<Prepared<'a>, Error> {
        let is_codes =
            stored.is_some_and(|tensor| tensor.is_quantized() && tensor.dtype() == source.dtype());
        let is_transposed = match &self.transposed {
            Some(globs) => globs.iter().any(|glob| matches(glob, name)),
            None => !is_codes && stored.is_some_and(Tensor::is_conv1d),
        };
        // The codes of quantized weights are not values, so none of them is the fill value.
        let fill = self
            .fill
            .filter(|_| !is_codes)
            .map(|value| Fill::new(value, source.dtype()))
            .transpose();
        Ok(Prepared {
            source,
            is_transposed,
            fill: fill.map_err(|error| error.about(quoted(name)))?.flatten(),
        })
    }

    /// The note that some of `tensors` are transposed without being asked for.
    pub(crate) fn note_on_conv1d(&self, tensors: &[Tensor]) -> Option<Message> {
        let mut conv1d =
            tensors.iter().filter(|tensor| self.transposed.is_none() && tensor.is_conv1d());
        let first = quoted(conv1d.next()?.name());
        let cause = format!(
            "{} Conv1D weight(s), such as {first}, are transposed so that groups run along the inputs, \
             as quantizers make them",
            1 + conv1d.count()
        );
        Some(Message::new(cause).with_remedy(phrase![
            "to choose for yourself, give globs with ",
            setting::TRANSPOSED,
            ", or an empty one for none"
        ]))
    }

    /// The note for a fill value that no tensor holds, where they hold so many `nans` in all.
    pub(crate) fn note_on_idle_fill(&self, nans: u64) -> Option<Message> {
        let fill = self.fill.filter(|_| nans == 0)?;
        Some(Message::new(phrase![
            "no value equals ",
            setting::FILL.with_value(shortest(fill)),
            ", so none is left out"
        ]))
    }
}

/// The codes that are read as NaN, and the code of that NaN.
struct Fill {
    /// The same one twice, unless they are the two zeros.
    codes: [u64; 2],
    nan: u64,
}

impl Fill {
    /// `None` if no element of `dtype` can be `value`.
    fn new(value: f64, dtype: Dtype) -> Result<Option<Self>, Error> {
        let encode = |x: f64| dtype.format()?.encode(x, Rounding::Nearest, Overflow::NonFinite);
        if let (Some(code), Some(nan)) = (encode(value), encode(f64::NAN)) {
            let twin = if value == 0.0 { encode(-value).unwrap_or(code) } else { code };
            return Ok(Some(Self { codes: [code, twin], nan }));
        }
        // A type with no NaN has at most 16 bits.
        if (0..1 << dtype.bits().min(16)).any(|code| dtype.decode(code) == value) {
            let cause = phrase![
                format!("{dtype} has no NaN to put in the place of "),
                setting::FILL.with_value(shortest(value))
            ];
            return Err(Error::conflict(cause).with_remedy(phrase![
                "save it as floats, or leave it out with ",
                setting::EXCLUDED
            ]));
        }
        Ok(None)
    }

    /// Replaces the fill value among `elements` of `width` bytes each.
    fn apply(&self, elements: &mut [u8], width: usize) {
        let in_bytes = |code: u64| {
            let bytes = code.to_ne_bytes();
            if cfg!(target_endian = "big") {
                bytes[8 - width..].to_vec()
            } else {
                bytes[..width].to_vec()
            }
        };
        let (codes, nan) = (self.codes.map(in_bytes), in_bytes(self.nan));
        for element in elements
            .chunks_exact_mut(width)
            .filter(|element| codes.iter().any(|code| code == element))
        {
            element.copy_from_slice(&nan);
        }
    }
}

/// A source with its fill value read as NaN, and with the axis of its groups.
pub(crate) struct Prepared<'a> {
    source: &'a dyn Source,
    is_transposed: bool,
    fill: Option<Fill>,
}

impl Source for Prepared<'_> {
    fn dtype(&self) -> Dtype {
        self.source.dtype()
    }

    fn shape(&self) -> &[u64] {
        self.source.shape()
    }

    fn read(&self, first: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.source.read(first, buffer)?;
        if let Some(fill) = &self.fill {
            fill.apply(buffer, self.dtype().bytes());
        }
        Ok(())
    }

    fn is_column_major(&self) -> bool {
        self.source.is_column_major()
    }

    fn is_grouped_transposed(&self) -> bool {
        self.is_transposed || self.source.is_grouped_transposed()
    }

    fn as_bytes(&self) -> Option<&[u8]> {
        self.source.as_bytes().filter(|_| self.fill.is_none())
    }

    fn stored_bytes(&self) -> u64 {
        self.source.stored_bytes()
    }
}
