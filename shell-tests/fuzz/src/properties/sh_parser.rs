//! The fuzzing properties for the sh parser, which must hold for any text.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use bstr::ByteSlice;
use elk::sh::Dialect;
use elk::sh::syntax::ast::{
    AndOr, Arithmetic, Assigned, Command, CommandKind, Item, List, Operand, Operation, Operator, Part,
    Subscript, Test, Word,
};
use elk::sh::syntax::{Failure, Lines, Parser, ProblemKind};
use elk::source::Source;
use elk::syntax::Symbols;

use super::{assert_marks_nest, assert_reportable, assert_within};

/// One alias of each kind that changes how the text after it is parsed.
const ALIASES: [(&str, &str); 8] = [
    ("a", "b a "),
    ("b", "a; c"),
    ("c", ""),
    ("ls", "ls -l"),
    ("begin", "{"),
    ("lines", "x\ny <<E\n"),
    ("quote", "echo 'é"),
    ("open", "echo $("),
];

/// The result of parsing a text: the source of each complete command, and the kind of error that stopped the parser.
#[derive(PartialEq, Debug)]
struct Reading {
    commands: Vec<Vec<u8>>,
    problem: Option<ProblemKind>,
}

/// Checks that every span lies inside the text, that highlighting marks nest, and that text which arrives line by line
/// parses the same, with no line fetched early.
pub fn sh_parser(text: &[u8]) {
    let source = Source::new("main.sh", text);
    let mut symbols = Symbols::default();
    symbols.aliases.extend(ALIASES.map(|(name, value)| (name.into(), value.as_bytes().into())));
    let symbols = Rc::new(RefCell::new(symbols));
    for dialect in [Dialect::Posix, Dialect::Bash] {
        read(Parser::of_source(&source, dialect).with_aliases(&symbols), |_| {});
        let whole = read(Parser::of_source(&source, dialect), |_| {});
        assert_eq!(read_by_lines(&source, dialect), whole);
        if whole.problem.is_none() {
            assert_beginning_is_not_wrong(text, dialect);
        }
    }
    // The parser drops NUL bytes, and a line at the prompt never holds one, so marks are not checked for such text.
    if !text.contains(&0) {
        let (marks, problem) = Parser::marks(&source);
        assert_marks_nest(&source, &marks);
        problem.inspect(|(_, diagnostic)| assert_reportable(diagnostic));
    }
}

fn read(mut parser: Parser, mut after_command: impl FnMut(&[u8])) -> Reading {
    let mut commands = Vec::new();
    let problem = loop {
        match parser.next_command() {
            Ok(None) => break None,
            Ok(Some(command)) => {
                check_list(&command.source, &command.body);
                after_command(&command.source.text);
                commands.push(command.source.text.clone());
            }
            Err(Failure::Syntax(kind, diagnostic)) => {
                assert_reportable(&diagnostic);
                break Some(kind);
            }
            Err(Failure::Input(_)) => panic!("text in memory cannot be read"),
        }
    };
    Reading { commands, problem }
}

/// Parses the text one line at a time, and checks that no line is fetched before its command needs it. On standard
/// input, the lines after a command belong to the programs that it starts.
fn read_by_lines(source: &Rc<Source>, dialect: Dialect) -> Reading {
    let mut lines = Vec::from_iter(source.text.lines_with_terminator().map(<[u8]>::to_vec)).into_iter();
    let unused_breaks = Rc::new(Cell::new(0));
    let breaks = |text: &[u8]| text.find_iter("\n").count();
    let fetched = unused_breaks.clone();
    let reader = Lines::Reader(Box::new(move |text, _| {
        let Some(line) = lines.next() else { return Ok(false) };
        fetched.set(fetched.get() + breaks(&line));
        text.extend(line);
        Ok(true)
    }));
    read(Parser::new(reader, source.clone(), dialect), |command| {
        assert_eq!(unused_breaks.take(), breaks(command), "a line was fetched early");
    })
}

/// Checks that the first lines of a valid text are not a syntax error. Otherwise the prompt would reject them instead
/// of asking for more.
fn assert_beginning_is_not_wrong(text: &[u8], dialect: Dialect) {
    // A line that ends in a backslash may stop in the middle of a word, so the text is not cut there.
    let is_continued = |end: usize| text[..end].trim_end_with(|last| last == '\0').ends_with(b"\\");
    if let Some(end) = text[..text.len() / 2].rfind_byte(b'\n').filter(|&end| !is_continued(end)) {
        let beginning = Source::new("main.sh", &text[..=end]);
        assert_ne!(read(Parser::of_source(&beginning, dialect), |_| {}).problem, Some(ProblemKind::Wrong));
    }
}

fn check_list(source: &Rc<Source>, list: &List) {
    for item in list {
        let AndOr { first, rest, span } = match item {
            Item::Sequential(and_or) => and_or,
            Item::Asynchronous(and_or) => &**and_or,
        };
        assert_within(source, *span);
        let pipelines = [first].into_iter().chain(rest.iter().map(|(_, pipeline)| pipeline));
        pipelines.flat_map(|pipeline| &pipeline.commands).for_each(|command| check_command(source, command));
    }
}

