//! Tables in text files.

mod made;
mod seeded;

use made::damage::{mutations, read_some};
use made::{contents, folder, refusal, saved, shard};
use proptest::prelude::*;
use tensor_files::Checkpoint;

/// Each column's name and values, as in `a=[1.0] b=[NaN]`.
fn read(text: impl AsRef<[u8]>) -> String {
    match contents(&saved(text.as_ref()).1, None) {
        Ok(columns) => {
            let shown = columns.iter().map(|(name, values)| format!("{name}={values:?}"));
            shown.collect::<Vec<_>>().join(" ")
        }
        Err(error) => error.to_string(),
    }
}

fn notes(text: &str) -> String {
    Checkpoint::open(saved(text.as_bytes()).1).unwrap().notes().join("\n")
}

/// Reports every text that is not read as expected, and not only the first.
fn check(cases: &[(&str, &str)], is_right: fn(&str, &str) -> bool) {
    let results = cases.iter().map(|(text, expected)| (text, expected, read(text)));
    let wrong: Vec<_> = results.filter(|(_, expected, got)| !is_right(got, expected)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn one_row_of_numbers_and_labelled_rows_are_tables_but_prose_is_not() {
    assert_eq!(read("1.5 2.5 3.5\n"), "column_1=[1.5] column_2=[2.5] column_3=[3.5]");
    assert_eq!(read("a,1.5\nb,2.5\nc,3.5\n"), "column_2=[1.5, 2.5, 3.5]");
    for rest in ["and so is the next\nor so I hear", "and 7 are\nnot 12 so it seems to me"] {
        let outcome = read(format!("Room 101 is free\n{rest}\n"));
        assert!(outcome.contains("this is not a"), "{outcome}");
    }
}

#[test]
fn columns_are_never_taken_for_packed_weights() {
    let text = "qweight,weight,weight_scale,scales\n1,2,3,a\n4,5,6,b\n";
    assert_eq!(read(text), "qweight=[1.0, 4.0] weight=[2.0, 5.0] weight_scale=[3.0, 6.0]");
    assert!(!notes(text).contains("packed"));
}

#[test]
fn headers_are_found_below_titles_and_in_comments() {
    let ab = "a=[1.0, 3.0] b=[2.5, 4.0]";
    let numbered = "column_1=[1.0, 3.0] column_2=[2.5, 4.0]";
    let cases = [
        ("a,b\n1,2.5\n3,4", ab),
        ("# made by \"me\n#\n# a b\n1 2.5\n# pause\n3 4\n", ab),
        ("# a,b\n1 2.5\n3 4\n", ab),
        ("#a,b\n1,2.5\n3,4\n", ab),
        ("# a b\n# s m\n1 2.5\n3 4\n", ab),
        ("Run 5, of 2024\n\n  a     b\n  --- ---\n  1   2.5\n  3\t4\n", ab),
        ("Device,X\nRate,100\na,b\n[s],[m]\n1,2.5\n3,4\n", ab),
        ("Rate,100\n\nday,a,b\nMon,1,2.5\nTue,3,4\n", ab),
        ("a\tb\n1\t\t2.5\n3\t4\n", ab),
        ("a b\n1 2,5\n3 4,0\n", ab),
        ("a;b\n1;2,5;\n3;4;\n;;\n", ab),
        ("a,b,\n1,2.5\n3,4\n", ab),
        ("a, b\n1, \"2.5\"\n3, \"4\"\n", ab),
        ("a,b,c\n1,2.5,\"x\n\n#y\"\n3,4,\"say \"\"z\"\"\"\n", ab),
        ("c,a,b\n#ff0000,1,2.5\n#N/A,3,4\n", "a=[1.0, 3.0] b=[2.5, 4.0]"),
        ("a b\nx 1 2.5\ny 3 4\n", ab),
        ("1 2.5\n3 4\n", numbered),
        ("# rate: 100\n1,2.5\n3,4\n", numbered),
        ("My data\n1;2,5\n3;4\n", numbered),
        ("1\n2\n", "w=[1.0, 2.0]"),
        ("Title\n\"\"\na\n2\n", "a=[2.0]"),
        ("S0,NA\nS1,4\nS2,5\n", "column_2=[NaN, 4.0, 5.0]"),
        ("Coast, second run\nname,a\nAnn,1\nBob,2\n", "a=[1.0, 2.0]"),
        ("NaN\n2\n", "w=[NaN, 2.0]"),
        ("wind speed\n1\n\n\"\"\n2\n", "wind speed=[1.0, NaN, 2.0]"),
        ("wind speed   gust\n1 2\n", "wind speed=[1.0] gust=[2.0]"),
        ("a,a,,a_2\n1,2,3,4\n", "a=[1.0] a_2_2=[2.0] column_3=[3.0] a_2=[4.0]"),
        ("nm,400,410\n1,0.5,2\n2,1,3\n", "nm=[1.0, 2.0] 400=[0.5, 1.0] 410=[2.0, 3.0]"),
        (",0\n0,1.5\n1,2.5\n", "column_1=[0.0, 1.0] 0=[1.5, 2.5]"),
        ("Rate,100\n\nday,a\n2024-01-01,1\n2024-01-02,3\n", "a=[1.0, 3.0]"),
    ];
    check(&cases, |got, expected| got == expected);
}

#[test]
fn numbers_are_read_in_every_usual_spelling() {
    let cases = [
        (
            "a,b\n,1\nNA,2\n#N/A,3\nnull,4\n5,5\n",
            "a=[NaN, NaN, NaN, NaN, 5.0] b=[1.0, 2.0, 3.0, 4.0, 5.0]",
        ),
        ("−1.5\n+.5\n-Inf\n1.5D+02\n1e-2\n-0\n", "w=[-1.5, 0.5, -inf, 150.0, 0.01, -0.0]"),
        ("a\n1,5\n2,25\n", "a=[1.5, 2.25]"),
        ("1,5\n2\n3,5\n4\n", "w=[1.5, 2.0, 3.5, 4.0]"),
        ("a,b\n1,5\n", "a=[1.0] b=[5.0]"),
        ("sep=,\n1,5\n", "column_1=[1.0] column_2=[5.0]"),
        ("sep=;\n1,5\n", "w=[1.5]"),
        ("a,b\n\"1,234\",1\n\"2,345.5\",2\n", "a=[1234.0, 2345.5] b=[1.0, 2.0]"),
        ("a;b\n1.234;1,234\n2,5;1'000\n", "a=[1234.0, 2.5] b=[1.234, 1000.0]"),
        ("a;b\n1\u{A0}234,5;1 000\n", "a=[1234.5] b=[1000.0]"),
        ("a\tb\n1.234\t2\n", "a=[1.234] b=[2.0]"),
    ];
    check(&cases, |got, expected| got == expected);
}

#[test]
fn what_is_ambiguous_or_broken_is_refused_with_its_line() {
    let cases = [
        ("1,5\n2,25\n", "line 1: \"1,5\" is ambiguous"),
        ("depth, m\n1,5\n2,25\n", "line 2: \"1,5\" is ambiguous"),
        ("a\n1 234,5\n2 345,5\n", "line 2: \"1 234,5\" is ambiguous"),
        ("a;b\n1;1,234\n", "\"1,234\" on line 2 is ambiguous"),
        ("a;b\n1;1.234\n", "\"1.234\" on line 2 is ambiguous"),
        ("a;b\n1;1.5\n2;2,5\n", "comma in \"2,5\" on line 3"),
        ("a,b\r\n\r\n1,2\r\n3,oops\r\n5,6\r\n", "\"oops\" on line 4"),
        ("a,b\r1,oops\r3,4\r5,6\r", "\"oops\" on line 2"),
        ("id,b\nS0,oops\nS1,4\nS2,6\n", "\"oops\" on line 2"),
        ("id,b\nAnn,oops\nBob,4\nCy,6\n", "\"oops\" on line 2"),
        ("a,b\noops,NA\n1,2\n3,4\n", "\"oops\" on line 2"),
        ("wind speed\n#DIV/0!\n4\n6\n", "\"#DIV/0!\" on line 2"),
        ("a\n(3.5)\n4\n6\n", "\"(3.5)\" on line 2"),
        ("1\n#WERT!\n2\n", "\"#WERT!\" on line 2"),
        ("a\noops\n4\n6\n", "\"oops\" on line 2"),
        ("oops,2.5\n1,2.5\n3,4\n", "line 1"),
        ("a,b\n1,2\n#DIV/0!,4\n", "\"#DIV/0!\" on line 3"),
        ("1\n1e999\n2\n", "\"1e999\" on line 2"),
        ("a,b\n1,2\n3\n5,6\n", "line 3 (\"3\") has 1 column"),
        ("a,b\n1,2\n3,4,5\n5,6\n", "line 3 (\"3,4,5\") has 3 columns"),
        ("a,b\n1,2,5\n3,4,5\n", "line 1"),
        ("1 2\n1 2 3\n4 5 6\n", "line 1"),
        ("a,b\n1,2\n3,\"4\n5,6\n", "line 3 opens a quote"),
        ("a,b\nx,1\n\"y,2\nz\",3\n", "line 3 opens a quote"),
        ("a,b\nx,1\ny,2\nTotal,3\n", "line 4 is labelled"),
        ("a,b\n", "no column of numbers"),
        ("Read me\n\nThis is version 2 of it.\nHave fun.\n", "no column of numbers"),
        ("<!doctype html>\n1\n2\n", "web page"),
    ];
    check(&cases, |got, expected| got.contains(expected) && got.contains("; "));
}

#[test]
fn what_is_left_out_is_noted() {
    let text = "Title\nday,a,b,\n2024-01-01,1,,\n#2024-01-02 x\n# x,2,,\n";
    let checkpoint = Checkpoint::open(saved(text.as_bytes()).1).unwrap();
    let skipped: Vec<_> = checkpoint.skipped().iter().map(|s| (&*s.name, &*s.dtype)).collect();
    assert_eq!(skipped, [("day", "text"), ("b", "empty")]);
    for part in ["\"day\" (\"2024-01-01\" on line 3)", "line 1 (\"Title\")", "first on line 5"] {
        assert!(notes(text).contains(part), "{part}: {}", notes(text));
    }
    assert_eq!(notes("a,b\n1,2\n"), "");
}

#[test]
fn the_last_row_of_a_long_table_counts_like_the_first() {
    let rows: String = (0..20_000).map(|row| format!("{row};1.000;{}\n", -row)).collect();
    let file = saved(format!("a;b;c\n{rows}7;0,5;7\n").as_bytes());
    let tensors = Checkpoint::open(&file.1).unwrap().into_tensors();
    drop(file);
    let values = |column: usize, first, count| tensors[column].open().unwrap().values(first, count);
    assert_eq!(values(1, 19_999, 2).unwrap(), [1000.0, 0.5]);
    let expected: Vec<f64> = (5..20_000).map(|row| f64::from(-row)).chain([7.0]).collect();
    assert_eq!(values(2, 5, expected.len()).unwrap(), expected);
    assert!(read(format!("a;b;c\n{rows}7;0,5;oops\n")).contains("\"oops\" on line 20002"));
}

#[test]
fn the_limits_are_named() {
    assert_eq!(read("1.5,".repeat(16_384)).matches('=').count(), 16_384);
    assert!(read("1.5,".repeat(16_385)).contains("limit of 16384"));
    assert!(read("1.5 ".repeat(16_385)).contains("limit of 16384"));
    assert!(read(format!("1\n2\n{}", "3".repeat(2 << 20))).contains("line 3 goes on"));
    let open_quote = format!("a,b\n1,2\n\"{}", "3,4\n".repeat(1 << 19));
    assert!(read(open_quote).contains("line 3 opens a quote that is not closed within the limit"));
}

#[test]
fn a_folder_never_gives_a_text_file() {
    let table = b"a,b\n1,2\n3,4\n";
    let model = folder(&[("model.safetensors", &shard(&["w"], 1)), ("log.csv", table)]);
    let checkpoint = Checkpoint::open(model.path()).unwrap();
    assert_eq!((checkpoint.tensors().len(), checkpoint.notes().len()), (1, 0));
    for name in ["log.csv", "model.safetensors"] {
        assert!(Checkpoint::open(folder(&[(name, table)]).path()).is_err());
    }
    assert!(refusal(&utf16("\u{FEFF}{\"weight_map\": {}}", u16::to_le_bytes)).contains("UTF-16"));
}

fn utf16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

/// A way to save a table.
#[derive(Clone, Debug)]
struct Dialect {
    separator: &'static str,
    line_end: &'static str,
    encoding: &'static str,
    has_decimal_commas: bool,
    has_thousands: bool,
    has_quotes: bool,
    has_padding: bool,
    has_trailing_separators: bool,
    has_empty_rows: bool,
    has_separator_line: bool,
    has_title: bool,
    has_units: bool,
}

fn dialects() -> impl Strategy<Value = Dialect> {
    let one_of = |choices: &'static [&'static str]| prop::sample::select(choices);
    let encodings = &["utf-8", "utf-8 bom", "le bom", "be bom", "le", "be", "windows-1252"];
    let choices =
        (one_of(&[",", ";", "\t", "|", " "]), one_of(&["\n", "\r\n", "\r"]), one_of(encodings));
    (choices, any::<[bool; 9]>()).prop_map(|((separator, line_end, encoding), has)| Dialect {
        separator,
        line_end,
        encoding,
        has_decimal_commas: has[0],
        has_thousands: has[1],
        has_quotes: has[2],
        has_padding: has[3],
        has_trailing_separators: has[4],
        has_empty_rows: has[5],
        has_separator_line: has[6] && separator != " ",
        has_title: has[7],
        has_units: has[8],
    })
}

impl Dialect {
    fn number(&self, hundredths: Option<i32>) -> String {
        let Some(hundredths) = hundredths else { return String::new() };
        let (decimal, thousands) = if self.has_decimal_commas { (',', '.') } else { ('.', ',') };
        let (whole, fraction) = (hundredths.abs() / 100, hundredths.abs() % 100);
        let sign = if hundredths < 0 { "-" } else { "" };
        if self.has_thousands && whole >= 1000 {
            return format!(
                "{sign}{}{thousands}{:03}{decimal}{fraction:02}",
                whole / 1000,
                whole % 1000
            );
        }
        format!("{sign}{whole}{decimal}{fraction:02}")
    }

    fn line(&self, cells: impl Iterator<Item = String>) -> String {
        let write = |cell: String| {
            let needs_quotes =
                cell.contains(self.separator) || cell.is_empty() && self.separator == " ";
            let cell = if self.has_quotes || needs_quotes { format!("\"{cell}\"") } else { cell };
            if self.has_padding { format!("  {cell} ") } else { cell }
        };
        let last = if self.has_trailing_separators { self.separator } else { "" };
        cells.map(write).collect::<Vec<_>>().join(self.separator) + last
    }

    /// Saves a column of labels and the `rows`, which are in hundredths.
    fn save(&self, rows: &[Vec<Option<i32>>]) -> Vec<u8> {
        let texts =
            |all: [&str; 4]| self.line(all.map(String::from).into_iter().take(rows[0].len() + 1));
        let mut lines = Vec::new();
        lines.extend(self.has_separator_line.then(|| format!("sep={}", self.separator)));
        if self.has_title {
            lines.extend(["Weather at the coast, as of 5 May 2024".into(), String::new()]);
        }
        lines.push(texts(["station", "température", "wind speed", "rain"]));
        lines.extend(self.has_units.then(|| texts(["", "°C", "m/s", "mm"])));
        for (index, row) in rows.iter().enumerate() {
            let numbers = row.iter().map(|&value| self.number(value));
            lines.push(self.line([format!("S{index}")].into_iter().chain(numbers)));
            lines.extend(self.has_empty_rows.then(|| self.separator.repeat(index % 4)));
        }
        let text = lines.join(self.line_end);
        let bom = if self.encoding.ends_with("bom") { "\u{FEFF}" } else { "" };
        match self.encoding.trim_end_matches(" bom") {
            "le" => utf16(&format!("{bom}{text}"), u16::to_le_bytes),
            "be" => utf16(&format!("{bom}{text}"), u16::to_be_bytes),
            "windows-1252" => text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
            _ => format!("{bom}{text}").into_bytes(),
        }
    }
}

/// Tables in which every column has a value.
fn tables() -> impl Strategy<Value = Vec<Vec<Option<i32>>>> {
    let value = || prop::option::weighted(0.9, prop_oneof![-999..999, -9_999_999..9_999_999]);
    let rows = (1..4usize).prop_flat_map(move |width| {
        prop::collection::vec(prop::collection::vec(value(), width), 1..12)
    });
    rows.prop_filter("a column is empty", |rows| {
        (0..rows[0].len()).all(|column| rows.iter().any(|row| row[column].is_some()))
    })
}

proptest! {
    #![proptest_config(seeded::config(3000))]

    #[test]
    fn every_way_to_save_a_table_gives_its_values(rows in tables(), dialect in dialects()) {
        let names = ["température", "wind speed", "rain"].into_iter().take(rows[0].len());
        let expected = names.enumerate().map(|(column, name)| {
            let value = |row: &Vec<Option<i32>>| row[column].map_or(f64::NAN, |v| f64::from(v) / 100.0);
            format!("{name}={:?}", rows.iter().map(value).collect::<Vec<_>>())
        });
        let file = dialect.save(&rows);
        let expected = expected.collect::<Vec<_>>().join(" ");
        prop_assert_eq!(read(&file), expected, "{:?}", String::from_utf8_lossy(&file));
    }
}

/// `TEXT_MUTATIONS` sets the number of cases for each file, for a longer run.
#[test]
fn damaged_text_never_panics() {
    let count = std::env::var("TEXT_MUTATIONS").map_or(500, |count| count.parse().unwrap());
    let files = [
        "sep=;\nT\n\na;é;\"c\"\n;m;s\nx;1,5;1.234\r\n#y;−2;\n;;\nTotal;3;4".into(),
        "# a b\n1 2.5e3\n# c\n\"3\"\tNaN\n".into(),
        "k,1\n\n,0,1\n0,1.5,\"x\ny\"\n1,2,\"\"\"\"\n".into(),
        "a\n1,5\n2\n\"\"\n1 234\n".into(),
        utf16("\u{FEFF}a\tb\r1\t2\r3\t4", u16::to_be_bytes),
    ];
    for file in files {
        mutations(&file, count).for_each(|bytes| read_some(&bytes));
    }
}
