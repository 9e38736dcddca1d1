use fpentropy::{Scan, parse_casts, parse_raw_type};

use crate::args::{Choice, ScanArgs};
use crate::destination::Destination;
use crate::output::{Style, print_json, print_rows, print_with};
use crate::progress::Bar;
use crate::text::counted;
use crate::{Failure, say, views};

/// A scan of the chosen tensors, with no cast.
pub(super) fn of_choice(choice: &Choice) -> Result<Scan, fpentropy::Error> {
    let mut scan = Scan::new();
    for pattern in &choice.patterns {
        scan = scan.tensor(pattern)?;
    }
    for pattern in &choice.excluded {
        scan = scan.exclude(pattern)?;
    }
    if let Some(dtype) = &choice.dtype {
        scan = scan.raw_type(parse_raw_type(dtype)?);
    }
    Ok(scan)
}

pub(super) fn run(args: &ScanArgs, style: Style) -> Result<(), Failure> {
    let casts = parse_casts(&args.casts, args.scale.as_deref())?;
    let scan = casts.into_iter().fold(of_choice(&args.choice)?.fit(args.fit), Scan::cast);
    let destination = args.plot.as_deref().map(Destination::new).transpose()?;
    let report = scan.run_all(&args.paths, &Bar::new(1))?;
    report.notes.iter().for_each(|note| say("note", note));
    if let Some(destination) = destination {
        destination.save(&fpentropy_plot::scan(&report)?)?;
    }
    match style {
        Style::Json => print_json(&report),
        Style::Csv => {
            if !report.skipped.is_empty() {
                let skipped = counted(report.skipped.len(), "tensor");
                say("note", &format!("{skipped} skipped; --json lists them"));
            }
            print_rows(views::scan_rows(&report, args.fit))
        }
        Style::Table => print_with(|out| views::scan(out, &report, args.all)),
    }
}
