//! The arguments, as typed.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

macro_rules! help {
    (distributions) => {
        "DIST is a name, or name:key=value,... with defaults in brackets:
  normal    mu [0], sigma [1]      uniform   a [-1], b [1]
  laplace   mu [0], b [1]          logistic  mu [0], s [1]
  t         nu, mu [0], scale [1]  lognormal mu [0], sigma [1]
  gamma     shape, scale [1]       weibull   shape, scale [1]
  pareto    alpha, xm [1]          beta      alpha, beta
  chi2      k                      gennorm   shape, mu [0], scale [1]
  cauchy    mu [0], scale [1]      exponential  scale [1]
  point     at
  mvnormal  d, rho, sigma [1]; or cov=[[1,0.9],[0.9,1]]; or cov=@FILE.npy
A scalar family also takes shift, min and max to truncate it, and clip_min and clip_max to clip
it: normal:clip_min=0 is a ReLU's output. A mixture is written 0.9*point:at=0+0.1*laplace."
    };
    (formats) => {
        "F is a name that `fpentropy formats` lists, such as bf16, e4m3 or float64, or one of
  ideal:E=4,p=3                  the paper's format
  ieee:E=5,p=11                  IEEE 754 rules, with an optional bias
  finite:E=2,p=2                 subnormals and −0, but no infinity or NaN
  int2 to int16, uint2 to uint16 integers
  nf4, iq4                       the levels of NormalFloat, and of llama.cpp's IQ4
  grid:min=-4,max=4,count=257    evenly spaced levels
  levels:-1,0,0.5,2              any levels"
    };
    (schemes) => {
        "SCHEME is a format F, a name that `fpentropy formats` lists such as nvfp4, q4_k or w4a16, a
line-up (4bit, gguf or all), or F@GROUP/SCALE+RULE:
  GROUP   32 (that many along a row), 128x128 (a tile), row, tensor,
          or best: one unrounded scale that gives the least error
  SCALE   a float format [f32], e4m3@tensor (under one more scale), or a power of two: mx,
          mx-up or mx-even
  RULE    none (the absmax goes to the top level), to=7.5 or to=6,4 (to the best of these),
          signed (a scale of either sign), min or edge (an offset), zero (a zero point)"
    };
    ($($topic:ident)*; $($example:literal),*) => {
        concat!($(help!($topic), "\n\n",)* "Examples:", $("\n  fpentropy ", $example),*)
    };
}

