//! Parses lists, pipelines, simple commands and function definitions.

use std::rc::Rc;

use super::assignments::Operands;
use super::ast::{
    AndOr, Command, CommandKind, Connector, Definition, Item, List, Operand, Part, Pipeline, Redirection,
    SimpleCommand, Timing, Word,
};
use super::function_body::FunctionBody;
use super::tokens::{Place, closes_list, is_reserved, is_reserved_in_bash};
use super::{Parse, Parser, shrunk_to_fit};
use crate::exec::Name;
use crate::source::Span;
use crate::syntax::Role;
use crate::syntax::ast::RedirectionKind;

impl Parser {
    /// Parses one complete command, up to and including the line break that ends it. No later line is fetched.
    pub(super) fn complete_command(&mut self) -> Parse<List> {
        let mut list = List::new();
        let mut is_separated = true;
        loop {
            self.next_token(if is_separated { Place::Start } else { Place::ArgumentOrReserved })?;
            if self.eat_line_break()? {
                return Ok(list);
            } else if self.input.peek().is_none() {
                return self.read_pending_documents().map(|()| list);
            } else if !is_separated {
                return Err(self.expected("the end of the command"));
            }
            is_separated = self.item(&mut list)?;
        }
    }

    /// Parses all the input as one list of commands.
    pub(super) fn whole_list(&mut self) -> Parse<List> {
        let mut list = List::new();
        while self.input.peek_raw().is_some() {
            list.append(&mut self.complete_command()?);
        }
        Ok(list)
    }

    /// Parses the list of commands inside a compound command. The list may be empty.
    pub(super) fn list(&mut self) -> Parse<List> {
        let mut list = List::with_capacity(1);
        loop {
            self.next_token_past_lines(Place::Start)?;
            let has_ended = match self.input.peek() {
                None | Some(b')') => true,
                Some(b';') => self.at_arm_end(),
                _ => self.plain_word().is_some_and(|word| closes_list(&word.text)),
            };
            if has_ended || !self.item(&mut list)? && self.input.peek() != Some(b'\n') {
                return Ok(shrunk_to_fit(list));
            }
        }
    }

    fn at_arm_end(&mut self) -> bool {
        self.input.at(";;") || self.input.at(";&")
    }

    /// Parses an and-or list and appends it to `list`. Returns whether a `;` or `&` followed it.
    fn item(&mut self, list: &mut List) -> Parse<bool> {
        let and_or = self.and_or()?;
        if self.eat_operator("&") {
            list.push(Item::Asynchronous(Rc::new(and_or)));
            return Ok(true);
        }
        list.push(Item::Sequential(and_or));
        Ok(!self.at_arm_end() && self.eat_operator(";"))
    }

    fn and_or(&mut self) -> Parse<AndOr> {
        let start = self.input.position;
        let (first, mut rest) = (self.pipeline()?, Vec::new());
        loop {
            let connector = match () {
                _ if self.eat_operator("&&") => Connector::And,
                _ if self.eat_operator("||") => Connector::Or,
                _ => return Ok(AndOr { first, rest: shrunk_to_fit(rest), span: self.trimmed_span(start) }),
            };
            self.next_token_past_lines(Place::Start)?;
            rest.push((connector, self.pipeline()?));
        }
    }

    fn trimmed_span(&self, start: usize) -> Span {
        Span::new(start, self.input.text[..self.input.position].trim_ascii_end().len())
    }

    /// Parses any `!` and `time` before a pipeline, and returns a pipeline with no commands yet. bash allows any number
    /// of each.
    fn prefixes(&mut self) -> Parse<Pipeline> {
        let (start, mut pipeline) =
            (self.input.position, Pipeline { is_negated: false, timing: None, commands: Vec::new() });
        while self.is_bash() || self.input.position == start {
            if self.eat_reserved("!") {
                pipeline.is_negated ^= true;
            } else if self.is_bash() && self.eat_reserved("time") {
                self.next_token(Place::Start)?;
                pipeline.timing =
                    Some(if self.eat_reserved("-p") { Timing::Portable } else { Timing::Usual });
            } else if pipeline.timing.is_none() || !self.eat_reserved("--") {
                break;
            }
            self.next_token(Place::Start)?;
        }
        Ok(pipeline)
    }

    fn pipeline(&mut self) -> Parse<Pipeline> {
        let start = self.input.position;
        let mut pipeline = self.prefixes()?;
        if self.is_bash()
            && self.input.position > start
            && matches!(self.input.peek(), None | Some(b'\n' | b';'))
        {
            return Ok(pipeline);
        }
        pipeline.commands.reserve_exact(1);
        loop {
            let mut command = self.command()?;
            let joins_errors = self.is_bash() && self.eat_operator("|&");
            if joins_errors {
                self.uses_bash = true;
                let one = Word::new(vec![Part::Literal { text: "1".into(), quoted: true }], command.span);
                let operand = Operand::Other(RedirectionKind::Duplicate, one);
                command.redirections.push(Redirection {
                    descriptor: 2,
                    is_input: false,
                    variable: None,
                    operand,
                    span: Span::default(),
                });
            }
            pipeline.commands.push(Rc::new(command));
            if !joins_errors && (self.input.at("||") || !self.eat_operator("|")) {
                return Ok(pipeline);
            }
            self.next_token_past_lines(Place::Start)?;
        }
    }

