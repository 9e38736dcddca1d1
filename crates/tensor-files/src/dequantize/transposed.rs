//! Reads a stack of matrices that are each stored transposed, one band of rows at a time.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use crate::dequantize::numbers::Numbers;
use crate::error::Error;
use crate::tensor::recipe::MAX_HELD_AXIS;

/// The bands that are kept, of up to 8 MB each. Threads that read nearby stretches share them.
const MAX_BANDS: usize = 4;

/// The stored rows that are transposed together, so that the writes fill whole cache lines.
const TILE: usize = 16;

#[derive(Debug)]
pub(super) struct Transposed {
    /// The weight's own rows and columns.
    matrix: [u64; 2],
    /// The latest bands, each with the number of its first element.
    bands: Mutex<VecDeque<(u64, Arc<Vec<f32>>)>>,
}

impl Transposed {
    pub(super) fn new(shape: &[u64]) -> Self {
        Self { matrix: shape.last_chunk().copied().unwrap_or([1, 1]), bands: Mutex::default() }
    }

    pub(super) fn read(
        &self,
        stored: &Numbers,
        mut first: u64,
        mut values: &mut [f32],
    ) -> Result<(), Error> {
        while !values.is_empty() {
            let (start, band) = self.band_with(stored, first)?;
            let band = &band[(first - start) as usize..];
            let (part, rest) = values.split_at_mut(values.len().min(band.len()));
            part.copy_from_slice(&band[..part.len()]);
            (first, values) = (first + part.len() as u64, rest);
        }
        Ok(())
    }

    fn band_with(&self, stored: &Numbers, element: u64) -> Result<(u64, Arc<Vec<f32>>), Error> {
        let [rows, columns] = self.matrix;
        let (origin, row) = (element - element % (rows * columns), element / columns % rows);
        let full_height = (MAX_HELD_AXIS / columns).max(1);
        let top = row - row % full_height;
        let (start, height) = (origin + top * columns, full_height.min(rows - top) as usize);
        // The lock is held while a band is made, so that no two threads make the same one.
        let mut bands = self.bands.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = bands.iter().find(|(known, _)| *known == start) {
            return Ok(known.clone());
        }
        let width = columns as usize;
        let (mut band, mut tile) = (vec![0.0; height * width], vec![0.0; height * TILE.min(width)]);
        for left in (0..width).step_by(TILE) {
            let tile = &mut tile[..height * TILE.min(width - left)];
            for (line, column) in tile.chunks_mut(height).zip(left as u64..) {
                stored.read(origin + column * rows + top, line)?;
            }
            for (row, line) in band.chunks_mut(width).enumerate() {
                let from_tile = tile[row..].iter().step_by(height);
                line[left..].iter_mut().zip(from_tile).for_each(|(to, from)| *to = *from);
            }
        }
        let band = (start, Arc::new(band));
        bands.truncate(MAX_BANDS - 1);
        bands.push_front(band.clone());
        Ok(band)
    }
}
