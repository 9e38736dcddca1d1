use fpentropy::Weights;

use crate::args::DiffArgs;
use crate::destination::Destination;
use crate::output::{Style, print_json, print_rows, print_with};
use crate::progress::Bar;
use crate::{Failure, say, views};

pub(super) fn run(args: &DiffArgs, style: Style) -> Result<(), Failure> {
    let scan = args.choice.options().scan()?;
    let destination = args.plot.as_deref().map(Destination::new).transpose()?;
    let [base, other] = [&args.base, &args.other].map(Weights::from_path);
    let report = scan.diff(base, other, &Bar::new(1))?;
    report.notes.iter().for_each(|note| say("note", note));
    if let Some(destination) = destination {
        destination.save(&fpentropy_plot::diff(&report)?.into())?;
    }
    match style {
        Style::Json => print_json(&report),
        Style::Csv => print_rows(report.tensors.iter().map(views::diff_row)),
        Style::Table => print_with(|out| views::diff(out, &report, args.all)),
    }
}
