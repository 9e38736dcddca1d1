//! PyTorch's element types, by the name of the dtype or of the older storage class.

use fpformat::Dtype;

pub(super) enum Elements {
    Of(Dtype),
    Fp4Pairs,
    /// Integers of two bytes or more.
    Integers,
    Other,
}

const STORAGES: [(&str, &str); 13] = [
    ("DoubleStorage", "float64"),
    ("FloatStorage", "float32"),
    ("HalfStorage", "float16"),
    ("BFloat16Storage", "bfloat16"),
    ("LongStorage", "int64"),
    ("IntStorage", "int32"),
    ("ShortStorage", "int16"),
    ("CharStorage", "int8"),
    ("ByteStorage", "uint8"),
    ("UntypedStorage", "uint8"),
    ("BoolStorage", "bool"),
    ("ComplexFloatStorage", "complex64"),
    ("ComplexDoubleStorage", "complex128"),
];

/// The dtype of a storage class, or the name itself if it is not known.
pub(super) fn dtype_of_storage(class: &str) -> &str {
    STORAGES.iter().find(|(name, _)| *name == class).map_or(class, |(_, dtype)| dtype)
}

/// The kind of the elements of `dtype`, and their width in bytes. An unknown type counts as one
/// byte.
pub(super) fn elements_of(dtype: &str) -> (Elements, usize) {
    let is_float = dtype.starts_with("float") || dtype == "bfloat16";
    match (dtype, Dtype::from_name(dtype)) {
        ("float4_e2m1fn_x2", _) => (Elements::Fp4Pairs, 1),
        (_, Some(read)) if (is_float || dtype.ends_with("int8")) && read.bits() >= 8 => {
            (Elements::Of(read), read.bytes())
        }
        ("int16" | "uint16", _) => (Elements::Integers, 2),
        ("int32" | "uint32", _) => (Elements::Integers, 4),
        ("int64" | "uint64", _) => (Elements::Integers, 8),
        ("complex32", _) => (Elements::Other, 4),
        ("complex64", _) => (Elements::Other, 8),
        ("complex128", _) => (Elements::Other, 16),
        _ => (Elements::Other, 1),
    }
}
