//! Prints a syntax tree as text, in the layout of bash's `declare -f`. Words are copied from the source as they were
//! written.

use std::rc::Rc;

use super::arithmetic::subscript_at;

use super::ast::{
    AndOr, ArmEnding, Assigned, CaseArm, Choices, Command, CommandKind, Connector, Definition, Element,
    HereDocument, Item, List, Operand, Pipeline, Redirection, Shape, SimpleCommand, Test, Timing, Word,
};
use super::function_body::FunctionBody;
use super::is_name_byte;
use crate::source::{Source, Span};
use crate::syntax::ast::RedirectionKind;
use crate::sys::stack;

struct Printer<'a> {
    source: &'a Rc<Source>,
    text: Vec<u8>,
    /// The number of spaces for each level of indentation.
    step: usize,
    depth: usize,
    /// Here-documents whose bodies must be written after the current line.
    documents: Vec<Rc<HereDocument>>,
}

/// Returns the text of the command that defines a function, with a line break at its end.
pub fn function(definition: &Definition, source: &Rc<Source>) -> Vec<u8> {
    let mut printer = Printer { source, text: Vec::new(), step: 4, depth: 0, documents: Vec::new() };
    printer.definition(definition);
    printer.end_line(b"");
    printer.text
}

/// Returns the value of the environment variable through which `export -f` passes a function to bash.
pub fn exported_function(definition: &Definition, source: &Rc<Source>) -> Vec<u8> {
    let mut printer = Printer { source, text: b"() ".to_vec(), step: 1, depth: 0, documents: Vec::new() };
    printer.function_body(&definition.body);
    printer.write_documents();
    printer.text
}

