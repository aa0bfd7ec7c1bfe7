//! From text to a result: parse against the live symbol table, compile, declare, run.

mod hand_over;

use std::rc::Rc;

use super::Vm;
use crate::compile::{self, Program};
use crate::exec::Body;
use crate::hazards::{self, Findings};
use crate::source::{Diagnostic, Source};
use crate::syntax::{self, Dialect, NewGlobal, Parsed, ProblemKind};
use crate::value::{Error, FaultKind, Mode, Result, Runtime, Value};

/// How a text is to be read and run.
#[derive(Clone)]
pub struct Evaluation {
    pub dialect: Dialect,
    /// How the last value is used. With [`Mode::STATUS`] the text is a command line: a failed program does not end it.
    pub mode: Mode,
    /// Whether no later text can use its top-level variables.
    pub is_last: bool,
    /// The variables of a fresh scope, to use instead of the top-level one.
    pub fresh_scope: Option<Vec<(Rc<str>, Value)>>,
}

impl Evaluation {
    pub fn script() -> Evaluation {
        Evaluation { dialect: Dialect::Script, mode: Mode::UNUSED, is_last: false, fresh_scope: None }
    }

    pub fn command_line() -> Evaluation {
        Evaluation { dialect: Dialect::CommandLine, mode: Mode::STATUS, ..Evaluation::script() }
    }
}

fn syntax_error(diagnostic: Diagnostic) -> Error {
    Error::from_diagnostic(FaultKind::Syntax, diagnostic)
}

impl Vm {
    pub fn parse(&self, source: &Rc<Source>, evaluation: &Evaluation) -> Parsed {
        let names: Option<Vec<Rc<str>>> =
            evaluation.fresh_scope.as_ref().map(|scope| scope.iter().map(|(name, _)| name.clone()).collect());
        let options = syntax::Options {
            fresh_scope: names.as_deref(),
            surroundings: Some(&**self.session()),
            ..syntax::Options::new(evaluation.dialect)
        };
        syntax::parse_with_aliases(source, &self.shell.symbols.borrow(), self.shell.library, options)
    }

    /// Whether lines of a command line, each with its line break, need more lines after them.
    pub fn is_unfinished(&self, text: &[u8]) -> bool {
        self.awaited(text).is_some()
    }

    /// For unfinished lines, text that the last of the missing ones must hold: a here-document's delimiter, or nothing.
    pub fn awaited(&self, text: &[u8]) -> Option<Vec<u8>> {
        let parsed = self.parse(&Source::new("input", text), &Evaluation::command_line());
        match parsed.verdict()?.kind {
            ProblemKind::Sh => self.awaited_by_sh(text),
            ProblemKind::Unfinished => Some(parsed.open_document.unwrap_or_default()),
            ProblemKind::Wrong => None,
        }
    }

    pub fn evaluate(&mut self, source: &Rc<Source>, evaluation: Evaluation) -> Result<Value> {
        let parsed = self.parse(source, &evaluation);
        self.run_parsed(parsed, evaluation)
    }

    /// The symbol table must be as it was for the parse.
    pub fn run_parsed(&mut self, parsed: Parsed, evaluation: Evaluation) -> Result<Value> {
        if evaluation.dialect == Dialect::CommandLine && self.goes_to_sh(&parsed) {
            let hand_over = self.hand_over(&parsed.written.text);
            return self.run_stage(Body::Sh(Box::new(hand_over)), evaluation.mode);
        }
        if self.frames.is_empty() {
            self.shell.warnings.begin_line();
        }
        let program = self.check(&parsed, &evaluation)?;
        let (main, globals) = self.load(program, parsed);
        let mut arguments: Vec<Value> =
            evaluation.fresh_scope.into_iter().flatten().map(|(_, value)| value).collect();
        let result = self.call(&main, &mut arguments, evaluation.mode);
        if !evaluation.is_last {
            let defined = self.shell.defined.borrow();
            self.shell.symbols.borrow_mut().retract(globals, |id| defined[id.0 as usize]);
        }
        result
    }

    /// Compiles and declares, and gives a function whose parameters are the fresh scope's variables.
    pub fn prepare(&self, parsed: Parsed, evaluation: &Evaluation) -> Result<Value> {
        let program = self.check(&parsed, evaluation)?;
        Ok(self.load(program, parsed).0)
    }

    /// Compiles and gives the warnings, without declaring or running anything. The error is the first problem.
    pub fn check(&self, parsed: &Parsed, evaluation: &Evaluation) -> Result<Program> {
        let (program, findings) = self.compile(parsed, evaluation)?;
        self.announce(&findings).map(|()| program)
    }

    /// Whether it could run. Nothing is printed.
    pub fn compiles(&self, parsed: &Parsed, evaluation: &Evaluation) -> bool {
        self.compile(parsed, evaluation).is_ok()
    }

    fn compile(&self, parsed: &Parsed, evaluation: &Evaluation) -> Result<(Program, Findings)> {
        if let Some(problem) = parsed.verdict() {
            return Err(syntax_error(problem.diagnostic.clone()));
        }
        let lenient = evaluation.dialect == Dialect::CommandLine && evaluation.mode == Mode::STATUS;
        let options = compile::Options {
            lenient,
            inherits_mode: !evaluation.mode.prints(),
            is_last: evaluation.is_last,
        };
        let (symbols, catalog) = (&*self.shell.symbols.borrow(), self.shell.library);
        let is_script = evaluation.dialect == Dialect::Script && evaluation.fresh_scope.is_none();
        let setting = hazards::Setting {
            symbols,
            catalog,
            surroundings: &**self.session(),
            keeps_value: !is_script,
            is_entry_point: is_script && evaluation.is_last,
        };
        let findings = hazards::find(parsed, setting);
        if let Some(refusal) = findings.refusals.first() {
            return Err(syntax_error(refusal.clone()));
        }
        match compile::compile(
            &parsed.tree,
            symbols,
            &parsed.declarations,
            catalog,
            &findings.watches,
            options,
        ) {
            Ok(program) => Ok((program, findings)),
            Err(mut problems) => Err(syntax_error(problems.swap_remove(0))),
        }
    }

    fn load(&self, program: Program, parsed: Parsed) -> (Value, Vec<NewGlobal>) {
        let mut symbols = self.shell.symbols.borrow_mut();
        let globals = symbols.commit(parsed.declarations);
        self.shell.globals.borrow_mut().resize(symbols.global_count(), Value::Nil);
        self.shell.defined.borrow_mut().resize(symbols.global_count(), false);
        let mut functions = self.shell.functions.borrow_mut();
        for (id, function) in program.functions {
            let length = functions.len().max(id.0 as usize + 1);
            functions.resize(length, Value::Nil);
            functions[id.0 as usize] = function;
        }
        (program.main, globals)
    }
}
