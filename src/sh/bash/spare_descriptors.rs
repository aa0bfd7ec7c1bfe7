//! Chooses the descriptors that sh gets its input and the report's files on.
//!
//! Any sh but bash puts the report's files back on their numbers before the EXIT trap runs, which closes
//! whatever the text has opened there. So numbers that the text uses are the last choice.

use crate::exec::Descriptors;

/// The numbers that any sh can name, starting with those that scripts use least.
const SPARE_DESCRIPTORS: [i32; 7] = [7, 6, 5, 8, 9, 4, 3];

/// How sure it is that sh code uses a digit as a descriptor.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mention {
    None,
    /// As in `fd=6`, which `eval` may make a descriptor of.
    Number,
    Redirection,
}

/// The strongest mention of each digit.
fn mentions<'a>(code: impl Iterator<Item = &'a [u8]>) -> [Mention; 10] {
    let mut found = [Mention::None; 10];
    for text in code {
        for (at, digit) in text.iter().enumerate().filter(|(_, byte)| byte.is_ascii_digit()) {
            let mention = match (&text[..at], &text[at + 1..]) {
                ([.., byte], _) | (_, [byte, ..]) if byte.is_ascii_alphanumeric() => continue,
                ([.., b'<' | b'>', b'&'], _) | (_, [b'<' | b'>', ..]) => Mention::Redirection,
                _ => Mention::Number,
            };
            let strongest = &mut found[usize::from(digit - b'0')];
            *strongest = mention.max(*strongest);
        }
    }
    found
}

/// Three free numbers, the best first. They are above 9 only if too few below it are free.
pub(super) fn choose<'a>(descriptors: &Descriptors, code: impl Iterator<Item = &'a [u8]>) -> [i32; 3] {
    let (mentions, mut numbers) = (mentions(code), SPARE_DESCRIPTORS);
    numbers.sort_by_key(|&number| mentions[number as usize]);
    let free = numbers.into_iter().chain(10..).filter(|&number| descriptors.get(number).is_none());
    let free: Vec<i32> = free.take(3).collect();
    [free[0], free[1], free[2]]
}
