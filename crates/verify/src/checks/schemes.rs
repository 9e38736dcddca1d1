//! The figures of schemes whose groups each have a scale.

use anyhow::{Context, Result};

use super::distortion::{E4M3, FAMILIES, FP4, INT4, ours};
use crate::budget::{SCHEME, SQUARED_ERROR};
use crate::check::{Check, Job};
use crate::reference::law::Family::{self, *};
use crate::reference::law::Law;
use crate::reference::levels::Levels::{Integer, Iq4, Unsigned};
use crate::reference::levels::{BFLOAT16, FLOAT16, Levels, SMALL};
use crate::reference::moments::Rounded;
use crate::reference::scheme::{Scales, at_float32, entropy, listed, unrounded};
use crate::reference::{Real, real, signed};

/// Densities with mass on both sides of zero in a ratio that varies, so that the sign of a group's
/// extreme element depends on its magnitude.
const LOPSIDED: [Family; 5] = [
    // The two jumps share a cell of an e4m3 scale.
    Uniform(-3.05, 2.95),
    // The pole is at a magnitude that the other side also reaches.
    ShiftedGamma(0.5, -0.3),
    // An e4m3 scale saturates in some groups of the first, and underflows in some of the second.
    Laplace(-300.0, 2000.0),
    Laplace(0.002, 0.004),
    Student(3.0, -0.05, 0.1),
];

#[derive(Clone, Copy)]
enum Scale {
    Mx,
    MxUp,
    MxEven,
    Float(Levels),
    /// With p.
    TwoLevel(Levels, u32),
    /// float32, which is taken as unrounded where the scheme has no rule.
    Wide,
}

#[derive(Clone, Copy)]
enum Rule {
    Absmax,
    To(f64),
    Signed,
}

#[derive(Clone, Copy)]
struct Scheme {
    element: Levels,
    size: u32,
    scale: Scale,
    rule: Rule,
}

pub(super) fn jobs() -> Vec<Job> {
    [absmax_jobs(), target_jobs(), signed_jobs()].into_iter().flatten().collect()
}

fn absmax_jobs() -> Vec<Job> {
    let schemes = [
        Scheme::new(FP4, 32, Scale::Mx),
        Scheme::new(Integer(6), 8, Scale::MxUp),
        Scheme::new(INT4, 16, Scale::Float(E4M3)),
        Scheme::new(FP4, 16, Scale::TwoLevel(E4M3, 4)),
        Scheme::new(FP4, 1, Scale::Float(E4M3)),
        Scheme::new(FP4, 32, Scale::MxEven),
        Scheme::new(SMALL[4], 2, Scale::MxEven),
        Scheme::new(Unsigned(3), 8, Scale::Float(E4M3)),
        Scheme::new(Iq4, 32, Scale::Float(E4M3)),
    ];
    let [normal, student, laplace, uniform, _, beta, _] = FAMILIES;
    let mut jobs = each(&FAMILIES, &schemes);
    let float16 = Scheme::new(INT4, 128, Scale::Float(FLOAT16));
    jobs.extend(each(&[normal, laplace, uniform, beta], &[float16]));
    jobs.extend(each(&[normal, student], &[Scheme::new(INT4, 64, Scale::Wide)]));
    jobs
}

/// Targets above and below the top level, in its binade and in others, and on a tie.
fn target_jobs() -> Vec<Job> {
    let schemes = [
        Scheme::new(INT4, 32, Scale::Float(E4M3)).to(7.5),
        Scheme::new(FP4, 16, Scale::TwoLevel(E4M3, 4)).to(4.0),
        Scheme::new(FP4, 32, Scale::Mx).to(3.0),
        Scheme::new(INT4, 8, Scale::MxUp).to(9.3),
        Scheme::new(FP4, 32, Scale::MxEven).to(8.0),
    ];
    let [_, _, _, uniform, ..] = FAMILIES;
    let mut jobs = each(&FAMILIES, &schemes);
    jobs.push(w4a16().job(uniform));
    jobs.push(Scheme::new(INT4, 32, Scale::Wide).to(7.5).job(Laplace(0.0, 2.0)));
    jobs
}

fn signed_jobs() -> Vec<Job> {
    let [normal, student, laplace, uniform, _, _, pareto] = FAMILIES;
    let [jumps, pole, saturating, underflowing, _] = LOPSIDED;
    let families = [normal, laplace, uniform, pareto, jumps, saturating, underflowing];
    let mut jobs = each(&families, &signed_e4m3());
    jobs.extend(each(&[pole, student], &signed_e4m3()[..1]));
    jobs.extend(each(&[laplace, jumps], &[q4_0()]));
    jobs
}

/// M is negative in int4 and iq4, and positive in fp4 and uint3.
fn signed_e4m3() -> [Scheme; 5] {
    [(INT4, 32), (INT4, 1), (Iq4, 2), (FP4, 2), (Unsigned(3), 32)]
        .map(|(element, size)| Scheme::new(element, size, Scale::Float(E4M3)).signed())
}

