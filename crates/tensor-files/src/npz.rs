//! NumPy's npz format: a zip archive of npy files.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use fpformat::Dtype;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use crate::Checkpoint;
use crate::checkpoint::Input;
use crate::error::{ErrorKind, Fault};
use crate::npy::Array;
use crate::reader::Store;
use crate::sniff::PICKLE;

/// A larger array is inflated to a temporary file.
const IN_MEMORY: u64 = 16 << 20;

/// A deflated member, which can be read again without the archive's directory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    start: u64,
    compressed: u64,
    size: u64,
    checksum: u32,
}

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(error) => error.into(),
            ZipError::InvalidArchive(_) => {
                Self::damaged(format_args!("the archive is truncated or damaged ({error})"))
            }
            _ => Self::unsupported(format!("{error}; save the arrays with numpy.savez")),
        }
    }
}

pub(crate) fn open(input: Input, dtype: Option<Dtype>) -> Result<Checkpoint, Fault> {
    let mut archive = ZipArchive::new(BufReader::new(input.file))?;
    let names = archive.file_names().map(|name| Ok(name?.into_owned()));
    let names: Vec<String> = names.collect::<Result<_, ZipError>>()?;
    if names.iter().any(|name| name.ends_with(".pkl")) {
        return Err(Fault::unsupported(PICKLE));
    }
    if !names.is_empty() && !names.iter().any(|name| name.ends_with(".npy")) {
        return Err(Fault::unsupported("this zip archive holds no npy arrays; unpack it first"));
    }
    let mut checkpoint = Checkpoint::default();
    for (index, name) in names.iter().enumerate() {
        let Some(name) = name.strip_suffix(".npy") else {
            checkpoint.note("members of the archive that are not npy arrays are left out".into());
            continue;
        };
        let entry = archive.by_index(index)?;
        let (compressed, size) = (entry.compressed_size(), entry.size());
        let start = entry.data_start().unwrap_or(input.size);
        let end = u128::from(start) + u128::from(compressed);
        if end > input.size.into() {
            return Err(Fault::truncated(format_args!("array {name:?}"), end, input.size));
        }
        let member = Member { start, compressed, size, checksum: entry.crc32() };
        let (start, size, member) = match entry.compression() {
            CompressionMethod::Stored => (start, compressed, None),
            _ => (0, size, Some(member)),
        };
        let path = input.path.clone();
        let array = Array { name: name.to_owned(), path, start, size, member, alone: false };
        array.add_to(&mut checkpoint, entry, dtype).map_err(|fault| fault.in_member(name))?;
    }
    Ok(checkpoint)
}

impl Member {
    pub(crate) fn inflate(&self, mut archive: File) -> Result<Store, Fault> {
        archive.seek(SeekFrom::Start(self.start))?;
        let inflated = flate2::read::DeflateDecoder::new(archive.take(self.compressed));
        let mut source = flate2::CrcReader::new(inflated.take(self.size));
        let (size, store) = if self.size <= IN_MEMORY {
            let mut bytes = Vec::new();
            (source.read_to_end(&mut bytes)? as u64, Store::Memory(bytes))
        } else {
            let mut file = tempfile::tempfile().map_err(no_room)?;
            let mut sink = io::BufWriter::with_capacity(1 << 18, &mut file);
            let size = io::copy(&mut source, &mut sink).map_err(no_room)?;
            sink.into_inner().map_err(|error| no_room(error.into_error()))?;
            (size, Store::File(file))
        };
        if size != self.size || source.crc().sum() != self.checksum {
            return Err(Fault::damaged("the compressed data is truncated or damaged"));
        }
        Ok(store)
    }
}

/// Blames the temporary folder for what is not the archive's fault.
fn no_room(error: io::Error) -> Fault {
    let cause = error.to_string();
    match Fault::from(error) {
        Fault(kind @ ErrorKind::Io(_), _) => Fault(
            kind,
            format!(
                "cannot inflate to a temporary file ({cause}); set TMPDIR to a folder with room"
            ),
        ),
        fault => fault,
    }
}
