//! Writes what bash runs around the text, so that its `return`, `break` and `local` have somewhere to go.
//!
//! Invariant: no value is in bash's arguments, which other users can see and whose size is limited.

use bstr::ByteSlice;

use super::state::PROBE_LETTERS;
use crate::exec::ShellOption;
use crate::exec::traps::Condition;
use crate::sh::Interpreter;
use crate::sh::format::quote::single_quoted;
use crate::value::Text;

const DRIVER: &str = include_str!("driver.sh");
/// Any sh can run it. The driver needs bash 4.4 for `local -`.
pub(super) const VERSION_CHECK: &str =
    "case ${BASH_VERSION-} in 4.[4-9]* | [5-9].* | [1-9][0-9].*) ;; *) exit 1; esac";
/// How many of the loops around the text its `break` can leave.
const MOST_LOOPS: u32 = 32;

pub(super) enum Task<'a> {
    Text(&'a [u8]),
    /// A function or a built-in command, and its arguments.
    Call(&'a [Text]),
    /// The path of a file to source.
    File(&'a [u8]),
    /// What a sourced file holds, where bash cannot read the file itself.
    Content(&'a [u8]),
}

impl Task<'_> {
    /// How the list of jobs shows it.
    pub fn job_text(&self) -> Vec<u8> {
        match self {
            Task::Text(text) | Task::Content(text) => text.to_vec(),
            Task::Call(arguments) => bstr::join(" ", *arguments),
            Task::File(path) => [b". ", *path].concat(),
        }
    }
}

/// The descriptors that bash gets from Elk. It closes or hides each before the text runs.
pub(super) struct BashDescriptors {
    pub input: i32,
    /// For the reports before the text, after it, and after its EXIT trap.
    pub reports: [i32; 3],
    /// Where the last two of those are moved to.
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

/// Reports that the text has ended in this way, and exits with its status.
fn ending(how: &str) -> String {
    let steps = r#"\builtin eval "${__elk[take_trap]}"; \builtin eval "${__elk[leave]}""#;
    format!(
        r#"{{ __elk[status]=$? __elk[ending]='{how}'; {steps}; }} >&- 2>&-; \builtin exit "${{__elk[status]}}""#
    )
}

impl Interpreter {
    /// How to call `eval`, `exec` or `.` whatever the user has defined. `builtin` is the last resort: under it `exec`
    /// keeps no redirection, and `set -e` holds even where the status is tested.
    fn past_functions(&self, name: &str) -> String {
        match [name, "command"].map(|name| self.engine.has_function(name.as_bytes())) {
            [false, _] => format!(r"\{name}"),
            [true, false] => format!(r"\command {name}"),
            [true, true] => format!(r"\builtin {name}"),
        }
    }

    /// The name of a function that hides a command which the hand-over has no other way to reach.
    pub(super) fn function_in_the_way(&self) -> Option<&'static str> {
        let is_defined = |name: &str| self.engine.has_function(name.as_bytes());
        let names = if is_defined("command") { &["builtin", "exec"][..] } else { &["builtin"] };
        names.iter().copied().find(|name| is_defined(name))
    }

    /// The argument of `bash -c`. It is one line, so that the text's own are counted from 1.
    pub(super) fn command_for(&self, task: &Task, numbers: &BashDescriptors) -> Vec<u8> {
        let BashDescriptors { input, reports: [before, ..], .. } = numbers;
        let [eval, exec, dot] = ["eval", "exec", "."].map(|name| self.past_functions(name));
        let start = format!(r#"{{ \builtin eval "${{__elk[start]}}"; {exec} {before}>&-; }} >&- 2>&-"#);
        let status = match self.session.status.get() {
            0 => String::new(),
            status => format!(r"(\builtin exit {status}) && \builtin :; "),
        };
        let condition = if self.is_tested { r" && \builtin :" } else { "" };
        let mut body = format!(r#"{status}{eval} "${{__elk[text]}}"{condition}; {}"#, ending("finished"));
        let is_inline = matches!(task, Task::Text(_));
        // One loop stands in for each of Elk's. A second turn shows that the text ran `continue`, and to get past
        // the loop that it ran `break`: otherwise the body exits.
        for count in (1..=self.loops.min(MOST_LOOPS)).filter(|_| is_inline) {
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
        // bash has imported the exported functions. They are defined again after the driver.
        let forget = "builtin unset -f command declare eval local";
        let read = format!(r#"builtin mapfile -u {input} __elk_lines; command exec {input}<&-"#);
        let set_up = r#"builtin printf -v __elk_lines %s "${__elk_lines[@]}"; { eval "$__elk_lines"; } 2>&-"#;
        format!("{VERSION_CHECK}; {forget}; {read}; {set_up}; {body}").into_bytes()
    }

    /// The code that bash reads from its input: the driver, and then Elk's state.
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
            ("start", [&self.modes_for_bash(task)[..], set_trap_and_report].concat()),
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

    fn text_for(&self, task: &Task) -> Vec<u8> {
        let dot = self.past_functions(".");
        let mut text = match task {
            Task::Text(text) | Task::Content(text) => text.to_vec(),
            Task::Call(_) => br#""$@""#.to_vec(),
            // Without a slash, bash would look in `$PATH` first, and a dash would start an option.
            Task::File(path) if path.contains(&b'/') && !path.starts_with(b"-") => {
                [dot.as_bytes(), b" ", &single_quoted(path)].concat()
            }
            Task::File(path) => [dot.as_bytes(), b" ./", &single_quoted(path)].concat(),
        };
        // To `set -e` or an ERR trap, the text's last status must not look like a failure of `eval` as well.
        // An open here-document would take the ending for its content.
        if !self.is_tested && self.engine.awaited(&text).is_none() {
            text.extend(format!("\n\n{}", ending("finished")).bytes());
        }
        // These come last, so that they show nothing of the driver.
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
