//! Times the release binary beside NumPy.
//!
//! Our times are of the whole process. NumPy's leave out the interpreter's start and its imports.
//! Each is the least of several runs, as other work on the machine only ever adds time.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::{cargo, root, run};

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

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Scan this float32 safetensors file, and not a random one shaped like GPT-2
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Time the casts against this other build of fpentropy, such as the last release
    #[arg(long, value_name = "BINARY")]
    baseline: Option<PathBuf>,
    /// Also time our jobs at ten times the size, which needs 6 GB of disk
    #[arg(long)]
    large: bool,
}

struct Bench {
    binary: PathBuf,
    python: PathBuf,
    folder: PathBuf,
}

pub(crate) fn compare(args: &Args) -> Result<()> {
    let bench = Bench::prepare()?;
    println!("| job | fpentropy | against | ratio | target | met |\n|---|---|---|---|---|---|");
    bench.appendix()?;
    bench.wide_formats()?;
    bench.line_up()?;
    let checkpoint = match &args.checkpoint {
        Some(path) => path.clone(),
        None => bench.file("layers.safetensors", &["layers", "1"])?,
    };
    bench.scans(&checkpoint)?;
    bench.casts(&checkpoint, args.baseline.as_deref())?;
    if args.large { bench.ten_times() } else { Ok(()) }
}

enum Target {
    Faster(f64),
    AtMost(f64),
}

fn shown(seconds: f64) -> String {
    match seconds {
        ..1e-3 => format!("{:.0} µs", 1e6 * seconds),
        ..1e-2 => format!("{:.1} ms", 1e3 * seconds),
        ..1.0 => format!("{:.0} ms", 1e3 * seconds),
        _ => format!("{seconds:.1} s"),
    }
}

fn row(job: &str, ours: f64, (other, theirs): (&str, f64), target: Target) {
    let (ratio, goal, met) = match target {
        Target::Faster(goal) => (
            format!("{:.0}× faster", theirs / ours),
            format!("{goal}× faster"),
            theirs >= goal * ours,
        ),
        Target::AtMost(goal) => (
            format!("{:.1}× the time", ours / theirs),
            format!("at most {goal}×"),
            ours <= goal * theirs,
        ),
    };
    let met = if met { "yes" } else { "no" };
    println!("| {job} | {} | {other}, {} | {ratio} | {goal} | {met} |", shown(ours), shown(theirs));
}

/// The least time of `command`, with its output thrown away.
fn timed(command: &mut Command) -> Result<f64> {
    let (began, mut times) = (Instant::now(), Vec::new());
    while times.len() < 3 || (times.len() < 30 && began.elapsed().as_secs() < 3) {
        let start = Instant::now();
        run(command.stdout(Stdio::null()))?;
        times.push(start.elapsed().as_secs_f64());
    }
    Ok(times.into_iter().fold(f64::INFINITY, f64::min))
}

fn json(command: &mut Command) -> Result<Value> {
    let output = command.stdout(Stdio::piped()).stderr(Stdio::inherit()).output()?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(serde_json::from_slice(&output.stdout)?)
}

/// The numbers at `pointer` in each of `records`.
fn column(records: &Value, pointer: &str) -> Vec<Option<f64>> {
    records
        .as_array()
        .into_iter()
        .flatten()
        .map(|record| record.pointer(pointer)?.as_f64())
        .collect()
}

fn agree(job: &str, ours: &[Option<f64>], theirs: &[Option<f64>], tolerance: f64) -> Result<()> {
    ensure!(
        ours.len() == theirs.len() && ours.iter().any(Option::is_some),
        "{job}: the answers differ in shape"
    );
    for (a, b) in ours.iter().zip(theirs) {
        let is_close = Option::zip(*a, *b).map_or(a == b, |(a, b)| (a - b).abs() <= tolerance);
        ensure!(is_close, "{job}: fpentropy gives {a:?} and NumPy {b:?}");
    }
    Ok(())
}

fn appendix_sweep(points: u32) -> String {
    let formats =
        (1..=8).flat_map(|p| (0..=7).map(move |e| format!("--format ideal:E={e},p={p} ")));
    format!(
        "sweep normal {} --vary sigma=1e-25..1e25 --points {points}",
        formats.collect::<String>()
    )
}

