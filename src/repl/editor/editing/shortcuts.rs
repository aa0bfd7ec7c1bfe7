//! Runs the shortcuts that act on the whole line, such as toggling `sudo` or showing the manual page.

use super::Editing;
use crate::line::Line;
use crate::repl::editor::keymap::Shortcut;
use crate::repl::editor::{help_keys, toggles};
use crate::repl::typing;

impl Editing {
    pub(super) fn take_shortcut(&mut self, shortcut: Shortcut) {
        let is_blank = self.line.text.trim().is_empty();
        match shortcut {
            Shortcut::Sudo | Shortcut::Pager if is_blank => {
                if let Some(previous) = typing::earlier_command(&self.vm.shell, 0) {
                    self.set_line(Line::new(previous));
                    self.take_shortcut(shortcut);
                }
            }
            Shortcut::Sudo => self.change(|vm, line| toggles::toggle_sudo(vm.session(), line)),
            Shortcut::Pager => self.change(|vm, line| toggles::toggle_pager(vm.session(), line)),
            Shortcut::Comment => {
                if !is_blank && self.change(|_, line| toggles::toggle_comment(line)) {
                    self.enter();
                }
            }
            Shortcut::Manual => self.lend_terminal(help_keys::show_manual),
            Shortcut::Summary => self.lend_terminal(help_keys::show_summary),
            Shortcut::List => self.lend_terminal(help_keys::list_directory),
        }
    }
}
