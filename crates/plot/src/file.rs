//! Saves a figure, so that its file appears whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// The path of an SVG file, which has been found to be writable.
#[derive(Clone, Debug)]
pub struct SvgFile {
    path: PathBuf,
}

/// Why a figure cannot be saved.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SaveError {
    /// The path does not end in `.svg`.
    #[error("{}: plots are SVG; name a file that ends in .svg", .0.display())]
    NotSvg(PathBuf),
    /// The operating system refused to write at the path.
    #[error("cannot write {}: {}", .0.display(), .1.kind())]
    Write(PathBuf, #[source] io::Error),
}

impl SvgFile {
    /// Tries the folder at once, so that a bad path is known before a long job. A link is followed.
    ///
    /// # Errors
    /// If `path` does not end in `.svg` or is a folder, or no file can be made beside it.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, SaveError> {
        let path = path.as_ref();
        if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
            return Err(SaveError::NotSvg(path.to_owned()));
        }
        if path.is_dir() {
            return Err(SaveError::Write(path.to_owned(), io::ErrorKind::IsADirectory.into()));
        }
        // `canonicalize` fails for a link whose target is yet to be written.
        let link_target = |_| path.read_link().map(|target| folder_of(path).join(target));
        let target = path.canonicalize().or_else(link_target);
        let file = Self { path: target.unwrap_or_else(|_| path.to_owned()) };
        file.draft().map_err(|error| SaveError::Write(file.path.clone(), error))?;
        Ok(file)
    }

    /// Writes `svg`, the text from [`Figure::to_svg`](crate::Figure::to_svg), to a temporary file
    /// in the same folder, and then renames that file.
    ///
    /// # Errors
    /// If the operating system refuses. An older file at the path then stays as it was.
    pub fn write(&self, svg: &str) -> Result<(), SaveError> {
        let write = || {
            let mut draft = self.draft()?;
            draft.write_all(svg.as_bytes())?;
            draft.persist(&self.path).map(drop).map_err(|error| error.error)
        };
        write().map_err(|error| SaveError::Write(self.path.clone(), error))
    }

    /// Unlike the usual temporary file, the draft gets the permissions of any new file.
    fn draft(&self) -> io::Result<NamedTempFile> {
        tempfile::Builder::new().make_in(folder_of(&self.path), |path| File::create_new(path))
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
