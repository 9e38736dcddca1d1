//! The dequantized values of a cast.

use fp_schemes::codec::{WindowValues, Workspace};
use quantize::Progress;

use super::Cast;
use super::clusters::sorted_values;
use crate::census::Census;
use crate::matrix::{Matrix, View};
use crate::stream::{Stored, Watch};
use crate::windows::Windows;
use crate::{Error, Values};

impl Cast {
    /// `values` quantized and then dequantized. They fill a tensor of `shape` with
    /// the last axis fastest. An infinity saturates, and a NaN stays one.
    ///
    /// ```
    /// use fp_empirical::{Cast, Scaling, fpformat::Format};
    ///
    /// let cast = Cast::new(Format::FLOAT4_E2M1FN, Scaling::Tensor)?;
    /// assert_eq!(cast.apply(&[0.3, -4.5, 12.0], &[3], &())?, [0.0, -4.0, 12.0]);
    /// # Ok::<(), fp_empirical::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the shape does not fit, a NaN has no code, or `progress` asks for a stop.
    #[doc(alias = "fake_quantize")]
    pub fn apply(
        &self,
        values: &[f64],
        shape: &[u64],
        progress: &dyn Progress,
    ) -> Result<Vec<f64>, Error> {
        let source = Values::of_f64(values).with_shape(shape)?;
        if values.is_empty() {
            return Ok(Vec::new());
        }
        if values.iter().any(|x| x.is_nan()) {
            self.codec.check_nan().map_err(Error::Scheme)?;
        }
        let (shape, watch) = (self.matrix_of(shape)?, Watch { progress, share: 1.0 });
        let finite = values.iter().filter(|x| x.is_finite());
        let absmax = finite.fold(0.0, |absmax: f64, x| absmax.max(x.abs()));
        let mut codec = self.codec.for_tensor(shape, absmax, || {
            let census = Census::of(&Stored(&source), watch.unplanned())?;
            sorted_values(&source, &census, watch.unplanned())
        })?;
        let mut windows = Windows::new(Matrix::flat(&source).reshaped(shape, View::AS_STORED));
        // The first codec is always admitted: its groups either fit a window or are large.
        windows.admit(&codec);
        windows.prepare(&mut codec, watch.unplanned())?;

        let mut all = vec![0.0; values.len()];
        let (mut workspace, mut of_window) = (Workspace::default(), Vec::new());
        windows.read_in_order(watch, |window, values| {
            of_window.clear();
            codec.quantize_window(&WindowValues::new(window, values), &mut workspace, |batch| {
                let pairs = batch.values.iter().zip(batch.dequantized);
                of_window.extend(
                    pairs.map(|(&x, &dequantized)| if x.is_nan() { x } else { dequantized }),
                );
            });
            for (row, line) in window.rows().zip(of_window.chunks_exact(window.width())) {
                let first = (row * shape.columns() + window.columns().start) as usize;
                all[first..first + line.len()].copy_from_slice(line);
            }
        })?;
        Ok(all)
    }
}
