//! Reads `$IFS` and the locale variables, and provides the sorting and case conversion that depend on the locale.

use std::cmp::Ordering;

use bstr::ByteSlice;

use crate::exec::pattern::Encoding;
use crate::exec::{DEFAULT_IFS, Name};
use crate::sh::Interpreter;
use crate::sh::expand::Separators;
use crate::sh::syntax::ast::CaseChange;
use crate::sys::locale;
use crate::value::Text;

impl Interpreter {
    pub(in crate::sh) fn separators(&self) -> Separators {
        let characters = self.session.environment.borrow().value(Name::IFS).cloned();
        let characters = characters.unwrap_or_else(|| Text::new(DEFAULT_IFS));
        // ASCII separators can be matched byte by byte, because no ASCII byte occurs inside a UTF-8 character.
        Separators {
            encoding: if characters.is_ascii() { Encoding::Bytes } else { self.encoding() },
            characters,
        }
    }

    fn locale(&self, category: Name) -> Option<Text> {
        let environment = self.session.environment.borrow();
        [Name::LC_ALL, category, Name::LANG]
            .into_iter()
            .filter_map(|name| environment.value(name))
            .find(|value| !value.is_empty())
            .cloned()
    }

    pub(in crate::sh) fn encoding(&self) -> Encoding {
        let is_utf8 = |name: Text| {
            ["UTF-8", "utf8", "UTF8", "utf-8"].iter().any(|spelling| name.contains_str(spelling))
        };
        if self.locale(Name::LC_CTYPE).is_some_and(is_utf8) { Encoding::Utf8 } else { Encoding::Bytes }
    }

    pub(in crate::sh) fn is_utf8(&self) -> bool {
        self.encoding() == Encoding::Utf8
    }

    /// Returns the name of the locale for sorting, or `None` if text sorts by its bytes.
    pub(in crate::sh) fn collation(&self) -> Option<Text> {
        self.locale(Name::LC_COLLATE).filter(|name| !matches!(&**name, b"C" | b"POSIX" | [b'C', b'.', ..]))
    }

    pub(in crate::sh) fn collate(&self, left: &[u8], right: &[u8]) -> Ordering {
        self.collation().map_or_else(|| left.cmp(right), |name| locale::compare(&name, left, right))
    }

    /// Changes the case of each of the first `limit` characters for which `chosen` returns true.
    pub(in crate::sh) fn change_case(
        &self,
        text: &[u8],
        change: CaseChange,
        limit: usize,
        chosen: impl Fn(&[u8]) -> bool,
    ) -> Text {
        // A letter whose other case is several letters, as `ß` becomes `SS`, is left unchanged.
        fn alone(mut letters: impl ExactSizeIterator<Item = char>) -> Option<char> {
            letters.next().filter(|_| letters.len() == 0)
        }
        let (mut changed, mut rest) = (Vec::with_capacity(text.len()), text);
        for (code, length) in self.encoding().characters(text).take(limit) {
            let bytes = rest.split_off(..length).unwrap_or_default();
            let other = char::from_u32(code).filter(|_| chosen(bytes)).and_then(|letter| match change {
                CaseChange::Upper => alone(letter.to_uppercase()),
                CaseChange::Toggle if letter.is_lowercase() => alone(letter.to_uppercase()),
                CaseChange::Lower | CaseChange::Toggle => alone(letter.to_lowercase()),
            });
            match other {
                Some(letter) => changed.extend(letter.encode_utf8(&mut [0; 4]).bytes()),
                None => changed.extend(bytes),
            }
        }
        changed.extend(rest);
        changed.into()
    }
}
