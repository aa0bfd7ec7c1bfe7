//! The recursive-descent parser. This file has its state and basic steps, and each other file has one part of the
//! grammar.
//!
//! There is no separate lexer. The parser reads bytes directly, because what counts as a token depends on what the
//! name before it means.

mod annotations;
mod arguments;
mod assignments;
mod calls;
mod cleanups;
mod closures;
mod collections;
mod command_detection;
mod commands;
mod comprehensions;
mod control;
mod cursor;
mod ended_closures;
mod expansions;
mod file_loading;
mod foreign_syntax_hints;
mod function_or_program;
mod functions;
mod globs;
mod literals;
mod modules;
mod multiple_assignment;
mod operators;
mod patterns;
mod primary;
mod problems;
mod process_substitutions;
mod qualified_names;
mod redirections;
mod regexes;
mod sh_detection;
mod statements;
mod symbol_references;
mod symbolic_aliases;
mod text_arguments;
mod trailing_conditions;
mod triple_quoted_strings;
mod types;

use std::rc::Rc;

use self::problems::Opener;
use super::aliases::{AliasUse, Expansions};
use super::ast::{Block, Expr, ExprKind, Tree, Variable};
use super::name_resolution::{Names, PreviousPass, ScopeKey};
use super::{
    Catalog, Dialect, Expected, Mark, Options, Parsed, Problem, Reference, Role, RunEnvironment, Symbols,
};
use crate::source::{Source, Span, Warning};
use crate::sys::stack;

use cursor::Cursor;
pub use cursor::{identifier_at, is_identifier, rough_word_length};
use problems::{did_you_mean, with_hint};
pub use symbol_references::{documentation_line, file_documentation};

const MAX_NESTING: usize = 256;

/// Words that can never name a variable.
pub const KEYWORDS: &[&str] = &[
    "and", "break", "catch", "continue", "else", "false", "fn", "for", "if", "in", "let", "nil", "not", "or",
    "return", "struct", "throw", "true", "try", "while",
];

/// Words that are keywords only if the rest of their construct follows, and are ordinary names otherwise.
pub const SOFT_KEYWORDS: &[&str] = &[
    "defer", "enum", "finally", "impl", "include", "loop", "match", "module", "new", "pub", "trait", "using",
    "with", "xor",
];

type Parse<T> = Result<T, Box<Problem>>;

/// What surrounds the expression being parsed, which decides where the expression ends.
#[derive(Clone, Copy, Default)]
struct Context {
    /// In the header of `if`, `while`, `for` or `match`: the part between the keyword and the body.
    header: bool,
    /// In a `:` body that `else` or `catch` may follow.
    before_else: bool,
    before_catch: bool,
    /// In the guard of a `match` arm, which `=>` ends.
    guard: bool,
    /// In the body of a closure such as `=> x: body`, which ends before `|`, `and`, `or` and `xor`.
    short_closure: bool,
    /// Directly inside brackets, where a line break ends text arguments but does not end an expression.
    brackets: bool,
    /// Whether `, ` ends text arguments, as it does between the items of a List.
    commas: bool,
    /// The closing bracket that ends text arguments.
    closer: Option<u8>,
    /// Whether statements here follow the rules of a command line, which accept more of sh's syntax.
    command_line: bool,
    /// In a value inside a pattern, where `/a/i` is a regex and cannot be the path of a program.
    in_pattern: bool,
    in_loop: bool,
    in_function: bool,
    /// In the block of `defer` or `finally`, and not in a function inside it.
    in_cleanup: bool,
}

impl Context {
    /// The context for the inside of `( )` or `[ ]`.
    fn bracketed(self, closer: u8) -> Context {
        Context { brackets: true, commas: true, command_line: false, ..self.enclosed(closer) }
    }

    /// The context for a list of statements that ends at `closer`.
    fn enclosed(self, closer: u8) -> Context {
        let Context { command_line, in_loop, in_function, in_cleanup, .. } = self;
        Context { closer: Some(closer), command_line, in_loop, in_function, in_cleanup, ..Context::default() }
    }
}

