//! The figure of a scan.

use fpentropy::text::short;
use fpentropy::{ScanReport, TensorRecord};

use crate::error::Error;
use crate::figure::{Figure, Panel, Series, Stroke};
use crate::tensors::{MAX_NAMED, label, radius};

/// A tensor further than this from its prediction, in bits, may be named.
const OUTLYING: f64 = 0.2;

/// The predicted entropy, the measured one, and whether that is undersampled.
type Figures = (Option<f64>, f64, bool);

/// A tensor in the plane of predicted and measured entropy.
struct Dot<'a> {
    tensor: &'a TensorRecord,
    point: (f64, f64),
    is_undersampled: bool,
}

impl Dot<'_> {
    fn distance(&self) -> f64 {
        (self.point.1 - self.point.0).abs()
    }
}

/// Measured against predicted entropy, with a panel for the stored values and each cast. A dot's
/// area grows with its tensor, undersampled ones are rings, and the furthest others are named.
///
/// # Errors
/// If no tensor has a prediction.
pub fn scan(report: &ScanReport) -> Result<Figure, Error> {
    let dots = |figures: &dyn Fn(&TensorRecord) -> Figures| -> Vec<Dot> {
        let dot = |tensor| {
            let (predicted, measured, is_undersampled) = figures(tensor);
            Some(Dot { tensor, point: (predicted?, measured), is_undersampled })
        };
        report.tensors.iter().filter_map(dot).collect()
    };
    let gaussian = dots(&|t| (t.predicted, t.entropy, t.undersampled));
    let fitted = dots(&|t| (t.fit.as_ref().map(|fit| fit.entropy), t.entropy, t.undersampled));
    // A cast is predicted from the fit, where there is one.
    let (model, colour) = if fitted.is_empty() { ("Gaussian", 0) } else { ("best fit", 1) };
    let stored = if fitted.is_empty() {
        series("Gaussian", 0, gaussian, MAX_NAMED).into()
    } else {
        [series("Gaussian", 0, gaussian, 0), series(model, colour, fitted, MAX_NAMED)].concat()
    };

    let casts = report.total.casts.iter().enumerate().map(|(i, cast)| {
        let dots = dots(&|t| (t.casts[i].predicted, t.casts[i].entropy, t.casts[i].undersampled));
        (format!("as {}", short(&cast.format)), series(model, colour, dots, MAX_NAMED).into())
    });
    let panels: Vec<Panel> =
        [("as stored".to_owned(), stored)].into_iter().chain(casts).filter_map(panel).collect();
    if panels.is_empty() {
        return Err(Error::nothing_to_draw("no tensor has a prediction"));
    }
    Ok(Figure::new(panels, 2))
}

fn panel((title, mut series): (String, Vec<Series>)) -> Option<Panel> {
    let predicted = series.iter().flat_map(|series| &series.points).map(|point| point.0);
    let ends = [predicted.clone().reduce(f64::min)?, predicted.reduce(f64::max)?];
    series.push(Series::new("measured = predicted", Stroke::Dashed, ends.map(|x| (x, x)).to_vec()));
    let labels = ["predicted (bits per element)", "measured (bits per element)"].map(String::from);
    Some(Panel { title, labels, logarithmic: [false; 2], series, detail: None })
}

/// The well-sampled dots, of which up to `named` get their names, and the rings.
fn series(model: &str, colour: usize, dots: Vec<Dot>, named: usize) -> [Series; 2] {
    let max_count = dots.iter().map(|dot| dot.tensor.count).max().unwrap_or(1);
    let (rings, mut dots): (Vec<Dot>, Vec<Dot>) =
        dots.into_iter().partition(|dot| dot.is_undersampled);
    dots.sort_by(|a, b| b.distance().total_cmp(&a.distance()));
    let of = |legend: String, stroke, dots: &[Dot]| {
        let radius = |dot: &Dot| radius(dot.tensor.count, max_count);
        let plain = Series::new(legend, stroke, dots.iter().map(|dot| dot.point).collect());
        Series { radii: dots.iter().map(radius).collect(), ..plain.coloured(colour) }
    };
    let outliers = dots.iter().take(named).filter(|dot| dot.distance() > OUTLYING);
    let names = outliers.map(|dot| label(&dot.tensor.name)).collect();
    [
        Series { names, ..of(format!("{model}, with area by size"), Stroke::Dots, &dots) },
        of("undersampled".to_owned(), Stroke::Rings, &rings),
    ]
}
