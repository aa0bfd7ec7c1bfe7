//! Pathname expansion (globbing) for sh code, which honours the glob options and `$GLOBIGNORE`.

use bstr::ByteSlice;

use crate::exec::pattern::{Pattern, PatternOptions, check_nesting};
use crate::exec::{Name, ShellOption, glob};
use crate::sh::Interpreter;
use crate::value::{Result, Text};

/// Splits `$GLOBIGNORE` or `$HISTIGNORE` into patterns at each colon that is not inside brackets.
pub(in crate::sh) fn ignored_patterns(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut depth = 0usize;
    list.split(move |&byte| {
        depth = (depth + usize::from(byte == b'[')).saturating_sub(usize::from(byte == b']'));
        byte == b':' && depth == 0
    })
}

impl Interpreter {
    /// Whether `**` matches recursively without `globstar`, because the user wrote it in a line of Elk that only
    /// happens to run as sh. Non-interactive input that has turned on an sh option is taken to be an sh script.
    ///
    /// The command's text is searched because a `**` may reach the pattern only at run time, from a quoted word, as in
    /// `ls $(echo '**/*.c')` or `compgen -G '**/*.c'`.
    fn uses_elk_globstar(&self) -> bool {
        self.is_plain_line
            && self.source.slice(self.span).contains_str("**")
            && self.frames.is_empty()
            && (self.session.interactive.get() || !self.engine.has_modes())
    }

    /// Returns the paths that match a pattern, sorted by the locale. `None` if the pattern turns out to have no
    /// wildcard.
    pub(in crate::sh) fn paths(&self, pattern: &[u8]) -> Result<Option<Vec<Text>>> {
        let ignored = self.session.environment.borrow().value(Name::GLOBIGNORE).cloned();
        let ignored = ignored.filter(|list| !list.is_empty() && !self.is_posix());
        let rules = glob::Rules {
            encoding: self.encoding(),
            recurses: self.has_option(ShellOption::GlobStar) || self.uses_elk_globstar(),
            shows_hidden: self.has_option(ShellOption::DotGlob) || ignored.is_some(),
            shows_dots: self.has_option(ShellOption::DotEntries) && ignored.is_none(),
            // As in bash, `**/` may end at a symbolic link to a directory, except at the start of a longer pattern.
            ends_at_links: !pattern.starts_with(b"**/") || pattern == b"**/",
            pattern_options: PatternOptions {
                ignores_case: self.has_option(ShellOption::NoCaseGlob),
                ..self.pattern_options()
            },
        };
        if rules.pattern_options.is_extended {
            check_nesting(pattern)?;
        }
        let Some(mut paths) = glob::paths(pattern, rules)? else { return Ok(None) };
        // In bash, `directory/**` also matches the directory itself.
        if let Some(directory) =
            pattern.strip_suffix(b"**").filter(|start| rules.recurses && start.ends_with(b"/"))
        {
            paths.extend(
                glob::paths(&[directory, b"**/"].concat(), rules)?.into_iter().flatten().min_by_key(Vec::len),
            );
            paths.sort_unstable();
        }
        for text in ignored.iter().flat_map(|list| ignored_patterns(list)) {
            let (pattern, slashes) =
                (Pattern::new(text, rules.encoding, rules.pattern_options), text.find_iter("/").count());
            // In `$GLOBIGNORE` a wildcard does not match a slash, except for a `*` at the end of the pattern.
            let has_depth = |path: &[u8]| path.find_iter("/").count() == slashes || text.ends_with(b"*");
            paths.retain(|path| !has_depth(path) || !pattern.matches(path, || rules.encoding));
        }
        if let Some(locale) = self.collation().filter(|_| paths.len() > 1) {
            crate::sys::locale::collate(&locale, &mut paths);
        }
        Ok(Some(paths.into_iter().map(Text::from).collect()))
    }
}
