//! Resolves module paths such as `a::b::name`, and reports unknown or private names in them.

use std::rc::Rc;

use super::{Parse, Parser, did_you_mean, with_hint};
use crate::source::nearest;
use crate::syntax::{Item, Module, Problem, Role, Symbol};

impl Parser<'_> {
    /// Reads the prefix `a::b::` of `a::b::name`. Returns the module, or `None` if there is no prefix, and `name`.
    /// The cursor is left at `name`.
    pub(super) fn module_path(&mut self) -> Parse<(Option<Module>, Rc<str>)> {
        let (mut module, mut library_of_same_name) = (None, None);
        loop {
            let name: Rc<str> = self.cursor.identifier().ok_or_else(|| self.expected("a name"))?.into();
            if !self.cursor.lookahead_after(name.len(), |cursor| cursor.at("::")) {
                // A script's own module `list` extends the library's `list`: a name that it lacks is looked up in the
                // library's.
                let library =
                    library_of_same_name.filter(|&library| self.names.member_item(library, &name).is_some());
                let is_own = module.is_some_and(|module| {
                    self.names.note_lookup(&name);
                    self.names.member_item(module, &name).is_some()
                        || self.names.member_variable(module, &name).is_some()
                });
                return Ok((if is_own { module } else { library.or(module) }, name));
            }
            library_of_same_name =
                self.catalog.module(&name).filter(|_| module.is_none()).map(Module::Library);
            let inner = self.submodule(module, &name)?;
            module = Some(inner);
            self.take_name(name.len(), Role::Module, Symbol::Module(inner));
            self.expect("::")?;
            self.skip_blanks();
        }
    }

    pub(super) fn submodule(&mut self, parent: Option<Module>, name: &str) -> Parse<Module> {
        self.names.note_lookup(name);
        let found = match parent {
            None => self.names.module(name),
            Some(parent) => match self.names.member_module(parent, name) {
                Some(entry)
                    if !entry.public
                        && !self.names.is_inside(parent)
                        && !self.is_module_block_of_file(entry.target, parent) =>
                {
                    return Err(self.private(name));
                }
                entry => entry.map(|entry| entry.target),
            },
        };
        found.ok_or_else(|| {
            let library =
                self.catalog.signatures().into_iter().flat_map(|signature| signature.module.split("::"));
            let near = nearest(name, library.chain(self.names.module_names().map(|name| &**name)));
            with_hint(
                self.wrong(self.here(), format!("there is no module named `{name}`")),
                did_you_mean(near),
            )
        })
    }

    /// Whether `module` is a `module` block in the file `parent`. Such a block is visible without `pub`, while the
    /// modules that the file imports stay private.
    fn is_module_block_of_file(&self, module: Module, parent: Module) -> bool {
        let (Module::User(inner), Module::User(parent)) = (module, parent) else { return false };
        self.names.module_scope(parent).source.is_some()
            && self.names.module_scope(inner).source.is_none()
            && !self.names.is_enum(module)
    }

    /// Resolves the name at the cursor to a function or struct, in `module` or else in the open scopes.
    pub(super) fn member(&mut self, module: Option<Module>, name: &str) -> Parse<Item> {
        let Some(module) = module else {
            return self.names.item(name).ok_or_else(|| {
                let near = nearest(name, self.names.item_names());
                with_hint(
                    self.wrong(self.here(), format!("there is no function or struct named `{name}`")),
                    did_you_mean(near),
                )
            });
        };
        self.names.note_lookup(name);
        match self.names.member_item(module, name) {
            Some(entry) if entry.public || self.names.is_inside(module) => Ok(entry.target),
            Some(_) => Err(self.private(name)),
            None => Err(with_hint(
                self.wrong(self.here(), format!("this module has no `{name}`")),
                did_you_mean(self.nearest_member(module, name)),
            )),
        }
    }

    fn nearest_member(&self, module: Module, name: &str) -> Option<String> {
        match module {
            Module::User(module) => {
                nearest(name, self.names.module_scope(module).items.keys()).map(|near| near.to_string())
            }
            Module::Library(module) => {
                let signatures = self.catalog.signatures();
                let own = signatures
                    .iter()
                    .filter(|signature| signature.module == module)
                    .map(|signature| signature.name);
                let elsewhere = || {
                    signatures
                        .iter()
                        .find(|signature| signature.name == name)
                        .map(|signature| signature.short_name())
                };
                nearest(name, own).map(|near| format!("{module}::{near}")).or_else(elsewhere)
            }
        }
    }

    fn private(&self, name: &str) -> Box<Problem> {
        with_hint(
            self.wrong(self.here(), format!("`{name}` is private to its module")),
            "write `pub` before its definition".to_owned(),
        )
    }
}
