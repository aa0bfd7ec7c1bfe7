//! Inline SIMD searches for short text such as one line, where calling a general search function would cost more than
//! the search.

use crate::sys::simd::{Chunk, equal_bits};

/// The bytes in one block: 64, so that a `u64` has one bit for each.
pub const BLOCK: usize = 64;
const CHUNK: usize = size_of::<Chunk>();

/// Applies `test` to the block of `text` at `start`, and returns one bit for each byte. Bits past the end of the text
/// are 0.
#[inline(always)]
pub fn block_bits(text: &[u8], start: usize, test: impl Fn(&Chunk) -> u16) -> u64 {
    let block = &text[start..text.len().min(start + BLOCK)];
    let (chunks, rest) = block.as_chunks();
    let last = match text[..start + block.len()].last_chunk() {
        // A partial chunk is tested as the block's last sixteen bytes. The bits of the bytes that overlap earlier ones
        // are shifted out.
        Some(chunk) => u32::from(test(chunk)) >> (CHUNK - rest.len()),
        None => {
            let mut padded = [0; CHUNK];
            padded[..rest.len()].copy_from_slice(rest);
            u32::from(test(&padded)) & ((1 << rest.len()) - 1)
        }
    };
    chunks.iter().rev().fold(last.into(), |bits, chunk| bits << CHUNK | u64::from(test(chunk)))
}

/// The offset of the first line feed.
#[inline(always)]
pub fn line_feed(text: &[u8]) -> Option<usize> {
    const INLINE_BLOCKS: usize = 2;
    let mut offset = 0;
    for block in text.as_chunks::<BLOCK>().0.iter().take(INLINE_BLOCKS) {
        match block_bits(block, 0, |chunk| equal_bits(chunk, b'\n')) {
            0 => offset += BLOCK,
            bits => return Some(offset + bits.trailing_zeros() as usize),
        }
    }
    memchr::memchr(b'\n', &text[offset..]).map(|found| offset + found)
}

#[inline]
pub fn contains(text: &[u8], part: &[u8]) -> bool {
    /// From this length of text on, `memmem` is faster despite its setup cost.
    const LONG: usize = 256;
    let [first, .., last] = *part else {
        return part.first().is_none_or(|&byte| memchr::memchr(byte, text).is_some());
    };
    let Some(tails) = text.get(part.len() - 1..).filter(|_| text.len() < LONG) else {
        return text.len() >= LONG && memchr::memmem::find(text, part).is_some();
    };
    let heads = &text[..tails.len()];
    let (Some(last_heads), Some(last_tails)) = (heads.last_chunk(), tails.last_chunk()) else {
        return text.windows(part.len()).any(|window| window[0] == first && same(window, part));
    };
    // Only offsets where both the first and the last byte of `part` match are compared in full, and those are rare.
    let is_at = |offset: usize, heads: &Chunk, tails: &Chunk| {
        let candidates = equal_bits(heads, first) & equal_bits(tails, last);
        candidates != 0 && starts_at_any(&text[offset..], candidates, part)
    };
    let mut chunks = heads.as_chunks().0.iter().zip(tails.as_chunks().0).enumerate();
    chunks.any(|(index, (heads, tails))| is_at(index * CHUNK, heads, tails))
        || is_at(heads.len() - CHUNK, last_heads, last_tails)
}

#[inline(never)]
fn starts_at_any(text: &[u8], mut offsets: u16, part: &[u8]) -> bool {
    while offsets != 0 && !same(&text[offsets.trailing_zeros() as usize..][..part.len()], part) {
        offsets &= offsets - 1;
    }
    offsets != 0
}

/// Compares two byte strings. Up to 16 bytes are compared inline, without calling `memcmp`.
#[inline(always)]
pub fn same(left: &[u8], right: &[u8]) -> bool {
    #[inline(always)]
    fn same_ends<const SIZE: usize>(left: &[u8], right: &[u8]) -> bool {
        (left.first_chunk::<SIZE>() == right.first_chunk())
            & (left.last_chunk::<SIZE>() == right.last_chunk())
    }
    left.len() == right.len()
        && match left.len() {
            8..=16 => same_ends::<8>(left, right),
            4..8 => same_ends::<4>(left, right),
            2..4 => same_ends::<2>(left, right),
            1 => left[0] == right[0],
            _ => left == right,
        }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_searches_agree_with_plain_ones_at_every_length() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in (0..300).cycle().take(6000) {
            let rarity = random.u8(2..80);
            let text: Vec<u8> = (0..length)
                .map(|_| *b"\n\0".get(usize::from(random.u8(..rarity))).unwrap_or(&b'a'))
                .collect();
            assert_eq!(line_feed(&text), text.iter().position(|&byte| byte == b'\n'));
            for start in (0..=length).step_by(BLOCK) {
                let plain = text[start..]
                    .iter()
                    .take(BLOCK)
                    .rev()
                    .fold(0, |bits, &byte| bits << 1 | u64::from(byte == 0));
                assert_eq!(block_bits(&text, start, |chunk| equal_bits(chunk, 0)), plain);
            }
            let start = random.usize(..=length);
            let mut part = text[start..random.usize(start..=length.min(start + 20))].to_vec();
            assert!(contains(&text, &part));
            if !part.is_empty() {
                let changed = random.usize(..part.len());
                part[changed] = if part[changed] == 0 { b'\n' } else { 0 };
                assert_eq!(contains(&text, &part), text.windows(part.len()).any(|window| window == part));
            }
        }
    }
}
