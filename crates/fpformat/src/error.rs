/// Why a format cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A field of the format lies outside what binary64 can describe.
    #[error("{field} = {value} is out of range; use {min} to {max}")]
    #[non_exhaustive]
    OutOfRange {
        /// The field, in words and by its symbol.
        field: &'static str,
        /// The value given.
        value: i64,
        /// The least value allowed.
        min: i64,
        /// The greatest value allowed.
        max: i64,
    },
}

pub(crate) fn check(field: &'static str, value: i64, min: i64, max: i64) -> Result<(), Error> {
    if (min..=max).contains(&value) {
        Ok(())
    } else {
        Err(Error::OutOfRange { field, value, min, max })
    }
}
