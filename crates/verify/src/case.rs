//! `--case`: one distribution in one format, by fpentropy and again in MPFR.

use std::fmt;

use fpentropy::{DistributionSpec, ErrorKind, parse_format, parse_scheme};
use serde::Serialize;

use crate::reference::{Real, case, real};

/// The reference's own error must be below this share of the error that it is to judge.
const MAX_REFERENCE_SHARE: f64 = 0.1;

#[derive(Debug, Serialize)]
pub(crate) struct Verdict {
    distribution: String,
    format: String,
    exact: f64,
    /// As text, because it has more digits than a float64.
    reference: String,
    difference: f64,
    error_estimate: f64,
    pub(crate) passed: bool,
}

/// Why there is nothing to compare.
#[derive(Debug)]
pub(crate) enum Refusal {
    BadArgument(fpentropy::Error),
    NoResult(fpentropy::Error),
    NoReference(String),
}

impl From<fpentropy::Error> for Refusal {
    fn from(error: fpentropy::Error) -> Self {
        match error.kind() {
            ErrorKind::Inaccurate => Self::NoResult(error),
            _ => Self::BadArgument(error),
        }
    }
}

impl Refusal {
    /// Never 1, which says that the two values differ.
    pub(crate) fn exit_code(&self) -> u8 {
        match self {
            Self::BadArgument(_) => 2,
            Self::NoResult(_) | Self::NoReference(_) => 3,
        }
    }
}

pub(crate) fn judge(distribution: &str, format: &str) -> Result<Verdict, Refusal> {
    let spec: DistributionSpec = distribution.parse()?;
    let quantizer = parse_format(format).map_err(|error| match parse_scheme(format) {
        Ok(scheme) => Refusal::NoReference(format!(
            "{scheme} is a scaled scheme, and it takes plain formats; try {}",
            scheme.element()
        )),
        Err(_) => error.into(),
    })?;
    // Only names and listed levels pass from fpentropy to the reference.
    let (distribution, format) = (spec.to_string(), quantizer.to_string());
    let listed = || (0..).map_while(|index| quantizer.level(index)).collect();
    let reference = case::entropy(&distribution, &format, listed)
        .map_err(|error| Refusal::NoReference(error.to_string()))?;
    let ours = spec.entropy(&quantizer, &())?;
    let Some((exact, error_estimate)) = ours.exact.zip(ours.error_estimate) else {
        return Err(Refusal::NoReference("it checks only exact entropies".into()));
    };
    if reference.truncation_error > MAX_REFERENCE_SHARE * error_estimate {
        return Err(Refusal::NoReference(format!(
            "the bins are too many to list, and the density changes so fast across them that its \
             expansion is good only to {:.0e} bit",
            reference.truncation_error
        )));
    }
    Ok(Verdict::new(distribution, format, [exact, error_estimate], &reference.bits))
}

impl Verdict {
    fn new(
        distribution: String,
        format: String,
        [exact, error_estimate]: [f64; 2],
        reference: &Real,
    ) -> Self {
        let difference = real(exact - reference).to_f64();
        let reference = with_sixteen_decimals(reference);
        let passed = difference.abs() <= error_estimate;
        Self { distribution, format, exact, reference, difference, error_estimate, passed }
    }
}

/// An expansion's quadrature vouches for about that many. MPFR prints only significant digits, so the
/// decimals are taken in two halves that each fit a float64.
fn with_sixteen_decimals(entropy: &Real) -> String {
    let units = (real(entropy * 1e16f64).abs()).round();
    let [whole, upper, lower] =
        [1e16, 1e8, 1.0f64].map(|unit| (real(&units / unit).floor() % 1e8f64).to_f64());
    format!("{whole}.{upper:08}{lower:08}")
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Entropy of {} in {}, in bits\n", self.distribution, self.format)?;
        writeln!(f, "fpentropy       {:.16}", self.exact)?;
        writeln!(f, "MPFR            {}", self.reference)?;
        writeln!(f, "difference      {:.1e}", self.difference)?;
        writeln!(f, "error_estimate  {:.1e}\n", self.error_estimate)?;
        f.write_str(match self.passed {
            true => "ok: the difference is within error_estimate",
            false => "FAIL: the difference is more than error_estimate",
        })
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadArgument(error) => write!(f, "error: {error}"),
            Self::NoResult(error) => write!(f, "not checked: fpentropy has no result: {error}"),
            Self::NoReference(why) => {
                write!(f, "not checked: the reference cannot do this case: {why}")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fpentropy::fpformat::Format;

    use super::*;

    fn assert_passes(distribution: &str, format: &str) {
        let verdict = judge(distribution, format).unwrap();
        assert!(verdict.passed, "{verdict}");
    }

    #[test]
    fn every_named_format_has_a_reference_at_both_ends_of_its_range() {
        for format in Format::standard() {
            let [low, high] = [format.smallest_positive() * 8.0, format.largest() / 8.0];
            let ends = format!("0.5*uniform:a=-{low:e},b={low:e}+0.5*pareto:alpha=2,xm={high:e}");
            assert_passes(&ends, &format.to_string());
        }
    }

    #[test]
    fn edits_mixtures_and_other_formats_agree() {
        let edited = "0.3*beta:alpha=2,beta=3,scale=4,shift=-1,max=2+0.7*laplace:min=-3,clip_max=1";
        let formats = ["ideal:E=0,p=4", "ieee:E=3,p=4,bias=5", "finite:E=2,p=3", "int3", "nf4"];
        for format in formats.into_iter().chain(["grid:min=-1,max=2,count=8", "levels:1", "f64"]) {
            assert_passes(edited, format);
        }
    }

    #[test]
    fn ties_go_the_way_of_each_format() {
        let formats = ["fp4", "e4m3fnuz", "ideal:E=2,p=2", "int4", "uint2", "levels:-3,-2,0,2,3"];
        for format in formats.into_iter().chain(["grid:min=0,max=5,count=4"]) {
            for at in [-2.5, -1.75, -0.0, 0.25, 1.5, 2.5, 1e9] {
                assert_passes(&format!("0.5*point:at={at}+0.5*normal:mu=0.3"), format);
            }
        }
    }

    #[test]
    fn a_difference_past_the_estimate_fails() {
        let passes = |exact| Verdict::new("".into(), "".into(), [exact, 1e-13], &real(1)).passed;
        assert_eq!([1.0 - 2e-13, 1.0 + 5e-14, 1.0 + 2e-13].map(passes), [false, true, false]);
    }

    #[test]
    fn what_cannot_be_checked_is_told_from_a_bad_argument() {
        let cases = [
            ("mvnormal:d=2,rho=0.5", "fp4", 3),
            ("normal", "mxfp4", 3),
            ("normal:min=40", "bf16", 3),
            ("gamma:shape=1e20", "f32", 3),
            ("nromal", "bf16", 2),
            ("normal", "bf17", 2),
        ];
        for (distribution, format, code) in cases {
            assert_eq!(
                judge(distribution, format).unwrap_err().exit_code(),
                code,
                "{distribution}"
            );
        }
    }
}
