//! Notices fish's habits in a line that was entered, and gives Elk's form after it has run.
//!
//! Invariant: the line runs as it would have, except for one that starts with `set -x NAME`, or the same with `-e`, `-f` or `-u`.

mod forms;
mod words;

use super::highlight::parse;
use super::terminal;
use super::theme::{Ink, Theme};
use crate::exec::find_program;
use crate::line::{self, Line};
use crate::sh;
use crate::source::{Source, printable};
use crate::syntax::{Mark, Role};
use crate::vm::Vm;

use forms::Form;
pub use forms::is_command;
use words::{Command, commands, substitution};

/// The status of a line that is not run, as for a syntax error.
pub const REFUSED: i32 = 2;
const MAX_HINTS: usize = 3;
/// Longer text is a pasted script and no habit.
const MAX_LENGTH: usize = 4 << 10;
/// Flags of fish's `set`, and what each does in sh.
const UPSETTING_OPTIONS: [(char, &str); 4] = [
    ('x', "turns on tracing"),
    ('f', "turns off globbing"),
    ('u', "makes an unset variable an error"),
    ('e', "makes a failure end the shell"),
];

#[derive(Default)]
pub struct Habits {
    hints: Vec<Form>,
    /// For what may be meant as it stands.
    hints_on_failure: Vec<Form>,
    must_not_run: bool,
}

impl Habits {
    /// It takes the names as they are before the line runs.
    pub fn of(vm: &Vm, text: &[u8]) -> Habits {
        let mut habits = Habits::default();
        let Some(line) = std::str::from_utf8(text).ok().filter(|line| line.len() <= MAX_LENGTH) else {
            return habits;
        };
        let parsed = parse(&vm.shell, line);
        let (marks, is_wrong) = if parsed.has_sh_construct() {
            let (marks, problem) = sh::syntax::Parser::marks(&Source::new("prompt", line));
            (marks, problem.is_some())
        } else {
            let is_wrong = parsed.verdict().is_some();
            (parsed.marks, is_wrong)
        };
        let commands = commands(line);
        if is_wrong {
            let has_end = commands.iter().any(|command| command.name == "end");
            habits.hints_on_failure.extend(
                commands.iter().filter_map(|command| forms::of_syntax(command, has_end)).map(Form::from),
            );
            habits.hints_on_failure.extend(forms::of_pipe(line, &commands));
        }
        // The parser knows which words are commands, and not text in a string or a here-document.
        let is_command = |command: &&Command| {
            marks.iter().any(|mark| {
                matches!(mark.role, Role::Program | Role::Builtin | Role::Alias)
                    && mark.span.range() == (command.start..command.start + command.name.len())
            })
        };
        if habits.hints_on_failure.is_empty() {
            commands.iter().filter(is_command).for_each(|command| habits.note_command(vm, command, line));
            for form in habits.hints.iter_mut().chain(&mut habits.hints_on_failure) {
                form.exact = form.exact.take().and_then(|exact| in_place_of(line, &commands, &exact));
            }
            habits.hints.extend(variable_hints(vm, line, &marks).into_iter().map(Form::from));
            let arguments = marks.iter().filter(|mark| mark.role == Role::Argument);
            habits.hints.extend(
                arguments.filter_map(|mark| forms::of_pattern(line.get(mark.span.range())?)).map(Form::from),
            );
        }
        habits
    }

    fn note_command(&mut self, vm: &Vm, command: &Command, line: &str) {
        let is_exported = |name: &str| vm.session().environment.borrow().is_exported(name.as_bytes());
        let is_redefined = vm.shell.sh.has_function(command.name.as_bytes())
            || vm.shell.symbols.borrow().aliases.contains_key(command.name);
        if command.name == "set" && !is_redefined {
            if let Some(form) = forms::of_set(command, is_exported) {
                self.hints.push(form);
                return self.note_options(command, line);
            }
        } else if is_command(command.name) && !can_run(vm, command.name) {
            return self.hints.extend(forms::of_missing_command(command));
        } else if !is_redefined {
            self.hints_on_failure.extend(forms::of_failed_builtin(command));
        }
        let is_run = |inside: &&str| commands(inside).first().is_some_and(|first| can_run(vm, first.name));
        let substitutions = command.arguments.iter().filter_map(|word| substitution(word)).filter(is_run);
        self.hints.extend(substitutions.map(forms::of_substitution).map(Form::from));
    }

