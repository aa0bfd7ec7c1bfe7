//! When a line of plain commands, which Elk would run, is sh's to run because of what earlier text has set.

use super::{Engine, Scope};
use crate::exec::ShellOption::{self, *};
use crate::exec::traps::Condition;
use crate::exec::{DEFAULT_IFS, Name, pattern};
use crate::syntax::PlainUses;

impl Engine {
    /// Whether something is in force that Elk does not apply to a plain command.
    pub fn has_modes(&self) -> bool {
        self.has_general_modes()
            || self.has_glob_modes()
            || self.has_separators()
            || self.has_any(&[NoClobber])
    }

    pub fn claims(&self, uses: &PlainUses) -> bool {
        self.has_modes_for(uses)
            || self.has_any(&[ExtGlob]) && uses.bare_texts.iter().any(|text| pattern::has_group(text))
            || uses.variables.iter().filter_map(|name| Name::known(name)).any(|name| self.is_special(name))
    }

    /// A `.bashrc` sets options for good. So at a prompt, a line that they cannot affect keeps Elk's rules.
    fn has_modes_for(&self, uses: &PlainUses) -> bool {
        if !self.session.interactive.get() {
            return self.has_modes();
        }
        let has_wildcards = || uses.bare_texts.iter().copied().flatten().any(|byte| b"*?[".contains(byte));
        self.has_general_modes()
            || self.has_glob_modes() && has_wildcards()
            || self.has_separators() && uses.expands
            || self.has_any(&[NoClobber]) && uses.truncates
    }

    fn has_any(&self, options: &[ShellOption]) -> bool {
        options.iter().any(|option| self.session.has_option(*option))
    }

    fn has_general_modes(&self) -> bool {
        self.has_any(&[AllExport, ErrExit, NoGlob, NoUnset, PipeFail, Verbose, XTrace, LastPipe, NoBraces])
            || self.session.traps.borrow().actions().keys().any(|condition| *condition != Condition::Exit)
    }

    fn has_glob_modes(&self) -> bool {
        self.has_any(&[DotGlob, FailGlob, NoCaseGlob, NullGlob])
            || self.session.variable("GLOBIGNORE").is_some_and(|patterns| !patterns.is_empty())
    }

    fn has_separators(&self) -> bool {
        self.scope.get() == Scope::Shell
            && self.session.variable("IFS").is_some_and(|text| *text != *DEFAULT_IFS)
    }

    /// Whether it is an array, has an attribute, or has an effect later in the line that sets it.
    fn is_special(&self, name: Name) -> bool {
        matches!(name, Name::RANDOM | Name::SECONDS | Name::GLOBIGNORE | Name::IFS)
            || self.session.environment.borrow().variable(name).is_some_and(|variable| !variable.is_plain())
    }
}
