//! Which tensors a comparison casts, and which stay as stored.

use fp_empirical::{Cast, Measurement, Meter, Source};
use fpformat::Dtype;
use quantize::Progress;
use tensor_files::Tensor;

use crate::compare::Comparison;
use crate::scan::{check_globs, matches};
use crate::{Error, Scan};

/// A float of this many bits or fewer is already quantized.
const QUANTIZED_BITS: u32 = 8;

/// The keys under which PyTorch's optimizers, and those of bitsandbytes and Optax, keep a tensor's state.
const OPTIMIZER_KEYS: [&str; 12] = [
    "exp_avg",
    "exp_avg_sq",
    "max_exp_avg_sq",
    "exp_avg_sq_row",
    "exp_avg_sq_col",
    "exp_inf",
    "momentum_buffer",
    "square_avg",
    "acc_delta",
    "state1",
    "state2",
    "opt_state",
];

/// What a comparison does with a tensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Cast,
    /// It stays as stored because the user says so.
    Kept,
    OptimizerState,
    /// It holds weights that are already quantized.
    Quantized,
    /// It is no weight: it holds integers, a constant or a mask, or has too few axes.
    Other,
}

/// A tensor as a plan needs to know it beforehand.
pub(super) struct Listed<'a> {
    pub(super) name: &'a str,
    pub(super) axes: usize,
}

/// One tensor after a comparison. Only one that is cast has casts.
pub(super) struct Measured {
    pub(super) name: String,
    pub(super) role: Role,
    /// The type of the elements that were measured.
    pub(super) dtype: Dtype,
    pub(super) stored_bytes: u64,
    pub(super) side_bytes: u64,
    pub(super) found: Measurement,
}

impl Measured {
    pub(super) fn finite_count(&self) -> u64 {
        self.found.count - self.found.nans - self.found.infinities
    }
}

pub(super) struct Plan<'a> {
    comparison: &'a Comparison,
    scan: &'a Scan,
    with_casts: Meter,
    /// A tensor with fewer axes is not cast.
    min_axes: usize,
    /// Whether there are weights beside any optimizer's state, which then stays as stored.
    has_weights: bool,
}

impl<'a> Plan<'a> {
    /// For all the `listed` tensors, read or not. A tensor that `is_lone` is cast even if it is a scalar.
    pub(super) fn new(
        comparison: &'a Comparison,
        scan: &'a Scan,
        listed: &[Listed],
        is_lone: bool,
    ) -> Result<Self, Error> {
        check_globs(&comparison.kept, listed.iter().map(|tensor| tensor.name))?;
        let mut with_casts = Meter::new();
        for scheme in &comparison.schemes {
            with_casts = with_casts.with_cast(Cast::of_scheme(scheme.clone())?);
        }
        // Beside matrices, vectors are biases and norms. By themselves they are the data.
        let has_matrix = listed.iter().any(|tensor| tensor.axes >= 2);
        let min_axes = if is_lone { 0 } else { 1 + usize::from(has_matrix) };
        let has_weights =
            listed.iter().any(|tensor| tensor.axes >= min_axes && !is_optimizer_state(tensor.name));
        Ok(Self { comparison, scan, with_casts, min_axes, has_weights })
    }

    /// The role of the tensor `name`, whose elements are in `source`, before its values are seen.
    fn role(&self, name: &str, source: &dyn Source, is_packed: bool) -> Role {
        let float_bits = source.dtype().format().map(|format| format.bits());
        let is_quantized = is_packed || float_bits.is_some_and(|bits| bits <= QUANTIZED_BITS);
        if source.shape().len() < self.min_axes || (float_bits.is_none() && !is_packed) {
            Role::Other
        } else if self.comparison.kept.iter().any(|glob| matches(glob, name)) {
            Role::Kept
        } else if self.has_weights && is_optimizer_state(name) {
            Role::OptimizerState
        } else if is_quantized && !self.scan.dequantizes() {
            Role::Quantized
        } else {
            Role::Cast
        }
    }

    /// Measures `source`, and casts it if that is its role. It may be `stored` in a file.
    pub(super) fn measure(
        &self,
        name: &str,
        source: &dyn Source,
        stored: Option<&Tensor>,
        progress: &dyn Progress,
    ) -> Result<Measured, Error> {
        let role = self.role(name, source, stored.is_some_and(Tensor::is_quantized));
        self.measure_as(role, name, source, stored, progress)
    }

    /// As [`Self::measure`], for a tensor whose elements as stored are in `codes`.
    pub(super) fn measure_stored(
        &self,
        tensor: &Tensor,
        codes: &dyn Source,
        progress: &dyn Progress,
    ) -> Result<Measured, Error> {
        let name = tensor.name();
        if self.role(name, codes, tensor.is_quantized()) == Role::Cast
            && let Some(values) = self.scan.dequantized(tensor)?
        {
            let measured = self.measure_as(Role::Cast, name, &values, Some(tensor), progress)?;
            // A constant is not cast even then, and what stays of it is its codes.
            return match measured.role {
                Role::Cast => Ok(measured),
                role => self.measure_as(role, name, codes, Some(tensor), &()),
            };
        }
        self.measure(name, codes, Some(tensor), progress)
    }

    fn measure_as(
        &self,
        role: Role,
        name: &str,
        source: &dyn Source,
        stored: Option<&Tensor>,
        progress: &dyn Progress,
    ) -> Result<Measured, Error> {
        let meter = if role == Role::Cast { &self.with_casts } else { &Meter::new() };
        let found = meter.compare(&self.scan.reading().prepare(name, source, stored)?, progress)?;
        Ok(Measured {
            name: name.to_owned(),
            // The meter does not cast a constant or a mask.
            role: if role == Role::Cast && found.casts.is_empty() { Role::Other } else { role },
            dtype: source.dtype(),
            stored_bytes: stored.map_or(source.stored_bytes(), Tensor::stored_bytes),
            side_bytes: stored.map_or(0, Tensor::side_bytes),
            found,
        })
    }
}

fn is_optimizer_state(name: &str) -> bool {
    let is_of_optimizer =
        |part: &str| part.starts_with("optimizer") || ["optim", "opt"].contains(&part);
    let parts: Vec<&str> = name.split(['.', '/']).collect();
    // A model may be called "opt", so its name alone is not enough: a state follows it.
    let is_under_optimizer = parts.windows(2).any(|pair| {
        is_of_optimizer(pair[0]) && (pair[0].starts_with("optimizer") || pair[1] == "state")
    });
    is_under_optimizer || parts.iter().any(|part| OPTIMIZER_KEYS.contains(part))
}
