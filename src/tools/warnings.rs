//! The checker's warnings: code that is valid but probably not what its author meant.

use bstr::ByteSlice;
use hashbrown::{HashMap, HashSet};

use super::Analysis;
use super::analysis::{MAX_REPORTS, replace_with_overflow_notice};
use crate::exec::find_program;
use crate::hazards::{self, Findings};
use crate::source::{ConfusableCharacter, ConfusableKind, Diagnostic, Span, nearest};
use crate::syntax::ast::{Callee, CommandBody, Expr, ExprKind, Variable};
use crate::syntax::{Access, Catalog, Item, Reference, Role, Symbol};
use crate::value::FaultKind;
use crate::vm::Shell;

#[derive(Clone, Copy, PartialEq)]
pub enum WarningKind {
    /// A warning that the shell also prints before it runs the script.
    Hazard,
    UnusedVariable,
    MissingProgram,
    HiddenProgram,
    OddCharacter,
}

pub struct Warning {
    pub kind: WarningKind,
    pub diagnostic: Diagnostic,
}

/// The checker's findings other than parse and compile errors. Some depend on the machine, such as on `$PATH`, and not
/// only on the script. Each list is in source order.
pub struct Review {
    /// Errors for code that parses and compiles, but that the shell would refuse to run.
    pub refusals: Vec<Diagnostic>,
    /// The warnings. For imported files, only the warnings that running the script would print are included.
    pub warnings: Vec<Warning>,
}

pub fn review(analysis: &Analysis, shell: &Shell) -> Review {
    let setting = hazards::AnalysisContext {
        symbols: &analysis.symbols,
        catalog: shell.library,
        run_environment: &*shell.sh,
        keeps_value: false,
        is_entry_point: true,
    };
    let Findings { mut refusals, warnings, .. } = hazards::find(&analysis.parsed, setting);
    refusals.truncate(MAX_REPORTS);
    let found = warnings
        .into_iter()
        .map(|hazard| Warning { kind: WarningKind::Hazard, diagnostic: hazard.diagnostic });
    let mut checker = Checker { analysis, shell, found: found.collect() };
    let discarded = discarded(analysis);
    checker.hidden_programs(&discarded);
    checker.odd_characters();
    // A statement with a syntax error is missing from the tree, along with the names that it uses and declares. These
    // two checks would then give false warnings.
    if analysis.parsed.problems.is_empty() {
        checker.unused_variables();
        checker.missing_programs();
    }
    // Report each position only once. For example, a name used above its `let` is both a hazard and a missing
    // program.
    let span = |diagnostic: &Diagnostic| diagnostic.location.as_ref().map(|at| at.span.start);
    let hazards = checker.found.iter().filter(|warning| warning.kind == WarningKind::Hazard);
    let reported: HashSet<_> =
        refusals.iter().chain(hazards.map(|warning| &warning.diagnostic)).map(span).collect();
    checker.found.retain(|warning| {
        warning.kind == WarningKind::Hazard || !reported.contains(&span(&warning.diagnostic))
    });
    checker.found.sort_by_key(|warning| warning.diagnostic.location.as_ref().map(|at| at.span.start));
    checker.found.truncate(MAX_REPORTS + 1);
    checker
        .found
        .iter_mut()
        .skip(MAX_REPORTS)
        .for_each(|last| replace_with_overflow_notice(&mut last.diagnostic, "warnings"));
    Review { refusals, warnings: checker.found }
}

struct Checker<'a> {
    analysis: &'a Analysis,
    shell: &'a Shell,
    found: Vec<Warning>,
}

impl<'a> Checker<'a> {
    fn warn(&mut self, kind: WarningKind, span: Span, message: String, hint: Option<String>) {
        let diagnostic = Diagnostic::new(message).at(self.analysis.source().at(span)).hint(hint);
        self.found.push(Warning { kind, diagnostic });
    }