    /// Parses one simple or compound command with its redirections, and stops at the token after it.
    pub(super) fn command(&mut self) -> Parse<Command> {
        let start = self.input.position;
        let (mut line, mut redirections) = (self.input.line_at(start), Vec::new());
        let kind = if self.at_compound_command() {
            let kind = self.nested(Self::compound_command)?;
            loop {
                self.next_token(Place::ArgumentOrReserved)?;
                let Some(redirection) = self.redirection()? else { break kind };
                redirections.push(redirection);
            }
        } else {
            self.simple_command(&mut redirections)?
        };
        // In a command that spans lines, bash sets `$LINENO` to the line on which it could first tell that the command
        // is not a function definition: the end of the first assignment, or else of the second word.
        if let CommandKind::Simple(simple) = &kind
            && self.is_bash()
        {
            let known = simple
                .assignments
                .first()
                .map(|first| first.span)
                .or(simple.words.get(1).map(|word| word.span));
            line = known.map_or(line, |span| self.input.line_at(span.range().end - 1));
        }
        Ok(Command { kind, redirections, span: self.trimmed_span(start), line })
    }

    /// Whether a compound command starts here. This is also true at a reserved word that cannot start one, such as
    /// `fi`.
    pub(super) fn at_compound_command(&mut self) -> bool {
        let is_bash = self.is_bash();
        let is_keyword =
            |word: &[u8]| is_reserved(word) || is_bash && is_reserved_in_bash(word) && word != b"time";
        self.input.peek() == Some(b'(') || self.plain_word().is_some_and(|word| is_keyword(&word.text))
    }

    fn simple_command(&mut self, redirections: &mut Vec<Redirection>) -> Parse<CommandKind> {
        let (start, mut command, mut operands) = (self.input.position, SimpleCommand::default(), None);
        loop {
            if let Some(redirection) = self.redirection()? {
                redirections.push(redirection);
            } else if !self.at_word() {
                break;
            } else if let Some(last) = command.words.last() {
                operands = operands.or_else(|| Operands::after(last, self.dialect));
                let argument = self.argument(operands.unwrap_or(Operands::Words))?;
                command.words.push(argument);
            } else if let Some(assignment) = self.assignment()? {
                command.assignments.push(assignment);
            } else {
                let name = self.marked(Role::Program, Self::field_word)?;
                command.words.push(name);
            }
            self.next_token(if command.words.is_empty() { Place::Name } else { Place::Argument })?;
        }
        if self.input.position == start {
            return Err(self.expected("a command"));
        }
        command.name = command.words.first().and_then(Word::as_fixed).map(|name| Name::new(name));
        let is_lone_name =
            command.words.len() == 1 && command.assignments.is_empty() && redirections.is_empty();
        // A lone word before `(` starts a function definition. bash accepts any word as the name, and checks it only
        // when the definition runs.
        let written =
            command.words.first().filter(|_| is_lone_name && self.input.peek() == Some(b'(')).and_then(
                |word| {
                    let is_plain = matches!(word.parts[..], [Part::Literal { quoted: false, .. }]);
                    let as_written = || Name::new(&self.input.text[word.span.range()]);
                    command.name.filter(|_| is_plain).or_else(|| self.is_bash().then(as_written))
                },
            );
        match written {
            Some(name) if self.eat_operator("(") => {
                if let Some([.., name, _parenthesis]) = self.marks.as_deref_mut() {
                    name.role = Role::Function;
                }
                self.next_token(Place::Argument)?;
                self.expect_operator(")")?;
                self.definition(name, start)
            }
            _ => {
                self.note_command(&command);
                command.words.shrink_to_fit();
                command.assignments.shrink_to_fit();
                redirections.shrink_to_fit();
                Ok(CommandKind::Simple(command))
            }
        }
    }

    /// Parses the rest of a definition after the keyword `function`, which began at `start`.
    pub(super) fn function_clause(&mut self, start: usize) -> Parse<CommandKind> {
        self.next_token(Place::Argument)?;
        let Some(name) = self.plain_word() else { return Err(self.expected("the name of a function")) };
        self.marked(Role::Function, |parser| parser.input.position = name.end);
        self.next_token(Place::Argument)?;
        // The `()` after the name is optional. Parentheses that are not empty are a subshell, which is the body.
        self.attempt(|parser| {
            let is_open = parser.eat_operator("(");
            parser.next_token(Place::Argument).map(|()| (is_open && parser.eat_operator(")")).then_some(()))
        })?;
        self.definition(Name::new(&name.text), start)
    }

    /// Parses a function's body, after the name and its parentheses.
    fn definition(&mut self, name: Name, start: usize) -> Parse<CommandKind> {
        self.defined.push(name);
        self.next_token_past_lines(Place::Start)?;
        if self.is_bash() && !self.at_compound_command() {
            return Err(self.expected("a body such as `{ ...; }`"));
        }
        // If the body has a bash-only variable or command, bash runs each call of the function, but Elk still runs the
        // text that defines it. So the body's `needs_bash` and `bash_commands` go into the `Definition`, and the
        // parser's earlier values are restored. `opens_socket` is not restored, so `/dev/tcp` in a body counts for the
        // whole text.
        let outer = (std::mem::take(&mut self.needs_bash), std::mem::take(&mut self.bash_commands));
        let body = self.nested(Self::command);
        let needs_bash = std::mem::replace(&mut self.needs_bash, outer.0);
        let (body, bash_commands) = (body?, std::mem::replace(&mut self.bash_commands, outer.1));
        let (span, body) = (Span::new(start, body.span.end as usize), FunctionBody::new(body, self));
        Ok(CommandKind::Definition(Rc::new(Definition { name, body, span, needs_bash, bash_commands })))
    }
}
