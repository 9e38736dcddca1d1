//! The names of the columns.

use std::collections::HashSet;

use crate::container::text::cell::trim;
use crate::container::text::rows::{BLANKS, Row};

/// Common units, in lower case, that have no sign by which [`is_units`] would know them.
const UNITS: &str = "s ms us ns sec min h m mm cm km nm um ft in g kg mg lb l ml k c f degc degf deg \
    rad pa hpa kpa mpa bar mbar psi v mv kv a ma w kw mw kwh j n hz khz mhz db dbm ohm ppm ppb rpm \
    mph px pcs count counts eur usd unit units";

/// The names in `row`, or `None` if they do not fit `width` columns. Where rows start with labels,
/// as R writes them, the first column may have no name.
pub(super) fn names_in(
    row: &Row,
    separator: u8,
    width: usize,
    starts_with_labels: bool,
) -> Option<Vec<String>> {
    let cells: Vec<String> = row.cells().map(str::to_owned).collect();
    let text = trim(row.text.trim_start_matches('#'));
    if row.is_comment && text.contains([':', '=']) {
        return None;
    }
    if cells.len() == width || cells.len() > width && separator != BLANKS && !row.is_comment {
        return Some(cells);
    }
    if width == 1 {
        return (!row.is_comment).then(|| vec![text.to_owned()]);
    }
    // Names with spaces are set further apart, and numpy.savetxt takes any header for any delimiter.
    let split_at = |mark: &str| -> Vec<String> {
        text.split(mark).map(trim).filter(|name| !name.is_empty()).map(str::to_owned).collect()
    };
    if separator == BLANKS || row.is_comment {
        let mut splits = ["\t", ",", ";", "  ", " "].into_iter().map(split_at);
        if let Some(names) = splits.find(|names| names.len() == width) {
            return Some(names);
        }
    }
    // With commas, one cell too many is likelier to come from a decimal comma.
    let lacks_first = cells.len() + 1 == width && starts_with_labels && separator != b',';
    let is_title = row.is_comment || cells.len() == 1 && !text.starts_with('"');
    (lacks_first && !is_title).then(|| [vec![String::new()], cells].concat())
}

/// Whether most of the `cells` that are not empty look like units.
pub(super) fn is_units(cells: &[String]) -> bool {
    let is_unit = |cell: &&String| {
        let has_sign = cell.contains(['°', '%', '/', 'µ', '²', '³', '€', '$']);
        // A broken value, such as (3.5), 12% or #DIV/0!, has the same signs.
        let is_value = cell.contains(char::is_numeric) && !cell.contains(char::is_alphabetic);
        if is_value && !cell.starts_with('[') || cell.starts_with('#') {
            return false;
        }
        cell.starts_with(['(', '[', '-'])
            || has_sign && !cell.contains([' ', '(', '['])
            || UNITS.split(' ').any(|unit| unit.eq_ignore_ascii_case(cell))
    };
    let filled = || cells.iter().filter(|cell| !cell.is_empty());
    filled().filter(is_unit).count() * 2 > filled().count()
}

/// Gives each column a name of its own. A column with no name gets its number, or the file's `stem`
/// if it is the only one, and a repeated name gets the column's number after it.
pub(super) fn distinct(names: &[String], stem: &str) -> Vec<String> {
    let on_one_line = |name: &String| name.replace('\n', " ");
    let given: HashSet<String> = names.iter().map(on_one_line).collect();
    let mut taken = HashSet::new();
    let name_of = |(number, name): (usize, String)| {
        if !name.is_empty() && taken.insert(name.clone()) {
            return name;
        }
        let mut made = match &*name {
            "" if names.len() == 1 => stem.to_owned(),
            "" => format!("column_{number}"),
            _ => format!("{name}_{number}"),
        };
        while given.contains(&made) || !taken.insert(made.clone()) {
            made += &format!("_{number}");
        }
        made
    };
    (1..).zip(names.iter().map(on_one_line)).map(name_of).collect()
}
