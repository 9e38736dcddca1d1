//! The definition of a scheme, one value at a time and with no regard for speed.

use std::collections::BTreeMap;

use fp_empirical::Counts;
use fp_schemes::{Rule, Scale, Scheme, Shape};
use fpformat::{Format, Overflow, Rounding};

fn store(format: Format, x: f64) -> f64 {
    format.round(x, Rounding::Nearest, Overflow::Saturate).unwrap()
}

fn store_scale(format: Format, x: f64) -> f64 {
    store(format, x.abs().max(format.smallest_positive())) * if x < 0.0 { -1.0 } else { 1.0 }
}

/// What one group stores.
#[derive(Clone, Copy)]
enum Stored {
    Scale(f64),
    Offset(f64, f64),
    ZeroPoint(f64, f64),
}

struct Plain<'a> {
    scheme: &'a Scheme,
    scale: Scale,
    /// The lowest level and the highest.
    levels: [f64; 2],
    tensor_absmax: f64,
}

impl Plain<'_> {
    /// The level of `x`, and its dequantized value.
    fn cast(&self, x: f64, stored: Stored) -> (f64, f64) {
        let nearest = |x: f64| self.scheme.element().round(x).unwrap_or(f64::NAN);
        let lowest = self.levels[0];
        match stored {
            Stored::Scale(s) => (nearest(x / s), nearest(x / s) * s),
            Stored::Offset(s, b) => {
                let level = nearest((x - b) / s + lowest);
                (level, (level - lowest) * s + b)
            }
            Stored::ZeroPoint(s, z) => {
                let level = nearest((x / s).round_ties_even() + z);
                (level, (level - z) * s)
            }
        }
    }

    fn scale_to(&self, absmax: f64, target: f64, least_target: f64) -> f64 {
        let power = |exponent: f64| exponent.clamp(-127.0, 127.0).exp2();
        match self.scale {
            Scale::Float(format) => store_scale(format, absmax / target),
            Scale::TwoLevel(format) => {
                let outer = store_scale(
                    Format::FLOAT32,
                    self.tensor_absmax / least_target / format.largest(),
                );
                store_scale(format, absmax / target / outer) * outer
            }
            Scale::Mx => power(absmax.log2().floor() - target.log2().floor()),
            Scale::MxUp => power((absmax / target).log2().ceil()),
            Scale::MxEven => {
                let precision = self.scheme.element().format().unwrap().precision();
                let step = (absmax.log2().floor() + 1.0 - f64::from(precision)).exp2();
                let rounded =
                    if absmax == 0.0 { 0.0 } else { (absmax / step + 0.5).floor() * step };
                power(rounded.log2().floor() - target.log2().floor())
            }
            other => unreachable!("{other}"),
        }
    }

    /// From the finite values of a group.
    fn stored(&self, values: &[f64]) -> Stored {
        let min = values.iter().copied().reduce(f64::min).unwrap_or(0.0);
        let max = values.iter().copied().reduce(f64::max).unwrap_or(0.0);
        let (extreme, [lowest, highest]) = (if -min > max { min } else { max }, self.levels);
        let format = if let Scale::Float(format) = self.scale { format } else { Format::FLOAT64 };
        match self.scheme.rule().unwrap() {
            Rule::Absmax => {
                let top = self.scheme.top_level();
                Stored::Scale(self.scale_to(extreme.abs(), top, top))
            }
            Rule::To(targets) => {
                let least = targets.iter().copied().fold(f64::INFINITY, f64::min);
                let error = |&stored: &Stored| {
                    values.iter().map(|&x| (x - self.cast(x, stored).1).powi(2)).sum::<f64>()
                };
                let trials = targets
                    .iter()
                    .map(|&target| Stored::Scale(self.scale_to(extreme.abs(), target, least)));
                trials.min_by(|a, b| error(a).total_cmp(&error(b))).unwrap()
            }
            Rule::Signed => Stored::Scale(store_scale(
                format,
                extreme / if -lowest > highest { lowest } else { highest },
            )),
            Rule::Min => Stored::Offset(
                store_scale(format, (max - min) / (highest - lowest)),
                store(format, min),
            ),
            Rule::Edge => {
                let step = ((max - min) / (highest - lowest)).max(1e-7);
                let step = if extreme < 0.0 { step } else { -step };
                match (extreme / step).round_ties_even() {
                    0.0 => Stored::Offset(store_scale(format, step), store(format, 0.0)),
                    k => Stored::Offset(store_scale(format, extreme / k), store(format, extreme)),
                }
            }
            Rule::Zero => {
                let scale = store_scale(format, (max.max(0.0) - min.min(0.0)) / (highest - lowest));
                Stored::ZeroPoint(
                    scale,
                    self.scheme.element().round(lowest - min.min(0.0) / scale).unwrap(),
                )
            }
            other => unreachable!("{other}"),
        }
    }
}

/// The entropy, the rate of the scales, the root mean square error and the number flushed.
pub(crate) fn figures(values: &[f64], shape: Shape, scheme: &Scheme) -> [f64; 4] {
    let ((group, scale), element) = (scheme.grouping().unwrap(), scheme.element());
    let sides = group.within(shape);
    let group_of =
        |i: u64| (i / shape.columns() / sides.rows(), i % shape.columns() / sides.columns());
    let mut members = BTreeMap::<_, Vec<f64>>::new();
    for (i, &x) in (0..).zip(values) {
        members.entry(group_of(i)).or_default().extend(x.is_finite().then_some(x));
    }
    let plain = Plain {
        scheme,
        scale,
        levels: [0, element.level_count() - 1].map(|index| element.level(index).unwrap()),
        tensor_absmax: members.values().flatten().fold(0.0, |absmax: f64, x| absmax.max(x.abs())),
    };
    let stored: BTreeMap<_, Stored> =
        members.iter().map(|(&group, values)| (group, plain.stored(values))).collect();

    let (mut codes, mut noise, mut finite, mut flushed) = (Vec::new(), 0.0, 0.0, 0.0);
    for (i, &x) in (0..).zip(values) {
        let (level, dequantized) = plain.cast(x, stored[&group_of(i)]);
        // An element may have a code for each sign of NaN, and arithmetic leaves that sign open.
        codes.push(if level.is_nan() { u64::MAX } else { level.to_bits() });
        if x.is_finite() {
            (noise, finite) = (noise + (x - dequantized).powi(2), finite + 1.0);
            flushed += f64::from(x != 0.0 && dequantized == 0.0);
        }
    }

    let mut lists = [(scale.bits(), Vec::new()), (0, Vec::new())];
    for stored in stored.values() {
        let (own_scale, shift) = match *stored {
            Stored::Scale(s) => (s, None),
            Stored::Offset(s, b) => (s, Some((scale.bits(), b))),
            Stored::ZeroPoint(s, z) => (s, Some((element.bits(), z))),
        };
        lists[0].1.push(own_scale.to_bits());
        if let Some((bits, shift)) = shift {
            lists[1].0 = bits;
            lists[1].1.push(shift.to_bits());
        }
    }
    let entropy = |codes: Vec<u64>| codes.into_iter().collect::<Counts>().entropy();
    let of_group: f64 = lists
        .map(|(bits, codes)| if bits <= 16 { entropy(codes) } else { bits.into() })
        .iter()
        .sum();
    let scale_bits = of_group * stored.len() as f64 + f64::from(scheme.outer_scale_bits());
    [entropy(codes), scale_bits / values.len() as f64, (noise / finite).sqrt(), flushed]
}
