//! Detects fish syntax in a line entered at the prompt, and prints hints with the Elk equivalent after the line has
//! run.
//!
//! Invariant: the hints never change how a line runs. The one exception is a line that starts with fish's
//! `set -x NAME` (or `-e`, `-f` or `-u`), which is not run because it would turn on a disruptive sh option.

mod translations;
mod words;

use super::terminal;
use crate::exec::find_program;
use crate::highlight::parse;
use crate::highlight::theme::{ColorRole, Theme};
use crate::line::{self, Line};
use crate::sh;
use crate::source::{Source, printable};
use crate::syntax::{Mark, Role};
use crate::vm::Vm;

use translations::Translation;
pub use translations::command_names;
use words::{Command, commands, substitution};

/// The status of a line that is not run. It is the same as for a syntax error.
pub const REFUSED: i32 = 2;
const MAX_HINTS: usize = 3;
/// Longer text gets no hints. It is probably a pasted script, not something typed out of habit.
const MAX_LENGTH: usize = 4 << 10;
/// Flags of fish's `set` that turn on a disruptive option in sh, each with a description of that option.
const DISRUPTIVE_OPTIONS: [(char, &str); 4] = [
    ('x', "turns on tracing"),
    ('f', "turns off globbing"),
    ('u', "makes an unset variable an error"),
    ('e', "makes a failure end the shell"),
];

/// The hints for the fish syntax found in one line.
#[derive(Default)]
pub struct FishHints {
    hints: Vec<Translation>,
    /// Hints that are shown only if the line fails, because it may be correct as written.
    hints_on_failure: Vec<Translation>,
    must_not_run: bool,
}

impl FishHints {
    /// Finds the fish syntax in a line. Call this before the line runs, since the line may change which names are
    /// defined.
    pub fn of(vm: &Vm, text: &[u8]) -> FishHints {
        let mut fish_hints = FishHints::default();
        let Some(line) = std::str::from_utf8(text).ok().filter(|line| line.len() <= MAX_LENGTH) else {
            return fish_hints;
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
            fish_hints.hints_on_failure.extend(
                commands
                    .iter()
                    .filter_map(|command| translations::of_syntax(command, has_end))
                    .map(Translation::from),
            );
            fish_hints.hints_on_failure.extend(translations::of_pipe(line, &commands));
        }
        // Use the parser's tokens to tell real commands from words inside a string or a here-document.
        let is_command = |command: &&Command| {
            marks.iter().any(|mark| {
                matches!(mark.role, Role::Program | Role::Builtin | Role::Alias)
                    && mark.span.range() == (command.start..command.start + command.name.len())
            })
        };
        if fish_hints.hints_on_failure.is_empty() {
            commands.iter().filter(is_command).for_each(|command| fish_hints.note_command(vm, command, line));
            for translation in fish_hints.hints.iter_mut().chain(&mut fish_hints.hints_on_failure) {
                translation.exact =
                    translation.exact.take().and_then(|exact| in_place_of(line, &commands, &exact));
            }
            fish_hints.hints.extend(variable_hints(vm, line, &marks).into_iter().map(Translation::from));
            let arguments = marks.iter().filter(|mark| mark.role == Role::Argument);
            fish_hints.hints.extend(
                arguments
                    .filter_map(|mark| translations::of_pattern(line.get(mark.span.range())?))
                    .map(Translation::from),
            );
        }
        fish_hints
    }

    fn note_command(&mut self, vm: &Vm, command: &Command, line: &str) {
        let is_exported = |name: &str| vm.session().environment.borrow().is_exported(name.as_bytes());
        let is_redefined = vm.shell.sh.has_function(command.name.as_bytes())
            || vm.shell.symbols.borrow().aliases.contains_key(command.name);
        if command.name == "set" && !is_redefined {
            if let Some(translation) = translations::of_set(command, is_exported) {
                self.hints.push(translation);
                return self.note_options(command, line);
            }
        } else if command_names().any(|name| name == command.name) && !can_run(vm, command.name) {
            return self.hints.extend(translations::of_missing_command(command));
        } else if !is_redefined {
            self.hints_on_failure.extend(translations::of_failed_builtin(command));
        }
        let is_run = |inside: &&str| commands(inside).first().is_some_and(|first| can_run(vm, first.name));
        let substitutions = command.arguments.iter().filter_map(|word| substitution(word)).filter(is_run);
        self.hints.extend(substitutions.map(translations::of_substitution).map(Translation::from));
    }

