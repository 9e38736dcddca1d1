//! The Python dictionary in an npy header.
//!
//! A general parser of Python literals recurses, so nested brackets in a damaged header could
//! exhaust the stack. Only the top level matters here.

pub(super) struct Dictionary {
    /// A type string such as `<f4`, or `structured`.
    pub(super) descr: String,
    pub(super) fortran_order: bool,
    pub(super) shape: Vec<u64>,
}

impl Dictionary {
    pub(super) fn parse(header: &str) -> Option<Self> {
        let body = header.trim_matches(|c| c <= ' ').strip_prefix('{')?.strip_suffix('}')?;
        let (mut descr, mut fortran_order, mut shape) = (None, None, None);
        for item in items(body) {
            let (key, value) = item.split_once(':')?;
            match (unquoted(key.trim())?, value.trim()) {
                ("descr", fields) if fields.starts_with('[') => descr = Some("structured"),
                ("descr", text) => descr = unquoted(text),
                ("fortran_order", "True") => fortran_order = Some(true),
                ("fortran_order", "False") => fortran_order = Some(false),
                ("shape", tuple) => {
                    let lengths = items(tuple.strip_prefix('(')?.strip_suffix(')')?);
                    // Python 2 wrote long integers with a suffix.
                    shape = lengths.map(|text| text.trim_end_matches('L').parse().ok()).collect();
                }
                _ => return None,
            }
        }
        Some(Self { descr: descr?.to_owned(), fortran_order: fortran_order?, shape: shape? })
    }
}

fn unquoted(text: &str) -> Option<&str> {
    ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
}

/// The pieces between commas that are outside all quotes and brackets.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let (mut depth, mut quote, mut escaped) = (0i64, None, false);
    let is_separator = move |c: char| {
        match (quote, c) {
            _ if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '\'' | '"') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return c == ',' && depth == 0,
        }
        false
    };
    text.split(is_separator).map(str::trim).filter(|item| !item.is_empty())
}
