//! The binary, as a user runs it.

use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use assert_cmd::prelude::*;
use serde_json::{Value, json};
use tempfile::TempDir;
use unicode_width::UnicodeWidthStr;

fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_fpentropy"));
    command
        .current_dir(folder)
        .env_remove("COLUMNS")
        .args(line.split(' ').map(|word| word.trim_matches('\'')));
    command
}

fn stdout(command: &mut Command) -> String {
    String::from_utf8(command.assert().success().get_output().stdout.clone()).unwrap()
}

fn printed(line: &str) -> String {
    stdout(&mut command(Path::new("."), line))
}

/// A folder with `model.safetensors`, whose float32 tensors each hold 1,000 multiples of `step`.
fn checkpoint(names: &[String], step: f32) -> TempDir {
    let entry = |(i, name): (usize, &String)| {
        (
            name.clone(),
            json!({"dtype": "F32", "shape": [10, 100], "data_offsets": [4000 * i, 4000 * (i + 1)]}),
        )
    };
    let header = Value::Object(names.iter().enumerate().map(entry).collect()).to_string();
    let data: Vec<u8> =
        (0..1000).flat_map(|i| (step * (i % 16 - 5) as f32).to_le_bytes()).collect();
    let file =
        [&(header.len() as u64).to_le_bytes()[..], header.as_bytes(), &data.repeat(names.len())]
            .concat();
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("model.safetensors"), file).unwrap();
    folder
}

fn two_tensors() -> TempDir {
    checkpoint(&["layer.10.weight".into(), "layer.2.weight".into()], 0.25)
}

/// A line that starts with `$` in a page's `console` block is run, and must print what follows.
#[test]
fn the_output_in_the_readme_and_the_docs_is_true() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let pages = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.is_file()).chain([root.join("README.md")]);
    let mut checked = 0;
    for page in pages.map(|path| std::fs::read_to_string(path).unwrap()) {
        for block in page.split("```console\n$ ").skip(1) {
            let (line, output) = block.split("```").next().unwrap().split_once('\n').unwrap();
            let arguments =
                line.strip_prefix("cargo run --release -- ").or(line.strip_prefix("fpentropy "));
            assert_eq!(printed(arguments.unwrap()), output, "{line}");
            checked += 1;
        }
    }
    assert!(checked >= 2);
}

#[test]
fn every_example_in_the_help_and_the_docs_runs() {
    let folder = two_tensors();
    for (name, step) in [("base-model", 0.25), ("quantized-model", 0.26), ("tuned-model", 0.251)] {
        let model = checkpoint(&["layer.10.weight".into(), "layer.2.weight".into()], step);
        std::fs::create_dir(folder.path().join(name)).unwrap();
        let file = "model.safetensors";
        std::fs::copy(model.path().join(file), folder.path().join(name).join(file)).unwrap();
    }
    std::fs::write(folder.path().join("weather.csv"), "kelvin\n288.1\n-9999\n287.4\n290.3\n")
        .unwrap();
    cache_model(&folder.path().join(".cache/huggingface/hub"), "HuggingFaceTB/SmolLM2-135M");
    cache_model(
        &folder.path().join(".cache/huggingface/hub"),
        "HuggingFaceTB/SmolLM2-135M-Instruct",
    );
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let helps = [
        "-h",
        "entropy -h",
        "bounds -h",
        "sweep -h",
        "table -h",
        "formats -h",
        "scan -h",
        "compare -h",
        "design -h",
        "diff -h",
    ]
    .map(printed);
    let pages = [
        "README.md",
        "docs/command-line.md",
        "docs/theory.md",
        "docs/paper.md",
        "docs/formats.md",
        "docs/choosing.md",
        "docs/design.md",
        "docs/diff.md",
    ];
    let pages = pages.map(|page| std::fs::read_to_string(root.join(page)).unwrap());
    let lines = helps.iter().chain(&pages).flat_map(|text| text.split(['\n', '`']));
    let examples = lines.filter_map(|line| line.trim_start().strip_prefix("fpentropy "));
    // A synopsis has placeholders, and some examples name files that are not here.
    let is_whole = |line: &&str| {
        (line.contains(" -") || line.ends_with("-model") || line.ends_with("-Instruct"))
            && !["[", "model-folder", ".npy", ".gguf"]
                .iter()
                .any(|part| line.replace("[[", "").replace(",[", "").contains(part))
    };
    let examples: Vec<&str> = examples.filter(is_whole).collect();
    assert!(examples.len() >= 25, "{examples:?}");
    for example in examples {
        assert!(!stdout(&mut at_home(folder.path(), example)).is_empty(), "{example}");
    }
}

