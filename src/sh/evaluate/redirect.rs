//! Expands a command's redirections and applies them from left to right.

use super::Interpreter;
use crate::exec::{self, ShellOption, Undo};
use crate::sh::Scope;
use crate::sh::syntax::ast::{Operand, Redirection, Word};
use crate::sh::variables::decimal;
use crate::syntax::ast::RedirectionKind;
use crate::sys::fd::{FIRST_PRIVATE, OFlag};
use crate::value::{Error, Result, Text};

impl Interpreter {
    /// Applies redirections, and records in `undo` how to revert them. Returns false after reporting one that
    /// failed. `Err` is for a failed expansion or an interruption.
    #[inline]
    pub(super) fn redirect(&mut self, redirections: &[Redirection], undo: &mut Undo) -> Result<bool> {
        for redirection in redirections {
            match self
                .expand_redirection(redirection)?
                .and_then(|expanded| self.apply(redirection, expanded, undo))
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

    /// Applies redirections as if in a subshell: assignments in their words are undone, and an expansion error is not
    /// fatal. POSIX requires this when there is no command name, and bash does it for external programs. If any of them
    /// is `{name}>file`, which must set its variable, all are applied in the ordinary way.
    pub(super) fn redirect_as_subshell(
        &mut self,
        redirections: &[Redirection],
        undo: &mut Undo,
    ) -> Result<bool> {
        if redirections.iter().all(|redirection| self.operand_expands_without_effects(redirection))
            || redirections.iter().any(|it| it.variable.is_some())
        {
            return self.redirect(redirections, undo);
        }
        let variables = self.session.environment.borrow().clone();
        let outcome = self.redirect(redirections, undo);
        self.session.environment.replace(variables);
        outcome.or_else(|error| {
            self.report(&error);
            if error.fault().is_some() { Ok(false) } else { Err(error) }
        })
    }

    /// Whether expanding the redirection's word or here-document can neither fail nor change anything.
    pub(super) fn operand_expands_without_effects(&self, redirection: &Redirection) -> bool {
        match &redirection.operand {
            Operand::Output(word) | Operand::Other(_, word) | Operand::HereString(word) => {
                self.expands_without_effects(word)
            }
            Operand::HereDocument(document) => {
                document.body.get().is_some_and(|word| self.expands_without_effects(word))
            }
        }
    }

    fn apply(
        &mut self,
        written: &Redirection,
        mut expanded: exec::Redirection,
        undo: &mut Undo,
    ) -> Result<()> {
        if self.is_posix() {
            return expanded.apply(&mut self.descriptors, undo);
        }
        let copies_itself = expanded.kind == RedirectionKind::Duplicate
            && exec::descriptor_number(&expanded.target) == Some(expanded.descriptor);
        if copies_itself && written.variable.is_none() {
            return Ok(());
        }
        // `>&3-` moves a descriptor: it duplicates 3 and then closes it.
        let source =
            expanded.target.strip_suffix(b"-").filter(|_| expanded.kind == RedirectionKind::Duplicate);
        let moved = source.and_then(exec::descriptor_number);
        expanded.target = moved.map_or(expanded.target, |number| decimal(number.into()));
        match &written.variable {
            Some(variable) => self.apply_by_variable(variable, expanded.clone())?,
            None => expanded.apply(&mut self.descriptors, undo)?,
        }
        if let Some(number) = moved.filter(|&number| number != expanded.descriptor) {
            self.descriptors.replace(number, None, undo);
        }
        Ok(())
    }

    /// Applies `{name}>file`, which opens a free descriptor and stores its number in the variable, or `{name}>&-`,
    /// which closes that descriptor. Neither is undone when the command ends.
    fn apply_by_variable(&mut self, variable: &[u8], mut expanded: exec::Redirection) -> Result<()> {
        let (place, mut undo) = (self.place_named(variable)?, Undo::default());
        let closes = expanded.kind == RedirectionKind::Duplicate && *expanded.target == *b"-";
        let number = match closes {
            true => self.read(&place).and_then(|number| exec::descriptor_number(&number)),
            false => (FIRST_PRIVATE..i32::MAX).find(|&number| self.descriptors.get(number).is_none()),
        };
        expanded.descriptor =
            number.ok_or_else(|| Error::other(format!("`{place}` holds no descriptor's number")))?;
        self.writable(place.name)?;
        expanded.apply(&mut self.descriptors, &mut undo)?;
        self.keep_redirections(undo)?;
        if closes { Ok(()) } else { self.set(&place, decimal(expanded.descriptor.into()), false) }
    }

    /// Makes redirections outlast their command, as `exec >file` does, as far as the current [`Scope`] allows.
    pub(super) fn keep_redirections(&mut self, undo: Undo) -> Result<()> {
        match self.scope {
            // The redirections stay in this interpreter's descriptor table, and end when it is dropped.
            Scope::Command => Ok(()),
            Scope::Script => self.descriptors.keep(undo.above_standard()),
            Scope::Shell | Scope::StartUp => self.descriptors.keep(undo),
        }
    }

    /// Expands a redirection's word. The outer error is a failed expansion. The inner error is an invalid target,
    /// such as several words, which only fails the command.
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
        let no_clobber = self.has_option(ShellOption::NoClobber) && !is_forced;
        let access =
            self.is_posix().then_some(if redirection.is_input { OFlag::O_RDONLY } else { OFlag::O_WRONLY });
        Ok(target.and_then(|target| {
            let expanded =
                exec::Redirection { descriptor: redirection.descriptor, kind, target, no_clobber, access };
            // In bash, `>&file` redirects standard output and standard error. POSIX mode requires a number there.
            match kind == RedirectionKind::Duplicate && self.is_posix() && !expanded.names_descriptor() {
                true => Err(Error::other(format!("`{}` is not a descriptor's number", expanded.target))),
                false => Ok(expanded),
            }
        }))
    }

    /// Expands a redirection's target. Outside POSIX mode it is split, and the inner error says that it was not one
    /// word.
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
