//! Lists the tensors of the file or folder named on the command line.

use std::io::Write;

use tensor_files::Checkpoint;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: list PATH")?;
    let mut out = std::io::stdout().lock();
    for tensor in Checkpoint::open(path)?.tensors() {
        let first = tensor.open()?.values(0, tensor.count().min(3) as usize)?;
        writeln!(out, "{:?} {} {:?} {first:?}", tensor.name(), tensor.dtype(), tensor.shape())?;
    }
    Ok(())
}
