//! The `bitwise` module: operations on Integers as 64 bits in two's complement.

use crate::library;
use crate::value::Result;

library! {
    module "bitwise";

    /// The bits that are set in both.
    ///
    ///     > bitwise::bitAnd(0b110, 0b011)
    ///     2
    fn bitAnd(_, a: i64, b: i64) -> Result<i64> {
        Ok(a & b)
    }

    /// The bits that are set in either.
    ///
    ///     > bitwise::bitOr(0b110, 0b011)
    ///     7
    fn bitOr(_, a: i64, b: i64) -> Result<i64> {
        Ok(a | b)
    }

    /// The bits that are set in exactly one.
    ///
    ///     > bitwise::xor(0b110, 0b011)
    ///     5
    fn xor(_, a: i64, b: i64) -> Result<i64> {
        Ok(a ^ b)
    }

    /// Every bit flipped.
    ///
    ///     > bitwise::bitNot(0)
    ///     -1
    fn bitNot(_, a: i64) -> Result<i64> {
        Ok(!a)
    }

    /// The bits moved up. Those that pass the 64th are lost, which is not an error.
    ///
    ///     > bitwise::shiftLeft(1, 10)
    ///     1024
    fn shiftLeft(_, a: i64, count: usize) -> Result<i64> {
        Ok(if count < 64 { a << count } else { 0 })
    }

    /// The bits moved down, keeping the sign.
    ///
    ///     > bitwise::shiftRight(-16, 2)
    ///     -4
    fn shiftRight(_, a: i64, count: usize) -> Result<i64> {
        Ok(a >> count.min(63))
    }
}
