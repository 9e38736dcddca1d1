//! Times a command, checks its answer and prints a row.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::run;

/// Commands are run at least so often, and then again until the patience ends.
const MIN_ROUNDS: u32 = 3;
const MAX_ROUNDS: u32 = 30;
const PATIENCE: Duration = Duration::from_secs(3);

pub(super) fn shown(seconds: f64) -> String {
    match seconds {
        ..1e-5 => format!("{:.1} µs", 1e6 * seconds),
        ..1e-3 => format!("{:.0} µs", 1e6 * seconds),
        ..1e-2 => format!("{:.1} ms", 1e3 * seconds),
        ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        _ => format!("{seconds:.1} s"),
    }
}

/// Prints the time of a `job`, beside that of a peer if it has one.
pub(super) fn row(job: &str, ours: f64, peer: Option<(&str, f64)>) {
    let Some((peer, theirs)) = peer else { return println!("| {job} | {} | | |", shown(ours)) };
    let ratio = match theirs / ours {
        speedup @ 5.0.. => format!("{speedup:.0}× faster"),
        _ => format!("{:.2}× the time", ours / theirs),
    };
    println!("| {job} | {} | {peer}, {} | {ratio} |", shown(ours), shown(theirs));
}

/// The least time of `command`, with its output thrown away.
pub(super) fn timed(command: &mut Command) -> Result<f64> {
    Ok(timed_in_turn(std::slice::from_mut(command))?[0])
}

/// The least time of each of `commands`. They take turns, so that a busy spell slows them alike.
pub(super) fn timed_in_turn(commands: &mut [Command]) -> Result<Vec<f64>> {
    let (began, mut least) = (Instant::now(), vec![f64::INFINITY; commands.len()]);
    for _ in (0..MAX_ROUNDS).take_while(|&round| round < MIN_ROUNDS || began.elapsed() < PATIENCE) {
        for (command, least) in commands.iter_mut().zip(&mut least) {
            let start = Instant::now();
            run(command.stdout(Stdio::null()))?;
            *least = least.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(least)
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
