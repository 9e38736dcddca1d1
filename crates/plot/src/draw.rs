//! Lays a figure out with plotters. The legend stands below the panels, where it covers nothing.

use fpentropy::text::plain;
use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::axis::Axis;
use crate::error::Error;
use crate::figure::{Figure, Panel, Series, Stroke};
use crate::names::{Pixel, Rectangle, Room};

/// plotters draws on whole units, so a pixel is made several of them to keep curves smooth.
const UNIT: i32 = 4;
const FONT: i32 = 15 * UNIT;
const LINE: i32 = 20 * UNIT;
const RANGE_BAR: i32 = 5 * UNIT;
const NAME_FONT: i32 = 12 * UNIT;
const DOT: i32 = 3 * UNIT;

/// Paul Tol's muted scheme, which stays distinct under colour blindness.
const PALETTE: [u32; 9] =
    [0x332288, 0xCC6677, 0x117733, 0x88CCEE, 0x882255, 0x999933, 0x44AA99, 0xAA4499, 0xDDCC77];
const GREY: RGBColor = RGBColor(0x33, 0x33, 0x33);

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), Box<dyn std::error::Error + Send + Sync>>;

fn font() -> TextStyle<'static> {
    ("sans-serif", FONT).into_font().color(&BLACK)
}

/// A generous guess, as the viewer chooses the font.
fn text_width(text: &str) -> i32 {
    text.chars().count() as i32 * FONT / 2
}

impl Figure {
    /// The figure as the text of an SVG file.
    ///
    /// # Errors
    /// If it has no panel, or plotters cannot lay it out.
    pub fn to_svg(&self) -> Result<String, Error> {
        if self.panels.is_empty() {
            return Err(Error::new("the figure has no panel").with_remedy("give it one"));
        }
        let (width, height) = if self.columns == 1 { (640, 400) } else { (400, 300) };
        let rows = self.panels.len().div_ceil(self.columns);
        let (width, top) = (width * UNIT * self.columns as i32, height * UNIT * rows as i32);
        let legend = self.legend(width);
        let bars = self.panels.iter().map(|panel| panel.ranges().count() as i32).max().unwrap_or(0);
        let top = top + rows as i32 * (bars - 8).max(0) * RANGE_BAR;
        let height = top + legend.last().map_or(0, |(place, _)| place.1) + LINE;

        let mut svg = String::new();
        let mut draw = || -> Drawn {
            let root = SVGBackend::with_string(&mut svg, (width as u32, height as u32))
                .into_drawing_area();
            root.fill(&WHITE)?;
            let (above, below) = root.split_vertically(top);
            let areas = above.split_evenly((rows, self.columns));
            self.panels.iter().zip(&areas).try_for_each(|(panel, area)| panel.draw(area))?;
            for &((x, y), series) in &legend {
                let key = if matches!(series.stroke, Stroke::Dots | Stroke::Rings) {
                    &[(x + FONT, y)][..]
                } else {
                    &[(x, y), (x + 2 * FONT - 4 * UNIT, y)]
                };
                let is_own =
                    |other: &Series| other.label != series.label || other.colour == series.colour;
                let in_colour = self.panels.iter().flat_map(|panel| &panel.series).all(is_own);
                series.trace(&below, key.to_vec(), &[], in_colour)?;
                let style = font().pos(Pos::new(HPos::Left, VPos::Center));
                below.draw_text(&plain(&series.label), &style, (x + 2 * FONT, y))?;
            }
            Ok(root.present()?)
        };
        draw().map_err(Error::from_source)?;
        let size = |unit: i32| format!("width=\"{}\" height=\"{}\"", width / unit, height / unit);
        Ok(svg.replacen(&size(1), &size(UNIT), 1))
    }

    /// The first series with each label, and its place in rows of `width`.
    fn legend(&self, width: i32) -> Vec<(Pixel, &Series)> {
        let mut seen = std::collections::HashSet::new();
        let mut listed: Vec<&Series> = self.panels.iter().flat_map(|panel| &panel.series).collect();
        listed.retain(|series| {
            !series.points.is_empty() && !series.label.is_empty() && seen.insert(&series.label)
        });
        listed.sort_by_key(|series| series.stroke as u8);
        let (start, mut next) = (2 * FONT, (2 * FONT, LINE / 2));
        let place = |series: &Series| {
            let length = 3 * FONT + text_width(&series.label);
            if next.0 > start && next.0 + length > width {
                next = (start, next.1 + LINE);
            }
            let here = next;
            next.0 += length;
            here
        };
        listed.iter().copied().map(place).zip(listed.iter().copied()).collect()
    }
}

