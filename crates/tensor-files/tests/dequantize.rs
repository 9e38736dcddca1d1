//! The values of packed weights, and the refusal to guess at them.

mod made;

use made::packed::layouts::{self, Layout, Part, model, part};
use made::{counting, safetensors, saved};
use tensor_files::{Checkpoint, ErrorKind};

fn open(parts: &[Part], config: &str) -> (tempfile::TempDir, Checkpoint) {
    let folder = model(parts, config);
    let checkpoint = Checkpoint::open(folder.path()).unwrap();
    (folder, checkpoint)
}

fn zeros(name: &str, dtype: &'static str, shape: &[usize]) -> Part {
    let bits: usize = dtype[1..].split('_').next().unwrap().parse().unwrap();
    part(name, dtype, shape, vec![0; shape.iter().product::<usize>() * bits / 8])
}

#[test]
fn each_layout_is_one_record_with_its_writers_values() {
    for Layout { packing, weight_name, parts, config, shape, mut values } in layouts::all() {
        let (_folder, checkpoint) = open(&parts, &config);
        let ([tensor], []) = (checkpoint.tensors(), checkpoint.skipped()) else {
            panic!("{packing}, {config}: {:?}", checkpoint.notes())
        };
        assert_eq!((tensor.packing(), tensor.weight_name()), (Some(packing), weight_name));
        assert!(tensor.is_quantized() && tensor.can_dequantize(), "{packing}, {config}");
        assert_eq!(
            tensor.side_bytes(),
            parts[1..].iter().map(|part| part.3.len() as u64).sum::<u64>()
        );
        let weight = tensor.open_dequantized().unwrap();
        assert_eq!(weight.shape(), shape);
        if weight.is_column_major() {
            values = (0..2048).map(|k| values[k % 32 * 64 + k / 32]).collect();
        }
        for (first, count) in [(0, 2048), (7, 30), (61, 1100), (2047, 1), (2048, 0)] {
            let mut read = vec![0.0; count];
            weight.read(first as u64, &mut read).unwrap();
            assert_eq!(read, values[first..][..count], "{packing}, {config}, from {first}");
        }
        assert!(weight.read(2048, &mut [0.0]).is_err() && weight.read(!0, &mut [0.0]).is_err());
    }
}

