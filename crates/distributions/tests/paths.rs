//! Two types that version 0.1.0 defined here are now those of the numerics crate. A check of
//! semantic versions cannot follow that, so this test does.

use fp_distributions::{Point, Wide};

#[test]
fn wide_and_point_keep_their_paths_and_their_methods() {
    let (three, half) = (Wide::new(0.75, 2), Wide::from(1.0).times_power_of_two(-1));
    let result = ((three + half - Wide::ZERO) * -three / half * 2.0).abs();
    assert_eq!((result.to_f64(), result.exponent()), (42.0, 5));
    assert!(result.is_finite() && result.is_positive() && half < three);
    assert_eq!(Wide::exp(0.0).ln(), 0.0);

    let place = -(Point::from(1.0) + half);
    assert_eq!((place.to_f64(), place.to_wide()), (-1.5, -three * half));
    assert_eq!(Point::from(three) - Point::ZERO, three);
    assert!(place.is_finite() && place < Point::ZERO);
}
