//! Serialises the shell's state as bash commands, which recreate it in the bash that a hand-over starts.

use super::script::Task;
use crate::exec::traps::Condition;
use crate::exec::{Attributes, Name, ShellOption, Variable};
use crate::sh::Interpreter;
use crate::sh::builtins::shopt::{Setting, Table};
use crate::sh::format::quote::single_quoted;
use crate::sh::scope::mentioned_names;
use crate::sh::syntax::{is_bash_option, is_name};
use crate::sh::variables::{attribute_letters, declaration};

/// The variables that each shell computes for itself. They are not imported from bash, and only `SECONDS` is sent to
/// it, by a step of its own in `variables_for_bash`.
const COMPUTED: &str = "_ BASHOPTS BASHPID BASH_ALIASES BASH_ARGC BASH_ARGV BASH_ARGV0 BASH_CMDS BASH_COMMAND \
    BASH_LINENO BASH_SOURCE BASH_SUBSHELL BASH_VERSINFO BASH_VERSION DIRSTACK EPOCHREALTIME EPOCHSECONDS EUID FUNCNAME \
    GROUPS HISTCMD LINENO PIPESTATUS PPID RANDOM SECONDS SHELLOPTS SRANDOM UID";

/// The options that describe one shell process. They are neither sent to bash nor imported from it.
const PROCESS_OPTIONS: [&str; 7] =
    ["histexpand", "history", "login_shell", "monitor", "noexec", "privileged", "restricted_shell"];

/// The letters of a dummy option word, `-abc...`. No variable shows how far `getopts` has read into a word. Running
/// `getopts` on this word reveals that position by the letter it returns, and running it repeatedly sets the position.
pub(super) const PROBE_LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

/// Whether a variable is sent to bash and imported back.
pub(super) fn is_shared_variable(name: &[u8]) -> bool {
    is_name(name) && !name.starts_with(b"__elk") && !COMPUTED.split(' ').any(|known| known.as_bytes() == name)
}

pub(super) fn shared_settings(table: Table) -> impl Iterator<Item = Setting> {
    table.settings().into_iter().filter(|setting| !PROCESS_OPTIONS.contains(&setting.name))
}

/// Whether the option prints commands. bash gets such an option only just before the user's code.
pub(super) fn is_tracing(setting: &Setting) -> bool {
    matches!(setting.name, "verbose" | "xtrace")
}

/// Generates a line that calls a builtin with quoted operands. Only a function named `builtin` could intercept it.
fn builtin(command: &str, operands: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let operands = operands.into_iter().flat_map(|word| [b" ".to_vec(), single_quoted(word.as_ref())]);
    [br"\builtin ", command.as_bytes(), &bstr::concat(operands), b"\n"].concat()
}

/// Generates the commands that define a variable. The value is assigned before the attributes are set: otherwise
/// `-u` or `-l` would change it, and `-i` would evaluate it, which runs any `$(...)` in a subscript.
fn definition(name: &[u8], variable: &Variable) -> Vec<u8> {
    let attributes = variable.attributes & Attributes::UNASSIGNED;
    let plain = Variable { attributes, is_read_only: false, ..variable.clone() };
    let mut code = [declaration(Name::new(name), &plain, false), b"\n".to_vec()].concat();
    let letters = attribute_letters(variable);
    if letters != attribute_letters(&plain) {
        code.extend(builtin(&format!("declare -{letters}"), [name]));
    }
    code
}

impl Interpreter {
    /// Generates the commands that recreate variables, functions, aliases, positional parameters, the directory
    /// stack, completions and the paths set by `hash -p`.
    pub(super) fn definitions_for_bash(&self, task: &Task) -> Vec<u8> {
        let mut code = self.variables_for_bash(task);
        code.extend(self.getopts_for_bash());
        let arguments = match task {
            Task::Call(arguments) => arguments.to_vec(),
            _ => self.session.arguments.borrow().iter().skip(1).cloned().collect(),
        };
        code.extend(builtin("set --", &arguments));
        for directory in self.engine.directories.borrow().iter().rev() {
            code.extend(builtin("pushd -n >&- --", [directory]));
        }
        for (name, path) in self.pinned_programs() {
            code.extend(builtin("hash -p", [&path[..], b"--", &name]));
        }
        for command in self.completion_commands() {
            code.extend([b"builtin ", &command[..]].concat());
        }
        // A function may use extglob syntax, and its aliases were already expanded when Elk parsed it.
        code.extend(b"builtin shopt -s extglob; builtin shopt -u expand_aliases\n");
        for (name, function) in self.engine.functions() {
            code.extend(builtin("eval", [function.text()]));
            let flags = [
                ("declare -ft", function.is_traced.get()),
                ("declare -fx", self.engine.is_exported_function(name)),
                ("declare -fr", function.is_read_only.get()),
            ];
            code.extend(
                flags.iter().filter(|(_, is_on)| *is_on).flat_map(|(it, _)| builtin(it, [name.text()])),
            );
        }
        for (name, text) in &self.engine.symbols.borrow().aliases {
            code.extend(builtin("alias --", [[name.as_bytes(), b"=", text].concat()]));
        }
        code
    }

