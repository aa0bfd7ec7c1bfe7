//! The compiler, which turns a syntax tree into bytecode. It assigns variables to registers, and gives each call a
//! mode that says whether its value is used.
//!
//! Where a variable is stored depends on which functions use it, and the form of a jump depends on its function's
//! length. So the tree is compiled again until a pass finds out nothing new, and only the last pass's code is kept.

mod annotations;
mod append_in_place;
mod assignment;
mod builder;
mod calls;
mod captures;
mod cleanups;
mod commands;
mod conditions;
mod control;
mod exhaustiveness;
mod expressions;
mod functions;
mod inference;
mod named_arguments;
mod patterns;
mod side_effects;
mod static_checks;
mod tracing;
mod traits;
mod variables;
mod watches;
mod word_templates;

use std::rc::Rc;

use hashbrown::HashMap;

use crate::hazards::Watches;
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::ast::{Tree, Variable};
use crate::syntax::{Catalog, Declarations, FunctionId, FunctionInfo, Symbols};
use crate::value::Value;
use crate::value::code::{ModeRule, Register};

use builder::Builder;
pub use calls::arity_mismatch;
use captures::{Layout, PassRecord, TooManyCaptures, UnitId};

pub struct Program {
    /// The text's top level, as a function whose parameters are the variables of `Tree::parameters`.
    pub main: Value,
    pub functions: Vec<(FunctionId, Value)>,
}

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Whether the next statement still runs after a program fails, as on a command line.
    pub lenient: bool,
    /// Whether the last statement takes its mode from the call of [`Program::main`], as it does for `eval`.
    pub inherits_mode: bool,
    /// Whether this is the last text to run, so that its top-level variables can be kept in registers.
    pub is_last: bool,
    /// Whether to emit the ops that trace assignments for `elk -x`, which slows them down.
    pub traces: bool,
    /// Whether to infer the types of variables and report mismatches. Only the checker does: such a mistake may be in
    /// code that never runs, so it must not keep a script from starting.
    pub infers: bool,
}

/// How an expression's value is used.
#[derive(Clone, Copy)]
struct Use {
    mode: ModeRule,
    /// Whether the expression is a statement of a command line, outside Elk's own control flow. A program that fails
    /// there does not stop the statements after it.
    lenient: bool,
    /// The mode that decides whether a program that is piped into a function may fail. On a command line only the
    /// last stage's status matters.
    tolerance: ModeRule,
}

impl Use {
    const VALUE: Use = Use::new(ModeRule::USED);
    const CONDITION: Use = Use::new(ModeRule::TEST);
    const DEFERRED: Use = Use::new(ModeRule::DEFERRED);

    const fn new(mode: ModeRule) -> Use {
        Use { mode, lenient: false, tolerance: mode }
    }

    fn statement(lenient: bool) -> Use {
        Use {
            mode: ModeRule::UNUSED,
            lenient,
            tolerance: if lenient { ModeRule::STATUS } else { ModeRule::UNUSED },
        }
    }

    /// The same mode without a command line's leniency, for code inside a branch or a loop.
    fn strict(self) -> Use {
        Use::new(self.mode)
    }

    /// The mode in which to run the program, if the expression is itself a program call.
    fn program_mode(self) -> ModeRule {
        if self.lenient && self.mode.always_prints() { ModeRule::STATUS } else { self.mode }
    }
}

struct Compiler<'a> {
    tree: &'a Tree,
    symbols: &'a Symbols,
    declarations: &'a Declarations,
    catalog: &'a dyn Catalog,
    watches: &'a Watches,
    options: Options,
    layout: &'a Layout,
    record: PassRecord,
    /// The function being built.
    code: Builder,
    source: Rc<Source>,
    registers: HashMap<Variable, (UnitId, Register)>,
    functions: Vec<(FunctionId, Value)>,
    problems: Vec<Diagnostic>,
    inference: Option<inference::Inference>,
}

pub fn compile(
    tree: &Tree,
    symbols: &Symbols,
    declarations: &Declarations,
    catalog: &dyn Catalog,
    watches: &Watches,
    options: Options,
) -> Result<Program, Vec<Diagnostic>> {
    let mut layout = Layout::default();
    loop {
        let mut compiler = Compiler {
            tree,
            symbols,
            declarations,
            catalog,
            watches,
            options,
            layout: &layout,
            record: PassRecord::default(),
            code: Builder::new(UnitId::Main, tree.source.clone(), &layout),
            source: tree.source.clone(),
            registers: HashMap::new(),
            functions: Vec::new(),
            problems: Vec::new(),
            inference: options.infers.then(|| inference::Inference::new(tree)),
        };
        let main = compiler.main();
        let Compiler { record, functions, problems, .. } = compiler;
        if !problems.is_empty() {
            return Err(problems);
        }
        match layout.learn(record, tree) {
            Ok(true) => {}
            Ok(false) => return Ok(Program { main, functions }),
            Err(TooManyCaptures) => {
                let problem =
                    Diagnostic::new("inner functions here use too many of the variables around them");
                let hint = "move the variables to the top level, or pass them as arguments".to_owned();
                return Err(vec![problem.at(tree.source.at(Span::default())).hint(hint)]);
            }
        }
    }
}

impl<'a> Compiler<'a> {
    fn info(&self, id: FunctionId) -> Option<&'a FunctionInfo> {
        self.declarations.function(self.symbols, id)
    }

    fn report(&mut self, span: Span, message: impl Into<String>, hint: Option<String>) {
        self.problems.push(Diagnostic::new(message).at(self.source.at(span)).hint(hint));
    }
}
