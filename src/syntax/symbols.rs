//! The symbol table: the names that the texts run so far have declared.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::NativeId;
use super::ast::{Annotation, Variable};
use crate::source::{Location, Source};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct FunctionId(pub u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct GlobalId(pub u32);

/// A function or type that a name can refer to.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Item {
    Function(FunctionId),
    /// A struct, enum, variant or trait. For a struct or variant, the id is that of its constructor.
    Struct(FunctionId),
    Native(NativeId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Module {
    User(usize),
    Library(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Symbol {
    Variable(Variable),
    Item(Item),
    Module(Module),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Access {
    Define,
    Read,
    Write,
}

/// One place in the text where a symbol's name is written. The location leaves out any module prefix.
#[derive(Clone)]
pub struct Reference {
    pub location: Location,
    pub symbol: Symbol,
    pub access: Access,
}

#[derive(Clone, Copy)]
pub struct Entry<T> {
    pub target: T,
    pub public: bool,
}

/// The names declared in one scope. Variables, items and modules each have their own namespace.
#[derive(Default)]
pub struct Scope {
    pub variables: HashMap<Rc<str>, Entry<Variable>>,
    pub items: HashMap<Rc<str>, Entry<Item>>,
    pub modules: HashMap<Rc<str>, Entry<Module>>,
    /// Modules whose public names need no prefix here.
    pub usings: Vec<Module>,
    /// A module's `##` comment.
    pub documentation: Option<Rc<str>>,
    /// The module's source, if the module is a whole file.
    pub source: Option<Rc<Source>>,
    /// The enum's id, if this is the module that holds an enum's variants.
    pub of_enum: Option<FunctionId>,
}

/// What a [`FunctionId`] stands for. Enums and traits have such ids too, though they cannot be called.
#[derive(Clone, PartialEq)]
pub enum FunctionKind {
    Function,
    Struct,
    /// An enum's variant, with the id of the enum.
    Variant(FunctionId),
    /// An enum, with the ids of its variants.
    Enum(Vec<FunctionId>),
    Trait(Vec<Method>),
}

/// A function of a trait.
#[derive(Clone, Copy, PartialEq)]
pub struct Method {
    /// The function that callers call. It picks an implementation by the type of its first argument.
    pub dispatcher: FunctionId,
    pub default: Option<FunctionId>,
}

/// `impl Trait for Type`
pub struct Implementation {
    pub target: Annotation,
    pub functions: BTreeMap<Rc<str>, FunctionId>,
    pub location: Location,
}

pub struct FunctionInfo {
    pub kind: FunctionKind,
    /// The type annotation of each parameter. For a variadic parameter it is the type of each item.
    pub annotations: Vec<Option<Annotation>>,
    pub result: Option<Annotation>,
    pub name: Rc<str>,
    pub parameters: Vec<Rc<str>>,
    pub required: usize,
    pub variadic: bool,
    /// How many parameters were written after the variadic one, and so can only be passed by name. In `parameters`
    /// they are moved before the variadic one, so that it is always last.
    pub named_only: usize,
    pub takes_closure: bool,
    pub location: Location,
    /// The `##` comment above the definition, without the `##`.
    pub documentation: Option<Rc<str>>,
}

impl FunctionInfo {
    /// The least and the greatest number of arguments. A variadic function has no greatest number.
    pub fn arity(&self) -> (usize, Option<usize>) {
        (self.required, (!self.variadic).then_some(self.parameters.len()))
    }

    /// The index of the parameter that takes the argument at `position`, in a call with no named arguments.
    pub fn parameter_at(&self, position: usize) -> usize {
        let is_spare = self.variadic && position + 1 + self.named_only >= self.parameters.len();
        if is_spare { self.parameters.len() - 1 } else { position }
    }
}

impl std::fmt::Display for FunctionInfo {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if matches!(self.kind, FunctionKind::Enum(_) | FunctionKind::Trait(_)) {
            return out.write_str(&self.name);
        }
        let shown =
            self.parameters.iter().zip(&self.annotations).enumerate().map(|(index, (name, annotation))| {
                let mark = match index {
                    _ if self.variadic && index + 1 == self.parameters.len() => "...",
                    _ if index >= self.required => "?",
                    _ => "",
                };
                match annotation {
                    Some(annotation) => format!("{name}{mark}: {annotation}"),
                    None => format!("{name}{mark}"),
                }
            });
        let mut shown: Vec<String> = shown.collect();
        if self.named_only > 0 {
            shown[self.parameters.len() - 1 - self.named_only..].rotate_right(1);
        }
        let closure = if self.takes_closure { " => closure" } else { "" };
        write!(out, "{}({}){closure}", self.name, shown.join(", "))?;
        self.result.iter().try_for_each(|result| write!(out, " -> {result}"))
    }
}

#[derive(Default)]
pub struct Symbols {
    pub top: Scope,
    pub modules: Vec<Scope>,
    pub aliases: BTreeMap<Rc<str>, Rc<[u8]>>,
    /// The aliases that were last defined by a profile or `.bashrc`. An Elk function of the same name hides them.
    pub setup_aliases: HashSet<Rc<str>>,
    /// The functions that sh text has defined. Each hides the library function of the same name, except in a call
    /// with parentheses.
    pub sh_functions: HashSet<Rc<str>>,
    /// Names that have been set as `NAME=word`.
    pub shell_variables: HashSet<Rc<str>>,
    /// Whether a text parsed with `Options::fresh_scope` also sees the top-level names. The code of `elk -L` does, so
    /// that it can use the variables of `--begin`.
    pub top_encloses_fresh_scope: bool,
    pub(super) files: HashMap<PathBuf, usize>,
    pub(super) functions: HashMap<FunctionId, FunctionInfo>,
    /// The implementations of each trait, earliest first.
    pub(super) implementations: HashMap<FunctionId, Vec<Implementation>>,
    /// The type annotation of each variable. `None` where a `let` without one has redeclared the variable.
    pub(super) annotations: HashMap<Variable, Option<Annotation>>,
    /// The `##` comment of each variable. `None` where a `let` without one has redeclared the variable.
    pub(super) variable_documentation: HashMap<Variable, Option<Rc<str>>>,
    pub(super) function_count: u32,
    pub(super) global_count: u32,
}

/// What one text adds to the symbol table.
#[derive(Default)]
pub struct Declarations {
    pub(super) added: Symbols,
    pub(super) new_globals: Vec<NewGlobal>,
}

/// A newly declared top-level variable, with the variable that it shadows.
pub struct NewGlobal {
    pub name: Rc<str>,
    pub id: GlobalId,
    pub(super) shadowed: Option<Entry<Variable>>,
}

impl Declarations {
    pub fn function<'a>(&'a self, symbols: &'a Symbols, id: FunctionId) -> Option<&'a FunctionInfo> {
        self.added.function(id).or_else(|| symbols.function(id))
    }

    pub fn annotation<'a>(&'a self, symbols: &'a Symbols, variable: Variable) -> Option<&'a Annotation> {
        self.added.annotations.get(&variable).or_else(|| symbols.annotations.get(&variable))?.as_ref()
    }

    pub fn new_implementations(&self, of: FunctionId) -> &[Implementation] {
        self.added.implementations.get(&of).map_or(&[], Vec::as_slice)
    }

    /// The traits that this text declares or implements.
    pub fn changed_traits(&self) -> Vec<FunctionId> {
        let declared =
            self.added.functions.iter().filter(|(_, info)| matches!(info.kind, FunctionKind::Trait(_)));
        let mut traits: Vec<_> =
            declared.map(|(id, _)| *id).chain(self.added.implementations.keys().copied()).collect();
        traits.sort_by_key(|id| id.0);
        traits.dedup();
        traits
    }

    /// All implementations of the trait `of`, from this text and earlier ones, latest first.
    pub fn implementations<'a>(&'a self, symbols: &'a Symbols, of: FunctionId) -> Vec<&'a Implementation> {
        let earlier = symbols.implementations.get(&of).filter(|_| !self.added.functions.contains_key(&of));
        earlier.into_iter().flatten().chain(self.new_implementations(of)).rev().collect()
    }

    pub fn new_globals(&self) -> &[NewGlobal] {
        &self.new_globals
    }
}

impl Symbols {
    pub fn function(&self, id: FunctionId) -> Option<&FunctionInfo> {
        self.functions.get(&id)
    }

    /// The `##` comment above the variable's `let`. For a local variable, this works only if it is in the latest
    /// text.
    pub fn documentation_of(&self, variable: Variable) -> Option<&str> {
        self.variable_documentation.get(&variable)?.as_deref()
    }

    /// The type annotation of a global variable.
    pub fn annotation_of(&self, variable: Variable) -> Option<&Annotation> {
        self.annotations.get(&variable)?.as_ref()
    }

    pub fn global_count(&self) -> usize {
        self.global_count as usize
    }

    /// Adds a text's declarations to the table, and returns its new globals. The table must not have changed since
    /// that text was parsed. Aliases are not added, because the `alias` command does so when it runs.
    pub fn commit(&mut self, declarations: Declarations) -> Vec<NewGlobal> {
        let added = declarations.added;
        self.top.variables.extend(added.top.variables);
        self.top.items.extend(added.top.items);
        self.top.modules.extend(added.top.modules);
        self.top.usings.retain(|module| !added.top.usings.contains(module));
        self.top.usings.extend(added.top.usings);
        self.modules.extend(added.modules);
        self.shell_variables.extend(added.shell_variables);
        self.files.extend(added.files);
        // Declaring a trait again discards its earlier implementations.
        self.implementations.retain(|of, _| !added.functions.contains_key(of));
        for (of, new) in added.implementations {
            self.implementations.entry(of).or_default().extend(new);
        }
        self.annotations.extend(
            added.annotations.into_iter().filter(|(variable, _)| matches!(variable, Variable::Global(_))),
        );
        self.variable_documentation.extend(added.variable_documentation);
        self.functions.extend(added.functions);
        self.function_count = added.function_count;
        self.global_count = added.global_count;
        declarations.new_globals
    }

    /// Removes the new globals whose `let` never ran, and restores the variables that they shadowed.
    pub fn retract(&mut self, globals: Vec<NewGlobal>, is_defined: impl Fn(GlobalId) -> bool) {
        for global in globals.into_iter().rev() {
            let current = self.top.variables.get(&global.name).map(|entry| entry.target);
            if !is_defined(global.id) && current == Some(Variable::Global(global.id)) {
                match global.shadowed {
                    Some(shadowed) => self.top.variables.insert(global.name, shadowed),
                    None => self.top.variables.remove(&global.name),
                };
            }
        }
    }
}
