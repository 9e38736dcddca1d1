use crate::args::ScanArgs;
use crate::destination::Destination;
use crate::output::{Style, print_json, print_rows, print_with};
use crate::progress::Bar;
use crate::text::counted;
use crate::{Failure, say, views};

pub(super) fn run(args: &ScanArgs, style: Style) -> Result<(), Failure> {
    let scan = args.options().scan()?;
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