/// How many bits does a floating-point number really carry, and which format should it be kept in?
#[derive(Debug, Parser)]
#[command(name = "fpentropy", version, max_term_width = 100, after_help = help!(;
    "entropy normal:sigma=0.02 --format bf16 --format e4m3",
    "compare t:nu=5,scale=0.02 --plot compare.svg",
    "compare model.safetensors --format 4bit --plot compare.svg",
    "bounds t:nu=4 --format fp4",
    "sweep normal --format e4m3 --vary sigma=1e-4..1e4 --plot sweep.svg",
    "scan model.safetensors --as bf16 --as e4m3",
    "diff base-model quantized-model"
))]
pub(crate) struct Args {
    #[command(subcommand)]
    pub(crate) command: Command,
    /// Print JSON
    #[arg(long, global = true, conflicts_with = "csv", display_order = 100)]
    pub(crate) json: bool,
    /// Print CSV
    #[arg(long, global = true, display_order = 101)]
    pub(crate) csv: bool,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// The exact entropy of a distribution in some formats, beside the paper's approximations
    #[command(after_help = help!(distributions formats;
        "entropy normal:sigma=0.02 --format bf16 --format e4m3 --format float64",
        "entropy normal:sigma=0.02 --fields",
        "entropy '0.9*normal:min=0+0.1*cauchy' --format e4m3",
        "entropy mvnormal:d=16,rho=0.9 --format e4m3 --format f32",
        "entropy t:nu=3 --format e5m2 --rounding toward-zero --json"
    ))]
    Entropy {
        #[command(flatten)]
        subject: Subject,
        /// Also give the entropies of the sign, the exponent and the mantissa
        #[arg(long)]
        fields: bool,
        #[command(flatten)]
        modes: Modes,
    },
    /// The size and the error of some schemes, side by side
    #[command(after_help = help!(distributions schemes formats;
        "compare t:nu=5,scale=0.02 --plot compare.svg",
        "compare normal --format mxfp4 --format int4@32/bf16 --format fp4@best --json",
        "compare laplace --bits 6",
        "compare model.safetensors --format 4bit --plot model.svg",
        "compare model.safetensors --format gguf --format uint4@32/f16+zero",
        "compare model.safetensors --format q4_k --keep '*.10.*'",
        "compare field.npy --fill -9999 --vary p=4..16 --plot bits.svg",
        "compare t --vary nu=3..30 --format nvfp4 --format nf4 --plot tails.svg"
    ))]
    Compare(CompareArgs),
    /// The levels with the least squared error, alone or under a scheme's scales
    #[command(after_help = help!(distributions schemes formats;
        "design normal --levels 16",
        "design t:nu=5 --format nf4@64+signed --plot levels.svg",
        "design laplace --format int3@32/f16 --json"
    ))]
    Design(DesignArgs),
    /// How far off the closed form is, why, and whether each bound holds
    #[command(after_help = help!(distributions formats;
        "bounds normal --format e4m3 --format bf16",
        "bounds 'mvnormal:cov=[[1,0.9],[0.9,1]]' --format fp4"
    ))]
    Bounds(Subject),
    /// The entropy as one parameter varies
    #[command(after_help = help!(distributions formats;
        "sweep normal --format e4m3 --format e5m2 --vary sigma=1e-6..1e6 --plot sweep.svg",
        "sweep laplace --format ideal:E=4 --vary p=1..12 --csv"
    ))]
    Sweep(SweepArgs),
    /// The closed forms of the paper's Table I
    #[command(after_help = help!(; "table", "table --precision 8 --json"))]
    Table {
        /// The significand's bits with the implicit one, from 1 to 53
        #[arg(long, short, value_name = "P", allow_negative_numbers = true,
              value_parser = clap::value_parser!(u32).range(1..=53))]
        precision: Option<u32>,
    },
    /// The formats and schemes that have names, or the facts about one
    #[command(after_help = help!(formats schemes; "formats", "formats e4m3", "formats nvfp4", "formats --schemes --json"))]
    Formats {
        /// The format or scheme to describe
        #[arg(value_name = "SCHEME")]
        format: Option<String>,
        /// List only the schemes, which JSON and CSV otherwise leave out
        #[arg(long, conflicts_with = "format")]
        schemes: bool,
    },
    /// The entropy of the tensors in a checkpoint, as stored and after casts
    #[command(after_help = help!(schemes formats;
        "scan model.safetensors --as bf16 --as nvfp4",
        "scan model-folder --as int4@128/f16 --tensor '*.weight' --csv",
        "scan weights.npy --dtype float8_e4m3fn --fit"
    ))]
    Scan(ScanArgs),
    /// What a quantization or a fine-tune changed, tensor by tensor
    #[command(after_help = help!(;
        "diff base-model tuned-model",
        "diff base-model quantized-model --plot errors.svg",
        "diff base.gguf q4_k_m.gguf --tensor '*.weight' --csv"
    ))]
    Diff(DiffArgs),
}

#[derive(Debug, clap::Args)]
pub(crate) struct Subject {
    /// The distribution, such as normal:sigma=0.02
    #[arg(value_name = "DIST")]
    pub(crate) distribution: String,
    /// A format, such as bf16; repeat it for more [default: the usual floats, from fp4 to f64]
    #[arg(long = "format", short, value_name = "F")]
    pub(crate) formats: Vec<String>,
}

#[derive(Debug, clap::Args)]
pub(crate) struct Modes {
    /// nearest, toward-zero, down or up
    #[arg(long, value_name = "MODE", default_value = "nearest")]
    pub(crate) rounding: String,
    /// saturate, or nonfinite to overflow to infinity or NaN
    #[arg(long, value_name = "MODE", default_value = "saturate")]
    pub(crate) overflow: String,
}

#[derive(Debug, clap::Args)]
#[command(mut_arg("formats", |formats| {
    formats.required(true).help("A format, such as bf16; repeat it for more")
}))]
pub(crate) struct SweepArgs {
    #[command(flatten)]
    pub(crate) subject: Subject,
    /// A parameter of DIST, or p or E of the formats, with its range
    #[arg(long, value_name = "KEY=LO..HI")]
    pub(crate) vary: String,
    /// How many points [default: 100, or every whole p or E]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) points: Option<i64>,
    /// Space the points evenly, not logarithmically
    #[arg(long)]
    pub(crate) linear: bool,
    /// Also draw the curves
    #[arg(long, value_name = "FILE.svg")]
    pub(crate) plot: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) modes: Modes,
}

