//! Parses `module` blocks, and imports by `with` and `using`.

use std::rc::Rc;

use bstr::ByteSlice;

use super::cursor::{Cursor, is_identifier};
use super::{Context, Parse, Parser, with_hint};
use crate::source::{Source, Span};
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::name_resolution::{DefinitionKind, ScopeKey};
use crate::syntax::symbols::Entry;
use crate::syntax::{Access, Module, Role, Symbol, newer_library_names};
use crate::sys::path::as_path;

/// The most `using` modules in one scope. Every name lookup searches all of them.
const MAX_USINGS: usize = 1000;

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
        let module = self.names.define_module(&name, DefinitionKind::Module(self.scope_key()), public);
        self.record_reference(span, Symbol::Module(Module::User(module)), Access::Define);
        self.names.open_module(module, self.scope_key());
        self.names.current().documentation = documentation;
        let statements =
            self.within(Context { command_line: false, ..self.context.enclosed(b'}') }, Self::statements);
        self.names.close_module();
        self.close(start, b'}')?;
        Ok(self.without_value(self.cursor.source.clone(), statements))
    }

    /// Wraps statements in a node that has no scope of its own and evaluates to nil.
    pub(super) fn without_value(&self, source: Rc<Source>, mut statements: Vec<Expr>) -> ExprKind {
        statements.push(Expr::new(Span::default(), ExprKind::Nil));
        ExprKind::Inline { source, statements }
    }

    /// Whether the words after `with` or `using` have the shape of an import.
    pub(super) fn at_import(&mut self, keyword: &str) -> bool {
        let line = &self.cursor.rest_of_line()[keyword.len()..];
        let (statement, after) = line.split_at(line.find_byteset(";#}|&").unwrap_or(line.len()));
        let words: Vec<&[u8]> = statement.fields().collect();
        let is_target = |word: &[u8]| {
            word.first()
                .is_some_and(|byte| byte.is_ascii_alphabetic() || b"./~\"'_".contains(byte) || *byte >= 0x80)
        };
        line.starts_with(b" ")
            && match words.as_slice() {
                [[b'"' | b'\'', ..], ..] => true,
                [target] => is_target(target) && !matches!(after, [b'|' | b'&', ..]),
                [target, next, _, ..] if is_target(target) && starts_declaration(next) => true,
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
            self.cursor.lookahead_after(length, |cursor| cursor.at(",") || cursor.at_word("from"))
        });
        while lists_names && (wanted.is_empty() || !self.eat_keyword("from")) {
            wanted.push((self.cursor.position, self.new_name("a name to import", Role::Function)?));
            self.skip_blanks();
            if self.cursor.eat(",") {
                self.skip_lines();
            }
        }
        self.skip_blanks();
        let start = self.cursor.position;
        let (name, module) = self.import_target()?;
        let scope = self.names.current();
        if !scope.modules.get(&name).is_some_and(|entry| entry.target == module) {
            scope.modules.insert(name, Entry { target: module, public: false });
        }
        if keyword == "using" {
            scope.usings.retain(|&used| used != module);
            if scope.usings.len() == MAX_USINGS {
                let problem = self
                    .wrong(self.span_from(start), format!("one scope can use at most {MAX_USINGS} modules"));
                return Err(with_hint(problem, "`with` has no limit".to_owned()));
            }
            scope.usings.push(module);
        }
        let end = self.cursor.position;
        for (position, name) in wanted {
            // Move the cursor back to the name, because errors are reported at the cursor.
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
                // Importing an enum also imports the module that holds its variants.
                if let Some(variants) =
                    self.names.member_module(module, &name).filter(|entry| self.names.is_enum(entry.target))
                {
                    self.names.current().modules.insert(name.clone(), Entry { public: false, ..variants });
                }
                self.names.current().items.insert(name, Entry { target, public: false });
                Symbol::Item(target)
            };
        self.record_reference(self.here(), symbol, Access::Read);
        Ok(())
    }

    /// Parses the target of an import: a module in scope or in the library, else a file. Returns the module and its
    /// name.
    fn import_target(&mut self) -> Parse<(Rc<str>, Module)> {
        let start = self.cursor.position;
        let written = self
            .argument(super::text_arguments::Quoting::Elk, false)?
            .as_text()
            .filter(|text| !text.is_empty());
        let written = written.ok_or_else(|| {
            self.wrong(self.span_from(start), "expected a module or a path with no expansions")
        })?;
        let first = written.split_str("::").next().unwrap_or_default();
        let is_module = match is_identifier(first).then(|| self.names.module(&first.to_str_lossy())).flatten()
        {
            Some(Module::Library(name)) if newer_library_names::MODULES.contains(&name) => {
                self.depends_on_files = true;
                !self.path_beside(&[name.as_bytes(), b".elk"].concat()).is_file()
            }
            found => found.is_some(),
        };
        if is_module {
            self.cursor.position = start;
            let (parent, name) = self.module_path()?;
            let module = self.submodule(parent, &name)?;
            self.take_name(name.len(), Role::Module, Symbol::Module(module));
            return Ok((name, module));
        }
        let file = if written.ends_with(b".elk") { written } else { [&written, &b".elk"[..]].concat() };
        let source = self.load(&file, start)?;
        let path = source.path.clone().unwrap_or_default();
        let name = as_path(&file).file_stem().unwrap_or_default().to_string_lossy().replace('-', "_").into();
        if let Some(module) = self.names.file_module(&path) {
            self.record_reference(self.span_from(start), Symbol::Module(Module::User(module)), Access::Read);
            return Ok((name, Module::User(module)));
        }
        let module = self.names.new_module();
        self.record_reference(self.span_from(start), Symbol::Module(Module::User(module)), Access::Read);
        self.names.declarations.added.files.insert(path, module);
        let importer = self.names.replace_frames(Vec::new());
        // A scope's key is its source and an offset. Use `usize::MAX` as the offset, so that the key differs from that
        // of the file's top level if the same file is also the main script.
        self.names.open_module(module, ScopeKey::new(&source, usize::MAX));
        let scope = self.names.current();
        scope.documentation = super::symbol_references::file_documentation(&source.text);
        scope.source = Some(source.clone());
        let statements = self.other_file(&source);
        self.names.replace_frames(importer);
        self.imported.push(Expr::new(Span::default(), self.without_value(source, statements)));
        Ok((name, Module::User(module)))
    }
}

/// Whether the word starts a declaration, which may follow an import on the same line.
pub(super) fn starts_declaration(word: &[u8]) -> bool {
    matches!(
        word,
        b"fn" | b"let" | b"struct" | b"enum" | b"trait" | b"impl" | b"module" | b"pub" | b"using" | b"with"
    )
}

/// Whether a name and `{` follow the keyword at the cursor. A `{` in a word such as `{1..3}` counts only after
/// `module` or a capitalised name.
pub(super) fn opens_braces(cursor: &mut Cursor, keyword_length: usize) -> bool {
    let is_module = cursor.at_word("module");
    cursor.lookahead_after(keyword_length, |cursor| {
        let Some(length) = cursor.identifier().map(str::len) else { return false };
        let is_certain =
            is_module || cursor.identifier().is_some_and(|name| name.starts_with(char::is_uppercase));
        cursor.lookahead_after(length, |cursor| {
            let word = cursor.word_ahead();
            cursor.at("{") && (is_certain || word == b"{}" || !word.contains(&b'}'))
        })
    })
}