#[test]
fn json_keys_stay_as_they_are() {
    fn keys(value: &Value, path: &str, found: &mut Vec<String>) {
        match value {
            Value::Array(items) => items.iter().take(1).for_each(|item| keys(item, path, found)),
            Value::Object(fields) => {
                found.push(format!(
                    "{path}: {}",
                    fields.keys().cloned().collect::<Vec<_>>().join(" ")
                ));
                fields.iter().for_each(|(key, value)| keys(value, &format!("{path}.{key}"), found));
            }
            _ => {}
        }
    }
    let (folder, mut found) = (two_tensors(), Vec::new());
    let lines = [
        "entropy normal -f fp4",
        "bounds normal -f fp4",
        "sweep normal -f fp4 --vary mu=1..2",
        "table",
        "formats",
        "scan . --as fp4 --fit",
        "compare normal -f fp4@best",
        "formats --schemes",
        "compare model.safetensors -f nvfp4",
        "diff . .",
        "design normal --levels 2",
    ];
    for line in lines {
        let report =
            serde_json::from_str(&stdout(command(folder.path(), line).arg("--json"))).unwrap();
        keys(&report, line.split(' ').next().unwrap(), &mut found);
    }
    insta::assert_snapshot!(found.join("\n"));
}

#[test]
fn infinite_and_absent_are_null_in_json_and_told_apart_elsewhere() {
    let line = "bounds chi2:k=1 --format e4m3";
    let report: Value = serde_json::from_str(&printed(&format!("{line} --json"))).unwrap();
    assert!(report[0]["kl_upper_one_peak"].is_null() && report[0]["kl_upper_kostina"].is_null());
    assert!(printed(&format!("{line} --csv")).contains(",inf,inf,,"));
    assert!(printed(line).contains("infinite holds") && printed(line).contains("n/a"));
}

