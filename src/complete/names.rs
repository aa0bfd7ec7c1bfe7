//! Completes the names of variables, functions, modules, keywords and types. Needs only a symbol table, and runs
//! nothing.

use super::cursor_context::{self, CursorContext, Place, Purpose};
use super::quoting::Language;
use super::sh_names;
use crate::arguments::candidates::matching;
use crate::stdlib::documentation::Entry;
use crate::syntax::{Catalog, Item, KEYWORDS, Module, NativeSignature, Role, SOFT_KEYWORDS, Scope, Symbols};
use crate::value::Type;

/// The kinds of name, in the order in which they are offered.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Kind {
    Variable,
    Alias,
    Function,
    Struct,
    Module,
    Keyword,
    Type,
}

pub struct Name {
    pub text: String,
    pub kind: Kind,
    /// A function's signature, or an alias's text.
    pub detail: Option<String>,
    /// The first sentence of its documentation.
    pub summary: Option<String>,
}

impl Name {
    pub(super) fn new(text: &str, kind: Kind) -> Name {
        Name { text: text.to_owned(), kind, detail: None, summary: None }
    }

    fn native(name: &str, signature: &NativeSignature) -> Name {
        let summary = Some(Entry::of_function(signature).summary());
        Name { detail: Some(signature.to_string()), summary, ..Name::new(name, Kind::Function) }
    }
}

/// Returns the names that match what is being typed at `context`, including names declared earlier in the same text.
pub fn at(context: &CursorContext, symbols: &Symbols, catalog: &dyn Catalog) -> Vec<Name> {
    if context.language == Language::Sh {
        return in_sh(context, symbols, catalog);
    }
    let (before, typed) = context.text.split_at(context.start);
    let parsed = cursor_context::parse(format!("{before}nil"), symbols, catalog);
    let mut added = Symbols::default();
    added.commit(parsed.declarations);
    let table = Table { symbols, added: &added, catalog };
    let mut names = match &context.place {
        Place::Member(path) => table.resolve(path).map(|module| table.members(module)).unwrap_or_default(),
        _ => table.top_level(),
    };
    if !matches!(context.place, Place::Member(_)) {
        // Only the parser knows which local scopes are open at the cursor. So each local name is tested by parsing
        // the text with that name appended.
        let opener = if before.ends_with('$') { "{(" } else { "" };
        // Any open scope began after the last complete statement. Skip the earlier names, of which a script may have
        // thousands.
        let ends = parsed.tree.body.statements.iter().map(|statement| statement.span.end);
        let settled = ends.filter(|&end| (end as usize) < before.len()).max().unwrap_or(0);
        let inner = parsed.marks.iter().filter(|mark| mark.span.start >= settled).filter_map(|mark| {
            let kind = [(Role::Variable, Kind::Variable), (Role::Function, Kind::Function)];
            let kind = kind.into_iter().find(|(role, _)| *role == mark.role)?.1;
            Some((before.get(mark.span.range()).filter(|name| name.starts_with(typed))?, kind))
        });
        for (name, kind) in inner.collect::<std::collections::BTreeSet<_>>() {
            let is_known = names.iter().any(|known| known.text == name && known.kind == kind);
            let is_in_scope = || {
                let marks = cursor_context::parse(format!("{before}{opener}{name}"), symbols, catalog).marks;
                let role = if kind == Kind::Variable { Role::Variable } else { Role::Function };
                marks
                    .iter()
                    .any(|mark| mark.span.start as usize == before.len() + opener.len() && mark.role == role)
            };
            if !is_known && is_in_scope() {
                names.push(Name::new(name, kind));
            }
        }
    }
    names.retain(|name| match context.place {
        Place::Parameter { braced: false } => name.kind == Kind::Variable,
        Place::Parameter { braced: true } => name.kind != Kind::Alias,
        Place::Struct => matches!(name.kind, Kind::Struct | Kind::Module),
        Place::Word { purpose: Purpose::Import, .. } => name.kind == Kind::Module,
        _ => true,
    });
    names.sort_by(|left, right| (left.kind, &left.text).cmp(&(right.kind, &right.text)));
    if matches!(context.place, Place::Member(_)) {
        return matching(names, typed.as_bytes(), |name| name.text.as_bytes());
    }
    names.retain(|name| name.text.starts_with(typed));
    names
}

/// Returns the matching names for sh text: those of sh itself, and the user's top-level Elk names that sh can use.
fn in_sh(context: &CursorContext, symbols: &Symbols, catalog: &dyn Catalog) -> Vec<Name> {
    let table = Table { symbols, added: &Symbols::default(), catalog };
    let mut names = sh_names::of(&context.text[..context.start]);
    names.extend(table.declared(&symbols.top, true).into_iter().chain(table.aliases()));
    names.retain(|name| match context.place {
        Place::Parameter { .. } => name.kind == Kind::Variable,
        _ => matches!(name.kind, Kind::Alias | Kind::Function | Kind::Keyword),
    });
    names.retain(|name| name.text.starts_with(context.typed()));
    names.sort_by(|left, right| (left.kind, &left.text).cmp(&(right.kind, &right.text)));
    names
}

