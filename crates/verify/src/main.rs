//! Checks the paper and fpentropy against MPFR. Run it with `cargo xtask verify`.
//!
//! `reference` uses nothing from the crates that it judges; `checks` sets the two side by side.

mod budget;
mod case;
mod check;
mod checks;
mod reference;

use std::io::{self, Write};
use std::process::ExitCode;

use check::Check;
use clap::Parser;
use rayon::prelude::*;

/// Check the paper's tables and fpentropy's arithmetic against MPFR at 256 bits
#[derive(Parser)]
#[command(name = "cargo xtask verify")]
struct Args {
    /// Only the entries whose name, up to the bar, holds this text, such as "table I " or gamma
    filter: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Add costly cases, and seeded random parameters over wide ranges
    #[arg(long)]
    thorough: bool,
    /// Check only the entropy of this distribution, such as t:nu=4,scale=0.02
    #[arg(long, value_name = "DIST", requires = "format", conflicts_with_all = ["filter", "thorough"])]
    case: Option<String>,
    /// The format of that case, such as bf16
    #[arg(long, short, value_name = "F", requires = "case")]
    format: Option<String>,
}

fn main() -> anyhow::Result<ExitCode> {
    let args = Args::parse();
    if let Some((distribution, format)) = args.case.zip(args.format) {
        return one_case(&distribution, &format, args.json);
    }
    let filter = args.filter.unwrap_or_default();
    let mut jobs = checks::all(args.thorough);
    jobs.retain(|job| job.name.to_lowercase().contains(&filter.to_lowercase()));
    anyhow::ensure!(
        !jobs.is_empty(),
        "no entry matches {filter:?}; try table, divergence, exact, pair, ratio or erratum"
    );

    let checks: Vec<Check> =
        jobs.par_iter().with_max_len(1).flat_map_iter(|job| job.run()).collect();
    match report(&checks, args.json) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ if checks.iter().all(|check| check.passed) => Ok(ExitCode::SUCCESS),
        _ => Ok(ExitCode::FAILURE),
    }
}

fn one_case(distribution: &str, format: &str, json: bool) -> anyhow::Result<ExitCode> {
    let verdict = match case::judge(distribution, format) {
        Ok(verdict) => verdict,
        Err(refusal) => {
            _ = writeln!(io::stderr(), "{refusal}");
            return Ok(refusal.exit_code().into());
        }
    };
    let text = if json { serde_json::to_string_pretty(&verdict)? } else { verdict.to_string() };
    match writeln!(io::stdout(), "{text}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(if verdict.passed { ExitCode::SUCCESS } else { ExitCode::FAILURE }),
    }
}

fn report(checks: &[Check], json: bool) -> io::Result<()> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    if json {
        serde_json::to_writer_pretty(&mut out, checks)?;
        return writeln!(out).and_then(|()| out.flush());
    }
    let width = checks.iter().map(|check| check.entry.chars().count()).max().unwrap_or(0).min(84);
    writeln!(
        out,
        "     {:width$} {:>23} {:>23} {:>8} {:>8}",
        "entry", "value", "reference", "error", "budget"
    )?;
    for Check { entry, value, relation, reference, error, budget, passed, .. } in checks {
        let (verdict, reference) =
            (if *passed { "ok  " } else { "FAIL" }, format!("{relation} {reference:?}"));
        writeln!(
            out,
            "{verdict} {entry:width$} {value:>23?} {reference:>23} {error:8.1e} {budget:8.1e}"
        )?;
    }
    writeln!(out, "\n{:44} {:>6} {:>12}", "budget", "checks", "worst error")?;
    for budget in budget::ALL {
        let errors: Vec<f64> =
            checks.iter().filter(|c| c.kind == budget.name).map(|c| c.error).collect();
        if let Some(worst) = errors.iter().copied().reduce(f64::max) {
            writeln!(
                out,
                "{:44} {:6} {worst:12.1e} of {:.0e}",
                budget.name,
                errors.len(),
                budget.limit
            )?;
        }
    }
    let failed = checks.iter().filter(|check| !check.passed).count();
    writeln!(out, "\n{} passed, {failed} failed", checks.len() - failed)?;
    out.flush()
}
