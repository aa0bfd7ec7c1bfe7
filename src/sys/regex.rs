//! POSIX extended regular expressions from the C library. bash's `=~` uses them, so Elk's does too, to match the same
//! text.

use std::ffi::CString;
use std::ops::Range;

use nix::libc;

use super::locale::with_locale;
use super::platform::os;

/// The C library recurses on groups and repeats with no limit. A pattern within these two bounds is trusted not to
/// overflow the stack, unless it has a back-reference.
const SAFE_GROUPS: usize = 100;
const SAFE_LENGTH: usize = 4 << 10;

pub struct Regex {
    compiled: Box<libc::regex_t>,
    groups: usize,
    is_utf8: bool,
}

/// Counts the capture groups in a pattern. `regex_t` holds the number, but the libc crate keeps that field private.
fn count_groups(mut pattern: &[u8]) -> usize {
    let mut count = 0;
    loop {
        pattern = match pattern {
            [] => return count,
            [b'\\', _, rest @ ..] => rest,
            [b'[', rest @ ..] => after_bracket(rest),
            [byte, rest @ ..] => {
                count += usize::from(*byte == b'(');
                rest
            }
        };
    }
}

/// Skips a bracket expression whose `[` came just before `text`. For `a-z]+` it returns `+`.
pub fn after_bracket(text: &[u8]) -> &[u8] {
    let text = text.strip_prefix(b"^").unwrap_or(text);
    let mut rest = text.strip_prefix(b"]").unwrap_or(text);
    loop {
        rest = match rest {
            [] => return rest,
            [b']', rest @ ..] => return rest,
            [b'[', mark @ (b':' | b'.' | b'='), inside @ ..] => {
                memchr::memmem::find(inside, &[*mark, b']']).map_or(&[], |end| &inside[end + 2..])
            }
            [_, rest @ ..] => rest,
        };
    }
}

/// Runs `work` with the C library reading text as UTF-8 if `is_utf8`, and otherwise as single bytes.
fn in_encoding<T>(is_utf8: bool, work: impl FnOnce() -> T) -> T {
    if is_utf8 { with_locale(libc::LC_CTYPE_MASK, os::UTF8_LOCALE, |_| work()) } else { work() }
}

impl Regex {
    /// Whether the C library could crash on the pattern: it is very long, has many groups, or has a back-reference.
    pub fn is_risky(pattern: &[u8]) -> bool {
        let has_back_reference = pattern.windows(2).any(|pair| matches!(pair, [b'\\', b'1'..=b'9']));
        has_back_reference || pattern.len() > SAFE_LENGTH || count_groups(pattern) > SAFE_GROUPS
    }

    /// Compiles a pattern. Returns `None` if it is invalid.
    pub fn new(pattern: &[u8], ignores_case: bool, is_utf8: bool) -> Option<Regex> {
        let groups = count_groups(pattern);
        let text = CString::new(pattern).ok()?;
        let flags = libc::REG_EXTENDED | if ignores_case { libc::REG_ICASE } else { 0 };
        // SAFETY: all zeros is a valid `regex_t`, which `regcomp` fills in, and the text is terminated.
        unsafe {
            let mut compiled: Box<libc::regex_t> = Box::new(std::mem::zeroed());
            let code = in_encoding(is_utf8, || libc::regcomp(&mut *compiled, text.as_ptr(), flags));
            (code == 0).then(|| Regex { compiled, groups, is_utf8 })
        }
    }

    /// Searches `text`, and returns the range of the whole match followed by that of each group. A group that did not
    /// match has an empty range.
    pub fn find(&self, text: &[u8]) -> Option<Vec<Range<usize>>> {
        let text = CString::new(text).ok()?;
        let mut found = vec![libc::regmatch_t { rm_so: -1, rm_eo: -1 }; self.groups + 1];
        // SAFETY: the expression was compiled, the text is terminated, and `found` has the length that is given.
        let code = in_encoding(self.is_utf8, || unsafe {
            libc::regexec(&*self.compiled, text.as_ptr(), found.len(), found.as_mut_ptr(), 0)
        });
        let range = |group: libc::regmatch_t| {
            group.rm_so.max(0) as usize..group.rm_eo.max(group.rm_so).max(0) as usize
        };
        (code == 0).then(|| found.into_iter().map(range).collect())
    }
}

impl Drop for Regex {
    fn drop(&mut self) {
        // SAFETY: the expression was compiled, and is not used again.
        unsafe { libc::regfree(&mut *self.compiled) }
    }
}
