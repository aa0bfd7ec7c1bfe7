//! Derives a script's command-line interface from the parameters of its `main` function.
//!
//! Invariant: the interface is derived from the syntax tree alone, without running any of the script.

mod comments;
mod parameters;
mod script_usage;

use std::cell::RefCell;
use std::rc::Rc;

use bstr::ByteSlice;

use crate::arguments::definition::{Flag, Parameter, Parser};
use crate::arguments::parsing::ParseState;
use crate::source::{Diagnostic, nearest};
use crate::syntax::ast::ExprKind;
use crate::syntax::{FunctionId, Parsed};
use crate::value::{Cause, Dict, Error, FaultKind, Instance, Key, Result, Text, Value, parse_number};
use crate::vm::Vm;

use parameters::{Role, Slot};
use script_usage::ScriptUsage;

/// The command-line interface of a script's `main`.
pub struct CommandLine {
    parser: Parser,
    /// How each parameter of `main` gets its value, in the parameters' order.
    slots: Vec<Slot>,
    /// How many parameters of `main` follow its variadic parameter, and so can only be passed by name.
    named_only: usize,
    /// The error to report if `main` has a parameter that no command line can supply.
    signature_error: Option<Diagnostic>,
    own: ScriptUsage,
}

impl CommandLine {
    /// Derives the interface. Returns `None` if the script does not parse, has no `main` with parameters, or has a
    /// `main` that takes a closure. Also returns `None` if the script always exits before `main` is called, or
    /// reads the arguments itself while `main` requires none.
    pub fn of(vm: &Vm, parsed: &Parsed) -> Option<CommandLine> {
        let (id, main) =
            parsed.tree.body.statements.iter().rev().find_map(|statement| match &statement.kind {
                ExprKind::Function(id, function) if &*function.name == "main" => Some((*id, function)),
                _ => None,
            })?;
        if main.parameters.is_empty() || main.closure.is_some() || parsed.verdict().is_some() {
            return None;
        }
        let line = parameters::describe(vm, parsed, id, main, ScriptUsage::of(vm, &parsed.tree, id))?;
        (!line.own.ends_before_main && (line.needs_arguments() || !line.own.reads_arguments)).then_some(line)
    }

    /// Whether `main` has a parameter that has no default and is not variadic. Such a script works only if it calls
    /// `main` itself or `main` gets the command line.
    fn needs_arguments(&self) -> bool {
        self.slots.iter().any(|slot| slot.role == Role::Argument)
    }

    /// Whether the arguments are certainly meant for `main`, so that they can be checked before the top level runs.
    pub fn is_certain(&self) -> bool {
        let own = &self.own;
        !own.calls_main && !own.may_call_main && (self.needs_arguments() || !own.may_read_arguments)
    }

    /// Whether `words` are ignored, so that `main` is called with no arguments. That happens if `main` takes only
    /// flags, there is a word other than `--`, and no word before `--` looks like a flag.
    pub fn ignores(&self, words: &[Text]) -> bool {
        let is_like_flag =
            |word: &Text| word.len() > 1 && word.starts_with(b"-") && parse_number(word).is_none();
        self.slots.iter().all(|slot| slot.role == Role::Flag)
            && words.iter().any(|word| **word != *b"--")
            && !words.iter().take_while(|word| ***word != *b"--").any(is_like_flag)
    }

    /// Whether `words` are valid arguments for `main` and do not ask for help.
    pub fn accepts(&self, words: &[Text]) -> Result<bool> {
        Ok(self.signature_error.is_none() && ParseState::of(&self.parser, words)?.is_valid())
    }

    /// Parses `words` into a Dictionary of values by identifier. After printing the help or a usage error, it
    /// returns an error that exits the script.
    pub fn read(&self, vm: &Vm, words: &[Text]) -> Result<Rc<Dict>> {
        if let Some(signature_error) = &self.signature_error {
            return Err(Error::from_diagnostic(FaultKind::Syntax, signature_error.clone()));
        }
        let reading = ParseState::of(&self.parser, words)?;
        let status = reading.print_help_or_error(vm.session(), &vm.descriptors)?;
        status.map_or(Ok(reading.result), |status| Err(Cause::Exit(status).into()))
    }

    /// Converts `words` to the arguments of `main`, or returns no arguments if the words do not seem meant for
    /// `main`. The script must already be loaded, so that its enums exist.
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

    /// Whether any word is a flag of `main`, or a misspelling of a long one. Such a word shows that the arguments are
    /// meant for `main`, and not for other code in the script.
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

    /// The parser that completes the script's arguments, or `None` if the script calls `main` itself.
    pub fn into_completer(self) -> Option<Parser> {
        let parameter = Parameter { description: Some("Print help".into()), ..Parameter::default() };
        let help = Flag { parameter, short: None, long: Some("help".into()), format: None };
        (!self.own.calls_main).then(|| self.parser.changed(|definition| definition.flags.push(Rc::new(help))))
    }
}

/// Replaces constructor IDs with the enum variants that they stand for. Parsing yields IDs because the parser is
/// built before the script's enums exist.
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