struct Parser<'a> {
    catalog: &'a dyn Catalog,
    run_environment: Option<&'a dyn RunEnvironment>,
    dialect: Dialect,
    keeps_value: bool,
    names: Names<'a>,
    cursor: Cursor,
    main_source: Rc<Source>,
    context: Context,
    depth: usize,
    /// The offset at which the latest statement, or operand of `&&`, `||` or `|`, began.
    command_start: usize,
    /// The offset at which the latest statement outside all brackets, or command of its `&&` and `||` list, began.
    outermost_command_start: usize,
    /// The offset at which the latest condition, or operand of `!` or `not`, began.
    condition_start: usize,
    /// The offset at which the latest loop's iterable or assigned value began. A glob there is a List of paths, not a
    /// program to run.
    glob_place: Option<(usize, globs::Place)>,
    /// The `:` closures that the next `and`, `or` or `xor` ends.
    just_ended_closures: Vec<ended_closures::EndedClosure>,
    /// The `:` closures that ended before the operand being parsed, whose parameters it may use by mistake.
    ended_closures: Vec<ended_closures::EndedClosure>,
    problems: Vec<Problem>,
    warnings: Vec<Warning>,
    marks: Option<Vec<Mark>>,
    references: Vec<Reference>,
    reads_unknown_calls: bool,
    open_files: &'a [Rc<Source>],
    imported: Vec<Expr>,
    public_variables: Vec<Variable>,
    /// Whether the parser has read or looked for another file, even one that does not exist.
    depends_on_files: bool,
    /// The offset of the first `history -c` on a command line.
    first_history_clear: Option<usize>,
    including: Vec<Rc<Source>>,
    reread_budget: file_loading::RereadBudget,
    expansions: &'a Expansions,
    alias_uses: Vec<AliasUse>,
    /// Whether an `eval` or `source` has been parsed. After one, any unknown name may be a function that it defines.
    evaluates: bool,
    runs_sh: bool,
    /// Whether the parser has met syntax that sh would read differently: an Elk body, `let x = 1` with spaces, an Elk
    /// variable, or `f(a)`.
    has_elk_syntax: bool,
    first_process_substitution: Option<Span>,
    /// Whether the text mentions `elk::trace`.
    traces: bool,
    /// Counts the constructs so far that could change the shell's state, such as `cd`. Parentheses need a real
    /// subshell if the count grows inside them.
    effects: usize,
    /// Whether an `if`, `while` or `for` failed to parse as Elk, so that sh's `then` or `do` may follow.
    awaits_sh_body: bool,
    open_document: Option<Vec<u8>>,
}

/// Makes one pass over the source. Returns the result, and true if no further pass is needed.
pub(super) fn run(
    source: &Rc<Source>,
    symbols: &Symbols,
    catalog: &dyn Catalog,
    options: Options,
    expansions: &Expansions,
    earlier: &mut PreviousPass,
) -> (Parsed, bool) {
    let mut parser = Parser {
        catalog,
        run_environment: options.run_environment,
        dialect: options.dialect,
        keeps_value: options.keeps_value,
        names: Names::new(symbols, catalog, earlier),
        cursor: Cursor::new(source.clone()),
        main_source: source.clone(),
        context: Context { command_line: options.dialect == Dialect::CommandLine, ..Context::default() },
        depth: 0,
        command_start: 0,
        outermost_command_start: 0,
        condition_start: usize::MAX,
        glob_place: None,
        just_ended_closures: Vec::new(),
        ended_closures: Vec::new(),
        problems: Vec::new(),
        warnings: Vec::new(),
        marks: options.marks.then(Vec::new),
        references: Vec::new(),
        reads_unknown_calls: options.reads_unknown_calls,
        open_files: options.open_files,
        imported: Vec::new(),
        public_variables: Vec::new(),
        depends_on_files: false,
        first_history_clear: None,
        including: vec![source.clone()],
        reread_budget: file_loading::RereadBudget::default(),
        expansions,
        alias_uses: Vec::new(),
        evaluates: false,
        runs_sh: false,
        has_elk_syntax: false,
        first_process_substitution: None,
        traces: false,
        effects: 0,
        awaits_sh_body: false,
        open_document: None,
    };
    let mut parameters = Vec::new();
    match options.fresh_scope {
        None => parser.names.open_top(parser.scope_key()),
        Some(variables) => {
            parser.names.open_block(parser.scope_key());
            for name in variables {
                if let Variable::Local(id) = parser.names.declare_variable(name, false) {
                    parameters.push(id);
                }
            }
        }
    }
    let own_statements = parser.statements();
    parser.leave_process_substitutions_to_sh();
    let mut statements = parser.imported;
    statements.extend(own_statements);
    let body = Block { statements, locals: parser.names.close().split_off(parameters.len()) };
    let (declarations, locals, settled) = parser.names.finish();
    let exposes_globals = parser.evaluates || parser.runs_sh;
    let tree = Tree {
        source: source.clone(),
        dialect: options.dialect,
        body,
        locals,
        parameters,
        public_variables: parser.public_variables,
        exposes_globals,
        traces: parser.traces,
    };
    let marks = parser.marks.unwrap_or_default();
    (
        Parsed {
            tree,
            written: source.clone(),
            open_document: parser.open_document,
            depends_on_files: parser.depends_on_files,
            problems: parser.problems,
            warnings: parser.warnings,
            declarations,
            marks,
            references: parser.references,
            alias_uses: parser.alias_uses,
        },
        settled,
    )
}

