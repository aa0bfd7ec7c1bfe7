//! bash's `select` loop, which shows a numbered menu and runs its body for each answer.

use unicode_width::UnicodeWidthStr;

use super::Interpreter;
use crate::exec::Name;
use crate::sh::syntax::ast::Choices;
use crate::value::{Result, Text};

/// Returns the white space that moves from one screen column to another: tabs as far as possible, then spaces.
fn padding(from: usize, to: usize) -> String {
    let tabs = to / 8 - from / 8;
    "\t".repeat(tabs) + &" ".repeat(if tabs > 0 { to % 8 } else { to - from })
}

/// Lays out the numbered items in columns, top to bottom. If they would all fit on one line, each gets its own line.
fn menu(items: &[Text], width: usize) -> Vec<u8> {
    let (digits, shown) = (items.len().to_string().len(), |item: &Text| item.to_string().width());
    let column = items.iter().map(shown).max().unwrap_or(0) + digits + 4;
    let rows =
        Some(items.len().div_ceil((width / column).max(1))).filter(|&rows| rows > 1).unwrap_or(items.len());
    let mut text = Vec::new();
    for row in 0..rows {
        for (index, item) in items.iter().enumerate().skip(row).step_by(rows) {
            let label =
                format!("{:>1$}) ", index + 1, if index < rows { rows.to_string().len() } else { digits });
            text.extend([label.as_bytes(), item].concat());
            let start = index / rows * column;
            text.extend(
                if index + rows < items.len() {
                    padding(start + label.len() + shown(item), start + column)
                } else {
                    String::new()
                }
                .bytes(),
            );
        }
        text.push(b'\n');
    }
    text
}

impl Interpreter {
    pub(super) fn run_select(&mut self, choices: &Choices, items: Vec<Text>) -> Result<i32> {
        let number =
            |text: Option<Text>| text?.to_string().trim().parse::<usize>().ok().filter(|&number| number > 0);
        let (mut status, mut shows_menu) = (0, true);
        while !items.is_empty() {
            let width = number(self.variable(Name::new(b"COLUMNS"))).unwrap_or(80);
            let prompt = self.variable(Name::new(b"PS3")).unwrap_or_else(|| "#? ".into());
            let shown = if shows_menu { menu(&items, width) } else { Vec::new() };
            let _ = self.descriptors.print_error(&[&shown, &*prompt].concat());
            if self.run_without_functions(&["read".into()], Default::default())? != 0 {
                return self.print(b"\n").map(|()| 1);
            }
            let answer = self.variable(Name::REPLY);
            shows_menu = answer.as_ref().is_none_or(|answer| answer.is_empty());
            if !shows_menu {
                let chosen = number(answer).and_then(|number| items.get(number - 1));
                self.assign(choices.variable, chosen.cloned().unwrap_or_default())?;
                status = self.run_list(&choices.body, false)?;
                if self.after_iteration().is_break() {
                    break;
                }
            }
        }
        Ok(status)
    }
}
