//! Name resolution: the stack of scopes that the parser is inside, on top of the shell's symbol table.
//!
//! Functions, structs and modules can be used above their definition. When a pass defines a name that it has already
//! looked up, the text is parsed again. The next pass declares the previous pass's definitions as soon as each scope
//! opens.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};

use super::Catalog;
use super::ast::{LocalId, LocalInfo, Pattern, Variable};
use super::newer_library_names::{Precedence, precedence};
use super::symbols::{
    Declarations, Entry, FunctionId, FunctionInfo, GlobalId, Item, Module, NewGlobal, Scope, Symbols,
};
use crate::source::Source;

/// Identifies a scope across passes, by its source and the offset where it opens.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ScopeKey(*const Source, usize);

impl ScopeKey {
    pub fn new(source: &Rc<Source>, offset: usize) -> Self {
        Self(Rc::as_ptr(source), offset)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum DefinitionKind {
    Function,
    Struct,
    Module(ScopeKey),
    /// The module that holds an enum's variants. They can also be named without the prefix: `Dot` for `Shape::Dot`.
    Variants(ScopeKey),
}

#[derive(Clone, PartialEq)]
struct Definition {
    name: Rc<str>,
    kind: DefinitionKind,
    public: bool,
}

/// What one pass over a text keeps for the next: the definitions in each scope, and the files that it read.
#[derive(Default)]
pub struct PreviousPass {
    definitions: HashMap<ScopeKey, Vec<Definition>>,
    pub files: HashMap<PathBuf, Rc<Source>>,
}

/// Where the names of an open scope are stored.
enum Storage {
    /// The shell's top-level scope, whose names stay visible to later texts, such as the next command line.
    Top,
    Module(usize),
    Own(Scope),
}

/// One open scope.
pub struct Frame {
    storage: Storage,
    key: ScopeKey,
    /// Whether the scope's variables are globals, which outlive every function call.
    global: bool,
    locals: Vec<LocalId>,
}

/// Resolves and declares names during one pass of the parser.
pub struct Names<'a> {
    pub base: &'a Symbols,
    catalog: &'a dyn Catalog,
    pub earlier: &'a mut PreviousPass,
    pub declarations: Declarations,
    pub locals: Vec<LocalInfo>,
    frames: Vec<Frame>,
    definitions: HashMap<ScopeKey, Vec<Definition>>,
    /// Hashes of the item and module names looked up so far, to detect a use above a definition.
    looked_up: HashSet<u64>,
    hasher: DefaultHashBuilder,
    needs_another_pass: bool,
}

impl<'a> Names<'a> {
    pub fn new(base: &'a Symbols, catalog: &'a dyn Catalog, earlier: &'a mut PreviousPass) -> Self {
        let mut declarations = Declarations::default();
        declarations.added.function_count = base.function_count;
        declarations.added.global_count = base.global_count;
        Names {
            base,
            catalog,
            earlier,
            declarations,
            locals: Vec::new(),
            frames: Vec::new(),
            definitions: HashMap::new(),
            looked_up: HashSet::new(),
            hasher: DefaultHashBuilder::default(),
            needs_another_pass: false,
        }
    }

    /// Ends the pass. Returns its declarations, its local variables, and true if no further pass is needed.
    pub fn finish(self) -> (Declarations, Vec<LocalInfo>, bool) {
        let predicted = &self.earlier.definitions;
        let settled =
            if predicted.is_empty() { !self.needs_another_pass } else { *predicted == self.definitions };
        self.earlier.definitions = self.definitions;
        (self.declarations, self.locals, settled)
    }

    /// Opens a scope, and declares in it what the previous pass found there.
    fn open(&mut self, storage: Storage, key: ScopeKey, global: bool) {
        self.frames.push(Frame { storage, key, global, locals: Vec::new() });
        let definitions = self.earlier.definitions.get(&key).cloned().unwrap_or_default();
        // A file that is included twice defines each of its modules twice, nested ones too. Open each module only
        // once.
        let mut opened = HashSet::new();
        for definition in definitions {
            match definition.kind {
                DefinitionKind::Module(inner) if !opened.insert(inner) => {}
                DefinitionKind::Module(inner) | DefinitionKind::Variants(inner) => {
                    // Opening the module declares the definitions inside it.
                    let module = self.declare_module(&definition.name, definition.public);
                    self.open_module(module, inner);
                    self.frames.pop();
                    if definition.kind == DefinitionKind::Variants(inner) {
                        self.expose_variants(&definition.name, module, definition.public);
                    }
                }
                kind => drop(self.declare_item(&definition.name, kind, definition.public)),
            }
        }
    }

