//! A matrix as codes and scales.

use num_traits::Float;

use super::mapping::Mapping;
use super::scales::GroupScales;
use super::tensor::{TensorCodec, Workspace};
use super::window::{Groups, Window};
use super::window_values::WindowValues;
use crate::{Scheme, Shape};

/// What [`Codec::quantize`](crate::Codec::quantize) gives: a code for each element, and a scale for
/// each group.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantized {
    scheme: Scheme,
    shape: Shape,
    codes: Vec<u16>,
    scales: Vec<f64>,
    /// The offset or the zero point of each group, as the mapping has it.
    shifts: Vec<f64>,
    mapping: Mapping,
}

impl Quantized {
    /// For elements of up to 16 bits. `values` fill the tensor of `codec`.
    pub(super) fn new(codec: &TensorCodec, values: &[f64]) -> Self {
        let (shape, mut workspace) = (codec.shape(), Workspace::default());
        let mut codes = Vec::with_capacity(values.len());
        codec.quantize_window(
            &WindowValues::new(&Window::whole(shape), values),
            &mut workspace,
            |batch| {
                codes.extend(batch.codes.iter().map(|&code| code as u16));
            },
        );
        let GroupScales { scales, shifts, .. } = workspace.into_scales();
        let scales = codec.uniform_scale().map_or(scales, |scale| vec![scale]);
        Self {
            scheme: codec.scheme().clone(),
            shape,
            codes,
            scales,
            shifts,
            mapping: codec.mapping(),
        }
    }

    /// The code of each element, row by row: a float's bit pattern, or else the index of its level
    /// from the lowest.
    pub fn codes(&self) -> &[u16] {
        &self.codes
    }

    /// The scale of each group, row by row, with any outer scale multiplied in. A scheme with no
    /// groups has one.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// The offset of each group, if the rule has any. It is the value of the lowest level, and
    /// zero under a search with signed elements.
    pub fn offsets(&self) -> Option<&[f64]> {
        matches!(self.mapping, Mapping::Offset { .. }).then_some(&self.shifts)
    }

    /// The zero point of each group, if the rule has any: the level that stands for zero.
    pub fn zero_points(&self) -> Option<&[f64]> {
        (self.mapping == Mapping::ZeroPoint).then_some(&self.shifts)
    }

    /// The value that each code stands for, row by row, rounded to `T`.
    pub fn dequantize<T: Float>(&self) -> Vec<T> {
        let element = self.scheme.element();
        let levels: Vec<f64> = match element.format() {
            Some(format) => (0..1 << format.bits()).map(|code| format.decode(code)).collect(),
            None => (0..).map_while(|index| element.level(index)).collect(),
        };
        let whole = Window::whole(self.shape);
        let group =
            self.scheme.grouping().map_or(self.shape, |(group, _)| group.within(self.shape));
        let mut values = Vec::with_capacity(self.codes.len());
        let groups = Groups::meeting(&whole, group);
        groups.for_each_stretch(&whole, 0..self.codes.len(), |stretch, group| {
            let (scale, shift) =
                (self.scales[group], self.shifts.get(group).copied().unwrap_or(0.0));
            let value =
                |&code: &u16| self.mapping.dequantize(levels[usize::from(code)], scale, shift);
            let in_float64 = self.codes[stretch].iter().map(value);
            values.extend(in_float64.map(|x| T::from(x).unwrap_or_else(T::nan)));
        });
        values
    }
}
