//! The limit on the work for one scheme.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::Error;

/// In integrals of one polynomial, which take some 30 ns each: about four seconds on two cores.
const LIMIT: u64 = 1 << 28;

/// The work that has been done so far. The sum does not depend on the number of threads, so neither does a refusal.
#[derive(Default)]
pub(super) struct Budget(AtomicU64);

impl Budget {
    pub(super) fn spend(&self, work: u64) -> Result<(), Error> {
        if self.0.fetch_add(work, Ordering::Relaxed) + work > LIMIT {
            return Err(Error::Inaccurate(
                "this needs more than the limit of 2^28 integrals; use elements or scales of fewer \
                 bits, or less extreme parameters",
            ));
        }
        Ok(())
    }
}
