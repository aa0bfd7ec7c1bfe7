//! Decides when the completer may provide the grey autosuggestion, and which of Tab's sources it may use.

use bstr::ByteSlice;

use super::bash_specs::{self, SpecOrigin};
use super::cursor_context::{CursorContext, Place};
use super::man_pages::{self, PageUse};
use super::typed_word::Typed;
use super::{completion_files, scripts, shell_state, tasks};
use crate::arguments::candidates::{Candidate, matching};
use crate::sh;
use crate::source::Source;
use crate::syntax::{self, Dialect, Options, Problem, ProblemKind};
use crate::value::Text;
use crate::vm::Vm;

/// Whether to look for a suggestion: the line must end in an unfinished word and have no syntax error before it.
pub fn is_wanted(vm: &Vm, line: &str) -> bool {
    let context = CursorContext::on_command_line(line, "", &vm.shell.symbols.borrow(), vm.shell.library);
    context.is_some_and(|context| is_inside_word(vm, &context) && !follows_mistake(vm, line, &context))
}

fn is_inside_word(vm: &Vm, context: &CursorContext) -> bool {
    let Place::Word { rules, .. } = context.place else { return !context.typed().is_empty() };
    Typed::read(vm, context, rules).is_some_and(|typed| {
        let is_closed = typed.quote.is_none() && context.typed().ends_with(['"', '\'']);
        !is_closed && !typed.value.is_empty() && !typed.value.ends_with(b"=")
    })
}

fn follows_mistake(vm: &Vm, line: &str, context: &CursorContext) -> bool {
    let (source, options) = (Source::new("line", line), Options::new(Dialect::CommandLine));
    let parsed = syntax::parse_with_aliases(&source, &vm.shell.symbols.borrow(), vm.shell.library, options);
    if parsed.has_sh_construct() {
        return matches!(sh::syntax::Parser::marks(&source).1, Some((sh::syntax::ProblemKind::Wrong, _)));
    }
    // Ignore errors in the last word itself, which is often invalid until it is complete.
    let start = parsed.tree.source.text.len().saturating_sub(context.typed().len());
    let is_earlier = |problem: &Problem| {
        problem.diagnostic.location.as_ref().is_some_and(|at| at.span.range().end <= start)
    };
    parsed.problems.iter().any(|problem| problem.kind == ProblemKind::Wrong && is_earlier(problem))
}

/// Whether completing this command runs the user's own code. Such code is run only when the user presses Tab, and never
/// for an autosuggestion.
pub fn runs_user_code(vm: &Vm, command: &[u8], name: &[u8]) -> bool {
    completion_files::has_users_file(name) || bash_specs::spec_origin(vm, command) == Some(SpecOrigin::User)
}

/// Returns the candidates for suggesting an argument. `name` is the file name of `command`, which may be a path.
pub fn arguments(vm: &mut Vm, command: &[u8], name: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    let of_script = match name {
        b"elk" => scripts::after_elk(vm, earlier, word),
        _ => scripts::as_program(vm, command, earlier, word),
    };
    if let Some(found) = of_script {
        return found;
    }
    let value = word.split_once_str("=").filter(|_| word.starts_with(b"--")).map(|(_, value)| value);
    let is_long_flag = word.starts_with(b"--") && value.is_none();
    if word == b"-" || word == b"--" {
        return Vec::new();
    }
    match completion_files::complete(vm, name, earlier, word) {
        Some(found) if !found.is_empty() || !is_long_flag => found,
        _ if is_long_flag => man_pages::flags(vm, name, earlier, word, Vec::new(), PageUse::PageOnly),
        _ => {
            let mut found = matching(tasks::of(vm, name, earlier), word, |task| &task.text);
            found.extend(man_pages::values_in_page(vm, name, earlier, word));
            // Suggest files for `--flag=value` only if the value has a slash. Tab may know the flag's real values
            // from sources that are not used here.
            if found.is_empty() && value.is_none_or(|value| value.contains(&b'/')) {
                return shell_state::files(word);
            }
            found
        }
    }
}