impl Panel {
    fn ranges(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(|series| series.stroke == Stroke::Range)
    }

    fn draw(&self, area: &Area) -> Drawn {
        let curves = || self.series.iter().filter(|series| series.stroke != Stroke::Range);
        let points = || curves().flat_map(|series| &series.points);
        let margin = if curves().any(|series| series.stroke == Stroke::Dots) { 0.04 } else { 0.0 };
        let x = Axis::holding(points().map(|point| point.0), self.logarithmic[0], margin);
        let y = Axis::holding(points().map(|point| point.1), self.logarithmic[1], 0.04);

        let mut chart = ChartBuilder::on(area)
            .margin_top(3 * LINE / 2 + RANGE_BAR * self.ranges().count() as i32)
            .margin_right(3 * FONT / 2)
            .margin_left(FONT / 3)
            .margin_bottom(FONT / 3)
            .x_label_area_size(8 * FONT / 3)
            .y_label_area_size(4 * FONT)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_labels(7)
            .y_labels(8)
            .max_light_lines(0)
            .bold_line_style(RGBColor(0xE6, 0xE6, 0xE6).stroke_width(UNIT as u32 / 2))
            .axis_style(GREY.stroke_width(UNIT as u32))
            .set_all_tick_mark_size(3 * UNIT)
            .label_style(font())
            .x_desc(plain(&self.labels[0]))
            .y_desc(plain(&self.labels[1]))
            .draw()?;

        let (left, top) = area.get_base_pixel();
        let (across, down) = chart.plotting_area().get_pixel_range();
        let style = font().pos(Pos::new(HPos::Center, VPos::Center));
        area.draw_text(
            &plain(&self.title),
            &style,
            (across.start.midpoint(across.end) - left, 3 * LINE / 4),
        )?;
        let pixel = |point: &(f64, f64)| {
            let (x, y) = chart.backend_coord(point);
            (x - left, y - top)
        };
        for (row, series) in (1..).zip(self.ranges()) {
            let height = down.start - top - row * RANGE_BAR;
            for ends in series.points.as_chunks::<2>().0 {
                let shares = ends.map(|end| x.share(end.0));
                if shares[0] > 1.0 || shares[1] < 0.0 {
                    continue;
                }
                series.trace(area, ends.map(|end| (pixel(&end).0, height)).to_vec(), &[], true)?;
                for (end, _) in
                    ends.iter().zip(shares).filter(|(_, share)| *share > 0.0 && *share < 1.0)
                {
                    let guide = [height, down.end - top].map(|height| (pixel(end).0, height));
                    area.draw(&PathElement::new(
                        guide,
                        series.paint().mix(0.35).stroke_width(UNIT as u32 / 2),
                    ))?;
                }
            }
        }
        for series in curves() {
            let placed = series
                .points
                .iter()
                .filter(|point| (x.share(point.0) + y.share(point.1)).is_finite());
            series.trace(area, placed.map(pixel).collect(), &series.radii, true)?;
        }
        let corners =
            [(across.start - left, down.start - top), (across.end - left, down.end - top)];
        self.draw_names(area, Rectangle::around(corners[0], corners[1], 0), pixel)
    }

    fn draw_names(
        &self,
        area: &Area,
        frame: Rectangle,
        pixel: impl Fn(&(f64, f64)) -> Pixel,
    ) -> Drawn {
        let mut named: Vec<(Pixel, &String)> = self
            .series
            .iter()
            .flat_map(|series| series.points.iter().map(&pixel).zip(&series.names))
            .collect();
        named.retain(|(_, name)| !name.is_empty());
        // Those on the right have the least room to go elsewhere.
        named.sort_by_key(|&((x, y), _)| (-x, y));
        let mut room = Room { frame, taken: Vec::new() };
        for series in self.series.iter().filter(|_| !named.is_empty()) {
            room.taken
                .extend(series.covered(&series.points.iter().map(&pixel).collect::<Vec<_>>()));
        }
        for (point, name) in named {
            let name = plain(name);
            // Names are mostly digits and lower case, which is a little wider than running text.
            let place =
                room.take(point, name.chars().count() as i32 * NAME_FONT * 3 / 5, NAME_FONT);
            let nearest = place.nearest_to(point);
            if (nearest.0 - point.0).abs() + (nearest.1 - point.1).abs() > NAME_FONT / 2 {
                area.draw(&PathElement::new([point, nearest], GREY.stroke_width(UNIT as u32 / 2)))?;
                room.taken.extend(Rectangle::along(point, nearest, UNIT));
            }
            // The width is a guess, so the text is anchored at the end that faces its point.
            let (side, x) = if place.across.start > point.0 {
                (HPos::Left, place.across.start)
            } else {
                (HPos::Right, place.across.end)
            };
            let style = ("sans-serif", NAME_FONT)
                .into_font()
                .color(&BLACK)
                .pos(Pos::new(side, VPos::Center));
            area.draw_text(&name, &style, (x, place.down.start.midpoint(place.down.end)))?;
        }
        Ok(())
    }
}

