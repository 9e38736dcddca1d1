//! Scans of files, through the library.

use std::sync::Mutex;

use fpentropy::{Comparison, Options, Progress, Scan, ScanReport};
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

fn casting(schemes: &[&str]) -> Scan {
    let mut options = Options::default();
    options.casts = schemes.iter().map(|&scheme| scheme.to_owned()).collect();
    options.fit = true;
    options.scan().unwrap()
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
    casting(&["bf16", "nvfp4", "int4@best"]).run(folder.path(), &sum).unwrap();
    Comparison::usual().of_files(&[folder.path()], &Scan::new(), &sum).unwrap();
    assert!((sum.0.into_inner().unwrap() - 2.0).abs() < 1e-12);
}

/// The cast to float32 is exact, and JSON has no infinity for its SQNR.
#[test]
fn parts_that_travel_as_json_merge_into_the_single_report() {
    let (folder, scan) = (arrays(&["w10", "w2", "w1"]), casting(&["nf4", "f32"]));
    let paths = [folder.path()];
    let sent = |part: &std::path::PathBuf| {
        let text = serde_json::to_string(&scan.run_part(&paths, part, &()).unwrap()).unwrap();
        serde_json::from_str::<ScanReport>(&text).unwrap()
    };
    let parts = scan.parts(&paths).unwrap();
    assert_eq!(parts.len(), 3);
    let merged = ScanReport::merge(parts.iter().map(sent)).unwrap();
    assert_eq!(merged, scan.run_all(&paths, &()).unwrap());
    assert_eq!(merged.total.casts[1].sqnr_db, Some(f64::INFINITY));
    assert!(scan.run_part(&paths, folder.path(), &()).is_err());
}

/// More than are measured in one round, from two files whose names interleave.
#[test]
fn each_of_many_tensors_gets_its_own_values() {
    const COUNT: u16 = 20_000;
    let folder = TempDir::new().unwrap();
    for parity in 0..2 {
        let numbers = (0..COUNT).filter(|number| number / 3 % 2 == parity);
        let entry = |(place, number): (usize, u16)| {
            let offsets = [4 * place, 4 * place + 4];
            format!(r#""t.{number}":{{"dtype":"F32","shape":[],"data_offsets":{offsets:?}}}"#)
        };
        let entries: Vec<String> = numbers.clone().enumerate().map(entry).collect();
        let header = format!("{{{}}}", entries.join(","));
        let mut file = [&(header.len() as u64).to_le_bytes(), header.as_bytes()].concat();
        file.extend(numbers.flat_map(|number| f32::from(number).to_le_bytes()));
        std::fs::write(folder.path().join(format!("{parity}.safetensors")), file).unwrap();
    }
    let report = Scan::new().run(folder.path(), &()).unwrap();
    let found = report.tensors.into_iter().map(|tensor| (tensor.name, tensor.mean));
    assert!(found.eq((0..COUNT).map(|number| (format!("t.{number}"), Some(number.into())))));
}