    fn text(&self, span: Span) -> &'a bstr::BStr {
        self.analysis.source().slice(span).as_bstr()
    }

    fn is_command(&self, name: &[u8]) -> bool {
        self.shell.library.is_builtin(name)
            || find_program(name, &self.shell.session.environment.borrow()).is_ok()
    }

    fn variables(&self, access: Access) -> impl Iterator<Item = &'a Reference> + use<'a> {
        let references = self.analysis.own_references();
        references.filter(move |one| one.access == access && matches!(one.symbol, Symbol::Variable(_)))
    }

    /// Warns of unused `let` variables. Parameters and loop variables are exempt, since they often cannot be left
    /// out, and so is `pub let`, since another file may use it.
    fn unused_variables(&mut self) {
        let parsed = &self.analysis.parsed;
        let read: HashSet<Symbol> =
            parsed.references.iter().filter(|one| one.access == Access::Read).map(|one| one.symbol).collect();
        let mut declared = HashSet::new();
        self.analysis.walk(|expr| match &expr.kind {
            ExprKind::Let(pattern, _) | ExprKind::LetElse { pattern, .. } => declared
                .extend(pattern.bindings().into_iter().map(|(variable, _)| Symbol::Variable(variable))),
            _ => {}
        });
        for &public in &parsed.tree.public_variables {
            declared.remove(&Symbol::Variable(public));
        }
        for variable in self.variables(Access::Define).filter(|variable| !read.contains(&variable.symbol)) {
            let (span, name) = (variable.location.span, self.text(variable.location.span));
            let is_global = matches!(variable.symbol, Symbol::Variable(Variable::Global(_)));
            let may_be_unused = name.starts_with(b"_") || is_global && parsed.tree.exposes_globals;
            if !may_be_unused && declared.contains(&variable.symbol) {
                let hint = format!("if that is intended, name it `_{name}`");
                self.warn(WarningKind::UnusedVariable, span, format!("unused variable `{name}`"), Some(hint));
            }
        }
    }

    fn missing_programs(&mut self) {
        let mut programs: Vec<(Span, Vec<u8>)> = Vec::new();
        self.analysis.walk(|expr| match &expr.kind {
            ExprKind::Command(command)
                if let CommandBody::Words(words, _) = &command.body
                    && let Some(word) = words.first() =>
            {
                programs.extend(word.as_text().map(|name| (word.span, name)));
            }
            ExprKind::Reference { call, .. } if let Callee::Program(name) = &call.callee => {
                programs.push((expr.span, name.clone()));
            }
            ExprKind::ParameterOrProgram(name) if self.shell.session.variable(name).is_none() => {
                programs.push((expr.span, name.as_bytes().to_vec()));
            }
            _ => {}
        });
        // Stop checking at the first `eval` or `source`, since the code that it runs may define any name.
        let evaluation = self.analysis.own_references().find(|one| {
            matches!(one.symbol, Symbol::Item(Item::Native(id))
                if matches!(self.shell.library.signature(id).name, "eval" | "source"))
        });
        let known_until = evaluation.map_or(u32::MAX, |one| one.location.span.start);
        let (mut verdicts, limit) = (HashMap::new(), self.found.len() + MAX_REPORTS);
        programs.sort_by_key(|(span, _)| span.start);
        for (span, name) in
            programs.iter().filter(|(span, name)| span.start < known_until && !name.contains(&b'/'))
        {
            let name = name.to_str_lossy();
            let verdict = verdicts
                .entry(name.clone())
                .or_insert_with(|| (!self.is_command(name.as_bytes())).then(|| self.hint_for_missing(&name)));
            if let Some(hint) = verdict {
                let message = format!("`{name}` is not defined, and is no program on PATH");
                self.warn(WarningKind::MissingProgram, *span, message, hint.clone());
            }
            // Stop at the limit, because computing each hint searches through every known name.
            if self.found.len() > limit {
                break;
            }
        }
    }

    fn hint_for_missing(&self, name: &str) -> Option<String> {
        let defined = self.analysis.own_references().filter(|one| one.access == Access::Define);
        let defined: Vec<_> = defined.map(|one| self.text(one.location.span).to_str_lossy()).collect();
        if defined.iter().any(|known| known == name) {
            return Some(format!("the script defines `{name}`, but further down or in another scope"));
        }
        let near = nearest(name, defined).map(|near| format!("did you mean `{near}`?"));
        near.or_else(|| self.shell.session.hint_for(&FaultKind::NotFound(name.into())))
    }

    /// Warns where a variable hides a program that the author seems to be running. This inspects the text rather than
    /// the tree, since `git status` does not even parse while `git` is a variable.
    fn hidden_programs(&mut self, discarded: &[&Expr]) {
        let text = &self.analysis.source().text;
        let roles: HashMap<usize, Role> =
            self.analysis.parsed.marks.iter().map(|mark| (mark.span.range().start, mark.role)).collect();
        let statements: HashSet<Span> = discarded.iter().map(|expr| expr.span).collect();
        let role_at = |rest: &[u8]| roles.get(&(text.len() - rest.len())).copied();
        for variable in self.variables(Access::Read) {
            let span = variable.location.span;
            let (before, after) = (&text[..span.range().start], &text[span.range().end..]);
            let next = after.trim_start_with(|blank| blank == ' ' || blank == '\t');
            let has_arguments = next.len() < after.len()
                && match next {
                    [b'-', b'-', ..] | [b'+', b'%', ..] | [b'.', b'.', b'/', ..] => true,
                    [b'-' | b'/' | b'*', rest @ ..] => {
                        rest.first().is_some_and(|first| first.is_ascii_alphabetic() || *first == b'.')
                            && !matches!(role_at(rest), Some(Role::Variable | Role::Function | Role::Module))
                    }
                    [first, ..] => {
                        role_at(next).is_none()
                            && (first.is_ascii_alphanumeric() || b"\"'$~.".contains(first))
                    }
                    [] => false,
                };
            let name = self.text(span);
            if (has_arguments || statements.contains(&span))
                && !before.ends_with(b"$")
                && self.is_command(name)
            {
                let message = format!("the variable `{name}` hides the program of that name");
                let hint = format!("to run the program, rename the variable or write `command {name}`");
                self.warn(WarningKind::HiddenProgram, span, message, Some(hint));
            }
        }
    }

    /// Warns of typographic quotes, dashes and spaces in a command's arguments, which a word processor may have
    /// substituted for the ASCII ones. Also warns of a blank after a backslash that was meant to continue the line.
    fn odd_characters(&mut self) {
        for mark in self.analysis.parsed.marks.iter().filter(|mark| mark.role == Role::Argument) {
            let after = &self.analysis.source().text[mark.span.range().end..];
            if matches!(&**self.text(mark.span), b"\\ " | b"\\\t")
                && after.trim_start_with(|blank| blank == ' ').starts_with(b"\n")
            {
                let message = "a blank follows this backslash, so the line does not go on".to_owned();
                self.warn(WarningKind::OddCharacter, mark.span, message, None);
            }
            let bare =
                self.text(mark.span).split(|byte| b"\\'\"$`".contains(byte)).next().unwrap_or_default();
            let found = ConfusableCharacter::all(bare).find(|(at, confusable)| match confusable.kind {
                ConfusableKind::Space => true,
                ConfusableKind::Quote => *at == 0 || bare[at - 1] == b'=',
                ConfusableKind::Dash => {
                    *at == 0 && bare.get(confusable.length).is_some_and(u8::is_ascii_alphabetic)
                }
                _ => false,
            });
            if let Some((at, confusable)) = found {
                let start = mark.span.range().start + at;
                let (span, message) =
                    (Span::new(start, start + confusable.length), format!("this is {confusable}"));
                self.warn(WarningKind::OddCharacter, span, message, Some(confusable.hint()));
            }
        }
    }
}

