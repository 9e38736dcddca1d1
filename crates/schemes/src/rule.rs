//! How a group's scale is chosen, and whether an offset or a zero point goes with it.

use std::fmt;

use fp_numerics::shortest;
use fpformat::Format;
use quantize::Quantizer;

use crate::scale::ScaleRounding;
use crate::scheme::{level_range, top_level};
use crate::search::Search;
use crate::{Error, Group, Scale};

/// Each target costs a trial of every group, so a rule has at most this many.
const MAX_TARGETS: usize = 16;

/// A target may be this many times larger or smaller than the top level. Beyond that, nearly every
/// value would be clipped or flushed.
const MAX_TARGET_RATIO: f64 = 1e6;

/// How a group's scale s is chosen. Its [`Scale`] says how s is stored.
///
/// Below, a is the group's absmax, e its element of greatest magnitude with the sign (the positive
/// one in a tie), and the levels run from L to T. Codes are always chosen with what is stored.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Rule {
    /// s = a/T.
    #[default]
    Absmax,
    /// s = a/t, for the one among these targets t that gives the group the least squared error. A
    /// tie goes to the first.
    To(Vec<f64>),
    /// s = e/M, where M is the level of greatest magnitude, so s may be negative. As in ggml's Q4_0.
    Signed,
    /// s = (max − min)/(T − L), and min is stored as an offset. As in ggml's Q4_1.
    #[doc(alias = "affine")]
    Min,
    /// As [`Self::Min`], but e is the offset, and s is adjusted so that zero is a level. As in MLX.
    Edge,
    /// As [`Self::Min`] over a range that holds zero, with an integer zero point for the offset.
    #[doc(alias = "asymmetric", alias = "zero_point")]
    Zero,
    /// The search of one of llama.cpp's K and IQ4 types. Only their named schemes have it.
    Search(&'static Search),
}

/// A rule that has been checked against its elements and its scale, with all that it needs of them.
/// The codec and the theory both work from this, and neither has a wildcard arm for it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Choice {
    /// The scale is a function of the absmax.
    Absmax(ScaleRounding),
    /// The same for each of several targets, and the least squared error decides.
    LeastError(Vec<ScaleRounding>),
    /// The scale is the extreme element over `level`, rounded to `format`.
    Signed {
        format: Format,
        level: f64,
    },
    /// The scale and the offset or zero point come from the minimum and the maximum.
    Range {
        format: Format,
        anchor: Anchor,
    },
    Search(&'static Search),
}

/// What ties the levels to a group's range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Anchor {
    /// The lowest level stands for the minimum.
    Min,
    /// The lowest level stands for the extreme element.
    Edge,
    /// A level that is stored stands for zero.
    ZeroPoint,
}

/// A rule whose scale depends on a group's extreme element alone, so that its figures are exact.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ExactRule {
    /// From the absmax to the magnitude of the scale.
    pub(crate) rounding: ScaleRounding,
    /// M, if the scale has the sign of e/M.
    pub(crate) signed_level: Option<f64>,
}

impl ExactRule {
    pub(crate) fn new(choice: &Choice) -> Option<Self> {
        match *choice {
            Choice::Absmax(rounding) => Some(Self { rounding, signed_level: None }),
            Choice::Signed { format, level } => Some(Self {
                rounding: ScaleRounding::Float { format, target: level.abs() },
                signed_level: Some(level),
            }),
            Choice::LeastError(_) | Choice::Range { .. } | Choice::Search(_) => None,
        }
    }
}