    pub fn open_top(&mut self, key: ScopeKey) {
        self.open(Storage::Top, key, true);
    }

    pub fn open_block(&mut self, key: ScopeKey) {
        // A block with no scope around it is the scope of `Options::fresh_scope`, which may need to see the top
        // level.
        if self.frames.is_empty() && self.base.top_encloses_fresh_scope {
            self.frames.push(Frame { storage: Storage::Top, key, global: true, locals: Vec::new() });
        }
        self.open(Storage::Own(Scope::default()), key, false);
    }

    pub fn open_module(&mut self, module: usize, key: ScopeKey) {
        self.open(Storage::Module(module), key, self.frames.last().is_none_or(|frame| frame.global));
    }

    /// Closes the innermost scope and returns its local variables.
    pub fn close(&mut self) -> Vec<LocalId> {
        self.frames.pop().map(|frame| frame.locals).unwrap_or_default()
    }

    /// Closes a module's scope. Its variables move to the enclosing scope, because they live as long as that does.
    pub fn close_module(&mut self) {
        let locals = self.close();
        if let Some(frame) = self.frames.last_mut() {
            frame.locals.extend(locals);
        }
    }

    pub fn depth(&self) -> usize {
        self.frames.len()
    }

    /// Closes the scopes that a failed statement left open.
    pub fn truncate(&mut self, depth: usize) {
        self.frames.truncate(depth);
    }

    /// Replaces the open scopes and returns the old ones, because an imported file sees none of its importer's
    /// scopes.
    pub fn replace_frames(&mut self, frames: Vec<Frame>) -> Vec<Frame> {
        std::mem::replace(&mut self.frames, frames)
    }

    /// Whether the innermost open scope is the top level that later texts share.
    pub fn at_top(&self) -> bool {
        matches!(self.frames.last(), Some(Frame { storage: Storage::Top, .. }))
    }

    pub fn module_scope(&self, module: usize) -> &Scope {
        self.base
            .modules
            .get(module)
            .unwrap_or_else(|| &self.declarations.added.modules[module - self.base.modules.len()])
    }

    /// The open scopes, innermost first.
    fn scopes(&self) -> impl Iterator<Item = &Scope> {
        self.frames.iter().rev().flat_map(|frame| {
            match &frame.storage {
                Storage::Top => [Some(&self.declarations.added.top), Some(&self.base.top)],
                Storage::Module(module) => [Some(self.module_scope(*module)), None],
                Storage::Own(scope) => [Some(scope), None],
            }
            .into_iter()
            .flatten()
        })
    }

    pub fn current(&mut self) -> &mut Scope {
        match self.frames.last_mut().map(|frame| &mut frame.storage) {
            Some(Storage::Own(scope)) => scope,
            Some(Storage::Module(module)) => {
                &mut self.declarations.added.modules[*module - self.base.modules.len()]
            }
            Some(Storage::Top) | None => &mut self.declarations.added.top,
        }
    }

    /// Searches the open scopes from the innermost outwards: in each, first its own names and then its `using`
    /// modules.
    fn find<T: Copy>(
        &self,
        own: impl Fn(&Scope) -> Option<T>,
        member: impl Fn(Module) -> Option<Entry<T>>,
    ) -> Option<T> {
        self.scopes().find_map(|scope| {
            let used =
                || scope.usings.iter().rev().filter_map(|&module| member(module)).find(|entry| entry.public);
            own(scope).or_else(|| used().map(|entry| entry.target))
        })
    }

    pub fn variable(&self, name: &str) -> Option<Variable> {
        self.find(
            |scope| Some(scope.variables.get(name)?.target),
            |module| self.member_variable(module, name),
        )
    }

    /// Resolves the name of a function or struct.
    pub fn item(&mut self, name: &str) -> Option<Item> {
        self.note_lookup(name);
        self.item_without_fallbacks(name).or_else(|| self.scoped_item(name, Precedence::Last))
    }

    /// Like [`Self::item`], but ignores the library functions with [`Precedence::Last`], which `using` makes visible
    /// only where the name means nothing else.
    pub fn item_without_fallbacks(&self, name: &str) -> Option<Item> {
        self.scoped_item(name, Precedence::First)
            .or_else(|| self.catalog.function(None, name).map(Item::Native))
    }