impl Printer<'_> {
    fn write(&mut self, text: impl AsRef<[u8]>) {
        self.text.extend_from_slice(text.as_ref());
    }

    fn copy(&mut self, span: Span) {
        self.write(self.source.slice(span));
    }

    fn each<T>(&mut self, items: &[T], separator: &str, write: impl Fn(&mut Self, &T)) {
        for (position, item) in items.iter().enumerate() {
            self.write(if position > 0 { separator } else { "" });
            write(self, item);
        }
    }

    /// Writes the bodies of the pending here-documents, and returns whether there were any.
    fn write_documents(&mut self) -> bool {
        let documents = std::mem::take(&mut self.documents);
        self.write(if documents.is_empty() { "" } else { "\n" });
        for body in documents.iter().filter_map(|document| document.body.get()) {
            self.copy(body.span);
            self.write(if self.text.ends_with(b"\n") { "" } else { "\n" });
        }
        !documents.is_empty()
    }

    /// Writes `ending`, such as `;`, and starts a new indented line. `ending` is left out after `&` or a here-document,
    /// which end a command by themselves.
    fn end_line(&mut self, ending: &[u8]) {
        if !self.write_documents() && !self.text.ends_with(b" &") {
            self.write(ending);
        }
        self.write("\n");
        self.write(" ".repeat(self.step * self.depth));
    }

    /// Writes a list on indented lines of its own, and then starts a line at the outer level.
    fn block(&mut self, list: &[Item], ending: &[u8]) {
        self.indented(ending, |printer| printer.list(list));
    }

    fn indented(&mut self, ending: &[u8], write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        self.end_line(b"");
        write(self);
        self.depth -= 1;
        self.end_line(ending);
    }

    fn list(&mut self, list: &[Item]) {
        for (position, item) in list.iter().enumerate() {
            match position.checked_sub(1).map(|before| &list[before]) {
                Some(Item::Asynchronous(_)) if self.documents.is_empty() => self.write(" "),
                Some(_) => self.end_line(b";"),
                None => {}
            }
            match item {
                Item::Sequential(and_or) => self.and_or(and_or),
                Item::Asynchronous(and_or) => {
                    self.and_or(and_or);
                    self.write(" &");
                }
            }
        }
    }

    /// Writes the condition of an `if` or a loop, followed on the same line by `keyword`.
    fn condition(&mut self, list: &[Item], keyword: &str) {
        self.list(list);
        if !self.write_documents() {
            self.write(if self.text.ends_with(b" &") { " " } else { "; " });
        }
        self.write(keyword);
    }

    fn operator(&mut self, sign: &str) {
        self.write([" ", sign].concat());
        let gap = if self.write_documents() { "  " } else { " " };
        self.write(gap);
    }

    fn and_or(&mut self, and_or: &AndOr) {
        self.pipeline(&and_or.first);
        for (connector, pipeline) in &and_or.rest {
            self.operator(if *connector == Connector::And { "&&" } else { "||" });
            self.pipeline(pipeline);
        }
    }

    fn pipeline(&mut self, pipeline: &Pipeline) {
        self.write(
            pipeline.timing.map_or("", |timing| if timing == Timing::Usual { "time " } else { "time -p " }),
        );
        self.write(if pipeline.is_negated { "! " } else { "" });
        for (position, command) in pipeline.commands.iter().enumerate() {
            if position > 0 {
                self.operator("|");
            }
            self.command(command);
        }
    }

    fn command(&mut self, command: &Command) {
        let start = self.text.len();
        if stack::with_stack_room(|| self.kind(&command.kind)).is_err() {
            return self.copy(command.span);
        }
        for redirection in &command.redirections {
            self.write(if self.text.len() > start { " " } else { "" });
            self.redirection(redirection);
        }
    }

    fn kind(&mut self, kind: &CommandKind) {
        match kind {
            CommandKind::Simple(simple) => self.simple(simple),
            CommandKind::Group(body) => {
                self.write("{ ");
                self.block(body, b"");
                self.write("}");
            }
            CommandKind::Subshell(body) => {
                self.write("( ");
                self.list(body);
                self.write_documents();
                self.write(" )");
            }
            CommandKind::If { branches, otherwise } => self.branches(branches, otherwise.as_ref()),
            CommandKind::Loop { is_until, condition, body } => {
                self.write(if *is_until { "until " } else { "while " });
                self.condition(condition, "");
                self.loop_body(body);
            }
            CommandKind::For(choices) => self.choices("for", choices),
            CommandKind::Select(choices) => self.choices("select", choices),
            CommandKind::Counting { clauses, body, .. } => {
                self.write("for ((");
                self.each(&clauses[..], "; ", |printer, clause| {
                    let written = printer.source.slice(clause.span).trim_ascii_start();
                    printer.write(if written.is_empty() { b"1" } else { written });
                });
                self.write("))");
                self.end_line(b"");
                self.loop_body(body);
            }
            CommandKind::Case { subject, arms } => self.case(subject, arms),
            CommandKind::Conditional(test) => {
                self.write("[[ ");
                self.test(test);
                self.write(" ]]");
            }
            CommandKind::Arithmetic(arithmetic) => self.copy(arithmetic.span),
            CommandKind::Coprocess { name, body } => {
                // Leave the name out before a simple command, where it would be parsed as the command's name.
                let is_simple = matches!(body.kind, CommandKind::Simple(_));
                self.write(if is_simple { "coproc ".into() } else { format!("coproc {name} ") });
                self.command(body);
            }
            CommandKind::Definition(definition) => {
                self.write("function ");
                self.definition(definition);
            }
        }
    }

    fn definition(&mut self, definition: &Definition) {
        self.write([definition.name.text(), b" () "].concat());
        self.end_line(b"");
        self.function_body(&definition.body);
    }

    fn function_body(&mut self, body: &FunctionBody) {
        let Ok(body) = body.tree(self.source) else { return self.copy(body.span) };
        if matches!(body.kind, CommandKind::Group(_)) {
            return self.command(body);
        }
        self.write("{ ");
        self.indented(b"", |printer| printer.command(body));
        self.write("}");
    }

    /// Writes an `if` command. As in bash, each `elif` is written as an `if` nested inside `else`.
    fn branches(&mut self, branches: &[(List, List)], otherwise: Option<&List>) {
        for (position, (condition, body)) in branches.iter().enumerate() {
            if position > 0 {
                self.write("else");
                self.depth += 1;
                self.end_line(b"");
            }
            self.write("if ");
            self.condition(condition, "then");
            self.block(body, b";");
        }
        if let Some(body) = otherwise {
            self.write("else");
            self.block(body, b";");
        }
        self.write("fi");
        for _ in 1..branches.len() {
            self.depth -= 1;
            self.end_line(b";");
            self.write("fi");
        }
    }

    fn choices(&mut self, keyword: &str, choices: &Choices) {
        self.write(format!("{keyword} {} in ", choices.variable));
        match &choices.words {
            Some(words) => self.each(words, " ", Self::word),
            None => self.write("\"$@\""),
        }
        self.end_line(b";");
        self.loop_body(&choices.body);
    }

    fn loop_body(&mut self, body: &[Item]) {
        self.write("do");
        self.block(body, b";");
        self.write("done");
    }

    fn case(&mut self, subject: &Word, arms: &[CaseArm]) {
        self.write([b"case ", self.source.slice(subject.span), b" in "].concat());
        self.depth += 1;
        for arm in arms {
            self.end_line(b"");
            let is_closer =
                arm.patterns.first().is_some_and(|first| self.source.slice(first.word.span) == b"esac");
            self.write(if is_closer { "(" } else { "" });
            self.each(&arm.patterns, " | ", |printer, pattern| printer.word(&pattern.word));
            self.write(")");
            if arm.body.is_empty() {
                self.end_line(b"\n");
            } else {
                self.block(&arm.body, b"");
            }
            self.write(match arm.ending {
                ArmEnding::Stop => ";;",
                ArmEnding::FallThrough => ";&",
                ArmEnding::TestNext => ";;&",
            });
        }
        self.depth -= 1;
        self.end_line(b"");
        self.write("esac");
    }

    fn test(&mut self, test: &Test) {
        match test {
            Test::Unary(letter, operand) => {
                self.write([&[b'-', *letter, b' '], self.source.slice(operand.span)].concat())
            }
            Test::Binary(left, _, right) => self.comparison(left, &right.word),
            Test::Regex(left, right) => self.comparison(left, right),
            Test::Not(inner) => {
                self.write("! ");
                self.test(inner);
            }
            Test::Grouped(inner) => {
                self.write("( ");
                self.test(inner);
                self.write(" )");
            }
            Test::All(tests) => self.each(tests, " && ", Self::test),
            Test::Any(tests) => self.each(tests, " || ", Self::test),
        }
    }

    fn comparison(&mut self, left: &Word, right: &Word) {
        let between = self.source.slice(Span::new(left.span.range().end, right.span.range().start));
        let sign: Vec<u8> = between.iter().copied().filter(|byte| !b" \t\n\\".contains(byte)).collect();
        self.write([self.source.slice(left.span), b" ", &sign, b" ", self.source.slice(right.span)].concat());
    }

    fn simple(&mut self, command: &SimpleCommand) {
        self.each(&command.assignments, " ", |printer, assignment| match &assignment.value {
            Assigned::Word(_) => printer.copy(assignment.span),
            Assigned::List(elements) => printer.elements(assignment.span, elements),
        });
        self.write(if command.assignments.is_empty() || command.words.is_empty() { "" } else { " " });
        self.each(&command.words, " ", Self::word);
    }

    fn word(&mut self, word: &Word) {
        match &word.shape {
            Shape::List(elements) => self.elements(word.span, elements),
            _ => self.copy(word.span),
        }
    }

    /// Writes an array assignment. `span` covers the whole of `name=(...)`.
    fn elements(&mut self, span: Span, elements: &[Element]) {
        let head = self
            .source
            .slice(Span { end: elements.first().map_or(span.end, |first| first.span.start), ..span });
        let subscript = head
            .iter()
            .position(|&byte| !is_name_byte(byte))
            .and_then(|end| Some(end + subscript_at(&head[end..])?.len()));
        let from = subscript.unwrap_or(0);
        self.write(&head[..from + memchr::memmem::find(&head[from..], b"=(").unwrap_or(0)]);
        self.write("=(");
        self.each(elements, " ", |printer, element| printer.copy(element.span));
        self.write(")");
    }

    fn redirection(&mut self, redirection: &Redirection) {
        use RedirectionKind::*;
        let (sign, word) = match &redirection.operand {
            Operand::Output(word) => ("> ", word),
            Operand::HereString(word) => ("<<< ", word),
            Operand::Other(Read | Content, word) => ("< ", word),
            Operand::Other(Write, word) => (">| ", word),
            Operand::Other(Append, word) => (">> ", word),
            Operand::Other(ReadWrite, word) => ("<> ", word),
            Operand::Other(WriteBoth, word) => ("&> ", word),
            Operand::Other(AppendBoth, word) => ("&>> ", word),
            Operand::Other(Duplicate, word) => (if redirection.is_input { "<&" } else { ">&" }, word),
            Operand::HereDocument(document) => {
                self.documents.push(document.clone());
                let written = self.source.slice(redirection.span);
                let sign_length = written.iter().position(|&byte| byte == b'<').unwrap_or(0) + 2;
                let (sign, delimiter) = written.split_at(sign_length + usize::from(document.strips_tabs));
                return self.write([sign, delimiter.trim_ascii_start()].concat());
            }
        };
        let is_copy = matches!(redirection.operand, Operand::Other(Duplicate, _))
            && word.as_fixed().is_some_and(|text| text.iter().all(|byte| b"-0123456789".contains(byte)));
        match &redirection.variable {
            Some(variable) => self.write([b"{", &**variable, b"}"].concat()),
            None if is_copy || redirection.descriptor != i32::from(!redirection.is_input) => {
                self.write(redirection.descriptor.to_string())
            }
            None => {}
        }
        self.write(sign);
        self.write(word.as_fixed().filter(|_| is_copy).map_or(self.source.slice(word.span), |number| number));
    }
}
