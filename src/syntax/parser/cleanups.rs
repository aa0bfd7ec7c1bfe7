//! Parses the clean-up blocks `defer` and `finally`.

use super::control::opens_block;
use super::cursor::Cursor;
use super::{Context, Parse, Parser, with_hint};
use crate::syntax::Role;
use crate::syntax::ast::{Expr, ExprKind};

/// Whether `word` comes next with a body after it. With no body, `defer` and `finally` are ordinary names.
fn opens_cleanup(cursor: &mut Cursor, word: &str) -> bool {
    cursor.at_word(word)
        && (cursor.peek_at(word.len()) == Some(b':') && cursor.is_gap(word.len() + 1)
            || cursor
                .lookahead_after(word.len(), |cursor| opens_block(cursor) || cursor.word_ahead() == b"{}"))
}

impl Parser<'_> {
    pub(super) fn at_defer(&mut self) -> bool {
        self.command_start == self.cursor.position
            && !self.context.header
            && opens_cleanup(&mut self.cursor, "defer")
            && self.names.item("defer").is_none()
            && self.names.alias("defer").is_none()
    }

    pub(super) fn deferred(&mut self) -> Parse<ExprKind> {
        self.take("defer".len(), Role::Keyword);
        self.effects += 1;
        Ok(ExprKind::Defer { at_exit: self.names.is_global(), cleanup: self.cleanup()? })
    }

    /// Reads the `finally` of a `try`, if it has one.
    pub(super) fn finally(&mut self) -> Parse<Option<Box<Expr>>> {
        let has_own = self.cursor.lookahead_past_lines(|cursor| {
            opens_cleanup(cursor, "finally")
                || cursor.at_word("finally")
                    && cursor.lookahead_after("finally".len(), |cursor| {
                        cursor.lookahead_past_lines(|cursor| cursor.at("{") && cursor.is_gap(1))
                    })
        });
        (has_own && self.eat_keyword_ahead("finally")).then(|| self.cleanup()).transpose()
    }

    fn cleanup(&mut self) -> Parse<Box<Expr>> {
        self.within(Context { in_cleanup: true, in_loop: false, ..self.context }, Self::body).map(Box::new)
    }

    /// Rejects a `return`, `break` or `continue` that leaves a `defer` or `finally` block. The jump would discard the
    /// error or signal that caused the block to run.
    pub(super) fn reject_jump_from_cleanup(&self, keyword: &str) -> Parse<()> {
        let leaves = keyword == "return" || keyword != "throw" && !self.context.in_loop;
        if !(self.context.in_cleanup && leaves) {
            return Ok(());
        }
        let problem =
            self.wrong(self.here(), format!("`{keyword}` cannot leave a `defer` or `finally` block"));
        Err(with_hint(problem, "to skip the rest of the block, put that in an `if`".to_owned()))
    }
}
