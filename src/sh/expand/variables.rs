//! Reading and setting variables from sh text, and the settings that variables hold.

use bstr::ByteSlice;

use super::Separators;
use crate::exec::pattern::Encoding;
use crate::exec::{DEFAULT_IFS, Name, ShellOption};
use crate::sh::Interpreter;
use crate::value::{Result, Text};

/// The bash whose behaviour command lines follow. Files look at `$BASH_VERSION` to choose what to run.
const BASH_VERSION: &str = "5.2.0(1)-release";

#[inline]
pub fn decimal(number: i64) -> Text {
    Text::new(itoa::Buffer::new().format(number).as_bytes())
}

impl Interpreter {
    #[inline]
    pub(in crate::sh) fn variable(&self, name: Name) -> Option<Text> {
        match self.session.environment.borrow().variable(name) {
            Some(variable) if variable.is_claimed || variable.value.is_some() => {
                return variable.value.clone();
            }
            _ => {}
        }
        self.unclaimed_variable(name)
    }

    /// The value of a name that no script has set or unset: an Elk variable's, or one that the shell works out.
    #[inline(never)]
    fn unclaimed_variable(&self, name: Name) -> Option<Text> {
        if name == Name::LINENO {
            return Some(decimal(self.line as i64));
        } else if self.is_posix() {
            return None;
        }
        let known = self.engine.host().and_then(|host| host.variable(name.text()));
        let known = known
            .or_else(|| self.engine.first_element(name))
            .or_else(|| self.session.computed_variable(name.text()));
        known.or_else(|| {
            Some(match name.text() {
                b"OPTIND" | b"OPTERR" => "1".into(),
                b"PS4" => "+ ".into(),
                b"BASH_VERSION" => BASH_VERSION.into(),
                b"BASH" => crate::sh::bash::default_bash(&self.session.environment.borrow())?,
                b"OSTYPE" => "linux-gnu".into(),
                b"HOSTTYPE" => std::env::consts::ARCH.into(),
                b"MACHTYPE" => format!("{}-pc-linux-gnu", std::env::consts::ARCH).into(),
                _ => return None,
            })
        })
    }

    #[inline]
    pub(in crate::sh) fn assign(&self, name: Name, value: Text) -> Result<()> {
        self.session.environment.borrow_mut().assign(name, value, self.has_option(ShellOption::AllExport))
    }

    pub(in crate::sh) fn separators(&self) -> Separators {
        let characters = self
            .session
            .environment
            .borrow()
            .value(Name::IFS)
            .cloned()
            .unwrap_or_else(|| Text::new(DEFAULT_IFS));
        // No byte of an ASCII separator can be a part of another character.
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

    /// The locale that sorts file names, unless that is by their bytes.
    pub(super) fn collation(&self) -> Option<Text> {
        self.locale(Name::LC_COLLATE).filter(|name| !matches!(&**name, b"C" | b"POSIX" | [b'C', b'.', ..]))
    }
}
