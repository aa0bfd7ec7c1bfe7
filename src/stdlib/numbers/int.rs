//! `int::max`: the greatest Integer.

use crate::library;
use crate::value::Result;

library! {
    module "int";

    /// The greatest Integer.
    ///
    ///     > int::max()
    ///     9223372036854775807
    fn max(_) -> Result<i64> {
        Ok(i64::MAX)
    }
}
