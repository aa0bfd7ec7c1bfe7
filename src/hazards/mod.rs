//! Finds legal code that would silently give a wrong result. Most files here check for one kind of mistake.
//!
//! A mistake that the syntax tree shows becomes a warning, or a refusal: an error that keeps the text from running. A
//! mistake that depends on a value becomes a [`Watch`], which the compiler turns into a run-time check of that one
//! expression.
//!
//! Invariant: nothing is reported or checked in sh text. That is a file whose name or `#!` line says that it is sh, a
//! sourced file that declares no language and is plain sh, or a command line that is plain sh and got no warning from
//! the parser.

mod argument_order;
mod assignments;
mod backward_ranges;
mod bare_names;
mod call_parts;
mod compared_files;
mod dollar_warnings;
mod early_defer;
mod early_use;
mod ended_closures;
mod entry_point;
mod false_statements;
mod flat_tree;
mod generators;
mod hidden_programs;
mod nil_arguments;
mod nil_results;
mod numeric_text;
mod parallel;
mod piped_to_program;
mod popped_search_results;
mod quoted_globs;
mod redirections;
mod unset_names;
mod unused_results;
mod variables;
mod watch;

use hashbrown::HashSet;

use crate::source::{Diagnostic, Language, Location, Topic, Warning};
use crate::syntax::ast::{Call, Callee, Expr, ExprKind, Variable};
use crate::syntax::{Catalog, Dialect, NativeSignature, Parsed, RunEnvironment, Symbols};

use flat_tree::{FlatTree, Node};
use variables::{Variables, declared_by};
pub use watch::{Severity, Trigger, ValueCheck, Watch, Watches};

/// What the checks need to know about a text besides its syntax tree.
#[derive(Clone, Copy)]
pub struct AnalysisContext<'a> {
    pub symbols: &'a Symbols,
    pub catalog: &'a dyn Catalog,
    pub run_environment: &'a dyn RunEnvironment,
    /// Whether the value of the last statement is shown or returned, as on a command line.
    pub keeps_value: bool,
    /// Whether the text is the script that the shell was started for, whose `main` is called after its top level.
    pub is_entry_point: bool,
}

/// The results of all the checks on one text.
#[derive(Default)]
pub struct Findings {
    /// Errors that keep the text from running at all, in source order.
    pub refusals: Vec<Diagnostic>,
    /// Warnings to print before the text runs, in source order.
    pub warnings: Vec<Warning>,
    pub watches: Watches,
    /// Places where a run-time warning is suppressed, because the code shows that the behaviour is intended.
    pub intended: Vec<(Topic, Location)>,
    /// Places where a run-time warning is enabled: the code looks like a mistake, and only the values of its two
    /// operands can confirm it.
    pub suspects: Vec<(Topic, Location)>,
}

