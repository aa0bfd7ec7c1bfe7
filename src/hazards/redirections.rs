//! `wc -l < f > $limit`: a comparison that is read as a redirection, and creates a file.

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::outline::{Node, Usage, setup_of};
use super::{Alarm, Remedy, Search, Trigger, Watch};
use crate::source::Topic;
use crate::syntax::ast::{ExprKind, Part, Redirection, RedirectionKind};

const HOW_TO_COMPARE: &str = "to compare, put the command in parentheses: `int(command ...) > limit`";

fn is_number(text: &[u8]) -> bool {
    let digits = text.strip_prefix(b"-").unwrap_or(text);
    digits.splitn(2, |byte| *byte == b'.').all(|part| !part.is_empty() && part.iter().all(u8::is_ascii_digit))
}

impl Search<'_> {
    pub(super) fn redirection_targets(&mut self) {
        let mut variables = None;
        for node in &self.outline.nodes {
            for redirection in setup_of(node.expr).into_iter().flat_map(|setup| &setup.redirections) {
                if !matches!(redirection.kind, RedirectionKind::Content | RedirectionKind::Duplicate) {
                    self.check_target(node, redirection, &mut variables);
                }
            }
        }
    }

    /// Whether a Boolean is wanted here, or output that the redirection would take away.
    fn could_be_comparison(&self, node: &Node, redirection: &Redirection) -> bool {
        let is_predicate = || {
            let closure = node.function.map(|index| &self.outline.nodes[index]);
            closure.is_some_and(|closure| self.is_predicate(closure))
        };
        match (redirection.kind, redirection.descriptor, node.usage) {
            (RedirectionKind::Write, 1, Usage::Stored | Usage::Operand) => true,
            (RedirectionKind::Write, 1, usage) | (RedirectionKind::Read, 0, usage) => {
                usage == Usage::Condition || usage == Usage::Result && is_predicate()
            }
            _ => false,
        }
    }

    fn check_target(
        &mut self,
        node: &Node,
        redirection: &Redirection,
        variables: &mut Option<HashSet<String>>,
    ) {
        let (target, compares) = (&redirection.target, self.could_be_comparison(node, redirection));
        let place = node.source.at(target.span);
        if let Some(text) = target.as_bare() {
            let name = text.as_bstr();
            let mut is_variable = || {
                let variables = variables.get_or_insert_with(|| self.variable_names().collect());
                text.to_str().is_ok_and(|text| variables.contains(text))
            };
            if compares && (is_number(text) || text.starts_with(b"=") || is_variable()) {
                let message =
                    format!("this looks like a comparison, but it redirects to a file named `{name}`");
                self.refuse(place, message, format!("{HOW_TO_COMPARE}; for the file, write `./{name}`"));
            } else if is_number(text) && self.is_script_code(node) {
                let hint = format!(
                    "for the file, write `./{name}`; for the descriptor, `&{name}`; {HOW_TO_COMPARE}"
                );
                self.warn(
                    Topic::NumberAsFile,
                    place,
                    format!("this redirects to a file named `{name}`"),
                    hint,
                );
            }
            return;
        }
        let mut pieces =
            target.parts.iter().filter(|part| !matches!(part, Part::Text { bytes, .. } if bytes.is_empty()));
        let (Some(Part::Expansion { value, quoted }), None) = (pieces.next(), pieces.next()) else { return };
        let is_parameter = matches!(value.kind, ExprKind::Parameter(_) | ExprKind::Substitution(_));
        let trigger = match compares {
            true => Trigger::Numeric,
            false if *quoted || is_parameter => return,
            false => Trigger::Number,
        };
        let hint =
            format!("{HOW_TO_COMPARE}; for a file, write `./{}`", node.source.slice(target.span).as_bstr());
        let message = "this is a number, but it is the target of a redirection".into();
        self.watch(
            value,
            Watch::Alarm(Alarm { trigger, remedy: Remedy::Refuse, message, hint: hint.into() }),
        );
    }
}
