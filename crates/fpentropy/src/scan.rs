//! Measures the tensors of a checkpoint.

mod records;

use std::io;
use std::path::Path;

use fp_empirical::{Cast, Meter, Source};
use fpformat::Dtype;
use globset::{GlobBuilder, GlobMatcher};
use quantize::{Portion, Progress};
use rayon::prelude::*;
pub use records::{
    CastRecord, CastTotal, FitRecord, ScanReport, SkippedRecord, TensorRecord, TotalRecord,
};
use tensor_files::{Checkpoint, Reader, Tensor};

use crate::Error;
use crate::spec::quoted;

/// What to measure in a checkpoint or an array.
///
/// ```
/// use fpentropy::empirical::{Cast, Scaling, Values};
///
/// let cast = Cast::new(fpentropy::parse_format("e4m3")?, Scaling::Tensor)?;
/// let scan = fpentropy::Scan::new().cast(cast);
/// let record = scan.measure("w", &Values::of_f32(&[1.0, 2.0, 2.0, -4.0]), &())?;
/// assert_eq!((record.entropy, record.casts[0].entropy), (1.5, 1.5));
/// # Ok::<(), fpentropy::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Scan {
    meter: Meter,
    dtype: Option<Dtype>,
    patterns: Vec<GlobMatcher>,
}

impl Scan {
    /// A scan of every tensor, with no cast and no fit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also measures each tensor after `cast`.
    #[must_use]
    pub fn cast(self, cast: Cast) -> Self {
        Self { meter: self.meter.with_cast(cast), ..self }
    }

    /// Whether to fit a distribution to each tensor.
    #[must_use]
    pub fn fit(self, fit: bool) -> Self {
        Self { meter: self.meter.with_fit(fit), ..self }
    }

    /// The type of arrays that NumPy has saved as raw bytes.
    #[must_use]
    pub fn dtype(self, dtype: Dtype) -> Self {
        Self { dtype: Some(dtype), ..self }
    }

    /// Keeps only the tensors whose whole name matches `pattern`, or one given before.
    ///
    /// # Errors
    /// If the pattern is not a glob.
    pub fn tensor(mut self, pattern: &str) -> Result<Self, Error> {
        let glob = GlobBuilder::new(pattern).backslash_escape(true).build().map_err(|error| {
            let (pattern, cause) = (quoted(pattern), error.kind());
            Error::argument(format_args!(
                "{pattern} is not a glob ({cause}); write one such as '*.weight'"
            ))
        })?;
        self.patterns.push(glob.compile_matcher());
        Ok(self)
    }

    /// Measures the tensors under `path`: a file, a folder or an index of shards.
    ///
    /// # Errors
    /// If a file cannot be read, a glob matches no tensor, or `progress` asks for a stop.
    pub fn run(
        &self,
        path: impl AsRef<Path>,
        progress: &dyn Progress,
    ) -> Result<ScanReport, Error> {
        let checkpoint = Checkpoint::open_as(path, self.dtype)?;
        let matches =
            |glob: &GlobMatcher, name: &str| glob.is_match(name) || glob.glob().glob() == name;
        let is_wanted = |name: &str| {
            self.patterns.is_empty() || self.patterns.iter().any(|glob| matches(glob, name))
        };
        let mut tensors: Vec<_> =
            checkpoint.tensors().iter().filter(|t| is_wanted(t.name())).collect();
        tensors.sort_by_cached_key(|tensor| natural_key(tensor.name()));
        let skipped = checkpoint.skipped().iter().filter(|skipped| is_wanted(&skipped.name));
        let skipped: Vec<SkippedRecord> = skipped.map(SkippedRecord::of).collect();
        let names = || tensors.iter().map(|t| t.name()).chain(skipped.iter().map(|t| &*t.name));
        if let Some(pattern) =
            self.patterns.iter().find(|glob| !names().any(|name| matches(glob, name)))
        {
            let example = checkpoint.tensors().first().map(|tensor| quoted(tensor.name()));
            return Err(Error::argument(format_args!(
                "no tensor matches {}; a glob must match a whole name, such as {}",
                quoted(pattern.glob().glob()),
                example.as_deref().unwrap_or("'*'")
            )));
        }
        // A tensor costs about this many elements even if it has none.
        let cost = |tensor: &Tensor| (tensor.count() + 50_000) as f64;
        let work: f64 = tensors.iter().map(|tensor| cost(tensor)).sum();
        let measure = |&tensor: &&Tensor| {
            if progress.should_stop() {
                return Err(fp_empirical::Error::Stopped.into());
            }
            let part = Portion::new(progress, cost(tensor) / work);
            let record = self.measure(tensor.name(), &Opened(tensor, tensor.open()?), &part)?;
            Ok(TensorRecord { stored_bytes: tensor.stored_bytes(), ..record })
        };
        let results: Vec<_> = tensors.par_iter().with_max_len(1).map(measure).collect();
        let tensors: Vec<_> = results.into_iter().collect::<Result<_, Error>>()?;
        let total = TotalRecord::of(&tensors, self.meter.casts());
        Ok(ScanReport { tensors, skipped, total, notes: checkpoint.notes().to_vec() })
    }

    /// Measures one tensor, such as a slice in [`Values`](fp_empirical::Values).
    ///
    /// # Errors
    /// If `source` fails or is of a type that cannot be measured, or `progress` asks for a stop.
    pub fn measure(
        &self,
        name: &str,
        source: &dyn Source,
        progress: &dyn Progress,
    ) -> Result<TensorRecord, Error> {
        let measurement = self.meter.measure_watched(source, progress)?;
        Ok(TensorRecord::of(name, source, &measurement, self.meter.casts()))
    }
}

/// Orders `layer.2` before `layer.10`: each run of digits is led by its length.
fn natural_key(name: &str) -> Vec<u8> {
    let mut key = Vec::with_capacity(name.len() + 4);
    for run in name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        if run[0].is_ascii_digit() {
            key.extend([b'0', run.len().min(255) as u8]);
        }
        key.extend(run);
    }
    key
}

struct Opened<'a>(&'a Tensor, Reader<'a>);

impl Source for Opened<'_> {
    fn dtype(&self) -> Dtype {
        self.0.dtype()
    }

    fn shape(&self) -> &[u64] {
        self.0.shape()
    }

    fn read(&self, first: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.1.read(first, buffer).map_err(io::Error::other)
    }

    fn is_column_major(&self) -> bool {
        self.0.is_column_major()
    }
}
