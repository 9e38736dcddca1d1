//! A comparison on data that is not clean weights: what it casts, and what it warns of.

use fpentropy::empirical::{Source, Values};
use fpentropy::{Comparison, Error, Reason, Scan, WeightsReport, parse_scheme};

const ROWS: usize = 96;
const COLUMNS: usize = 128;
const SHAPE: [u64; 2] = [ROWS as u64, COLUMNS as u64];

/// Values that spread evenly from −1 to 1, in no order.
fn noise() -> Vec<f32> {
    let golden = (5f64.sqrt() - 1.0) / 2.0;
    (0..ROWS * COLUMNS).map(|k| (2.0 * ((k * k) as f64 * golden).fract() - 1.0) as f32).collect()
}

/// The noise with every `step`th value changed.
fn noise_with(step: usize, change: impl Fn(f32) -> f32) -> Vec<f32> {
    let mut values = noise();
    values.iter_mut().step_by(step).for_each(|value| *value = change(*value));
    values
}

fn comparison(spec: &str) -> Comparison {
    Comparison::new(vec![parse_scheme(spec).unwrap()]).unwrap()
}

fn run(
    comparison: &Comparison,
    scan: &Scan,
    tensors: &[(&str, &[f32], &[u64])],
) -> Result<WeightsReport, Error> {
    let values: Vec<Values> = tensors
        .iter()
        .map(|(_, values, shape)| Values::of_f32(values).with_shape(shape).unwrap())
        .collect();
    let named: Vec<(&str, &dyn Source)> =
        tensors.iter().zip(&values).map(|(tensor, values)| (tensor.0, values as _)).collect();
    comparison.of_tensors(&named, &[], scan, &())
}

fn of_matrix(spec: &str, scan: &Scan, values: &[f32]) -> WeightsReport {
    run(&comparison(spec), scan, &[("x", values, &SHAPE)]).unwrap()
}

#[test]
fn each_misleading_figure_has_one_note_with_its_remedy() {
    let cases = [
        ("int8", noise_with(1, |x| x / 50.0), "int8@"),
        ("mxfp8", noise_with(1, |x| 288.0 + x), "+min"),
        ("nvfp4", noise_with(2000, |x| 4000.0 + 100.0 * x), "outlier"),
        ("int8@tensor", noise_with(7, |_| -9999.0), "--fill -9999"),
        ("int8@tensor", noise_with(7, |_| 9.96921e36), "--fill 9.96921e36"),
    ];
    for (spec, values, remedy) in cases {
        let notes = of_matrix(spec, &Scan::new(), &values).notes;
        assert!(
            matches!(&notes[..], [note] if note.contains("\"x\"") && note.contains(remedy)),
            "{notes:?}"
        );
    }
}

#[test]
fn plain_weights_and_a_small_odd_tensor_have_no_note() {
    let (weights, odd) = (noise(), noise_with(1, |x| 5.0 + x));
    let tensors: [(&str, &[f32], &[u64]); 2] =
        [("w", &weights, &SHAPE), ("odd", &odd[..64], &[2, 32])];
    let report = run(&Comparison::usual(), &Scan::new(), &tensors).unwrap();
    assert_eq!((report.cast_tensors, report.notes), (2, vec![]));
}

#[test]
fn a_fill_value_counts_as_nan() {
    let filled = of_matrix("int8@tensor", &Scan::new().fill(1e20), &noise_with(7, |_| 1e20));
    assert_eq!(filled, of_matrix("int8@tensor", &Scan::new(), &noise_with(7, |_| f32::NAN)));
    let idle = of_matrix("int8@tensor", &Scan::new().fill(-9999.0), &noise());
    assert!(idle.notes[0].contains("no value equals"), "{:?}", idle.notes);
}

#[test]
fn a_transposed_cast_is_that_of_the_swapped_matrices() {
    let values = noise();
    let (rows, scan) = (ROWS / 2, Scan::new().transpose("x").unwrap());
    let at = |k: usize| (k / (rows * COLUMNS), k % rows, k / rows % COLUMNS);
    let swapped: Vec<f32> = (0..values.len())
        .map(at)
        .map(|(matrix, row, column)| values[(matrix * rows + row) * COLUMNS + column])
        .collect();
    for spec in ["q4_0", "nvfp4", "int4@row", "mlx4", "q4_k"] {
        let error = |scan: &Scan, values: &[f32], shape: [usize; 3]| {
            let report =
                run(&comparison(spec), scan, &[("x", values, &shape.map(|length| length as u64))])
                    .unwrap();
            (report.records[0].bits, report.records[0].entropy, report.records[0].max_error)
        };
        let expected = error(&Scan::new(), &swapped, [2, COLUMNS, rows]);
        assert_eq!(error(&scan, &values, [2, rows, COLUMNS]), expected, "{spec}");
        assert_ne!(error(&Scan::new(), &values, [2, rows, COLUMNS]), expected, "{spec}");
    }
}

#[test]
fn what_is_kept_and_an_optimizers_state_count_in_the_sizes() {
    let values = noise();
    let tensors =
        ["embed", "w", "optimizer.state.0.exp_avg"].map(|name| (name, &values[..], &SHAPE[..]));
    let report = run(&comparison("q4_0").keep("emb*").unwrap(), &Scan::new(), &tensors).unwrap();
    assert_eq!((report.cast_tensors, report.kept_tensors), (1, 2));
    assert_eq!(report.records[0].packed_bytes, values.len() as f64 * (4.5 + 32.0 + 32.0) / 8.0);
    assert!(report.notes[0].contains("optimizer"), "{:?}", report.notes);

    let keeping =
        |glob| run(&comparison("q4_0").keep(glob).unwrap(), &Scan::new(), &tensors).unwrap_err();
    assert_eq!(keeping("*").reason(), Some(Reason::NothingToCast));
    assert!(keeping("head").to_string().contains("\"head\""));
}

#[test]
fn errors_are_in_the_datas_units_at_each_precision() {
    let values = noise_with(1, |x| 300.0 + 20.0 * x);
    let (first, second) = values.split_at(1000);
    let vectors: [(&str, &[f32], &[u64]); 2] =
        [("a", first, &[1000]), ("b", second, &[second.len() as u64])];
    let report =
        run(&Comparison::varying(&["ieee:E=8"], "p=6..12").unwrap(), &Scan::new(), &vectors)
            .unwrap();
    assert_eq!(report.records.len(), 7);
    for (record, precision) in report.records.iter().zip(6..) {
        // All the values lie between 256 and 512.
        let step = 2f64.powi(9 - precision);
        let errors = values
            .iter()
            .map(|&x| f64::from(x))
            .map(|x| ((x / step).round_ties_even() * step - x).abs());
        let rmse =
            (errors.clone().map(|error| error * error).sum::<f64>() / values.len() as f64).sqrt();
        assert_eq!(
            (record.value, record.max_error),
            (Some(precision.into()), errors.reduce(f64::max))
        );
        // The two sums add the same squares in different orders.
        assert!((record.rmse.unwrap() / rmse - 1.0).abs() < 1e-12);
    }
}
