//! `set -x`: shows each command before it runs, quoted so that it could be run again.

use std::rc::Rc;

use super::Interpreter;
use crate::exec::{Name, Stream};
use crate::sh::format::quote::quoted_if_needed;
use crate::source::printable;
use crate::value::Text;

pub(super) struct Trace {
    /// Standard error as it was before the command's own redirections.
    output: Option<Rc<Stream>>,
    prefix: Text,
}

impl Interpreter {
    pub(super) fn begin_trace(&mut self) -> Trace {
        Trace { output: self.descriptors.get(2), prefix: self.expand_variable(Name::PS4) }
    }
}

impl Trace {
    pub fn write(&self, assignments: &[(Name, Text)], arguments: &[Text]) {
        let assignments =
            assignments.iter().map(|(name, value)| [name.text(), b"=", &quoted_if_needed(value)].concat());
        let is_bracket = |word: &[u8]| matches!(word, b"[" | b"]");
        let arguments = arguments
            .iter()
            .map(|word| if is_bracket(word) { word.to_vec() } else { quoted_if_needed(word) });
        let words = bstr::join(" ", assignments.chain(arguments));
        if let Some(output) = self.output.as_ref().filter(|_| !words.is_empty()) {
            let words = if output.is_terminal() { printable(&words).into_bytes() } else { words };
            let _ = output.write_now(&[&self.prefix, &words[..], b"\n"].concat());
        }
    }
}
