//! A running sum and count, for `math::sum`, `math::mean` and `table::group`. The sum is exact while every number is
//! an Integer.

use crate::value::arithmetic::overflow;
use crate::value::{Number, Result};

#[derive(Default)]
pub struct Total {
    whole: i128,
    float: Option<f64>,
    count: usize,
}

impl Total {
    #[inline]
    pub fn add(&mut self, number: Number) {
        match number {
            Number::Int(number) if self.float.is_none() => self.whole += i128::from(number),
            number => self.float = Some(self.as_float() + number.float()),
        }
        self.count += 1;
    }

    pub fn sum(&self) -> Result<Number> {
        let whole = || self.whole.try_into().map(Number::Int).map_err(|_| overflow());
        self.float.map_or_else(whole, |float| Ok(Number::Float(float)))
    }

    /// The mean, or `None` if no number was added.
    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then(|| self.as_float() / self.count as f64)
    }

    fn as_float(&self) -> f64 {
        self.float.unwrap_or(self.whole as f64)
    }
}
