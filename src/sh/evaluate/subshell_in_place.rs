//! Runs a subshell "in place": in the shell's own process, undoing its changes afterwards. This saves a fork.
//! `sh/subshell_effects.rs` decides which code is safe to run this way.

use std::rc::Rc;

use super::Interpreter;
use crate::exec::traps::Condition;
use crate::exec::{MAX_SUBSHELL_DEPTH, ShellOption, Stream, subshells_too_deep};
use crate::sh::subshell_effects::Effects;
use crate::sh::syntax::ast::List;
use crate::sys::directory::Directory;
use crate::sys::{fiber, process, signals, traps};
use crate::value::{Cause, Result};

/// What a subshell that runs without a fork needs to know in order to behave like a forked one.
#[derive(Clone, Copy)]
pub(in crate::sh) struct InPlace {
    /// Whether a forked subshell would survive a write to a closed pipe, because SIGPIPE is ignored.
    pub ignores_broken_pipe: bool,
}

/// Proof that a subshell was checked and may run without a fork.
pub(super) struct InPlacePermit {
    /// The working directory to restore, if the code may call `cd`.
    directory: Option<Directory>,
}

impl Interpreter {
    /// Returns the value of `$BASH_SUBSHELL`: the number of enclosing subshells, forked or not.
    pub(in crate::sh) fn subshell_depth(&self) -> u32 {
        process::fork_depth() + self.in_place_depth
    }

    /// Returns a permit if the subshell can run without a fork, or `None` if it needs a fork.
    pub(super) fn permit_in_place(&self, body: &List) -> Option<InPlacePermit> {
        let known = self.session.traps.borrow();
        // In a fiber, other fibers would see the subshell's variables whenever it blocks.
        if fiber::is_inside() || known.watches_commands() || self.has_option(ShellOption::XTrace) {
            return None;
        }
        let effects = self.engine.effects_of(body)?;
        // A signal that the shell catches would kill a forked subshell, but here it would wait until the code is
        // done. So code that may loop or block needs a fork if any signal is caught.
        let is_caught = |condition: &Condition| matches!(condition, Condition::Signal(_));
        // An interactive shell always catches some signals, such as SIGQUIT from Ctrl-\.
        let catches_signals = || {
            self.session.interactive.get() || traps::has_handlers() || known.actions().keys().any(is_caught)
        };
        if effects.intersects(Effects::REPEATS | Effects::READS) && catches_signals()
            || effects.contains(Effects::READS) && self.descriptors.is_terminal(0)
        {
            return None;
        }
        let moves = effects.contains(Effects::CHANGES_DIRECTORY);
        Some(InPlacePermit { directory: if moves { Some(Directory::current()?) } else { None } })
    }

    /// Runs `work` as a subshell without a fork, and returns the status that a forked one would exit with.
    /// `output`, if given, replaces standard output.
    pub(super) fn run_in_place(
        &mut self,
        permit: InPlacePermit,
        output: Option<Rc<Stream>>,
        work: impl FnOnce(&mut Interpreter) -> Result<i32>,
    ) -> Result<i32> {
        if self.subshell_depth() >= MAX_SUBSHELL_DEPTH {
            return self.report_failure(subshells_too_deep());
        }
        let mut sh = self.for_subshell();
        sh.descriptors = self.descriptors.clone();
        output.into_iter().for_each(|output| sh.descriptors.set(1, Some(output)));

        let session = &*self.session;
        let checkpoint = session.environment.borrow_mut().checkpoint();
        let (arguments, last_argument) =
            (session.arguments.borrow().clone(), session.last_argument.borrow().clone());
        let (options, stages) = (session.options.get(), session.stage_statuses());
        let (was_interactive, random) = (session.interactive.replace(false), self.engine.random.get());
        self.engine.random.set(random.for_subshell());

        let run = |in_place| {
            (sh.in_place, sh.in_place_depth) = (Some(in_place), self.in_place_depth + 1);
            work(&mut sh).or_else(|error| match error.cause() {
                Cause::Aborted(_) => Err(error),
                _ => {
                    session.complain(&error, &sh.descriptors);
                    Ok(error.status())
                }
            })
        };
        let outcome = match self.in_place {
            Some(outer) => run(outer),
            None => {
                signals::surviving_broken_pipe(|ignores_broken_pipe| run(InPlace { ignores_broken_pipe }))
            }
        };

        self.engine.random.set(random);
        session.interactive.set(was_interactive);
        session.set_stage_statuses(stages);
        session.options.set(options);
        session.last_argument.replace(last_argument);
        session.arguments.replace(arguments);
        session.environment.borrow_mut().roll_back(checkpoint);
        if let Some(Err(errno)) = permit.directory.map(|directory| directory.enter()) {
            // This is fatal, because later commands would run in the wrong directory.
            return Err(self.fatal(crate::value::Error::io("return to the working directory", b"", errno)));
        }
        outcome
    }
}
