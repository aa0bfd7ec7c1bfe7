//! `float::max`: the greatest Float.

use crate::library;
use crate::value::Result;

library! {
    module "float";

    /// The greatest finite Float.
    ///
    ///     > float::max()
    ///     1.7976931348623157E+308
    fn max(_) -> Result<f64> {
        Ok(f64::MAX)
    }
}
