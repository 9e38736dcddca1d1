//! Times a command, checks its answer and prints a row.

use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::run;

pub(super) enum Target {
    Faster(f64),
    AtMost(f64),
    /// The row only says what the machine can do.
    None,
}

pub(super) fn shown(seconds: f64) -> String {
    match seconds {
        ..1e-5 => format!("{:.1} µs", 1e6 * seconds),
        ..1e-3 => format!("{:.0} µs", 1e6 * seconds),
        ..1e-2 => format!("{:.1} ms", 1e3 * seconds),
        ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        _ => format!("{seconds:.1} s"),
    }
}

pub(super) fn row(job: &str, ours: f64, (other, theirs): (&str, f64), target: Target) {
    let met = |is_met: bool| if is_met { "yes" } else { "no" };
    let slower = format!("{:.1}× the time", ours / theirs);
    let (ratio, goal, met) = match target {
        Target::Faster(goal) => (
            format!("{:.0}× faster", theirs / ours),
            format!("{goal}× faster"),
            met(theirs >= goal * ours),
        ),
        Target::AtMost(goal) => (slower, format!("at most {goal}×"), met(ours <= goal * theirs)),
        Target::None => (slower, String::new(), ""),
    };
    println!("| {job} | {} | {other}, {} | {ratio} | {goal} | {met} |", shown(ours), shown(theirs));
}

/// The least time of `command`, with its output thrown away.
pub(super) fn timed(command: &mut Command) -> Result<f64> {
    let (began, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || (times.len() < 30 && began.elapsed().as_secs() < 3) {
        let start = Instant::now();
        run(command.stdout(Stdio::null()))?;
        times.push(start.elapsed().as_secs_f64());
    }
    Ok(times.into_iter().fold(f64::INFINITY, f64::min))
}

pub(super) fn json(command: &mut Command) -> Result<Value> {
    let output = command.stdout(Stdio::piped()).stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// The numbers at `pointer` in each of `records`.
pub(super) fn column(records: &Value, pointer: &str) -> Vec<Option<f64>> {
    records
        .as_array()
        .into_iter()
        .flatten()
        .map(|record| record.pointer(pointer)?.as_f64())
        .collect()
}

pub(super) fn agree(
    job: &str,
    ours: &[Option<f64>],
    theirs: &[Option<f64>],
    tolerance: f64,
) -> Result<()> {
    ensure!(
        ours.len() == theirs.len() && ours.iter().any(Option::is_some),
        "{job}: the answers differ in shape"
    );
    for (a, b) in ours.iter().zip(theirs) {
        let is_close = Option::zip(*a, *b).map_or(a == b, |(a, b)| (a - b).abs() <= tolerance);
        ensure!(is_close, "{job}: fpentropy gives {a:?} and the peer {b:?}");
    }
    Ok(())
}