impl Bench {
    fn prepare() -> Result<Self> {
        run(&mut cargo(&["build", "--release", "--package", "fpentropy-cli"]))?;
        let metadata = json(&mut cargo(&["metadata", "--no-deps", "--format-version", "1"]))?;
        let target =
            Path::new(metadata["target_directory"].as_str().context("no target directory")?);
        let folder = target.join("bench");
        let python =
            folder.join(if cfg!(windows) { "venv/Scripts/python" } else { "venv/bin/python" });
        if !python.exists() {
            run(Command::new("python3").args(["-m", "venv"]).arg(folder.join("venv")))?;
        }
        let packages = ["numpy", "scipy", "ml_dtypes", "safetensors"];
        run(Command::new(&python)
            .args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"])
            .args(packages))?;
        Ok(Self { binary: target.join("release/fpentropy"), python, folder })
    }

    fn ours(&self, words: &str) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(words.split_whitespace());
        command
    }

    fn script(&self, name: &str, words: &[&str]) -> Command {
        let mut command = Command::new(&self.python);
        command.arg(root().join("xtask/bench").join(name)).args(words);
        command
    }

    /// The seconds and the answer of a NumPy baseline.
    fn numpy(&self, words: &[&str]) -> Result<(f64, Value)> {
        let mut report = json(&mut self.script("baselines.py", words))?;
        Ok((report["seconds"].as_f64().context("no time")?, report["answer"].take()))
    }

    /// Makes a checkpoint.
    fn file(&self, name: &str, recipe: &[&str]) -> Result<PathBuf> {
        let path = self.folder.join(name);
        run(self.script("checkpoints.py", recipe).arg(&path))?;
        Ok(path)
    }

    fn appendix(&self) -> Result<()> {
        let (job, sweep) = ("appendix sweep, 32,000 rows of CSV", appendix_sweep(500));
        let (theirs, answer) = self.numpy(&["appendix"])?;
        agree(
            job,
            &column(&json(self.ours(&sweep).arg("--json"))?, "/exact"),
            &column(&answer, ""),
            1e-10,
        )?;
        row(job, timed(self.ours(&sweep).arg("--csv"))?, ("NumPy", theirs), Target::Faster(10.0));
        Ok(())
    }

    fn line_up(&self) -> Result<()> {
        let (job, command) = ("`compare normal`, ten schemes", "compare normal --json");
        let (theirs, answer) = self.numpy(&["line-up"])?;
        let records = json(&mut self.ours(command))?;
        // The draws fix an SQNR to about 0.002 dB. The one scale of a tensor moves it by 0.02.
        for (pointer, tolerance) in [("/entropy", 0.03), ("/sqnr_db", 0.03)] {
            agree(job, &column(&records, pointer), &column(&answer, pointer), tolerance)?;
        }
        let simulation = ("NumPy on 4096 × 4096 draws", theirs);
        row(job, timed(&mut self.ours(command))?, simulation, Target::Faster(300.0));
        Ok(())
    }

    fn per_point(&self, (family, key): (&str, &str), format: &str) -> Result<f64> {
        const POINTS: u32 = 4000;
        let sweep =
            format!("sweep {family} --format {format} --vary {key}=1..8 --points {POINTS} --csv");
        Ok(timed(&mut self.ours(&sweep))? / f64::from(POINTS))
    }

    fn wide_formats(&self) -> Result<()> {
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
        row(job, single, ("NumPy", theirs), Target::Faster(10_000.0));
        row(
            "the same in float64",
            self.per_point(gaussian, "f64")?,
            ("float32", single),
            Target::AtMost(3.0),
        );

        let times = FAMILIES.iter().map(|&family| Ok((self.per_point(family, "f32")?, family.0)));
        let times: Vec<(f64, &str)> = times.collect::<Result<_>>()?;
        let (slowest, name) =
            times.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).context("no family")?;
        row(
            &format!("the slowest other family, `{name}`"),
            slowest,
            ("Gaussian", single),
            Target::AtMost(10.0),
        );

        // Many formats in one call keep the start of the process from hiding the work.
        for format in ["bfloat16", "float32"] {
            const REPEATS: usize = 200;
            let formats = format!(" --format {format}").repeat(REPEATS);
            let each = |verb: &str| {
                Ok::<_, anyhow::Error>(
                    timed(&mut self.ours(&format!("{verb} normal --csv {formats}")))?
                        / REPEATS as f64,
                )
            };
            row(
                &format!("`bounds` in {format}"),
                each("bounds")?,
                ("`entropy`", each("entropy")?),
                Target::AtMost(100.0),
            );
        }
        Ok(())
    }

    /// Our time to scan `path`, after checking the fields at `pointers` against NumPy's.
    fn scan(
        &self,
        job: &str,
        path: &Path,
        [options, baseline]: [&str; 2],
        pointers: &[&str],
    ) -> Result<f64> {
        let (theirs, answer) = self.numpy(&[baseline, &path.to_string_lossy()])?;
        let mut command = self.ours(&format!("scan --json {options}"));
        let report = json(command.arg(path))?;
        let names =
            report["tensors"].as_array().into_iter().flatten().filter_map(|t| t["name"].as_str());
        let expected = Value::Array(names.map(|name| answer[name].clone()).collect());
        for pointer in pointers {
            agree(job, &column(&report["tensors"], pointer), &column(&expected, pointer), 1e-8)?;
        }
        let ours = timed(&mut command)?;
        row(job, ours, ("NumPy", theirs), Target::Faster(8.0));
        Ok(ours)
    }

    fn scans(&self, checkpoint: &Path) -> Result<()> {
        let copy =
            self.file("bfloat16.safetensors", &["bfloat16", &checkpoint.to_string_lossy()])?;
        let fields = ["/sign_entropy", "/exponent_entropy", "/mantissa_entropy"];
        let mut times = Vec::new();
        for (name, path, pointers) in
            [("float32", checkpoint, &fields[..2]), ("bfloat16", &copy, &fields)]
        {
            let job = format!("`scan`, {} MB of {name}", path.metadata()?.len() / 1_000_000);
            times.push(self.scan(&job, path, ["", "fields"], pointers)?);
            row(
                "the same",
                times[times.len() - 1],
                ("`cat`", timed(Command::new("cat").arg(path))?),
                Target::AtMost(2.0),
            );
        }
        for (options, baseline) in
            [("--as e4m3 --scale tensor", "e4m3"), ("--as fp4 --scale mx", "mxfp4")]
        {
            let pointers = ["/casts/0/entropy", "/casts/0/sqnr_db"];
            self.scan(&format!("`scan {options}`"), checkpoint, [options, baseline], &pointers)?;
        }
        Ok(())
    }

    fn casts(&self, checkpoint: &Path, baseline: Option<&Path>) -> Result<()> {
        let mut plain = Command::new(baseline.unwrap_or(&self.binary));
        plain.args(["scan", "--as", "fp4", "--scale", "mx"]).arg(checkpoint);
        let against = ("`--as fp4 --scale mx`", timed(&mut plain)?);
        let mut slowest = (0.0, String::new());
        for scheme in fpentropy::Comparison::usual().schemes() {
            let time = timed(self.ours(&format!("scan --as {scheme}")).arg(checkpoint))?;
            if time > slowest.0 {
                slowest = (time, format!("the slowest usual scheme, `scan --as {scheme}`"));
            }
        }
        row(&slowest.1, slowest.0, against, Target::AtMost(2.0));
        let all = timed(self.ours("compare").arg(checkpoint))?;
        row("`compare`, all ten", all, against, Target::AtMost(6.0));
        Ok(())
    }

    fn ten_times(&self) -> Result<()> {
        println!(
            "\n| job | time | peak memory | time at 10× | peak memory at 10× |\n|---|---|---|---|---|"
        );
        let measure = |command: Command| -> Result<String> {
            let mut command = command;
            let memory = json(
                self.script("peak_memory.py", &[])
                    .arg(command.get_program())
                    .args(command.get_args()),
            )?;
            Ok(format!("{} | {memory} MB", shown(timed(&mut command)?)))
        };
        let [small, large] =
            [500, 5000].map(|points| measure(self.ours(&(appendix_sweep(points) + " --csv"))));
        println!("| appendix sweep | {} | {} |", small?, large?);
        let jobs = [
            ("`scan`, 500 MB in layers", "layers", ""),
            ("`scan`, 500 MB in one tensor", "single", ""),
            ("the same, `--as fp4 --scale mx`", "single", "--as fp4 --scale mx"),
            ("`scan`, 10,000 tensors of 64 elements", "tiny", ""),
        ];
        for (job, recipe, options) in jobs {
            let [small, large] = ["1", "10"].map(|times| {
                let path = self.file("scaled.safetensors", &[recipe, times])?;
                let mut command = self.ours(&format!("scan {options}"));
                command.arg(&path);
                let cells = measure(command);
                std::fs::remove_file(path)?;
                cells
            });
            println!("| {job} | {} | {} |", small?, large?);
        }
        Ok(())
    }
}