/// The densities whose distribution functions are slow in MPFR, and more scales that are fine.
pub(super) fn thorough_jobs() -> Vec<Job> {
    let [normal, student, laplace, _, gamma, beta, _] = FAMILIES;
    let [jumps, pole, saturating, _, heavy] = LOPSIDED;
    let mut jobs = each(&[Normal(0.0, 0.02), beta], &[q4_0(), w4a16()]);
    jobs.extend(each(&[gamma, beta, heavy], &signed_e4m3()));
    jobs.extend(each(&[pole, student], &signed_e4m3()[1..]));
    let coarse = [
        Scheme::new(FP4, 32, Scale::Float(E4M3)).signed(),
        Scheme::new(FP4, 1, Scale::Float(E4M3)).signed(),
        Scheme::new(Iq4, 32, Scale::Float(SMALL[1])).signed(),
        Scheme::new(INT4, 2, Scale::Float(FP4)).signed(),
    ];
    jobs.extend(each(&FAMILIES, &coarse));
    jobs.extend(each(&LOPSIDED, &coarse));
    let fine = [
        Scheme::new(Iq4, 32, Scale::Float(BFLOAT16)).signed(),
        Scheme::new(Integer(6), 256, Scale::Float(E4M3)).signed(),
    ];
    jobs.extend(each(&[jumps, saturating], &fine));
    let small_groups = [(FP4, 2), (INT4, 1)]
        .map(|(element, size)| Scheme::new(element, size, Scale::Float(FLOAT16)).signed());
    jobs.extend(each(&[jumps], &small_groups));
    jobs.push(w4a16().job(laplace));
    let wide = Scheme::new(INT4, 32, Scale::Wide);
    jobs.extend([wide.signed().job(normal), wide.to(6.3).job(Laplace(0.0, 2.0))]);
    jobs
}

fn q4_0() -> Scheme {
    Scheme::new(INT4, 32, Scale::Float(FLOAT16)).signed()
}

fn w4a16() -> Scheme {
    Scheme::new(INT4, 128, Scale::Float(FLOAT16)).to(7.5)
}

fn each(families: &[Family], schemes: &[Scheme]) -> Vec<Job> {
    families.iter().flat_map(|&family| schemes.iter().map(move |s| s.job(family))).collect()
}

impl std::fmt::Display for Scheme {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}@{}", self.element, self.size)?;
        match self.scale {
            Scale::Mx => f.write_str("/mx"),
            Scale::MxUp => f.write_str("/mx-up"),
            Scale::MxEven => f.write_str("/mx-even"),
            Scale::Float(format) => write!(f, "/{format}"),
            Scale::TwoLevel(format, _) => write!(f, "/{format}@tensor"),
            Scale::Wide => Ok(()),
        }?;
        match self.rule {
            Rule::Absmax => Ok(()),
            Rule::To(target) => write!(f, "+to={target}"),
            Rule::Signed => f.write_str("+signed"),
        }
    }
}

impl Scheme {
    fn new(element: Levels, size: u32, scale: Scale) -> Self {
        Self { element, size, scale, rule: Rule::Absmax }
    }

    fn to(self, target: f64) -> Self {
        Self { rule: Rule::To(target), ..self }
    }

    fn signed(self) -> Self {
        Self { rule: Rule::Signed, ..self }
    }

    fn job(self, family: Family) -> Job {
        Job::new(format!("scheme {family} in {self}"), move || {
            let ours = ours(family, &self.to_string())?;
            let (rounded, scale_entropy) = self.reference(&Law::new(family))?;
            let outer = match self.scale {
                Scale::TwoLevel(..) => real(32) / (4096 * 4096),
                _ => real(0),
            };
            let scale_rate = scale_entropy / self.size + outer;
            Ok(vec![
                Check::ours("mse", ours.mse, &rounded.error, SQUARED_ERROR),
                Check::ours("entropy", ours.entropy, &entropy(&rounded.masses), SCHEME),
                Check::ours("scale rate", ours.scale_rate, &scale_rate, SCHEME),
            ])
        })
    }

    /// What becomes of an element, and the bits of a group's scale.
    fn reference(self, law: &Law) -> Result<(Rounded, Real)> {
        let levels = self.element.values();
        let target = match self.rule {
            Rule::Absmax => levels[levels.len() - 1].clone(),
            Rule::To(target) => real(target),
            Rule::Signed => signed::extreme_level(&levels).clone().abs(),
        };
        let by_list = |scales: Scales| match self.rule {
            Rule::Signed => signed::listed(law, &levels, self.size, &scales),
            Rule::Absmax | Rule::To(_) => listed(law, &levels, self.size, &scales),
        };
        let nearest = |format: Levels| by_list(Scales::nearest(format, &target));
        match (self.scale, self.rule) {
            (Scale::Mx, _) => by_list(Scales::floor(&target)),
            (Scale::MxUp, _) => by_list(Scales::ceiling(&target)),
            (Scale::MxEven, _) => {
                let (precision, _) = self.element.float().context("mx-even needs a float")?;
                by_list(Scales::even(&target, precision))
            }
            (Scale::Float(format), _) => nearest(format),
            // Nine exponent bits are as good as unbounded here.
            (Scale::TwoLevel(_, precision), _) => nearest(Levels::Ideal(9, precision)),
            (Scale::Wide, Rule::Absmax) => Ok((unrounded(law, &levels, self.size)?, real(32))),
            (Scale::Wide, _) => Ok((at_float32(|format| Ok(nearest(format)?.0))?, real(32))),
        }
    }
}
