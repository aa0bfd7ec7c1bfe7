//! Generates the wrapper that bash runs around handed-over code. The wrapper imitates the enclosing loops, function
//! or sourced file, so that `return`, `break` and `local` work in the code.
//!
//! Invariant: no user data except `$0` goes in bash's arguments, because other users can see them and their size is
//! limited.

use bstr::ByteSlice;

use super::state::PROBE_LETTERS;
use crate::exec::ShellOption;
use crate::exec::traps::Condition;
use crate::sh::Interpreter;
use crate::sh::format::quote::single_quoted;
use crate::value::Text;

const DRIVER: &str = include_str!("driver.sh");
/// Exits unless the shell is bash 4.4 or later, which `driver.sh` needs for `local -`. It is valid in any sh.
pub(super) const VERSION_CHECK: &str =
    "case ${BASH_VERSION-} in 4.[4-9]* | [5-9].* | [1-9][0-9].*) ;; *) exit 1; esac";
/// The most enclosing loops that a `break` in handed-over code can leave.
const MAX_LOOPS: u32 = 32;

/// What bash is asked to run.
pub(super) enum Task<'a> {
    /// Source code that runs as if it stood at the current point of the script.
    Text(&'a [u8]),
    /// A call of a function or a builtin: its name, then its arguments.
    Call(&'a [Text]),
    /// The path of a file to source.
    File(&'a [u8]),
    /// The content of a file to source, for when bash cannot read the file itself.
    Content(&'a [u8]),
}

impl Task<'_> {
    /// The text that the job list shows for this task.
    pub fn job_text(&self) -> Vec<u8> {
        match self {
            Task::Text(text) | Task::Content(text) => text.to_vec(),
            Task::Call(arguments) => bstr::join(" ", *arguments),
            Task::File(path) => [b". ", *path].concat(),
        }
    }
}

/// The numbers of the extra descriptors that bash inherits. It closes or moves each one before the user's code runs.
pub(super) struct BashDescriptors {
    /// Carries `driver.sh` and Elk's state.
    pub input: i32,
    /// The files for the reports before the user's code, after it, and after its EXIT trap.
    pub reports: [i32; 3],
    /// The high, close-on-exec numbers to which bash moves the last two report files.
    hidden: [i32; 2],
}

impl BashDescriptors {
    pub fn take_from(free: &mut impl DoubleEndedIterator<Item = i32>) -> Option<BashDescriptors> {
        Some(BashDescriptors {
            input: free.next()?,
            reports: [free.next()?, free.next()?, free.next()?],
            hidden: [free.next_back()?, free.next_back()?],
        })
    }
}

/// Generates bash code that reports how the user's code ended, and then exits with that code's status. `how` is the
/// text to report, such as `finished` or `break 2`.
fn ending(how: &str) -> String {
    let steps = r#"\builtin eval "${__elk[take_trap]}"; \builtin eval "${__elk[leave]}""#;
    format!(
        r#"{{ __elk[status]=$? __elk[ending]='{how}'; {steps}; }} >&- 2>&-; \builtin exit "${{__elk[status]}}""#
    )
}

impl Interpreter {
    /// Returns the way to write `eval`, `exec` or `.` so that no user alias or function intercepts it. The prefix
    /// `builtin` is the last resort, because `builtin exec` does not keep its redirections, and `set -e` applies inside
    /// `builtin eval` even when that is a condition.
    fn unshadowed_command(&self, name: &str) -> String {
        match [name, "command"].map(|name| self.engine.has_function(name.as_bytes())) {
            [false, _] => format!(r"\{name}"),
            [true, false] => format!(r"\command {name}"),
            [true, true] => format!(r"\builtin {name}"),
        }
    }

    /// Returns the name of a user's function that makes a hand-over impossible, because it hides a command that the
    /// wrapper needs: `builtin`, or `exec` if `command` is also a function.
    pub(super) fn shadowing_function(&self) -> Option<&'static str> {
        let is_defined = |name: &str| self.engine.has_function(name.as_bytes());
        let names = if is_defined("command") { &["builtin", "exec"][..] } else { &["builtin"] };
        names.iter().copied().find(|name| is_defined(name))
    }

    /// Generates the argument of `bash -c`. It is a single line, so that line numbers in the user's code start at 1.
    pub(super) fn command_for(&self, task: &Task, numbers: &BashDescriptors) -> Vec<u8> {
        let BashDescriptors { input, reports: [before, ..], .. } = numbers;
        let [eval, exec, dot] = ["eval", "exec", "."].map(|name| self.unshadowed_command(name));
        let start = format!(r#"{{ \builtin eval "${{__elk[start]}}"; {exec} {before}>&-; }} >&- 2>&-"#);
        let status = match self.session.status.get() {
            0 => String::new(),
            status => format!(r"(\builtin exit {status}) && \builtin :; "),
        };
        let condition = if self.is_tested { r" && \builtin :" } else { "" };
        let mut body = format!(r#"{status}{eval} "${{__elk[text]}}"{condition}; {}"#, ending("finished"));
        let is_inline = matches!(task, Task::Text(_));
        // Wrap the code in one two-iteration loop for each loop that Elk is in. The body normally exits, so
        // reaching the second iteration means that the code ran `continue`, and getting past the loop means
        // `break`.
        for count in (1..=self.loops.min(MAX_LOOPS)).filter(|_| is_inline) {
            let [again, out] = ["continue", "break"].map(|jump| ending(&format!("{jump} {count}")));
            body = format!(
                "for __elk_turn in 1 2; do case $__elk_turn in 2) {again}; esac; {body}; done; {out}"
            );
        }
        body = format!("{start}; {body}");
        let sourced = |how| {
            let file = single_quoted(format!("{exec} {input}<&-; {body}").as_bytes());
            format!("{dot} /dev/fd/{input} {input}<<<{}{condition}; {}", file.as_bstr(), ending(how))
        };
        let body = match task {
            Task::Text(_) if self.function_frame().is_some() => {
                format!(r#"__elk_call() {{ {body}; }}; __elk_call "$@"{condition}; {}"#, ending("return"))
            }
            Task::Text(_) if self.call_depth > 0 => sourced("return"),
            Task::Content(_) => sourced("finished"),
            _ => body,
        };
        // bash has imported the exported functions, which could shadow commands that the driver uses. Remove those
        // for now; they are defined again after the driver.
        let forget = "builtin unset -f command declare eval local";
        let read = format!(r#"builtin mapfile -u {input} __elk_lines; command exec {input}<&-"#);
        let set_up = r#"builtin printf -v __elk_lines %s "${__elk_lines[@]}"; { eval "$__elk_lines"; } 2>&-"#;
        format!("{VERSION_CHECK}; {forget}; {read}; {set_up}; {body}").into_bytes()
    }

    /// Generates the code that bash reads from its input descriptor: `driver.sh`, followed by Elk's state.
    pub(super) fn input_for(&self, task: &Task, numbers: &BashDescriptors, has_reports: bool) -> Vec<u8> {
        let BashDescriptors { reports: [before, first, last], hidden: [first_hidden, last_hidden], .. } =
            numbers;
        let descriptor =
            |number: &i32| if has_reports { number.to_string().into_bytes() } else { Vec::new() };
        let on_exit =
            self.session.traps.borrow().actions().get(&Condition::Exit).cloned().unwrap_or_default();
        let set_trap_and_report =
            br#"\builtin eval "\builtin ${__elk[own_listing]}"; \builtin eval "${__elk[save]}""#;
        let elements = [
            ("report", descriptor(before)),
            ("first", descriptor(first_hidden)),
            ("last", descriptor(last_hidden)),
            ("given", on_exit.to_vec()),
            ("is_final", if self.is_final(task) { b"yes".to_vec() } else { Vec::new() }),
            ("has_prompt", if self.session.interactive.get() { b"yes".to_vec() } else { Vec::new() }),
            ("letters", PROBE_LETTERS.to_vec()),
            ("start", [&self.options_and_traps_for_bash(task)[..], set_trap_and_report].concat()),
            ("text", self.text_for(task)),
        ];
        let mut code = b"builtin unset __elk_lines; builtin declare -A __elk\n".to_vec();
        for (key, value) in elements {
            code.extend([format!("__elk[{key}]=").as_bytes(), &single_quoted(&value), b"\n"].concat());
        }
        code.extend(DRIVER.bytes());
        if has_reports {
            code.extend(
                format!("__elk_hide {first} {first_hidden}; __elk_hide {last} {last_hidden}\n").bytes(),
            );
        }
        code.extend(self.definitions_for_bash(task));
        code.retain(|&byte| byte != 0);
        code
    }

    /// Generates the code that bash passes to `eval` in order to run the task.
    fn text_for(&self, task: &Task) -> Vec<u8> {
        let dot = self.unshadowed_command(".");
        let mut text = match task {
            Task::Text(text) | Task::Content(text) => text.to_vec(),
            Task::Call(_) => br#""$@""#.to_vec(),
            // Without a slash, bash would look in `$PATH` first, and a dash would start an option.
            Task::File(path) if path.contains(&b'/') && !path.starts_with(b"-") => {
                [dot.as_bytes(), b" ", &single_quoted(path)].concat()
            }
            Task::File(path) => [dot.as_bytes(), b" ./", &single_quoted(path)].concat(),
        };
        // Append a line that exits from inside `eval`, so that `set -e` and the ERR trap do not see a failing last
        // command a second time as a failure of `eval`. A condition does not need the line, since it triggers neither.
        // Incomplete code must not get it, since an open here-document would swallow it.
        if !self.is_tested && self.engine.missing_input(&text).is_none() {
            text.extend(format!("\n\n{}", ending("finished")).bytes());
        }
        // Turn on `set -x` and `set -v` at the last moment, so that they do not print the driver's commands.
        let shown = [(ShellOption::XTrace, "x"), (ShellOption::Verbose, "v")];
        let letters =
            String::from_iter(shown.iter().filter(|(it, _)| self.has_option(*it)).map(|(_, letter)| *letter));
        if letters.is_empty() {
            return text;
        }
        let status = self.session.status.get();
        [
            format!(r"{{ \builtin set -{letters}; (\builtin exit {status}) && \builtin :; }} 2>&-; ")
                .into_bytes(),
            text,
        ]
        .concat()
    }
}
