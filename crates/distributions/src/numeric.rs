//! General numerical tools that know nothing of distributions.

pub(crate) mod double;
pub(crate) mod gauss;
pub(crate) mod quadrature;
pub(crate) mod search;
pub(crate) mod special;
