//! One read of a tensor, which serves many casts.
//!
//! A group that fits a window gets its scale there. Larger groups are few, so a read beforehand
//! puts their scales into a table.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use fpformat::{Dtype, Format};

use super::Subject;
use super::job::{Job, WindowScales, raise_largest};
use super::loss::{Batch, Loss};
use super::matrix::{Loaded, Matrix};
use super::scaler::Scales;
use super::windows::{Groups, Sides, Window, Windows, sides_of};
use crate::histogram::Histogram;
use crate::stream::{Stream, Watch};
use crate::{Counts, Error};

/// A table of the scales of groups this large is at most some thousandths of the tensor's size.
const MIN_TABULATED: u64 = 1 << 12;

/// What a pass finds for one cast.
#[derive(Default)]
pub(super) struct Tally {
    /// The low 16 bits of the elements' codes, and of the scales'.
    pub(super) codes: Counts,
    pub(super) scale_codes: Counts,
    pub(super) loss: Loss,
}

enum Scaled {
    Alike,
    InWindow(Sides),
    ByTable(Sides, Scales),
}

pub(super) struct Pass<'a> {
    matrix: Matrix<'a>,
    windows: Windows,
    /// Each job with its number.
    members: Vec<(usize, &'a Job<'a>, Scaled)>,
}

/// Room for the work on a window.
#[derive(Default)]
struct Scratch {
    largest: Vec<f64>,
    scales: Scales,
}

impl<'a> Pass<'a> {
    /// Takes from the numbered `jobs` all that can share a read, which is at least one. Only small
    /// groups with no small common multiple cannot, and rows of different lengths.
    pub(super) fn taking(
        jobs: &mut Vec<(usize, &'a Job<'a>)>,
        subject: &Subject<'a>,
        watch: Watch,
    ) -> Result<Self, Error> {
        jobs.sort_by_key(|(_, job)| job.group.map(|[rows, columns]| rows * columns));
        let shape = jobs.iter().find(|(_, job)| job.group.is_some()).map(|(_, job)| job.shape);
        let has_tiles = jobs.iter().any(|(_, job)| job.group.is_some_and(|[rows, _]| rows > 1));
        let matrix = shape.map_or_else(
            || Matrix::flat(subject),
            |shape| Matrix::new(subject, sides_of(shape), has_tiles),
        );

        let (mut windows, mut members) = (matrix.windows(), Vec::new());
        jobs.retain(|&(number, job)| {
            let scaled = match (job.group, job.group.and_then(|group| windows.holding(group))) {
                (None, _) => Scaled::Alike,
                _ if Some(job.shape) != shape => return true,
                (Some(group), Some(larger)) => {
                    windows = larger;
                    Scaled::InWindow(group)
                }
                (Some(group), None) if group[0] * group[1] >= MIN_TABULATED => {
                    Scaled::ByTable(group, Scales::default())
                }
                (Some(_), None) => return true,
            };
            members.push((number, job, scaled));
            false
        });
        let mut pass = Self { matrix, windows, members };
        pass.fill_tables(watch.unplanned())?;
        Ok(pass)
    }

    pub(super) fn len(&self) -> usize {
        self.members.len()
    }

    fn fill_tables(&mut self, watch: Watch) -> Result<(), Error> {
        let (matrix, windows) = (&self.matrix, self.windows);
        let mut tables = Vec::new();
        for (_, job, scaled) in &mut self.members {
            if let Scaled::ByTable(sides, scales) = scaled {
                let groups = Groups::meeting(&matrix.whole(), *sides);
                let largest: Vec<AtomicU64> =
                    (0..groups.count()).map(|_| AtomicU64::new(0)).collect();
                tables.push((*sides, groups, largest, *job, scales));
            }
        }
        if tables.is_empty() {
            return Ok(());
        }
        let of_span = |span: Range<u64>| {
            let (mut loaded, mut found) = (Loaded::default(), Vec::new());
            for window in span.map(|index| windows.get(index)) {
                matrix.read(&window, &mut loaded)?;
                for (sides, all, largest, ..) in &tables {
                    let met = Groups::meeting(&window, *sides);
                    found.clear();
                    found.resize(met.count(), 0.0);
                    raise_largest(&window, &loaded.values, met, &mut found);
                    // Magnitudes are in the order of their bits.
                    for (group, most) in met.numbers_among(*all).zip(&found) {
                        largest[group].fetch_max(most.to_bits(), Ordering::Relaxed);
                    }
                }
            }
            Ok(())
        };
        watch.fold(windows.count(), of_span, |(), ()| ())?;
        for (_, _, largest, job, scales) in tables {
            let mut largest: Vec<f64> =
                largest.into_iter().map(|bits| f64::from_bits(bits.into_inner())).collect();
            job.find_scales(&mut largest, scales);
        }
        Ok(())
    }

    /// Rounds a window for one member, as [`Job::round`] does. Scales that the window itself gives
    /// are left in `scratch`.
    fn round(
        &self,
        (job, scaled): (&Job, &Scaled),
        (window, values): (&Window, &[f64]),
        scratch: &mut Scratch,
        receive: impl FnMut(Batch, &[u64]),
    ) -> Loss {
        let whole = self.matrix.whole();
        let (groups, scales) = match scaled {
            Scaled::Alike => {
                (Groups::meeting(&whole, [whole.rows.end, whole.columns.end]), &[job.top_scale][..])
            }
            Scaled::ByTable(sides, scales) => (Groups::meeting(&whole, *sides), &scales.values[..]),
            Scaled::InWindow(sides) => {
                let groups = Groups::meeting(window, *sides);
                scratch.largest.clear();
                scratch.largest.resize(groups.count(), 0.0);
                raise_largest(window, values, groups, &mut scratch.largest);
                job.find_scales(&mut scratch.largest, &mut scratch.scales);
                (groups, &scratch.scales.values[..])
            }
        };
        job.round((window, values), WindowScales { groups, scales }, receive)
    }

