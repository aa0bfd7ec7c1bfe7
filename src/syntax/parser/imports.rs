//! Modules and other files: `module`, `with`, `using` and `include`.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use bstr::ByteSlice;

use super::cursor::{Cursor, is_identifier};
use super::{Context, Parse, Parser, hinted};
use crate::source::{Source, Span};
use crate::syntax::ast::{Arguments, Expr, ExprKind};
use crate::syntax::names::{Definable, ScopeKey};
use crate::syntax::symbols::Entry;
use crate::syntax::{Access, Dialect, Module, Role, Symbol};

impl Parser<'_> {
    pub(super) fn at_braced_definition(&mut self, keyword_length: usize) -> bool {
        !self.context.header && opens_braces(&mut self.cursor, keyword_length)
    }

    pub(super) fn inline_module(&mut self, public: bool) -> Parse<ExprKind> {
        let documentation = self.documentation_above(self.cursor.position);
        self.take(6, Role::Keyword);
        self.skip_blanks();
        let span = self.here();
        let name = self.new_name("a module name", Role::Module)?;
        self.skip_blanks();
        let start = self.cursor.position;
        self.expect("{")?;
        let module = self.names.define_module(&name, Definable::Module(self.scope_key()), public);
        self.refer(span, Symbol::Module(Module::User(module)), Access::Define);
        self.names.open_module(module, self.scope_key());
        self.names.current().documentation = documentation;
        let statements = self
            .within(Context { command_line: false, ..self.context.enclosed(b'}') }, Self::file_statements);
        self.names.close_module();
        self.close(start, b'}')?;
        Ok(self.without_value(self.cursor.source.clone(), statements))
    }

    pub(super) fn without_value(&self, source: Rc<Source>, mut statements: Vec<Expr>) -> ExprKind {
        statements.push(Expr::new(Span::default(), ExprKind::Nil));
        ExprKind::Inline { source, statements }
    }

    /// Whether the words after `with` or `using` have the shape of an import.
    pub(super) fn at_import(&mut self, keyword: &str) -> bool {
        let line = &self.cursor.rest_of_line()[keyword.len()..];
        let words: Vec<&[u8]> = line[..line.find_byteset(";#}").unwrap_or(line.len())].fields().collect();
        let is_target = |word: &[u8]| {
            word.first()
                .is_some_and(|byte| byte.is_ascii_alphabetic() || b"./~\"'_".contains(byte) || *byte >= 0x80)
        };
        line.starts_with(b" ")
            && match words.as_slice() {
                [target] => is_target(target),
                [[b'"' | b'\'', ..], ..] => true,
                [.., [.., b',']] => keyword == "with",
                [_, rest @ ..] => keyword == "with" && rest.contains(&&b"from"[..]),
                [] => false,
            }
    }

    pub(super) fn import(&mut self, keyword: &str) -> Parse<ExprKind> {
        self.take(keyword.len(), Role::Keyword);
        self.skip_blanks();
        let mut wanted = Vec::new();
        let lists_names = self.cursor.identifier().map(str::len).is_some_and(|length| {
            self.cursor.looking_after(length, |cursor| cursor.at(",") || cursor.at_word("from"))
        });
        while lists_names && (wanted.is_empty() || !self.eat_keyword("from")) {
            wanted.push((self.cursor.position, self.new_name("a name to import", Role::Function)?));
            self.skip_blanks();
            if self.cursor.eat(",") {
                self.skip_lines();
            }
        }
        self.skip_blanks();
        let (name, module) = self.import_target()?;
        let scope = self.names.current();
        if !scope.modules.get(&name).is_some_and(|entry| entry.target == module) {
            scope.modules.insert(name, Entry { target: module, public: false });
        }
        if keyword == "using" {
            scope.usings.push(module);
        }
        let end = self.cursor.position;
        for (position, name) in wanted {
            // Problems are reported at the cursor.
            self.cursor.position = position;
            let imported = self.import_member(module, name);
            self.cursor.position = end;
            imported?;
        }
        Ok(self.without_value(self.cursor.source.clone(), Vec::new()))
    }

    fn import_member(&mut self, module: Module, name: Rc<str>) -> Parse<()> {
        let symbol =
            if let Some(entry) = self.names.member_variable(module, &name).filter(|entry| entry.public) {
                self.names.current().variables.insert(name, Entry { public: false, ..entry });
                Symbol::Variable(entry.target)
            } else if self.names.member_item(module, &name).is_none()
                && self.names.member_module(module, &name).is_some()
            {
                let target = self.submodule(Some(module), &name)?;
                self.names.current().modules.insert(name, Entry { target, public: false });
                Symbol::Module(target)
            } else {
                let target = self.member(Some(module), &name)?;
                self.names.current().items.insert(name, Entry { target, public: false });
                Symbol::Item(target)
            };
        self.refer(self.here(), symbol, Access::Read);
        Ok(())
    }

    /// A module in scope or in the library, else a file. Returns the name that it goes by.
    fn import_target(&mut self) -> Parse<(Rc<str>, Module)> {
        let start = self.cursor.position;
        let written =
            self.argument(super::words::Quoting::Elk, false)?.as_text().filter(|text| !text.is_empty());
        let written = written.ok_or_else(|| {
            self.wrong(self.span_from(start), "expected a module or a path with no expansions")
        })?;
        let first = written.split_str("::").next().unwrap_or_default();
        if is_identifier(first) && self.names.module(&first.to_str_lossy()).is_some() {
            self.cursor.position = start;
            let (parent, name) = self.module_path()?;
            let module = self.submodule(parent, &name)?;
            self.take_name(name.len(), Role::Module, Symbol::Module(module));
            return Ok((name, module));
        }
        let file = if written.ends_with(b".elk") { written } else { [&written, &b".elk"[..]].concat() };
        let source = self.load(&file, start)?;
        let path = source.path.clone().unwrap_or_default();
        let name = Path::new(OsStr::from_bytes(&file))
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .replace('-', "_")
            .into();
        if let Some(module) = self.names.file_module(&path) {
            self.refer(self.span_from(start), Symbol::Module(Module::User(module)), Access::Read);
            return Ok((name, Module::User(module)));
        }
        let module = self.names.new_module();
        self.refer(self.span_from(start), Symbol::Module(Module::User(module)), Access::Read);
        self.names.declarations.added.files.insert(path, module);
        let importer = self.names.replace_frames(Vec::new());
        // The key differs from that of the same file run as the main script.
        self.names.open_module(module, ScopeKey::new(&source, usize::MAX));
        let scope = self.names.current();
        scope.documentation = super::references::file_documentation(&source.text);
        scope.source = Some(source.clone());
        let statements = self.other_file(&source);
        self.names.replace_frames(importer);
        self.imported.push(Expr::new(Span::default(), self.without_value(source, statements)));
        Ok((name, Module::User(module)))
    }

    pub(super) fn include(&mut self) -> Parse<ExprKind> {
        self.take(7, Role::Keyword);
        self.skip_blanks();
        let start = self.cursor.position;
        let file = self.string()?;
        let ExprKind::Text(path) = &file.kind else {
            return Err(hinted(
                self.wrong(file.span, "`include` needs a fixed path"),
                "`source` takes one that is worked out as the script runs".to_owned(),
            ));
        };
        let source = self.load(path, start)?;
        if self.including.iter().any(|open| open.path == source.path) {
            return Err(self.wrong(file.span, "this file includes itself"));
        }
        let statements = self.other_file(&source);
        Ok(self.without_value(source, statements))
    }

    /// Declares what a later `source` of an Elk file will, so that the text after it can use those names.
    pub(super) fn foresee_sourced(&mut self, arguments: &Arguments) {
        let path = match arguments {
            Arguments::Words(words) => words.first().and_then(|word| word.as_text()),
            Arguments::Values(values) => match values.first().map(|value| &value.kind) {
                Some(ExprKind::Text(path)) => Some(path.clone()),
                _ => None,
            },
        };
        let Some(path) = path.filter(|path| path.ends_with(b".elk") && self.names.at_top()) else { return };
        let Ok(source) = self.read(&resolve(&path, None)) else { return };
        if self.including.iter().all(|open| open.path != source.path) {
            // Its problems are reported when it runs, and so are its imports loaded.
            let (problems, imported, files) =
                (self.problems.len(), self.imported.len(), self.names.declarations.added.files.clone());
            self.other_file(&source);
            self.problems.truncate(problems);
            self.imported.truncate(imported);
            self.names.declarations.added.files = files;
        }
    }

    fn other_file(&mut self, source: &Rc<Source>) -> Vec<Expr> {
        let cursor = std::mem::replace(&mut self.cursor, Cursor::new(source.clone()));
        let dialect = std::mem::replace(&mut self.dialect, Dialect::Script);
        self.including.push(source.clone());
        let statements = self.within(Context::default(), Self::file_statements);
        self.including.pop();
        (self.cursor, self.dialect) = (cursor, dialect);
        (self.command_start, self.condition_start) = (usize::MAX, usize::MAX);
        statements
    }

    /// Reads a file named relative to the one being parsed.
    fn load(&mut self, written: &[u8], start: usize) -> Parse<Rc<Source>> {
        let path = resolve(written, self.cursor.source.path.as_deref().and_then(Path::parent));
        self.read(&path).map_err(|error| {
            let reason = error
                .raw_os_error()
                .map_or(error.to_string(), |code| nix::errno::Errno::from_raw(code).desc().to_owned());
            self.wrong(self.span_from(start), format!("cannot read `{}`: {reason}", written.as_bstr()))
        })
    }

    fn read(&mut self, path: &Path) -> io::Result<Rc<Source>> {
        let path = path.canonicalize()?;
        let open = self.open_files.iter().find(|open| open.path.as_ref() == Some(&path));
        if let Some(source) = open.or(self.names.earlier.files.get(&path)) {
            return Ok(source.clone());
        }
        // The prompt parses at every keystroke, and a pipe or device could block it.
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
        Some((rest, home)) => home.join(OsStr::from_bytes(rest)),
        None => directory.unwrap_or(Path::new("")).join(OsStr::from_bytes(written)),
    }
}

/// Whether a name and `{` follow the keyword at the cursor, other than in a word such as `{1..3}`.
pub(super) fn opens_braces(cursor: &mut Cursor, keyword_length: usize) -> bool {
    let is_module = cursor.at_word("module");
    cursor.looking_after(keyword_length, |cursor| {
        let Some(length) = cursor.identifier().map(str::len) else { return false };
        let is_certain =
            is_module || cursor.identifier().is_some_and(|name| name.starts_with(char::is_uppercase));
        cursor.looking_after(length, |cursor| {
            let word = &cursor.rest()[..super::cursor::rough_word_length(cursor.rest())];
            cursor.at("{") && (is_certain || word == b"{}" || !word.contains(&b'}'))
        })
    })
}
