//! Finds the similar name that a "did you mean" hint offers for a command that was not found.

use super::Shell;
use crate::exec::{NameSuggester, find_program};
use crate::source::nearest;
use crate::syntax::Catalog;
use crate::sys::path::as_path;

/// Keywords of other languages, each with Elk's equivalent, for "did you mean" hints.
const FOREIGN_WORDS: [(&[&str], &str); 7] = [
    (&["defer"], "defer { ... }"),
    (&["def", "func"], "fn"),
    (&["var", "const"], "let"),
    (&["import", "require"], "with"),
    (&["null", "None", "undefined"], "nil"),
    (&["True"], "true"),
    (&["False"], "false"),
];

impl NameSuggester for Shell {
    fn nearest_name(&self, wanted: &str) -> Option<String> {
        if self.commands_with_own_hint.borrow().contains(&wanted) {
            return None;
        }
        if let Some((_, own)) = FOREIGN_WORDS.iter().find(|(foreign, _)| foreign.contains(&wanted)) {
            return Some((*own).to_owned());
        }
        let symbols = self.symbols.borrow();
        let declared = symbols
            .top
            .variables
            .keys()
            .chain(symbols.top.items.keys())
            .chain(symbols.aliases.keys())
            .map(|name| &**name);
        let signatures = self.library.signatures();
        let in_module = signatures
            .iter()
            .find(|signature| signature.name == wanted && !signature.global)
            .map(|signature| signature.short_name());
        let global = signatures.iter().filter(|signature| signature.global).map(|signature| signature.name);
        let builtins = self
            .library
            .all_builtins()
            .map(|builtin| builtin.name)
            .filter(|name| self.library.is_builtin(name.as_bytes()));
        let program = self.nearest_program(wanted);
        let candidates = declared.chain(global).chain(builtins).chain(program.as_deref());
        in_module.or_else(|| nearest(wanted, candidates).map(str::to_owned))
    }
}

impl Shell {
    /// Finds a program with a similar name. Only an interactive shell does this, because it reads every directory of
    /// `$PATH`.
    fn nearest_program(&self, wanted: &str) -> Option<String> {
        let environment = self.session.environment.borrow();
        let directories = environment.search_path().filter(|_| self.session.interactive.get());
        let entries = directories.flat_map(|path| std::fs::read_dir(as_path(path))).flatten().flatten();
        let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
        nearest(wanted, names).filter(|name| find_program(name.as_bytes(), &environment).is_ok())
    }
}
