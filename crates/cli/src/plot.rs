//! Figures as SVG.

mod axis;
mod draw;
mod results;

use std::io::Write;
use std::path::{Path, PathBuf};

pub use results::{scan, sweep};
use tempfile::NamedTempFile;

use crate::Failure;

/// Panels in rows, above one legend.
#[derive(Clone, Debug)]
pub struct Figure {
    /// In reading order.
    pub panels: Vec<Panel>,
    /// How many stand side by side.
    pub columns: usize,
}

/// One pair of axes.
#[derive(Clone, Debug, Default)]
pub struct Panel {
    /// Above the axes.
    pub title: String,
    /// Along the x and y axes, with units.
    pub labels: [String; 2],
    /// Whether the x and y axes are logarithmic.
    pub logarithmic: [bool; 2],
    /// Later ones are drawn over earlier ones.
    pub series: Vec<Series>,
}

/// Points that are drawn alike.
#[derive(Clone, Debug)]
pub struct Series {
    /// For the legend, which lists each label once.
    pub label: String,
    /// An index into the palette, or `None` for grey.
    pub colour: Option<usize>,
    /// How the points are drawn.
    pub stroke: Stroke,
    /// The points.
    pub points: Vec<(f64, f64)>,
}

/// How a series is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    /// A line.
    Solid,
    /// A dashed line.
    Dashed,
    /// A dot for each point.
    Dots,
    /// A bar above the axes for each pair of x values. The y values are ignored.
    Range,
}

/// Why a figure cannot be drawn.
#[derive(Debug, thiserror::Error)]
#[error("cannot plot: {0}")]
pub struct PlotError(String);

impl From<PlotError> for Failure {
    fn from(error: PlotError) -> Self {
        Self::Plot(error.to_string())
    }
}

impl From<Panel> for Figure {
    fn from(panel: Panel) -> Self {
        Self { panels: vec![panel], columns: 1 }
    }
}

/// A file that appears whole or not at all.
pub(crate) struct Destination(PathBuf);

impl Destination {
    /// Fails now, before a long job, if the file cannot be written.
    pub(crate) fn new(path: &Path) -> Result<Self, Failure> {
        if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg"))
            || path.is_dir()
        {
            let path = path.display();
            return Err(Failure::Argument(format!(
                "--plot {path}: plots are SVG; name a file that ends in .svg"
            )));
        }
        let destination = Self(path.canonicalize().unwrap_or_else(|_| path.to_owned()));
        destination.draft().map_err(|error| destination.blame(&error))?;
        Ok(destination)
    }

    fn draft(&self) -> std::io::Result<NamedTempFile> {
        let folder = self.0.parent().filter(|folder| !folder.as_os_str().is_empty());
        // Unlike the usual temporary file, this one gets the permissions of any new file.
        tempfile::Builder::new()
            .make_in(folder.unwrap_or(Path::new(".")), |path| std::fs::File::create_new(path))
    }

    fn blame(&self, error: &std::io::Error) -> Failure {
        let (path, cause) =
            (self.0.display(), error.kind().to_string().replace("entity", "folder"));
        Failure::Plot(format!(
            "cannot write {path} ({cause}); choose a folder that exists and is writable"
        ))
    }

    pub(crate) fn save(self, figure: &Figure) -> Result<(), Failure> {
        let svg = figure.to_svg()?;
        let write = || {
            let mut draft = self.draft()?;
            draft.write_all(svg.as_bytes())?;
            draft.persist(&self.0).map(drop).map_err(|error| error.error)
        };
        write().map_err(|error| self.blame(&error))
    }
}
