//! Finds what is being typed at the cursor, such as a command, an argument, a variable or a field.
//!
//! A placeholder name (the probe) is inserted at the cursor and the text is parsed. That way the parser marks a token
//! at the cursor even when the word is still empty.

use std::ops::Range;

use super::quoting::{Language, Rules};
use super::sh_cursor_context;
use crate::sh;
use crate::source::Source;
use crate::syntax::{self, Catalog, Dialect, Options, Parsed, ProblemKind, Role, Symbols};

/// The placeholder name that is inserted at the cursor before parsing.
pub(super) const PROBE: &str = "qElkCursor";
/// Limits the retries on text that does not parse: how many open quotes are closed, how many times an unparsable start
/// of the text is skipped, and how many starts are tried for the left side of a `->`.
const MAX_REPAIRS: usize = 8;

/// The context of the cursor: the half-typed word, and what kind of thing belongs there.
pub struct CursorContext {
    /// The text before the cursor, with aliases expanded and without any leading part that the parser could not read.
    pub text: String,
    /// The offset in `text` at which the half-typed word or name starts.
    pub start: usize,
    pub place: Place,
    pub language: Language,
    pub in_backticks: bool,
    pub(super) cursor: usize,
}

/// The syntactic position of the cursor.
pub enum Place {
    Word {
        rules: Rules,
        purpose: Purpose,
    },
    /// In a home directory, as in `~name`.
    Home,
    /// After `$` or `${`.
    Parameter {
        braced: bool,
    },
    /// After a module path such as `a::b::`.
    Member(Vec<String>),
    /// After `new`.
    Struct,
    /// After the `->` at the offset `arrow`. `receivers` are the offsets at which its left side may start, nearest
    /// first.
    Field {
        arrow: usize,
        receivers: Vec<usize>,
    },
}

/// What the word at the cursor is used for.
pub enum Purpose {
    /// The start of an expression: a name, a program or a path.
    Command,
    /// An argument of a command. Holds the ranges of the earlier words, starting with the command's name.
    Argument(Vec<Range<usize>>),
    Redirection,
    Path,
    /// A word after sh's `for name in`.
    LoopItem,
    /// After `with`, `using` or `from`.
    Import,
}

impl CursorContext {
    /// Like [`find`](Self::find), for a line at the prompt. If the line has an sh construct on either side of the
    /// cursor, all of it is read as sh.
    pub fn on_command_line(
        before: &str,
        after: &str,
        symbols: &Symbols,
        catalog: &dyn Catalog,
    ) -> Option<CursorContext> {
        let source = Source::new("line", format!("{before}{PROBE}{after}"));
        let options = Options::new(Dialect::CommandLine);
        let parsed = syntax::parse_with_aliases(&source, symbols, catalog, options);
        let opens_body =
            || parsed.is_wrong() && sh::syntax::Parser::complete_then_or_do(before.as_bytes()).is_some();
        if parsed.has_sh_construct() || opens_body() {
            sh_cursor_context::find(before, before.len(), symbols)
        } else {
            CursorContext::find(before, symbols, catalog)
        }
    }

    /// Finds what is being typed at the end of `before`. Returns `None` where nothing can be completed, as in a
    /// comment.
    pub fn find(before: &str, symbols: &Symbols, catalog: &dyn Catalog) -> Option<CursorContext> {
        let mut text = before.to_owned();
        for _ in 0..MAX_REPAIRS {
            let probed = Probed::new(&text, symbols, catalog)?;
            if let Some(range) = probed.parsed.explicit_sh().find(|range| range.contains(&probed.text.len()))
            {
                let context = sh_cursor_context::find(&probed.text[range.start..], before.len(), symbols)?;
                return Some(CursorContext {
                    in_backticks: context.in_backticks || probed.in_backticks,
                    ..context
                });
            }
            let Some((start, place)) = probed.place() else {
                text = probed.text.get(probed.restart()?..)?.to_owned();
                continue;
            };
            let Probed { text, in_backticks, .. } = probed;
            return Some(CursorContext {
                text,
                start,
                place,
                language: Language::Elk,
                in_backticks,
                cursor: before.len(),
            });
        }
        None
    }

    /// Whether a declared name, such as a variable's or a function's, can be written here.
    pub fn takes_names(&self) -> bool {
        match &self.place {
            Place::Word { purpose, .. } => matches!(purpose, Purpose::Command | Purpose::Import),
            Place::Parameter { .. } | Place::Member(_) | Place::Struct => true,
            Place::Home | Place::Field { .. } => false,
        }
    }