    fn scoped_item(&self, name: &str, wanted: Precedence) -> Option<Item> {
        let fits = |entry: &Entry<Item>| match entry.target {
            Item::Native(id) => precedence(self.catalog.signature(id)) == wanted,
            _ => true,
        };
        self.find(
            |scope| Some(scope.items.get(name)?.target),
            |module| self.member_item(module, name).filter(fits),
        )
    }

    pub fn module(&mut self, name: &str) -> Option<Module> {
        self.note_lookup(name);
        self.find(|scope| Some(scope.modules.get(name)?.target), |module| self.member_module(module, name))
            .or_else(|| self.catalog.module(name).map(Module::Library))
    }

    pub fn note_lookup(&mut self, name: &str) {
        self.looked_up.insert(self.hasher.hash_one(name));
    }

    pub fn member_variable(&self, module: Module, name: &str) -> Option<Entry<Variable>> {
        let Module::User(module) = module else { return None };
        self.module_scope(module).variables.get(name).copied()
    }

    pub fn member_item(&self, module: Module, name: &str) -> Option<Entry<Item>> {
        match module {
            Module::User(module) => self.module_scope(module).items.get(name).copied(),
            Module::Library(module) => {
                Some(Entry { target: Item::Native(self.catalog.function(Some(module), name)?), public: true })
            }
        }
    }

    pub fn member_module(&self, module: Module, name: &str) -> Option<Entry<Module>> {
        match module {
            Module::User(module) => self.module_scope(module).modules.get(name).copied(),
            Module::Library(module) => Some(Entry {
                target: Module::Library(self.catalog.module(&format!("{module}::{name}"))?),
                public: true,
            }),
        }
    }

    /// Whether the parser is inside the module, where its private names can be used.
    pub fn is_inside(&self, module: Module) -> bool {
        self.frames
            .iter()
            .any(|frame| matches!(frame.storage, Storage::Module(open) if Module::User(open) == module))
    }

    pub fn variable_names(&self) -> impl Iterator<Item = &Rc<str>> {
        self.scopes().flat_map(|scope| scope.variables.keys())
    }

    pub fn item_names(&self) -> impl Iterator<Item = &Rc<str>> {
        self.scopes().flat_map(|scope| scope.items.keys())
    }

    pub fn module_names(&self) -> impl Iterator<Item = &Rc<str>> {
        self.scopes().flat_map(|scope| scope.modules.keys())
    }

    pub fn declare_variable(&mut self, name: &Rc<str>, public: bool) -> Variable {
        let variable = match self.frames.last_mut() {
            Some(frame) if !frame.global => {
                let id = LocalId(self.locals.len() as u32);
                self.locals.push(LocalInfo { name: name.clone(), assigned: false, uses: 0 });
                frame.locals.push(id);
                Variable::Local(id)
            }
            _ => Variable::Global(self.global_for(name)),
        };
        if self.base.annotations.contains_key(&variable) {
            self.declarations.added.annotations.insert(variable, None);
        }
        if self.base.variable_documentation.contains_key(&variable) {
            self.declarations.added.variable_documentation.insert(variable, None);
        }
        self.current().variables.insert(name.clone(), Entry { target: variable, public });
        variable
    }

    /// Gives the `##` comment of a `let` to each variable that it declares.
    pub fn document_variables(&mut self, pattern: &Pattern, documentation: Option<Rc<str>>) {
        if documentation.is_some() {
            let variables =
                pattern.bindings().into_iter().map(|(variable, _)| (variable, documentation.clone()));
            self.declarations.added.variable_documentation.extend(variables);
        }
    }

    /// Returns the global for a `let` of `name`. At the top level it reuses the global of an earlier text's `let` of
    /// that name, so that functions that are already defined see the new value.
    fn global_for(&mut self, name: &Rc<str>) -> GlobalId {
        let at_top = self.at_top();
        let added = &mut self.declarations.added;
        let shadowed = added.top.variables.get(name).copied();
        let earlier = self.base.top.variables.get(name).filter(|_| at_top && shadowed.is_none());
        if let Some(Entry { target: Variable::Global(id), .. }) = earlier {
            return *id;
        }
        let id = GlobalId(added.global_count);
        added.global_count += 1;
        if at_top {
            self.declarations.new_globals.push(NewGlobal { name: name.clone(), id, shadowed });
        }
        id
    }

    pub fn note_assignment(&mut self, variable: Variable) {
        if let Variable::Local(id) = variable {
            self.locals[id.0 as usize].assigned = true;
        }
    }

