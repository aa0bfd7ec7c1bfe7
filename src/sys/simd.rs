//! SIMD tests on sixteen bytes at once. Each function returns a mask in which bit `n` is set if byte `n` passes the
//! test.
//!
//! The compiler does not choose these instructions by itself. They make splitting the lines of a log twice as fast.

pub type Chunk = [u8; 16];

#[cfg(not(target_arch = "x86_64"))]
pub use portable::{blank_bits, equal_bits, high_bits};
#[cfg(target_arch = "x86_64")]
pub use sse2::{blank_bits, equal_bits, high_bits};

#[cfg(target_arch = "x86_64")]
mod sse2 {
    use std::arch::x86_64::*;

    use super::Chunk;

    /// Marks the bytes that equal `byte`.
    #[inline(always)]
    pub fn equal_bits(chunk: &Chunk, byte: u8) -> u16 {
        // SAFETY: every x86-64 has SSE2, and the load reads just the chunk.
        unsafe {
            let bytes = _mm_loadu_si128(chunk.as_ptr().cast());
            _mm_movemask_epi8(_mm_cmpeq_epi8(bytes, _mm_set1_epi8(byte as i8))) as u16
        }
    }

    /// Marks spaces and the bytes from tab to carriage return. Unlike `u8::is_ascii_whitespace`, this includes the
    /// vertical tab.
    #[inline(always)]
    pub fn blank_bits(chunk: &Chunk) -> u16 {
        // SAFETY: every x86-64 has SSE2, and the load reads just the chunk.
        unsafe {
            let bytes = _mm_loadu_si128(chunk.as_ptr().cast());
            let from_tab = _mm_sub_epi8(bytes, _mm_set1_epi8(b'\t' as i8));
            let controls =
                _mm_cmpeq_epi8(_mm_min_epu8(from_tab, _mm_set1_epi8((b'\r' - b'\t') as i8)), from_tab);
            _mm_movemask_epi8(_mm_or_si128(controls, _mm_cmpeq_epi8(bytes, _mm_set1_epi8(b' ' as i8)))) as u16
        }
    }

    /// Marks the bytes that are not ASCII.
    #[inline(always)]
    pub fn high_bits(chunk: &Chunk) -> u16 {
        // SAFETY: every x86-64 has SSE2, and the load reads just the chunk.
        unsafe { _mm_movemask_epi8(_mm_loadu_si128(chunk.as_ptr().cast())) as u16 }
    }
}

/// The same functions for other processors. They use 64-bit arithmetic that leaves each byte's result in that byte's
/// top bit.
#[cfg(any(test, not(target_arch = "x86_64")))]
mod portable {
    use super::Chunk;

    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    const LOW: u64 = 0x7f * ONES;

    #[inline(always)]
    fn gather(chunk: &Chunk, test: impl Fn(u64) -> u64) -> u16 {
        // The multiplication moves the eight top bits into the highest byte.
        let bits = |word: u64| ((test(word) >> 7 & ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u16;
        let both = u128::from_le_bytes(*chunk);
        bits(both as u64) | bits((both >> 64) as u64) << 8
    }

    #[inline(always)]
    pub fn equal_bits(chunk: &Chunk, byte: u8) -> u16 {
        gather(chunk, |word| {
            let difference = word ^ (ONES * u64::from(byte));
            !(((difference & LOW) + LOW) | difference)
        })
    }

    #[inline(always)]
    pub fn blank_bits(chunk: &Chunk) -> u16 {
        gather(chunk, |word| {
            let at_least = |low: u8| (word & LOW) + ONES * u64::from(0x80 - low);
            (at_least(b'\t') & !at_least(b'\r' + 1) | at_least(b' ') & !at_least(b' ' + 1)) & !word
        })
    }

    #[inline(always)]
    pub fn high_bits(chunk: &Chunk) -> u16 {
        gather(chunk, |word| word)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_agree_with_a_test_of_each_byte() {
        for (first, step) in (0..=255u8).flat_map(|first| [0, 1, 23].map(|step| (first, step))) {
            let chunk: Chunk = std::array::from_fn(|at| first.wrapping_add((at as u8).wrapping_mul(step)));
            let each = |test: &dyn Fn(u8) -> bool| {
                [chunk.iter().rev().fold(0, |bits, &byte| bits << 1 | u16::from(test(byte))); 2]
            };
            let wanted = chunk[3];
            assert_eq!(
                [equal_bits(&chunk, wanted), portable::equal_bits(&chunk, wanted)],
                each(&|byte| byte == wanted)
            );
            assert_eq!(
                [blank_bits(&chunk), portable::blank_bits(&chunk)],
                each(&|byte| matches!(byte, b' ' | b'\t'..=b'\r'))
            );
            assert_eq!([high_bits(&chunk), portable::high_bits(&chunk)], each(&|byte| !byte.is_ascii()));
        }
    }
}
