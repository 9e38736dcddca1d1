//! Where a plot is saved.

use std::io::Write;
use std::path::{Path, PathBuf};

use fpentropy_plot::Figure;
use tempfile::NamedTempFile;

use crate::Failure;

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
        Failure::Destination(format!(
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
