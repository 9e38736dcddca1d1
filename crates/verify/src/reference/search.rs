//! Plain searches along a line.

/// Where `holds` ends, between `inside`, where it is true, and `outside`.
pub(super) fn boundary(holds: impl Fn(f64) -> bool, mut inside: f64, mut outside: f64) -> f64 {
    // This leaves 1e-11 of the longest interval searched, five digits below the budget of D.
    const HALVINGS: u32 = 44;
    for _ in 0..HALVINGS {
        let middle = inside.midpoint(outside);
        if holds(middle) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    inside
}

/// The greatest value of `f` from 0 to `end`: the best of a scan, refined by golden sections.
pub(super) fn greatest(f: impl Fn(f64) -> f64, end: f64) -> f64 {
    const SCAN: u32 = 24;
    // The scan is denser near zero, as `end` is far beyond the maximum at a pole.
    let place = |k: u32| end * (f64::from(k.min(SCAN)) / f64::from(SCAN)).powi(2);
    let scanned = (1..=SCAN).map(|k| (k, f(place(k))));
    let (best, mut most) = scanned.fold((1, 0.0), |a, b| if b.1 > a.1 { b } else { a });
    let [mut low, mut high] = [place(best - 1), place(best + 1)];
    let golden = |from: f64, to: f64| from + 0.381_966_011_250_105 * (to - from);
    let mut inner = (golden(low, high), f(golden(low, high)));
    for _ in 0..40 {
        let trial = (golden(high, low), f(golden(high, low)));
        most = most.max(inner.1).max(trial.1);
        if trial.1 > inner.1 {
            (low, inner) = (inner.0, trial);
        } else {
            (high, low) = (low, trial.0);
        }
    }
    most
}
