//! Parses type annotations, which are written after `:` and `->`.

use std::rc::Rc;

use super::{Parse, Parser, did_you_mean, with_hint};
use crate::source::nearest;
use crate::syntax::ast::{Annotation, Variable};
use crate::syntax::{Item, Role, Symbol};

/// Type names that are allowed only in annotations.
const BROAD_TYPES: &[&str] = &["Any", "Number", "Self"];
/// The types that a "did you mean" hint may suggest.
const COMMON_TYPES: &[&str] =
    &["Boolean", "Dictionary", "Float", "Integer", "List", "Number", "String", "Tuple"];

impl Parser<'_> {
    /// Reads `: Type`, if it comes next.
    pub(super) fn optional_annotation(&mut self) -> Parse<Option<Annotation>> {
        self.skip_blanks();
        if self.cursor.eat(":") { self.annotation().map(Some) } else { Ok(None) }
    }

    /// Reads `-> Type`, if it comes next.
    pub(super) fn result_annotation(&mut self) -> Parse<Option<Annotation>> {
        self.skip_blanks();
        if !self.cursor.at("->") {
            return Ok(None);
        }
        self.take(2, Role::Operator);
        self.annotation().map(Some)
    }

    pub(super) fn annotation(&mut self) -> Parse<Annotation> {
        self.skip_blanks();
        let start = self.cursor.position;
        let mut annotation = self.named_type()?;
        if self.cursor.at("[") {
            annotation.arguments = self.nested(|parser| parser.comma_list(b']', Self::annotation))?;
            let count = annotation.arguments.len();
            let (fits, wanted) = match &*annotation.name {
                _ if annotation.declared.is_some() => (false, "no types"),
                "List" | "Set" => (count == 1, "one type"),
                "Dictionary" => (count == 2, "two types"),
                "Tuple" => (count > 0, "a type for each item"),
                _ => (false, "no types"),
            };
            if !fits {
                return Err(self.wrong(
                    self.span_from(start),
                    format!("`{}` takes {wanted} in brackets", annotation.name),
                ));
            }
        }
        annotation.optional = self.cursor.eat("?");
        self.skip_blanks();
        Ok(annotation)
    }

    pub(super) fn is_builtin_type(&self, name: &str) -> bool {
        BROAD_TYPES.contains(&name) || self.catalog.is_type(name)
    }

    pub(super) fn named_type(&mut self) -> Parse<Annotation> {
        if self.cursor.identifier().is_none() {
            return Err(self.expected("a type"));
        }
        let (module, name) = self.module_path()?;
        // Do not call `self.member` for a name with no module prefix. It would fail for every built-in type, and each
        // failure runs a slow search for a similar name.
        let item = if module.is_some() { Some(self.member(module, &name)?) } else { self.names.item(&name) };
        let declared = match item {
            Some(item @ Item::Struct(id)) => {
                self.take_name(name.len(), Role::Type, Symbol::Item(item));
                Some(id)
            }
            _ if module.is_none() && self.is_builtin_type(&name) => {
                self.take(name.len(), Role::Type);
                None
            }
            _ => {
                return Err(with_hint(
                    self.wrong(self.here(), format!("there is no type named `{name}`")),
                    did_you_mean(self.nearest_type(&name)),
                ));
            }
        };
        Ok(Annotation { name, declared, arguments: Vec::new(), optional: false })
    }

    fn nearest_type(&self, name: &str) -> Option<Rc<str>> {
        let known = COMMON_TYPES.iter().copied();
        let shortened = known.clone().find(|known| known.to_lowercase().starts_with(&name.to_lowercase()));
        shortened
            .or_else(|| nearest(name, known.chain(self.names.item_names().map(|name| &**name))))
            .map(Rc::from)
    }

    pub(super) fn annotate(&mut self, variable: Variable, annotation: Annotation) {
        self.names.declarations.added.annotations.insert(variable, Some(annotation));
    }
}
