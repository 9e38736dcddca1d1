//! A tensor in windows, against the same tensor as one slice.

use std::convert::Infallible;

use fp_schemes::codec::{SortedValues, Window, WindowValues, Workspace};
use fp_schemes::{Codec, Scheme, Shape};

/// Rows end in a short group and in a short vector, and one group is all zeros.
#[test]
fn windows_that_all_schemes_share_give_the_codes_and_the_loss_of_a_slice() {
    const COLUMNS: u64 = 301;
    let shape = Shape::new(6, COLUMNS).unwrap();
    let mut values: Vec<f64> = (0..shape.count()).map(|k| (k as f64).sin().powi(3)).collect();
    values[..32].fill(0.0);
    let absmax = values.iter().fold(0.0, |absmax: f64, x| absmax.max(x.abs()));
    let windows = [Window::new(0..2, 0..COLUMNS), Window::new(2..6, 0..COLUMNS)];
    let (upper, lower) = values.split_at(windows[0].count());
    let shared = [WindowValues::new(&windows[0], upper), WindowValues::new(&windows[1], lower)];

    for scheme in Scheme::standard() {
        let codec = Codec::new(scheme.clone()).unwrap();
        let whole = codec.quantize(&values, shape).unwrap();
        let dequantized: Vec<f64> = whole.dequantize();
        let pairs = || values.iter().zip(&dequantized);

        let unused =
            || -> Result<SortedValues, Infallible> { unreachable!("no scale is the best") };
        let Ok(codec) = codec.for_tensor(shape, absmax, unused);
        let mut codes = Vec::new();
        let [first, second] = shared.each_ref().map(|window| {
            codec.measure_window(window, &mut Workspace::default(), |batch| {
                codes.extend(batch.iter().map(|&code| code as u16));
            })
        });

        assert_eq!(codes, whole.codes(), "{scheme}");
        let flushed = pairs().filter(|&(&x, &y)| x != 0.0 && y == 0.0).count();
        assert_eq!(first.flushed + second.flushed, flushed as u64, "{scheme}");
        let max_error = pairs().map(|(x, y)| (x - y).abs()).fold(0.0, f64::max);
        assert_eq!(first.max_error.max(second.max_error), max_error, "{scheme}");
        // The two add up the same 1,806 terms in different orders.
        let squares: f64 = pairs().map(|(x, y)| (x - y).powi(2)).sum();
        assert!((first.squared_error + second.squared_error - squares).abs() < 1e-12 * squares);
    }
}