/// Returns the expressions whose values are never used.
fn discarded(analysis: &Analysis) -> Vec<&Expr> {
    let mut statements = Vec::from_iter(&analysis.parsed.tree.body.statements);
    analysis.walk(|expr| match &expr.kind {
        ExprKind::Block(block) => statements.extend(block.statements.iter().rev().skip(1)),
        ExprKind::Inline { statements: inner, .. } => statements.extend(inner),
        ExprKind::While { body, .. } => statements.push(body),
        ExprKind::For(for_loop) => statements.push(&for_loop.body),
        _ => {}
    });
    statements.into_iter().flat_map(outcomes).collect()
}

/// Returns the expressions that can produce the value of `expr`: the last expression of each of its branches.
fn outcomes(expr: &Expr) -> Vec<&Expr> {
    let (mut pending, mut found) = (vec![expr], Vec::new());
    while let Some(expr) = pending.pop() {
        match &expr.kind {
            ExprKind::Block(block) => pending.extend(block.statements.last()),
            ExprKind::If { then, otherwise, .. } => {
                pending.extend(otherwise.as_deref().into_iter().chain([&**then]))
            }
            ExprKind::Match { arms, .. } => pending.extend(arms.iter().map(|arm| &arm.body)),
            ExprKind::Try { body, catches, .. } => {
                pending.extend(catches.iter().map(|catch| &catch.body).chain([&**body]))
            }
            _ => found.push(expr),
        }
    }
    found
}
