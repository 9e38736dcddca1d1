//! Which tensors a diff pairs, what it says of the others, and casts of dequantized weights.

use fpentropy::empirical::{Cast, Source, Values};
use fpentropy::fpformat::{Format, Overflow, Rounding};
use fpentropy::{
    Comparison, DiffReport, Error, Reason, Scan, ScanReport, Side, Weights, parse_scheme,
};
use serde_json::json;
use tempfile::TempDir;

type Named<'a> = &'a [(&'a str, &'a [f32])];

fn diff_with(scan: &Scan, base: Named, other: Named) -> Result<DiffReport, Error> {
    let values = [base, other]
        .map(|side| side.iter().map(|(_, values)| Values::of_f32(values)).collect::<Vec<_>>());
    let [base, other] = [(base, &values[0]), (other, &values[1])].map(|(side, values)| {
        let named: Vec<(&str, &dyn Source)> =
            side.iter().zip(values).map(|((name, _), values)| (*name, values as _)).collect();
        Weights::from_tensors(&named, &[])
    });
    scan.diff(base, other, &())
}

fn diff(base: Named, other: Named) -> Result<DiffReport, Error> {
    diff_with(&Scan::new(), base, other)
}

const ONE: &[f32] = &[1.0, 2.0];

#[test]
fn nothing_is_passed_over_in_silence() {
    let base: Named =
        &[("same", ONE), ("gone", ONE), ("resized", ONE), ("broken", ONE), ("bias", &[0.0, 0.0])];
    let other: Named = &[
        ("same", ONE),
        ("new", ONE),
        ("resized", &[1.0]),
        ("broken", &[1.0, f32::NAN]),
        ("bias", ONE),
    ];
    let report = diff(base, other).unwrap();
    let unmatched: Vec<_> =
        report.unmatched.iter().map(|tensor| (&*tensor.name, tensor.side)).collect();
    assert_eq!(
        unmatched,
        [
            ("gone", Side::Base),
            ("resized", Side::Base),
            ("new", Side::Other),
            ("resized", Side::Other)
        ]
    );
    assert_eq!((report.total.count, report.total.changed), (6, 3));
    insta::assert_snapshot!(report.notes.join("\n"));

    let chosen = diff_with(&Scan::new().tensor("sa*").unwrap(), base, other).unwrap();
    assert_eq!((chosen.tensors.len(), chosen.unmatched.len(), chosen.notes.len()), (1, 0, 0));
    let stored: DiffReport =
        serde_json::from_value(serde_json::to_value(&report).unwrap()).unwrap();
    assert_eq!((stored.unmatched, stored.notes), (report.unmatched, report.notes));
}

#[test]
fn a_prefix_is_dropped_only_where_it_wraps_a_model() {
    let bare: Named = &[("h.0", ONE), ("h.1", ONE), ("head", ONE)];
    let wrapped: Named = &[("transformer.h.0", ONE), ("transformer.h.1", ONE), ("head", ONE)];
    for (base, other) in [(bare, wrapped), (wrapped, bare)] {
        let report = diff(base, other).unwrap();
        assert_eq!((report.tensors.len(), report.notes.len()), (3, 1));
        assert!(report.notes[0].contains("\"transformer.\""));
    }
    assert!(diff(wrapped, wrapped).unwrap().notes.is_empty());
    assert_eq!(diff(&[("module.w", ONE)], &[("_orig_mod.w", ONE)]).unwrap().notes.len(), 2);
    let unrelated = diff(&[("encoder.w", ONE)], &[("decoder.w", ONE)]).unwrap_err();
    assert_eq!(unrelated.reason(), Some(Reason::NoTensorInCommon));

    // Without its prefix, one name of the other side is that of a second tensor there.
    let clashing =
        diff(&[("a", ONE), ("b", ONE)], &[("m.a", ONE), ("m.b", ONE), ("a", ONE)]).unwrap();
    assert_eq!((clashing.tensors.len(), clashing.unmatched.len()), (2, 1));
}

/// A folder with an FP8 weight beside its scale of ¼, and the values that it stands for.
fn fp8_model() -> (TempDir, Vec<f32>) {
    let format = Format::FLOAT8_E4M3FN;
    let encode = |index: i32| {
        format
            .encode(100.0 * f64::from(index).sin(), Rounding::Nearest, Overflow::Saturate)
            .unwrap()
    };
    let codes: Vec<u8> = (0..256).map(|index| encode(index) as u8).collect();
    let header = json!({
        "proj.weight": {"dtype": "F8_E4M3", "shape": [4, 64], "data_offsets": [0, 256]},
        "proj.weight_scale": {"dtype": "F32", "shape": [], "data_offsets": [256, 260]},
    })
    .to_string();
    let file =
        [&(header.len() as u64).to_le_bytes(), header.as_bytes(), &codes, &0.25f32.to_le_bytes()]
            .concat();
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("model.safetensors"), file).unwrap();
    (folder, codes.iter().map(|&code| 0.25 * format.decode(code.into()) as f32).collect())
}

#[test]
fn quantized_weights_are_compared_as_values() {
    let (folder, values) = fp8_model();
    let base = Values::of_f32(&values).with_shape(&[4, 64]).unwrap();
    let base = Weights::from_tensors(&[("proj.weight", &base)], &[]);
    let report = Scan::new().diff(base, Weights::from_path(&folder), &()).unwrap();
    let [tensor] = &report.tensors[..] else { panic!("{report:?}") };
    assert_eq!((tensor.changed, tensor.bits, tensor.delta_entropy), (0, 8.125, None));
    assert!(report.unmatched.is_empty() && report.total.delta_bytes.is_none());
}

#[test]
fn quantized_weights_are_cast_as_values_on_request() {
    let (folder, values) = fp8_model();
    let (values, scheme) =
        (Values::of_f32(&values).with_shape(&[4, 64]).unwrap(), parse_scheme("q4_0").unwrap());
    let scan = Scan::new().cast(Cast::of_scheme(scheme.clone()).unwrap());
    let expected = scan.measure("w", &values, &()).unwrap().casts.remove(0);

    let scan = scan.dequantize(true);
    let report = scan.run(&folder, &()).unwrap();
    assert_eq!(
        (&report.tensors[0].casts[0], &*report.tensors[0].dtype),
        (&expected, "float8_e4m3fn")
    );
    assert_eq!(report.total.casts[0].entropy_bytes, (expected.entropy + 0.5) * 256.0 / 8.0);
    assert_eq!(ScanReport::merge([report.clone()]).unwrap().total, report.total);

    let comparison = Comparison::new(vec![scheme]).unwrap();
    let record = comparison.of_files(&[&folder], &scan, &()).unwrap().records.remove(0);
    assert_eq!((record.sqnr_db, record.packed_bytes), (expected.sqnr_db, 144.0));
    let refusal = comparison.of_files(&[&folder], &Scan::new(), &()).unwrap_err();
    assert!(refusal.to_string().contains("--dequantize"), "{refusal}");
}
