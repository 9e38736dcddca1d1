use fpentropy::schemes::Scheme;
use fpentropy::{FormatRecord, SchemeRecord, parse_schemes};

use crate::output::{Style, print_rows};
use crate::{Failure, views};

pub(super) fn list(only_schemes: bool, style: Style) -> Result<(), Failure> {
    let schemes: Vec<_> = Scheme::standard().map(|scheme| SchemeRecord::of(&scheme)).collect();
    if only_schemes {
        return style.print(&schemes, |out| views::schemes(out, &schemes));
    }
    let formats = fpentropy::formats();
    if style == Style::Csv {
        return print_rows(formats.iter().map(views::flat));
    }
    style.print(&formats, |out| {
        views::formats(out, &formats)?;
        writeln!(out)?;
        views::schemes(out, &schemes)
    })
}

pub(super) fn describe(spec: &str, style: Style) -> Result<(), Failure> {
    let schemes = parse_schemes(&[spec])?;
    let [scheme] = &schemes[..] else {
        let records: Vec<_> = schemes.iter().map(SchemeRecord::of).collect();
        return style.print(&records, |out| views::schemes(out, &records));
    };
    if !scheme.is_plain() {
        let records = [SchemeRecord::of(scheme)];
        return style.print(&records, |out| views::scheme(out, scheme, &records[0]));
    }
    let records = [FormatRecord::of(scheme.element())];
    if style == Style::Csv {
        return print_rows(records.iter().map(views::flat));
    }
    style.print(&records, |out| views::format(out, scheme.element(), &records[0]))
}
