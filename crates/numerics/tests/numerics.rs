//! Each tool against a result that is known in closed form.

use std::f64::consts::{EULER_GAMMA, LN_2, PI, SQRT_2};

use fp_numerics::gauss::{MAX_ORDER, integral_rule, sum_rule};
use fp_numerics::quadrature::{Tolerance, integrate};
use fp_numerics::search::{find_root, first_index, maximize};
use fp_numerics::special::{digamma_gap, ln_gamma_peak, log_shortfall, stirling_error};
use fp_numerics::{Double, Point, Wide, shortest};

#[test]
fn sum_rules_are_exact_to_twice_their_order() {
    for (log_count, order) in [(3, 4), (5, 16), (10, 11), (16, 7)] {
        let count = (1 << log_count) - 1;
        let power = |x: f64| (0.7 + x).powi(2 * order as i32 - 1);
        let points = (0..count).map(|i| f64::from(i - count / 2) / f64::from(count));
        let mean = points.map(power).sum::<f64>() / f64::from(count);
        let rule: f64 = sum_rule(log_count, order).iter().map(|&(x, w)| w * power(x)).sum();
        assert!((rule / mean - 1.0).abs() < 2e-14, "{log_count} {order}");
    }
}

#[test]
fn an_order_out_of_range_gives_the_nearest_rule() {
    assert_eq!(integral_rule(0), [(0.0, 1.0)]);
    assert_eq!(integral_rule(1000).len(), MAX_ORDER);
    assert_eq!(sum_rule(0, 5), [(0.0, 1.0)]);
    // Three points are their own rule.
    for (&(node, weight), point) in sum_rule(2, 16).iter().zip([-1.0, 0.0, 1.0]) {
        assert!((3.0 * node - point).abs() < 1e-15 && (3.0 * weight - 1.0).abs() < 1e-15);
    }
}

#[test]
fn quadrature_closes_in_on_a_peak_and_gives_up_on_a_pole() {
    let tolerance = Tolerance::relative(1e-12);
    let terms = |x: f64| [1e-3 / (1e-6 + (x - 0.3).powi(2)), (x - 1.0).abs()];
    let [peak, kink] = integrate(terms, &[0.0, 1.0, 2.0], tolerance).unwrap();
    assert!((peak - 1700f64.atan() - 300f64.atan()).abs() < 1e-11 && (kink - 1.0).abs() < 1e-14);
    assert_eq!(integrate(|x| [x.recip()], &[0.0, 1.0], tolerance), None);
}

#[test]
fn an_absolute_tolerance_lets_noise_pass() {
    let noise = |x: f64| [1e-9 * (1e9 * x).sin()];
    assert_eq!(integrate(noise, &[0.0, 1.0], Tolerance::relative(1e-6)), None);
    assert!(integrate(noise, &[0.0, 1.0], Tolerance::relative(1e-6).plus(1e-8)).is_some());
}

/// Golden sections would need 37 steps and bisection 48.
#[test]
fn searches_interpolate_where_the_function_is_smooth() {
    let mut steps = 0;
    let mut counted = |y: f64| {
        steps += 1;
        y
    };
    let (peak, height) = maximize(|x| counted(x * (-x).exp()), [0.0, 5.0], (0.0, 0.0), 1e-7);
    assert!((peak - 1.0).abs() < 2e-7 && (height - (-1f64).exp()).abs() < 1e-14);
    let root = find_root(|x| counted(x * x - 2.0), [(0.0, -2.0), (3.0, 7.0)], 1e-14, 0.0);
    assert!((root - SQRT_2).abs() < 1e-14);
    assert!(steps <= 30, "{steps}");
}

#[test]
fn searches_survive_jumps_and_infinities() {
    let cliff = |x: f64| if x < 0.7 { x } else { f64::NEG_INFINITY };
    assert!((maximize(cliff, [0.0, 1.0], (0.1, 0.1), 1e-9).0 - 0.7).abs() < 4e-9);
    let ends = [(0.0, f64::NEG_INFINITY), (4.0, 4f64.ln())];
    assert!((find_root(f64::ln, ends, 1e-14, 0.0) - 1.0).abs() < 1e-14);
    assert_eq!([0, 7, 99].map(|first| first_index(10, |i| i >= first)), [0, 7, 10]);
}

#[test]
fn remainders_hold_on_both_sides_of_their_series() {
    // Γ(n + 1) = n!, and ψ(n) is a harmonic number less γ.
    for n in [1, 7, 8, 20] {
        let x = f64::from(n);
        let ln_gamma: f64 = (1..n).map(|k| f64::from(k).ln()).sum();
        let digamma = (1..n).map(|k| f64::from(k).recip()).sum::<f64>() - EULER_GAMMA;
        let stirling = (x - 0.5) * x.ln() - x + 0.5 * (2.0 * PI).ln();
        assert!((stirling_error(x) - (ln_gamma - stirling)).abs() < 3e-14, "{n}");
        assert!((ln_gamma_peak(x) - (x * x.ln() - x - ln_gamma)).abs() < 3e-14, "{n}");
        assert!((digamma_gap(x) - (x.ln() - digamma)).abs() < 2e-15, "{n}");
    }
    assert!((log_shortfall(1e-20) / 5e-41 - 1.0).abs() < 1e-15);
    assert!((log_shortfall(-0.25) - (-0.25 - 0.75f64.ln())).abs() < 1e-16);
}

#[test]
fn double_length_numbers_keep_a_hundred_bits() {
    assert!((Double::SQRT_2 * Double::SQRT_2 - Double::from(2.0)).high().abs() < 1e-31);
    let third = Double::from(1.0) / Double::from(3.0);
    assert!((third + third + third - Double::from(1.0)).high().abs() < 1e-31);
    assert_eq!(Double::from((1i64 << 60) + 1).low(), 1.0);
    let [(up, raised), (down, lowered)] = [5000.3, -5000.3].map(Double::exp);
    assert_eq!([raised, lowered], [7214, -7214]);
    assert!((up * down - Double::from(1.0)).high().abs() < 1e-30);
}

#[test]
fn wide_numbers_pass_the_range_of_float64() {
    let huge = Wide::from(1e300) * 1e300;
    assert_eq!((huge.to_f64(), huge.exponent()), (f64::INFINITY, 1993));
    assert!(((huge / Wide::from(1e300)).to_f64() / 1e300 - 1.0).abs() < 1e-15);
    assert!((Wide::new(1.0, -9000).ln() + 9000.0 * LN_2).abs() < 1e-12);
    assert!((Wide::exp(-9000.0).ln() + 9000.0).abs() < 1e-11);
    assert!(huge + Wide::from(1.0) == huge && -huge < Wide::ZERO);
}

#[test]
fn a_place_stays_on_its_side_of_the_anchor() {
    let one = Point::from(1.0);
    let [below, above] = [-1.0, 1.0].map(|side| one.beside(side.into()));
    assert!(below < one && one < above && above.to_f64() == 1.0);
    assert_eq!([below, above].map(Point::to_f64_off_anchor), [1f64.next_down(), 1f64.next_up()]);
    assert!((one.over(3.0).times(3.0) - one).to_f64().abs() < 1e-31);
    let moved = (one + Wide::from(2.0)).rebased() + Wide::new(1.0, -80);
    assert_eq!((moved - Point::from(3.0)).exponent(), -80);
}

#[test]
fn the_shortest_text_reads_back() {
    assert_eq!([3.0, 0.02, 1e-40, -0.5].map(shortest), ["3", "0.02", "1e-40", "-0.5"]);
}
