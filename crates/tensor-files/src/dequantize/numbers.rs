//! Reads an operand of a recipe as float32.

use std::sync::{Arc, LazyLock};

use fpformat::{Dtype, Format};

use crate::dequantize::PIECE;
use crate::dequantize::groups::OpenGroups;
use crate::error::{Error, Fault};
use crate::reader::Reader;
use crate::storage::store::Store;
use crate::tensor::Tensor;
use crate::tensor::recipe::{Factor, Levels, Operand, Runs};

static FLOAT16_VALUES: LazyLock<Vec<f32>> =
    LazyLock::new(|| (0..1 << 16).map(|code| Format::FLOAT16.decode(code) as f32).collect());

/// An open [`Operand`].
#[derive(Debug)]
pub(super) struct Numbers<'a> {
    tensor: &'a Tensor,
    source: Source<'a>,
    /// The level of each code, for codes of up to a byte.
    levels: Box<[f32; 256]>,
    groups: Option<Box<OpenGroups<'a>>>,
    factor: f32,
    divisor: f32,
    offset: f32,
}

#[derive(Debug)]
enum Source<'a> {
    Elements(Reader<'a>),
    Runs(&'a Runs, Arc<Store>),
    GgufBlocks(Arc<Store>),
}

fn levels_from(level: impl Fn(u8) -> f32) -> Box<[f32; 256]> {
    Box::new(std::array::from_fn(|code| level(code as u8)))
}

fn open_store(tensor: &Tensor) -> Result<Arc<Store>, Error> {
    tensor.location.open(&tensor.name).map_err(|fault| fault.in_file(tensor.path()))
}

impl<'a> Numbers<'a> {
    /// Opens the elements of `tensor`, through the file of `beside` if that is the same.
    pub(super) fn open_stored(tensor: &'a Tensor, beside: Option<&Self>) -> Result<Self, Error> {
        let source = match beside.map(|beside| &beside.source) {
            _ if tensor.is_gguf_blocks() => Source::GgufBlocks(open_store(tensor)?),
            Some(Source::Elements(reader)) => Source::Elements(tensor.open_beside(reader)?),
            _ => Source::Elements(tensor.open()?),
        };
        let levels = levels_from(|code| tensor.dtype.decode(code.into()) as f32);
        Ok(Self { tensor, source, levels, groups: None, factor: 1.0, divisor: 1.0, offset: 0.0 })
    }

    pub(super) fn open(operand: &'a Operand, beside: Option<&Self>) -> Result<Self, Error> {
        let mut numbers = Self::open_stored(&operand.tensor, beside)?;
        if let Some(runs) = &operand.runs {
            numbers.source = Source::Runs(runs, open_store(&operand.tensor)?);
        }
        match &operand.levels {
            Levels::Stored => {}
            Levels::Biased(bias) => {
                numbers.levels = levels_from(|code| f32::from(code) - f32::from(*bias));
            }
            Levels::PlusOne(bits) => {
                let mask = u8::MAX >> (8 - bits);
                numbers.levels = levels_from(|code| (code.wrapping_add(1) & mask).into());
            }
            Levels::Table(table) => {
                let length = table.tensor.count.min(256) as usize;
                Self::open(table, Some(&numbers))?.read(0, &mut numbers.levels[..length])?;
            }
        }
        match &operand.factor {
            Factor::Constant(factor) => numbers.factor = *factor,
            Factor::Times(scale) => numbers.factor = numbers.global_scale(scale, false)?,
            Factor::Over(scale) => numbers.divisor = numbers.global_scale(scale, true)?,
        }
        if let Some(groups) = &operand.groups {
            numbers.groups = Some(Box::new(OpenGroups::open(groups, &numbers)?));
        }
        Ok(Self { offset: operand.offset, ..numbers })
    }

    fn global_scale(&self, scale: &'a Operand, divides: bool) -> Result<f32, Error> {
        let mut value = [0.0];
        Self::open(scale, Some(self))?.read(0, &mut value)?;
        let ([value], tensor) = (value, &scale.tensor);
        if value.is_finite() && !(divides && value == 0.0) {
            return Ok(value);
        }
        let cause = format_args!("the global scale {:?} is damaged: it is {value}", tensor.name);
        Err(Fault::damaged(cause).in_file(tensor.path()))
    }

    pub(super) fn read(&self, first: u64, values: &mut [f32]) -> Result<(), Error> {
        for (values, first) in values.chunks_mut(PIECE).zip((first..).step_by(PIECE)) {
            self.read_levels(first, values)?;
            if let Some(groups) = &self.groups {
                groups.apply(first, values)?;
            }
            if self.factor != 1.0 || self.divisor != 1.0 {
                values.iter_mut().for_each(|value| *value = *value * self.factor / self.divisor);
            }
            if self.offset != 0.0 {
                values.iter_mut().for_each(|value| *value += self.offset);
            }
        }
        Ok(())
    }

    fn read_levels(&self, first: u64, values: &mut [f32]) -> Result<(), Error> {
        let Tensor { dtype, encoding, location, .. } = self.tensor;
        let in_file = |fault: Fault| fault.in_file(&location.path);
        let mut bytes = vec![0; values.len() * dtype.bytes()];
        match &self.source {
            Source::Elements(reader) => reader.read(first, &mut bytes)?,
            Source::Runs(runs, store) => {
                unpack_runs(runs, store, location.offset, first, &mut bytes).map_err(in_file)?;
            }
            Source::GgufBlocks(store) => {
                let fetch = |offset: u64, bytes: &mut [u8]| {
                    Ok(store.read_at(location.offset + offset, bytes)?)
                };
                return encoding.dequantize_blocks(first, values, &fetch).map_err(in_file);
            }
        }
        let wide = |code: u64| dtype.decode(code) as f32;
        match (*dtype, dtype.bytes()) {
            (_, 1) => decode(&bytes, values, |[code]| self.levels[usize::from(code)]),
            (Dtype::Float(Format::FLOAT16), _) => {
                let table = &FLOAT16_VALUES[..1 << 16];
                decode(&bytes, values, |code| table[usize::from(u16::from_ne_bytes(code))]);
            }
            (Dtype::Float(Format::BFLOAT16), _) => decode(&bytes, values, |code| {
                f32::from_bits(u32::from(u16::from_ne_bytes(code)) << 16)
            }),
            (Dtype::Float(Format::FLOAT32), _) => decode(&bytes, values, f32::from_ne_bytes),
            (_, 2) => decode(&bytes, values, |code| wide(u16::from_ne_bytes(code).into())),
            (_, 4) => decode(&bytes, values, |code| wide(u32::from_ne_bytes(code).into())),
            _ => decode(&bytes, values, |code| wide(u64::from_ne_bytes(code))),
        }
        Ok(())
    }
}

fn decode<const N: usize>(bytes: &[u8], values: &mut [f32], value_of: impl Fn([u8; N]) -> f32) {
    values.iter_mut().zip(bytes.as_chunks().0).for_each(|(value, &code)| *value = value_of(code));
}

fn unpack_runs(
    runs: &Runs,
    store: &Store,
    start: u64,
    mut first: u64,
    mut codes: &mut [u8],
) -> Result<(), Fault> {
    while !codes.is_empty() {
        let (run, within) = (first / runs.codes, first % runs.codes);
        let (part, rest) =
            codes.split_at_mut((runs.codes - within).min(codes.len() as u64) as usize);
        let fetch = |offset: u64, bytes: &mut [u8]| {
            Ok(store.read_at(start + run * runs.bytes + offset, bytes)?)
        };
        runs.encoding.unpack(within, part, &fetch)?;
        (first, codes) = (first + part.len() as u64, rest);
    }
    Ok(())
}