    /// Whether the word is the first of a command, rather than an operand in an expression.
    pub(super) fn starts_command(&self) -> bool {
        let lead = self.text[..self.start].trim_end_matches([' ', '\t']);
        let follows_separator =
            lead.is_empty() || lead.ends_with(['\n', ';', '|', '&', '{', '`']) || lead.ends_with("$(");
        matches!(self.place, Place::Word { purpose: Purpose::Command, .. })
            && (self.language == Language::Sh || follows_separator)
    }

    /// Whether the word may be a name in an expression, where an operator can follow it with no space.
    pub(super) fn is_in_code(&self) -> bool {
        self.takes_names() || matches!(self.place, Place::Field { .. })
    }

    pub fn typed(&self) -> &str {
        &self.text[self.start..]
    }

    /// Converts an offset in `text` to an offset in the line as typed. No expanded alias may lie after the offset.
    pub fn in_line(&self, offset: usize) -> usize {
        self.cursor.saturating_sub(self.text.len() - offset)
    }
}

pub(super) fn parse(text: impl Into<Vec<u8>>, symbols: &Symbols, catalog: &dyn Catalog) -> Parsed {
    syntax::parse(&Source::new("line", text), symbols, catalog, marking())
}

pub(super) fn marking() -> Options<'static> {
    Options { marks: true, ..Options::new(Dialect::CommandLine) }
}

/// The result of parsing the text with the probe inserted at the cursor.
struct Probed {
    /// The text up to the cursor, without the probe.
    text: String,
    /// The tokens that start at or before the cursor. A token that contains others comes after them.
    marks: Vec<(Range<usize>, Role)>,
    parsed: Parsed,
    in_backticks: bool,
}

impl Probed {
    fn new(before: &str, symbols: &Symbols, catalog: &dyn Catalog) -> Option<Probed> {
        let mut closers = String::new();
        loop {
            let source = Source::new("line", format!("{before}{PROBE}{closers}"));
            let parsed = syntax::parse_with_aliases(&source, symbols, catalog, marking());
            let in_backticks = closers.contains('`');
            let open_quote = parsed.problems.iter().find_map(|problem| {
                let at = problem.diagnostic.location.as_ref()?;
                let &[quote @ (b'"' | b'\'' | b'`')] = at.source.slice(at.span) else { return None };
                // A quote left open inside backticks must be closed before the closing backtick, so it goes first.
                let position = if problem.kind == ProblemKind::Unfinished { closers.len() } else { 0 };
                (problem.kind == ProblemKind::Unfinished || in_backticks)
                    .then_some((position, char::from(quote)))
            });
            if let Some((position, quote)) = open_quote.filter(|_| closers.len() < MAX_REPAIRS) {
                closers.insert(position, quote);
                continue;
            }
            let whole = &parsed.tree.source.text;
            let text = String::from_utf8(whole[..whole.len() - PROBE.len() - closers.len()].to_vec()).ok()?;
            let marks = parsed.marks.iter().map(|mark| (mark.span.range(), mark.role));
            let marks = marks.filter(|(span, _)| span.start <= text.len() && !span.is_empty()).collect();
            return Some(Probed { text, marks, parsed, in_backticks });
        }
    }

    /// Returns the start and role of each token that contains the cursor, innermost first.
    fn around(&self) -> impl Iterator<Item = (usize, Role)> {
        self.marks
            .iter()
            .filter(|(span, _)| span.end > self.text.len())
            .map(|(span, role)| (span.start, *role))
    }

    /// Returns the outermost token that ends right before `offset`, ignoring blanks.
    fn before(&self, offset: usize) -> Option<(Range<usize>, Role)> {
        let mut rest = &self.text[..offset];
        loop {
            let found = self.marks.iter().rev().find(|(span, _)| span.end == rest.len());
            match rest.strip_suffix([' ', '\t']).or(rest.strip_suffix("\\\n")) {
                Some(shorter) if found.is_none() => rest = shorter,
                _ => return found.cloned(),
            }
        }
    }

    fn problems(&self) -> impl Iterator<Item = Range<usize>> {
        let locations =
            self.parsed.problems.iter().filter_map(|problem| problem.diagnostic.location.as_ref());
        locations
            .filter(|at| std::rc::Rc::ptr_eq(&at.source, &self.parsed.tree.source))
            .map(|at| at.span.range())
    }

    /// Returns the offset from which to parse again, when a syntax error made the parser skip the cursor.
    fn restart(&self) -> Option<usize> {
        match self.around().next() {
            Some((start, Role::String)) => Some(start),
            Some(_) => None,
            None => self.problems().map(|span| span.end).filter(|&end| end <= self.text.len()).max(),
        }
        .filter(|&offset| offset > 0)
    }