    /// Generates the commands that restore the position of `getopts` inside a word such as `-abc`. No variable
    /// holds that position, so bash is made to read equally far into a dummy word.
    fn getopts_for_bash(&self) -> Vec<u8> {
        let offset = self.session.environment.borrow().option_offset;
        let index = self.variable(Name::OPTIND).and_then(|index| index.to_string().parse::<u16>().ok());
        let Some(index) = index.filter(|_| (2..=PROBE_LETTERS.len()).contains(&offset)) else {
            return Vec::new();
        };
        let word = [b"-", PROBE_LETTERS].concat();
        let words = std::iter::repeat_n(&word[..], index.into());
        let step = builtin("getopts", [PROBE_LETTERS, b"__elk_name"].into_iter().chain(words));
        let mut code = step.repeat(offset - 1);
        // The `getopts` calls above unset `$OPTARG`, so define it again.
        let value = self.lookup(Name::OPTARG);
        if value.exists() {
            code.extend(definition(Name::OPTARG.text(), &value));
        }
        code
    }

    fn variables_for_bash(&self, task: &Task) -> Vec<u8> {
        let stored = self.session.environment.borrow().clone();
        let own = stored.select(|variable| variable.is_set_by_script || variable.exists());
        let mut variables = Vec::from_iter(own.into_iter().map(|(name, variable)| (name, variable.clone())));
        // Inline code also sees the Elk variables whose names it mentions.
        if let (Task::Text(text), Some(host)) = (task, self.engine.host()) {
            let is_free = |name: &&[u8]| {
                Name::known(name)
                    .and_then(|name| stored.variable(name))
                    .is_none_or(|found| !found.is_set_by_script)
            };
            let names = std::collections::BTreeSet::from_iter(mentioned_names(text).filter(is_free));
            variables.extend(
                names.into_iter().filter_map(|name| Some((name, host.clone().variable(name)?.into()))),
            );
        }
        variables.retain(|(name, _)| is_shared_variable(name));
        // Unset the variables first: bash presets some of them, and would refuse to make those arrays or namerefs.
        let mut code = builtin("unset -v", variables.iter().map(|(name, _)| name));
        for (name, variable) in variables.iter().filter(|(_, variable)| variable.exists()) {
            code.extend(definition(name, variable));
        }
        // Pass `SECONDS` only if it is a number. bash evaluates it as arithmetic, and after `unset` it can hold any
        // text.
        if let Some(seconds) = self.variable(Name::SECONDS).and_then(|it| it.to_string().parse::<i64>().ok())
        {
            code.extend(format!("SECONDS={seconds}\n").bytes());
        }
        code
    }

    /// Generates the commands that set options and traps. They must run last, so that they do not affect the driver.
    pub(super) fn options_and_traps_for_bash(&self, task: &Task) -> Vec<u8> {
        let mut code = Vec::new();
        for (table, flag) in [(Table::Shopt, ""), (Table::Set, "o")] {
            // Never turn off an option that only bash has: `$POSIXLY_CORRECT` or `$BASH_COMPAT` may have turned it on.
            let settings = shared_settings(table)
                .filter(|it| !is_tracing(it) && (it.is_on(self) || !is_bash_option(it.name.as_bytes())));
            let (on, off): (Vec<_>, Vec<_>) = settings.partition(|setting| setting.is_on(self));
            for (letter, settings) in [('u', off), ('s', on)].into_iter().filter(|(_, list)| !list.is_empty())
            {
                // The `!` keeps `set -e` from ending bash if it is too old to know one of the options.
                let names = settings.iter().map(|setting| setting.name);
                code.extend([b"! ".to_vec(), builtin(&format!("shopt -{letter}{flag}"), names)].concat());
            }
        }
        // Elk itself runs the ERR trap when a call fails, so bash needs the trap only if it can fire inside the call.
        let hides_errors = matches!(task, Task::Call(_))
            && !self.has_option(ShellOption::ErrTrace)
            && !self.has_option(ShellOption::ErrExit);
        for (condition, action) in self.session.traps.borrow().actions() {
            if *condition != Condition::Exit && !(hides_errors && *condition == Condition::Error) {
                code.extend(builtin("trap --", [action, condition.name().as_bytes()]));
            }
        }
        code
    }
}
