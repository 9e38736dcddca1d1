use std::path::Path;

use fpentropy::{Comparison, DistributionSpec, Variation, parse_scheme, parse_shape};

use crate::args::{Choice, CompareArgs};
use crate::destination::Destination;
use crate::output::{Style, print_rows};
use crate::progress::Bar;
use crate::{Failure, say, views};

pub(super) fn run(args: &CompareArgs, style: Style) -> Result<(), Failure> {
    let comparison = comparison(args)?;
    let destination = args.plot.as_deref().map(Destination::new).transpose()?;
    match &args.sources[..] {
        [only] if is_distribution(only) => {
            of_distribution(&only.to_string_lossy(), &comparison, args, destination, style)
        }
        _ => of_files(&comparison, args, destination, style),
    }
}

/// What parses as a distribution is one. So is what names no file and is not written like a path:
/// its mistake is then best explained as one in a distribution.
fn is_distribution(source: &Path) -> bool {
    let text = source.to_string_lossy();
    let has_ending = source
        .extension()
        .is_some_and(|ending| ending.to_string_lossy().chars().all(char::is_alphabetic));
    let is_like_path =
        !text.contains('=') && (has_ending || text.contains(std::path::is_separator));
    if source.exists() { text.parse::<DistributionSpec>().is_ok() } else { !is_like_path }
}

fn of_files(
    comparison: &Comparison,
    args: &CompareArgs,
    destination: Option<Destination>,
    style: Style,
) -> Result<(), Failure> {
    if args.shape.is_some() || args.vary.is_some() {
        return Err(Failure::Argument(
            "--shape and --vary are for a distribution; leave them out for files".into(),
        ));
    }
    let report =
        comparison.of_files(&args.sources, &super::scan::of_choice(&args.choice)?, &Bar::new(1))?;
    report.notes.iter().for_each(|note| say("note", note));
    if let Some(destination) = destination {
        destination.save(&fpentropy_plot::compare_weights(&report.records)?.into())?;
    }
    if style == Style::Csv {
        return print_rows(report.records.iter().map(views::weights_row));
    }
    style.print(&report.records, |out| views::weights(out, &report))
}

fn of_distribution(
    spec: &str,
    comparison: &Comparison,
    args: &CompareArgs,
    destination: Option<Destination>,
    style: Style,
) -> Result<(), Failure> {
    if args.choice != Choice::default() {
        return Err(Failure::Argument(format!(
            "--tensor, --exclude and --dtype are for files, and there is none named {spec:.60}; leave them out for a distribution"
        )));
    }
    let Some(vary) = &args.vary else {
        let records = comparison.of_distribution(&spec.parse()?, &Bar::new(1))?;
        if let Some(destination) = destination {
            destination.save(&fpentropy_plot::compare(&records)?.into())?;
        }
        return style.print(&records, |out| views::compare(out, None, &records));
    };
    let mut variation = Variation::new(spec, vary)?.linear(args.linear);
    if let Some(points) = args.points {
        variation = variation.points(points.unsigned_abs());
    }
    let records = comparison.along(&variation, &Bar::new(1))?;
    if let Some(destination) = destination {
        destination.save(&fpentropy_plot::compare_along(&variation, &records)?)?;
    }
    style.print(&records, |out| views::compare(out, Some(variation.key()), &records))
}

fn comparison(args: &CompareArgs) -> Result<Comparison, fpentropy::Error> {
    let comparison = match args.bits {
        Some(bits) => Comparison::of_bits(bits)?,
        None if args.formats.is_empty() => Comparison::usual(),
        None => Comparison::new(
            args.formats.iter().map(|spec| parse_scheme(spec)).collect::<Result<_, _>>()?,
        )?,
    };
    Ok(match &args.shape {
        Some(shape) => comparison.shape(parse_shape(shape)?),
        None => comparison,
    })
}
