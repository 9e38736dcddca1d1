use fpentropy::DistributionSpec;

use crate::args::DesignArgs;
use crate::destination::Destination;
use crate::output::{Style, print_rows};
use crate::progress::Bar;
use crate::{Failure, views};

pub(super) fn run(args: &DesignArgs, style: Style) -> Result<(), Failure> {
    let design = args.options().design()?;
    let spec: DistributionSpec = args.distribution.parse()?;
    let destination = args.plot.as_deref().map(Destination::new).transpose()?;
    let records = [design.run(&spec, &Bar::new(1))?];
    if let Some(destination) = destination {
        destination.save(&fpentropy_plot::design(&spec, &records[0])?.into())?;
    }
    if style == Style::Csv {
        return print_rows(records.iter().map(views::flat));
    }
    style.print(&records, |out| views::design(out, &records[0], args.format.is_some()))
}
