//! What a tensor's name says about its part in a quantized layer.

/// Words for scales, zero points and tables.
const SIDE_WORDS: &[&str] = &[
    "scale",
    "scales",
    "qscale",
    "scaler",
    "scaling",
    "scb",
    "absmax",
    "amax",
    "zero",
    "zeros",
    "qzeros",
    "zp",
    "offset",
    "shift",
    "min",
    "mins",
    "biases",
    "codebook",
    "codebooks",
    "lut",
    "centroids",
    "qmap",
    "suh",
    "svh",
];

/// Words for weights, whether packed or not.
const WEIGHT_WORDS: &[&str] = &[
    "weight",
    "weights",
    "w",
    "q",
    "qw",
    "wq",
    "kernel",
    "packed",
    "codes",
    "blocks",
    "quantized",
    "qweight",
    "qdata",
    "qvalue",
    "trellis",
];

/// Words for integers that are data or buffers, even in a quantized model.
const DATA_WORDS: &[&str] = &[
    "image", "images", "img", "pixel", "pixels", "frames", "audio", "mask", "masks", "label",
    "labels", "ids", "index", "tokens", "bias", "rng",
];

/// Words for the scales of activations and of the attention cache.
const ACTIVATION_WORDS: &[&str] = &["input", "output", "act", "activation"];

/// The leaves that only packed weights have.
const PACKED_LEAVES: &[&str] =
    &["qweight", "q_weight", "w_q", "weight_packed", "_weight_qdata", "weight._data", "trellis"];

/// The leaves, other than scales of activations, that go with a weight and leave its layout alone.
const BOOKKEEPING_LEAVES: &[&str] =
    &["weight_format", "comfy_quant", "pre_quant_scale", "q_scale", "k_scale", "v_scale"];

/// Splits a name into its module and its leaf. What hangs below a weight, as `weight.absmax` does,
/// belongs to the weight's module.
pub(super) fn split(name: &str) -> (&str, &str) {
    let cut = name.rfind(".weight.").or_else(|| name.rfind(['.', '/']));
    cut.map_or(("", name), |cut| (&name[..cut], &name[cut + 1..]))
}

/// Whether a name has a module. What comes before a slash may be only a file's prefix.
pub(super) fn is_in_module(name: &str) -> bool {
    name[split(name).0.len()..].starts_with('.')
}

/// The last part of a name, in lower case.
pub(super) struct Leaf(String);

impl Leaf {
    pub(super) fn new(name: &str) -> Self {
        Self(split(name).1.to_ascii_lowercase())
    }

    pub(super) fn as_str(&self) -> &str {
        &self.0
    }

    fn has_any(&self, words: &[&str]) -> bool {
        self.0.split(|c: char| !c.is_ascii_alphabetic()).any(|word| words.contains(&word))
    }

    pub(super) fn is_side(&self) -> bool {
        self.has_any(SIDE_WORDS) || self.0.ends_with("g_idx") || self.0 == "weight_shape"
    }

    pub(super) fn is_weight(&self) -> bool {
        self.has_any(WEIGHT_WORDS) && !self.is_side() && !self.is_bookkeeping() && !self.is_bias()
    }

    pub(super) fn is_packed(&self) -> bool {
        PACKED_LEAVES.contains(&self.as_str())
    }

    pub(super) fn is_data(&self) -> bool {
        self.has_any(DATA_WORDS) && !self.is_weight()
    }

    pub(super) fn is_bias(&self) -> bool {
        self.0 == "bias" || self.0.ends_with("_bias") && !self.0.starts_with("weight")
    }

    pub(super) fn is_bookkeeping(&self) -> bool {
        BOOKKEEPING_LEAVES.contains(&self.as_str())
            || self.is_side() && self.has_any(ACTIVATION_WORDS)
    }

    /// Whether only a quantizer would give this name. A bare `scale` may be a norm's parameter.
    pub(super) fn is_quantizer_state(&self) -> bool {
        self.is_bookkeeping()
            || self.is_side() && self.has_any(&["weight", "scales", "qzeros", "scb", "idx"])
    }
}
