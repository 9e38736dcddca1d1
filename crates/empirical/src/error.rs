/// Why a tensor cannot be measured.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The values or a cast are not usable, for a reason that has no variant. The text says why.
    #[error("{0}")]
    Input(String),
    /// The scheme of a cast cannot be built, or cannot be carried out on these values.
    #[error(transparent)]
    Scheme(fp_schemes::Error),
    /// The elements do not fill the shape.
    #[error("shape {shape:?} does not hold {count} elements")]
    #[non_exhaustive]
    ShapeMismatch {
        /// The shape that was given.
        shape: Vec<u64>,
        /// The number of elements.
        count: u64,
    },
    /// Two tensors that are compared have different shapes.
    #[error("the shapes {base:?} and {other:?} differ; give two tensors of one shape")]
    #[non_exhaustive]
    DifferentShapes {
        /// The shape of the first.
        base: Vec<u64>,
        /// The shape of the second.
        other: Vec<u64>,
    },
    /// The type is wider than 16 bits, and neither float32 nor float64.
    #[error("{0} cannot be measured as stored; widen it to float32 or float64")]
    UnsupportedDtype(fpformat::Dtype),
    /// [`Source::read`](crate::Source::read) failed.
    #[error(transparent)]
    Read(std::io::Error),
    /// [`Progress::should_stop`](quantize::Progress::should_stop) asked for a stop.
    #[error("stopped on request")]
    Stopped,
}
