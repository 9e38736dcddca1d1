//! Quantizes one tensor, a window at a time.
//!
//! A group that lies within a window gets its scale there. Groups that are too large for that are
//! few, so a read beforehand puts their scales into a table.

use std::borrow::Borrow;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use multiversion::multiversion;

use super::Codec;
use super::batch::{BATCH, Batch, Buffers, is_clipped};
use super::best::{self, SortedValues};
use super::extremes::{self, Extremes};
use super::scales::GroupScales;
use super::window::{Groups, Window};
use crate::scale::ScaleRounding;
use crate::scheme::Scaling;
use crate::{Scheme, Shape};

/// A [`Codec`] that knows what it needs of one tensor as a whole, such as its outer scale.
#[derive(Debug)]
pub struct TensorCodec<'a> {
    codec: &'a Codec,
    shape: Shape,
    source: ScaleSource,
    /// The scale of the group that holds the tensor's absmax.
    max_scale: f64,
    /// A scaled value outside these two is clipped.
    unclipped: [f64; 2],
}

/// Where the scale of an element comes from.
#[derive(Debug)]
enum ScaleSource {
    /// All elements have the same.
    Uniform,
    /// Each window holds whole groups, and gives their scales.
    Window(Grouping),
    /// The scales of all the groups of this shape, row by row.
    Table(Shape, GroupScales),
}

/// All that turns the values of a group into its scale.
#[derive(Clone, Copy, Debug)]
struct Grouping {
    group: Shape,
    rounding: ScaleRounding,
    outer_scale: f64,
}

/// A tensor that can be read in windows which cover it once.
pub trait WindowSource {
    /// Why a read fails.
    type Error;

    /// Gives `visit` each window with its values, in any order and on any threads.
    ///
    /// # Errors
    /// If a read fails.
    fn for_each(&self, visit: &(dyn Fn(&Window, &[f64]) + Sync)) -> Result<(), Self::Error>;
}

/// Room for the work on a window, which one thread can use again and again.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
    extremes: Vec<Extremes>,
    scales: GroupScales,
    buffers: Box<Buffers>,
}

impl Workspace {
    /// The codes of the scales that the last window gave, for each of the
    /// [`Scheme::scale_lists`]. There are none if the scales were known beforehand.
    pub fn scale_codes(&self) -> &[Vec<u64>] {
        &self.scales.lists
    }

    pub(super) fn into_scales(self) -> GroupScales {
        self.scales
    }
}

impl Codec {
    /// Prepares for a tensor of `shape`, whose largest finite magnitude is `absmax`.
    /// `sorted_values` is called only if the scheme has the [best](Scheme::best) scale.
    ///
    /// # Errors
    /// If `sorted_values` fails.
    pub fn for_tensor<S: Borrow<SortedValues>, E>(
        &self,
        shape: Shape,
        absmax: f64,
        sorted_values: impl FnOnce() -> Result<S, E>,
    ) -> Result<TensorCodec<'_>, E> {
        let scheme = self.scheme();
        let (source, max_scale, slack) = match scheme.scaling() {
            Scaling::None => (ScaleSource::Uniform, 1.0, 1.0),
            Scaling::Best => {
                (ScaleSource::Uniform, best::scale(scheme, sorted_values()?.borrow()), 1.0)
            }
            Scaling::Grouped(group, scale) => {
                let (group, rounding) = (group.within(shape), scale.rounding(scheme.top_level()));
                let outer_scale = rounding.outer_scale(absmax);
                let mut max_scale = [absmax];
                rounding.store(outer_scale, &mut max_scale, &mut Vec::new());
                let source = if group == shape {
                    ScaleSource::Uniform
                } else {
                    ScaleSource::Window(Grouping { group, rounding, outer_scale })
                };
                (source, max_scale[0], rounding.slack())
            }
        };
        let [low, high] = scheme.level_range();
        let unclipped = [low.min(low * slack), high.max(high * slack)];
        Ok(TensorCodec { codec: self, shape, source, max_scale, unclipped })
    }
}

