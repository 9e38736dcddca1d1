//! Damages each packed layout at random. `MUTATIONS=100000` runs more cases than the default.

mod made;

use std::fs;

use made::packed::layouts::{self, Layout, config_file, file};
use tensor_files::{Checkpoint, ErrorKind};

const DTYPES: [(&str, usize); 11] = [
    ("U8", 1),
    ("I8", 1),
    ("F8_E4M3", 1),
    ("F8_E8M0", 1),
    ("F16", 2),
    ("BF16", 2),
    ("I16", 2),
    ("I32", 4),
    ("F32", 4),
    ("I64", 8),
    ("F64", 8),
];
const NUMBERS: [i64; 12] = [-1, 0, 1, 2, 3, 4, 8, 16, 32, 64, 1 << 32, i64::MAX];

/// Marsaglia's xorshift generator.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as usize % limit.max(1)
    }
}

/// Makes one change, and keeps the container valid so that the change reaches the conventions.
fn mutate(layout: &mut Layout, all: &[Layout], random: &mut Random) {
    let number = NUMBERS[random.below(NUMBERS.len())];
    let other = &all[random.below(all.len())];
    let which = random.below(layout.parts.len());
    let Some((_, dtype, shape, bytes)) = layout.parts.get_mut(which) else { return };
    let axis = random.below(shape.len());
    match random.below(10) {
        0 => *dtype = DTYPES[random.below(DTYPES.len())].0,
        1 if !shape.is_empty() => shape[axis] = number.max(0) as u64,
        2 if !shape.is_empty() => shape[axis] = [shape[axis] / 2, shape[axis] + 1][random.below(2)],
        3 if !shape.is_empty() => _ = shape.remove(axis),
        4 => shape.insert(axis, random.below(3) as u64),
        5 => {
            let at = random.below(bytes.len());
            bytes[at..].iter_mut().zip(number.to_le_bytes()).for_each(|(byte, new)| *byte = new);
        }
        6 => _ = layout.parts.remove(which),
        7 => layout.config = other.config.clone(),
        8 => {
            let old = format!(":{}", NUMBERS[random.below(NUMBERS.len())]);
            layout.config = layout.config.replacen(&old, &format!(":{number}"), 1);
        }
        _ => {
            let part = &other.parts[random.below(other.parts.len())];
            layout.parts.retain(|own| own.0 != part.0);
            layout.parts.push(part.clone());
        }
    }
    for (_, dtype, shape, bytes) in &mut layout.parts {
        if shape.iter().fold(1u64, |count, &length| count.saturating_mul(length)) > 1 << 14 {
            shape.insert(0, 0);
        }
        let count = shape.iter().fold(1u64, |count, &length| count.saturating_mul(length));
        let width = DTYPES.iter().find(|(name, _)| name == dtype).map_or(4, |(_, width)| *width);
        bytes.resize(count as usize * width, 0);
    }
}

#[test]
fn a_damaged_layout_is_read_whole_or_refused_and_loses_no_byte() {
    let cases = std::env::var("MUTATIONS").map_or(3000, |cases| cases.parse().unwrap());
    let (all, folder, mut random) = (layouts::all(), made::folder(&[]), Random(0x5EED));
    for case in 0..cases {
        let mut layout = all[case % all.len()].clone();
        (0..=random.below(3)).for_each(|_| mutate(&mut layout, &all, &mut random));
        fs::write(folder.path().join("model.safetensors"), file(&layout.parts)).unwrap();
        fs::write(folder.path().join("config.json"), config_file(&layout.config)).unwrap();
        let Ok(checkpoint) = Checkpoint::open(folder.path()) else { continue };
        let mut bytes: u64 = checkpoint.skipped().iter().map(|skipped| skipped.stored_bytes).sum();
        for tensor in checkpoint.tensors() {
            bytes += tensor.stored_bytes();
            assert!(tensor.side_bytes() <= tensor.stored_bytes());
            let count = tensor.count() as usize;
            tensor.open().unwrap().values(0, count).unwrap();
            match tensor.open_dequantized() {
                Ok(weight) => weight.read(0, &mut vec![0.0; count]).unwrap(),
                Err(error) => {
                    assert!(!tensor.can_dequantize() || error.kind() == ErrorKind::Damaged)
                }
            }
        }
        assert_eq!(
            bytes,
            layout.parts.iter().map(|part| part.3.len() as u64).sum::<u64>(),
            "case {case}"
        );
    }
}
