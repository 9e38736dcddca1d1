//! What a tensor would hold in another format, and what it would lose.

mod kernel;
mod rounder;
mod tiles;

use std::fmt;
use std::ops::Range;

use fp_distributions::Wide;
use fpformat::{Dtype, Format, Overflow, Rounding};
use kernel::{Kernel, Loss};
use quantize::Quantizer;
use rounder::Rounder;
use tiles::{BLOCK, Tile, Tiles};

use crate::census::{Census, Codes, MOST_COUNTED, count_by_hashing};
use crate::histogram::Histogram;
use crate::moments::unit_near;
use crate::predict::gaussian_entropy;
use crate::stream::{Stream, Watch};
use crate::{Counts, Error, Method, Source};

/// What the values are divided by before they are rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scaling {
    /// Nothing.
    #[default]
    None,
    /// The largest finite magnitude over the format's largest value, in binary64.
    Tensor,
    /// OCP microscaling: a power of two for each block of 32 along the last axis.
    Mx,
}

/// `none`, `tensor` or `mx`.
impl fmt::Display for Scaling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::None => "none",
            Self::Tensor => "tensor",
            Self::Mx => "mx",
        })
    }
}

/// A conversion that scales, rounds to nearest and saturates.
#[derive(Clone, Debug)]
pub struct Cast {
    target: Quantizer,
    scaling: Scaling,
    rounder: Rounder,
}

/// A tensor after a [`Cast`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CastMeasurement {
    /// The entropy of the element codes, in bits. NaNs with no code count as one more symbol.
    pub entropy: f64,
    /// How that was found. Only targets wider than 16 bits are ever estimated.
    pub method: Method,
    /// Whether it was counted with more than 5% of the elements seen only once.
    pub undersampled: bool,
    /// What the scales cost per element: 64 bits for a tensor, 8 for a block.
    pub scale_bits: f64,
    /// Signal over quantization noise among the finite values, in dB. Infinite if nothing is
    /// lost, and `None` if there is no signal.
    pub sqnr_db: Option<f64>,
    /// The number of finite values that lie past the outermost level once scaled.
    pub clipped: u64,
    /// The number of nonzero values that become zero.
    pub flushed: u64,
    /// The exact entropy of the tensor's Gaussian after the same cast, and at most the tensor's own
    /// prediction. `None` for microscaling,
    /// whose scales depend on the data, and where the tensor has no prediction.
    pub predicted: Option<f64>,
}

/// A tensor whose census has been taken.
pub(crate) struct Subject<'a> {
    pub(crate) source: &'a dyn Source,
    pub(crate) census: &'a Census,
    pub(crate) predicted: Option<f64>,
}

impl Cast {
    /// The cast to `target`: a float format, a grid or listed levels.
    ///
    /// # Errors
    /// If the target rounds or overflows in another way, or is a grid or list of more than 65,536
    /// levels, or has no level but zero to scale to.
    pub fn new(target: impl Into<Quantizer>, scaling: Scaling) -> Result<Self, Error> {
        let target = target.into();
        let refuse = |reason: &str| Err(Error::Input(reason.to_owned()));
        if (target.rounding(), target.overflow()) != (Rounding::Nearest, Overflow::Saturate) {
            return refuse("a cast rounds to nearest and saturates; give a target that does");
        }
        let count = target.level_count();
        if target.format().is_none() && count > MOST_COUNTED as u64 {
            return refuse(&format!(
                "a cast to {count} levels is past the limit; use at most 65536"
            ));
        }
        let rounder = Rounder::new(&target);
        if rounder.largest() == 0.0 && scaling != Scaling::None {
            return refuse("values cannot be scaled to the one level 0; list another");
        }
        Ok(Self { target, scaling, rounder })
    }

    /// The levels that values are rounded to.
    pub fn target(&self) -> &Quantizer {
        &self.target
    }

    /// What values are divided by.
    pub fn scaling(&self) -> Scaling {
        self.scaling
    }

    pub(crate) fn measure(
        &self,
        subject: &Subject,
        watch: Watch,
    ) -> Result<CastMeasurement, Error> {
        let moments = subject.census.survey.moments;
        let scale = match self.scaling {
            Scaling::Tensor if moments.largest > 0.0 => {
                (moments.largest / self.rounder.largest()).clamp(0.0f64.next_up(), f64::MAX)
            }
            _ => 1.0,
        };
        let tiles = Tiles::new(subject, self.scaling == Scaling::Mx);
        // Squares of errors far below the largest value must not underflow.
        let unit = unit_near(moments.largest.max(self.rounder.gap_at_zero() * scale), 450);
        let job = Job { cast: self, tiles, scale, unit };
        let (codes, loss) = match (subject.census.codes.counts(), self.rounder.kernel()) {
            (Some(counts), _) if self.scaling != Scaling::Mx => {
                watch.progress.advance(watch.share);
                job.of_counts(counts, subject.source.dtype())
            }
            (_, Some(kernel)) => job.by_kernel(kernel, watch)?,
            _ => job.one_by_one(watch)?,
        };
        let scale_bits = match self.scaling {
            Scaling::None => 0,
            Scaling::Tensor => 64,
            Scaling::Mx => 8 * job.tiles.blocks(),
        };
        let signal = Wide::from(moments.mean.hypot(moments.deviation)) * unit;
        let ln_ratio = 2.0 * signal.ln() + (moments.count as f64).ln() - loss.noise.ln();
        let predicted = subject.predicted.and_then(|own| match self.scaling {
            Scaling::Mx => None,
            // A wider format adds no bits.
            _ => Some(gaussian_entropy(&self.target, moments, scale)?.min(own)),
        });
        Ok(CastMeasurement {
            entropy: codes.entropy(),
            method: codes.method(),
            undersampled: codes.is_undersampled(),
            scale_bits: if job.count() == 0 { 0.0 } else { scale_bits as f64 / job.count() as f64 },
            sqnr_db: signal.is_positive().then_some(10.0 * std::f64::consts::LOG10_E * ln_ratio),
            clipped: loss.clipped,
            flushed: loss.flushed,
            predicted,
        })
    }
}

