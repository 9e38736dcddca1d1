//! Measures the tensors of a checkpoint.

mod findings;
mod merge;
mod noise;
mod records;
mod selection;
mod sources;
mod stored;
mod totals;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fp_empirical::{Cast, Meter, Source};
use fpformat::Dtype;
use quantize::{Portion, Progress};
use tensor_files::{Checkpoint, Message, RawType, Tensor};

pub(crate) use self::noise::{combined_db, worst};
pub use self::records::{
    CastRecord, CastTotal, FitRecord, ScanReport, SkippedRecord, TensorRecord, TotalRecord,
};
use self::selection::{Chosen, glob};
pub(crate) use self::selection::{Selection, natural_key};
pub(crate) use self::sources::{Dequantized, Opened};
pub(crate) use self::stored::{cost, measure_each};
use crate::{Error, phrase, setting};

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
    raw: Option<RawType>,
    selection: Selection,
    dequantizes: bool,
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

    /// Whether a cast of quantized weights is of their dequantized values, and not of their codes. A
    /// comparison then casts them too.
    #[must_use]
    pub fn dequantize(self, dequantizes: bool) -> Self {
        Self { dequantizes, ..self }
    }

    /// The type of arrays that NumPy has saved as raw bytes.
    #[must_use]
    pub fn dtype(self, dtype: Dtype) -> Self {
        self.raw_type(RawType::Codes(dtype))
    }

    /// As [`Self::dtype`], for what may also be pairs of codes.
    #[must_use]
    pub fn raw_type(self, raw: RawType) -> Self {
        Self { raw: Some(raw), ..self }
    }

    /// Keeps only the tensors whose whole name matches `pattern`, or one given before.
    ///
    /// # Errors
    /// If the pattern is not a glob.
    pub fn tensor(mut self, pattern: &str) -> Result<Self, Error> {
        self.selection.wanted.push(glob(pattern)?);
        Ok(self)
    }

    /// Leaves out the tensors whose whole name matches `pattern`.
    ///
    /// # Errors
    /// If the pattern is not a glob.
    pub fn exclude(mut self, pattern: &str) -> Result<Self, Error> {
        self.selection.excluded.push(glob(pattern)?);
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
        self.run_all(&[path], progress)
    }

    /// As [`Self::run`], with one report for several paths.
    ///
    /// # Errors
    /// As [`Self::run`].
    pub fn run_all(
        &self,
        paths: &[impl AsRef<Path>],
        progress: &dyn Progress,
    ) -> Result<ScanReport, Error> {
        self.report(self.choose(self.open(paths)?)?, progress)
    }

    /// The files into which a scan of `paths` divides, for [`Self::run_part`]. There is at least one.
    ///
    /// # Errors
    /// If a header cannot be read.
    pub fn parts(&self, paths: &[impl AsRef<Path>]) -> Result<Vec<PathBuf>, Error> {
        let checkpoint = self.open(paths)?;
        Ok(parts_of(&checkpoint, paths).into_iter().map(Path::to_owned).collect())
    }

    /// What [`Self::run_all`] finds in one of the [`Self::parts`], for [`ScanReport::merge`].
    ///
    /// Only the elements in `part` are read, but so are all the headers: they give the tensors their
    /// names, and pair packed weights with their scales. The first part lists what is skipped.
    ///
    /// # Errors
    /// As [`Self::run`], and if `part` is not one.
    pub fn run_part(
        &self,
        paths: &[impl AsRef<Path>],
        part: &Path,
        progress: &dyn Progress,
    ) -> Result<ScanReport, Error> {
        let checkpoint = self.open(paths)?;
        let parts = parts_of(&checkpoint, paths);
        if !parts.contains(part) {
            return Err(Error::argument(format!(
                "{} is not a part of this checkpoint",
                part.display()
            ))
            .with_remedy("list its parts again"));
        }
        let is_first = parts.first() == Some(&part);
        let mut chosen = self.choose(checkpoint)?;
        chosen.tensors.retain(|tensor| tensor.path() == part);
        if !is_first {
            chosen.skipped.clear();
        }
        self.report(chosen, progress)
    }

    /// The wanted tensors, with a note of what the figures of packed ones describe.
    fn choose(&self, checkpoint: Checkpoint) -> Result<Chosen, Error> {
        let mut chosen = self.selection.choose(checkpoint)?;
        let packings: BTreeSet<&str> = chosen.tensors.iter().filter_map(Tensor::packing).collect();
        if packings.is_empty() {
            return Ok(chosen);
        }
        let packings = Vec::from_iter(packings).join(", ");
        let note = |figures: &str| {
            Message::new(format!(
                "for weights packed as {packings}, {figures} are those of the codes; their scales \
                 count only in the sizes"
            ))
        };
        chosen.notes.push(match (self.meter.casts(), self.dequantizes) {
            ([], false) => note("figures and casts"),
            (_, false) => note("figures and casts").with_remedy(phrase![
                "give ",
                setting::DEQUANTIZE,
                " to cast their values"
            ]),
            (_, true) => note("the figures as stored"),
        });
        Ok(chosen)
    }

    fn report(&self, chosen: Chosen, progress: &dyn Progress) -> Result<ScanReport, Error> {
        let tensors = measure_each(chosen.tensors, progress, |tensor, source, progress| {
            let Some(values) = self.dequantized(tensor)?.filter(|_| !self.meter.casts().is_empty())
            else {
                return Ok(self.measure(tensor.name(), source, progress)?.stored_as(tensor));
            };
            // The stored figures are those of the codes, and only the casts are of the values.
            let of_codes = Self { meter: self.meter.clone().without_casts(), ..Self::default() };
            let stored = of_codes.measure(tensor.name(), source, &Portion::new(progress, 0.0))?;
            let cast = self.measure(tensor.name(), &values, progress)?;
            Ok(TensorRecord { casts: cast.casts, dequantized: true, ..stored.stored_as(tensor) })
        })?;
        let skipped = chosen.skipped.into_iter().map(SkippedRecord::of).collect();
        Ok(ScanReport::of(tensors, skipped, chosen.notes, self.meter.casts()))
    }

    pub(crate) fn open(&self, paths: &[impl AsRef<Path>]) -> Result<Checkpoint, Error> {
        if paths.is_empty() {
            return Err(Error::argument("no path is given").with_remedy("name a file or a folder"));
        }
        Ok(Checkpoint::open_all(paths, self.raw)?)
    }

    pub(crate) fn dequantizes(&self) -> bool {
        self.dequantizes
    }

    /// The values of `tensor`, if it is quantized and they are asked for.
    pub(crate) fn dequantized<'a>(
        &self,
        tensor: &'a Tensor,
    ) -> Result<Option<Dequantized<'a>>, Error> {
        (self.dequantizes && tensor.is_quantized()).then(|| Dequantized::open(tensor)).transpose()
    }

    pub(crate) fn selection(&self) -> &Selection {
        &self.selection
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

/// With no tensor to read, the first of `paths` stands for the whole.
fn parts_of<'a>(checkpoint: &'a Checkpoint, paths: &'a [impl AsRef<Path>]) -> BTreeSet<&'a Path> {
    match checkpoint.tensors() {
        [] => paths.iter().take(1).map(AsRef::as_ref).collect(),
        tensors => tensors.iter().map(Tensor::path).collect(),
    }
}
