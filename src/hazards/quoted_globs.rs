//! Warns about a loop over a quoted glob. In `for f in "${dir}/*.jpg"` the pattern is a String, whose items are its
//! characters.

use bstr::ByteSlice;

use super::Analyzer;
use super::flat_tree::{Node, Usage};
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, Expr, ExprKind, Part};

/// The placeholder for an interpolated value.
const SOME_NAME: &[u8] = b"x";

/// The text of a string literal, or of the literal that ends a concatenation, with a placeholder for each computed
/// part.
fn written_text(expr: &Expr) -> Option<Vec<u8>> {
    let piece =
        |part: &Part| if let Part::Text { bytes, .. } = part { bytes.clone() } else { SOME_NAME.to_vec() };
    let literal = |expr: &Expr| match &expr.kind {
        ExprKind::Text(text) => Some(text.clone()),
        ExprKind::Interpolation(parts) => Some(parts.iter().flat_map(piece).collect()),
        _ => None,
    };
    match &expr.kind {
        ExprKind::Binary(BinaryOp::Add, _, last) => Some([SOME_NAME, &literal(last)?].concat()),
        _ => literal(expr),
    }
}

/// Whether a string looks like a glob. `+-*/` and `2*3` do not, so a loop over their characters gets no warning.
fn is_glob(expr: &Expr) -> bool {
    written_text(expr).is_some_and(|text| {
        text.iter().any(u8::is_ascii_alphabetic)
            && text.find_byteset("+=()<>!@#%^&|;\n").is_none()
            && (text.ends_with(b"*") || ["/*", "*.", "*/"].iter().any(|sign| text.contains_str(sign)))
    })
}

impl Analyzer<'_> {
    pub(super) fn quoted_globs(&mut self) {
        for node in self.flat_tree.nodes.iter().filter(|node| node.usage == Usage::Piped) {
            if self.is_looped_over(node)
                && (is_glob(node.expr) || self.variables.always_holds(node.expr, is_glob))
            {
                let message =
                    "this is a String, so the items are its characters and not the paths that match";
                let hint = "for the paths, write `file::glob(pattern)`; for characters, `into::chars(text)`";
                self.warn(Topic::QuotedGlob, node.place(), message.to_owned(), hint.to_owned());
            }
        }
    }

    fn is_looped_over(&self, node: &Node) -> bool {
        self.flat_tree.parent(node).is_some_and(|parent| {
            matches!(parent.expr.kind, ExprKind::For(_))
                || self
                    .native_called(parent.expr)
                    .is_some_and(|native| matches!(native.name, "each" | "map" | "where" | "parallel"))
        })
    }
}
