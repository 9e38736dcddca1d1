//! NumPy's files: an npy file is one array, and an npz file is a zip archive of them.

mod array;
mod dictionary;

use fpformat::Dtype;

use crate::container::numpy::array::Array;
use crate::error::Fault;
use crate::listing::Listing;
use crate::message::Message;
use crate::storage::archive::Archive;
use crate::storage::input::Input;
use crate::storage::location::Location;

pub(super) fn list_npy(input: Input, dtype: Option<Dtype>) -> Result<Listing, Fault> {
    let name = input.stem();
    let Input { path, file, size } = input;
    let array = Array { name, location: Location::in_file(path, 0), size, alone: true };
    let mut listing = Listing::default();
    array.add_to(&mut listing, file, dtype)?;
    Ok(listing)
}

pub(super) fn list_npz(mut archive: Archive, dtype: Option<Dtype>) -> Result<Listing, Fault> {
    let names = archive.names()?;
    if names.iter().any(|name| name.ends_with(".pkl"))
        && !names.iter().any(|name| name.ends_with(".npy"))
    {
        return Err(Fault::unsupported(
            "this archive holds a pickle, but not as torch.save writes one",
        )
        .with_remedy("save it again with torch.save"));
    }
    if !names.is_empty() && !names.iter().any(|name| name.ends_with(".npy")) {
        return Err(Fault::unsupported("this zip archive holds no npy arrays")
            .with_remedy("unpack it first"));
    }
    let mut listing = Listing::default();
    for (index, name) in names.iter().enumerate() {
        let Some(name) = name.strip_suffix(".npy") else {
            listing
                .note(Message::new("members of the archive that are not npy arrays are left out"));
            continue;
        };
        let ((location, size), stream) = (archive.locate(index, name)?, archive.stream(index)?);
        let array = Array { name: name.to_owned(), location, size, alone: false };
        array.add_to(&mut listing, stream, dtype).map_err(|fault| fault.in_member(name))?;
    }
    Ok(listing)
}
