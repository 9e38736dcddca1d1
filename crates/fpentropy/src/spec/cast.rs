//! The casts of a scan.

use fp_empirical::{Cast, Scaling};
use fp_schemes::Scheme;

use super::line_up::parse_schemes;
use super::words::parse_scaling;
use crate::{Error, phrase, setting};

/// A cast for each of `schemes`. A `scale` of `none`, `tensor` or `mx` goes with plain formats.
///
/// # Errors
/// If a spec is not understood or passes a limit, or a scale is given with no cast, or with a
/// scheme that has its own.
pub(crate) fn parse_casts(
    schemes: &[impl AsRef<str>],
    scale: Option<&str>,
) -> Result<Vec<Cast>, Error> {
    let scaling = scale.map(parse_scaling).transpose()?;
    if let Some(scaling) = scaling.filter(|&scaling| schemes.is_empty() && scaling != Scaling::None)
    {
        let cause = phrase![setting::SCALE.with_value(scaling), " needs a cast"];
        let remedy = phrase!["add one such as ", setting::CASTS.with_value("e4m3")];
        return Err(Error::missing_setting(cause).with_remedy(remedy));
    }
    let cast = |scheme: Scheme| match (scheme, scaling) {
        (scheme, None) => Ok(Cast::of_scheme(scheme)?),
        (scheme, Some(scaling)) if scheme.is_plain() => {
            Ok(Cast::new(scheme.element().clone(), scaling)?)
        }
        (scheme, Some(_)) => Err(Error::conflict(format!("{scheme:.60} has scales of its own"))
            .with_remedy(phrase!["leave out ", setting::SCALE])),
    };
    parse_schemes(schemes)?.into_iter().map(cast).collect()
}