/// The shell's symbol table together with the declarations in the text being completed.
struct Table<'a> {
    symbols: &'a Symbols,
    added: &'a Symbols,
    catalog: &'a dyn Catalog,
}

impl Table<'_> {
    fn tops(&self) -> [&Scope; 2] {
        [&self.added.top, &self.symbols.top]
    }

    fn usings(&self) -> impl Iterator<Item = Module> {
        self.tops().into_iter().flat_map(|scope| scope.usings.iter().copied())
    }

    fn scope(&self, module: usize) -> Option<&Scope> {
        self.symbols.modules.iter().chain(&self.added.modules).nth(module)
    }

    fn top_level(&self) -> Vec<Name> {
        let mut names: Vec<Name> =
            self.tops().into_iter().flat_map(|scope| self.declared(scope, true)).collect();
        names.extend(self.usings().flat_map(|module| self.members(module)));
        for signature in self.catalog.signatures() {
            names.extend(signature.global.then(|| Name::native(signature.name, signature)));
        }
        names.extend(self.library_modules(""));
        names.extend(self.aliases());
        names.extend(KEYWORDS.iter().chain(SOFT_KEYWORDS).map(|keyword| Name::new(keyword, Kind::Keyword)));
        names.extend(Type::NAMES.iter().map(|name| Name::new(name, Kind::Type)));
        names
    }

    fn aliases(&self) -> impl Iterator<Item = Name> {
        self.symbols.aliases.iter().map(|(name, text)| Name {
            detail: Some(String::from_utf8_lossy(text).into()),
            ..Name::new(name, Kind::Alias)
        })
    }

    /// Returns the library's modules directly inside `parent`, which is empty or ends in `::`.
    fn library_modules(&self, parent: &str) -> Vec<Name> {
        let signatures = self.catalog.signatures();
        let below = signatures
            .iter()
            .filter_map(|signature| signature.module.strip_prefix(parent)?.split("::").next());
        let below: std::collections::BTreeSet<&str> = below.collect();
        below.into_iter().map(|name| Name::new(name, Kind::Module)).collect()
    }

    fn declared(&self, scope: &Scope, sees_private: bool) -> Vec<Name> {
        let variables =
            scope.variables.iter().map(|(name, entry)| (Name::new(name, Kind::Variable), entry.public));
        let modules =
            scope.modules.iter().map(|(name, entry)| (self.module(name, entry.target), entry.public));
        let items = scope.items.iter().map(|(name, entry)| (self.item(name, entry.target), entry.public));
        let all = variables.chain(modules).chain(items);
        all.filter(|(_, public)| *public || sees_private).map(|(name, _)| name).collect()
    }

    fn module(&self, name: &str, module: Module) -> Name {
        let scope = if let Module::User(module) = module { self.scope(module) } else { None };
        let documentation = scope.and_then(|scope| scope.documentation.as_deref());
        let summary = documentation.map(|text| Entry::plain(name, String::new(), Some(text)).summary());
        Name { summary, ..Name::new(name, Kind::Module) }
    }

    fn item(&self, name: &str, item: Item) -> Name {
        let (id, kind) = match item {
            Item::Native(id) => return Name::native(name, self.catalog.signature(id)),
            Item::Function(id) => (id, Kind::Function),
            Item::Struct(id) => (id, Kind::Struct),
        };
        let function = self.added.function(id).or(self.symbols.function(id));
        let entry = [self.added, self.symbols]
            .into_iter()
            .find_map(|table| Entry::of_item(item, table, self.catalog));
        let summary = entry.map(|entry| entry.summary()).filter(|summary| !summary.is_empty());
        Name { detail: function.map(ToString::to_string), summary, ..Name::new(name, kind) }
    }

    fn members(&self, module: Module) -> Vec<Name> {
        match module {
            Module::User(module) => {
                self.scope(module).map(|scope| self.declared(scope, false)).unwrap_or_default()
            }
            Module::Library(module) => {
                let own =
                    self.catalog.signatures().into_iter().filter(|signature| signature.module == module);
                let own = own.map(|signature| Name::native(signature.name, signature));
                own.chain(self.library_modules(&format!("{module}::"))).collect()
            }
        }
    }

    fn submodule(&self, parent: Module, name: &str) -> Option<Module> {
        match parent {
            Module::User(parent) => Some(self.scope(parent)?.modules.get(name)?.target),
            Module::Library(parent) => self.catalog.module(&format!("{parent}::{name}")).map(Module::Library),
        }
    }

    fn resolve(&self, path: &[String]) -> Option<Module> {
        let (first, rest) = path.split_first()?;
        let declared =
            self.tops().into_iter().find_map(|scope| Some(scope.modules.get(first.as_str())?.target));
        let root = declared
            .or_else(|| self.usings().find_map(|module| self.submodule(module, first)))
            .or_else(|| self.catalog.module(first).map(Module::Library))?;
        rest.iter().try_fold(root, |module, name| self.submodule(module, name))
    }
}
