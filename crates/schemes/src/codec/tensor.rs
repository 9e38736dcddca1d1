//! Quantizes one tensor, a window at a time.
//!
//! A group that lies within a window gets its scale there. Groups that are too large for that are
//! few, so a read beforehand puts their scales into a table.

use std::borrow::Borrow;
use std::convert::Infallible;
use std::sync::{Mutex, PoisonError};

use super::Codec;
use super::batch::{Batch, Buffers, Scaled};
use super::best::{self, SortedValues};
use super::choose::{Chooser, Replay};
use super::extremes::{self, Extremes};
use super::mapping::Mapping;
use super::measure::Loss;
use super::scales::GroupScales;
use super::window::{Groups, Window};
use super::window_values::WindowValues;
use crate::scheme::Scaling;
use crate::{Rule, Scheme, Shape};

/// A [`Codec`] that knows what it needs of one tensor as a whole, such as its outer scale.
#[derive(Debug)]
pub struct TensorCodec<'a> {
    codec: &'a Codec,
    shape: Shape,
    source: ScaleSource<'a>,
    error_bound: f64,
}

/// Where the scale of an element comes from.
#[derive(Debug)]
enum ScaleSource<'a> {
    /// All elements have this one.
    Uniform(f64),
    /// Each window holds whole units, and gives the scales of the groups in them.
    Window { chooser: Chooser<'a>, group: Shape, unit: Shape },
    /// The scales of all the groups.
    Table(Groups, GroupScales),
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

    /// Gives `visit` each window with its values, always in the same order. Sums over them then do
    /// not depend on the number of threads.
    ///
    /// # Errors
    /// If a read fails.
    fn for_each_in_order(&self, visit: &mut dyn FnMut(&Window, &[f64])) -> Result<(), Self::Error>;
}

/// Room for the work on a window, which one thread can use again and again.
#[derive(Clone, Debug, Default)]
pub struct Workspace {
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
        let uniform = |scale: f64| (ScaleSource::Uniform(scale), scale);
        let (source, max_scale) = match scheme.scaling() {
            Scaling::None => uniform(1.0),
            Scaling::Best => uniform(best::scale(scheme, sorted_values()?.borrow())),
            Scaling::Grouped(grouping) => {
                let chooser = Chooser::new(self, &grouping.choice, absmax);
                let (group, unit) = (grouping.group.within(shape), grouping.unit().within(shape));
                match chooser.scale_from_absmax().filter(|_| group == shape) {
                    Some(scale) => uniform(scale),
                    None => (ScaleSource::Window { chooser, group, unit }, chooser.max_scale()),
                }
            }
        };
        // Where zero is no level, even a zero errs by the nearest level times its scale.
        let nearest_to_zero = scheme.element().round(0.0).unwrap_or(0.0).abs();
        let error_bound = absmax.max(nearest_to_zero * max_scale).min(f64::MAX);
        Ok(TensorCodec { codec: self, shape, source, error_bound })
    }
}