/// Runs every check on a parsed text.
pub fn find(parsed: &Parsed, setting: AnalysisContext) -> Findings {
    let source = &parsed.tree.source;
    let is_sh = match parsed.tree.dialect {
        Dialect::CommandLine => parsed.warnings.is_empty() && parsed.is_plain_sh(),
        Dialect::Script => match Language::declared(source.name.as_bytes(), &source.text) {
            Some(language) => language == Language::Sh,
            // A sourced file such as `.env` does not declare its language, so judge it by its content.
            None => !setting.is_entry_point && parsed.is_plain_sh(),
        },
    };
    if is_sh {
        return Findings::default();
    }
    let flat_tree = &FlatTree::of(&parsed.tree, setting.keeps_value);
    let (variables, shell_variables) = (&Variables::of(flat_tree), unset_names::assigned_names(flat_tree));
    let mut analyzer = Analyzer {
        parsed,
        setting,
        flat_tree,
        variables,
        shell_variables,
        traced: HashSet::new(),
        found: Findings::default(),
    };
    analyzer.filter_parser_warnings();
    analyzer.early_uses();
    analyzer.hidden_programs();
    analyzer.unset_names();
    analyzer.nil_arguments();
    analyzer.redirection_targets();
    analyzer.numerals_meant_as_text();
    analyzer.nil_results();
    analyzer.false_statements();
    analyzer.entry_point();
    analyzer.parallel_calls();
    analyzer.misplaced_assignments();
    analyzer.bare_names();
    analyzer.unused_comparisons();
    analyzer.collections_as_text();
    analyzer.backward_ranges();
    analyzer.unconsumed_generators();
    analyzer.programs_named_like_functions();
    analyzer.early_defers();
    analyzer.compared_files();
    analyzer.compared_calls();
    analyzer.swapped_arguments();
    analyzer.swapped_appends();
    analyzer.pops_of_search_results();
    analyzer.unused_results();
    analyzer.doubled_line_breaks();
    analyzer.quoted_globs();
    analyzer.explain_ended_closures();

    let mut found = analyzer.found;
    let place = |diagnostic: &Diagnostic| {
        diagnostic.location.as_ref().map(|at| (at.source.name.clone(), at.span.start))
    };
    found.refusals.sort_by_cached_key(place);
    found.warnings.sort_by_cached_key(|warning| place(&warning.diagnostic));
    found.warnings.dedup_by_key(|warning| (warning.topic, place(&warning.diagnostic)));
    found
}

/// The state that all the checks share. Each check is a method, defined in the file for its kind of mistake.
struct Analyzer<'a> {
    parsed: &'a Parsed,
    setting: AnalysisContext<'a>,
    flat_tree: &'a FlatTree<'a>,
    variables: &'a Variables<'a>,
    /// The shell variables that the text itself sets, by `name=word`, `$name = value` or `export name=word`.
    shell_variables: HashSet<String>,
    /// The variables whose assigned values `nil_arguments` has already followed, so that it follows each only once.
    traced: HashSet<Variable>,
    found: Findings,
}

impl<'a> Analyzer<'a> {
    fn refuse(&mut self, place: Location, message: String, hint: String) {
        self.found.refusals.push(Diagnostic::new(message).at(place).hint(hint));
    }

    fn warn(&mut self, topic: Topic, place: Location, message: String, hint: String) {
        self.found
            .warnings
            .push(Warning { topic, diagnostic: Diagnostic::new(message).at(place).hint(hint) });
    }

    fn watch(&mut self, expr: &Expr, watch: Watch) {
        self.found.watches.add(expr, watch);
    }

    fn native(&self, call: &Call) -> Option<&'static NativeSignature> {
        if let Callee::Native(id) = call.callee { Some(self.setting.catalog.signature(id)) } else { None }
    }

    /// The library function that the expression calls.
    fn native_called(&self, expr: &Expr) -> Option<&'static NativeSignature> {
        if let ExprKind::Call(call) = &expr.kind { self.native(call) } else { None }
    }

    fn is_command(&self, name: &[u8]) -> bool {
        self.setting.catalog.is_builtin(name) || self.setting.run_environment.has_program(name)
    }

    fn is_in_scope(&self, name: &str, node: &Node) -> bool {
        let declares = |outer: &Node| {
            !matches!(outer.expr.kind, ExprKind::Block(_))
                && declared_by(outer.expr)
                    .iter()
                    .any(|local| *self.parsed.tree.locals[local.0 as usize].name == *name)
        };
        self.variables.declared_above(self.flat_tree, name.as_bytes(), node).is_some()
            || self.setting.symbols.top.variables.contains_key(name)
            || self.flat_tree.ancestors(node).any(declares)
    }

    /// Whether the node is clearly Elk code, so that sh's looser habits are worth reporting: it is in a script,
    /// inside Elk's own control flow, or on a command line with a `let`.
    fn is_script_code(&self, node: &Node) -> bool {
        self.parsed.tree.dialect == Dialect::Script || !node.is_lenient || self.variables.has_elk_declaration
    }
}
