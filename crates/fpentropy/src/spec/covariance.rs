//! The covariance of `mvnormal`, written out or in an npy file.

use fp_distributions::GaussianVector;
use fp_numerics::shortest;
use tensor_files::Checkpoint;

use super::keys::{key, position};
use super::number::parse_number;
use super::words::{folded, quoted};
use crate::Error;

const FORM: &str = "write cov=[[1,0.9],[0.9,1]] or cov=@FILE.npy";

type Rows = Vec<Vec<f64>>;

const NAMES: [&str; 3] = ["cov", "covariance", "Σ"];

/// Whether the parameters in `text` are a covariance, or are meant to be.
pub(super) fn is_given(text: &str) -> bool {
    let word = folded(text.split('=').next().unwrap_or_default());
    text.contains(['[', '@']) || NAMES.iter().any(|name| folded(name) == word)
}

/// The rows that `text` gives, and its canonical form.
pub(super) fn parse(text: &str) -> Result<(Rows, String), Error> {
    let (word, value) =
        text.split_once('=').ok_or_else(|| Error::argument("cov is missing").with_remedy(FORM))?;
    position("It", &[key(&NAMES, None)], word)?;
    if let Some(path) = value.trim().strip_prefix('@') {
        return Ok((read(path.trim())?, format!("@{}", path.trim())));
    }
    if value.contains('=') {
        return Err(Error::argument("cov is the only parameter, and it must not be repeated"));
    }
    let malformed =
        || Error::argument(format!("cov = {} is not a matrix", quoted(value))).with_remedy(FORM);
    let inner = value.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
    let inner = inner.map(|inner| inner.trim().trim_end_matches(',').trim_end());
    let mut rows = Rows::new();
    for row in inner.and_then(|inner| inner.strip_suffix(']')).ok_or_else(malformed)?.split(']') {
        let row = row.trim().trim_start_matches(',').trim_start().strip_prefix('[');
        let entries = row.ok_or_else(malformed)?.trim().trim_end_matches(',').split(',');
        rows.push(entries.map(|entry| parse_number("an entry", entry)).collect::<Result<_, _>>()?);
    }
    let written = |row: &Vec<f64>| row.iter().map(|&x| shortest(x)).collect::<Vec<_>>().join(",");
    let name = format!("[[{}]]", rows.iter().map(written).collect::<Vec<_>>().join("],["));
    Ok((rows, name))
}

/// The order of storage does not matter, as the matrix must be symmetric.
fn read(path: &str) -> Result<Rows, Error> {
    let checkpoint = Checkpoint::open(path)?;
    let refuse =
        |cause: &str, remedy: &str| Err(Error::argument(cause).with_remedy(remedy).about(path));
    let ([matrix], []) = (checkpoint.tensors(), checkpoint.skipped()) else {
        return refuse("a covariance must be one array of floats", "save it alone as float64");
    };
    let limit = GaussianVector::MAX_DIMENSION as u64;
    match *matrix.shape() {
        [size, columns] if size == columns && (1..=limit).contains(&size) => {
            let reader = matrix.open()?;
            (0..size).map(|row| Ok(reader.values(row * size, size as usize)?)).collect()
        }
        ref shape => refuse(
            &format!("the shape is {shape:?}"),
            &format!("a covariance must be square, with a dimension from 1 to {limit}"),
        ),
    }
}
