#![doc = include_str!("../README.md")]

mod checkpoint;
mod error;
mod npy;
mod npz;
mod reader;
mod safetensors;
mod shards;
mod sniff;
mod tensor;

pub use checkpoint::Checkpoint;
pub use error::{Error, ErrorKind};
pub use fpformat::{self, Dtype};
pub use reader::Reader;
pub use tensor::{Skipped, Tensor};
