//! Finds the end of a terminal escape sequence, such as a colour code.

/// The length of the escape sequence at the start of `text`, or 1 if there is none or it is never terminated.
pub fn sequence_length(text: &[u8]) -> usize {
    let through = |is_last: &dyn Fn(usize) -> bool| (2..text.len()).find(|&at| is_last(at)).map(|at| at + 1);
    let length = match text {
        [0x1b, b'[', ..] => through(&|at| (0x40..=0x7e).contains(&text[at])),
        [0x1b, b']', ..] => through(&|at| text[at] == 0x07 || text[at - 1..=at] == *b"\x1b\\"),
        [0x1b, b'(', _, ..] => Some(3),
        _ => None,
    };
    length.unwrap_or(1)
}
