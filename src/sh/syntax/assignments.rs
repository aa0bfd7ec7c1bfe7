//! Parses assignments: `name=value`, and bash's `name+=value`, `name[index]=value` and `name=(a b)`.

use super::ast::{Arithmetic, Assigned, Assignment, Element, Part, Shape, Word};
use super::tokens::{Place, is_name, is_name_byte};
use super::words::{Context, Tildes};
use super::{Dialect, Parse, Parser};
use crate::exec::Name;
use crate::syntax::Role;

/// How a command's arguments of the form `name=value` or `name[key]` are parsed, which depends on the command.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Operands {
    /// The arguments are ordinary words.
    Words,
    /// The arguments are expanded like assignments, as for `export` and `local`.
    Declarations,
    /// The arguments are ordinary words, but `name=(a b)` stays one word, as for `eval`.
    Code,
    /// The arguments may name array elements, whose subscripts are expanded only once, as for `unset`.
    Variables,
}

impl Operands {
    /// Returns how the arguments after the command name `word` are parsed. In POSIX mode, returns `None` for `command`,
    /// `-p` and `--`, after which the real name is still to come.
    pub fn after(word: &Word, dialect: Dialect) -> Option<Operands> {
        Some(match word.as_fixed().map_or(&b""[..], |text| text) {
            // bash treats a command specially only if its name is written with no quotes or expansions.
            _ if dialect == Dialect::Bash
                && !matches!(word.parts[..], [Part::Literal { quoted: false, .. }]) =>
            {
                Operands::Words
            }
            b"command" | b"-p" | b"--" if dialect == Dialect::Posix => return None,
            b"export" | b"readonly" | b"local" => Operands::Declarations,
            b"declare" | b"typeset" if dialect == Dialect::Bash => Operands::Declarations,
            b"eval" | b"let" | b"alias" if dialect == Dialect::Bash => Operands::Code,
            b"unset" if dialect == Dialect::Bash => Operands::Variables,
            _ => Operands::Words,
        })
    }
}

fn looks_like_assignment(parts: &[Part], dialect: Dialect) -> bool {
    let Some(Part::Literal { text, quoted: false }) = parts.first() else { return false };
    let (name, rest) = text.split_at(text.iter().take_while(|&&byte| is_name_byte(byte)).count());
    let closes = |part: &Part| matches!(part, Part::Literal { text, quoted: false } if text.contains_text(b"]=") || text.contains_text(b"]+="));
    is_name(name)
        && match rest {
            [b'=', ..] => true,
            [b'+', b'=', ..] => dialect == Dialect::Bash,
            [b'[', ..] => dialect == Dialect::Bash && parts.iter().any(closes),
            _ => false,
        }
}

impl Parser {
    pub(super) fn assignment(&mut self) -> Parse<Option<Assignment>> {
        let start = self.input.position;
        let name = self.take_while(is_name_byte);
        let head = match self.input.peek().filter(|_| is_name(&name)) {
            Some(b'=') => Some((None, false)),
            Some(b'+') if self.is_bash() && self.input.at("+=") => Some((None, true)),
            Some(b'[') if self.is_bash() => {
                self.assigned_subscript()?.map(|(key, appends)| (Some(key), appends))
            }
            _ => None,
        };
        let Some((subscript, appends)) = head else {
            self.input.position = start;
            return Ok(None);
        };
        self.mark(start, Role::Expansion);
        self.eat_operator(if appends { "+=" } else { "=" });
        self.note_variable(&name);
        let value = match self.is_bash() && self.input.peek() == Some(b'(') {
            true => Assigned::List(self.elements()?),
            false => Assigned::Word(self.marked(Role::Argument, |parser| parser.word(Tildes::InValue))?),
        };
        self.uses_bash |= appends || subscript.is_some();
        Ok(Some(Assignment {
            name: Name::new(&name),
            subscript,
            appends,
            value,
            span: self.span_from(start),
        }))
    }

