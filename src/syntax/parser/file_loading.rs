//! Reads other files in the middle of a parse: for `include`, for imports, and to learn which names a `source` call
//! will define.

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bstr::ByteSlice;

use super::cursor::Cursor;
use super::{Context, Parse, Parser, with_hint};
use crate::source::Source;
use crate::syntax::ast::{Arguments, Expr, ExprKind};
use crate::syntax::{Dialect, Role};
use crate::sys::path::as_path;

/// The most bytes that one parse may spend on files that it has already read.
const MAX_BYTES_REREAD: usize = 4 << 20;
/// Reading a file again counts as at least this many bytes, so that tiny files also reach the limit quickly.
const LEAST_BYTES_CHARGED: usize = 1 << 10;

/// Limits how much text is read more than once. Files that each include the next one twice would otherwise grow
/// exponentially.
#[derive(Default)]
pub(super) struct RereadBudget {
    seen: hashbrown::HashSet<*const Source>,
    bytes: usize,
}

impl RereadBudget {
    fn allows(&mut self, source: &Rc<Source>) -> bool {
        if self.seen.insert(Rc::as_ptr(source)) {
            return true;
        }
        self.bytes += source.text.len().max(LEAST_BYTES_CHARGED);
        self.bytes <= MAX_BYTES_REREAD
    }
}

impl Parser<'_> {
    pub(super) fn include(&mut self) -> Parse<ExprKind> {
        self.take(7, Role::Keyword);
        self.skip_blanks();
        let start = self.cursor.position;
        let file = self.string()?;
        let ExprKind::Text(path) = &file.kind else {
            return Err(with_hint(
                self.wrong(file.span, "`include` needs a fixed path"),
                "`source` takes one that is worked out as the script runs".to_owned(),
            ));
        };
        let source = self.load(path, start)?;
        if self.including.iter().any(|open| open.path == source.path) {
            return Err(self.wrong(file.span, "this file includes itself"));
        }
        if !self.reread_budget.allows(&source) {
            let problem = self.wrong(file.span, "files are included too many times over");
            return Err(with_hint(problem, "`with` and `using` read a file only once".to_owned()));
        }
        let statements = self.other_file(&source);
        Ok(self.without_value(source, statements))
    }

    /// For `source file.elk`, declares the names that the file will define when it runs, so that the text after the
    /// call can use them.
    pub(super) fn declare_sourced_names(&mut self, arguments: &Arguments) {
        let path = match arguments {
            Arguments::Words(words) => words.first().and_then(|word| word.as_text()),
            Arguments::Values(values) => match values.first().map(|value| &value.kind) {
                Some(ExprKind::Text(path)) => Some(path.clone()),
                _ => None,
            },
        };
        let Some(path) = path.filter(|path| path.ends_with(b".elk") && self.names.at_top()) else { return };
        let Ok(source) = self.read(&resolve(&path, None)) else { return };
        if self.including.iter().all(|open| open.path != source.path) && self.reread_budget.allows(&source) {
            // Keep only the declarations. The file's problems are reported, and its imports loaded, when it actually
            // runs.
            let (problems, imported, files) =
                (self.problems.len(), self.imported.len(), self.names.declarations.added.files.clone());
            let warnings = self.warnings.len();
            self.other_file(&source);
            self.warnings.truncate(warnings);
            self.problems.truncate(problems);
            self.imported.truncate(imported);
            self.names.declarations.added.files = files;
        }
    }

    /// Parses the statements of another file in the current scope.
    pub(super) fn other_file(&mut self, source: &Rc<Source>) -> Vec<Expr> {
        let cursor = std::mem::replace(&mut self.cursor, Cursor::new(source.clone()));
        let dialect = std::mem::replace(&mut self.dialect, Dialect::Script);
        self.including.push(source.clone());
        let statements = self.within(Context::default(), Self::statements);
        self.including.pop();
        (self.cursor, self.dialect) = (cursor, dialect);
        (self.command_start, self.condition_start) = (usize::MAX, usize::MAX);
        statements
    }

    /// Resolves a path relative to the directory of the file being parsed.
    pub(super) fn path_beside(&self, written: &[u8]) -> PathBuf {
        resolve(written, self.cursor.source.path.as_deref().and_then(Path::parent))
    }

    pub(super) fn load(&mut self, written: &[u8], start: usize) -> Parse<Rc<Source>> {
        let path = self.path_beside(written);
        self.read(&path).map_err(|error| {
            let reason = error
                .raw_os_error()
                .map_or(error.to_string(), |code| crate::sys::Errno::from_raw(code).desc().to_owned());
            self.wrong(self.span_from(start), format!("cannot read `{}`: {reason}", written.as_bstr()))
        })
    }

    fn read(&mut self, path: &Path) -> io::Result<Rc<Source>> {
        self.depends_on_files = true;
        let open = |path: &Path| self.open_files.iter().find(|open| open.path.as_deref() == Some(path));
        // An editor's new file is not on disk yet.
        let path = path
            .canonicalize()
            .or_else(|error| open(path).and_then(|open| open.path.clone()).ok_or(error))?;
        if let Some(source) = open(&path).or(self.names.earlier.files.get(&path)) {
            return Ok(source.clone());
        }
        // Read only regular files. The prompt parses at every keystroke, and reading a pipe or device could block it.
        if !path.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let directory = std::env::current_dir().unwrap_or_default();
        let name = path.strip_prefix(directory).unwrap_or(&path).to_string_lossy().into_owned();
        let source = Source::from_file(name, path.clone(), std::fs::read(&path)?);
        self.names.earlier.files.insert(path, source.clone());
        Ok(source)
    }
}

fn resolve(written: &[u8], directory: Option<&Path>) -> PathBuf {
    match written.strip_prefix(b"~/").zip(dirs::home_dir()) {
        Some((rest, home)) => home.join(as_path(rest)),
        None => directory.unwrap_or(Path::new("")).join(as_path(written)),
    }
}
