//! Where bytes lie and how to reach them. Nothing here knows what they mean.

pub(crate) mod archive;
pub(crate) mod columns;
pub(crate) mod input;
pub(crate) mod location;
mod member;
pub(crate) mod store;
