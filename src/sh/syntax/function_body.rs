//! The body of an sh function. Its syntax tree is usually dropped at the definition and rebuilt at the first use.
//!
//! A file such as a completion library defines hundreds of functions, of which few are ever called. Their trees take
//! about twenty times the memory of their text, and touching that memory costs more than parsing. So a definition is
//! parsed to check its syntax, its tree is dropped, and the first use parses the same text again. The tree is dropped
//! only if the definition is a complete command by itself, and is sure to parse the same again (see
//! `Parser::next_command`).

use std::cell::OnceCell;
use std::rc::Rc;

use super::ast::{Command, CommandKind, Item, List};
use super::{Dialect, Parser};
use crate::source::{Source, Span};
use crate::value::{Error, Result};

pub struct FunctionBody {
    pub span: Span,
    /// The line on which the body starts, for `$LINENO`.
    pub line: usize,
    tree: OnceCell<Command>,
    /// This and `has_extended_patterns` are the parser's settings at the definition. They are kept so that a later
    /// change, such as `shopt -u extglob`, does not affect how the body is parsed again.
    dialect: Dialect,
    has_extended_patterns: bool,
}

impl FunctionBody {
    pub(super) fn new(tree: Command, parser: &Parser) -> FunctionBody {
        FunctionBody {
            span: tree.span,
            line: tree.line,
            tree: tree.into(),
            dialect: parser.dialect,
            has_extended_patterns: parser.has_extended_patterns,
        }
    }

    /// Returns the body's tree, and parses it again if it was dropped. `source` is the text of the complete command
    /// that defined the function. Parsing again fails only if memory is short.
    #[inline]
    pub fn tree(&self, source: &Rc<Source>) -> Result<&Command> {
        self.tree.get().map_or_else(|| self.parse_again(source), Ok)
    }

    #[cold]
    fn parse_again(&self, source: &Rc<Source>) -> Result<&Command> {
        let mut parser = Parser::of_source(source, self.dialect);
        parser.has_extended_patterns = self.has_extended_patterns;
        let list = parser.complete_command();
        let tree = take_body_tree(&mut parser.finish(list)?.1);
        let tree = tree.ok_or_else(|| Error::other("the function's text no longer defines it"))?;
        Ok(self.tree.get_or_init(|| tree))
    }
}

/// If a newly parsed list is one function definition and nothing else, takes the tree out of that function's body.
pub(super) fn take_body_tree(list: &mut List) -> Option<Command> {
    let [Item::Sequential(and_or)] = &mut list[..] else { return None };
    let ([command], []) = (&mut and_or.first.commands[..], &and_or.rest[..]) else { return None };
    let CommandKind::Definition(definition) = &mut Rc::get_mut(command)?.kind else { return None };
    Rc::get_mut(definition)?.body.tree.take()
}
