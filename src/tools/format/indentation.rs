//! Computes each line's indentation: one level inside brackets, and one for a line that continues the previous one.

use super::tokens::{Bracket, Kind, Token};

/// The indentation state inside one pair of brackets, or at the top level. Each number is a count of indents.
#[derive(Default)]
struct Level {
    /// The indentation of the closing bracket.
    closer: usize,
    /// The indentation of a line that starts a statement.
    statements: usize,
    /// The base indentation for continuation lines, which are indented one level more than this.
    anchor: usize,
    /// The indentation of the current statement's lines that start with `|`.
    pipes: Option<usize>,
    /// The indentation of the line with a keyword, such as `if` or `fn`, whose body has not started yet.
    header: Option<usize>,
    /// The indentation of the line with the latest `if` or `try`, with which `else` and `catch` are aligned.
    branches: usize,
}

#[derive(Default)]
pub struct Indenter<'a> {
    level: Level,
    outer: Vec<Level>,
    line: usize,
    previous: Option<Token<'a>>,
}

/// What a line starts with, which decides its indentation.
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
    /// Returns the indentation of the line that starts with `token`. `code` is the first token from there on that is
    /// not a comment.
    pub fn start_line(&mut self, token: &Token, code: Option<&Token>) -> usize {
        let Some(code) = code else { return 0 };
        let (start, is_comment) = (self.start(code), !token.is_code());
        let level = &mut self.level;
        // A comment is indented like the code below it. Above a closing bracket, it is indented like a statement inside
        // the brackets.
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

    /// Returns the indentation of a line that follows a backslash continuation.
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
            // An `else if` chain is not nested, even with a line break between `else` and `if`.
            _ if previous.is_keyword(&["else"]) && first.is_keyword(&["if"]) => Start::Branch,
            _ if previous.is_keyword(&["else"]) => Start::Body,
            (_, Kind::Binary) if first.text.starts_with(b"|") && first.text != b"||" => Start::Pipe,
            (Kind::Binary, _) | (_, Kind::Binary | Kind::Joiner) => Start::Continuation,
            (Kind::Separator, _) if previous.text == b"," && self.outer.is_empty() => Start::Continuation,
            _ => Start::Statement,
        }
    }

    /// Updates the indentation state for a token that has just been laid out.
    pub fn pass(&mut self, token: &Token<'a>) {
        let follows_value =
            !token.starts_line() && self.previous.is_some_and(|previous| previous.ends_value());
        match token.kind {
            Kind::Comment | Kind::HereDocuments => return,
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
