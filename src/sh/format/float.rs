//! Floating-point output for `printf`: rounds numbers to the x87 80-bit `long double` and formats them.
//!
//! Bash and GNU printf use that type on x86-64, and it shows: `%.1f` of 0.15 is 0.2 there, but 0.1
//! through an `f64`. All arithmetic here is exact, so the output is the same on every processor.

use super::{Field, Layout};

/// The range of binary exponents that a `long double` allows for the lowest bit of its significand.
const MIN_EXPONENT: i64 = -16445;
const MAX_EXPONENT: i64 = 16320;

pub struct Float {
    pub is_negative: bool,
    pub magnitude: Magnitude,
}

#[derive(Clone, Copy)]
pub enum Magnitude {
    /// `significand` × 2^`exponent`. The top bit is set unless the number is zero or subnormal.
    Finite {
        significand: u64,
        exponent: i64,
    },
    Infinite,
    NotANumber,
}

/// Each constructor returns the rounded number, and whether the exact number was in range.
impl Magnitude {
    pub const ZERO: Self = Self::Finite { significand: 0, exponent: 0 };

    /// Rounds `bits` × 2^`exponent`, where `bits` is below 2^120.
    pub fn nearest(bits: u128, exponent: i64) -> (Self, bool) {
        let Some(top) = bits.checked_ilog2() else { return (Self::ZERO, true) };
        let wanted = exponent + i64::from(top) - 63;
        let lowest = wanted.max(MIN_EXPONENT);
        let (rounded, is_exact) = match lowest - exponent {
            shift @ ..=0 => (bits << -shift, true),
            shift => (shift_rounding(bits, shift.min(127) as u32), i64::from(bits.trailing_zeros()) >= shift),
        };
        let carry = (rounded >> 64) as i64;
        if lowest + carry > MAX_EXPONENT {
            return (Self::Infinite, false);
        }
        let finite = Self::Finite { significand: (rounded >> carry) as u64, exponent: lowest + carry };
        (finite, is_exact || wanted >= MIN_EXPONENT)
    }

    /// Rounds `digits` × 2^`exponent`. The first digit is not 0.
    pub fn from_hexadecimal(mut digits: Vec<u8>, exponent: i64) -> (Self, bool) {
        let dropped = shorten(&mut digits, 20);
        Self::nearest(
            digits.iter().fold(0, |bits, &digit| bits << 4 | u128::from(digit)),
            exponent + 4 * dropped,
        )
    }

    /// Rounds `digits` × 10^`exponent`. The first digit is not 0.
    pub fn from_decimal(mut digits: Vec<u8>, exponent: i64) -> (Self, bool) {
        let point = digits.len() as i64 + exponent;
        match point {
            _ if digits.is_empty() => return (Self::ZERO, true),
            ..-5000 => return (Self::ZERO, false),
            5000.. => return (Self::Infinite, false),
            _ => {}
        }
        // Keep only 12,000 digits. Rounding depends on which side of the midpoint between two floats the number is, and
        // no such midpoint has that many digits.
        shorten(&mut digits, 12_000);
        let mut decimal = Decimal { digits, point };
        // A decimal digit is about 3.322 bits, so this shift leaves an integer part of about 80 bits.
        let shift = 80 - point * 3322 / 1000;
        decimal.scale(shift);
        let whole = (0..decimal.point).fold(0, |bits, index| bits * 10 + u128::from(decimal.digit(index)));
        let has_fraction = decimal.digits.len() as i64 > decimal.point;
        Self::nearest(whole | u128::from(has_fraction), -shift)
    }
}

/// Truncates `digits` to `length`, and returns how many were dropped. If any dropped digit was not 0, the last kept
/// digit is made odd (a sticky bit), so that rounding still sees that the number is inexact.
fn shorten(digits: &mut Vec<u8>, length: usize) -> i64 {
    let dropped = digits.len().saturating_sub(length);
    if dropped > 0 && digits.drain(length..).any(|digit| digit != 0) {
        digits[length - 1] |= 1;
    }
    dropped as i64
}

/// Shifts right, rounding to the nearest and a tie to even.
fn shift_rounding(bits: u128, shift: u32) -> u128 {
    if shift == 0 { bits } else { (bits + (1 << (shift - 1)) - 1 + (bits >> shift & 1)) >> shift }
}

/// The number 0.`digits` × 10^`point`. Scaling and rounding leave no 0 at either end of the digits.
struct Decimal {
    digits: Vec<u8>,
    point: i64,
}

impl Decimal {
    fn new(significand: u64, exponent: i64) -> Self {
        let digits: Vec<u8> = significand.to_string().bytes().map(|digit| digit - b'0').collect();
        let mut decimal = Self { point: digits.len() as i64, digits };
        decimal.scale(if significand == 0 { 0 } else { exponent });
        decimal
    }

    fn digit(&self, index: i64) -> u8 {
        usize::try_from(index).ok().and_then(|index| self.digits.get(index)).map_or(0, |&digit| digit)
    }

