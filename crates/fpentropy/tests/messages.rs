//! Errors and notes as data.

use std::error::Error as _;
use std::io;
use std::path::{Path, PathBuf};

use fpentropy::{Error, Options, Reason, Scan, ScanReport, Setting, setting, tensor_files};
use serde_json::Value;
use tempfile::TempDir;

/// Writes an npy file of 64 elements of the type `descr`.
fn npy(folder: &Path, name: &str, descr: &str, element: &[u8]) -> PathBuf {
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': (64,)}}\n");
    let length = (header.len() as u16).to_le_bytes();
    let file = [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), &element.repeat(64)].concat();
    let path = folder.join(format!("{name}.npy"));
    std::fs::write(&path, file).unwrap();
    path
}

/// The report of a whole scan, and those of its parts as JSON with every note in other words.
/// Each report has one note from reading the files, and then one finding: FP4 flushes the values.
fn whole_and_reworded_parts() -> (ScanReport, Vec<Value>) {
    let folder = TempDir::new().unwrap();
    npy(folder.path(), "a", "<f4", &1e-6f32.to_le_bytes());
    npy(folder.path(), "b", "<f4", &2e-6f32.to_le_bytes());
    npy(folder.path(), "ids", "<i2", &[1, 0]);
    let mut options = Options::default();
    options.casts.push("fp4".into());
    let (scan, paths) = (options.scan().unwrap(), [folder.path()]);
    let reworded = |part: &PathBuf| {
        let mut report = scan.run_part(&paths, part, &()).unwrap();
        assert_eq!(report.notes.len(), 2);
        report.notes = vec!["some integers are not read".into(), "1 of 1 is ruined".into()];
        serde_json::to_value(report).unwrap()
    };
    let parts = scan.parts(&paths).unwrap().iter().map(reworded).collect();
    (scan.run_all(&paths, &()).unwrap(), parts)
}

fn merged(parts: Vec<Value>) -> ScanReport {
    ScanReport::merge(parts.into_iter().map(|part| serde_json::from_value(part).unwrap())).unwrap()
}

#[test]
fn stored_reports_merge_whatever_the_words_of_their_notes() {
    let (whole, mut parts) = whole_and_reworded_parts();
    assert!(whole.notes[1].contains("in 2 of 2 tensors"));
    parts[0]["notes"].as_array_mut().unwrap().push("a remark of the user's".into());
    let expected = ["some integers are not read", "a remark of the user's", &whole.notes[1]];
    assert_eq!(merged(parts).notes, expected);
}

#[test]
fn so_do_reports_that_stored_only_the_text_of_their_notes() {
    let (whole, mut parts) = whole_and_reworded_parts();
    for part in &mut parts {
        part.as_object_mut().unwrap().remove("findings").unwrap();
    }
    assert_eq!(merged(parts).notes, ["some integers are not read", &whole.notes[1]]);
}

#[test]
fn a_note_names_its_setting_as_data_and_its_report_survives_json() {
    let (whole, _) = whole_and_reworded_parts();
    let note = &whole.note_messages()[0];
    assert!(note.remedy().unwrap().settings().eq([(setting::DTYPE, Some("bf16"))]));
    assert!(whole.notes[0].ends_with("give --dtype bf16"));
    let stored = serde_json::to_string(&whole).unwrap();
    assert_eq!(serde_json::from_str::<ScanReport>(&stored).unwrap(), whole);
}

#[test]
fn only_settings_are_respelled_and_not_a_name_that_looks_like_one() {
    let folder = TempDir::new().unwrap();
    let error = Scan::new().run(npy(folder.path(), "w --dtype", "<V1", &[0]), &()).unwrap_err();
    let text = error.message().to_string_with(|setting: Setting, _| Some(setting.name().into()));
    assert!(text.contains("w --dtype.npy: "), "{text}");
    assert!(text.ends_with("with dtype, such as dtype"), "{text}");
}

#[test]
fn an_error_keeps_its_chain_of_sources() {
    fn is_as_released<T: Clone + Eq + Send + Sync + std::panic::UnwindSafe>(_: &T) {}
    let folder = TempDir::new().unwrap();
    let run = || Scan::new().run(folder.path().join("absent.npy"), &()).unwrap_err();
    let error = run().clone();
    is_as_released(&error);
    assert_eq!(error, run());
    let of_file = error.source().unwrap().downcast_ref::<tensor_files::Error>().unwrap();
    let of_system = of_file.source().unwrap().downcast_ref::<io::Error>().unwrap();
    assert_eq!(of_system.kind(), io::ErrorKind::NotFound);
}

#[test]
fn common_causes_can_be_matched() {
    fn reason<T>(result: Result<T, Error>) -> Option<Reason> {
        result.err()?.reason()
    }
    let folder = TempDir::new().unwrap();
    let no_weights = Reason::File(tensor_files::Reason::NoWeights);
    assert_eq!(reason(Scan::new().run(folder.path(), &())), Some(no_weights));
    let truncated = Reason::File(tensor_files::Reason::Truncated);
    assert_eq!(reason(Scan::new().run(npy(folder.path(), "w", "<f4", &[0]), &())), Some(truncated));
    assert_eq!(reason(fpentropy::entropy("nromal", "bf16")), Some(Reason::UnknownName));
    assert_eq!(reason(Options::default().sweep("normal")), Some(Reason::MissingSetting));
}
