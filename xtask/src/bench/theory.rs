//! The jobs that work from a distribution.

use anyhow::{Context, Result};

use super::Bench;
use super::timing::{agree, column, json, row, timed};

const FAMILIES: [(&str, &str); 10] = [
    ("uniform", "b"),
    ("gamma:shape=2.5", "scale"),
    ("chi2", "k"),
    ("laplace", "b"),
    ("logistic", "s"),
    ("weibull:shape=1.5", "scale"),
    ("lognormal", "sigma"),
    ("pareto:alpha=2", "xm"),
    ("beta:alpha=2", "beta"),
    ("t:nu=4", "scale"),
];

pub(super) fn appendix_sweep(points: u32) -> String {
    let formats =
        (1..=8).flat_map(|p| (0..=7).map(move |e| format!("--format ideal:E={e},p={p} ")));
    format!(
        "sweep normal {} --vary sigma=1e-25..1e25 --points {points}",
        formats.collect::<String>()
    )
}

impl Bench {
    pub(super) fn appendix(&self) -> Result<()> {
        let (job, sweep) = ("appendix sweep, 32,000 rows of CSV", appendix_sweep(500));
        let (theirs, answer) = self.numpy(&["appendix"])?;
        agree(
            job,
            &column(&json(self.ours(&sweep).arg("--json"))?, "/exact"),
            &column(&answer, ""),
            1e-10,
        )?;
        row(job, timed(self.ours(&sweep).arg("--csv"))?, Some(("NumPy", theirs)));
        Ok(())
    }

    pub(super) fn line_up(&self) -> Result<()> {
        let (job, command) = ("`compare normal`, ten schemes", "compare normal --json");
        let (theirs, answer) = self.numpy(&["line-up"])?;
        let records = json(&mut self.ours(command))?;
        // The draws fix an SQNR to about 0.002 dB. The one scale of a tensor moves it by 0.02.
        for (pointer, tolerance) in [("/entropy", 0.03), ("/sqnr_db", 0.03)] {
            agree(job, &column(&records, pointer), &column(&answer, pointer), tolerance)?;
        }
        let simulation = ("NumPy on 4096 × 4096 draws", theirs);
        row(job, timed(&mut self.ours(command))?, Some(simulation));
        Ok(())
    }

    fn per_point(&self, (family, key): (&str, &str), format: &str) -> Result<f64> {
        const POINTS: u32 = 4000;
        let sweep =
            format!("sweep {family} --format {format} --vary {key}=1..8 --points {POINTS} --csv");
        Ok(timed(&mut self.ours(&sweep))? / f64::from(POINTS))
    }

    pub(super) fn wide_formats(&self) -> Result<()> {
        let (job, gaussian) = ("Gaussian in float32, per point", ("normal", "sigma"));
        let (theirs, answer) = self.numpy(&["float32"])?;
        // Differences of the distribution function lose 24 bits.
        agree(
            job,
            &column(&json(&mut self.ours("entropy normal -f f32 --json"))?, "/exact"),
            &[answer.as_f64()],
            1e-8,
        )?;
        let single = self.per_point(gaussian, "f32")?;
        row(job, single, Some(("NumPy", theirs)));
        row("the same in float64", self.per_point(gaussian, "f64")?, None);

        let times = FAMILIES.iter().map(|&family| Ok((self.per_point(family, "f32")?, family.0)));
        let times: Vec<(f64, &str)> = times.collect::<Result<_>>()?;
        let (slowest, name) =
            times.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).context("no family")?;
        row(&format!("the slowest other family, `{name}`"), slowest, None);

        // Many formats in one call keep the start of the process from hiding the work.
        const REPEATS: usize = 200;
        let mut bounds = self.ours(&format!("bounds normal --csv{}", " -f f32".repeat(REPEATS)));
        row("`bounds` of a Gaussian in float32", timed(&mut bounds)? / REPEATS as f64, None);
        Ok(())
    }
}
