//! Decides whether the typed text needs more lines, or has a syntax error.

use super::autocd::{implies_cd, with_implied_cd};
use crate::exec::find_program;
use crate::highlight::parse;
use crate::line::{self, Line};
use crate::sh;
use crate::source::Source;
use crate::syntax::{Catalog, Role, is_identifier, rough_word_length};
use crate::vm::{Evaluation, Vm};

/// Whether the prompt should wait for another line. Each line of `text` must end in a line break.
pub fn needs_more(vm: &Vm, text: &[u8]) -> bool {
    let is_directory =
        || rough_word_length(text.trim_ascii()) == text.trim_ascii().len() && implies_cd(vm, text);
    // Ask the parser whether the name is unknown, since it also sees the names that `using` has imported.
    let is_unknown = || {
        let line = String::from_utf8_lossy(text.trim_ascii());
        !vm.shell.symbols.borrow().aliases.contains_key(line.trim_end_matches("()"))
            && parse(&vm.shell, &line).marks.iter().any(|mark| mark.role == Role::Program)
    };
    vm.is_unfinished(text) && !is_directory() || opens_sh_function(vm, text) && is_unknown()
}

/// Whether the text is `name()` where nothing of that name can be called. It then starts an sh function whose body is
/// on the next line.
pub fn opens_sh_function(vm: &Vm, text: &[u8]) -> bool {
    text.trim_ascii().strip_suffix(b"()").filter(|name| is_identifier(name)).is_some_and(|name| {
        let (word, library) = (String::from_utf8_lossy(name), vm.shell.library);
        vm.shell.function(&word).or_else(|| vm.shell.variable(&word)).is_none()
            && library.function(None, &word).is_none()
            && !library.is_builtin(name)
            && !vm.shell.sh.has_function(name)
            && find_program(name, &vm.session().environment.borrow()).is_err()
    })
}

/// If the text has a syntax error, returns it as a line to edit again. Text that contains an sh construct is checked by
/// the sh parser, and other text by the Elk parser.
pub fn with_syntax_error(vm: &Vm, text: &[u8]) -> Option<Line> {
    let source = Source::new("prompt", with_implied_cd(vm, text.to_vec()));
    let parsed = vm.parse(&source, &Evaluation::command_line());
    let is_wrong = match parsed.has_sh_construct() {
        true => matches!(sh::syntax::Parser::marks(&source).1, Some((sh::syntax::ProblemKind::Wrong, _))),
        false => parsed.is_wrong(),
    };
    is_wrong.then(|| Line::new(line::encode_for_editing(text)))
}
