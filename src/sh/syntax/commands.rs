//! Lists, pipelines, simple commands and function definitions.

use std::rc::Rc;

use super::ast::{
    AndOr, Command, CommandKind, Connector, Definition, Item, List, Operand, Part, Pipeline, Redirection,
    Shape, SimpleCommand, Word,
};
use super::tokens::{Place, closes_list, is_name, is_name_byte, is_reserved};
use super::words::{Context, Tildes};
use super::{Dialect, Parse, Parser};
use crate::exec::Name;
use crate::source::Span;
use crate::syntax::Role;
use crate::syntax::ast::RedirectionKind;

/// Whether a word names a command whose `name=value` arguments are expanded as assignments. `None` if the name is yet to come.
fn is_declaration(word: &Word) -> Option<bool> {
    match word.as_fixed().map_or(&b""[..], |text| text) {
        b"command" | b"-p" | b"--" => None,
        name => Some(matches!(name, b"export" | b"readonly" | b"local")),
    }
}

fn looks_like_assignment(parts: &[Part]) -> bool {
    matches!(parts.first(), Some(Part::Literal { text, quoted: false })
        if memchr::memchr(b'=', text).is_some_and(|sign| is_name(&text[..sign])))
}

impl Parser {
    /// Reads up to the line break that ends a command, and no further.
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

    /// Reads all the input.
    pub(super) fn whole_list(&mut self) -> Parse<List> {
        let mut list = List::new();
        while self.input.peek_raw().is_some() {
            list.append(&mut self.complete_command()?);
        }
        Ok(list)
    }

    /// The commands inside a compound command, which may be none.
    pub(super) fn list(&mut self) -> Parse<List> {
        let mut list = List::new();
        loop {
            self.next_token_past_lines(Place::Start)?;
            let has_ended = matches!(self.input.peek(), None | Some(b')'))
                || self.at_arm_end()
                || self.plain_word().is_some_and(|word| closes_list(&word.text));
            if has_ended || !self.item(&mut list)? && self.input.peek() != Some(b'\n') {
                return Ok(list);
            }
        }
    }

    fn at_arm_end(&mut self) -> bool {
        self.input.at(";;") || self.input.at(";&")
    }

