use std::collections::BTreeSet;
use std::path::PathBuf;

use fpentropy::{CompareRecord, Options};

use crate::args::CompareArgs;
use crate::destination::Destination;
use crate::output::{Style, print_rows};
use crate::progress::Bar;
use crate::{Failure, say, views};

pub(super) fn run(args: &CompareArgs, style: Style) -> Result<(), Failure> {
    let options = args.options();
    let destination = args.plot.as_deref().map(Destination::new).transpose()?;
    match &args.sources[..] {
        [only] if Options::is_distribution(only) => {
            of_distribution(&only.to_string_lossy(), &options, destination, style)
        }
        paths => of_files(paths, &options, destination, style),
    }
}

fn of_files(
    paths: &[PathBuf],
    options: &Options,
    destination: Option<Destination>,
    style: Style,
) -> Result<(), Failure> {
    let report =
        options.comparison_of_weights()?.of_files(paths, &options.scan()?, &Bar::new(1))?;
    report.notes.iter().for_each(|note| say("note", note));
    if let Some(destination) = destination {
        destination.save(&match &report.varied {
            Some(key) => fpentropy_plot::compare_weights_along(key, &report.records)?,
            None => fpentropy_plot::compare_weights(&report.records)?.into(),
        })?;
    }
    if style == Style::Csv {
        return print_rows(report.records.iter().map(views::weights_row));
    }
    style.print(&report.records, |out| views::weights(out, &report))
}

/// Each point of a range repeats its scheme's note, which is said once.
fn say_notes(records: &[CompareRecord]) {
    let notes: BTreeSet<&String> = records.iter().flat_map(|record| &record.note).collect();
    notes.into_iter().for_each(|note| say("note", note));
}

fn of_distribution(
    spec: &str,
    options: &Options,
    destination: Option<Destination>,
    style: Style,
) -> Result<(), Failure> {
    let comparison = options.comparison_of_distribution()?;
    let Some(variation) = options.variation(spec)? else {
        let records = comparison.of_distribution(&spec.parse()?, &Bar::new(1))?;
        say_notes(&records);
        if let Some(destination) = destination {
            destination.save(&fpentropy_plot::compare(&records)?.into())?;
        }
        return style.print(&records, |out| views::compare(out, None, &records));
    };
    let records = comparison.along(&variation, &Bar::new(1))?;
    say_notes(&records);
    if let Some(destination) = destination {
        destination.save(&fpentropy_plot::compare_along(&variation, &records)?)?;
    }
    style.print(&records, |out| views::compare(out, Some(variation.key()), &records))
}
