//! Measures the tensors of a checkpoint.

mod findings;
mod merge;
mod noise;
mod reading;
mod records;
mod selection;
mod sources;
mod stored;
mod totals;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use fp_empirical::{Cast, Meter, Scaling, Source};
use fpformat::Dtype;
use quantize::{Portion, Progress};
use rayon::prelude::*;
use tensor_files::{Checkpoint, Message, RawType, Tensor};

pub(crate) use self::findings::{block_scaled, has_one_scale, is_ruined};
pub(crate) use self::noise::{combined_db, worst};
use self::reading::Reading;
pub use self::records::{
    CastRecord, CastTotal, FitRecord, ScanReport, SkippedRecord, TensorRecord, TotalRecord,
};
use self::selection::Chosen;
pub(crate) use self::selection::{Selection, check_globs, glob, matches, natural_key};
pub(crate) use self::sources::{Dequantized, Opened};
pub(crate) use self::stored::{cost, measure_each};
use crate::{Error, phrase, setting};

/// A tensor in memory, with its name.
type Named<'a> = (&'a str, &'a dyn Source);

/// The name and the stored bytes of a tensor in memory whose type is not read.
type Unread<'a> = (&'a str, u64);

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
    reading: Reading,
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

    /// Reads `value`, rounded to each tensor's type, as NaN. It then counts in no error and sets no scale.
    #[must_use]
    pub fn fill(mut self, value: f64) -> Self {
        self.reading.fill = Some(value);
        self
    }

    /// Swaps the last two axes of the tensors whose whole name matches `pattern`, or one given before,
    /// before a cast makes its groups. An empty pattern matches none.
    ///
    /// With no pattern, that is done to the Conv1D weights of a model whose config.json says that it
    /// is GPT-2. A cast with [`Scaling::Mx`] never transposes.
    ///
    /// # Errors
    /// If the pattern is not a glob.
    pub fn transpose(mut self, pattern: &str) -> Result<Self, Error> {
        let globs = self.reading.transposed.get_or_insert_default();
        globs.extend((!pattern.is_empty()).then(|| glob(pattern)).transpose()?);
        Ok(self)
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
        self.report(self.choose_with_notes(self.open(paths)?)?, true, progress)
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
        let mut chosen = self.choose_with_notes(checkpoint)?;
        chosen.tensors.retain(|tensor| tensor.path() == part);
        if !is_first {
            chosen.skipped.clear();
        }
        self.report(chosen, false, progress)
    }

    /// As [`Self::run`], for named tensors in memory. `unread` has the names and bytes of those whose
    /// type is not measured, which are listed as skipped with no type and no shape.
    ///
    /// # Errors
    /// As [`Self::measure`], and if a glob matches no name.
    pub fn run_tensors(
        &self,
        tensors: &[(&str, &dyn Source)],
        unread: &[(&str, u64)],
        progress: &dyn Progress,
    ) -> Result<ScanReport, Error> {
        let (tensors, unread) = self.choose_in_memory(tensors, unread)?;
        let part = Portion::new(progress, (tensors.len() as f64).recip());
        let measure = |&(name, source): &(&str, &dyn Source)| self.measure(name, source, &part);
        let mut records: Vec<TensorRecord> =
            tensors.par_iter().map(measure).collect::<Result<_, _>>()?;
        records.sort_by_cached_key(|record| natural_key(&record.name));
        let notes = self.reading.note_on_idle_fill(records.iter().map(|record| record.nans).sum());
        let skipped = |(name, stored_bytes): (&str, u64)| SkippedRecord {
            name: name.to_owned(),
            dtype: String::new(),
            shape: Vec::new(),
            stored_bytes,
        };
        Ok(ScanReport::of(
            records,
            unread.into_iter().map(skipped).collect(),
            notes.into_iter().collect(),
            self.meter.casts(),
        ))
    }

    /// The wanted part of `checkpoint`.
    pub(crate) fn choose(&self, checkpoint: Checkpoint) -> Result<Chosen, Error> {
        self.reading.check(checkpoint.tensors().iter().map(Tensor::name))?;
        self.selection.choose(checkpoint)
    }

    /// The wanted ones among `tensors` and among those that are `unread`.
    pub(crate) fn choose_in_memory<'a>(
        &self,
        tensors: &[Named<'a>],
        unread: &[Unread<'a>],
    ) -> Result<(Vec<Named<'a>>, Vec<Unread<'a>>), Error> {
        let names = tensors.iter().map(|(name, _)| *name);
        self.reading.check(names.clone())?;
        self.selection.check(names.chain(unread.iter().map(|(name, _)| *name)))?;
        let (mut tensors, mut unread) = (tensors.to_vec(), unread.to_vec());
        tensors.retain(|(name, _)| self.selection.is_chosen(name));
        unread.retain(|(name, _)| self.selection.is_chosen(name));
        Ok((tensors, unread))
    }

    /// As [`Self::choose`], with notes of what the scan's figures will describe.
    fn choose_with_notes(&self, checkpoint: Checkpoint) -> Result<Chosen, Error> {
        let mut chosen = self.choose(checkpoint)?;
        chosen.notes.extend(self.note_on_packings(&chosen.tensors));
        let may_transpose =
            |cast: &Cast| cast.scaling() == Scaling::Scheme && cast.scheme().grouping().is_some();
        if self.meter.casts().iter().any(may_transpose) {
            chosen.notes.extend(self.reading.note_on_conv1d(&chosen.tensors));
        }
        Ok(chosen)
    }

    fn note_on_packings(&self, tensors: &[Tensor]) -> Option<Message> {
        let packings: BTreeSet<&str> = tensors.iter().filter_map(Tensor::packing).collect();
        packings.first()?;
        let figures = if self.dequantizes { "the figures as stored" } else { "figures and casts" };
        let note = Message::new(format!(
            "for weights packed as {}, {figures} are those of the codes; their scales count only in the sizes",
            Vec::from_iter(packings).join(", ")
        ));
        let casts_codes = !self.dequantizes && !self.meter.casts().is_empty();
        Some(if casts_codes {
            note.with_remedy(phrase!["give ", setting::DEQUANTIZE, " to cast their values"])
        } else {
            note
        })
    }

    /// Of the `chosen` tensors, which are all that are wanted if it `is_whole`, and else one part.
    fn report(
        &self,
        mut chosen: Chosen,
        is_whole: bool,
        progress: &dyn Progress,
    ) -> Result<ScanReport, Error> {
        let tensors = measure_each(chosen.tensors, progress, |tensor, codes, progress| {
            self.measure_stored(tensor, codes, progress)
        })?;
        let nans = tensors.iter().map(|tensor| tensor.nans).sum();
        chosen.notes.extend(self.reading.note_on_idle_fill(nans).filter(|_| is_whole));
        let skipped = chosen.skipped.into_iter().map(SkippedRecord::of).collect();
        Ok(ScanReport::of(tensors, skipped, chosen.notes, self.meter.casts()))
    }

    /// A tensor in a file, whose elements as stored are in `codes`.
    fn measure_stored(
        &self,
        tensor: &Tensor,
        codes: &dyn Source,
        progress: &dyn Progress,
    ) -> Result<TensorRecord, Error> {
        let measure = |meter: &Meter, source: &dyn Source, progress: &dyn Progress| {
            let source = self.reading.prepare(tensor.name(), source, Some(tensor))?;
            let measurement = meter.measure_watched(&source, progress)?;
            Ok::<_, Error>(TensorRecord::of(tensor.name(), &source, &measurement, meter.casts()))
        };
        let values = if self.meter.casts().is_empty() { None } else { self.dequantized(tensor)? };
        let Some(values) = values else {
            return Ok(measure(&self.meter, codes, progress)?.stored_as(tensor));
        };
        // The stored figures are those of the codes, and only the casts are of the values.
        let stored =
            measure(&self.meter.clone().without_casts(), codes, &Portion::new(progress, 0.0))?;
        let casts = measure(&self.meter, &values, progress)?.casts;
        Ok(TensorRecord { casts, dequantized: true, ..stored.stored_as(tensor) })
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

    pub(crate) fn reading(&self) -> &Reading {
        &self.reading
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
        let measurement =
            self.meter.measure_watched(&self.reading.prepare(name, source, None)?, progress)?;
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
