//! The values of a window, with what several schemes want to know of them.

use std::cell::RefCell;
use std::rc::Rc;

use super::extremes::{self, Extremes};
use super::window::{Groups, Window};

/// The values of a [`Window`], row by row. The schemes that quantize them share the work of finding
/// each group's absmax.
#[derive(Debug)]
pub struct WindowValues<'a> {
    pub(super) window: &'a Window,
    pub(super) values: &'a [f64],
    /// The groups whose extremes have been found so far.
    known: RefCell<Vec<(Groups, Rc<[Extremes]>)>>,
}

impl<'a> WindowValues<'a> {
    /// The `values` that fill `window`.
    pub fn new(window: &'a Window, values: &'a [f64]) -> Self {
        Self { window, values, known: RefCell::default() }
    }

    /// The extremes of `groups`. If these are made of groups whose extremes are known, the values
    /// are not read again.
    pub(super) fn extremes(&self, groups: &Groups) -> Rc<[Extremes]> {
        let mut known = self.known.borrow_mut();
        let parts = known.iter().filter_map(|(parts, extremes)| {
            Some((groups.parts_in_each(parts)?, parts.per_row(), extremes))
        });
        let extremes: Rc<[Extremes]> = match parts.min_by_key(|&(in_each, ..)| in_each) {
            Some((1, _, extremes)) => return Rc::clone(extremes),
            Some((in_each, per_row, extremes)) => {
                let of_groups = extremes.chunks(per_row).flat_map(|row| row.chunks(in_each));
                of_groups
                    .map(|parts| parts.iter().copied().fold(Extremes::NONE, Extremes::merge))
                    .collect()
            }
            None => extremes::find(self.window, self.values, groups).into(),
        };
        known.push((groups.clone(), Rc::clone(&extremes)));
        extremes
    }
}