impl Series {
    fn paint(&self) -> RGBColor {
        self.colour.map_or(GREY, |index| {
            let [_, red, green, blue] = PALETTE[index % PALETTE.len()].to_be_bytes();
            RGBColor(red, green, blue)
        })
    }

    /// What a name must keep clear of, if the points are drawn at `pixels`.
    fn covered(&self, pixels: &[Pixel]) -> Vec<Rectangle> {
        let line = |ends: &[Pixel]| Rectangle::along(ends[0], ends[ends.len() - 1], UNIT);
        match self.stroke {
            Stroke::Links => pixels.chunks(2).flat_map(line).collect(),
            Stroke::Solid | Stroke::Dashed => pixels.windows(2).flat_map(line).collect(),
            Stroke::Dots | Stroke::Rings | Stroke::Range => {
                let dot =
                    |(index, &pixel)| Rectangle::around(pixel, pixel, radius(&self.radii, index));
                pixels.iter().enumerate().map(dot).collect()
            }
        }
    }

    fn trace(&self, area: &Area, mut pixels: Vec<Pixel>, radii: &[f64], in_colour: bool) -> Drawn {
        let paint = if in_colour { self.paint() } else { GREY };
        if matches!(self.stroke, Stroke::Solid | Stroke::Dashed) {
            pixels.dedup();
        }
        match self.stroke {
            Stroke::Links => {
                let style = paint.mix(0.25).stroke_width(UNIT as u32);
                pixels.chunks(2).try_for_each(|ends| area.draw(&PathElement::new(ends, style)))?;
            }
            Stroke::Range => area.draw(&PathElement::new(
                pixels,
                paint.mix(0.6).stroke_width(7 * UNIT as u32 / 2),
            ))?,
            Stroke::Solid if pixels.len() > 1 => {
                // When the palette runs out, its next round is thinner.
                let round = self.colour.map_or(0, |index| index / PALETTE.len() % 2) as u32;
                area.draw(&PathElement::new(
                    corners(&pixels),
                    paint.stroke_width((2 - round) * UNIT as u32),
                ))?;
            }
            Stroke::Dashed if pixels.len() > 1 => {
                let style = paint.stroke_width(3 * UNIT as u32 / 2);
                area.draw(&DashedPathElement::new(corners(&pixels), 7 * UNIT, 5 * UNIT, style))?;
            }
            _ => {
                let mut marks: Vec<(Pixel, i32)> =
                    pixels.into_iter().zip((0..).map(|index| radius(radii, index))).collect();
                marks.sort_unstable();
                marks.dedup_by_key(|&mut ((x, y), radius)| (x / UNIT, y / UNIT, radius / UNIT));
                let style = match self.stroke {
                    Stroke::Rings => paint.stroke_width(UNIT as u32),
                    _ => paint.mix(0.6).filled(),
                };
                marks.into_iter().try_for_each(|(pixel, radius)| {
                    area.draw(&Circle::new(pixel, radius, style))
                })?;
            }
        }
        Ok(())
    }
}

/// The radius of the dot at `index`, among dots with these relative `radii`.
fn radius(radii: &[f64], index: usize) -> i32 {
    (f64::from(DOT) * radii.get(index).unwrap_or(&1.0)) as i32
}

/// `pixels` without those that lie on a level stretch, which most of a sweep is.
fn corners(pixels: &[Pixel]) -> Vec<Pixel> {
    let stretches = pixels.chunk_by(|a, b| a.1 == b.1);
    let mut ends: Vec<Pixel> =
        stretches.flat_map(|level| [level[0], level[level.len() - 1]]).collect();
    ends.dedup();
    ends
}
