//! The opcodes of pickle protocols 0 to 5, sorted into the few things that they do.

use crate::error::Fault;

pub(super) enum Op<'a> {
    Nothing,
    /// Pops this many values, and pushes one that cannot lead to a tensor.
    Opaque(usize),
    Integer(i64),
    Float,
    Text(&'a str),
    /// A string of this many bytes.
    Bytes(usize),
    /// A module, and a name in it.
    Global(&'a str, &'a str),
    GlobalFromStack,
    Mark,
    Pop,
    Duplicate,
    /// Builds a list or a tuple from this many values or, with `None`, from all since the last
    /// mark.
    Sequence(Option<usize>),
    Dictionary(Option<usize>),
    /// Takes values as `Sequence` does, and adds them to the container below them on the stack.
    Extend(Option<usize>),
    /// Drops all values since the last mark. If true, an opaque object takes their place.
    DropMarked(bool),
    Call,
    /// Pops a state, and gives it to the object below.
    Build,
    Persistent,
    /// Stores the top value in the pickle's memo, under this number or else the next free one.
    Put(Option<u64>),
    Get(u64),
    Stop,
}

pub(super) fn damaged(how: &str) -> Fault {
    Fault::damaged(format_args!("the pickle is truncated or damaged ({how})"))
}

/// The bytes of a pickle that are yet to be decoded.
pub(super) struct Opcodes<'a>(pub(super) &'a [u8]);

impl<'a> Opcodes<'a> {
    fn take(&mut self, count: u64) -> Result<&'a [u8], Fault> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        self.0.split_off(..count).ok_or_else(|| damaged("it ends early"))
    }

    fn unsigned(&mut self, width: u64) -> Result<u64, Fault> {
        Ok(self.take(width)?.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// Reads a length of `width` bytes, and then that many bytes.
    fn counted(&mut self, width: u64) -> Result<&'a [u8], Fault> {
        let count = self.unsigned(width)?;
        self.take(count)
    }

    fn line(&mut self) -> Result<&'a str, Fault> {
        let length = self
            .0
            .iter()
            .position(|&byte| byte == b'\n')
            .ok_or_else(|| damaged("it ends early"))?;
        Ok(str::from_utf8(&self.take(length as u64 + 1)?[..length]).unwrap_or_default())
    }

    fn decimal(&mut self) -> Result<u64, Fault> {
        self.line()?.parse().map_err(|_| damaged("a bad number"))
    }

    pub(super) fn next(&mut self) -> Result<Op<'a>, Fault> {
        let text = |bytes: &'a [u8]| str::from_utf8(bytes).map_or(Op::Bytes(bytes.len()), Op::Text);
        let passed = |_| Op::Opaque(0);
        Ok(match self.take(1)?[0] {
            0x80 => self.take(1).map(|_| Op::Nothing)?, // PROTO
            0x95 => self.take(8).map(|_| Op::Nothing)?, // FRAME
            0x98 => Op::Nothing,                        // READONLY_BUFFER
            b'.' => Op::Stop,

            b'K' => Op::Integer(self.unsigned(1)? as i64),
            b'M' => Op::Integer(self.unsigned(2)? as i64),
            b'J' => Op::Integer((self.unsigned(4)? as i32).into()),
            b'I' | b'L' => {
                self.line()?.trim_end_matches('L').parse().map_or(Op::Opaque(0), Op::Integer)
            }
            0x8A => signed(self.counted(1)?), // LONG1
            0x8B => signed(self.counted(4)?), // LONG4

            b'U' | 0x8C => text(self.counted(1)?),
            b'T' | b'X' => text(self.counted(4)?),
            0x8D => text(self.counted(8)?),
            b'V' => Op::Text(self.line()?),
            b'S' => Op::Text(self.line()?.trim_matches(['\'', '"'])),

            b'F' => self.line().map(|_| Op::Float)?,
            b'G' => self.take(8).map(|_| Op::Float)?,
            b'C' => Op::Bytes(self.counted(1)?.len()),
            b'B' => Op::Bytes(self.counted(4)?.len()),
            0x8E | 0x96 => Op::Bytes(self.counted(8)?.len()),

            // None, the booleans, an empty set and a buffer; an id as text; registered extensions.
            b'N' | 0x88 | 0x89 | 0x8F | 0x97 => Op::Opaque(0),
            b'P' => self.line().map(str::as_bytes).map(passed)?,
            code @ 0x82..=0x84 => passed(self.take(1 << (code - 0x82))?),

            b')' | b']' => Op::Sequence(Some(0)),
            code @ 0x85..=0x87 => Op::Sequence(Some(usize::from(code - 0x84))), // TUPLE1 to TUPLE3
            b't' | b'l' => Op::Sequence(None),
            b'}' => Op::Dictionary(Some(0)),
            b'd' => Op::Dictionary(None),
            b'a' => Op::Extend(Some(1)),
            b's' => Op::Extend(Some(2)),
            b'e' | b'u' | 0x90 => Op::Extend(None),

            b'c' => Op::Global(self.line()?, self.line()?),
            0x93 => Op::GlobalFromStack,
            b'R' => Op::Call,
            b'b' => Op::Build,
            b'Q' => Op::Persistent,
            0x81 => Op::Opaque(2), // NEWOBJ
            0x92 => Op::Opaque(3), // NEWOBJ_EX
            b'i' => self.line().and_then(|_| self.line()).map(|_| Op::DropMarked(true))?,
            b'o' | 0x91 => Op::DropMarked(true),

            b'(' => Op::Mark,
            b'1' => Op::DropMarked(false),
            b'0' => Op::Pop,
            b'2' => Op::Duplicate,
            b'q' => Op::Put(Some(self.unsigned(1)?)),
            b'r' => Op::Put(Some(self.unsigned(4)?)),
            b'p' => Op::Put(Some(self.decimal()?)),
            0x94 => Op::Put(None),
            b'h' => Op::Get(self.unsigned(1)?),
            b'j' => Op::Get(self.unsigned(4)?),
            b'g' => Op::Get(self.decimal()?),
            _ => return Err(damaged("an unknown opcode")),
        })
    }
}

/// A little-endian number in two's complement, unless it is too long to be a size.
fn signed(bytes: &[u8]) -> Op<'static> {
    let fill = if bytes.last().is_some_and(|&top| top >= 0x80) { -1 } else { 0 };
    if bytes.len() > 8 {
        Op::Opaque(0)
    } else {
        Op::Integer(bytes.iter().rfold(fill, |number, &byte| number << 8 | i64::from(byte)))
    }
}
