//! What users type, and what they are told.

use fpentropy::{DistributionSpec, ErrorKind, Sweep, parse_format, parse_rounding};
use proptest::prelude::*;

#[test]
fn spellings_lead_to_one_canonical_name() {
    let distributions = [
        (" GAUSSIAN : Sigma = 2^-3 , ", "normal:mu=0,sigma=0.125"),
        ("normal:σ=10**-3,μ=−2^2", "normal:mu=-4,sigma=0.001"),
        ("Student-T:ν=1e9", "t:nu=1000000000,mu=0,scale=1"),
        ("chi2:df=.5", "chi2:k=0.5"),
        ("MVNormal: cov = [ [1, 0.5], [2^-1, 2,], ],", "mvnormal:cov=[[1,0.5],[0.5,2]]"),
    ];
    for (typed, name) in distributions {
        assert_eq!(typed.parse::<DistributionSpec>().unwrap().to_string(), name);
        assert_eq!(name.parse::<DistributionSpec>().unwrap().to_string(), name);
    }
    let formats = [
        ("torch.BFloat16,", "bfloat16"),
        ("F8_E4M3", "float8_e4m3fn"),
        ("float 16", "float16"),
        ("Ideal: P=3, e=4,", "ideal:E=4,p=3"),
        ("ieee:E=5,p=11,bias=15", "ieee:E=5,p=11"),
        ("grid:count=2^8,min=−1,max=1", "grid:min=-1,max=1,count=256"),
        ("levels: 2, -1, 0.5,", "levels:-1,0.5,2"),
    ];
    for (typed, name) in formats {
        assert_eq!(parse_format(typed).unwrap().to_string(), name);
    }
}

#[test]
fn refusals_name_the_value_and_the_remedy() {
    let distribution = |spec: &'static str| (spec, spec.parse::<DistributionSpec>().unwrap_err());
    let format = |spec: &'static str| (spec, parse_format(spec).unwrap_err());
    let vary = |range: &'static str| {
        (
            range,
            Sweep::new("normal", &["bf16"], range).and_then(|sweep| sweep.values()).unwrap_err(),
        )
    };
    let distributions = [
        "nromal",
        "normal(0, 1)",
        "normal:0.02",
        "normal:sigam=1",
        "normal:sigma=0,02",
        "normal:sigma=1,σ=2",
        "normal:sigma=1 2",
        "normal:sigma=1e-999",
        "normal:sigma=-1",
        "beta:alpha=2",
        "mvnormal:cov=[1,0]",
        "mvnormal:cov=[[1,2],[2,1]]",
    ];
    let formats = [
        "bflaot16",
        "bf16,e4m3",
        "e6m5",
        "mxfp4",
        "int17",
        "fp4@32/mx",
        "bf16:p=3",
        "ideal:E=11,p=3",
        "ideal:E=4,p=2.5",
        "ieee:E=11,p=53,bias=0",
        "grid:min=1,max=0,count=3",
        "levels:",
    ];
    let schemes = [
        "mxfp5",
        "fp5@32",
        "mxfp4@16",
        "fp4@0",
        "fp4@2.5",
        "fp4@rwo",
        "fp4@",
        "fp4@mx",
        "fp4/mx",
        "fp4@8x",
        "fp4@2^30x2^30",
        "fp4@32/mxx",
        "fp4@32/f61",
        "fp4@32/int8",
        "fp4@32/e8m0",
        "fp4@16/e4m3@tnsor",
        "fp4@best/f16",
        "levels:0@32",
        "Q4_K_M",
        "q4k@32",
        "q4_o",
        "GPTQ-Int4",
        "awq",
        "IQ2_XXS",
        "4bit",
        "uint1",
        "int4+signed",
        "nf4+signed",
        "int4@32+singed",
        "int4@32+asym",
        "int4@32+",
        "int4@32+min+zero",
        "int4@32+min=0",
        "int4@32+to",
        "int4@32+to=0",
        "int4@32+to=7,x",
        "int4@32+search",
        "int4@best+signed",
        "int4@32/mx+signed",
        "uint4@16/e4m3@tensor+min",
        "int4@32/mx-even",
        "fp4@32+zero",
        "levels:3@32+min",
    ];
    let scheme = |spec| (spec, fpentropy::parse_scheme(spec).unwrap_err());
    let ranges =
        ["sigma", "sigma=2..1", "sigma=0.1...2", "sigma=0..1", "mu=-1..1", "mu=0,5..1", "p=1..8"];
    let refusals = distributions
        .map(distribution)
        .into_iter()
        .chain(formats.map(format))
        .chain(schemes.map(scheme))
        .chain(ranges.map(vary));
    let mut text = String::new();
    for (typed, error) in refusals.chain([("neerest", parse_rounding("neerest").unwrap_err())]) {
        assert_eq!(error.kind(), ErrorKind::Argument, "{typed}");
        text += &format!("{typed}\n    {error}\n");
    }
    insta::assert_snapshot!(text);
}

