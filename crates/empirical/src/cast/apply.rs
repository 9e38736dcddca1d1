//! The values that a cast gives back.

use fp_schemes::Scheme;
use quantize::Progress;

use super::job::Job;
use super::pass::Pass;
use super::{Cast, Subject};
use crate::census::Census;
use crate::stream::{Stored, Watch};
use crate::{Error, Values};

impl Cast {
    /// What `values` become: each one's level times its scale. They fill a tensor of `shape` with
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
        let watch = Watch { progress, share: 0.5 };
        let census = Census::of(&Stored(&source), watch)?;
        check_nans(&self.scheme, census.survey.nans)?;
        let subject = Subject::new(&source, &census);
        let job = Job::new(self, &subject, watch)?;
        Pass::taking(&mut vec![(0, &job)], &subject, watch)?.restored(watch)
    }
}

fn check_nans(scheme: &Scheme, nans: u64) -> Result<(), Error> {
    if nans > 0 && scheme.element().round(f64::NAN).is_none() {
        return Err(Error::Input(format!("{scheme:.60} has no NaN; remove the NaNs first")));
    }
    Ok(())
}