impl TensorCodec<'_> {
    /// The scheme that it carries out.
    pub fn scheme(&self) -> &Scheme {
        self.codec.scheme()
    }

    /// The shape of the tensor.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// The scale of every element, if all have the same. A value's code then does not depend on
    /// its place, so any values may stand in any window.
    pub fn uniform_scale(&self) -> Option<f64> {
        matches!(self.source, ScaleSource::Uniform).then_some(self.max_scale)
    }

    /// Whether the [uniform scale](Self::uniform_scale) clips `x`, as [`Batch::clipped`] counts it.
    pub fn clips(&self, x: f64) -> bool {
        self.uniform_scale().is_some_and(|scale| is_clipped(x, x / scale, self.unclipped))
    }

    /// About the largest error that a finite value can have, in a tensor with `absmax`.
    pub fn error_bound(&self, absmax: f64) -> f64 {
        // Where zero is no level, even a zero errs by the nearest level times its scale.
        let nearest_to_zero = self.scheme().element().round(0.0).unwrap_or(0.0).abs();
        absmax.max(nearest_to_zero * self.max_scale).min(f64::MAX)
    }

    /// The rectangles that a window must not cut, because their scales come from the window's own
    /// values. They tile the matrix from its first element. `None` if any window will do.
    pub fn window_unit(&self) -> Option<Shape> {
        match &self.source {
            ScaleSource::Window(grouping) => Some(grouping.group),
            ScaleSource::Uniform | ScaleSource::Table(..) => None,
        }
    }

    /// Reads `tensor` to put all its scales into a table, after which any window will do.
    ///
    /// # Errors
    /// If the tensor cannot be read.
    pub fn tabulate_scales<S: WindowSource>(&mut self, tensor: &S) -> Result<(), S::Error> {
        let ScaleSource::Window(Grouping { group, rounding, outer_scale }) = self.source else {
            return Ok(());
        };
        let all = Groups::meeting(&Window::whole(self.shape), group);
        let table = Mutex::new(vec![Extremes::NONE; all.count()]);
        tensor.for_each(&|window, values| {
            let (met, mut found) = (Groups::meeting(window, group), Vec::new());
            extremes::find(window, values, &met, &mut found);
            let mut table = table.lock().unwrap_or_else(PoisonError::into_inner);
            for (number, extremes) in met.numbers_among(&all).zip(found) {
                table[number] = table[number].merge(extremes);
            }
        })?;
        let extremes = table.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut scales = GroupScales::default();
        scales.choose(rounding, outer_scale, &extremes);
        self.source = ScaleSource::Table(group, scales);
        Ok(())
    }

    /// The codes of the scales that [`Self::tabulate_scales`] has found, for each of the
    /// [`Scheme::scale_lists`]. There are none before that.
    pub fn tabulated_scale_codes(&self) -> &[Vec<u64>] {
        match &self.source {
            ScaleSource::Table(_, scales) => &scales.lists,
            ScaleSource::Uniform | ScaleSource::Window(_) => &[],
        }
    }

    /// Quantizes the `values` of `window`, and gives them to `receive` in order, a batch at a time.
    ///
    /// # Panics
    /// Unless there is a [uniform scale](Self::uniform_scale), this may panic if `window` is not
    /// within the tensor or does not have as many elements as `values`.
    pub fn quantize_window(
        &self,
        window: &Window,
        values: &[f64],
        workspace: &mut Workspace,
        mut receive: impl FnMut(Batch),
    ) {
        let Workspace { extremes, scales: own_scales, buffers } = workspace;
        let grouped = match &self.source {
            ScaleSource::Uniform => {
                own_scales.lists.clear();
                buffers.scales.fill(self.max_scale);
                None
            }
            ScaleSource::Table(group, scales) => {
                own_scales.lists.clear();
                Some((Groups::meeting(&Window::whole(self.shape), *group), scales))
            }
            ScaleSource::Window(grouping) => {
                let groups = Groups::meeting(window, grouping.group);
                extremes::find(window, values, &groups, extremes);
                own_scales.choose(grouping.rounding, grouping.outer_scale, extremes);
                Some((groups, &*own_scales))
            }
        };
        for (first, batch) in (0..).step_by(BATCH).zip(values.chunks(BATCH)) {
            if let Some((groups, scales)) = &grouped {
                let elements = first..first + batch.len();
                spread(&scales.scales, groups, window, elements, &mut buffers.scales);
            }
            receive(buffers.quantize(&self.codec.rounder, batch, self.unclipped));
        }
    }
}

/// Copies each group's entry of `by_group` to the places of its `elements` in `by_element`.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn spread(
    by_group: &[f64],
    groups: &Groups,
    window: &Window,
    elements: Range<usize>,
    by_element: &mut [f64],
) {
    let first = elements.start;
    groups.for_each_stretch(
        window,
        elements,
        #[inline(always)]
        |stretch, group| {
            by_element[stretch.start - first..stretch.end - first].fill(by_group[group])
        },
    );
}
