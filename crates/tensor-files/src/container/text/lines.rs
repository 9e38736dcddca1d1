//! Splits text into lines of a limited length, at LF, CRLF or CR.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Read, Seek};

use crate::container::text::encoding::{TextEncoding, decode_line};
use crate::error::Fault;
use crate::storage::input::Input;

/// The limit on a line, and on a row whose quotes span several lines.
pub(super) const MAX_LINE_BYTES: usize = 1 << 20;

pub(super) struct Lines<'a> {
    source: BufReader<Box<dyn Read + 'a>>,
    line: Vec<u8>,
    /// The number of the latest line, from 1.
    number: u64,
    is_after_cr: bool,
}

impl<'a> Lines<'a> {
    /// The lines of `input` from its start.
    pub(super) fn new(input: &'a Input, encoding: TextEncoding) -> Result<Self, Fault> {
        (&input.file).rewind()?;
        let source: Box<dyn Read> = Box::new(encoding.reader(&input.file));
        let source = BufReader::with_capacity(1 << 16, source);
        Ok(Self { source, line: Vec::new(), number: 0, is_after_cr: false })
    }

    /// The next line without its end, and its number.
    pub(super) fn next(&mut self) -> Result<Option<(u64, Cow<'_, str>)>, Fault> {
        self.line.clear();
        self.number += 1;
        if self.is_after_cr && self.source.fill_buf()?.starts_with(b"\n") {
            self.source.consume(1);
        }
        loop {
            let bytes = self.source.fill_buf()?;
            if bytes.is_empty() && self.line.is_empty() {
                return Ok(None);
            }
            let end = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.unwrap_or(bytes.len());
            self.line.extend(&bytes[..length]);
            if self.line.len() > MAX_LINE_BYTES {
                let cause = format_args!("line {} goes on", self.number);
                return Err(Fault::past_limit(cause, "1 MB for a line")
                    .with_remedy("put each row on a line of its own, or save the values as npy"));
            }
            self.is_after_cr = bytes.get(length) == Some(&b'\r');
            let is_whole = end.is_some() || bytes.is_empty();
            self.source.consume(length + usize::from(end.is_some()));
            if is_whole {
                return Ok(Some((self.number, decode_line(&self.line))));
            }
        }
    }
}