    pub fn define_item(&mut self, name: &Rc<str>, kind: DefinitionKind, public: bool) -> FunctionId {
        let known = self.current().items.contains_key(name);
        self.record(Definition { name: name.clone(), kind, public }, known);
        self.declare_item(name, kind, public)
    }

    pub fn define_module(&mut self, name: &Rc<str>, kind: DefinitionKind, public: bool) -> usize {
        let known = self.current().modules.contains_key(name);
        self.record(Definition { name: name.clone(), kind, public }, known);
        self.declare_module(name, public)
    }

    pub fn is_enum(&self, module: Module) -> bool {
        matches!(module, Module::User(module) if self.module_scope(module).of_enum.is_some())
    }

    /// Makes the variants of the enum that was just declared visible in the current scope, without the enum's prefix.
    pub fn expose_variants(&mut self, name: &str, module: usize, public: bool) {
        if let Some(&Entry { target: Item::Struct(id), .. }) = self.current().items.get(name) {
            self.declarations.added.modules[module - self.base.modules.len()].of_enum = Some(id);
        }
        let items = self.module_scope(module).items.clone();
        self.current().items.extend(items.into_iter().map(|(name, entry)| (name, Entry { public, ..entry })));
    }

    /// Allocates a function id without binding a name to it.
    pub fn new_function(&mut self) -> FunctionId {
        self.declarations.added.function_count += 1;
        FunctionId(self.declarations.added.function_count - 1)
    }

    /// Whether a variable declared now would be a global, which outlives every function call.
    pub fn is_global(&self) -> bool {
        self.frames.last().is_some_and(|frame| frame.global)
    }

    fn record(&mut self, definition: Definition, known: bool) {
        self.needs_another_pass |=
            !known && self.looked_up.contains(&self.hasher.hash_one(&*definition.name));
        if let Some(frame) = self.frames.last() {
            self.definitions.entry(frame.key).or_default().push(definition);
        }
    }

    /// Binds a name to a function id. A redefined name keeps its id, so every caller gets the latest definition.
    fn declare_item(&mut self, name: &Rc<str>, kind: DefinitionKind, public: bool) -> FunctionId {
        let base = self.base.top.items.get(name).filter(|_| self.at_top()).copied();
        let id = match self.current().items.get(name).copied().or(base).map(|entry| entry.target) {
            Some(Item::Function(id) | Item::Struct(id)) => id,
            _ => self.new_function(),
        };
        let target = if kind == DefinitionKind::Struct { Item::Struct(id) } else { Item::Function(id) };
        self.current().items.insert(name.clone(), Entry { target, public });
        id
    }

    fn declare_module(&mut self, name: &Rc<str>, public: bool) -> usize {
        let module = match self.current().modules.get(name).map(|entry| entry.target) {
            Some(Module::User(module)) if module >= self.base.modules.len() => module,
            _ => self.new_module(),
        };
        self.current().modules.insert(name.clone(), Entry { target: Module::User(module), public });
        module
    }

    pub fn new_module(&mut self) -> usize {
        self.declarations.added.modules.push(Scope::default());
        self.base.modules.len() + self.declarations.added.modules.len() - 1
    }

    pub fn file_module(&self, path: &Path) -> Option<usize> {
        self.declarations.added.files.get(path).or_else(|| self.base.files.get(path)).copied()
    }

    pub fn function(&self, id: FunctionId) -> Option<&FunctionInfo> {
        self.declarations.function(self.base, id)
    }

    pub fn is_sh_function(&self, name: &str) -> bool {
        self.base.sh_functions.contains(name)
    }

    pub fn is_shell_variable(&self, name: &str) -> bool {
        self.declarations.added.shell_variables.contains(name) || self.base.shell_variables.contains(name)
    }

    /// Whether one of the user's Elk functions hides this alias. Only aliases from a profile or `.bashrc` are hidden,
    /// because an alias that the user typed may be meant to add arguments to the function.
    pub fn hides_alias(&mut self, name: &str) -> bool {
        self.base.setup_aliases.contains(name)
            && !self.declarations.added.aliases.contains_key(name)
            && matches!(self.item(name), Some(Item::Function(_) | Item::Struct(_)))
    }

    pub fn alias(&self, name: &str) -> Option<(&Rc<str>, &Rc<[u8]>)> {
        self.declarations.added.aliases.get_key_value(name).or_else(|| self.base.aliases.get_key_value(name))
    }
}
