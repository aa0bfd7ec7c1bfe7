//! The command line that the parameters of a script's `main` describe.
//!
//! Invariant: it is worked out from the syntax tree, and nothing of the script runs for it.

mod comments;
mod own_handling;
mod parameters;

use std::cell::RefCell;
use std::rc::Rc;

use bstr::ByteSlice;

use super::definition::{Flag, Parameter, Parser};
use super::parsing::Reading;
use crate::source::{Diagnostic, nearest};
use crate::syntax::ast::ExprKind;
use crate::syntax::{FunctionId, Parsed};
use crate::value::{Cause, Dict, Error, FaultKind, Instance, Key, Result, Text, Value, parse_number};
use crate::vm::Vm;

use own_handling::OwnHandling;
use parameters::{Role, Slot};

pub struct CommandLine {
    parser: Parser,
    /// One for each parameter of `main`.
    slots: Vec<Slot>,
    /// How many of its flags are written after a variadic parameter.
    named_only: usize,
    /// Why `main` cannot be called from a command line at all.
    flaw: Option<Diagnostic>,
    own: OwnHandling,
}

impl CommandLine {
    /// `None` if the script has no `main`, never gets to it, or leaves it no arguments to take.
    pub fn of(vm: &Vm, parsed: &Parsed) -> Option<CommandLine> {
        let (id, main) =
            parsed.tree.body.statements.iter().rev().find_map(|statement| match &statement.kind {
                ExprKind::Function(id, function) if &*function.name == "main" => Some((*id, function)),
                _ => None,
            })?;
        if main.parameters.is_empty() || main.closure.is_some() || parsed.verdict().is_some() {
            return None;
        }
        let line = parameters::describe(vm, parsed, id, main, OwnHandling::of(vm, &parsed.tree, id))?;
        (!line.own.ends_before_main && (line.needs_arguments() || !line.own.reads_arguments)).then_some(line)
    }

    /// If so, the script cannot work unless it calls `main` itself or `main` gets the command line.
    fn needs_arguments(&self) -> bool {
        self.slots.iter().any(|slot| slot.role == Role::Argument)
    }

    /// Whether the words are sure to be `main`'s, so that they can be judged before the top level runs.
    pub fn is_certain(&self) -> bool {
        let own = &self.own;
        !own.calls_main && !own.may_call_main && (self.needs_arguments() || !own.may_read_arguments)
    }

    /// Whether there are words, none of them like a flag, for a `main` that takes only flags. It is called without them.
    pub fn ignores(&self, words: &[Text]) -> bool {
        let is_like_flag =
            |word: &Text| word.len() > 1 && word.starts_with(b"-") && parse_number(word).is_none();
        self.slots.iter().all(|slot| slot.role == Role::Flag)
            && words.iter().any(|word| **word != *b"--")
            && !words.iter().take_while(|word| ***word != *b"--").any(is_like_flag)
    }

    /// Whether `main` can be called for these words, with no help and no error.
    pub fn accepts(&self, words: &[Text]) -> Result<bool> {
        Ok(self.flaw.is_none() && Reading::of(&self.parser, words)?.is_sound())
    }

    /// Gives the values by identifier. After printing the help or a usage error, it ends the script.
    pub fn read(&self, vm: &Vm, words: &[Text]) -> Result<Rc<Dict>> {
        if let Some(flaw) = &self.flaw {
            return Err(Error::from_diagnostic(FaultKind::Syntax, flaw.clone()));
        }
        let reading = Reading::of(&self.parser, words)?;
        reading.print_objection(vm)?.map_or(Ok(reading.result), |status| Err(Cause::Exit(status).into()))
    }

    /// What to call `main` with. The script must have been loaded, for its enums.
    pub fn arguments(&self, vm: &Vm, words: &[Text]) -> Result<Vec<Value>> {
        let mut arguments = Vec::new();
        if !(self.is_certain() || self.needs_arguments() || self.accepts(words)? || self.names_a_flag(words))
        {
            return Ok(arguments);
        }
        if self.ignores(words) {
            return Ok(arguments);
        }
        let given = self.read(vm, words)?;
        for slot in &self.slots {
            let value = given.get(&Key::text(slot.identifier.clone()));
            match (slot.role, value.map(|value| if slot.is_enum { variants(vm, value) } else { value })) {
                (Role::Rest, Some(Value::List(items))) => arguments.extend(items.try_to_vec()?),
                (Role::Rest, _) => {}
                (Role::Argument, None) if slot.is_list => arguments.push(Value::list(Vec::new())),
                (Role::Argument, value) => arguments.push(value.unwrap_or_default()),
                (Role::Flag, value) => arguments.push(value.unwrap_or(Value::OMITTED)),
            }
        }
        if self.named_only > 0 {
            arguments.insert(self.slots.len() - 1 - self.named_only, Value::NAMED_ONLY);
        }
        Ok(arguments)
    }

    /// Whether a word is one of the flags or a misspelling of one, and so is not meant for other code of the script.
    fn names_a_flag(&self, words: &[Text]) -> bool {
        let flags = self.parser.definition().flags;
        let spellings = flags.iter().flat_map(|flag| flag.spellings().chain(flag.negation()));
        let mut known: Vec<String> = spellings.map(|spelling| spelling.to_str_lossy().into()).collect();
        known.extend(["-h", "--help"].map(String::from));
        let mut names = words.iter().filter_map(|word| word.split_str("=").next()?.to_str().ok());
        names.any(|name| {
            known.iter().any(|flag| flag == name) || name.starts_with("--") && nearest(name, &known).is_some()
        })
    }

    /// What completes the script's arguments, unless it calls `main` with arguments of its own.
    pub fn into_completer(self) -> Option<Parser> {
        let parameter = Parameter { description: Some("Print help".into()), ..Parameter::default() };
        let help = Flag { parameter, short: None, long: Some("help".into()), format: None };
        (!self.own.calls_main).then(|| self.parser.changed(|definition| definition.flags.push(Rc::new(help))))
    }
}

/// A choice among an enum's variants gives the number of a constructor, since the enum does not exist yet.
fn variants(vm: &Vm, chosen: Value) -> Value {
    match &chosen {
        Value::List(items) => {
            Value::list(items.items().iter().map(|item| variants(vm, item.clone())).collect())
        }
        Value::Int(id) if let Some(shape) = vm.shell.shape(FunctionId(*id as u32)) => {
            Value::Struct(Rc::new(Instance { shape, fields: RefCell::default() }))
        }
        _ => chosen,
    }
}
