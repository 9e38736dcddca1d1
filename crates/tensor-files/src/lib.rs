#![doc = include_str!("../README.md")]

// The layers, from the bottom. A file imports only from below it, and by the module's own path.
//
// 1. `message`, `error`
// 2. `storage`: where bytes lie, in a file or in a member of a zip archive
// 3. `tensor`, `reader`, `dequantize`, `listing`: shapes and strides, how codes lie in those bytes,
//    and the values that they stand for
// 4. `container`: a parser for each kind of file, none of which knows another
// 5. `packing`: conventions by which several tensors hold one set of quantized weights
// 6. `folder`: which files make up a checkpoint
// 7. `checkpoint`

mod checkpoint;
mod config_file;
mod container;
mod conv1d;
mod dequantize;
mod error;
mod folder;
mod listing;
mod message;
mod packing;
mod reader;
mod storage;
mod tensor;

pub use checkpoint::Checkpoint;
pub use dequantize::Dequantized;
pub use error::{Error, ErrorKind, Reason};
pub use fpformat::{self, Dtype};
pub use message::{Message, Phrase, Setting};
pub use reader::Reader;
pub use tensor::{RawType, Skipped, Tensor};