#[test]
fn schemes_are_understood_as_people_type_them() {
    let typed = [
        ("Q4_K", "q4_k"),
        ("q4k", "q4_k"),
        ("W4A16-ASYM", "w4a16_asym"),
        ("UINT4 @ 32 / F16 + Zero", "uint4@32/f16+zero"),
        ("fp4@1e+2/MX_EVEN+to=+6, 4.0", "fp4@100/mx-even+to=6,4"),
        ("levels:-1,+2@8+min", "levels:-1,2@8+min"),
    ];
    for (spec, canonical) in typed {
        assert_eq!(fpentropy::parse_scheme(spec).unwrap().to_string(), canonical);
    }
    for scheme in fpentropy::schemes::Scheme::standard() {
        let parsed = fpentropy::parse_scheme(&scheme.definition()).unwrap();
        assert_eq!(
            (parsed.definition(), parsed.bits(None)),
            (scheme.definition(), scheme.bits(None))
        );
    }
}

#[test]
fn line_ups_list_each_scheme_once() {
    let names = |specs: &[&str]| -> Vec<String> {
        fpentropy::parse_schemes(specs).unwrap().iter().map(ToString::to_string).collect()
    };
    assert_eq!(names(&["4-Bit", "w4a16"])[8..], ["q4_k", "w4a16"]);
    let all = names(&["ALL", "gguf", "4bit"]);
    assert_eq!((all.len(), &*all[0]), (26, "bfloat16"));
}

#[test]
fn a_sweep_of_a_sampled_scheme_is_smooth() {
    let comparison =
        fpentropy::Comparison::new(fpentropy::parse_schemes(&["w4a16_asym"]).unwrap()).unwrap();
    let variation = fpentropy::Variation::new("t:scale=0.02", "nu=4..5").unwrap().points(7);
    let records = comparison.along(&variation, &()).unwrap();
    for three in records.windows(3) {
        let [before, own, after] = [0, 1, 2].map(|k| three[k].sqnr_db.unwrap());
        assert!(three[1].sampled && before < own && (before.midpoint(after) - own).abs() < 0.01);
    }
}

#[test]
fn a_sweep_passes_exactly_through_round_numbers() {
    let values = |range, points| Sweep::new("normal", &["fp4"], range).unwrap().points(points);
    assert_eq!(values("sigma=1e-2..1e2", 5).values().unwrap(), [0.01, 0.1, 1.0, 10.0, 100.0]);
    assert_eq!(values("sigma=2^-1..2^2", 4).values().unwrap(), [0.5, 1.0, 2.0, 4.0]);
    assert_eq!(values("mu=-100..-1", 3).values().unwrap(), [-100.0, -10.0, -1.0]);
    assert_eq!(values("mu=-1e308..1e308", 3).linear(true).values().unwrap(), [-1e308, 0.0, 1e308]);
    assert!(values("sigma=1..2", 1_000_001).values().is_err());
}

#[test]
fn a_sweep_gives_the_records_of_its_points() {
    let rows = Sweep::new("gamma:scale=3", &["e4m3", "bf16"], "shape=1..4")
        .unwrap()
        .points(3)
        .run(&())
        .unwrap();
    let alone = fpentropy::entropy("gamma:shape=2,scale=3", "bf16").unwrap();
    let row = &rows[4];
    assert_eq!(
        (row.value, &row.distribution, &row.format),
        (2.0, &alone.distribution, &alone.format)
    );
    assert_eq!([row.exact, row.binned, row.smooth], [alone.exact, alone.binned, alone.smooth]);
}

/// Any positive binary64, with more weight near 1.
fn sizes() -> impl Strategy<Value = f64> {
    prop_oneof![-2.0..2.0, -12.0..15.0, -323.0..308.0].prop_map(|decades: f64| 10f64.powf(decades))
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_is_parsed_or_refused(name in "(normal|mvnormal|ideal|grid|levels|\\PC{0,4})", rest in "([]:=,.^ σ−0-9Eep\\[-]|cov|mu){0,16}") {
        let spec = format!("{name}:{rest}");
        for error in [spec.parse::<DistributionSpec>().err(), parse_format(&spec).err()].into_iter().flatten() {
            prop_assert_eq!(error.kind(), ErrorKind::Argument);
        }
    }

    #[test]
    fn any_parameters_give_finite_numbers_or_a_refusal(
        form in prop::sample::select(vec![
            "normal:mu=-A,sigma=B", "uniform:a=-A,b=B", "uniform:a=A,b=B", "gamma:shape=A,scale=B",
            "laplace:mu=A,b=B", "logistic:mu=A,s=B", "weibull:shape=A,scale=B", "lognormal:mu=-A,sigma=B",
            "pareto:alpha=A,xm=B", "beta:alpha=A,beta=B", "t:nu=A,scale=B", "t:nu=2,mu=A,scale=B",
        ]),
        format in prop::sample::select(vec!["f64", "f32", "bf16", "e4m3fnuz", "ideal:E=0,p=53", "ideal:E=10,p=1"]),
        (a, b) in (sizes(), sizes()),
    ) {
        let spec = form.replace('A', &format!("{a:e}")).replace('B', &format!("{b:e}"));
        match fpentropy::entropy(&spec, format) {
            Ok(r) => {
                prop_assert!([r.exact, r.binned, r.smooth].iter().all(|bits| bits.unwrap().is_finite()), "{r:?}");
                prop_assert!(r.error_estimate.unwrap() < 1e-10);
            }
            Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Argument, "{}", error),
        }
    }
}
