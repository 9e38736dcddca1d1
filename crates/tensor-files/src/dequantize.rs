//! Reads any stretch of a quantized weight's values, from any thread.

mod groups;
mod numbers;
mod transposed;

use std::io;

use crate::dequantize::numbers::Numbers;
use crate::dequantize::transposed::Transposed;
use crate::error::{Error, ErrorKind, Fault};
use crate::tensor::Tensor;
use crate::tensor::encoding::Encoding;
use crate::tensor::recipe::Order;

/// A long read is done in pieces of this many values, which bounds its buffers.
const PIECE: usize = 1 << 16;

/// The values of an open [`Tensor`], with its scales and zero points applied.
#[derive(Debug)]
pub struct Dequantized<'a> {
    tensor: &'a Tensor,
    shape: &'a [u64],
    column_major: bool,
    numbers: Numbers<'a>,
    transposed: Option<Transposed>,
}

impl Tensor {
    /// The name of the weight that this tensor stands for: `X.weight` for `X.qweight` and
    /// `X.weight_packed`, and `X` for `X_blocks` and `X.blocks`. Otherwise its own name.
    pub fn weight_name(&self) -> &str {
        self.weight.as_ref().map_or(&self.name, |weight| &weight.name)
    }

    /// The axes of that weight, as [`Dequantized::shape`] gives them.
    pub fn weight_shape(&self) -> &[u64] {
        let recipe = self.weight.as_ref().and_then(|weight| weight.recipe.as_ref().ok());
        recipe.map_or(&self.shape, |recipe| &recipe.shape)
    }

    /// Whether the elements are codes, which need scales to become values.
    pub fn is_quantized(&self) -> bool {
        self.packing.is_some()
    }

    /// Whether the headers give all that [`Self::open_dequantized`] needs. That is not so for codes
    /// whose scales are missing or do not fit them.
    pub fn can_dequantize(&self) -> bool {
        self.weight.as_ref().is_none_or(|weight| weight.recipe.is_ok())
    }

    /// Prepares to read the weight's values. A tensor that is not quantized gives its elements,
    /// rounded to float32.
    ///
    /// # Errors
    /// As [`Self::open`], unless [`Self::can_dequantize`], and if a `g_idx` or a global scale is
    /// damaged.
    pub fn open_dequantized(&self) -> Result<Dequantized<'_>, Error> {
        let (shape, order, numbers) = match self.weight.as_ref().map(|weight| &weight.recipe) {
            None => {
                let order = if self.column_major { Order::ColumnMajor } else { Order::RowMajor };
                (&self.shape, order, Numbers::open_stored(self, None)?)
            }
            Some(Ok(recipe)) => (&recipe.shape, recipe.order, Numbers::open(&recipe.codes, None)?),
            Some(Err(reason)) => {
                let cause = format!("{:?} cannot be dequantized, as {reason}", self.name);
                return Err(Fault::unsupported(cause)
                    .with_remedy(
                        "give the model's whole folder, or dequantize it with its own tool",
                    )
                    .in_file(self.path()));
            }
        };
        Ok(Dequantized {
            tensor: self,
            shape,
            column_major: order == Order::ColumnMajor,
            numbers,
            transposed: (order == Order::TransposedMatrices).then(|| Transposed::new(shape)),
        })
    }

    fn is_gguf_blocks(&self) -> bool {
        matches!(self.encoding, Encoding::Blocks(_))
    }
}

impl Dequantized<'_> {
    /// The weight's own axes, as in the model before it was quantized: outputs and then inputs for
    /// GPTQ and AWQ.
    pub fn shape(&self) -> &[u64] {
        self.shape
    }

    /// Whether [`Self::read`] counts with the first axis fastest, because the file has that order.
    pub fn is_column_major(&self) -> bool {
        self.column_major
    }

    /// Fills `values` from element `first` on. They are computed in float32, and are not rounded to
    /// the type of the model.
    ///
    /// # Errors
    /// If the stretch passes the end of the tensor, or the file has changed.
    pub fn read(&self, first: u64, values: &mut [f32]) -> Result<(), Error> {
        let (Tensor { name, count, .. }, wanted) = (self.tensor, values.len());
        if first.checked_add(wanted as u64).is_none_or(|end| end > *count) {
            let cause =
                format!("tensor {name:?} has {count} elements; {wanted} from {first} pass its end");
            let fault = Fault::new(ErrorKind::Io(io::ErrorKind::InvalidInput), cause);
            return Err(fault.in_file(self.tensor.path()));
        }
        match &self.transposed {
            Some(transposed) => transposed.read(&self.numbers, first, values),
            None => self.numbers.read(first, values),
        }
    }
}
