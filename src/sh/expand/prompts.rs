//! Expands prompt strings such as `$PS1` and `$PS4`: bash's backslash escapes, then parameters and substitutions.

use bstr::ByteSlice;

use crate::exec::{Name, ShellOption};
use crate::sh::Interpreter;
use crate::sh::syntax::Parser;
use crate::source::Source;
use crate::sys::fd::Fd;
use crate::sys::users::{self, Account};
use crate::sys::{host, local_time, terminal};
use crate::value::Text;

/// The prompt escapes that show the time, each with its `strftime` format.
const TIMES: [(u8, &str); 5] =
    [(b'd', "%a %b %d"), (b't', "%H:%M:%S"), (b'T', "%I:%M:%S"), (b'@', "%I:%M %p"), (b'A', "%H:%M")];

fn now(format: &[u8]) -> Vec<u8> {
    local_time::format(jiff::Timestamp::now().as_second(), format)
}

fn last_component(path: &[u8]) -> Vec<u8> {
    path.rsplit_str("/").next().filter(|name| !name.is_empty()).unwrap_or(path).to_vec()
}

impl Interpreter {
    /// Expands the value of a prompt variable, such as `$PS1`, for display.
    pub fn expand_prompt_variable(&mut self, name: Name) -> Text {
        self.expand_prompt(&self.variable(name).unwrap_or_default())
    }

    /// Expands a prompt string. If expansion fails, the string is used with only its backslash escapes decoded.
    pub(in crate::sh) fn expand_prompt(&mut self, written: &Text) -> Text {
        if !written.iter().any(|byte| b"$`\\".contains(byte)) {
            return written.clone();
        }
        if self.engine.toggled_options.borrow().contains("promptvars") {
            return self.decode_prompt(written, b"").into();
        }
        let text = if self.is_posix() { written.to_vec() } else { self.decode_prompt(written, b"$`\\") };
        let Ok((source, parts)) =
            Parser::of_source(&Source::new("prompt", &*text), self.dialect).whole_word()
        else {
            return text.into();
        };
        // Turn off `set -x`: tracing a command substitution in `$PS4` would expand `$PS4` again, forever.
        let outer =
            (self.session.status.get(), self.substitution_status, self.has_option(ShellOption::XTrace));
        self.session.set_option(ShellOption::XTrace, false);
        let expanded = self.with_indirection(|sh| sh.with_source(&source, |sh| sh.text_of_parts(&parts)));
        self.session.status.set(outer.0);
        self.substitution_status = outer.1;
        self.session.set_option(ShellOption::XTrace, outer.2);
        expanded.inspect_err(|error| self.report(error)).unwrap_or_else(|_| text.into())
    }

    /// Decodes bash's prompt escapes, such as `\w`. Any `special` byte in their values gets a backslash, so that a
    /// directory named `$(command)` cannot run code.
    fn decode_prompt(&self, mut rest: &[u8], special: &[u8]) -> Vec<u8> {
        let mut decoded = Vec::new();
        while let Some((before, after)) = rest.split_once_str("\\") {
            decoded.extend(before);
            let (value, length) = match after {
                [b'\\', ..] => (None, 1),
                [b'D', b'{', format @ ..] => {
                    let format = format.split_str("}").next().unwrap_or_default();
                    (
                        Some(now(if format.is_empty() { b"%X" } else { format })),
                        (format.len() + 3).min(after.len()),
                    )
                }
                [high @ b'0'..=b'7', middle @ b'0'..=b'7', low @ b'0'..=b'7', ..] => {
                    let byte = (high & 3) << 6 | (middle & 7) << 3 | low & 7;
                    (Some(Vec::from_iter((byte != 0).then_some(byte))), 3)
                }
                [letter, ..] if let Some(value) = self.prompt_escape(*letter) => (Some(value), 1),
                _ => (None, 0),
            };
            match value {
                Some(value) => value.into_iter().for_each(|byte| {
                    decoded.extend(special.contains(&byte).then_some(b'\\').into_iter().chain([byte]))
                }),
                None => decoded.push(b'\\'),
            }
            rest = &after[length..];
        }
        [&decoded, rest].concat()
    }

    fn prompt_escape(&self, letter: u8) -> Option<Vec<u8>> {
        let host = || host::name().unwrap_or_default();
        Some(match letter {
            b'a' => b"\x07".into(),
            b'e' => b"\x1b".into(),
            b'n' => b"\n".into(),
            b'r' => b"\r".into(),
            // `\[` and `\]` only mark non-printing text for bash's line editor.
            b'[' | b']' => Vec::new(),
            b'$' => if users::is_root() { b"#" } else { b"$" }.into(),
            b'u' => Account::with_id(users::user_id()).map(|user| user.name).unwrap_or_default().into(),
            b'H' => host(),
            b'h' => host().split_str(".").next()?.into(),
            b'w' => self.shown_directory(),
            b'W' => last_component(&self.shown_directory()),
            b's' => last_component(self.session.arguments.borrow().first()?),
            b'l' => terminal::name_of(&Fd::Inherited(0)).map_or(b"tty".into(), |path| last_component(&path)),
            b'j' => self.session.jobs.borrow().entries.len().to_string().into(),
            b'v' => b"5.2".into(),
            b'V' => b"5.2.0".into(),
            b'!' | b'#' => b"1".into(),
            _ => now(TIMES.iter().find(|(known, _)| *known == letter)?.1.as_bytes()),
        })
    }

    /// Returns the working directory for `\w`, with `~` for the home directory and with control characters escaped.
    fn shown_directory(&self) -> Vec<u8> {
        let directory = self.session.variable("PWD").unwrap_or_default();
        let home = self.session.variable("HOME").filter(|home| home.len() > 1);
        let shown = match home.and_then(|home| directory.strip_prefix(&*home)) {
            Some(rest @ ([] | [b'/', ..])) => [b"~", rest].concat(),
            _ => directory.to_vec(),
        };
        crate::source::printable(&shown).into_bytes()
    }
}