    /// At a `[`, parses a subscript that `=` or `+=` follows, and returns it with whether the operator is `+=`.
    /// Consumes nothing if the text is not such an assignment.
    fn assigned_subscript(&mut self) -> Parse<Option<(Box<Arithmetic>, bool)>> {
        self.attempt(|parser| {
            let Some(subscript) = parser.subscript(Context::AssignedSubscript)? else { return Ok(None) };
            let appends = parser.input.at("+=");
            Ok((appends || parser.input.at("=")).then(|| (Box::new(subscript), appends)))
        })
    }

    /// At a `[`, parses a subscript with its brackets. Returns `None` if the `]` is missing.
    pub(super) fn subscript(&mut self, context: Context) -> Parse<Option<Arithmetic>> {
        let start = self.input.position;
        self.input.position += 1;
        let parts = self.nested(|parser| parser.parts(context))?;
        Ok(self.input.eat("]").then(|| Arithmetic::new(parts, self.span_from(start))))
    }

    /// At the `(` of `name=(...)`, parses the array's elements and the closing parenthesis.
    pub(super) fn elements(&mut self) -> Parse<Vec<Element>> {
        let (start, mut elements) = (self.input.position, Vec::new());
        self.uses_bash = true;
        self.eat_operator("(");
        loop {
            self.next_token_past_lines(Place::Argument)?;
            if self.eat_operator(")") {
                return Ok(elements);
            } else if self.input.peek().is_none() {
                return Err(self.unclosed(start, "("));
            } else if !self.at_word() {
                return Err(self.expected("an element or `)`"));
            }
            elements.push(self.marked(Role::Argument, Self::element)?);
        }
    }

    fn element(&mut self) -> Parse<Element> {
        let start = self.input.position;
        let head = if self.input.peek() == Some(b'[') { self.assigned_subscript()? } else { None };
        let (key, appends, value) = match head {
            Some((key, appends)) => {
                self.eat_operator(if appends { "+=" } else { "=" });
                (Some(key), appends, self.word(Tildes::InValue)?)
            }
            None => (None, false, self.field_word()?),
        };
        Ok(Element { key, appends, value, span: self.span_from(start) })
    }

    pub(super) fn argument(&mut self, operands: Operands) -> Parse<Word> {
        let start = self.input.position;
        let mut parts = self.marked(Role::Argument, |parser| parser.parts(Context::Word))?;
        // bash expands the tilde in any argument that looks like an assignment, such as `make PREFIX=~/x`.
        let is_assignment = (operands == Operands::Declarations || self.is_bash())
            && looks_like_assignment(&parts, self.dialect);
        let opens_list = is_assignment
            && self.is_bash()
            && self.input.text[..self.input.position].ends_with(b"=")
            && self.input.peek() == Some(b'(');
        match operands {
            Operands::Declarations if opens_list => {
                let shape = Shape::List(self.elements()?);
                return Ok(Word { parts, shape, span: self.span_from(start) });
            }
            Operands::Code if opens_list => {
                parts.extend(self.marked(Role::Argument, |parser| parser.parts(Context::Regex))?)
            }
            _ => {}
        }
        let tildes = if is_assignment { Tildes::AfterSign } else { Tildes::AtStart };
        let mut word = self.fields_of(parts, self.span_from(start), tildes);
        if operands == Operands::Declarations && is_assignment {
            if let Some(Part::Literal { text, .. }) = word.parts.first() {
                self.note_variable(text.split(|&byte| !is_name_byte(byte)).next().unwrap_or_default());
            }
            if matches!(word.shape, Shape::General) {
                word.shape = Shape::Assignment;
            }
        }
        let names_element =
            |part: &Part| matches!(part, Part::Literal { text, quoted: false } if text.contains(&b'['));
        if operands == Operands::Variables
            && matches!(word.shape, Shape::General)
            && word.parts.first().is_some_and(names_element)
        {
            word.shape = Shape::Element;
        }
        Ok(word)
    }
}
