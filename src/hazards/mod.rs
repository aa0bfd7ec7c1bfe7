//! Finds code that would run to a wrong result with no message.
//!
//! What the tree alone shows becomes a refusal or a warning. What depends on a value becomes a
//! [`Watch`], which the compiler turns into a check beside that one expression.
//!
//! Invariant: a command line or a sourced file that is plain sh, and a file that says it is sh, get neither.

mod argument_order;
mod assignments;
mod backward_ranges;
mod bare_names;
mod call_parts;
mod compared_files;
mod dollar_warnings;
mod early_defer;
mod early_use;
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
use crate::syntax::{Catalog, Dialect, NativeSignature, Parsed, Surroundings, Symbols};

use flat_tree::{FlatTree, Node};
use variables::{Variables, declared_by};
pub use watch::{Alarm, Remedy, Trigger, Watch, Watches};

/// What is known of a text besides its tree.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub symbols: &'a Symbols,
    pub catalog: &'a dyn Catalog,
    pub surroundings: &'a dyn Surroundings,
    /// Whether the last value is shown or returned, as on a command line.
    pub keeps_value: bool,
    /// Whether it is the script that the shell was started for, whose `main` runs after it.
    pub is_entry_point: bool,
}

#[derive(Default)]
pub struct Findings {
    /// Reasons not to run the text at all, in order of place.
    pub refusals: Vec<Diagnostic>,
    /// In order of place.
    pub warnings: Vec<Warning>,
    pub watches: Watches,
    /// Where the code shows that it means what would get a warning, so that running it must give none.
    pub intended: Vec<(Topic, Location)>,
    /// Where the code has the form of a mistake that only the values of two operands can confirm.
    pub suspects: Vec<(Topic, Location)>,
}

pub fn find(parsed: &Parsed, setting: Setting) -> Findings {
    let source = &parsed.tree.source;
    let is_sh = match parsed.tree.dialect {
        Dialect::CommandLine => parsed.warnings.is_empty() && parsed.is_plain_sh(),
        Dialect::Script => match Language::declared(source.name.as_bytes(), &source.text) {
            Some(language) => language == Language::Sh,
            // A sourced file such as `.env` says nothing of its language.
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

    let mut found = analyzer.found;
    let place = |diagnostic: &Diagnostic| {
        diagnostic.location.as_ref().map(|at| (at.source.name.clone(), at.span.start))
    };
    found.refusals.sort_by_cached_key(place);
    found.warnings.sort_by_cached_key(|warning| place(&warning.diagnostic));
    found.warnings.dedup_by_key(|warning| (warning.topic, place(&warning.diagnostic)));
    found
}

struct Analyzer<'a> {
    parsed: &'a Parsed,
    setting: Setting<'a>,
    flat_tree: &'a FlatTree<'a>,
    variables: &'a Variables<'a>,
    /// The names that the text itself sets, as `name=word`, `$name = value` or `export name=word`.
    shell_variables: HashSet<String>,
    /// The variables whose values have been searched for pieces that may be nil.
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
        self.setting.catalog.is_builtin(name) || self.setting.surroundings.has_program(name)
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

    /// Whether sh's habits are no excuse here: in a script, in Elk's own control flow, or on a line with a `let`.
    fn is_script_code(&self, node: &Node) -> bool {
        self.parsed.tree.dialect == Dialect::Script || !node.is_lenient || self.variables.has_elk_declaration
    }
}
