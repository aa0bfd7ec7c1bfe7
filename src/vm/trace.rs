//! Tracing for `elk -x`: prints each program and assignment with its source location, quoted so that it can be typed
//! again.

use bstr::ByteSlice;

use super::Vm;
use crate::exec::{Descriptors, Redirection, Setup};
use crate::sh::format::quote::{needs_quotes, quoted_for_reuse};
use crate::source::printable;
use crate::syntax::ast::RedirectionKind;
use crate::value::{Text, Value};

/// Longer values are truncated in the trace, since a loop may assign a large one many times.
const LONGEST_VALUE: usize = 2000;

impl Vm {
    /// Prints one line if tracing is on. It goes to the shell's own standard error, so the script's redirections and
    /// captures do not affect it.
    pub(super) fn trace(&self, line: impl FnOnce() -> Vec<u8>) {
        if self.shell.is_tracing.get() {
            let place =
                self.location().map(|at| format!("{}:{}: ", at.source.name, at.line())).unwrap_or_default();
            let line = printable(&[place.as_bytes(), &line()].concat());
            // A write error is ignored, because tracing must not change what the script does.
            let _ = Descriptors::default().print_error(format!("+ {line}\n").as_bytes());
        }
    }

    pub(super) fn trace_command(&self, arguments: &[Text], setup: &Setup) {
        self.trace(|| {
            let assignments =
                setup.assignments.iter().map(|(name, value)| [name.as_bytes(), b"=", &word(value)].concat());
            let words = assignments.chain(arguments.iter().map(|argument| word(argument)));
            bstr::join(" ", words.chain(setup.redirections.iter().map(redirection)))
        });
    }

    /// Traces an assignment. `target` is the text before the value: `name = ` for an Elk variable, or `NAME=` for a
    /// shell variable.
    pub(super) fn trace_assignment(&self, target: &Value, value: &Value, is_shell_variable: bool) {
        let Value::Text(target) = target else { return };
        self.trace(|| match value {
            Value::Text(text) if is_shell_variable => [&target[..], &word(text)].concat(),
            _ => {
                let mut literal = Literal(String::new());
                literal.value(value, 0);
                [&target[..], literal.0.as_bytes()].concat()
            }
        });
    }
}

fn word(text: &[u8]) -> Vec<u8> {
    if text.is_empty() || needs_quotes(text, true) { quoted_for_reuse(text, true) } else { text.to_vec() }
}

fn redirection(redirection: &Redirection) -> Vec<u8> {
    use RedirectionKind::*;
    let Redirection { descriptor, kind, target, .. } = redirection;
    let (operator, usual) = match kind {
        Read => ("< ", 0),
        Write => ("> ", 1),
        Append => (">> ", 1),
        ReadWrite => ("<> ", 0),
        Duplicate if *descriptor == 0 => ("<&", 0),
        Duplicate => (">&", 1),
        WriteBoth => ("&> ", 1),
        AppendBoth => ("&>> ", 1),
        Content => ("<<< ", 0),
    };
    let number = if *descriptor == usual { String::new() } else { descriptor.to_string() };
    let target = target.strip_suffix(b"\n").filter(|_| *kind == Content).unwrap_or(target);
    [number.as_bytes(), operator.as_bytes(), &word(target)].concat()
}

/// Formats a value as Elk source. This must run no code, so a lazy value such as a Generator is shown only by its type.
struct Literal(String);

impl Literal {
    /// The limit on nesting, which also ends a collection that contains itself.
    const DEEPEST: usize = 20;

    fn is_full(&self) -> bool {
        self.0.len() > LONGEST_VALUE
    }

    fn value(&mut self, value: &Value, depth: usize) {
        let item = |literal: &mut Literal, item: Value| literal.value(&item, depth + 1);
        match value {
            _ if depth > Self::DEEPEST => self.0 += "...",
            Value::Text(text) => self.string(text),
            Value::Pipe(pipe) if let Some(text) = pipe.finished_text() => self.string(&text),
            Value::Nil
            | Value::Bool(_)
            | Value::Int(_)
            | Value::Float(_)
            | Value::Numeral(_)
            | Value::Range(_) => self.0 += &value.brief(),
            Value::Exit(status) => self.0 += &(*status == 0).to_string(),
            Value::List(list) => self.sequence("[", list.items().iter().cloned(), "]", item),
            Value::Tuple(items) => {
                self.sequence("(", items.iter().cloned(), if items.len() == 1 { ",)" } else { ")" }, item)
            }
            Value::Set(set) if !set.is_empty() => self.sequence(
                "{",
                set.entries().map(|(key, _)| key),
                if set.len() == 1 { ",}" } else { "}" },
                item,
            ),
            Value::Dict(dict) => self.sequence("{", dict.entries(), "}", |literal, (key, value)| {
                item(literal, key);
                literal.0 += ": ";
                item(literal, value);
            }),
            Value::Struct(instance) => {
                let opener = format!("{}(", instance.shape.name);
                self.sequence(&opener, instance.entries().into_iter().map(|(_, value)| value), ")", item)
            }
            _ => self.0 += &format!("<{}>", value.describe()),
        }
    }

    fn sequence<T>(
        &mut self,
        opener: &str,
        items: impl Iterator<Item = T>,
        closer: &str,
        write: impl Fn(&mut Literal, T),
    ) {
        self.0 += opener;
        for (position, item) in items.enumerate() {
            self.0 += if position > 0 { ", " } else { "" };
            if self.is_full() {
                self.0 += "...";
                break;
            }
            write(self, item);
        }
        self.0 += closer;
    }

    fn string(&mut self, text: &[u8]) {
        self.0.push('"');
        for (start, end, character) in text.char_indices() {
            match character {
                _ if self.is_full() => return self.0 += "\"...",
                '"' | '\\' | '$' => self.0.extend(['\\', character]),
                '\n' => self.0 += "\\n",
                '\t' => self.0 += "\\t",
                _ if character.is_control() || !text[start..end].is_utf8() => {
                    self.0.extend(text[start..end].iter().map(|byte| format!("\\x{byte:02x}")))
                }
                _ => self.0.push(character),
            }
        }
        self.0.push('"');
    }
}
