//! Scans of files, through the library.

use std::sync::Mutex;

use fpentropy::{Comparison, Progress, Scan, parse_casts};
use tempfile::TempDir;

/// A folder with an npy file of 64 × 64 float32 values under each of `names`.
fn arrays(names: &[&str]) -> TempDir {
    let header =
        b"\x93NUMPY\x01\x00\x3C\x00{'descr': '<f4', 'fortran_order': False, 'shape': (64, 64)}\n";
    let values = (0..4096u16).flat_map(|i| f32::from(i).sin().to_le_bytes());
    let (folder, file): (_, Vec<u8>) =
        (TempDir::new().unwrap(), header.iter().copied().chain(values).collect());
    names
        .iter()
        .for_each(|name| std::fs::write(folder.path().join(format!("{name}.npy")), &file).unwrap());
    folder
}

#[test]
fn a_glob_chooses_by_pattern_or_by_the_very_name() {
    let folder = arrays(&["w[0]", "w1", "w10", "w2"]);
    let names = |scan: Scan| {
        scan.run(folder.path(), &())
            .unwrap()
            .tensors
            .into_iter()
            .map(|t| t.name)
            .collect::<Vec<_>>()
    };
    assert_eq!(names(Scan::new().tensor("w[0]").unwrap()), ["w[0]"]);
    assert_eq!(
        names(Scan::new().tensor("w*").unwrap().exclude("*]").unwrap()),
        ["w1", "w2", "w10"]
    );
}

#[test]
fn the_shares_of_progress_add_up_to_one() {
    struct Sum(Mutex<f64>);
    impl Progress for Sum {
        fn advance(&self, share: f64) {
            *self.0.lock().unwrap() += share;
        }
    }
    let (folder, sum) = (arrays(&["a", "b", "c"]), Sum(Mutex::new(0.0)));
    let casts = parse_casts(&["bf16", "nvfp4", "int4@best"], None).unwrap();
    casts.into_iter().fold(Scan::new(), Scan::cast).run(folder.path(), &sum).unwrap();
    Comparison::usual().of_files(&[folder.path()], &Scan::new(), &sum).unwrap();
    assert!((sum.0.into_inner().unwrap() - 2.0).abs() < 1e-12);
}
