//! Which files make up a checkpoint.

mod made;

use std::path::Path;

use made::{contents, folder, shard};
use tensor_files::Checkpoint;

const INDEX: &str = "model.safetensors.index.json";

#[test]
fn the_index_decides_which_shard_holds_a_tensor() {
    let index = "\u{FEFF}{\"weight_map\": {\"a\": \"one\", \"b\": \"./two\"}}\r\n";
    let folder = folder(&[
        (INDEX, index.as_bytes()),
        ("one", &shard(&["a", "b"], 1)),
        ("two", &shard(&["b"], 2)),
    ]);
    for path in [folder.path(), &folder.path().join(INDEX)] {
        let mut found = contents(path, None).unwrap();
        found.sort_by(|a, b| a.0.cmp(&b.0));
        assert_eq!(found, [("a".into(), vec![1.0]), ("b".into(), vec![2.0])]);
    }
}

#[test]
fn a_shard_must_be_present_inside_the_folder() {
    for (shard_name, expected) in [
        ("gone", "is missing"),
        ("../one", "leaves"),
        ("/one", "leaves"),
        ("one", "lacks it"),
        (INDEX, "holds JSON"),
    ] {
        let index = format!(r#"{{"weight_map": {{"b": "{shard_name}"}}}}"#);
        let folder = folder(&[(INDEX, index.as_bytes()), ("one", &shard(&["a"], 1))]);
        let message = Checkpoint::open(folder.path()).unwrap_err().to_string();
        assert!(message.contains(shard_name) && message.contains(expected), "{message}");
    }
    let unindexed = folder(&[("m-00001-of-00002.safetensors", &shard(&["a"], 1))]);
    assert!(
        Checkpoint::open(unindexed.path()).unwrap_err().to_string().contains("m-00002-of-00002")
    );
}

#[cfg(unix)]
#[test]
fn links_out_of_the_folder_are_ordinary() {
    let blobs = folder(&[("0123abcd", &shard(&["a"], 7))]);
    let snapshot = folder(&[(INDEX, br#"{"weight_map": {"a": "one"}}"#)]);
    std::os::unix::fs::symlink(blobs.path().join("0123abcd"), snapshot.path().join("one")).unwrap();
    assert_eq!(contents(snapshot.path(), None).unwrap()[0].1, [7.0]);
}

/// The name and the first value of each tensor, and then the notes.
fn found(paths: &[&Path]) -> (Vec<String>, String) {
    let checkpoint = Checkpoint::open_all(paths, None).unwrap();
    let first = |tensor: &tensor_files::Tensor| tensor.open().unwrap().values(0, 1).unwrap()[0];
    let tensors =
        checkpoint.tensors().iter().map(|tensor| format!("{}={}", tensor.name(), first(tensor)));
    (tensors.collect(), checkpoint.notes().join("\n"))
}

fn index_of(shard: &str) -> Vec<u8> {
    format!(r#"{{"weight_map": {{"a": "{shard}"}}}}"#).into()
}

#[test]
fn files_are_preferred_as_transformers_does_and_the_rest_are_named() {
    let files = [
        ("model.safetensors", shard(&["a"], 1)),
        (INDEX, index_of("model-00001-of-00001.safetensors")),
        ("model-00001-of-00001.safetensors", shard(&["a"], 2)),
        ("pytorch_model.bin", shard(&["a"], 3)),
        ("model.fp16.safetensors", shard(&["a"], 4)),
        ("consolidated.safetensors", shard(&["a"], 5)),
    ];
    for (start, expected) in [(0, "a=1"), (1, "a=2"), (3, "a=3"), (4, "a=4"), (5, "a=5")] {
        let present: Vec<_> =
            files[start..].iter().map(|(name, bytes)| (*name, &bytes[..])).collect();
        let (tensors, notes) = found(&[folder(&present).path()]);
        assert_eq!(tensors, [expected]);
        for (name, _) in files.iter().skip(3.max(start + 1)) {
            assert!(notes.contains(name), "{name}: {notes}");
        }
        assert_eq!(notes.is_empty(), start == 5);
    }
}

#[test]
fn a_stale_index_gives_way_to_the_one_complete_set() {
    let (index, a, b) =
        (index_of("model-00001-of-00003.safetensors"), shard(&["a"], 1), shard(&["b"], 2));
    let files = [
        (INDEX, &index[..]),
        ("model-00001-of-00002.safetensors", &a),
        ("model-00002-of-00002.safetensors", &b),
    ];
    let (tensors, notes) = found(&[folder(&files).path()]);
    assert_eq!(tensors, ["a=1", "b=2"]);
    assert!(notes.contains("does not match"), "{notes}");
    assert!(Checkpoint::open(folder(&files[..2]).path()).is_err());
}

#[test]
fn a_pipeline_is_its_parts() {
    let pipeline = folder(&[
        ("model_index.json", b"{}"),
        ("adapter.safetensors", &shard(&["a"], 1)),
        ("text/model.safetensors", &shard(&["a"], 2)),
        ("vae/diffusion_pytorch_model.safetensors", &shard(&["a"], 3)),
    ]);
    let (tensors, notes) = found(&[pipeline.path()]);
    assert_eq!(tensors, ["text/a=2", "vae/a=3"]);
    assert!(notes.contains("adapter.safetensors"), "{notes}");
}

#[test]
fn a_cache_is_the_snapshot_that_its_reference_names() {
    let cache = |reference: &str| {
        folder(&[
            ("refs/main", reference.as_bytes()),
            ("snapshots/new/model.safetensors", &shard(&["a"], 1)),
            ("snapshots/old/model.safetensors", &shard(&["a"], 2)),
        ])
    };
    assert_eq!(found(&[cache("old\r\n").path()]).0, ["a=2"]);
    for outside in ["../snapshots/old", "/", "gone"] {
        let message = Checkpoint::open(cache(outside).path()).unwrap_err().to_string();
        assert!(message.contains("not a folder inside snapshots"), "{message}");
    }
}

#[test]
fn several_paths_get_a_prefix_where_names_clash_and_none_is_read_twice() {
    let top = folder(&[
        ("x/w.safetensors", &shard(&["a"], 1)),
        ("y/w.safetensors", &shard(&["a"], 2)),
        ("z.safetensors", &shard(&["b"], 3)),
    ]);
    let [x, y, z, again] =
        ["x/w.safetensors", "y/w.safetensors", "z.safetensors", "x/../z.safetensors"]
            .map(|name| top.path().join(name));
    assert_eq!(
        found(&[&x, &y, &z, &again]).0,
        ["x/w.safetensors/a=1", "y/w.safetensors/a=2", "b=3"]
    );
}

#[test]
fn the_file_that_the_config_names_comes_first() {
    let open = |config: &str| {
        let folder = folder(&[
            ("config.json", config.as_bytes()),
            ("model.safetensors", &shard(&["a"], 1)),
            ("sub/NaN.safetensors", &shard(&["a"], 2)),
            ("sub/own.safetensors.index.json", br#"{"weight_map": {"a": "part"}}"#),
            ("part", &shard(&["a"], 3)),
        ]);
        contents(folder.path(), None).map(|found| found[0].1[0])
    };
    let naming = |name: &str| format!(r#"{{"transformers_weights": "{name}"}}"#);
    for (config, expected) in [
        (&*naming("sub/NaN.safetensors"), 2.0),
        (&naming("sub/own.safetensors.index.json"), 3.0),
        (r#"{"limit": -Infinity, "transformers_weights": "sub/own.safetensors.index.json"}"#, 3.0),
        (r#"{"transformers_weights": null}"#, 1.0),
        (r#"{"text_config": {"transformers_weights": "sub/NaN.safetensors"}}"#, 1.0),
        ("not JSON", 1.0),
    ] {
        assert_eq!(open(config).unwrap(), expected, "{config}");
    }
    for (config, expected) in [
        (&*naming("../model.safetensors"), "leaves the folder"),
        (&naming("/model.safetensors"), "leaves the folder"),
        (&naming("part"), "neither"),
        (&naming("gone.safetensors"), "is missing"),
        (r#"{"transformers_weights": 7}"#, "cannot be read"),
    ] {
        let message = open(config).unwrap_err().to_string();
        assert!(message.contains("config.json") && message.contains(expected), "{message}");
    }
}
