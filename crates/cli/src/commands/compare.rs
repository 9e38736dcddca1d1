use fpentropy::{Comparison, Variation, parse_scheme, parse_shape};

use crate::args::CompareArgs;
use crate::destination::Destination;
use crate::output::Style;
use crate::progress::Bar;
use crate::{Failure, views};

pub(super) fn run(args: &CompareArgs, style: Style) -> Result<(), Failure> {
    let comparison = comparison(args)?;
    let destination = args.plot.as_deref().map(Destination::new).transpose()?;
    let Some(vary) = &args.vary else {
        let records = comparison.of_distribution(&args.source.parse()?, &Bar::new(1))?;
        if let Some(destination) = destination {
            destination.save(&fpentropy_plot::compare(&records)?.into())?;
        }
        return style.print(&records, |out| views::compare(out, None, &records));
    };
    let mut variation = Variation::new(&args.source, vary)?.linear(args.linear);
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
