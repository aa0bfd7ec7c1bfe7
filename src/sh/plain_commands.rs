//! Decides when a line that is valid in both languages, such as `ls *.txt`, must run as sh and not as Elk.
//!
//! Elk normally runs these "plain commands" itself. But it ignores sh state such as `set -e`, traps and `$IFS`, so
//! once earlier code has set any of that, the sh interpreter has to run them.

use super::{COMMAND_NOT_FOUND_HANDLER, Dialect, Engine, Scope, builtins};
use crate::exec::ShellOption::{self, *};
use crate::exec::traps::Condition;
use crate::exec::{DEFAULT_IFS, Name, pattern};
use crate::syntax::{PlainUses, RunEnvironment};

impl Engine {
    /// Whether any sh option, trap or variable is in force that Elk would ignore when it runs a plain command.
    pub fn has_modes(&self) -> bool {
        self.has_general_modes()
            || self.has_glob_modes()
            || self.has_changed_ifs()
            || self.has_any(&[NoClobber])
    }

    /// Whether the sh interpreter must run a line of plain commands. `uses` describes what the line contains.
    pub fn must_run(&self, uses: &PlainUses) -> bool {
        self.modes_affect(uses)
            || uses.commands.iter().any(|name| self.goes_to_handler(name))
            || self.has_any(&[ExtGlob]) && uses.bare_texts.iter().any(|text| pattern::has_group(text))
            || uses.variables.iter().filter_map(|name| Name::known(name)).any(|name| self.is_special(name))
    }

    /// Whether the sh options in force could change what the line does. A `.bashrc` sets options for the whole
    /// session, so at a prompt only the options that matter to this particular line count.
    fn modes_affect(&self, uses: &PlainUses) -> bool {
        if !self.session.interactive.get() {
            return self.has_modes();
        }
        let has_wildcards = || uses.bare_texts.iter().copied().flatten().any(|byte| b"*?[".contains(byte));
        self.has_general_modes()
            || self.has_glob_modes() && has_wildcards()
            || self.has_changed_ifs() && uses.expands
            || self.has_any(&[NoClobber]) && uses.truncates
    }

    /// Whether a command typed at the prompt does not exist, and the user has defined `command_not_found_handle`.
    fn goes_to_handler(&self, name: &[u8]) -> bool {
        self.session.interactive.get()
            && self.has_function(COMMAND_NOT_FOUND_HANDLER.as_bytes())
            && !name.contains(&b'/')
            && builtins::find(name, Dialect::Bash).is_none()
            && !self.has_program(name)
    }

    fn has_any(&self, options: &[ShellOption]) -> bool {
        options.iter().any(|option| self.session.has_option(*option))
    }

    /// Whether an option or trap is set that can affect any command at all.
    fn has_general_modes(&self) -> bool {
        self.has_any(&[AllExport, ErrExit, NoGlob, NoUnset, PipeFail, Verbose, XTrace, LastPipe, NoBraces])
            || self.session.traps.borrow().actions().keys().any(|condition| *condition != Condition::Exit)
    }

    fn has_glob_modes(&self) -> bool {
        self.has_any(&[DotGlob, FailGlob, NoCaseGlob, NullGlob])
            || self.session.variable("GLOBIGNORE").is_some_and(|patterns| !patterns.is_empty())
    }

    fn has_changed_ifs(&self) -> bool {
        self.scope.get() == Scope::Shell
            && self.session.variable("IFS").is_some_and(|text| *text != *DEFAULT_IFS)
    }

    /// Whether only sh handles this variable correctly. That is so for an array, a variable with an attribute, and a
    /// variable whose assignment has a side effect: `IFS=:`, for example, changes how later words are split.
    fn is_special(&self, name: Name) -> bool {
        matches!(name, Name::RANDOM | Name::SECONDS | Name::GLOBIGNORE | Name::IFS)
            || self.session.environment.borrow().variable(name).is_some_and(|variable| !variable.is_plain())
    }
}
