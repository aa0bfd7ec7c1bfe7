//! Runs the variable assignments of a simple command, including array assignments.

use super::Interpreter;
use crate::exec::Name;
use crate::sh::format::quote::{quoted_for_reuse, single_quoted};
use crate::sh::syntax::Parser;
use crate::sh::syntax::ast::{Assigned, Assignment, Element, Part};
use crate::sh::variables::Entry;
use crate::source::Source;
use crate::value::{Error, Result, Text, memory};

/// Formats array entries as `(...)`, quoted so that parsing the text gives the same entries.
fn entries_text(entries: &[Entry]) -> Vec<u8> {
    let written = entries.iter().map(|Entry { key, appends, value }| match key {
        Some(key) => [
            &b"["[..],
            &quoted_for_reuse(key, true),
            if *appends { b"]+=" } else { b"]=" },
            &single_quoted(value),
        ]
        .concat(),
        None => single_quoted(value),
    });
    [b"(", &bstr::join(" ", written)[..], b")"].concat()
}

impl Interpreter {
    /// Runs a permanent assignment. If `trace` is given, the assignment's text for `set -x` is added to it.
    #[inline]
    pub(super) fn run_assignment(
        &mut self,
        assignment: &Assignment,
        trace: Option<&mut Vec<Vec<u8>>>,
    ) -> Result<()> {
        let Assignment { name, subscript, appends, .. } = assignment;
        match &assignment.value {
            Assigned::Word(word) => {
                let value = self.text(word)?;
                if let Some(trace) = trace {
                    let head =
                        self.source.slice(crate::source::Span { end: word.span.start, ..assignment.span });
                    trace.push([head, &self.traced_value(&value)].concat());
                }
                let place = match subscript {
                    None if !appends => return self.assign(*name, value),
                    None => self.resolve(*name)?,
                    Some(subscript) if subscript.parts.is_empty() => {
                        return Err(Error::other("the subscript is empty"));
                    }
                    Some(subscript) => self.element(*name, subscript)?,
                };
                self.set(&place, value, *appends)
            }
            Assigned::List(_) if subscript.is_some() => {
                Err(Error::other("an element of an array cannot be a list"))
            }
            Assigned::List(elements) => {
                trace.into_iter().for_each(|trace| trace.push(self.source.slice(assignment.span).to_vec()));
                let name = self.resolve_array(*name)?;
                let entries = self.entries(elements, self.is_associative(name))?;
                self.assign_entries(name, entries, *appends)
            }
        }
    }

    /// Runs a temporary assignment before a command, as in `A=1 command`. It is undone when the innermost frame ends.
    pub(super) fn run_temporary_assignment(
        &mut self,
        assignment: &Assignment,
        trace: Option<&mut Vec<Vec<u8>>>,
    ) -> Result<()> {
        let name = assignment.name;
        let mut value = match &assignment.value {
            Assigned::Word(word) => self.text(word)?,
            // An array cannot be passed in the environment, so bash assigns `(...)` as a string here.
            Assigned::List(elements) => {
                let values = self.entries(elements, true)?.into_iter().map(|entry| entry.value);
                [b"(", &bstr::join(" ", values)[..], b")"].concat().into()
            }
        };
        if assignment.appends {
            value = [&*self.variable(name).unwrap_or_default(), &value].concat().into();
        }
        trace
            .into_iter()
            .for_each(|trace| trace.push([name.text(), b"=", &self.traced_value(&value)].concat()));
        let laid = match (self.frames.last_mut(), &assignment.subscript) {
            (Some(frame), None) => {
                self.session.environment.borrow_mut().overlay_one(name, value, &mut frame.variables)
            }
            _ => Err(Error::other(format!("an element of `{name}` cannot be set for one command"))),
        };
        // If the assignment fails, bash reports the error and still runs the command.
        laid.or_else(|error| if self.is_posix() { Err(error) } else { self.report_failure(error).map(drop) })
    }

    /// Expands the elements of `(...)`. Only unkeyed elements of an indexed array are split into fields.
    fn entries(&mut self, elements: &[Element], is_associative: bool) -> Result<Vec<Entry>> {
        let mut entries = Vec::with_capacity(elements.len());
        for Element { key, appends, value, .. } in elements {
            if key.is_some() || is_associative {
                let key = key.as_ref().map(|key| self.text_of_parts(&key.parts)).transpose()?;
                entries.push(Entry { key, appends: *appends, value: self.text(value)? });
            } else {
                let fields = self.fields(std::slice::from_ref(value))?;
                memory::reserve(&mut entries, fields.len())?;
                entries.extend(fields.into_iter().map(Entry::from));
            }
        }
        Ok(entries)
    }

    /// Builds the argument that a builtin such as `declare` receives for `name=(...)`. `earlier` holds the
    /// arguments before it.
    ///
    /// Builtins take only strings, so the elements are expanded and quoted here, and the builtin parses them again.
    /// The builtin uses the same code for a `(...)` that came from a variable's value.
    pub(in crate::sh) fn list_operand(
        &mut self,
        head: &[Part],
        elements: &[Element],
        earlier: &[Text],
    ) -> Result<Text> {
        let head = self.text_of_parts(head)?;
        let name = head.split(|byte| b"+=[".contains(byte)).next().and_then(Name::known);
        let is_associative = earlier.iter().any(|word| word.starts_with(b"-") && word.contains(&b'A'))
            || name.is_some_and(|name| {
                self.is_associative(name) && (self.function_frame().is_none() || self.is_local(name))
            });
        let operand: Text =
            [&head, &entries_text(&self.entries(elements, is_associative)?)[..]].concat().into();
        self.list_operands.push(operand.clone());
        Ok(operand)
    }

    /// If the argument was written as `name=(...)`, returns only `name`. Any other argument is returned unchanged.
    #[inline]
    pub(super) fn without_list(&self, argument: &Text) -> Text {
        match self.list_operands.contains(argument) {
            true => Text::new(argument.split(|byte| b"+=".contains(byte)).next().unwrap_or_default()),
            false => argument.clone(),
        }
    }

    /// Parses and expands array elements from text such as `(a b [5]=c)`.
    pub(in crate::sh) fn entries_of_text(&mut self, text: &[u8], is_associative: bool) -> Result<Vec<Entry>> {
        let (source, elements) =
            Parser::of_source(&Source::new("sh", text), self.dialect).whole_elements()?;
        self.with_indirection(|sh| sh.with_source(&source, |sh| sh.entries(&elements, is_associative)))
    }
}
