//! Finds the weights of transformers' Conv1D layers, whose axes are inputs and then outputs.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use crate::config_file::ConfigFile;
use crate::tensor::Tensor;
use crate::tensor::recipe::Order;

/// The values of `model_type` for which transformers builds GPT-2's blocks.
const MODEL_TYPES: [&str; 4] = ["gpt2", "openai-gpt", "imagegpt", "decision_transformer"];

/// The Conv1D layers of those blocks.
const LAYERS: [&str; 4] = ["c_attn", "q_attn", "c_proj", "c_fc"];

/// The packings whose tools turn a Conv1D layer into a linear one, and so store its transpose.
const LINEAR_PACKINGS: [&str; 6] =
    ["gptq", "awq", "nf4", "bitsandbytes fp4", "bitsandbytes int8", "mlx"];

impl Tensor {
    /// Whether this stands for the weight of a Conv1D layer, as in GPT-2, by its name and the
    /// config.json beside it. Its axes are inputs and then outputs, the reverse of a linear layer's.
    pub fn is_conv1d(&self) -> bool {
        self.is_conv1d
    }
}

/// Marks the Conv1D weights among `tensors`, and gives the quantized ones their own axes back.
pub(crate) fn mark(tensors: &mut [Tensor]) {
    let mut is_gpt2_folder = HashMap::new();
    for tensor in tensors.iter_mut().filter(|tensor| has_conv1d_name(tensor)) {
        let folder = tensor.path().parent().unwrap_or(Path::new("")).to_owned();
        tensor.is_conv1d =
            *is_gpt2_folder.entry(folder).or_insert_with_key(|folder| is_gpt2(folder));
        if tensor.is_conv1d
            && tensor.packing.is_some_and(|packing| LINEAR_PACKINGS.contains(&packing))
        {
            restore_axes(tensor);
        }
    }
}

fn has_conv1d_name(tensor: &Tensor) -> bool {
    let layer =
        tensor.weight_name().strip_suffix(".weight").and_then(|module| module.rsplit('.').next());
    tensor.weight_shape().len() == 2 && layer.is_some_and(|layer| LAYERS.contains(&layer))
}

/// A config.json that cannot be read says nothing of the model, and the tensors are still readable.
fn is_gpt2(folder: &Path) -> bool {
    let path = folder.join("config.json");
    let config = path
        .is_file()
        .then(|| ConfigFile::read(&path).and_then(|file| file.parse()).ok())
        .flatten();
    config.is_some_and(|config| MODEL_TYPES.iter().any(|name| config["model_type"] == *name))
}

/// A matrix's transpose has the same elements in the other order of axes.
fn restore_axes(tensor: &mut Tensor) {
    let recipe = tensor
        .weight
        .as_mut()
        .and_then(Arc::get_mut)
        .and_then(|weight| weight.recipe.as_mut().ok());
    if let Some(recipe) = recipe {
        recipe.shape.reverse();
        recipe.order = match recipe.order {
            Order::RowMajor => Order::ColumnMajor,
            Order::ColumnMajor | Order::TransposedMatrices => Order::RowMajor,
        };
    }
}