impl TensorCodec<'_> {
    pub(super) fn mapping(&self) -> Mapping {
        self.codec.mapping
    }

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
        match self.source {
            ScaleSource::Uniform(scale) => Some(scale),
            ScaleSource::Window { .. } | ScaleSource::Table(..) => None,
        }
    }

    /// Whether the [uniform scale](Self::uniform_scale) clips `x`, as [`Batch::clipped`] counts it.
    pub fn clips(&self, x: f64) -> bool {
        let [low, high] = self.codec.unclipped;
        x.is_finite()
            && self.uniform_scale().is_some_and(|scale| x / scale < low || x / scale > high)
    }

    /// The largest error that a finite value can have, to within a small factor.
    pub fn error_bound(&self) -> f64 {
        self.error_bound
    }

    /// The rectangles that a window must not cut, because their scales come from the window's own
    /// values. They tile the matrix from its first element. `None` if any window will do.
    pub fn window_unit(&self) -> Option<Shape> {
        match &self.source {
            ScaleSource::Window { unit, .. } => Some(*unit),
            ScaleSource::Uniform(_) | ScaleSource::Table(..) => None,
        }
    }

    /// Reads `tensor` to put all its scales into a table, after which any window will do. A
    /// search has small units, and is left as it is.
    ///
    /// # Errors
    /// If the tensor cannot be read.
    pub fn tabulate_scales<S: WindowSource>(&mut self, tensor: &S) -> Result<(), S::Error> {
        let is_search = matches!(self.scheme().rule(), Some(Rule::Search(_)));
        let (&ScaleSource::Window { chooser, group, .. }, false) = (&self.source, is_search) else {
            return Ok(());
        };
        let all = Groups::meeting(&Window::whole(self.shape), group);
        let table = Mutex::new(vec![Extremes::NONE; all.count()]);
        tensor.for_each(&|window, values| {
            let met = Groups::meeting(window, group);
            let found = extremes::find(window, values, &met);
            let mut table = table.lock().unwrap_or_else(PoisonError::into_inner);
            for (number, extremes) in met.numbers_among(&all).zip(found) {
                table[number] = table[number].merge(extremes);
            }
        })?;
        let extremes = table.into_inner().unwrap_or_else(PoisonError::into_inner);
        let replay: Replay<_> = &|visit| tensor.for_each_in_order(visit);
        let scales = chooser.choose(&all, &extremes, replay, &mut Buffers::default())?;
        self.source = ScaleSource::Table(all, scales);
        Ok(())
    }

    /// The codes of the scales that [`Self::tabulate_scales`] has found, for each of the
    /// [`Scheme::scale_lists`]. There are none before that.
    pub fn tabulated_scale_codes(&self) -> &[Vec<u64>] {
        match &self.source {
            ScaleSource::Table(_, scales) => &scales.lists,
            ScaleSource::Uniform(_) | ScaleSource::Window { .. } => &[],
        }
    }

    /// Quantizes the values of a `window`, and gives them to `receive` in order, a batch at a time.
    ///
    /// # Panics
    /// Unless there is a [uniform scale](Self::uniform_scale), this may panic if the window is not
    /// within the tensor, cuts a [unit](Self::window_unit) or has another size than its values.
    pub fn quantize_window(
        &self,
        window: &WindowValues,
        workspace: &mut Workspace,
        receive: impl FnMut(Batch),
    ) {
        self.with_scales(window, workspace, |scaled, buffers| scaled.quantize(buffers, receive))
    }

    /// As [`Self::quantize_window`], but `receive` gets only the codes and the loss is added up on
    /// the way, which is about twice as fast. The results mean nothing unless all values are finite.
    ///
    /// # Panics
    /// As [`Self::quantize_window`].
    pub fn measure_window(
        &self,
        window: &WindowValues,
        workspace: &mut Workspace,
        receive: impl FnMut(&[u64]),
    ) -> Loss {
        self.with_scales(window, workspace, |scaled, buffers| scaled.measure(buffers, receive))
    }

    /// Calls `task` with the values of `window` and their scales.
    fn with_scales<T>(
        &self,
        window_values: &WindowValues,
        workspace: &mut Workspace,
        task: impl FnOnce(Scaled, &mut Buffers) -> T,
    ) -> T {
        let (codec, &WindowValues { window, values, .. }) = (self.codec, window_values);
        let Workspace { scales: own_scales, buffers } = workspace;
        *own_scales = GroupScales::default();
        match &self.source {
            ScaleSource::Uniform(scale) => {
                let (groups, window) = &Groups::one_row(values.len());
                let scales = &GroupScales { scales: vec![*scale], ..GroupScales::default() };
                task(Scaled { codec, scales, groups, window, values }, buffers)
            }
            ScaleSource::Table(groups, scales) => {
                task(Scaled { codec, scales, groups, window, values }, buffers)
            }
            ScaleSource::Window { chooser, group, .. } => {
                let groups = &Groups::meeting(window, *group);
                let replay: Replay<Infallible> = &|visit| {
                    visit(window, values);
                    Ok(())
                };
                let Ok(scales) =
                    chooser.choose(groups, &window_values.extremes(groups), replay, buffers);
                *own_scales = scales;
                task(Scaled { codec, scales: own_scales, groups, window, values }, buffers)
            }
        }
    }
}
