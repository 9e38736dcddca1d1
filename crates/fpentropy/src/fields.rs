//! The record of `entropy` with the entropies of the sign, the exponent and the mantissa.

use quantize::{Progress, Quantizer};

use crate::records::NO_FIELDS;
use crate::spec::Model;
use crate::{DistributionSpec, EntropyRecord, Error};

impl DistributionSpec {
    /// [`Self::entropy`], with the entropy of each field of a float format. The record's
    /// `error_estimate` covers those too.
    ///
    /// ```
    /// use fpentropy::{DistributionSpec, parse_format};
    ///
    /// let weights: DistributionSpec = "normal:sigma=0.02".parse()?;
    /// let record = weights.entropy_with_fields(&parse_format("bf16")?, &())?;
    /// assert!(record.exponent_entropy.is_some_and(|bits| (bits - 2.545).abs() < 1e-3));
    /// # Ok::<(), fpentropy::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::entropy`], and if the distribution is a vector.
    pub fn entropy_with_fields(
        &self,
        quantizer: &Quantizer,
        progress: &dyn Progress,
    ) -> Result<EntropyRecord, Error> {
        let fields = match &self.model {
            Model::Scalar(scalar) => quantizer.field_entropies(&**scalar),
            Model::Mixed(mixed) => quantizer.mixed_field_entropies(mixed),
            Model::Vector(_) => {
                let cause =
                    format!("{:.60} is a vector, and fields are those of one number", self.name);
                return Err(Error::conflict(cause)
                    .with_remedy("give one component, such as normal:sigma=1"));
            }
        };
        let whole = self.entropy(quantizer, progress)?;
        let Some(fields) = fields.map_err(|error| self.blame(error, quantizer))? else {
            return Ok(EntropyRecord { note: Some(NO_FIELDS), ..whole });
        };
        Ok(EntropyRecord {
            sign_entropy: Some(fields.sign),
            exponent_entropy: Some(fields.exponent),
            mantissa_entropy: Some(fields.mantissa),
            error_estimate: whole.error_estimate.map(|error| error.max(fields.error_estimate)),
            ..whole
        })
    }
}
