//! Implements `set -x`: prints each command before it runs, quoted so that it could be run again.

use std::rc::Rc;

use super::Interpreter;
use crate::exec::{Name, ShellOption, Stream, descriptor_number};
use crate::sh::Dialect;
use crate::sh::format::quote::{needs_quotes, quoted_for_reuse, quoted_if_needed, single_quoted};
use crate::source::printable;
use crate::value::Text;

/// The destination and the `$PS4` prefix for tracing one command.
pub(super) struct Trace {
    /// `$BASH_XTRACEFD`, or else standard error, as it was before the command's own redirections.
    output: Option<Rc<Stream>>,
    prefix: Text,
    dialect: Dialect,
}

/// Quotes a word for the trace. bash uses `$'...'` for unprintable characters, unless the word also has a special
/// character, in which case it uses single quotes.
fn quoted(word: &[u8], dialect: Dialect) -> Vec<u8> {
    let is_special = |byte: &u8| b" \t\n!\"$&'()*;<>?[\\]^`{|}".contains(byte);
    match dialect {
        Dialect::Posix if matches!(word, b"[" | b"]") => word.to_vec(),
        Dialect::Bash if word != b"'" && word.iter().any(is_special) => single_quoted(word),
        Dialect::Bash if word.is_empty() || needs_quotes(word, true) => quoted_for_reuse(word, true),
        Dialect::Bash => word.to_vec(),
        Dialect::Posix => quoted_if_needed(word),
    }
}

impl Interpreter {
    pub(super) fn begin_trace(&mut self) -> Trace {
        let prompt = self.expand_prompt_variable(Name::PS4);
        let chosen = self
            .session
            .variable("BASH_XTRACEFD")
            .filter(|_| !self.is_posix())
            .and_then(|number| descriptor_number(&number));
        // bash repeats the first character of `$PS4` once for each level of nesting.
        let first = &prompt
            [..if prompt.is_empty() || self.is_posix() { 0 } else { self.encoding().first(&prompt).1 }];
        Trace {
            dialect: self.dialect,
            output: chosen
                .and_then(|number| self.descriptors.get(number))
                .or_else(|| self.descriptors.get(2)),
            prefix: [&first.repeat(self.trace_level), &*prompt].concat().into(),
        }
    }

    /// Quotes an assignment's value for the trace.
    pub(in crate::sh) fn traced_value(&self, value: &[u8]) -> Vec<u8> {
        if value.is_empty() && !self.is_posix() { Vec::new() } else { quoted(value, self.dialect) }
    }

    /// Traces a construct other than a simple command, such as `[[ ]]` or `for`. POSIX mode does not trace these.
    #[inline]
    pub(in crate::sh) fn trace(&mut self, line: impl FnOnce() -> Vec<u8>) {
        if self.has_option(ShellOption::XTrace) && !self.is_posix() {
            self.begin_trace().write([line()], &[]);
        }
    }
}

impl Trace {
    /// Writes one line of the trace. `assignments` must already be quoted; `arguments` are quoted here.
    pub fn write(&self, assignments: impl IntoIterator<Item = Vec<u8>>, arguments: &[Text]) {
        let arguments = arguments.iter().map(|word| quoted(word, self.dialect));
        let words = bstr::join(" ", assignments.into_iter().chain(arguments));
        if let Some(output) = self.output.as_ref().filter(|_| !words.is_empty()) {
            let words = if output.is_terminal() { printable(&words).into_bytes() } else { words };
            let _ = output.write_now(&[&self.prefix, &words[..], b"\n"].concat());
        }
    }
}