#[derive(Debug, clap::Args)]
pub(crate) struct CompareArgs {
    /// A distribution such as t:nu=5,scale=0.02, or weights or measurements: files, folders, or a model's name in the Hugging Face cache
    #[arg(value_name = "DIST|PATH", required = true)]
    pub(crate) sources: Vec<PathBuf>,
    /// A scheme such as q4_k, or a line-up: 4bit, gguf or all; repeat it for more [default: the ten usual ones]
    #[arg(long = "format", short, value_name = "SCHEME")]
    pub(crate) formats: Vec<String>,
    /// Rank the integers and every float of B bits, each under its best scale
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    pub(crate) bits: Option<i64>,
    /// The tensor that the draws fill [default: 4096x4096, and whole blocks]
    #[arg(long, value_name = "RxC")]
    pub(crate) shape: Option<String>,
    /// A parameter of DIST with its range or, on files, p or E of the formats [format: ieee:E=8]
    #[arg(long, value_name = "KEY=LO..HI")]
    pub(crate) vary: Option<String>,
    /// How many points of that range [default: 100]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) points: Option<i64>,
    /// Space the points evenly, not logarithmically
    #[arg(long)]
    pub(crate) linear: bool,
    #[command(flatten)]
    pub(crate) choice: Choice,
    #[command(flatten)]
    pub(crate) casting: Casting,
    /// Leave these tensors as stored, and count them in the sizes; repeat it for more
    #[arg(long = "keep", value_name = "GLOB")]
    pub(crate) kept: Vec<String>,
    /// Also draw SQNR against size, or the curves along the range
    #[arg(long, value_name = "FILE.svg")]
    pub(crate) plot: Option<PathBuf>,
}

#[derive(Debug, clap::Args)]
pub(crate) struct DesignArgs {
    /// The distribution, such as normal:sigma=0.02
    #[arg(value_name = "DIST")]
    pub(crate) distribution: String,
    /// Design the Lloyd–Max quantizer of this many levels, from 1 to 4096
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    pub(crate) levels: Option<i64>,
    /// Move the levels of this scheme, and keep its scaling
    #[arg(long, short, value_name = "SCHEME")]
    pub(crate) format: Option<String>,
    /// Also draw the levels over the density
    #[arg(long, value_name = "FILE.svg")]
    pub(crate) plot: Option<PathBuf>,
}

#[derive(Debug, clap::Args)]
pub(crate) struct ScanArgs {
    /// A safetensors, PyTorch, GGUF, npy, npz, CSV or text file, a folder, an index of shards, or a model's name in the Hugging Face cache; several make one report
    #[arg(value_name = "PATH", required = true)]
    pub(crate) paths: Vec<PathBuf>,
    /// Also measure after a saturating cast to this scheme; repeat it for more
    #[arg(long = "as", value_name = "SCHEME")]
    pub(crate) casts: Vec<String>,
    /// What casts to plain formats divide by: none, tensor (one scale each) or mx (one for 32)
    #[arg(long, value_name = "MODE")]
    pub(crate) scale: Option<String>,
    #[command(flatten)]
    pub(crate) choice: Choice,
    #[command(flatten)]
    pub(crate) casting: Casting,
    /// Predict from the likeliest of normal, Laplace, logistic and Student t
    #[arg(long)]
    pub(crate) fit: bool,
    /// Give every tensor a row, in order of name
    #[arg(long)]
    pub(crate) all: bool,
    /// Also draw measured against predicted entropy
    #[arg(long, value_name = "FILE.svg")]
    pub(crate) plot: Option<PathBuf>,
}

#[derive(Debug, clap::Args)]
pub(crate) struct DiffArgs {
    /// The original weights: a file, a folder, an index of shards, or a model's name in the Hugging Face cache
    pub(crate) base: PathBuf,
    /// The same model, quantized or fine-tuned
    pub(crate) other: PathBuf,
    #[command(flatten)]
    pub(crate) choice: Choice,
    /// Give every tensor a row, in order of name
    #[arg(long)]
    pub(crate) all: bool,
    /// Also draw each tensor's SQNR
    #[arg(long, value_name = "FILE.svg")]
    pub(crate) plot: Option<PathBuf>,
}

/// What is measured and cast of each tensor.
#[derive(Debug, clap::Args)]
pub(crate) struct Casting {
    /// Cast the values of weights that are already quantized
    #[arg(long)]
    pub(crate) dequantize: bool,
    /// Swap the last two axes of these tensors before grouping [default: GPT-2's Conv1D weights]
    #[arg(long = "transpose", value_name = "GLOB")]
    pub(crate) transposed: Vec<String>,
    /// Read this value, which marks missing data, as NaN
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    pub(crate) fill: Option<String>,
}

/// Which tensors to take, and how.
#[derive(Debug, clap::Args)]
pub(crate) struct Choice {
    /// Only the tensors whose whole name matches; repeat it for more
    #[arg(long = "tensor", value_name = "GLOB")]
    pub(crate) patterns: Vec<String>,
    /// Leave out the tensors whose whole name matches; repeat it for more
    #[arg(long = "exclude", value_name = "GLOB")]
    pub(crate) excluded: Vec<String>,
    /// The format of codes that are saved as raw bytes or as integers
    #[arg(long, value_name = "F")]
    pub(crate) dtype: Option<String>,
    /// Read each file as bare little-endian values of this type, such as f32
    #[arg(long, value_name = "TYPE")]
    pub(crate) raw: Option<String>,
}
