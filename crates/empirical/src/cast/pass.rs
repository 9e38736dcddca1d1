//! One read of a tensor, window by window, which serves many casts.

use std::ops::Range;

use fp_schemes::Shape;
use fp_schemes::codec::{WindowValues, Workspace};

use super::Subject;
use super::job::Job;
use super::loss::Loss;
use crate::histogram::Histogram;
use crate::matrix::{Matrix, View};
use crate::stream::Watch;
use crate::windows::Windows;
use crate::{Counts, Error};

/// The casts that share a read, and the windows in which the tensor is read for them.
pub(super) struct Pass<'a> {
    pub(super) windows: Windows<'a>,
    pub(super) jobs: Vec<Job<'a>>,
}

/// What a pass counts for one cast. A list whose codes are wider than 16 bits has no counts.
#[derive(Default)]
pub(super) struct CastCounts {
    /// Of the elements' codes.
    pub(super) codes: Counts,
    /// Of the codes in each of the scheme's scale lists.
    pub(super) scale_codes: Vec<Counts>,
    pub(super) loss: Loss,
}

impl CastCounts {
    fn merge(mut self, other: Self) -> Self {
        self.codes = self.codes.merge(&other.codes);
        for (own, other) in self.scale_codes.iter_mut().zip(&other.scale_codes) {
            *own = own.merge(other);
        }
        self.loss += other.loss;
        self
    }
}

impl<'a> Pass<'a> {
    /// Takes from `pending` all the jobs that can share a read, which is at least one.
    ///
    /// A job stays behind if it sees the tensor as another matrix, or if no window of a
    /// useful size holds both its groups and those of the jobs already taken.
    pub(super) fn take_from(
        pending: &mut Vec<Job<'a>>,
        subject: &Subject<'a>,
        watch: Watch,
    ) -> Result<Self, Error> {
        // Small groups go first, as only large ones can do without a window that holds them.
        pending.sort_by_key(|job| job.codec.window_unit().map(Shape::count));
        let mut windows = Windows::new(matrix_for(pending, subject));
        let is_transposed = first_with_groups(pending).map(|job| job.is_transposed);
        let mut jobs = Vec::new();
        for job in std::mem::take(pending) {
            let has_same_axes =
                job.codec.window_unit().is_none() || is_transposed == Some(job.is_transposed);
            if has_same_axes && windows.admit(&job.codec) {
                jobs.push(job)
            } else {
                pending.push(job)
            }
        }
        for job in &mut jobs {
            windows.prepare(&mut job.codec, watch.unplanned())?;
        }
        Ok(Self { windows, jobs })
    }

    /// Quantizes the whole tensor for each job, on all threads.
    pub(super) fn count(&self, watch: Watch) -> Result<Vec<CastCounts>, Error> {
        let merge = |first: Vec<CastCounts>, second: Vec<CastCounts>| {
            first.into_iter().zip(second).map(|(first, second)| first.merge(second)).collect()
        };
        let mut all = watch.fold(self.windows.count(), |span| self.count_span(span), merge)?;
        // Scales from a table belong to no one window, so they are counted here.
        for (job, counts) in self.jobs.iter().zip(&mut all) {
            for (list, codes) in
                counts.scale_codes.iter_mut().zip(job.codec.tabulated_scale_codes())
            {
                *list = codes.iter().copied().collect();
            }
        }
        Ok(all)
    }

    /// Reads each window of `span` once, and quantizes it for each job.
    fn count_span(&self, span: Range<u64>) -> Result<Vec<CastCounts>, Error> {
        let mut counters: Vec<Counter> = self.jobs.iter().map(Counter::new).collect();
        let mut workspace = Workspace::default();
        self.windows.read_span(span, |window, values| {
            let window = WindowValues::new(window, values);
            for counter in &mut counters {
                counter.add(&window, &mut workspace);
            }
        })?;
        Ok(counters.into_iter().map(Counter::finish).collect())
    }
}

fn first_with_groups<'j, 'a>(jobs: &'j [Job<'a>]) -> Option<&'j Job<'a>> {
    jobs.iter().find(|job| job.codec.window_unit().is_some())
}

/// The matrix that the first job with groups sees. Without such a job, places do not matter.
fn matrix_for<'a>(jobs: &[Job], subject: &Subject<'a>) -> Matrix<'a> {
    let flat = Matrix::flat(subject.source);
    let Some(grouped) = first_with_groups(jobs) else {
        return flat;
    };
    let has_tiles = |job: &Job| job.codec.window_unit().is_some_and(|unit| unit.rows() > 1);
    let view =
        View { is_transposed: grouped.is_transposed, keeps_row_order: jobs.iter().any(has_tiles) };
    flat.reshaped(grouped.codec.shape(), view)
}

/// The running counts of one job over one span of windows.
struct Counter<'a> {
    job: &'a Job<'a>,
    codes: Option<Histogram>,
    scale_codes: Vec<Option<Histogram>>,
    loss: Loss,
}

impl<'a> Counter<'a> {
    fn new(job: &'a Job) -> Self {
        let histogram = |bits: u32| (bits <= u16::BITS).then(|| Histogram::new(bits));
        let (scheme, shape) = (job.codec.scheme(), job.codec.shape());
        Self {
            job,
            codes: histogram(scheme.element().bits()),
            scale_codes: scheme
                .scale_lists(shape)
                .iter()
                .map(|list| histogram(list.bits))
                .collect(),
            loss: Loss::default(),
        }
    }

    fn add(&mut self, window: &WindowValues, workspace: &mut Workspace) {
        let count = |histogram: &mut Option<Histogram>, codes: &[u64]| {
            if let Some(histogram) = histogram {
                histogram.add(codes, |code| code as u16);
            }
        };
        self.loss += self
            .job
            .gauge
            .measure(&self.job.codec, window, workspace, |codes| count(&mut self.codes, codes));
        for (histogram, codes) in self.scale_codes.iter_mut().zip(workspace.scale_codes()) {
            count(histogram, codes);
        }
    }

    fn finish(self) -> CastCounts {
        let counts = |list: Option<Histogram>| list.map(Histogram::into_counts).unwrap_or_default();
        CastCounts {
            codes: counts(self.codes),
            scale_codes: self.scale_codes.into_iter().map(counts).collect(),
            loss: self.loss,
        }
    }
}
