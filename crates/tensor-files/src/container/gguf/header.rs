//! The header of a GGUF file: its metadata and its table of tensors.

use std::fs::File;
use std::io::{BufReader, Read};

use crate::error::Fault;
use crate::storage::input::{Input, MAX_HEADER_BYTES};

/// Real files have some thousands of tensors, and some tens of keys.
const MAX_ENTRIES: u64 = 1 << 18;

/// The format allows 65,535 bytes for a key, and 64 for the name of a tensor.
const MAX_KEY_BYTES: u64 = 1 << 16;
const MAX_NAME_BYTES: u64 = 256;

/// The largest vocabularies have a million tokens.
const MAX_ITEMS: u64 = 1 << 26;

/// Real arrays hold no arrays, and real tensors have up to four axes.
const MAX_ARRAY_DEPTH: u32 = 8;
const MAX_AXES: u64 = 8;

const DEFAULT_ALIGNMENT: u64 = 32;

const STRING: u64 = 8;
const ARRAY: u64 = 9;

pub(super) struct Header {
    pub(super) entries: Vec<Entry>,
    pub(super) data_start: u64,
    pub(super) alignment: u64,
    /// How many files the model is split into.
    pub(super) files: u64,
}

pub(super) struct Entry {
    pub(super) name: String,
    /// The shape, with the last axis varying fastest. GGUF stores the axes in the opposite order.
    pub(super) shape: Vec<u64>,
    pub(super) type_id: u64,
    /// The tensor's offset in bytes from [`Header::data_start`].
    pub(super) offset: u64,
}

struct Cursor<'a> {
    reader: BufReader<&'a File>,
    position: u64,
    size: u64,
}

impl Header {
    pub(super) fn read(input: &Input) -> Result<Self, Fault> {
        let mut cursor =
            Cursor { reader: BufReader::new(&input.file), position: 0, size: input.size };
        cursor.skip(4)?;
        match cursor.number(4)? {
            2 | 3 => {}
            version if version.trailing_zeros() >= 24 && version > 0 => {
                return Err(Fault::unsupported("this GGUF file is big-endian")
                    .with_remedy("convert it with gguf-convert-endian"));
            }
            version => {
                return Err(Fault::unsupported(format!("GGUF version {version} is not read"))
                    .with_remedy("convert it to version 3"));
            }
        }
        let tensors = cursor.at_most(8, MAX_ENTRIES, "tensors")?;
        let (mut alignment, mut files) = (DEFAULT_ALIGNMENT, 1);
        for _ in 0..cursor.at_most(8, MAX_ENTRIES, "keys")? {
            let (key, kind) = (cursor.text(MAX_KEY_BYTES)?, cursor.number(4)?);
            match (&*key, width_of(kind)) {
                ("general.alignment", Some(width)) => alignment = cursor.number(width)?,
                ("split.count", Some(width)) => files = cursor.number(width)?,
                _ => cursor.skip_values(kind, 1, 0)?,
            }
        }
        if !(1..=u32::MAX.into()).contains(&alignment) {
            return Err(Fault::damaged(format_args!("the header gives the alignment {alignment}")));
        }
        let entries = (0..tensors).map(|_| cursor.entry()).collect::<Result<_, _>>()?;
        Ok(Self {
            entries,
            data_start: cursor.position.next_multiple_of(alignment),
            alignment,
            files,
        })
    }
}

/// The size in bytes of a metadata value of type number `kind`. `None` unless that size is fixed.
fn width_of(kind: u64) -> Option<u64> {
    match kind {
        0 | 1 | 7 => Some(1),
        2 | 3 => Some(2),
        4..=6 => Some(4),
        10..=12 => Some(8),
        _ => None,
    }
}

impl Cursor<'_> {
    fn advance(&mut self, bytes: u64) -> Result<(), Fault> {
        self.position += bytes;
        if self.position > self.size {
            Err(Fault::truncated("the header", self.position.into(), self.size))
        } else if self.position > MAX_HEADER_BYTES {
            let cause = format_args!("the header has at least {} bytes", self.position);
            Err(Fault::past_limit(cause, "256 MB"))
        } else {
            Ok(())
        }
    }

    fn skip(&mut self, bytes: u64) -> Result<(), Fault> {
        self.advance(bytes)?;
        Ok(self.reader.seek_relative(bytes as i64)?)
    }

    fn number(&mut self, width: u64) -> Result<u64, Fault> {
        let mut bytes = [0; 8];
        self.advance(width)?;
        self.reader.read_exact(&mut bytes[..width as usize])?;
        Ok(u64::from_le_bytes(bytes))
    }

    fn at_most(&mut self, width: u64, limit: u64, what: &str) -> Result<u64, Fault> {
        let count = self.number(width)?;
        if count > limit {
            Err(Fault::past_limit(format_args!("the header claims {count} {what}"), limit))
        } else {
            Ok(count)
        }
    }

    fn text(&mut self, longest: u64) -> Result<String, Fault> {
        let mut bytes = vec![0; self.at_most(8, longest, "bytes in a name")? as usize];
        self.advance(bytes.len() as u64)?;
        self.reader.read_exact(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    fn skip_values(&mut self, kind: u64, count: u64, depth: u32) -> Result<(), Fault> {
        match (width_of(kind), kind) {
            (Some(width), _) => self.skip(width * count),
            (_, STRING) => (0..count).try_for_each(|_| {
                let length = self.at_most(8, MAX_HEADER_BYTES, "bytes in a string")?;
                self.skip(length)
            }),
            (_, ARRAY) if depth >= MAX_ARRAY_DEPTH => {
                Err(Fault::past_limit("arrays nest deeply", MAX_ARRAY_DEPTH))
            }
            (_, ARRAY) => (0..count).try_for_each(|_| {
                let (kind, count) =
                    (self.number(4)?, self.at_most(8, MAX_ITEMS, "items in an array")?);
                self.skip_values(kind, count, depth + 1)
            }),
            _ => Err(Fault::damaged(format_args!(
                "the header has a value of the unknown type {kind}"
            ))),
        }
    }

    fn entry(&mut self) -> Result<Entry, Fault> {
        let name = self.text(MAX_NAME_BYTES)?;
        let axes = self.at_most(4, MAX_AXES, "axes")?;
        let mut shape: Vec<u64> = (0..axes).map(|_| self.number(8)).collect::<Result<_, _>>()?;
        shape.reverse();
        Ok(Entry { name, shape, type_id: self.number(4)?, offset: self.number(8)? })
    }
}
