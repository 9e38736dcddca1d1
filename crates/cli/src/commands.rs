//! Each command: parse, call, print. Nothing reaches stdout until all the work has succeeded.

mod compare;
mod design;
mod diff;
mod formats;
mod scan;

use fpentropy::{DistributionSpec, Progress, Quantizer};

use crate::args::{Args, Command, Modes, Subject, SweepArgs};
use crate::destination::Destination;
use crate::output::Style;
use crate::progress::Bar;
use crate::{Failure, views};

pub(crate) fn run(args: Args) -> Result<(), Failure> {
    let style = match (args.json, args.csv) {
        (true, true) => {
            return Err(Failure::Argument("--json and --csv conflict; give one".into()));
        }
        (true, _) => Style::Json,
        (_, true) => Style::Csv,
        _ => Style::Table,
    };
    match args.command {
        Command::Entropy { subject, fields, modes } => entropy(&subject, &modes, fields, style),
        Command::Bounds(subject) => {
            let quantizers = subject.options(None).quantizers_or_usual()?;
            let records = in_each_format(&subject, &quantizers, DistributionSpec::bounds)?;
            style.print(&records, |out| views::bounds(out, &records))
        }
        Command::Sweep(args) => sweep(&args, style),
        Command::Table { precision } => {
            let rows = fpentropy::table(precision)?;
            style.print(&rows, |out| views::closed_forms(out, &rows))
        }
        Command::Compare(args) => compare::run(&args, style),
        Command::Formats { format: Some(spec), .. } => formats::describe(&spec, style),
        Command::Formats { format: None, schemes } => formats::list(schemes, style),
        Command::Design(args) => design::run(&args, style),
        Command::Diff(args) => diff::run(&args, style),
        Command::Scan(args) => scan::run(&args, style),
    }
}

fn entropy(subject: &Subject, modes: &Modes, fields: bool, style: Style) -> Result<(), Failure> {
    let quantizers = subject.options(Some(modes)).quantizers_or_usual()?;
    let compute =
        if fields { DistributionSpec::entropy_with_fields } else { DistributionSpec::entropy };
    let records = in_each_format(subject, &quantizers, compute)?;
    style.print(&records, |out| {
        views::entropy(out, &records)?;
        if fields { views::fields(out, &records, &quantizers) } else { Ok(()) }
    })
}

fn in_each_format<R>(
    subject: &Subject,
    quantizers: &[Quantizer],
    compute: impl Fn(&DistributionSpec, &Quantizer, &dyn Progress) -> Result<R, fpentropy::Error>,
) -> Result<Vec<R>, fpentropy::Error> {
    let distribution = subject.distribution.parse()?;
    let bar = Bar::new(quantizers.len());
    quantizers.iter().map(|quantizer| compute(&distribution, quantizer, &bar)).collect()
}

fn sweep(args: &SweepArgs, style: Style) -> Result<(), Failure> {
    let sweep = args.options().sweep(&args.subject.distribution)?;
    let destination = args.plot.as_deref().map(Destination::new).transpose()?;
    let records = sweep.run(&Bar::new(1))?;
    if let Some(destination) = destination {
        destination.save(&fpentropy_plot::sweep(&sweep, &records)?.into())?;
    }
    style.print(&records, |out| views::sweep(out, sweep.key(), &records))
}