    fn place(&self) -> Option<(usize, Place)> {
        let word = |start, rules, purpose| Some((start, Place::Word { rules, purpose }));
        let name_start = self.text.trim_end_matches(unicode_ident::is_xid_continue).len();
        let modules = self.modules_before(name_start);
        if !modules.is_empty() {
            return Some((name_start, Place::Member(modules)));
        }
        let mut around = self.around();
        let mut innermost = around.next();
        if let Some((start, Role::String)) = innermost {
            // If a bracket is still open between the start of the word and this string, the string belongs to an
            // expression and not to the word.
            innermost = around
                .next()
                .filter(|(outer, _)| !self.problems().any(|span| (*outer..start).contains(&span.start)));
            if innermost.is_none() && self.assigned_value().is_none() {
                self.text[start..].starts_with(['"', '\'']).then_some(())?;
                return word(start, Rules::Literal, Purpose::Path);
            }
        }
        let Some((start, role)) = innermost else {
            return word(self.assigned_value()?, Rules::Sh, Purpose::Path);
        };
        let typed = &self.text[start..];
        match role {
            Role::Expansion => Some((name_start, Place::Parameter { braced: typed.starts_with("${") })),
            Role::Field => {
                let (arrow, _) = self.before(start).filter(|(span, _)| self.text[span.clone()] == *"->")?;
                let variables = self
                    .marks
                    .iter()
                    .rev()
                    .filter(|(span, role)| *role == Role::Variable && span.end <= arrow.start);
                // Skip local variables. They have no value yet, and a top-level variable of the same name is
                // unrelated.
                let is_local = |name: &str| self.parsed.tree.locals.iter().any(|local| *local.name == *name);
                let variables = variables.filter(|(span, _)| !is_local(&self.text[span.clone()]));
                let receivers = variables.map(|(span, _)| span.start).take(MAX_REPAIRS).collect();
                Some((start, Place::Field { arrow: arrow.start, receivers }))
            }
            Role::Argument | Role::Program if typed.starts_with('~') && !typed.contains('/') => {
                Some((start, Place::Home))
            }
            Role::Argument => Some((start, self.argument(start))),
            Role::Program if self.text[..start].ends_with("${") => {
                Some((start, Place::Parameter { braced: true }))
            }
            Role::Program => word(start, Rules::Command, Purpose::Command),
            _ => None,
        }
    }

    /// Returns the module path that ends at `offset`: `["a", "b"]` for `a::b::`.
    fn modules_before(&self, mut offset: usize) -> Vec<String> {
        let mut path = Vec::new();
        while let Some(rest) = self.text[..offset].trim_end_matches(' ').strip_suffix("::")
            && let Some((span, Role::Module)) = self.before(rest.len())
        {
            offset = span.start;
            path.insert(0, self.text[span].to_owned());
        }
        path
    }

    /// If the text ends in an assignment `NAME=word`, returns the offset at which the word starts.
    fn assigned_value(&self) -> Option<usize> {
        let (sign, role) =
            self.marks.iter().rev().find(|(_, role)| !matches!(role, Role::String | Role::Expansion))?;
        let follows_name =
            matches!(self.before(sign.start), Some((name, Role::Expansion)) if name.end == sign.start);
        let is_sign = *role == Role::Operator && self.text.get(sign.clone()) == Some("=");
        (is_sign && follows_name && !self.text[sign.end..].starts_with(' ')).then_some(sign.end)
    }

    fn argument(&self, start: usize) -> Place {
        let path = |purpose| Place::Word { rules: Rules::Sh, purpose };
        let (mut words, mut offset) = (Vec::new(), start);
        while let Some((span, role)) = self.before(offset) {
            let rules = match (role, &self.text[span.clone()]) {
                (Role::Operator, _) if offset == start => return path(Purpose::Redirection),
                (Role::Keyword, "with" | "using" | "from") => return path(Purpose::Import),
                (Role::Program, "new") if words.is_empty() => return Place::Struct,
                (Role::Builtin, "echo") => Some(Rules::Echo),
                (Role::Function, "eval" | "source" | ".")
                | (Role::Program | Role::Builtin | Role::Alias, _) => Some(Rules::Sh),
                (Role::Function, _) => Some(Rules::Function),
                _ => None,
            };
            offset = span.start;
            // The word after a redirection operator is its target, not an argument.
            if role == Role::Operator {
                words.pop();
            } else {
                words.push(span);
            }
            if let Some(rules) = rules {
                words.reverse();
                return Place::Word { rules, purpose: Purpose::Argument(words) };
            }
        }
        path(Purpose::Path)
    }
}
