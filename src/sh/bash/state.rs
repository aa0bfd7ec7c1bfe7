//! Writes the shell's state as the commands that give it to a new bash.

use super::script::Task;
use crate::exec::traps::Condition;
use crate::exec::{Attributes, Name, ShellOption, Variable};
use crate::sh::Interpreter;
use crate::sh::builtins::shopt::{Setting, Table};
use crate::sh::format::quote::single_quoted;
use crate::sh::scope::mentioned_names;
use crate::sh::syntax::{is_bash_option, is_name};
use crate::sh::variables::{attribute_letters, declaration};

/// The variables that each shell works out for itself.
const COMPUTED: &str = "_ BASHOPTS BASHPID BASH_ALIASES BASH_ARGC BASH_ARGV BASH_ARGV0 BASH_CMDS BASH_COMMAND \
    BASH_LINENO BASH_SOURCE BASH_SUBSHELL BASH_VERSINFO BASH_VERSION DIRSTACK EPOCHREALTIME EPOCHSECONDS EUID FUNCNAME \
    GROUPS HISTCMD LINENO PIPESTATUS PPID RANDOM SECONDS SHELLOPTS SRANDOM UID";

/// The options that say what kind of process a shell is, and so are not for another.
const OF_PROCESS: [&str; 7] =
    ["histexpand", "history", "login_shell", "monitor", "noexec", "privileged", "restricted_shell"];

/// The options of the word on which the driver tries `getopts`, to learn how far into a word it has read.
pub(super) const PROBE_LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

pub(super) fn is_shared_variable(name: &[u8]) -> bool {
    is_name(name) && !name.starts_with(b"__elk") && !COMPUTED.split(' ').any(|known| known.as_bytes() == name)
}

pub(super) fn shared_settings(table: Table) -> impl Iterator<Item = Setting> {
    table.settings().into_iter().filter(|setting| !OF_PROCESS.contains(&setting.name))
}

/// Whether the option shows commands, so that bash gets it only with the text.
pub(super) fn is_tracing(setting: &Setting) -> bool {
    matches!(setting.name, "verbose" | "xtrace")
}

/// A line that no alias can take over, nor any function but one named `builtin`.
fn builtin(command: &str, operands: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Vec<u8> {
    let operands = operands.into_iter().flat_map(|word| [b" ".to_vec(), single_quoted(word.as_ref())]);
    [br"\builtin ", command.as_bytes(), &bstr::concat(operands), b"\n"].concat()
}

/// Gives the value first and the attributes afterwards. Otherwise `-u` and its like would change the value,
/// and `-i` would evaluate it, which runs any `$(...)` in a subscript.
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
    /// Variables, functions, aliases, parameters, the directory stack, completions and the paths of `hash -p`.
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
        // A function may have been read while extglob was on, and has had its aliases replaced.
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

    /// No variable says how far into a word such as `-abc` `getopts` has read. So bash reads as far into a made-up one.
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
        // That has removed `$OPTARG`.
        let value = self.lookup(Name::OPTARG);
        if value.exists() {
            code.extend(definition(Name::OPTARG.text(), &value));
        }
        code
    }

    fn variables_for_bash(&self, task: &Task) -> Vec<u8> {
        let stored = self.session.environment.borrow().clone();
        let own = stored.select(|variable| variable.is_claimed || variable.exists());
        let mut variables = Vec::from_iter(own.into_iter().map(|(name, variable)| (name, variable.clone())));
        // Text on a command line also sees the Elk variables that it names.
        if let (Task::Text(text), Some(host)) = (task, self.engine.host()) {
            let is_free = |name: &&[u8]| {
                Name::known(name).and_then(|name| stored.variable(name)).is_none_or(|found| !found.is_claimed)
            };
            let names = std::collections::BTreeSet::from_iter(mentioned_names(text).filter(is_free));
            variables.extend(
                names.into_iter().filter_map(|name| Some((name, host.clone().variable(name)?.into()))),
            );
        }
        variables.retain(|(name, _)| is_shared_variable(name));
        // bash has values of its own for some, and would refuse to make an array or a reference of those.
        let mut code = builtin("unset -v", variables.iter().map(|(name, _)| name));
        for (name, variable) in variables.iter().filter(|(_, variable)| variable.exists()) {
            code.extend(definition(name, variable));
        }
        // bash reads this one as arithmetic, and after `unset` it can hold any text.
        if let Some(seconds) = self.variable(Name::SECONDS).and_then(|it| it.to_string().parse::<i64>().ok())
        {
            code.extend(format!("SECONDS={seconds}\n").bytes());
        }
        code
    }

    /// Options and traps, which must wait until the driver has nothing more to do.
    pub(super) fn modes_for_bash(&self, task: &Task) -> Vec<u8> {
        let mut code = Vec::new();
        for (table, flag) in [(Table::Shopt, ""), (Table::Set, "o")] {
            // To turn one of bash's own options off would undo what `$POSIXLY_CORRECT` or `$BASH_COMPAT` has done.
            let settings = shared_settings(table)
                .filter(|it| !is_tracing(it) && (it.is_on(self) || !is_bash_option(it.name.as_bytes())));
            let (on, off): (Vec<_>, Vec<_>) = settings.partition(|setting| setting.is_on(self));
            for (letter, settings) in [('u', off), ('s', on)].into_iter().filter(|(_, list)| !list.is_empty())
            {
                // An older bash lacks some.
                let names = settings.iter().map(|setting| setting.name);
                code.extend([b"! ".to_vec(), builtin(&format!("shopt -{letter}{flag}"), names)].concat());
            }
        }
        // Elk runs the ERR trap for a call that fails, so bash needs it only if it can run inside.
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
