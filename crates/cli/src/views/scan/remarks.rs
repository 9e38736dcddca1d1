//! The lines under a scan's table: what its marks mean, and what stands out.

use std::collections::BTreeMap;

use fpentropy::fpformat::Dtype;
use fpentropy::{ScanReport, TensorRecord};

use super::carried;
use crate::text::{counted, grouped, prefixed};
use crate::views::short;

fn is_float(tensor: &TensorRecord) -> bool {
    matches!(tensor.element_type(), Some(Dtype::Float(_) | Dtype::E8M0))
}

/// For a table of `rows` rows.
pub(super) fn remarks(report: &ScanReport, rows: usize) -> Vec<String> {
    let (tensors, mut lines) = (&report.tensors, Vec::new());
    let any = |test: fn(&TensorRecord) -> bool| tensors.iter().any(test);
    let legend = [
        (rows > 0, "normal: the exact entropy of a Gaussian with the tensor's mean and deviation."),
        (any(|t| !t.casts.is_empty()), "dB: the cast's signal to quantization noise ratio."),
        (any(TensorRecord::is_estimated), "~ estimated: the bit patterns are too many to count."),
        (
            any(|t| t.unsettled),
            "? unsettled: values repeat, and the sample cannot show how many there are.",
        ),
        (
            any(|t| t.undersampled || t.casts.iter().any(|cast| cast.undersampled)),
            "* undersampled: over 5% of the elements occur once, so their source holds more.",
        ),
        (
            rows < tensors.len(),
            "A row of several tensors has their mean bits and worst dB; --all lists each.",
        ),
    ];
    lines.extend(legend.into_iter().filter(|line| line.0).map(|line| line.1.to_owned()));

    let mut point_out = |finding: &str, test: fn(&TensorRecord) -> bool| {
        let found: Vec<u64> = tensors.iter().filter(|t| test(t)).map(|t| t.count).collect();
        let (many, elements) = (counted(found.len(), "tensor"), grouped(found.iter().sum()));
        lines.extend(
            (!found.is_empty()).then(|| format!("{finding}: {many}, {elements} elements.")),
        );
    };
    point_out("Stored wider than the format in brackets, which would do", |t| carried(t).is_some());
    point_out("Constants and masks, which count in the total", |t| {
        t.count > 2 && t.predicted.is_none() && t.value_format.is_some()
    });
    point_out("Over a tenth zeros, which a density may not predict", |t| {
        t.predicted.is_some() && 10 * t.zeros > t.count && is_float(t)
    });
    point_out("With NaNs or infinities", |t| t.nans + t.infinities > 0);

    let mut skipped = BTreeMap::<&str, (usize, u64)>::new();
    for tensor in &report.skipped {
        let (count, bytes) = skipped.entry(&tensor.dtype).or_default();
        (*count, *bytes) = (*count + 1, *bytes + tensor.stored_bytes);
    }
    let kinds = skipped.iter().map(|(dtype, &(count, bytes))| {
        format!(
            "{} of {} ({})",
            counted(count, "tensor"),
            short(dtype),
            prefixed(bytes as f64, "B")
        )
    });
    let kinds: Vec<String> = kinds.collect();
    lines.extend((!kinds.is_empty()).then(|| format!("Skipped: {}.", kinds.join(", "))));
    lines
}
