//! Where bytes lie and how to reach them. Nothing here knows what they mean.

pub(crate) mod archive;
mod deflated;
pub(crate) mod input;
pub(crate) mod location;
pub(crate) mod store;
