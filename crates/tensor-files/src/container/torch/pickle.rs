//! The stack machine that follows a pickle.

use crate::container::torch::objects::{MAX_OBJECTS, Object, Objects, Value};
use crate::container::torch::opcodes::{Op, Opcodes, damaged};
use crate::error::Fault;

#[derive(Default)]
struct Machine<'a> {
    objects: Objects<'a>,
    stack: Vec<Value>,
    /// The height of the stack at each open mark.
    marks: Vec<usize>,
    memo: Vec<Option<Value>>,
}

/// Interprets `pickle` without running any code. Returns the objects that it builds, and its final
/// value.
pub(super) fn follow(pickle: &[u8]) -> Result<(Objects<'_>, Value), Fault> {
    let (mut opcodes, mut machine) = (Opcodes(pickle), Machine::default());
    loop {
        match opcodes.next()? {
            Op::Stop => {
                let top = machine.top()?;
                return Ok((machine.objects, top));
            }
            op => {
                let made = machine.step(op)?;
                machine.stack.extend(made);
            }
        }
        if machine.stack.len() + machine.marks.len() > MAX_OBJECTS {
            return Err(Fault::past_limit("the pickle's stack is too high", MAX_OBJECTS));
        }
    }
}

impl<'a> Machine<'a> {
    fn top(&self) -> Result<Value, Fault> {
        self.stack.last().copied().ok_or_else(|| damaged("an empty stack"))
    }

    /// Pops the top `count` values or, with `None`, all since the last mark.
    fn take(&mut self, count: Option<usize>) -> Result<Vec<Value>, Fault> {
        let start =
            count.map_or_else(|| self.marks.pop(), |count| self.stack.len().checked_sub(count));
        let start = start
            .filter(|&start| start <= self.stack.len())
            .ok_or_else(|| damaged("an empty stack"))?;
        Ok(self.stack.drain(start..).collect())
    }

    /// Carries out `op`, and returns the value that it pushes, if any.
    fn step(&mut self, op: Op<'a>) -> Result<Option<Value>, Fault> {
        Ok(Some(match op {
            Op::Opaque(count) => self.take(Some(count)).map(|_| Value::Opaque)?,
            Op::DropMarked(true) => self.take(None).map(|_| Value::Opaque)?,
            Op::Integer(number) => Value::Integer(number),
            Op::Float => Value::Float,
            Op::Text(text) => self.objects.add(Object::Text(text, text.chars().count() as u32))?,
            Op::Bytes(length) => self.objects.add(Object::Bytes(length as u64))?,
            Op::Global(module, name) => self.objects.global(module, name)?,
            Op::GlobalFromStack => {
                let parts = self.take(Some(2))?;
                let [module, name] =
                    [0, 1].map(|k| self.objects.text(parts[k]).unwrap_or_default());
                self.objects.global(module, name)?
            }
            Op::Sequence(count) => {
                self.take(count).and_then(|items| self.objects.add(Object::Sequence(items)))?
            }
            Op::Dictionary(count) => {
                self.take(count).and_then(|items| self.objects.add(Object::Dictionary(items)))?
            }
            Op::Call => {
                self.take(Some(2)).and_then(|parts| self.objects.call(parts[0], parts[1]))?
            }
            Op::Persistent => self.take(Some(1)).and_then(|id| self.objects.storage(id[0]))?,
            Op::Duplicate => self.top()?,
            Op::Get(number) => {
                let value =
                    usize::try_from(number).ok().and_then(|number| *self.memo.get(number)?);
                value.ok_or_else(|| damaged("a reference to nothing"))?
            }
            op => return self.arrange(&op).map(|()| None),
        }))
    }

    /// Carries out an opcode that pushes no new value.
    fn arrange(&mut self, op: &Op) -> Result<(), Fault> {
        match *op {
            Op::Mark => self.marks.push(self.stack.len()),
            Op::Pop => drop(self.take(Some(1))?),
            Op::Build => {
                let state = self.take(Some(1))?[0];
                self.objects.build(self.top()?, state)?;
            }
            Op::DropMarked(_) => drop(self.take(None)?),
            Op::Extend(count) => {
                let items = self.take(count)?;
                self.objects.extend(self.top()?, &items)?;
            }
            Op::Put(number) => {
                let number = number.unwrap_or(self.memo.len() as u64);
                if number >= MAX_OBJECTS as u64 {
                    return Err(Fault::past_limit(
                        format_args!("the pickle's memo reaches {number}"),
                        MAX_OBJECTS,
                    ));
                }
                self.memo.resize(self.memo.len().max(number as usize + 1), None);
                self.memo[number as usize] = Some(self.top()?);
            }
            _ => {}
        }
        Ok(())
    }
}