impl Parser<'_> {
    /// Runs `parse` in another context, and then restores the current one.
    fn within<T>(&mut self, context: Context, parse: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.context, context);
        let result = parse(self);
        self.context = outer;
        result
    }

    /// Runs `parse` one nesting level deeper. Every recursive rule calls this, which limits depth and grows the
    /// stack.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let too_deep = |parser: &mut Self| {
            let problem = parser.wrong(parser.here(), format!("this is nested more than {MAX_NESTING} deep"));
            // Stop parsing, because error recovery would only hit the same limit again and again.
            parser.cursor.skip_to_end();
            problem
        };
        if self.depth > MAX_NESTING {
            return Err(too_deep(self));
        }
        self.depth += 1;
        let result = stack::with_stack_room(|| parse(self));
        self.depth -= 1;
        result.unwrap_or_else(|_| Err(too_deep(self)))
    }

    fn scope_key(&self) -> ScopeKey {
        ScopeKey::new(&self.cursor.source, self.cursor.position)
    }

    fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.cursor.last_token_end(start))
    }

    fn expr_from(&self, start: usize, kind: ExprKind) -> Expr {
        Expr::new(self.span_from(start), kind)
    }

    /// The span of the next word or character.
    fn here(&self) -> Span {
        let length = self.cursor.identifier().map_or(self.cursor.character_length(), str::len);
        Span::new(self.cursor.position, self.cursor.position + length)
    }

    fn in_main_source(&self) -> bool {
        Rc::ptr_eq(&self.cursor.source, &self.main_source)
    }

    /// Records the role of the text from `start` to the cursor, if marks were requested.
    fn mark(&mut self, start: usize, role: Role) {
        if self.marks.is_some() && self.in_main_source() {
            self.marks
                .get_or_insert_default()
                .push(Mark { span: Span::new(start, self.cursor.position), role });
        }
    }

    /// Consumes `length` bytes as one token.
    fn take(&mut self, length: usize, role: Role) {
        let start = self.cursor.position;
        self.cursor.advance(length);
        self.mark(start, role);
    }

    fn expect(&mut self, token: &'static str) -> Parse<()> {
        self.skip_blanks();
        if self.cursor.eat(token) { Ok(()) } else { Err(self.expected(Expected::Token(token))) }
    }

    /// Consumes the bracket `closer`, which closes the opening bracket at offset `start`.
    fn close(&mut self, start: usize, closer: u8) -> Parse<()> {
        self.skip_lines();
        match self.cursor.peek() {
            Some(byte) if byte == closer => {
                self.cursor.advance(1);
                Ok(())
            }
            None => Err(self.unclosed(start, Opener::Bracket)),
            Some(_) => Err(self.expected(Expected::Closer(closer))),
        }
    }

    /// Skips blanks and a comment, but no line break.
    fn skip_blanks(&mut self) {
        self.cursor.skip_spaces();
        if self.cursor.at_comment() {
            self.take(self.cursor.rest_of_line().len(), Role::Comment);
        }
    }

    fn skip_lines(&mut self) {
        self.skip_blanks();
        while self.cursor.eat_line_break() {
            self.skip_blanks();
        }
    }

    fn eat_keyword(&mut self, keyword: &str) -> bool {
        let found = self.cursor.at_word(keyword);
        if found {
            self.take(keyword.len(), Role::Keyword);
        }
        found
    }

    /// Consumes the keyword if it comes next, on this line or a later one.
    fn eat_keyword_ahead(&mut self, keyword: &str) -> bool {
        let found = self.cursor.lookahead_past_lines(|cursor| cursor.at_word(keyword));
        if found {
            self.skip_lines();
            self.take(keyword.len(), Role::Keyword);
        }
        found
    }

    /// Reads a name that is being declared.
    fn new_name(&mut self, what: &'static str, role: Role) -> Parse<Rc<str>> {
        self.skip_blanks();
        let name: Rc<str> = self.cursor.identifier().ok_or_else(|| self.expected(what))?.into();
        if KEYWORDS.contains(&&*name) {
            return Err(self.wrong(self.here(), format!("expected {what}, but `{name}` is a keyword")));
        }
        self.take(name.len(), role);
        Ok(name)
    }

    /// Reads items separated by commas, from the opening bracket to the closing one.
    fn comma_list<T>(&mut self, closer: u8, mut item: impl FnMut(&mut Self) -> Parse<T>) -> Parse<Vec<T>> {
        let start = self.cursor.position;
        self.cursor.advance(1);
        self.comma_list_rest(start, closer, Vec::new(), &mut item)
    }

    /// Parses the rest of a comma-separated list whose opening bracket is at `start` and whose first `items` are
    /// known.
    fn comma_list_rest<T>(
        &mut self,
        start: usize,
        closer: u8,
        mut items: Vec<T>,
        item: &mut dyn FnMut(&mut Self) -> Parse<T>,
    ) -> Parse<Vec<T>> {
        self.within(self.context.bracketed(closer), |parser| {
            loop {
                parser.skip_lines();
                if !items.is_empty() && !parser.cursor.eat(",") {
                    break;
                }
                parser.skip_lines();
                if parser.cursor.peek().is_none_or(|byte| byte == closer) {
                    break;
                }
                items.push(item(parser)?);
            }
            if parser.cursor.peek().is_some_and(|byte| byte != closer) {
                return Err(parser.expected(Expected::CommaOrCloser(closer)));
            }
            parser.close(start, closer)?;
            Ok(items)
        })
    }
}
