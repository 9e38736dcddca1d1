//! Codes that are too wide for a table of counts, as a stream whose census can be taken.

use fp_schemes::codec::{WindowValues, Workspace};
use fpformat::{Dtype, Format};

use super::job::Job;
use crate::Error;
use crate::stream::Stream;
use crate::windows::Windows;

/// The [wide symbols](Job::wide_symbol) of one job. Each piece is a window, quantized on demand.
pub(super) struct WideSymbols<'a> {
    pub(super) windows: &'a Windows<'a>,
    pub(super) job: &'a Job<'a>,
}

impl Stream for WideSymbols<'_> {
    fn dtype(&self) -> Dtype {
        Format::FLOAT64.into()
    }

    fn count(&self) -> u64 {
        self.job.codec.shape().count()
    }

    fn pieces(&self) -> u64 {
        self.windows.count()
    }

    fn piece<'b>(&'b self, index: u64, buffer: &'b mut Vec<u8>) -> Result<&'b [u8], Error> {
        buffer.clear();
        self.windows.read_span(index..index + 1, |window, values| {
            self.job.codec.quantize_window(
                &WindowValues::new(window, values),
                &mut Workspace::default(),
                |batch| {
                    for (&x, &level) in batch.values.iter().zip(batch.levels) {
                        buffer.extend(self.job.wide_symbol(x, level).to_ne_bytes());
                    }
                },
            );
        })?;
        Ok(buffer)
    }
}
