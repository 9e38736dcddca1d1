//! The paper's figures and those of the manual, from computed data.

use anyhow::Result;
use fpentropy::fpformat::{Format, Rounding};
use fpentropy::{Comparison, Sweep, Variation, parse_schemes};
use fpentropy_plot::{Figure, Panel, Series, Stroke};

pub(crate) fn draw_all() -> Result<()> {
    let appendix = (1..=8).map(|p| over_sigma(p, 400)).collect::<Result<Vec<_>>>()?.concat();
    let figures: [(&str, Figure); 9] = [
        ("bin-width", bin_width()?.into()),
        ("families", Figure::new(families()?, 3)),
        ("sigma", Figure::new(over_sigma(3, 1000)?.into(), 2)),
        ("precision", over_precision()?.into()),
        ("appendix", Figure::new(appendix, 2)),
        ("divergence", divergence()?.into()),
        ("small-formats", small_formats()?.into()),
        ("compare", four_bit_schemes()?.into()),
        ("tails", over_tails()?),
    ];
    let folder = crate::root().join("docs/figures");
    std::fs::create_dir_all(&folder)?;
    for (name, figure) in figures {
        let svg = figure.to_svg()?;
        std::fs::write(folder.join(name).with_extension("svg"), &svg)?;
        println!("docs/figures/{name}.svg: {} kB", svg.len() / 1000);
    }
    Ok(())
}

fn swept(sweep: &Sweep) -> Result<Panel> {
    Ok(fpentropy_plot::sweep(sweep, &sweep.run(&())?)?)
}

/// Figure 1a.
fn bin_width() -> Result<Panel> {
    let format = Format::ideal(4, 10)?;
    let steps = |rounding| {
        let bins = format.bins(rounding);
        let corners = bins.runs().filter(|run| run.start > 0).flat_map(|run| {
            let unit = 2f64.powi(run.exponent);
            [run.start, run.end()].map(|edge| (edge as f64 * unit, run.width as f64 * unit))
        });
        corners.collect()
    };
    let smooth = [format.smallest_normal(), format.largest()].map(|x| (x, format.smooth_width(x)));
    Ok(Panel::new(format!("Bin width in {format}"))
        .labelled("x", "bin width")
        .logarithmic(true, true)
        .with(
            Series::new("Δ(x), midpoint rounding", Stroke::Solid, steps(Rounding::Nearest))
                .coloured(3),
        )
        .with(
            Series::new("Δ(x), floor rounding", Stroke::Dashed, steps(Rounding::Down)).coloured(0),
        )
        .with(Series::new("Δs(x)", Stroke::Dashed, smooth.to_vec()).coloured(1)))
}

/// Figure 1b, with a panel for each family that has a scale.
fn families() -> Result<Vec<Panel>> {
    let families = [
        ("normal", "sigma"),
        ("uniform:a=0", "b"),
        ("gamma:shape=2", "scale"),
        ("laplace", "b"),
        ("logistic", "s"),
        ("weibull:shape=1.5", "scale"),
        ("pareto:alpha=2", "xm"),
        ("t:nu=5", "scale"),
    ];
    let vary =
        |family, range: &str| swept(&Sweep::new(family, &["ideal:E=5,p=8"], range)?.points(300));
    let scaled = families.map(|(family, key)| vary(family, &format!("{key}=1e-9..1e9")));
    let lognormal =
        Sweep::new("lognormal", &["ideal:E=5,p=8"], "mu=-20..20")?.linear(true).points(300);
    let lognormal = swept(&lognormal)?.without(Stroke::Range);
    let lognormal = lognormal.labelled("mu, the logarithm of the scale", "entropy (bits)");
    scaled.into_iter().chain([Ok(lognormal)]).collect()
}

/// Names each curve by its E alone, so that panels can share a legend.
fn by_exponent(panel: Panel, title: String) -> Panel {
    panel.titled(title).with_curves_named((0..).map(|e| format!("E = {e}")))
}

/// Figure 2a, and each row of the appendix. The narrow formats span a sliver of the whole range, so
/// they are drawn again by themselves.
fn over_sigma(precision: u32, points: u64) -> Result<[Panel; 2]> {
    let panel = |widest: u32, range: &str, title: String| -> Result<Panel> {
        let formats: Vec<String> =
            (0..=widest).map(|e| format!("ideal:E={e},p={precision}")).collect();
        Ok(by_exponent(swept(&Sweep::new("normal", &formats, range)?.points(points))?, title))
    };
    Ok([
        panel(7, "sigma=1e-25..1e25", format!("N(0, σ²) at p = {precision}"))?,
        panel(3, "sigma=1e-2..1e4", "E = 0 to 3, enlarged".to_owned())?,
    ])
}

/// Figure 2b.
fn over_precision() -> Result<Panel> {
    let formats: Vec<String> = (0..=7).map(|e| format!("ideal:E={e}")).collect();
    let panel = swept(&Sweep::new("normal", &formats, "p=1..12")?)?.without(Stroke::Range);
    Ok(by_exponent(panel, "N(0, 1); the curves for E ≥ 4 nearly coincide".to_owned()))
}

fn divergence() -> Result<Panel> {
    let records = (1..=24).map(|p| fpentropy::bounds("normal", &format!("ideal:E=8,p={p}")));
    let records = records.collect::<Result<Vec<_>, _>>()?;
    let curve = |bits: fn(&fpentropy::BoundsRecord) -> Option<f64>| {
        (1..).zip(&records).filter_map(|(p, record)| Some((f64::from(p), bits(record)?))).collect()
    };
    Ok(Panel::new("D between the bounds of Theorem 1: N(0, 1) with E = 8")
        .labelled("precision p (bits)", "divergence (bits)")
        .logarithmic(false, true)
        .with(Series::new("D", Stroke::Solid, curve(|r| r.kl)).coloured(0))
        .with(Series::new("upper bound", Stroke::Dashed, curve(|r| r.kl_upper)).coloured(1))
        .with(Series::new("lower bound", Stroke::Dashed, curve(|r| r.kl_lower)).coloured(2)))
}

fn small_formats() -> Result<Panel> {
    let sweep = Sweep::new("normal", &["e4m3", "e5m2", "fp4"], "sigma=1e-7..1e7")?.points(400);
    Ok(swept(&sweep)?.titled("A Gaussian in FP8 and FP4"))
}

fn four_bit_schemes() -> Result<Panel> {
    let records = Comparison::new(parse_schemes(&["4bit"])?)?
        .of_distribution(&"t:nu=5,scale=0.02".parse()?, &())?;
    Ok(fpentropy_plot::compare(&records)?)
}

fn over_tails() -> Result<Figure> {
    let schemes = parse_schemes(&["q4_k", "iq4_xs", "nvfp4", "nf4", "mxfp4", "w4a16"])?;
    let comparison = Comparison::new(schemes)?;
    let variation = Variation::new("t:scale=0.02", "nu=2.2..100")?.points(50);
    Ok(fpentropy_plot::compare_along(&variation, &comparison.along(&variation, &())?)?)
}