/// One cast of one tensor. As a stream it gives the rounded values, in float64.
struct Job<'a> {
    cast: &'a Cast,
    tiles: Tiles<'a>,
    /// The scale, unless each block has its own.
    scale: f64,
    /// What errors are multiplied by before they are squared.
    unit: f64,
}

impl Job<'_> {
    /// Reads tile `index`, and gives each of its blocks a scale.
    fn load(&self, index: u64, tile: &mut Tile) -> Result<(), Error> {
        self.tiles.read(index, tile)?;
        tile.scales.clear();
        tile.scales.resize(tile.blocks.len(), self.scale);
        if self.cast.scaling == Scaling::Mx {
            kernel::block_scales(&tile.blocks, self.cast.rounder.largest(), &mut tile.scales);
        }
        Ok(())
    }

    /// The rounded value of `x`. Its loss is added `count` times.
    fn round(&self, x: f64, scale: f64, count: u64, loss: &mut Loss) -> f64 {
        let (rounder, scaled) = (&self.cast.rounder, x / scale);
        let rounded = rounder.round(scaled);
        if x.is_finite() {
            loss.noise += count as f64 * ((x - rounded * scale) * self.unit).powi(2);
            loss.clipped += count * u64::from(rounder.clips(scaled, self.slack()));
            loss.flushed += count * u64::from(x != 0.0 && rounded == 0.0);
        }
        rounded
    }

    /// Rounding in a tensor's scale may carry the largest value this factor past the top level.
    fn slack(&self) -> f64 {
        if self.cast.scaling == Scaling::Tensor { 1.0 + 4.0 * f64::EPSILON } else { 1.0 }
    }

    fn of_counts(&self, counts: &Counts, dtype: Dtype) -> (Codes, Loss) {
        let mut loss = Loss::default();
        let rounded = counts.iter().map(|(code, count)| {
            (self.round(dtype.decode(code), self.scale, count, &mut loss).to_bits(), count)
        });
        (Codes::Counted(Counts::of_weighted(rounded)), loss)
    }

    fn by_kernel(&self, kernel: &Kernel, watch: Watch) -> Result<(Codes, Loss), Error> {
        let of_span = |span: Range<u64>| {
            let mut histogram = Histogram::new(kernel.code_bits());
            let (mut tile, mut codes, mut loss) = (Tile::default(), Vec::new(), Loss::default());
            for index in span {
                self.load(index, &mut tile)?;
                codes.resize(tile.blocks.len(), [0; BLOCK]);
                loss = loss + kernel.round(&tile, self.unit, self.slack(), &mut codes);
                tile.rows().for_each(|row| histogram.add(&codes.as_flattened()[row], |code| code));
            }
            Ok((histogram.into_counts(), loss))
        };
        let (counts, loss) =
            watch.fold(self.pieces(), of_span, |a, b| (a.0.merge(&b.0), a.1 + b.1))?;
        Ok((Codes::Counted(counts), loss))
    }

    /// For the targets that the kernel does not serve.
    fn one_by_one(&self, watch: Watch) -> Result<(Codes, Loss), Error> {
        let of_span = |mut span: Range<u64>| {
            span.try_fold(Loss::default(), |loss, index| {
                Ok(loss + self.round_tile(index, &mut Vec::new())?)
            })
        };
        let loss = watch.fold(self.pieces(), of_span, |a, b| a + b)?;
        let counts = match self.cast.target.level_count() <= MOST_COUNTED as u64 {
            true => count_by_hashing(self, usize::MAX, watch)?,
            false => None,
        };
        let estimate = || Census::of(self, watch.unplanned()).map(|census| census.codes);
        Ok((counts.map_or_else(estimate, |counts| Ok(Codes::Counted(counts)))?, loss))
    }

    fn round_tile(&self, index: u64, rounded: &mut Vec<u8>) -> Result<Loss, Error> {
        let (mut tile, mut loss) = (Tile::default(), Loss::default());
        self.load(index, &mut tile)?;
        rounded.clear();
        for place in tile.rows().flatten() {
            let (x, scale) = (tile.blocks.as_flattened()[place], tile.scales[place / BLOCK]);
            rounded.extend(self.round(x, scale, 1, &mut loss).to_ne_bytes());
        }
        Ok(loss)
    }
}

impl Stream for Job<'_> {
    fn dtype(&self) -> Dtype {
        Format::FLOAT64.into()
    }

    fn count(&self) -> u64 {
        self.tiles.count()
    }

    fn pieces(&self) -> u64 {
        self.tiles.len()
    }

    fn piece<'a>(&'a self, index: u64, buffer: &'a mut Vec<u8>) -> Result<&'a [u8], Error> {
        self.round_tile(index, buffer)?;
        Ok(buffer)
    }
}
