//! What goes to sh along with a text, and what the parser learns when it comes back.

use std::rc::Rc;

use bstr::ByteSlice;

use crate::exec::Body;
use crate::exec::sh::{self, HandOver, Learned, Syntax};
use crate::syntax::{Parsed, is_identifier};
use crate::value::{Error, Mode, Result, Text, Value};
use crate::vm::Vm;

impl Vm {
    /// Text for sh, which sees the shell's aliases and those of its plain variables that the text names.
    pub fn hand_over(&mut self, text: &[u8]) -> HandOver {
        let words = text.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_');
        let mut names: Vec<&str> =
            words.filter(|word| is_identifier(word)).filter_map(|word| word.to_str().ok()).collect();
        names.sort_unstable();
        names.dedup();
        let variables = names.into_iter().filter_map(|name| {
            let value = match self.shell.variable(name)? {
                // The word may mean something else to sh, so it is no reason to wait for a program.
                Value::Pipe(pipe) => pipe.finished_text()?,
                Value::Nil | Value::Function(_) => return None,
                value if value.is_collection() => return None,
                value => value.to_text(self).or_else(|_| value.without_spelling().to_text(self)).ok()?,
            };
            (!value.contains(&0)).then(|| (name.into(), value))
        });
        HandOver { variables: variables.collect(), ..self.bare_hand_over("sh".into(), text) }
    }

    /// A call of a function that sh text has defined.
    pub(in crate::vm) fn sh_call(&self, arguments: Vec<Text>) -> HandOver {
        HandOver {
            arguments: Some(arguments.clone()),
            ..self.bare_hand_over(arguments[0].clone(), br#""$@""#)
        }
    }

    /// sh's `.` for a file. With no arguments, it sees the shell's own.
    pub fn sh_source(&self, path: &[u8], arguments: Vec<Text>) -> HandOver {
        // Without a slash, sh would look in `$PATH` first, and a dash would start an option.
        let file = if path.contains(&b'/') && !path.starts_with(b"-") {
            path.to_vec()
        } else {
            [b"./", path].concat()
        };
        HandOver {
            arguments: Some(arguments).filter(|arguments| !arguments.is_empty()),
            variables: vec![("__elk_file".into(), file.into())],
            ..self.bare_hand_over(Text::new(path), br#". "$__elk_file""#)
        }
    }

    /// Runs the EXIT trap that sh text has left, for a shell that is ending. The trap may change the status.
    pub fn run_exit_trap(&mut self, outcome: Result<i32>) -> Result<i32> {
        if self.session().sh.borrow().on_exit.is_empty() {
            return outcome;
        }
        self.session().status.set(outcome.as_ref().map_or_else(Error::status, |status| *status));
        let hand_over = self.bare_hand_over("the EXIT trap".into(), b"exit $?");
        let result = self.run_stage(Body::Sh(Box::new(hand_over)), Mode::STATUS);
        outcome.and(self.conclude(result, false))
    }

    fn bare_hand_over(&self, name: Text, text: &[u8]) -> HandOver {
        let shell = Rc::downgrade(&self.shell);
        let on_return = Box::new(move |learned: Learned| {
            let Some(shell) = shell.upgrade() else { return };
            let mut symbols = shell.symbols.borrow_mut();
            symbols.sh_functions = learned.functions.into_iter().collect();
            symbols.shell_variables.extend(learned.variables);
            learned.aliases.into_iter().for_each(|aliases| symbols.aliases = aliases);
        });
        let aliases = self.shell.symbols.borrow().aliases.clone();
        HandOver {
            name,
            text: Text::new(text),
            sourced: "".into(),
            arguments: None,
            variables: Vec::new(),
            aliases,
            is_apart: false,
            on_return,
        }
    }

    /// Whether a command line is sh's to run: for a construct in it, or for an option that an earlier one set.
    pub fn goes_to_sh(&self, parsed: &Parsed) -> bool {
        parsed.has_sh_construct() || self.session().has_sh_modes() && parsed.is_plain_sh()
    }

    pub(super) fn awaited_by_sh(&self, text: &[u8]) -> Option<Vec<u8>> {
        let line = text.strip_suffix(b"\n").unwrap_or(text);
        let backslashes = line.iter().rev().take_while(|&&byte| byte == b'\\').count();
        let Ok(Syntax::Unfinished(message)) = sh::check(self.session(), text) else {
            return (backslashes % 2 == 1).then(Vec::new);
        };
        let delimiter = message.split_once_str("(wanted `").and_then(|(_, rest)| rest.split_once_str("')"));
        Some(delimiter.map(|(delimiter, _)| delimiter.to_vec()).unwrap_or_default())
    }
}