impl Rule {
    /// What this rule does with `element` in each `group` under `scale`.
    ///
    /// # Errors
    /// If they have no meaning together.
    pub(crate) fn choice(
        &self,
        element: &Quantizer,
        group: Group,
        scale: Scale,
    ) -> Result<Choice, Error> {
        let [lowest, highest] = level_range(element);
        let refuse = |reason: String| Error::Conflict { rule: self.clone(), reason };
        let float_format = || {
            scale.plain_format().ok_or_else(|| {
                refuse(format!(
                    "needs a plain float scale, which {scale} is not; use one such as f16"
                ))
            })
        };
        let range = |anchor: Anchor| {
            if !(highest - lowest).is_normal() {
                return Err(refuse(format!(
                    "spreads a group's range over the levels, and those of {element:.60} span \
                     {:e}; use elements such as uint4",
                    highest - lowest
                )));
            }
            Ok(Choice::Range { format: float_format()?, anchor })
        };
        match self {
            Self::Absmax => Ok(Choice::Absmax(scale.rounding(element, top_level(element))?)),
            Self::To(targets) => {
                check_targets(targets, top_level(element)).map_err(refuse)?;
                let roundings = targets.iter().map(|&target| scale.rounding(element, target));
                let roundings: Vec<_> = roundings.collect::<Result<_, _>>()?;
                Ok(match roundings[..] {
                    [only] => Choice::Absmax(only),
                    _ => Choice::LeastError(roundings),
                })
            }
            Self::Signed => {
                let level = if -lowest > highest { lowest } else { highest };
                Ok(Choice::Signed { format: float_format()?, level })
            }
            Self::Min => range(Anchor::Min),
            Self::Edge => range(Anchor::Edge),
            Self::Zero if element.is_integer() => range(Anchor::ZeroPoint),
            Self::Zero => Err(refuse(format!(
                "stores an integer zero point, so it needs integer elements, which {element:.60} \
                 are not; use ones such as uint4, or the rule +min"
            ))),
            Self::Search(search) if search.suits(element, group, scale) => {
                Ok(Choice::Search(search))
            }
            Self::Search(_) => Err(refuse(
                "belongs to the elements, group and scale of one named scheme; use that name"
                    .into(),
            )),
        }
    }

    /// How the rule chooses a scale that is stored as `scale`, for people.
    pub(crate) fn in_words(&self, scale: Scale) -> String {
        let range = || scale.in_words("(max − min)/(T − L)", "T");
        match self {
            Self::Absmax => scale.in_words("a/T", "T"),
            Self::To(targets) => {
                let formula = |&target: &f64| {
                    let target = shortest(target).to_string();
                    scale.in_words(&format!("a/{target}"), &target)
                };
                let formulas: Vec<String> = targets.iter().map(formula).collect();
                let choice = if formulas.len() > 1 { "; whichever errs least" } else { "" };
                formulas.join("; or ") + choice
            }
            Self::Signed => {
                let stored = scale.in_words("e/M", "M");
                format!(
                    "{stored}; e is the element and M the level of greatest magnitude, with their signs"
                )
            }
            Self::Min => format!("{}, with min as the offset; L is the lowest level", range()),
            Self::Edge => format!(
                "about {}, so that zero is a level, with the element of greatest magnitude as the \
                 offset; L is the lowest level",
                range()
            ),
            Self::Zero => format!(
                "{}, over a range that holds zero, with an integer zero point; L is the lowest level",
                range()
            ),
            Self::Search(search) => scale.in_words(&search.in_words(), "T"),
        }
    }
}

fn check_targets(targets: &[f64], top: f64) -> Result<(), String> {
    if !(1..=MAX_TARGETS).contains(&targets.len()) {
        return Err(format!("has {} targets; give 1 to {MAX_TARGETS}", targets.len()));
    }
    let is_near_top =
        |target: f64| (MAX_TARGET_RATIO.recip()..=MAX_TARGET_RATIO).contains(&(target / top));
    match targets.iter().find(|&&target| !is_near_top(target)) {
        None => Ok(()),
        Some(&target) => Err(format!(
            "scales the absmax to {}; give a positive target within a factor of a million of the top level, {}",
            shortest(target),
            shortest(top)
        )),
    }
}

/// What follows the scale in a scheme's definition, such as `+to=6,4`. It is empty for the default.
impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absmax => f.pad(""),
            Self::To(targets) => {
                let targets: Vec<String> =
                    targets.iter().map(|&t| shortest(t).to_string()).collect();
                f.pad(&format!("+to={}", targets.join(",")))
            }
            Self::Signed => f.pad("+signed"),
            Self::Min => f.pad("+min"),
            Self::Edge => f.pad("+edge"),
            Self::Zero => f.pad("+zero"),
            Self::Search(_) => f.pad("+search"),
        }
    }
}