#[test]
fn a_failure_prints_nothing_and_leaves_nothing() {
    let folder = two_tensors();
    let cases = [
        ("entropy normal --format bf16 --format bflaot16", 2, "bfloat16"),
        ("entropy normal --format bf16 --json --csv", 2, "--csv"),
        ("entropy normal --fromat bf16", 2, "--format"),
        ("table --precision 54", 2, "53"),
        ("sweep normal -f fp4 -f fp8 --vary mu=1..2 --points 600000", 2, "1000000 rows"),
        ("sweep normal -f fp4 --vary mu=1..2 --plot out.png", 2, ".svg"),
        ("sweep normal -f fp4 --vary mu=1..2 --plot absent/out.svg", 1, "absent/out.svg"),
        ("scan absent.safetensors --plot out.svg", 1, "absent.safetensors"),
        ("scan . --tensor weight", 2, "whole name"),
        ("scan . --scale mx", 2, "--as"),
        ("scan . --as mxfp4 --scale none", 2, "leave out --scale"),
        ("scan . --exclude weight", 2, "whole name"),
        ("compare . --shape 4x4", 2, "for a distribution"),
        ("compare . --exclude *", 2, "nothing to cast"),
        ("compare . -f f32@best", 2, "65536"),
        ("compare normal --bits 4 -f fp4", 2, "give one"),
        ("compare normal --bits -4", 2, "2 to 16"),
        ("compare normal --points 4", 2, "--vary"),
        ("compare normal --vary sigma=1..2 --points -4", 2, "points = -4"),
        ("compare nromal", 2, "normal"),
        ("compare normal --tensor w", 2, "for files"),
        ("compare absent.safetensors", 1, "no such file"),
        ("sweep normal -f nvfp4 --vary mu=1..2", 2, "compare"),
        ("compare t:nu=2 --plot out.svg", 1, "no variance"),
        ("compare normal --shape 4096", 2, "128x64"),
        ("compare mvnormal:cov=[[1]]", 2, "vector"),
    ];
    for (line, code, words) in cases {
        let outcome = command(folder.path(), line).assert().code(code).stdout("");
        assert!(String::from_utf8_lossy(&outcome.get_output().stderr).contains(words), "{line}");
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    for style in ["", " --csv", " --json"] {
        let mut command = command(
            Path::new("."),
            &format!("sweep normal -f fp4 --vary mu=1..2 --points 9000{style}"),
        );
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        child.wait_with_output().unwrap().assert().success().stderr("");
    }
}

#[test]
fn tables_fit_the_terminal_with_their_numbers_whole() {
    let folder = checkpoint(&["a.very.long.name.".repeat(9)], 0.1);
    let lines = [
        "entropy normal -f bf16 -f e4m3b11fnuz",
        "bounds normal -f bf16 -f f16 -f f32 -f f64 -f fp4",
        "table",
        "formats",
        "formats fp4",
        "formats nvfp4",
        "compare laplace --bits 4",
        "compare .",
        "scan . --as bf16 --as fp8 --as fp4 --fit",
    ];
    for (line, columns) in
        lines.into_iter().flat_map(|line| [40, 72, 100].map(|columns| (line, columns)))
    {
        let table = stdout(command(folder.path(), line).env("COLUMNS", columns.to_string()));
        assert!(table.lines().all(|row| row.width() <= columns), "{table}");
        assert_eq!(line.contains("normal"), table.contains("10.4644254724"), "{table}");
    }
}

#[test]
fn a_scan_ends_with_totals_and_points_out_a_wide_type() {
    insta::assert_snapshot!(stdout(&mut command(
        two_tensors().path(),
        "scan . --as fp4 --scale mx"
    )));
}

#[test]
fn a_long_scan_merges_numbered_layers_unless_asked() {
    let folder = checkpoint(&(0..300).map(|i| format!("h.{i}.w1")).collect::<Vec<_>>(), 0.1);
    assert!(stdout(&mut command(folder.path(), "scan .")).contains("h.*.w1 ×300"));
    assert!(stdout(&mut command(folder.path(), "scan . --all")).contains("h.299.w1"));
}

#[test]
fn names_from_files_stay_text() {
    let name = "=1+1,\"<b>\"\u{1b}[2J\n\u{202E}";
    let folder = checkpoint(&[name.into()], 0.1);
    let run = |line| stdout(&mut command(folder.path(), line));
    assert!(run("scan . --plot out.svg").contains(r"\u{1b}[2J\n\u{202e}"));
    assert!(!std::fs::read_to_string(folder.path().join("out.svg")).unwrap().contains("<b>"));
    let csv = run("scan . --csv --as fp4");
    let row = csv::Reader::from_reader(csv.as_bytes()).records().next().unwrap().unwrap();
    assert!(row[0].starts_with("'=1+1,\"<b>\""));
    assert_eq!(
        serde_json::from_str::<Value>(&run("scan . --json")).unwrap()["tensors"][0]["name"],
        name
    );
}

#[test]
fn any_range_can_be_plotted() {
    let folder = TempDir::new().unwrap();
    for range in
        ["sigma=1e-320..1e308", "mu=-1e308..1e308 --linear", "sigma=1..1", "mu=-9..-1 --points 1"]
    {
        stdout(&mut command(
            folder.path(),
            &format!("sweep normal -f f64 -f levels:0 --plot a.svg --vary {range}"),
        ));
        let svg = std::fs::read_to_string(folder.path().join("a.svg")).unwrap();
        assert!(
            svg.contains("entropy (bits)") && svg.contains("closed form") && !svg.contains("NaN")
        );
    }
}

#[test]
fn a_covariance_is_read_from_an_npy_file() {
    let header =
        b"\x93NUMPY\x01\x00\x3A\x00{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2)}\n";
    let folder = TempDir::new().unwrap();
    let data = [1.0, 0.9, 0.9, 1.0].map(f64::to_le_bytes);
    std::fs::write(folder.path().join("Cov.npy"), [header, data.as_flattened()].concat()).unwrap();
    let table =
        stdout(&mut command(folder.path(), "entropy mvnormal:cov=@Cov.npy -f ideal:E=4,p=3"));
    assert!(table.contains("9.7323645915"), "{table}");
}

#[test]
fn a_comparison_keeps_its_order_in_json_and_marks_the_frontier() {
    let line = "compare normal -f mxint8 -f mxfp8 -f nvfp4 -f nf4 -f nf4@64 --json";
    let records: Vec<Value> = serde_json::from_str(&printed(line)).unwrap();
    let marks: Vec<Value> = records.iter().map(|r| json!([r["format"], r["frontier"]])).collect();
    let expected = json!([
        ["mxint8", true],
        ["mxfp8", false],
        ["nvfp4", false],
        ["nf4", true],
        ["nf4@64", true]
    ]);
    assert_eq!(json!(marks), expected);
}

#[test]
fn a_comparison_names_each_scheme_in_its_plot() {
    let folder = two_tensors();
    for line in ["compare t:nu=5", "compare .", "compare t --vary nu=2..9 --points 3"] {
        stdout(command(folder.path(), line).args(["--plot", "a.svg"]));
        let svg = std::fs::read_to_string(folder.path().join("a.svg")).unwrap();
        assert!(["int4@128/f16", "nvfp4", "bfloat16"].iter().all(|name| svg.contains(name)));
    }
}

#[test]
fn a_model_fits_a_screen_and_its_names_stay_on_one_line() {
    let kinds = ["attention.output", "output", "intermediate"];
    let layers = (0..90).map(|i| format!("encoder.layer.{}.{}.dense.weight", i / 3, kinds[i % 3]));
    let folder =
        checkpoint(&layers.chain((0..30).map(|i| format!("extra{i}"))).collect::<Vec<_>>(), 0.1);
    let table = stdout(&mut command(folder.path(), "scan . --as bf16 --as e4m3 --as fp4"));
    let rows: Vec<&str> = table.lines().skip(3).take_while(|line| !line.is_empty()).collect();
    assert!(rows.len() == 16 && table.lines().count() < 36, "{table}");
    assert!(
        rows[0].contains("tion.output.dense.weight ×30")
            && rows[15].starts_with("18 smaller tensors"),
        "{table}"
    );
}

#[test]
fn a_cast_that_wipes_the_weights_out_says_so() {
    let folder = checkpoint(&["w".into()], 0.001);
    for (cast, is_noted) in [("fp4", true), ("mxfp4", false), ("bf16", false)] {
        let report = stdout(&mut command(folder.path(), &format!("scan . --json --as {cast}")));
        assert_eq!(report.contains("as in fp4@32/mx"), is_noted, "{report}");
    }
}

#[test]
fn a_comparison_of_files_adds_up_what_a_scan_finds() {
    let folder = two_tensors();
    let json =
        |line| serde_json::from_str::<Value>(&stdout(&mut command(folder.path(), line))).unwrap();
    let scanned = &json("scan . --as nf4 --exclude *.2.* --json")["total"]["casts"][0];
    let compared = &json("compare . -f nf4 --tensor *.10.* --json")[0];
    for key in ["entropy", "scale_rate", "sqnr_db", "worst_tensor"] {
        assert!(scanned[key] == compared[key] && !scanned[key].is_null(), "{key}");
    }
    // Each of ten rows has fifty bytes of codes, and two float32 scales.
    assert_eq!(compared["packed_bytes"], 580.0);
}

#[test]
fn a_diff_fits_a_screen_and_names_the_worst_tensors() {
    let names: Vec<String> = (0..40).map(|layer| format!("layer.{layer}.weight")).collect();
    let (base, other) = (checkpoint(&names, 0.25), checkpoint(&names[1..], 0.26));
    let mut diff = command(base.path(), "diff model.safetensors");
    insta::assert_snapshot!(stdout(diff.arg(other.path())));
    assert_eq!(stdout(diff.arg("--csv")).lines().count(), 1 + 39);
}

#[test]
fn a_crowded_comparison_names_each_scheme_once() {
    let folder = TempDir::new().unwrap();
    stdout(&mut command(folder.path(), "compare normal:sigma=0.02 -f all --plot all.svg"));
    let svg = std::fs::read_to_string(folder.path().join("all.svg")).unwrap();
    let (whole, enlarged) = svg.split_once("enlarged").unwrap();
    let count = |text: &str, name: &str| text.lines().filter(|line| *line == name).count();
    assert_eq!(
        ["q8_0", "~q4_k"].map(|name| [count(whole, name), count(enlarged, name)]),
        [[1, 0], [0, 1]]
    );
}

#[test]
fn entropy_and_bounds_show_the_usual_formats_when_given_none() {
    for line in ["entropy normal --json", "bounds normal --json"] {
        let records: Vec<Value> = serde_json::from_str(&printed(line)).unwrap();
        let has = |format: &str| records.iter().any(|record| record["format"] == format);
        assert!(has("float4_e2m1fn") && has("bfloat16") && has("float64"), "{line}");
    }
    command(Path::new("."), "sweep normal --vary mu=1..2").assert().code(2);
}

#[test]
fn only_a_scalar_in_a_float_format_has_fields() {
    let report: Value =
        serde_json::from_str(&printed("entropy normal -f int4 -f fp4 --fields --json")).unwrap();
    assert!(report[0]["sign_entropy"].is_null() && report[1]["sign_entropy"].is_number());
    assert!(report[0]["note"].as_str().unwrap().contains("fields"));
    command(Path::new("."), "entropy mvnormal:d=2,rho=0.5 --fields").assert().code(2).stdout("");
}

#[test]
fn unscaled_integers_get_one_note_with_a_scheme_that_needs_none() {
    let notes = |line: &str| {
        let outcome = command(Path::new("."), line).assert().success();
        String::from_utf8(outcome.get_output().stderr.clone()).unwrap()
    };
    for (format, scaled) in [("int4", "int4@32/f16"), ("uint3", "uint3@32/f16+min")] {
        let said = notes(&format!("compare normal -f {format} --vary sigma=1..2 --points 3"));
        assert!(said.lines().count() == 1 && said.trim_end().ends_with(scaled), "{said}");
        assert_eq!(notes(&format!("compare normal -f {scaled} -f {format}@best -f fp4")), "");
    }
}

#[test]
fn bounds_ends_with_the_direction_and_the_cause_of_the_error() {
    let cases = [
        ("normal:sigma=1e-3 -f e4m3", "too high, mainly because it ignores underflow"),
        ("normal:sigma=1e4 -f e4m3", "too high, mainly because it ignores overflow"),
        ("normal:mu=1.1,sigma=1e-3 -f e4m3", "too low, mainly because the density is not flat"),
        ("normal -f f32", "too low, mainly because it takes the step size to grow smoothly"),
        ("normal -f int4", "There is no closed form"),
    ];
    for (arguments, words) in cases {
        let table = printed(&format!("bounds {arguments}"));
        let sentence = table.rsplit("\n\n").next().unwrap().replace('\n', " ");
        assert!(sentence.contains(words), "{sentence}");
    }
}

/// Puts the model of [`two_tensors`] into a hub's `cache` under `name`, and gives its snapshot.
fn cache_model(cache: &Path, name: &str) -> std::path::PathBuf {
    let folder = cache.join(format!("models--{}", name.replace('/', "--")));
    let (snapshot, file) = (folder.join("snapshots/abc"), "model.safetensors");
    std::fs::create_dir_all(&snapshot).unwrap();
    std::fs::create_dir_all(folder.join("refs")).unwrap();
    std::fs::write(folder.join("refs/main"), "abc").unwrap();
    std::fs::copy(two_tensors().path().join(file), snapshot.join(file)).unwrap();
    snapshot
}

/// A command whose home is `folder`, with none of the hub's variables.
fn at_home(folder: &Path, line: &str) -> Command {
    let mut command = command(folder, line);
    command.env_clear().env("HOME", folder).env("USERPROFILE", folder);
    command
}

#[test]
fn a_model_is_found_by_name_wherever_the_hub_keeps_its_cache() {
    let expected = stdout(&mut command(two_tensors().path(), "compare model.safetensors --json"));
    let places = [
        ("UNRELATED", "x", ".cache/huggingface/hub"),
        ("XDG_CACHE_HOME", "~/x", "x/huggingface/hub"),
        ("HF_HOME", "$HOME/x", "x/hub"),
        ("HUGGINGFACE_HUB_CACHE", "x", "x"),
        ("HF_HUB_CACHE", "x", "x"),
    ];
    for (rank, (_, _, cache)) in places.iter().enumerate() {
        let home = TempDir::new().unwrap();
        for name in ["owner/model-0.5B", "bare"] {
            cache_model(&home.path().join(cache), name);
            let mut command = at_home(home.path(), &format!("compare {name} --json"));
            // The variables that rank lower point elsewhere.
            command.envs(places[..rank].iter().map(|(variable, ..)| (variable, "nowhere")));
            assert_eq!(stdout(command.env(places[rank].0, places[rank].1)), expected, "{cache}");
        }
    }
}

#[test]
fn a_path_wins_over_the_cache_and_a_missing_model_gets_its_download_line() {
    let home = TempDir::new().unwrap();
    let failure = |line: &str| {
        let output = at_home(home.path(), line).assert().code(1).get_output().clone();
        String::from_utf8(output.stderr).unwrap()
    };
    let cache = home.path().join(".cache/huggingface/hub");
    assert!(failure("diff owner/model owner/model").ends_with("run: hf download owner/model\n"));
    assert!(!failure("scan folder/model.safetensors").contains("hf download"));

    std::fs::remove_file(cache_model(&cache, "owner/partial").join("model.safetensors")).unwrap();
    assert!(failure("scan owner/partial").ends_with("run: hf download owner/partial\n"));

    cache_model(&cache, "owner/model");
    std::fs::create_dir_all(home.path().join("owner/model")).unwrap();
    assert!(failure("scan owner/model").starts_with("error: owner/model: this folder holds no"));
}
