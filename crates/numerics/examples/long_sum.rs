//! Adds up a trillion terms of the harmonic series from sixteen of its values.
#![allow(clippy::print_stdout)]

use fp_numerics::gauss::sum_rule;

fn main() {
    // The whole numbers strictly between 2⁴⁰ and 2⁴¹.
    let (count, middle) = (2f64.powi(40) - 1.0, 1.5 * 2f64.powi(40));
    let rule = sum_rule(40, 16);
    let mean: f64 = rule.iter().map(|&(node, weight)| weight / (middle + node * count)).sum();
    println!("the sum of 1/k is {}, and ln 2 is {}", mean * count, std::f64::consts::LN_2);
}
