//! What one cell holds.

/// The spellings of a missing value, in any letter case. They are those of pandas, R, SQL dumps,
/// Excel and C libraries.
const MISSING: [&str; 17] = [
    "nan",
    "-nan",
    "+nan",
    "na",
    "n/a",
    "#n/a",
    "#na",
    "#nv",
    "<na>",
    "null",
    "none",
    "\\n",
    "nan(ind)",
    "-nan(ind)",
    "1.#qnan",
    "-1.#qnan",
    "-1.#ind",
];

/// Marks that only ever separate thousands: spaces of four widths, and Swiss apostrophes.
const GROUP_MARKS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '’'];

/// A message shows this many characters of a cell or a line.
const MAX_SHOWN_CHARACTERS: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell {
    /// Nothing, or a spelling of NaN.
    Missing,
    Word,
    /// A number that is the same with either decimal mark.
    Plain(f64),
    /// A number only with this decimal mark.
    Marked(f64, DecimalMark),
    /// A number such as 1,234, whose one `mark` may be decimal or may separate thousands.
    Ambiguous {
        mark: DecimalMark,
        as_decimal: f64,
        as_thousands: f64,
    },
}

impl Cell {
    pub(super) fn parse(text: &str) -> Self {
        if text.is_empty() || MISSING.iter().any(|missing| missing.eq_ignore_ascii_case(text)) {
            return Self::Missing;
        }
        let (sign, magnitude) = match text.strip_prefix(['-', '−', '–']) {
            Some(magnitude) => (-1.0, magnitude),
            None => (1.0, text.strip_prefix('+').unwrap_or(text)),
        };
        if ["inf", "infinity", "∞", "1.#inf"].iter().any(|inf| inf.eq_ignore_ascii_case(magnitude))
        {
            return Self::Plain(sign * f64::INFINITY);
        }
        let can_start_number = |c: char| c.is_ascii_digit() || c == '.' || c == ',';
        if !magnitude.starts_with(can_start_number) || magnitude.ends_with(',') {
            return Self::Word;
        }
        let with = |mark| parse_magnitude(magnitude, mark).map(|value| sign * value);
        match (with(DecimalMark::Point), with(DecimalMark::Comma)) {
            (None, None) => Self::Word,
            (Some(value), None) => Self::Marked(value, DecimalMark::Point),
            (None, Some(value)) => Self::Marked(value, DecimalMark::Comma),
            (Some(point), Some(comma)) if point == comma => Self::Plain(point),
            (Some(as_decimal), Some(as_thousands)) if magnitude.contains('.') => {
                Self::Ambiguous { mark: DecimalMark::Point, as_decimal, as_thousands }
            }
            (Some(as_thousands), Some(as_decimal)) => {
                Self::Ambiguous { mark: DecimalMark::Comma, as_decimal, as_thousands }
            }
        }
    }

    pub(super) fn is_number(self) -> bool {
        !matches!(self, Self::Missing | Self::Word)
    }
}

/// The value of an unsigned number. `None` if `text` is not one, or is too large for a float64.
fn parse_magnitude(text: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, thousands) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let is_as_in_rust = |byte: u8| {
        matches!(byte, b'0'..=b'9' | b'e' | b'E' | b'+' | b'-') || byte == b'.' && decimal == '.'
    };
    if text.bytes().all(is_as_in_rust) {
        return text.parse().ok().filter(|value: &f64| value.is_finite());
    }
    let is_group_mark = |c: char| c == thousands || GROUP_MARKS.contains(&c);
    let whole_end = text.find(|c: char| !c.is_ascii_digit() && !is_group_mark(c));
    let (whole, rest) = text.split_at(whole_end.unwrap_or(text.len()));
    if let Some(group_mark) = whole.chars().find(|&c| is_group_mark(c)) {
        let has_exponent = rest.contains(|c: char| c.is_ascii_alphabetic());
        if has_exponent || !is_grouped_in_thousands(whole, group_mark) {
            return None;
        }
    }
    let mut plain: String = whole.chars().filter(char::is_ascii_digit).collect();
    for c in rest.chars() {
        plain.push(match c {
            _ if c == decimal => '.',
            // Fortran marks the exponent of a double with D. Without a fraction, 1d2 is likelier a name.
            'd' | 'D' if rest.starts_with(decimal) => 'e',
            '−' => '-',
            '0'..='9' | 'e' | 'E' | '+' | '-' => c,
            _ => return None,
        });
    }
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

fn is_grouped_in_thousands(whole: &str, group_mark: char) -> bool {
    let are_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let mut groups = whole.split(group_mark);
    let first = groups.next().unwrap_or_default();
    let is_leading_group = (1..=3).contains(&first.len()) && !first.starts_with('0');
    is_leading_group
        && are_digits(first)
        && groups.all(|group| group.len() == 3 && are_digits(group))
}

/// Drops padding, which includes no-break spaces, NULs and the byte order marks of joined files.
pub(super) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\0' | '\x1A' | '\u{FEFF}'))
}

/// Whether `text` starts with a cell such as `#N/A`, `#DIV/0!` or `#WERT!`, and so is no comment.
pub(super) fn starts_with_spreadsheet_error(text: &str) -> bool {
    let first = text.split([',', ';', '|', '\t', ' ']).next().unwrap_or_default();
    let is_error =
        first.ends_with(['!', '?']) && first.len() > 2 && !first.contains(char::is_lowercase);
    first.starts_with('#') && (is_error || Cell::parse(first) == Cell::Missing)
}

/// `text` in quotes and cut short, for a message.
pub(super) fn shown(text: &str) -> String {
    match text.char_indices().nth(MAX_SHOWN_CHARACTERS) {
        Some((end, _)) => format!("{:?}", format!("{}…", &text[..end])),
        None => format!("{text:?}"),
    }
}
