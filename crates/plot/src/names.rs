//! Finds a place for each point's name, where it covers no point, no line and no other name.

use std::ops::Range;

pub(crate) type Pixel = (i32, i32);

/// A name may stand this many of its heights above or below its point, and half as many beside it.
const FURTHEST: i32 = 10;

/// A line across a whole panel is followed closely enough in this many steps.
const MAX_STEPS: i32 = 100;

#[derive(Clone, Debug)]
pub(crate) struct Rectangle {
    pub(crate) across: Range<i32>,
    pub(crate) down: Range<i32>,
}

impl Rectangle {
    /// The rectangle that holds two pixels, with a `margin` around them.
    pub(crate) fn around(a: Pixel, b: Pixel, margin: i32) -> Self {
        let span = |a: i32, b: i32| a.min(b) - margin..a.max(b) + margin;
        Self { across: span(a.0, b.0), down: span(a.1, b.1) }
    }

    /// Small rectangles that follow the line between two pixels, with a `margin` around it.
    pub(crate) fn along(a: Pixel, b: Pixel, margin: i32) -> Vec<Self> {
        // A level or an upright line needs only one.
        let slant = (b.0 - a.0).abs().min((b.1 - a.1).abs());
        let steps = (slant / (4 * margin)).clamp(1, MAX_STEPS);
        let at = |step: i32| (a.0 + (b.0 - a.0) * step / steps, a.1 + (b.1 - a.1) * step / steps);
        (0..steps).map(|step| Self::around(at(step), at(step + 1), margin)).collect()
    }

    fn overlaps(&self, other: &Self) -> bool {
        let meet = |a: &Range<i32>, b: &Range<i32>| a.start < b.end && b.start < a.end;
        meet(&self.across, &other.across) && meet(&self.down, &other.down)
    }

    fn holds(&self, other: &Self) -> bool {
        let holds = |a: &Range<i32>, b: &Range<i32>| a.start <= b.start && b.end <= a.end;
        holds(&self.across, &other.across) && holds(&self.down, &other.down)
    }

    /// Its pixel that is nearest to `pixel`.
    pub(crate) fn nearest_to(&self, (x, y): Pixel) -> Pixel {
        (x.clamp(self.across.start, self.across.end), y.clamp(self.down.start, self.down.end))
    }
}

/// The room in a panel.
pub(crate) struct Room {
    pub(crate) frame: Rectangle,
    pub(crate) taken: Vec<Rectangle>,
}

impl Room {
    /// Takes the free place nearest to `point` for a name of `width` and `height`. If there is none
    /// it takes the one that covers least.
    pub(crate) fn take(&mut self, point: Pixel, width: i32, height: i32) -> Rectangle {
        let mut places = Vec::new();
        for rise in -2 * FURTHEST..=2 * FURTHEST {
            for step in 1..=FURTHEST {
                let (top, gap) = (point.1 + (rise - 1) * height / 2, step * height / 2);
                // Text reads best to the right of its point, and level with it.
                let distance = 3 * rise.abs() + 2 * step;
                for (left, cost) in
                    [(point.0 + gap, distance), (point.0 - gap - width, distance + 9)]
                {
                    places.push((
                        cost,
                        Rectangle { across: left..left + width, down: top..top + height },
                    ));
                }
            }
        }
        let badness = |(cost, place): &(i32, Rectangle)| {
            (
                !self.frame.holds(place),
                self.taken.iter().filter(|taken| taken.overlaps(place)).count(),
                *cost,
            )
        };
        let (_, place) = places.into_iter().min_by_key(badness).expect("there are places to try");
        self.taken.push(place.clone());
        place
    }
}
