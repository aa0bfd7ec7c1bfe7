//! Expands a command's redirections and applies them, one after the other.

use super::Interpreter;
use crate::exec::{self, ShellOption, Undo};
use crate::sh::syntax::ast::{Operand, Redirection, Word};
use crate::syntax::ast::RedirectionKind;
use crate::value::{Error, Result, Text};

impl Interpreter {
    /// False if one could not be made, which has been reported. An error is that of an expansion.
    #[inline]
    pub(super) fn redirect(&mut self, redirections: &[Redirection], undo: &mut Undo) -> Result<bool> {
        for redirection in redirections {
            match self
                .expand_redirection(redirection)?
                .and_then(|expanded| expanded.apply(&mut self.descriptors, undo))
            {
                Ok(()) => {}
                Err(error) if error.fault().is_none() => return Err(error),
                Err(error) => {
                    self.complain(&error);
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// The inner error is a target that no redirection can have.
    pub(super) fn expand_redirection(
        &mut self,
        redirection: &Redirection,
    ) -> Result<Result<exec::Redirection>> {
        let (kind, target) = match &redirection.operand {
            Operand::Output(word) => (RedirectionKind::Write, self.target(word)?),
            Operand::Other(kind, word) => (*kind, self.target(word)?),
            Operand::HereString(word) => {
                (RedirectionKind::Content, Ok([&self.text(word)?, &b"\n"[..]].concat().into()))
            }
            Operand::HereDocument(document) => {
                let body = document.body.get().map(|body| self.text(body)).transpose()?;
                (RedirectionKind::Content, Ok(body.unwrap_or_default()))
            }
        };
        let is_forced = matches!(redirection.operand, Operand::Other(RedirectionKind::Write, _));
        let spares_file = self.has_option(ShellOption::NoClobber) && !is_forced;
        Ok(target.and_then(|target| {
            let expanded =
                exec::Redirection { descriptor: redirection.descriptor, kind, target, spares_file };
            // bash takes `>&file` for both outputs.
            match kind == RedirectionKind::Duplicate && self.is_posix() && !expanded.names_descriptor() {
                true => Err(Error::other(format!("`{}` is not a descriptor's number", expanded.target))),
                false => Ok(expanded),
            }
        }))
    }

    pub(super) fn target(&mut self, word: &Word) -> Result<Result<Text>> {
        if self.is_posix() {
            return self.text(word).map(Ok);
        }
        Ok(<[Text; 1]>::try_from(self.fields(std::slice::from_ref(word))?).map(|[path]| path).map_err(
            |fields| {
                let written = bstr::BStr::new(self.source.slice(word.span));
                Error::other(format!("`{written}` gives {} words, and a redirection needs one", fields.len()))
            },
        ))
    }
}