    /// Adds an and-or list, and says whether a `;` or `&` followed it.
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
                _ => return Ok(AndOr { first, rest, span: self.trimmed_span(start) }),
            };
            self.next_token_past_lines(Place::Start)?;
            rest.push((connector, self.pipeline()?));
        }
    }

    fn trimmed_span(&self, start: usize) -> Span {
        Span::new(start, self.input.text[..self.input.position].trim_ascii_end().len())
    }

    fn pipeline(&mut self) -> Parse<Pipeline> {
        let is_timed = self.dialect == Dialect::Bash && self.eat_reserved("time");
        if is_timed {
            self.next_token(Place::Start)?;
            let is_bare = matches!(self.input.peek(), None | Some(b'-' | b'\n' | b';'));
            self.refuse_bash(is_bare)?;
            self.skim_options()?;
        }
        let is_negated = self.eat_reserved("!");
        if is_negated {
            self.next_token(Place::Start)?;
        }
        let mut commands = Vec::with_capacity(1);
        loop {
            let mut command = self.command()?;
            let joins_errors = self.dialect == Dialect::Bash && self.eat_operator("|&");
            if joins_errors {
                let one = Word::new(vec![Part::Literal { text: "1".into(), quoted: true }], command.span);
                let operand = Operand::Other(RedirectionKind::Duplicate, one);
                command.redirections.push(Redirection { descriptor: 2, operand });
            }
            commands.push(Rc::new(command));
            if !joins_errors && (self.input.at("||") || !self.eat_operator("|")) {
                return Ok(Pipeline { is_negated, is_timed, commands });
            }
            self.next_token_past_lines(Place::Start)?;
        }
    }

    /// Stops at the token after the command.
    pub(super) fn command(&mut self) -> Parse<Command> {
        let start = self.input.position;
        let (line, mut redirections) = (self.input.line_at(start), Vec::new());
        let first = self.plain_word();
        let first = first.as_ref().map_or(&b""[..], |word| &word.text);
        let is_skimmed = self.refuse_bash_command_start(first)?;
        let kind = if is_skimmed || is_reserved(first) || self.input.peek() == Some(b'(') {
            let kind = self.nested(if is_skimmed { Self::skim_command } else { Self::compound_command })?;
            loop {
                self.next_token(Place::ArgumentOrReserved)?;
                let Some(redirection) = self.redirection()? else { break kind };
                redirections.push(redirection);
            }
        } else {
            self.simple_command(&mut redirections)?
        };
        Ok(Command { kind, redirections, span: self.trimmed_span(start), line })
    }

    fn simple_command(&mut self, redirections: &mut Vec<Redirection>) -> Parse<CommandKind> {
        let (start, mut command, mut declares) = (self.input.position, SimpleCommand::default(), None);
        loop {
            if let Some(redirection) = self.redirection()? {
                redirections.push(redirection);
            } else if !self.at_word() {
                break;
            } else if let Some(last) = command.words.last() {
                declares = declares.or_else(|| is_declaration(last));
                let argument = self.argument(declares == Some(true))?;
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
        match command.name {
            Some(name) if is_lone_name && self.eat_operator("(") => self.definition(name, start),
            _ => {
                self.note_bash_command(&command);
                Ok(CommandKind::Simple(command))
            }
        }
    }

    fn assignment(&mut self) -> Parse<Option<(Name, Word)>> {
        let start = self.input.position;
        let name = self.take_while(is_name_byte);
        if is_name(&name) {
            self.refuse_bash_assignment()?;
        }
        if !is_name(&name) || self.input.peek() != Some(b'=') {
            self.input.position = start;
            return Ok(None);
        }
        self.mark(start, Role::Expansion);
        self.eat_operator("=");
        self.refuse_bash_variable(&name)?;
        let value = self.marked(Role::Argument, |parser| parser.word(Tildes::InValue))?;
        Ok(Some((Name::new(&name), value)))
    }

    fn argument(&mut self, is_declared: bool) -> Parse<Word> {
        let start = self.input.position;
        let parts = self.marked(Role::Argument, |parser| parser.parts(Context::Word))?;
        let span = self.span_from(start);
        // bash expands the tilde in `make PREFIX=~/x` too.
        let is_assignment = (is_declared || self.dialect == Dialect::Bash) && looks_like_assignment(&parts);
        let mut word =
            self.fields_of(parts, span, if is_assignment { Tildes::AfterSign } else { Tildes::AtStart })?;
        if is_declared && is_assignment && matches!(word.shape, Shape::General) {
            word.shape = Shape::Assignment;
        }
        Ok(word)
    }

    /// After `name(`.
    fn definition(&mut self, name: Name, start: usize) -> Parse<CommandKind> {
        if let Some([.., name, _parenthesis]) = self.marks.as_deref_mut() {
            name.role = Role::Function;
        }
        self.next_token(Place::Argument)?;
        self.expect_operator(")")?;
        self.defined.push(name);
        self.next_token_past_lines(Place::Start)?;
        let (count, oldest) = (self.pending_documents.len(), self.pending_documents.first().map(Rc::clone));
        let body = self.nested(Self::command)?;
        // A line break in the body takes all the earlier documents, and otherwise they all remain.
        let remain =
            oldest.zip(self.pending_documents.first()).is_some_and(|(old, new)| Rc::ptr_eq(&old, new));
        let later_documents = self.pending_documents[if remain { count } else { 0 }..].to_vec();
        let span = Span::new(start, body.span.end as usize);
        Ok(CommandKind::Definition(Rc::new(Definition { name, body, span, later_documents })))
    }
}
