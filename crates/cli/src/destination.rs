//! The file that `--plot` names, and the command's words for a failure to write it.

use std::io::ErrorKind;
use std::path::Path;

use fpentropy_plot::{Figure, SaveError, SvgFile};

use crate::Failure;

pub(crate) struct Destination(SvgFile);

impl Destination {
    /// Fails now, before a long job, if the file cannot be written.
    pub(crate) fn new(path: &Path) -> Result<Self, Failure> {
        SvgFile::new(path).map(Self).map_err(failure)
    }

    pub(crate) fn save(self, figure: &Figure) -> Result<(), Failure> {
        self.0.write(&figure.to_svg()?).map_err(failure)
    }
}

fn failure(error: SaveError) -> Failure {
    let SaveError::Write(path, source) = error else {
        return Failure::Argument(format!("--plot {error}"));
    };
    let cause = match source.kind() {
        ErrorKind::IsADirectory => return failure(SaveError::NotSvg(path)),
        ErrorKind::NotFound => "folder not found".to_owned(),
        kind => kind.to_string(),
    };
    Failure::Destination(format!(
        "cannot write {} ({cause}); choose a folder that exists and is writable",
        path.display()
    ))
}
