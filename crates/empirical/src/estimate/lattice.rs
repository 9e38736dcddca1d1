//! Finds that the codes of a binade lie on a lattice that is not binary.

use fpformat::Format;

/// Codes with their counts, in order, shifted so that the sign is the top bit of 64.
type Binade = [(u64, u64)];

/// log₂ of the spacing that the gaps between the codes show, or 0 if they show none. Among freely
/// placed codes, twenty gaps so near the least have a chance below 1e-5.
pub(super) fn from_gaps(binade: &Binade) -> f64 {
    let gaps = binade.windows(2).map(|pair| pair[1].0 - pair[0].0);
    let least = gaps.clone().min().unwrap_or(0);
    let near = gaps.filter(|gap| gap - least < least.div_ceil(2));
    let (count, sum) = near.fold((0u32, 0.0), |(count, sum), gap| (count + 1, sum + gap as f64));
    if count >= 20 { (sum / f64::from(count)).log2() } else { 0.0 }
}

/// The same for values that were once written with few decimals, however far apart they lie.
pub(super) fn from_decimals(binade: &Binade, format: Format) -> f64 {
    let shift = 64 - format.bits();
    let field = format.fields(binade[0].0 >> shift).exponent.max(1) as i32;
    let log_step = f64::from(field - format.bias() + 1 - format.precision() as i32);
    let log_steps_per_place =
        |decimals: i32| -f64::from(decimals) * std::f64::consts::LOG2_10 - log_step;
    let is_written_with = |decimals: &i32| {
        let power = 10f64.powi(*decimals);
        binade.iter().map(|entry| format.decode(entry.0 >> shift)).all(|x| {
            let decimal = (x * power).round() / power;
            x == if shift == 0 { decimal } else { (decimal as f32).into() }
        })
    };
    // Powers of ten up to the 22nd are exact. Ordinary values fail at once at the finest place.
    let places = (1..=22).rev().filter(|&decimals| log_steps_per_place(decimals) >= 1.0);
    let spacing = places.take_while(is_written_with).last().map_or(0.0, log_steps_per_place);
    let is_beyond_chance = spacing * binade.len() as f64 >= 20.0;
    if is_beyond_chance { spacing + f64::from(shift) } else { 0.0 }
}