    /// Multiplies the number by 2^`exponent`. Halving is done by multiplying by 5 and moving the decimal point.
    fn scale(&mut self, exponent: i64) {
        // Multiply in steps of 5^26 or 2^60, the largest powers for which ten times the factor fits in a `u64`.
        let (base, step) = if exponent < 0 { (5u64, 26) } else { (2, 60) };
        self.point += exponent.min(0);
        self.digits.reverse();
        for done in (0..exponent.abs()).step_by(step) {
            let factor = base.pow((exponent.abs() - done).min(step as i64) as u32);
            let mut carry = 0;
            for digit in &mut self.digits {
                carry += u64::from(*digit) * factor;
                (*digit, carry) = ((carry % 10) as u8, carry / 10);
            }
            while carry > 0 {
                self.digits.push((carry % 10) as u8);
                self.point += 1;
                carry /= 10;
            }
        }
        self.digits.reverse();
        self.trim(0);
    }

    fn trim(&mut self, digit: u8) {
        while self.digits.pop_if(|last| *last == digit).is_some() {}
    }

    /// Keeps `count` digits, rounding to the nearest and a tie to even.
    fn round(&mut self, count: i64) {
        let is_tie = self.digit(count) == 5 && self.digits.len() as i64 == count + 1;
        let goes_up = if is_tie { self.digit(count - 1) % 2 == 1 } else { self.digit(count) >= 5 };
        self.digits.truncate(count.max(0) as usize);
        self.trim(if goes_up { 9 } else { 0 });
        match self.digits.last_mut() {
            _ if !goes_up => {}
            Some(last) => *last += 1,
            None => *self = Self { digits: vec![1], point: self.point + 1 },
        }
    }

    /// Writes the number for `%e`, `%f` or `%g`, up to its last non-zero digit. Returns how many zeros must follow,
    /// and the exponent if one is to be printed.
    fn write(mut self, conversion: u8, layout: Layout, text: &mut Vec<u8>) -> (usize, Option<i64>) {
        let precision = layout.precision.unwrap_or(6) as i64;
        let significant = match conversion {
            b'f' => self.point + precision,
            b'e' => precision + 1,
            _ => precision.max(1),
        };
        self.round(significant);
        let exponent = self.point - 1;
        let is_scientific =
            conversion == b'e' || (conversion == b'g' && !(-4..significant).contains(&exponent));
        let point = if is_scientific { 1 } else { self.point };
        let present = if self.digits.is_empty() { 0 } else { (self.digits.len() as i64 - point).max(0) };
        let places = match conversion {
            b'g' if layout.flags.alternate => significant - point,
            b'g' => present,
            _ => precision,
        };
        if point <= 0 {
            text.push(b'0');
        }
        text.extend((0..point).map(|index| b'0' + self.digit(index)));
        if places > 0 || layout.flags.alternate {
            text.push(b'.');
        }
        text.extend((point..point + present).map(|index| b'0' + self.digit(index)));
        ((places - present) as usize, is_scientific.then_some(exponent))
    }
}

/// Writes the digits for `%a` as glibc does, with four bits before the point, so that 1 is `0x8p-3`. Returns how
/// many zeros must follow, and the exponent.
fn write_hexadecimal(significand: u64, exponent: i64, layout: Layout, text: &mut Vec<u8>) -> (usize, i64) {
    let places =
        layout.precision.unwrap_or(15usize.saturating_sub(significand.trailing_zeros() as usize / 4));
    let present = places.min(15);
    let rounded = shift_rounding(significand.into(), 60 - 4 * present as u32);
    let carry = if rounded >> (4 * present) > 15 { 4 } else { 0 };
    text.extend(format!("{:01$x}", rounded >> carry, present + 1).bytes());
    if places > 0 || layout.flags.alternate {
        text.insert(1, b'.');
    }
    (places - present, if significand == 0 { 0 } else { exponent + 60 + carry })
}

impl Float {
    /// Formats the number for a conversion such as `f`. `text` is an empty buffer, which the result borrows.
    pub(super) fn format(self, conversion: u8, layout: Layout, text: &mut Vec<u8>) -> Field<'_> {
        let (trailing_zeros, suffix) = match (self.magnitude, conversion.to_ascii_lowercase()) {
            (Magnitude::Infinite, _) => (0, "inf".to_owned()),
            (Magnitude::NotANumber, _) => (0, "nan".to_owned()),
            (Magnitude::Finite { significand, exponent }, b'a') => {
                let (zeros, exponent) = write_hexadecimal(significand, exponent, layout, text);
                (zeros, format!("p{exponent:+}"))
            }
            (Magnitude::Finite { significand, exponent }, conversion) => {
                let (zeros, exponent) = Decimal::new(significand, exponent).write(conversion, layout, text);
                (zeros, exponent.map(|exponent| format!("e{exponent:+03}")).unwrap_or_default())
            }
        };
        let length = text.len();
        text.extend(suffix.bytes());
        if conversion.is_ascii_uppercase() {
            text.make_ascii_uppercase();
        }
        let is_finite = matches!(self.magnitude, Magnitude::Finite { .. });
        let prefix: &[u8] = match conversion {
            b'a' if is_finite => b"0x",
            b'A' if is_finite => b"0X",
            _ => b"",
        };
        let (body, suffix) = text.split_at(length);
        let sign = layout.flags.sign(self.is_negative);
        Field { sign, prefix, leading_zeros: 0, body, trailing_zeros, suffix, may_pad_with_zeros: is_finite }
    }
}
