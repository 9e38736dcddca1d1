//! Shortens a column of names so that they can still be told apart.

use std::collections::HashSet;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// A cut that tells so many names apart is taken to serve for a longer column too.
const MAX_TRIED: usize = 2000;

/// The longest start of a name that is tried.
const LONGEST_HEAD: usize = 60;

/// Where names are cut: the width that they get, and how much of it goes to their start.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    pub(crate) width: usize,
    head: usize,
}

impl Cut {
    /// The narrowest cut from `width` to `widest` that keeps `names` distinct, or else the widest.
    /// The end of a tensor's name says the most, so it keeps as much of that as it can.
    pub(crate) fn keeping_apart<'a>(
        names: impl Iterator<Item = &'a str>,
        width: usize,
        widest: usize,
    ) -> Self {
        let names: HashSet<&str> = names.take(MAX_TRIED).collect();
        let keeps_apart = |cut: &Self| {
            let mut seen = HashSet::new();
            names.iter().all(|name| seen.insert(cut.apply(name)))
        };
        let of_width =
            |width: usize| (0..width.min(LONGEST_HEAD)).map(move |head| Self { width, head });
        let widest = widest.max(width);
        (width..=widest)
            .step_by(2)
            .flat_map(of_width)
            .find(keeps_apart)
            .unwrap_or(Self { width: widest, head: widest / 2 })
    }

    pub(crate) fn apply(self, name: &str) -> String {
        if name.width() <= self.width {
            return name.to_owned();
        }
        let head = leading(name.chars(), self.head);
        let tail = leading(name.chars().rev(), self.width.saturating_sub(self.head + 1));
        head.into_iter().chain(['…']).chain(tail.into_iter().rev()).collect()
    }
}

fn leading(chars: impl Iterator<Item = char>, mut room: usize) -> Vec<char> {
    let fits =
        |c: &char| room.checked_sub(c.width().unwrap_or(0)).map(|left| room = left).is_some();
    chars.take_while(fits).collect()
}
