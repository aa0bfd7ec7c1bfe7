//! Hints for syntax errors that come from other programming languages, such as `x++` or `a ? b : c`.

use bstr::ByteSlice;

use super::cursor::identifier_at;
use crate::syntax::Expected;

const CLOSURE_FORM: &str =
    "a closure follows its call, as in `map => x: x + 1`, or stands alone as `fn(x): x + 1`";

/// Returns a hint that shows Elk's syntax for what was probably meant. The parser wanted `expected` at the point
/// between the texts `before` and `rest`.
pub(super) fn hint_for_foreign_syntax(
    expected: Expected,
    before: &[u8],
    rest: &[u8],
) -> Option<&'static str> {
    let line = &before[before.rfind_byte(b'\n').map_or(0, |at| at + 1)..];
    let after_value = matches!(expected, Expected::StatementEnd | Expected::CommaOrCloser(_));
    Some(match (line.last(), rest) {
        (Some(b'+'), [b'+', ..]) => "to count up, write `x += 1`",
        (Some(b'*'), [b'*', ..]) => "a power is written `x ^ y`",
        (Some(b'='), [b'=', ..]) => "equality is written `==` and `!=`",
        (Some(b'<'), [b'<', ..]) | (Some(b'>'), [b'>', ..]) => {
            "bits are shifted by `bitwise::shiftLeft` and `bitwise::shiftRight`"
        }
        (_, [b'=', b'>', ..]) => CLOSURE_FORM,
        (_, [b'{', ..]) if expected == Expected::Token("(") => {
            "write `fn name(a, b) { ... }` or `struct Name(a, b)`"
        }
        (_, [b':', ..]) if expected == Expected::Closer(b']') => "a slice is written `items[start..end]`",
        (_, [] | [b'\n' | b';', ..]) if expected == Expected::Token("=") => {
            "a variable needs a first value, such as `nil`"
        }
        _ if expected == Expected::Body && line.contains_str("=>") => CLOSURE_FORM,
        _ if !after_value => return None,
        (_, [b'.', b'0'..=b'9', ..]) => "an item is read as `value[0]`",
        (_, [b'.', ..]) => {
            "a field is read as `value->name`, and a function is called as `value | name(...)`"
        }
        (_, [b'&', ..]) => "`&&` is logical, and `bitwise::bitAnd` works on bits",
        (_, [b'?', ..]) => "a choice is written `if condition: a else b`",
        (_, [b',', ..]) => "several values need brackets, as in `let a, b = (1, 2)`",
        (_, [b'[', ..]) => "an index follows its value with no space, and items are separated by commas",
        _ => match identifier_at(rest)? {
            "else" => "a choice is written `if condition: a else b`",
            "in" if line.contains_str("for") => "write `for item in items { ... }`, without parentheses",
            "for" => "to build a List, write `[x * 2 for x in items]`",
            _ => return None,
        },
    })
}
