//! What a figure shows, apart from how it is laid out.

/// Panels in rows, above one legend.
#[derive(Clone, Debug)]
pub struct Figure {
    pub(crate) panels: Vec<Panel>,
    pub(crate) columns: usize,
}

impl Figure {
    /// `panels` in reading order, with up to `columns` side by side. A crowded comparison is followed
    /// by a panel that enlarges its crowd.
    pub fn new(panels: Vec<Panel>, columns: usize) -> Self {
        let with_detail = |mut panel: Panel| {
            let detail = panel.detail.take();
            [panel].into_iter().chain(detail.map(|detail| *detail))
        };
        let panels: Vec<Panel> = panels.into_iter().flat_map(with_detail).collect();
        Self { columns: columns.min(panels.len()).max(1), panels }
    }
}

impl From<Panel> for Figure {
    fn from(panel: Panel) -> Self {
        Self::new(vec![panel], 1)
    }
}

/// One pair of axes.
#[derive(Clone, Debug)]
pub struct Panel {
    pub(crate) title: String,
    /// Along the x and y axes.
    pub(crate) labels: [String; 2],
    pub(crate) logarithmic: [bool; 2],
    pub(crate) series: Vec<Series>,
    /// A part of this panel, enlarged.
    pub(crate) detail: Option<Box<Panel>>,
}

impl Panel {
    /// Empty linear axes under `title`.
    pub fn new(title: impl Into<String>) -> Self {
        let title = title.into();
        Self {
            title,
            labels: Default::default(),
            logarithmic: [false; 2],
            series: Vec::new(),
            detail: None,
        }
    }

    /// The same under another title.
    #[must_use]
    pub fn titled(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Names the axes.
    #[must_use]
    pub fn labelled(self, x: impl Into<String>, y: impl Into<String>) -> Self {
        Self { labels: [x.into(), y.into()], ..self }
    }

    /// Says which axes are logarithmic.
    #[must_use]
    pub fn logarithmic(self, x: bool, y: bool) -> Self {
        Self { logarithmic: [x, y], ..self }
    }

    /// Draws `series` over what is there.
    #[must_use]
    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Takes out every series that is drawn with `stroke`.
    #[must_use]
    pub fn without(mut self, stroke: Stroke) -> Self {
        self.series.retain(|series| series.stroke != stroke);
        self
    }

    /// Renames the solid curves, in order.
    #[must_use]
    pub fn with_curves_named(mut self, labels: impl IntoIterator<Item = String>) -> Self {
        let curves = self.series.iter_mut().filter(|series| series.stroke == Stroke::Solid);
        curves.zip(labels).for_each(|(series, label)| series.label = label);
        self
    }
}

/// Points that are drawn alike.
#[derive(Clone, Debug)]
pub struct Series {
    pub(crate) label: String,
    /// An index into the palette, or `None` for grey.
    pub(crate) colour: Option<usize>,
    pub(crate) stroke: Stroke,
    pub(crate) points: Vec<(f64, f64)>,
    /// What is written beside each of the first points.
    pub(crate) names: Vec<String>,
    /// The radius of each of the first points, beside that of an ordinary dot.
    pub(crate) radii: Vec<f64>,
}

impl Series {
    /// `points` in grey. The legend lists each `label` once, unless it is empty.
    pub fn new(label: impl Into<String>, stroke: Stroke, points: Vec<(f64, f64)>) -> Self {
        Self {
            label: label.into(),
            colour: None,
            stroke,
            points,
            names: Vec::new(),
            radii: Vec::new(),
        }
    }

    /// The same in the palette's colour `index`. The palette repeats.
    #[must_use]
    pub fn coloured(self, index: usize) -> Self {
        Self { colour: Some(index), ..self }
    }
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stroke {
    /// A line.
    Solid,
    /// A dashed line.
    Dashed,
    /// A dot for each point.
    Dots,
    /// A bar above the axes for each pair of x values. The y values are ignored.
    Range,
    /// A ring for each point.
    Rings,
    /// A faint line between each pair of points.
    Links,
}