    /// In sh, fish's flags turn on options that change every later command, which nobody who types them means.
    fn note_options(&mut self, set: &Command, line: &str) {
        let is_of_sh = |flag: &&str| flag[1..].chars().all(|letter| "aefpux".contains(letter));
        if !set.flags_and_operands().0.iter().all(is_of_sh) {
            return;
        }
        let Some((letter, effect)) = UPSETTING_OPTIONS.iter().find(|(letter, _)| set.has_flag(*letter, ""))
        else {
            let undoing = "`set -a` exports every variable that is set after it, and `set +a` ends that";
            return self.hints.extend(set.has_flag('a', "append").then(|| undoing.to_owned().into()));
        };
        self.must_not_run |= line[..set.start].trim().is_empty();
        self.hints.push(Form::from(match self.must_not_run {
            true => {
                format!("the line was not run, since `set -{letter}` {effect}; for that, put `--` after it")
            }
            false => format!("`set -{letter}` {effect}, and `set +{letter}` undoes that"),
        }));
    }

    pub fn must_not_run(&self) -> bool {
        self.must_not_run
    }

    /// Writes the hints that suit a line that has ended with this status. Gives the line in Elk's form, if that is exact.
    pub fn explain(self, status: i32, theme: Theme) -> Option<Line> {
        let (mut hints, mut mended) = (Vec::new(), None);
        for Form { hint, exact } in
            self.hints.into_iter().chain(self.hints_on_failure.into_iter().filter(|_| status != 0))
        {
            mended = mended.or(exact);
            if hints.len() < MAX_HINTS && !hints.contains(&hint) {
                terminal::write(format!(
                    "{} {}\n",
                    theme.paint(Ink::Heading, "hint:"),
                    printable(hint.as_bytes())
                ));
                hints.push(hint);
            }
        }
        mended.map(|text| Line::new(line::editable(text.as_bytes())))
    }
}

/// The line with `exact` for its command, unless it has others, which must be neither lost nor run twice.
fn in_place_of(line: &str, commands: &[Command], exact: &str) -> Option<String> {
    let [command] = commands else { return None };
    let has_redirection = command
        .arguments
        .iter()
        .any(|word| word.trim_start_matches(|first: char| first.is_ascii_digit()).starts_with(['<', '>']));
    // A leading space keeps the new line out of the history too.
    (!has_redirection).then(|| format!("{}{exact}", &line[..command.start]))
}

/// For an entry whose last line is empty and follows the head of a block, where fish would start the body.
pub fn block_hint(entry: &str) -> Option<&'static str> {
    let (earlier, _) = entry.rsplit_once('\n').filter(|(_, last)| last.trim().is_empty())?;
    let head = Some(earlier).filter(|head| !head.contains(['\n', '{', ';']))?;
    forms::of_head(head.split_whitespace().next()?)
}

fn can_run(vm: &Vm, name: &str) -> bool {
    let (shell, word) = (&*vm.shell, name.as_bytes());
    shell.library.builtin(word).is_some()
        || shell.sh.has_function(word)
        || sh::Host::function(shell, word).is_some()
        || shell.symbols.borrow().aliases.contains_key(name)
        || find_program(word, &shell.session.environment.borrow()).is_ok()
}

/// For fish's own variables, unless the user has one of that name or the line may set one.
fn variable_hints(vm: &Vm, line: &str, marks: &[Mark]) -> Vec<String> {
    let expansions = marks.iter().filter(|mark| matches!(mark.role, Role::Expansion | Role::Variable));
    let names = expansions.filter_map(|mark| line.get(mark.span.range())?.strip_prefix('$'));
    let may_be_set = |name: &str| {
        // `git status; echo $status` names it too, but as the argument of a program.
        let is_declared = ["=", " =", " in ", ",", ")"].iter().any(|after| {
            line.match_indices(&format!("{name}{after}")).any(|(start, _)| !line[..start].ends_with('$'))
        });
        let is_read =
            commands(line).iter().any(|command| command.name == "read" && command.arguments.contains(&name));
        is_declared || is_read || vm.session().variable(name).is_some() || vm.shell.variable(name).is_some()
    };
    names.filter_map(|name| forms::of_variable(name).filter(|_| !may_be_set(name))).collect()
}
