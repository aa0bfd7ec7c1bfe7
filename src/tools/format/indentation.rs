//! How deep each line is: one level inside brackets, and one for a line that goes on from the one before.

use super::tokens::{Bracket, Kind, Token};

/// The inside of one pair of brackets, or the top level. Each number is a depth.
#[derive(Default)]
struct Level {
    closer: usize,
    statements: usize,
    /// That of the line which a continuation hangs from.
    anchor: usize,
    /// That of the statement's lines that start with a pipe.
    pipes: Option<usize>,
    /// That of the line with the keyword whose body is still to come.
    header: Option<usize>,
    /// That of the line with the latest `if` or `try`.
    branches: usize,
}

#[derive(Default)]
pub struct Indenter<'a> {
    level: Level,
    outer: Vec<Level>,
    line: usize,
    previous: Option<Token<'a>>,
}

/// How a line relates to the one before.
enum Start {
    Closer,
    Branch,
    Brace(usize),
    Body,
    Pipe,
    Continuation,
    Statement,
}

impl<'a> Indenter<'a> {
    /// The depth of the line that starts with `token`. `code` is the first from there on that is no comment.
    pub fn start_line(&mut self, token: &Token, code: Option<&Token>) -> usize {
        let Some(code) = code else { return 0 };
        let (start, is_comment) = (self.start(code), !token.is_code());
        let level = &mut self.level;
        // A comment is as deep as the code that it stands above.
        let depth = match start {
            Start::Closer if is_comment => level.statements,
            Start::Closer => level.closer,
            Start::Branch => level.branches,
            Start::Brace(header) => header,
            Start::Body => self.line + 1,
            Start::Pipe => *level.pipes.get_or_insert(level.anchor + 1),
            Start::Continuation => level.anchor + 1,
            Start::Statement => level.statements,
        };
        if !is_comment {
            self.line = depth;
            match start {
                Start::Statement => (level.anchor, level.pipes, level.header) = (depth, None, None),
                Start::Body | Start::Branch => level.anchor = depth,
                _ => {}
            }
        }
        depth
    }

    /// The depth of a line after a backslash.
    pub fn continue_line(&mut self) -> usize {
        self.line = self.level.pipes.unwrap_or(self.level.anchor) + 1;
        self.line
    }

    fn start(&self, first: &Token) -> Start {
        let Some(previous) = &self.previous else { return Start::Statement };
        match (previous.kind, first.kind) {
            (_, Kind::Close(_)) => Start::Closer,
            (Kind::Open(_), _) => Start::Statement,
            _ if first.is_keyword(&["else", "catch"]) => Start::Branch,
            (_, Kind::Open(Bracket::Block)) if let Some(header) = self.level.header => Start::Brace(header),
            (Kind::Colon, _) => Start::Body,
            (Kind::Binary, _) if matches!(previous.text, b"=" | b"=>") => Start::Body,
            // A chain of `else` and `if` is flat, however its lines are broken.
            _ if previous.is_keyword(&["else"]) && first.is_keyword(&["if"]) => Start::Branch,
            _ if previous.is_keyword(&["else"]) => Start::Body,
            (_, Kind::Binary) if first.text.starts_with(b"|") && first.text != b"||" => Start::Pipe,
            (Kind::Binary, _) | (_, Kind::Binary | Kind::Joiner) => Start::Continuation,
            (Kind::Separator, _) if previous.text == b"," && self.outer.is_empty() => Start::Continuation,
            _ => Start::Statement,
        }
    }

    /// Takes note of a token that has been given its place.
    pub fn pass(&mut self, token: &Token<'a>) {
        let follows_value =
            !token.starts_line() && self.previous.is_some_and(|previous| previous.ends_value());
        match token.kind {
            Kind::Comment | Kind::Documents => return,
            Kind::Open(bracket) => {
                let closer = self.level.header.take_if(|_| bracket == Bracket::Block).unwrap_or(self.line);
                let inner = Level { closer, statements: closer + 1, anchor: closer, ..Level::default() };
                self.outer.push(std::mem::replace(&mut self.level, inner));
            }
            Kind::Close(_) => {
                if let Some(outer) = self.outer.pop() {
                    self.line = std::mem::replace(&mut self.level, outer).closer;
                }
            }
            Kind::Colon => self.level.header = None,
            _ if token.is_keyword(&["else", "catch"]) => self.level.header = Some(self.line),
            _ if !follows_value
                && token.is_keyword(&["if", "try", "while", "for", "match", "fn", "loop"]) =>
            {
                self.level.header = Some(self.line);
                if token.is_keyword(&["if", "try"]) {
                    self.level.branches = self.line;
                }
            }
            _ => {}
        }
        self.previous = Some(*token);
    }
}
