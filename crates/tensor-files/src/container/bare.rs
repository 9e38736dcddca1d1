//! A file with no header, all of which is little-endian values of a type that the user names.

use fpformat::Dtype;

use crate::container::sniff::{Head, Signature};
use crate::error::{ErrorKind, Fault, Reason};
use crate::listing::Listing;
use crate::message::{Message, Setting};
use crate::phrase;
use crate::storage::input::Input;
use crate::storage::location::Location;
use crate::tensor::Tensor;

pub(super) fn list(mut input: Input, dtype: Dtype) -> Result<Listing, Fault> {
    let (size, width) = (input.size, dtype.bytes() as u64);
    if size == 0 {
        return Err(Fault::damaged("the file is empty").with_reason(Reason::Truncated));
    }
    let head = Head::read(&mut input)?;
    match head.signature() {
        Some(Signature::Container(kind)) => return Err(not_bare(kind)),
        Some(Signature::Refused(fault)) => return Err(fault),
        None => {}
    }
    let mut listing = Listing::default();
    if head.has_lines_of_text() {
        // Bytes of one-byte codes can all be printable by chance. Those of wider values cannot.
        if width > 1 {
            return Err(not_bare("a text file"));
        }
        let cause = format!("{} looks like text, but its bytes are read as {dtype}", input.name());
        listing
            .note(Message::new(cause).with_remedy(phrase!["if it is, leave out ", Setting::RAW]));
    }
    if !size.is_multiple_of(width) {
        let cause = format!("{size} bytes are no whole number of {dtype} values of {width} bytes");
        return Err(Fault::new(ErrorKind::Dtype, cause).with_remedy(phrase![
            "check ",
            Setting::RAW,
            ", and that the file is whole and has no header"
        ]));
    }
    let (name, count) = (input.stem(), size / width);
    let location = Location::in_file(input.path, 0);
    listing.tensors.push(Tensor::new(name, dtype, vec![count], count, location));
    Ok(listing.into_measurements())
}

fn not_bare(kind: &str) -> Fault {
    Fault::new(ErrorKind::Dtype, format!("this is {kind}, not bare values"))
        .with_remedy(phrase!["leave out ", Setting::RAW])
}
