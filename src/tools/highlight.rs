//! Highlights a whole script with the same colours as the prompt.

use std::rc::Rc;

use super::analysis::parse;
use crate::highlight::Highlighter;
use crate::highlight::theme::Theme;
use crate::source::{Source, printable};
use crate::vm::Shell;

/// Returns the script with colour codes. Each line is coloured separately, so that a pager can start at any line.
pub fn highlight(shell: &Shell, source: &Rc<Source>) -> String {
    let is_plain = shell.session.variable("NO_COLOR").is_some_and(|value| !value.is_empty());
    let theme = if is_plain { Theme::Bare } else { Theme::Colored };
    let color_roles = Highlighter::default().color_roles(shell, parse(source, &[]));
    let (mut painted, mut rest) = (String::new(), &source.text[..]);
    for run in color_roles.chunk_by(|one, other| one == other) {
        let text;
        (text, rest) = rest.split_at(run.len());
        let text = printable(text);
        let lines = text
            .split('\n')
            .map(|line| if line.is_empty() { String::new() } else { theme.paint(run[0], line) });
        painted += &lines.collect::<Vec<_>>().join("\n");
    }
    painted
}