    /// The tally of each member, with its number.
    pub(super) fn run(&self, watch: Watch) -> Result<Vec<(usize, Tally)>, Error> {
        let merge = |first: Vec<Tally>, second: Vec<Tally>| {
            let both = first.into_iter().zip(second).map(|(mut a, b)| {
                a.loss += b.loss;
                Tally {
                    codes: a.codes.merge(&b.codes),
                    scale_codes: a.scale_codes.merge(&b.scale_codes),
                    ..a
                }
            });
            both.collect()
        };
        let tallies = watch.fold(self.windows.count(), |span| self.tally(span), merge)?;
        let numbered =
            self.members.iter().zip(tallies).map(|((number, _, scaled), tally)| match scaled {
                Scaled::ByTable(_, scales) => (
                    *number,
                    Tally {
                        scale_codes: scales.codes.iter().copied().map(u64::from).collect(),
                        ..tally
                    },
                ),
                _ => (*number, tally),
            });
        Ok(numbered.collect())
    }

    fn tally(&self, span: Range<u64>) -> Result<Vec<Tally>, Error> {
        let empty = |(_, job, _): &(usize, &Job, Scaled)| {
            let scheme = &job.cast.scheme;
            let bits =
                [scheme.element().bits(), scheme.grouping().map_or(0, |(_, scale)| scale.bits())];
            (bits.map(|bits| (bits <= u16::BITS).then(|| Histogram::new(bits))), Loss::default())
        };
        let mut sums: Vec<_> = self.members.iter().map(empty).collect();
        let (mut loaded, mut scratch) = (Loaded::default(), Scratch::default());
        for window in span.map(|index| self.windows.get(index)) {
            self.matrix.read(&window, &mut loaded)?;
            for ((_, job, scaled), ([of_elements, of_scales], loss)) in
                self.members.iter().zip(&mut sums)
            {
                let receive = |_: Batch, codes: &[u64]| {
                    if let Some(histogram) = of_elements {
                        histogram.add(codes, |code| code as u16);
                    }
                };
                *loss +=
                    self.round((job, scaled), (&window, &loaded.values), &mut scratch, receive);
                if let (Scaled::InWindow(_), Some(histogram)) = (scaled, of_scales) {
                    histogram.add(&scratch.scales.codes, |code| code);
                }
            }
        }
        let tallies = sums.into_iter().map(|(histograms, loss)| {
            let [codes, scale_codes] = histograms
                .map(|histogram| histogram.map(Histogram::into_counts).unwrap_or_default());
            Tally { codes, scale_codes, loss }
        });
        Ok(tallies.collect())
    }

    /// Each value's level times its scale, for the first member of a matrix that lies row by row.
    pub(super) fn restored(&self, watch: Watch) -> Result<Vec<f64>, Error> {
        let ((_, job, scaled), [rows, columns]) = (&self.members[0], self.matrix.whole().sides());
        let mut all = vec![0.0; rows * columns];
        let (mut loaded, mut scratch, mut own) =
            (Loaded::default(), Scratch::default(), Vec::new());
        for window in (0..self.windows.count()).map(|index| self.windows.get(index)) {
            if watch.progress.should_stop() {
                return Err(Error::Stopped);
            }
            self.matrix.read(&window, &mut loaded)?;
            own.clear();
            self.round((job, scaled), (&window, &loaded.values), &mut scratch, |batch, _| {
                let each = batch.values.iter().zip(batch.scales).zip(job.levels(batch));
                own.extend(
                    each.map(|((&x, scale), level)| if x.is_nan() { x } else { level * scale }),
                );
            });
            for (row, values) in window.rows.clone().zip(own.chunks_exact(window.sides()[1])) {
                let first = row as usize * columns + window.columns.start as usize;
                all[first..first + values.len()].copy_from_slice(values);
            }
            watch.progress.advance(watch.share / self.windows.count() as f64);
        }
        Ok(all)
    }

    /// The levels of the member at `position`, as a stream of float64.
    pub(super) fn levels(&'a self, position: usize) -> impl Stream + 'a {
        Levels(self, position)
    }
}

struct Levels<'a>(&'a Pass<'a>, usize);

impl Stream for Levels<'_> {
    fn dtype(&self) -> Dtype {
        Format::FLOAT64.into()
    }

    fn count(&self) -> u64 {
        self.0.members[self.1].1.shape.count()
    }

    fn pieces(&self) -> u64 {
        self.0.windows.count()
    }

    fn piece<'b>(&'b self, index: u64, buffer: &'b mut Vec<u8>) -> Result<&'b [u8], Error> {
        let Self(pass, position) = *self;
        let ((_, job, scaled), window) = (&pass.members[position], pass.windows.get(index));
        let mut loaded = Loaded::default();
        pass.matrix.read(&window, &mut loaded)?;
        buffer.clear();
        pass.round(
            (job, scaled),
            (&window, &loaded.values),
            &mut Scratch::default(),
            |batch, _| {
                let each = batch.values.iter().zip(job.levels(batch));
                let symbols = each.map(|(&x, level)| job.wide_symbol(x, level));
                buffer.extend(symbols.flat_map(u64::to_ne_bytes));
            },
        );
        Ok(buffer)
    }
}
