//! Static analysis of one script: parses and compiles it without running it, for the checker and the language server.

use std::cmp::Reverse;
use std::rc::Rc;

use crate::compile;
use crate::hazards::Watches;
use crate::source::{Diagnostic, Location, Source, Span};
use crate::stdlib::LIBRARY;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::{
    self, Access, Dialect, FunctionKind, Item, Mark, Options, Parsed, Reference, Symbol, Symbols,
};
use crate::sys::stack;

/// At most this many errors are reported, and at most this many warnings. Nobody reads more, and displaying each one
/// takes a pass over the text.
pub(super) const MAX_REPORTS: usize = 100;

pub struct Analysis {
    pub parsed: Parsed,
    /// The script's functions and modules, and those of the files that it imports.
    pub symbols: Symbols,
    /// The errors, sorted by file and position.
    pub errors: Vec<Diagnostic>,
}

pub fn same_file(one: &Source, other: &Source) -> bool {
    one.path == other.path && (one.path.is_some() || one.name == other.name)
}

/// Parses a script for analysis. An import is looked up in `open_files`, the editor's buffers, before the disk.
pub(super) fn parse(source: &Rc<Source>, open_files: &[Rc<Source>]) -> Parsed {
    let options =
        Options { marks: true, reads_unknown_calls: true, open_files, ..Options::new(Dialect::Script) };
    syntax::parse(source, &Symbols::default(), &LIBRARY, options)
}

impl Analysis {
    pub fn new(source: &Rc<Source>, open_files: &[Rc<Source>]) -> Analysis {
        let (mut parsed, mut symbols) = (parse(source, open_files), Symbols::default());
        let mut errors: Vec<_> = parsed.problems.iter().map(|problem| problem.diagnostic.clone()).collect();
        // Compile even after a syntax error, since the statements that did parse may have errors of their own.
        let options = compile::Options { infers: true, ..Default::default() };
        let unwatched = &Watches::default();
        let compiled =
            compile::compile(&parsed.tree, &symbols, &parsed.declarations, &LIBRARY, unwatched, options);
        errors.extend(compiled.err().into_iter().flatten());
        let place =
            |error: &Diagnostic| error.location.as_ref().map(|at| (at.source.name.clone(), at.span.start));
        errors.sort_by_cached_key(place);
        errors.dedup_by(|one, other| place(one) == place(other) && one.message == other.message);
        errors.truncate(MAX_REPORTS + 1);
        errors.iter_mut().skip(MAX_REPORTS).for_each(|last| replace_with_overflow_notice(last, "errors"));
        refer_to_methods(&mut parsed, &symbols);
        // Keep the declared functions and modules but drop the variables, since which variables are in scope depends
        // on the position in the script.
        let variables = symbols.commit(std::mem::take(&mut parsed.declarations));
        symbols.retract(variables, |_| false);
        Analysis { parsed, symbols, errors }
    }

    pub fn source(&self) -> &Rc<Source> {
        &self.parsed.tree.source
    }

    /// Returns the references to names in the script itself, leaving out those in imported files.
    pub fn own_references(&self) -> impl Iterator<Item = &Reference> {
        self.parsed.references.iter().filter(|one| Rc::ptr_eq(&one.location.source, self.source()))
    }

    /// Returns the reference to a name that contains `offset` or ends at it.
    pub fn reference_at(&self, offset: usize) -> Option<&Reference> {
        let touching = self.own_references().filter(|one| touches(one.location.span, offset));
        touching.max_by_key(|one| one.location.span.start)
    }

    /// Returns the innermost token that contains `offset` or ends at it.
    pub fn mark_at(&self, offset: usize) -> Option<&Mark> {
        let touching = self.parsed.marks.iter().filter(|mark| touches(mark.span, offset));
        touching.min_by_key(|mark| (Reverse(mark.span.start), mark.span.end))
    }

    /// Returns where a symbol is defined. If a function is defined twice, this is the last definition.
    pub fn definition(&self, symbol: Symbol) -> Option<&Location> {
        let mut references = self.parsed.references.iter();
        references.rfind(|one| one.symbol == symbol && one.access == Access::Define).map(|one| &one.location)
    }

    /// Visits every expression of the script, parents before children, without entering imported files.
    pub fn walk<'a>(&'a self, mut visit: impl FnMut(&'a Expr)) {
        for statement in &self.parsed.tree.body.statements {
            self.walk_from(statement, &mut visit);
        }
    }

    fn walk_from<'a>(&'a self, expr: &'a Expr, visit: &mut dyn FnMut(&'a Expr)) {
        if !matches!(&expr.kind, ExprKind::Inline { source, .. } if !Rc::ptr_eq(source, self.source())) {
            visit(expr);
            // If there is no memory to grow the stack, the deeper expressions are skipped.
            let _ = stack::with_stack_room(|| expr.for_each_child(&mut |child| self.walk_from(child, visit)));
        }
    }
}

/// Turns a diagnostic into the notice that further ones of this `kind` are not shown.
pub(super) fn replace_with_overflow_notice(report: &mut Diagnostic, kind: &str) {
    (report.message, report.hint) = (format!("further {kind}, from here on, are not shown"), None);
}

/// Records each function in an `impl` as a reference to the trait's method of the same name. This is done after
/// parsing, because an `impl` may come before its trait.
fn refer_to_methods(parsed: &mut Parsed, symbols: &Symbols) {
    let declarations = &parsed.declarations;
    let info = |id| declarations.function(symbols, id);
    for of in declarations.changed_traits() {
        let Some(FunctionKind::Trait(methods)) = info(of).map(|info| &info.kind) else { continue };
        for implementation in declarations.new_implementations(of) {
            parsed.references.extend(methods.iter().filter_map(|method| {
                let own = info(*implementation.functions.get(&info(method.dispatcher)?.name)?)?;
                let symbol = Symbol::Item(Item::Function(method.dispatcher));
                Some(Reference { location: own.location.clone(), symbol, access: Access::Write })
            }));
        }
    }
}

fn touches(span: Span, offset: usize) -> bool {
    (span.start as usize..=span.end as usize).contains(&offset)
}
