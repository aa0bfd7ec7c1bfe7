//! Evaluates source text: parses it against the current symbol table, compiles it, declares its names and runs it.

use std::cell::Cell;
use std::rc::Rc;

use super::Vm;
use super::commands::let_stop_alone;
use super::sh_takeover::ShTakeover;
use crate::compile::{self, Program};
use crate::exec::{Pipeline, Setup, Stage};
use crate::hazards::{self, Findings};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::{self, Dialect, NewGlobal, Parsed, ProblemKind};
use crate::sys::signals;
use crate::value::{Error, FaultKind, Mode, Result, Runtime, Value};

/// The options for parsing and running one piece of source text.
#[derive(Clone)]
pub struct Evaluation {
    pub dialect: Dialect,
    /// How the value of the last statement is used. With [`Mode::STATUS`] the text is a command line, which continues
    /// after a program fails.
    pub mode: Mode,
    /// Whether this is the last text that the shell runs, so that its top-level variables need not outlive it.
    pub is_last: bool,
    /// If set, the text runs in a new scope with these variables, instead of in the top-level scope.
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
            keeps_value: !evaluation.mode.prints(),
            run_environment: Some(&*self.shell.sh),
            ..syntax::Options::new(evaluation.dialect)
        };
        syntax::parse_with_aliases(source, &self.shell.symbols.borrow(), self.shell.library, options)
    }

    /// Whether the command is incomplete and needs more lines. Each line of `text` must end in a line break.
    pub fn is_unfinished(&self, text: &[u8]) -> bool {
        self.missing_input(text).is_some()
    }

    /// Returns `None` if the command is complete. Otherwise returns text that a later line must contain to complete it:
    /// a here-document's delimiter, or an empty string if any line might.
    pub fn missing_input(&self, text: &[u8]) -> Option<Vec<u8>> {
        let parsed = self.parse(&Source::new("input", text), &Evaluation::command_line());
        match parsed.verdict()?.kind {
            ProblemKind::Sh => self.shell.sh.missing_input(text),
            ProblemKind::Unfinished => Some(parsed.open_document.unwrap_or_default()),
            ProblemKind::Wrong | ProblemKind::Refused => None,
        }
    }

    /// Whether the sh interpreter must run this command line, because it uses an sh construct, or because an earlier
    /// command set an option or attribute that only sh implements.
    pub fn goes_to_sh(&self, parsed: &Parsed) -> bool {
        parsed.has_sh_construct() || parsed.plain_uses().is_some_and(|uses| self.shell.sh.must_run(&uses))
    }

    pub fn evaluate(&mut self, source: &Rc<Source>, evaluation: Evaluation) -> Result<Value> {
        let parsed = self.parse(source, &evaluation);
        self.run_parsed(parsed, evaluation)
    }

    /// Compiles and runs parsed text. The symbol table must not have changed since it was parsed.
    pub fn run_parsed(&mut self, parsed: Parsed, evaluation: Evaluation) -> Result<Value> {
        if evaluation.dialect == Dialect::CommandLine && self.goes_to_sh(&parsed) {
            return self.run_as_sh(parsed.written.clone(), !parsed.has_sh_construct(), evaluation.mode);
        }
        if self.frames.is_empty() {
            self.shell.warnings.begin_line();
        }
        let program = self.check(&parsed, &evaluation)?;
        if !self.session().interactive.get()
            && (evaluation.dialect == Dialect::Script || !parsed.is_plain_sh())
        {
            signals::catch_other_fatal_signals();
        }
        let is_line = evaluation.dialect == Dialect::CommandLine && evaluation.mode == Mode::STATUS;
        let watch = is_line.then(|| ShTakeover::new(self, &parsed)).flatten();
        let outer_watch = std::mem::replace(&mut self.sh_takeover, watch);
        let (main, globals) = self.load(program, parsed);
        let mut arguments: Vec<Value> =
            evaluation.fresh_scope.into_iter().flatten().map(|(_, value)| value).collect();
        let result = self.call(&main, &mut arguments, evaluation.mode);
        if !evaluation.is_last {
            let defined = self.shell.defined.borrow();
            self.shell.symbols.borrow_mut().retract(globals, |id| defined[id.0 as usize]);
        }
        match std::mem::replace(&mut self.sh_takeover, outer_watch).and_then(|watch| watch.rest) {
            Some(rest) => self.run_as_sh(rest, true, evaluation.mode),
            None => result,
        }
    }

    /// Runs a command line in the sh interpreter. `is_plain` says that it has no sh construct, and goes to sh only
    /// because of an option or attribute set earlier.
    fn run_as_sh(&mut self, source: Rc<Source>, is_plain: bool, mode: Mode) -> Result<Value> {
        let (sh, whole) = (&self.shell.sh, source.at(Span::new(0, source.text.len())));
        // The sh text runs as a one-stage pipeline, which overwrites `$PIPESTATUS` when it ends. So the `$PIPESTATUS`
        // that the sh text left is saved, and restored afterwards.
        let statuses = Rc::new(Cell::new(None));
        let left = statuses.clone();
        let stage = sh.stage("sh".into(), Some(whole), sh.scope.get(), move |sh| {
            (sh.prefers_elk, sh.is_plain_line) = (true, is_plain);
            sh.run_embedded(&source, false).inspect(|_| left.set(Some(sh.session.stage_statuses())))
        });
        let pipe = self.new_pipe(None, Some(Stage::new(stage, Setup::default(), self.location())));
        if self.frames.is_empty() {
            // sh suspends its own text on Ctrl-Z, and no Elk code follows it, so the line need not be suspended.
            let_stop_alone(&pipe);
        }
        let result = Pipeline::run(&pipe, mode);
        if let Some(statuses) = statuses.take() {
            self.session().set_stage_statuses(statuses);
        }
        result
    }

    /// Compiles the text and declares its names, without running it. Returns a function whose parameters are the
    /// variables of `fresh_scope`.
    pub fn prepare(&self, parsed: Parsed, evaluation: &Evaluation) -> Result<Value> {
        let program = self.check(&parsed, evaluation)?;
        Ok(self.load(program, parsed).0)
    }

    /// Compiles the text and prints its warnings, without declaring or running anything. On failure, returns the first
    /// error.
    pub fn check(&self, parsed: &Parsed, evaluation: &Evaluation) -> Result<Program> {
        let (program, findings) = self.compile(parsed, evaluation)?;
        self.report_static_warnings(&findings).map(|()| program)
    }

    /// Whether the text compiles. Nothing is printed.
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
            infers: false,
            traces: parsed.tree.traces || self.shell.is_tracing.get(),
        };
        let (symbols, catalog) = (&*self.shell.symbols.borrow(), self.shell.library);
        let is_script = evaluation.dialect == Dialect::Script && evaluation.fresh_scope.is_none();
        let setting = hazards::AnalysisContext {
            symbols,
            catalog,
            run_environment: &*self.shell.sh,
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