    /// Warns when flags of fish's `set` turn on sh options that affect every later command, which a fish user never
    /// intends. If the line starts with such a `set`, it is marked as not to be run.
    fn note_options(&mut self, set: &Command, line: &str) {
        let is_of_sh = |flag: &&str| flag[1..].chars().all(|letter| "aefpux".contains(letter));
        if !set.flags_and_operands().0.iter().all(is_of_sh) {
            return;
        }
        let Some((letter, effect)) = DISRUPTIVE_OPTIONS.iter().find(|(letter, _)| set.has_flag(*letter, ""))
        else {
            let undoing = "`set -a` exports every variable that is set after it, and `set +a` ends that";
            return self.hints.extend(set.has_flag('a', "append").then(|| undoing.to_owned().into()));
        };
        self.must_not_run |= line[..set.start].trim().is_empty();
        self.hints.push(Translation::from(match self.must_not_run {
            true => {
                format!("the line was not run, since `set -{letter}` {effect}; for that, put `--` after it")
            }
            false => format!("`set -{letter}` {effect}, and `set +{letter}` undoes that"),
        }));
    }

    pub fn must_not_run(&self) -> bool {
        self.must_not_run
    }

    /// Prints the hints for a line that ended with `status`. Returns the line translated to Elk, if there is an exact
    /// translation.
    pub fn explain(self, status: i32, theme: Theme) -> Option<Line> {
        let (mut hints, mut corrected) = (Vec::new(), None);
        for Translation { hint, exact } in
            self.hints.into_iter().chain(self.hints_on_failure.into_iter().filter(|_| status != 0))
        {
            corrected = corrected.or(exact);
            if hints.len() < MAX_HINTS && !hints.contains(&hint) {
                terminal::write(format!(
                    "{} {}\n",
                    theme.paint(ColorRole::Heading, "hint:"),
                    printable(hint.as_bytes())
                ));
                hints.push(hint);
            }
        }
        corrected.map(|text| Line::new(line::encode_for_editing(text.as_bytes())))
    }
}

/// Returns the line with its only command replaced by `exact`. Returns `None` if the line has a redirection or other
/// commands, which must be neither dropped nor run a second time.
fn in_place_of(line: &str, commands: &[Command], exact: &str) -> Option<String> {
    let [command] = commands else { return None };
    let has_redirection = command
        .arguments
        .iter()
        .any(|word| word.trim_start_matches(|first: char| first.is_ascii_digit()).starts_with(['<', '>']));
    // Keep any leading space, so that the corrected line stays out of the history too.
    (!has_redirection).then(|| format!("{}{exact}", &line[..command.start]))
}

/// Returns a hint if the user has typed a block's first line, such as `for x in a b`, and pressed Enter without
/// opening a body, as in fish.
pub fn block_hint(entry: &str) -> Option<&'static str> {
    let (earlier, _) = entry.rsplit_once('\n').filter(|(_, last)| last.trim().is_empty())?;
    let head = Some(earlier).filter(|head| !head.contains(['\n', '{', ';']))?;
    translations::of_head(head.split_whitespace().next()?)
}

fn can_run(vm: &Vm, name: &str) -> bool {
    let (shell, word) = (&*vm.shell, name.as_bytes());
    shell.library.builtin(word).is_some()
        || shell.sh.has_function(word)
        || sh::Host::function(shell, word).is_some()
        || shell.symbols.borrow().aliases.contains_key(name)
        || find_program(word, &shell.session.environment.borrow()).is_ok()
}

/// Returns hints for fish's special variables, such as `$status`. A variable gets no hint if the user has defined that
/// name, or if this line appears to declare or assign it.
fn variable_hints(vm: &Vm, line: &str, marks: &[Mark]) -> Vec<String> {
    let expansions = marks.iter().filter(|mark| matches!(mark.role, Role::Expansion | Role::Variable));
    let names = expansions.filter_map(|mark| line.get(mark.span.range())?.strip_prefix('$'));
    let may_be_set = |name: &str| {
        // Look for the name in a declaration or assignment. A mere mention, as in `git status; echo $status`, does
        // not count.
        let is_declared = ["=", " =", " in ", ",", ")"].iter().any(|after| {
            line.match_indices(&format!("{name}{after}")).any(|(start, _)| !line[..start].ends_with('$'))
        });
        let is_read =
            commands(line).iter().any(|command| command.name == "read" && command.arguments.contains(&name));
        is_declared || is_read || vm.session().variable(name).is_some() || vm.shell.variable(name).is_some()
    };
    names.filter_map(|name| translations::of_variable(name).filter(|_| !may_be_set(name))).collect()
}
