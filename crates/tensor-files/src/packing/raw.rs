//! Reads integer tensors as the codes of a float format, when the user names that format.

use fpformat::Dtype;

use crate::listing::{Listing, Unread};
use crate::message::{Message, Setting};
use crate::phrase;
use crate::tensor::{RawType, Skipped, Tensor};

/// Gives the type `raw` to the integer tensors that no parser and no packing convention has
/// claimed.
pub(crate) fn apply(listing: &mut Listing, raw: Option<RawType>) {
    let is_short = |unread: &Unread| matches!(unread.integers, Some((2, _)));
    match raw {
        Some(RawType::Fp4Pairs) => {
            let is_bytes = |tensor: &Tensor| {
                tensor.dtype == Dtype::U8 && tensor.packing().is_none() && tensor.is_plain()
            };
            let tensors = std::mem::take(&mut listing.tensors).into_iter();
            listing.tensors = tensors
                .map(|tensor| if is_bytes(&tensor) { tensor.into_fp4_pairs() } else { tensor })
                .collect();
        }
        Some(RawType::Codes(dtype)) if dtype.bytes() == 2 => {
            for Unread { skipped, integers, .. } in
                listing.unread.extract_if(.., |unread| is_short(unread))
            {
                let Skipped { name, shape, stored_bytes, .. } = skipped;
                listing.tensors.extend(integers.map(|(_, location)| {
                    Tensor::new(name, dtype, shape, stored_bytes / 2, location)
                }));
            }
        }
        _ if listing.unread.iter().any(is_short) => {
            listing.note(Message::new("16-bit integers are skipped").with_remedy(phrase![
                "if they hold bfloat16, give ",
                Setting::DTYPE.with_value("bf16")
            ]));
        }
        _ => {}
    }
    if let Some(raw) = raw
        && listing.tensors.iter().all(|tensor| tensor.dtype != raw.code_dtype())
    {
        listing.note(Message::new(phrase![
            format!("no array of raw bytes fits {}, so ", raw.code_dtype()),
            Setting::DTYPE,
            " has no effect"
        ]));
    }
}