#[test]
fn scales_give_the_size_of_a_group_only_where_the_config_leaves_it_open() {
    let Layout { mut parts, config, .. } = layouts::gptq(4, "gptq");
    parts.retain(|(name, ..)| !name.ends_with("g_idx"));
    let values = |config: &str| {
        let (_folder, checkpoint) = open(&parts, config);
        let mut read = vec![0.0; 2048];
        checkpoint.tensors().first()?.open_dequantized().ok()?.read(0, &mut read).unwrap();
        Some(read)
    };
    assert_eq!(values(&config.replace(r#""group_size":16,"#, "")), Some(values(&config).unwrap()));
    assert_eq!(values(&config.replace(":16,", ":32,")), None);
}

#[test]
fn a_quantized_conv1d_weight_has_the_axes_of_the_base_model() {
    let Layout { mut parts, config, values, .. } = layouts::gptq(4, "gptq");
    for (name, ..) in &mut parts {
        *name = format!("h.0.mlp.c_fc.{}", name.rsplit('.').next().unwrap());
    }
    for (model_type, shape) in [("gpt2", [64, 32]), ("gpt_bigcode", [32, 64])] {
        let config =
            format!(r#"{{"model_type":"{model_type}","quantization_config":{{{config}}}}}"#);
        let folder = made::folder(&[
            ("model.safetensors", &layouts::file(&parts)),
            ("config.json", config.as_bytes()),
        ]);
        let checkpoint = Checkpoint::open(folder.path()).unwrap();
        let tensor = &checkpoint.tensors()[0];
        let weight = tensor.open_dequantized().unwrap();
        assert_eq!((tensor.is_conv1d(), weight.shape()), (model_type == "gpt2", &shape[..]));
        // In either case the file has the outputs fastest.
        assert_eq!(weight.is_column_major(), !tensor.is_conv1d());
        let mut first_input = [0.0; 32];
        weight.read(0, &mut first_input).unwrap();
        assert!(first_input.iter().eq(values.iter().step_by(64)));
    }
}

#[test]
fn a_long_read_from_another_thread_crosses_pieces_and_bands() {
    let (outputs, blocks) = (2100, 33);
    let exponent = |block: usize| (block % 23) as u8;
    let scales = (0..outputs * blocks).map(|block| 127 + exponent(block)).collect();
    let ones = vec![0x22; outputs * blocks * 16];
    let parts = [
        part("experts.down_proj_blocks", "U8", &[1, outputs, blocks, 16], ones),
        part("experts.down_proj_scales", "U8", &[1, outputs, blocks], scales),
    ];
    let (_folder, checkpoint) = open(&parts, "");
    let weight = checkpoint.tensors()[0].open_dequantized().unwrap();
    let mut values = vec![0.0; outputs * blocks * 32];
    std::thread::scope(|scope| scope.spawn(|| weight.read(0, &mut values)).join().unwrap())
        .unwrap();
    let expected = |k: usize| (1 << exponent(k % outputs * blocks + k / outputs / 32)) as f32;
    assert!(values.iter().enumerate().all(|(k, &value)| value == expected(k)));
}

#[test]
fn a_tensor_that_is_not_quantized_gives_its_elements() {
    let (_folder, checkpoint) = open(&[part("x", "F32", &[3], counting(3))], "");
    let (tensor, mut values) = (&checkpoint.tensors()[0], [0.0; 2]);
    tensor.open_dequantized().unwrap().read(1, &mut values).unwrap();
    assert_eq!((tensor.is_quantized(), tensor.weight_name(), values), (false, "x", [1.0, 2.0]));
}

#[test]
fn codes_without_fitting_scales_have_no_values() {
    let tiles = r#""quant_method":"fp8","weight_block_size":[16,16]"#;
    let misfit = layouts::fp8("x.weight_scale_inv", &[2, 2], tiles, [16, 32]);
    let gptq = layouts::gptq(4, "gptq");
    for (parts, config, cause) in [
        (&misfit.parts[..], tiles, "does not fit"),
        (&misfit.parts[..1], tiles, "scale is missing"),
        (&gptq.parts[..2], &gptq.config, "\"x.qzeros\" is missing"),
    ] {
        let (_folder, checkpoint) = open(parts, config);
        let tensor = &checkpoint.tensors()[0];
        assert!(tensor.is_quantized() && !tensor.can_dequantize() && tensor.open().is_ok());
        let error = tensor.open_dequantized().unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn a_group_index_out_of_range_is_an_error() {
    for group in [4, -1, i32::MAX] {
        for mut layout in [layouts::gptq(4, "gptq"), layouts::compressed_tensors(4)] {
            layout.parts[3].3[8..12].copy_from_slice(&group.to_le_bytes());
            let (_folder, checkpoint) = open(&layout.parts, &layout.config);
            let error = checkpoint.tensors()[0].open_dequantized().unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Damaged);
            assert!(error.to_string().contains(&format!("entry 2 names group {group}")), "{error}");
        }
    }
}

fn assert_skipped(parts: &[Part], config: &str) {
    let kept = [zeros("x.bias", "F32", &[4]), zeros("norm.scale", "F32", &[4])];
    let (_folder, checkpoint) = open(&[parts, &kept].concat(), config);
    let names = Vec::from_iter(checkpoint.tensors().iter().map(|tensor| tensor.name()));
    assert_eq!(names, ["x.bias", "norm.scale"], "{config}");
    assert_eq!(checkpoint.skipped().len(), parts.len());
    assert!(checkpoint.notes()[0].contains("skipped with their scales"));
}

#[test]
fn a_weight_shape_that_lies_is_not_believed() {
    for columns in [128, 0, -1, 1 << 60] {
        let mut layout = layouts::compressed_tensors(4);
        layout.parts[4].3[8..].copy_from_slice(&i64::to_le_bytes(columns));
        assert_skipped(&layout.parts, &layout.config);
    }
}

#[test]
fn unknown_layouts_are_skipped_with_their_scales() {
    for layout in [layouts::gptq(5, "gptq"), layouts::gptq(3, "gptq_p")] {
        assert_skipped(&layout.parts, &layout.config);
    }
    let bytes = |name, dtype| zeros(name, dtype, &[4, 64]);
    let (groups, rows) = (|name| zeros(name, "F32", &[4, 2]), |name| zeros(name, "F32", &[4, 1]));
    let hqq =
        [bytes("x.W_q", "U8"), groups("x.scale"), groups("x.zero"), zeros("x.axis", "U8", &[])];
    assert_skipped(&hqq, "");
    assert_skipped(&[bytes("x.weight._data", "I8"), rows("x.weight._scale")], "");
    assert_skipped(&[bytes("x.trellis", "I16"), rows("x.suh"), rows("x.svh")], "");
    assert_skipped(&[bytes("x.weight", "U8"), groups("x.weight_scale")], "");
    assert_skipped(&[bytes("x.weight", "I8"), groups("x.weight_scale")], "");
    assert_skipped(&[bytes("x.weight", "U8"), groups("x.unheard_of")], "");
    assert_skipped(&[zeros("x.payload", "U8", &[512]), groups("x.scales")], "");
    assert_skipped(&[bytes("x.weight", "I8"), rows("x.weight_scale"), rows("x.weight_min")], "");
    assert_skipped(&[bytes("x.weight", "I8"), rows("x.weight_scale")], r#""quant_method":"new""#);
    assert_skipped(&[bytes("x.weight", "I8"), rows("x.weight_scale")], r#""bits":4"#);
    assert_skipped(&[bytes("x.payload", "U8")], r#""quant_method":"new""#);
}

#[test]
fn metadata_shows_that_integers_are_packed() {
    for (metadata, read) in [(r#"{"Quantization": "new"}"#, 0), (r#"{"format": "pt"}"#, 1)] {
        let entry = made::entry("x.weight", "U8", &[2, 2], [0, 4]);
        let file = safetensors(&format!(r#"{{"__metadata__": {metadata}, {entry}}}"#), &[0; 4]);
        assert_eq!(Checkpoint::open(saved(&file).1).unwrap().tensors().len(), read);
    }
}

#[test]
fn integer_data_is_still_measured() {
    let parts = [
        zeros("photo", "U8", &[8, 8]),
        zeros("scale", "F32", &[]),
        zeros("sample.image", "U8", &[8, 8]),
        zeros("sample.scale", "F32", &[]),
        zeros("attn.bias", "U8", &[8, 8]),
    ];
    for config in ["", r#""quant_method":"new""#] {
        let (_folder, checkpoint) = open(&parts, config);
        assert_eq!((checkpoint.tensors().len(), checkpoint.notes().len()), (parts.len(), 0));
    }
}

#[test]
fn the_scales_of_a_quantized_cache_are_not_weights() {
    let (_folder, checkpoint) = open(&[zeros("attn.k_scale", "F32", &[])], r#""bits":8"#);
    assert_eq!((checkpoint.tensors().len(), checkpoint.skipped().len()), (0, 1));
}