fn check_command(source: &Rc<Source>, command: &Command) {
    assert_within(source, command.span);
    let (mut words, mut lists) = (Vec::<&Word>::new(), Vec::<&List>::new());
    match &command.kind {
        CommandKind::Simple(simple) => {
            words.extend(&simple.words);
            for assignment in &simple.assignments {
                assert_within(source, assignment.span);
                match &assignment.value {
                    Assigned::Word(word) => words.push(word),
                    Assigned::List(elements) => words.extend(elements.iter().map(|element| &element.value)),
                }
            }
        }
        CommandKind::Group(body) => lists.push(body),
        CommandKind::Subshell(body) => lists.push(body),
        CommandKind::If { branches, otherwise } => {
            lists.extend(branches.iter().flat_map(|(condition, body)| [condition, body]).chain(otherwise))
        }
        CommandKind::Loop { condition, body, .. } => lists.extend([condition, body]),
        CommandKind::For(choices) | CommandKind::Select(choices) => {
            words.extend(choices.words.iter().flatten());
            lists.push(&choices.body);
        }
        CommandKind::Counting { clauses, body, .. } => {
            clauses.iter().for_each(|clause| check_arithmetic(source, clause));
            lists.push(body);
        }
        CommandKind::Arithmetic(arithmetic) => check_arithmetic(source, arithmetic),
        CommandKind::Conditional(test) => add_operands(test, &mut words),
        CommandKind::Coprocess { body, .. } => check_command(source, body),
        CommandKind::Case { subject, arms } => {
            words.push(subject);
            words.extend(arms.iter().flat_map(|arm| &arm.patterns).map(|pattern| &pattern.word));
            lists.extend(arms.iter().map(|arm| &arm.body));
        }
        CommandKind::Definition(definition) => {
            assert_within(source, definition.span);
            let Ok(body) = definition.body.tree(source) else {
                panic!("a body that was accepted does not parse again")
            };
            assert_eq!((body.span, body.line), (definition.body.span, definition.body.line));
            check_command(source, body);
        }
    }
    words.extend(command.redirections.iter().filter_map(|redirection| match &redirection.operand {
        Operand::Output(word) | Operand::HereString(word) | Operand::Other(_, word) => Some(word),
        Operand::HereDocument(document) => document.body.get(),
    }));
    for word in words {
        assert_within(source, word.span);
        check_parts(source, &word.parts);
    }
    lists.into_iter().for_each(|list| check_list(source, list));
}

fn add_operands<'a>(test: &'a Test, words: &mut Vec<&'a Word>) {
    match test {
        Test::Unary(_, operand) => words.push(operand),
        Test::Binary(left, _, right) => words.extend([left, &right.word]),
        Test::Regex(left, right) => words.extend([left, right]),
        Test::Not(inner) | Test::Grouped(inner) => add_operands(inner, words),
        Test::All(tests) | Test::Any(tests) => tests.iter().for_each(|inner| add_operands(inner, words)),
    }
}

fn check_arithmetic(source: &Rc<Source>, arithmetic: &Arithmetic) {
    assert_within(source, arithmetic.span);
    check_parts(source, &arithmetic.parts);
}

/// Returns the words nested in a `${...}` operation, such as its pattern and its subscript.
pub(super) fn inner_parts(operation: &Operation) -> Vec<&[Part]> {
    let mut inner: Vec<&[Part]> = match &operation.operator {
        Operator::Value | Operator::Keys | Operator::Names | Operator::Length | Operator::Transform(_) => {
            Vec::new()
        }
        Operator::Switch { word, .. } => vec![word],
        Operator::Trim { pattern, .. } | Operator::Case { pattern, .. } => vec![&pattern.word.parts],
        Operator::Replace { pattern, replacement, .. } => vec![&pattern.word.parts, replacement],
        Operator::Slice { offset, length } => length.iter().chain([offset]).map(|it| &it.parts[..]).collect(),
    };
    if let Some(Subscript::One(subscript)) = &operation.subscript {
        inner.push(&subscript.parts);
    }
    inner
}

fn check_parts(source: &Rc<Source>, parts: &[Part]) {
    for part in parts {
        match part {
            Part::Literal { text, .. } => assert!(!text.contains(&0), "no argument can hold a NUL"),
            Part::Tilde(_) | Part::Parameter { .. } => {}
            Part::Invalid(span) => assert_within(source, *span),
            Part::Substitution { body, source: own, .. } => check_list(own.as_ref().unwrap_or(source), body),
            Part::Process { body, .. } => check_list(source, body),
            Part::Arithmetic { arithmetic, .. } => check_arithmetic(source, arithmetic),
            Part::Operation { operation, .. } => {
                assert_within(source, operation.span);
                inner_parts(operation).into_iter().for_each(|parts| check_parts(source, parts));
            }
        }
    }
}
