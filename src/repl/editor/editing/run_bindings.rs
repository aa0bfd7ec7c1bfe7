//! Runs the key bindings made with bash's `bind` command.

use std::cell::RefCell;
use std::rc::Rc;

use crossterm::event::KeyEvent;

use super::Editing;
use crate::exec::ShellOption;
use crate::line::Line;
use crate::line::{decode_edited, encode_for_editing};
use crate::repl::hooks;
use crate::repl::terminal::Input;
use crate::repl::translate_bindings::{Effect, Lookup, look_up};
use crate::sh::setup::Keymap;
use crate::value::Text;
use crate::vm::Vm;

/// The most macros that one key press can trigger. A limit is needed because a macro may contain its own key.
const MAX_MACROS: usize = 16;

impl Editing {
    fn look_up(&self, keys: &[KeyEvent]) -> Lookup {
        let keymap = match self.vm.session().has_option(ShellOption::Vi) {
            false => Keymap::Emacs,
            true if self.keymap.is_inserting() => Keymap::ViInsert,
            true => Keymap::ViCommand,
        };
        look_up(&self.vm.shell.sh.bindings.borrow(), keymap, keys)
    }

    pub(super) fn is_bound_by_sh(&self, key: KeyEvent) -> bool {
        !self.sequence.pressed.is_empty() || !matches!(self.look_up(&[key]), Lookup::Unbound)
    }

    /// Handles a key if it is part of a `bind` binding, and returns whether it was.
    pub(super) fn press_bound_by_sh(&mut self, key: KeyEvent) -> bool {
        match self.sequence.replayed.checked_sub(1) {
            Some(left) => self.sequence.replayed = left,
            None => self.sequence.macros = 0,
        }
        let mut keys = std::mem::take(&mut self.sequence.pressed);
        keys.push(key);
        match self.look_up(&keys) {
            Lookup::Unfinished => self.sequence.pressed = keys,
            Lookup::Bound(Effect::Press(_)) if self.sequence.macros >= MAX_MACROS => {}
            Lookup::Bound(effect) => self.apply_effect(effect),
            Lookup::Unbound => {
                // Replay the earlier keys into the editor's keymap, since they may start one of its own sequences, as
                // Ctrl-X does.
                keys.pop();
                keys.into_iter().for_each(|earlier| _ = self.keymap.action(earlier));
                return false;
            }
        }
        true
    }

    fn apply_effect(&mut self, effect: Effect) {
        match effect {
            Effect::Edit(command) => self.lend_terminal(|vm, line| edit(vm, command, line)),
            Effect::Insert(command) => self.lend_terminal(|vm, line| line.insert(&output(vm, command))),
            Effect::Enter(command) => {
                let mut entry = String::new();
                self.lend_terminal(|vm, _| entry = output(vm, command));
                if !entry.is_empty() {
                    self.state.line.replace(self.line.clone());
                    self.set_line(Line::new(entry));
                    return self.enter();
                }
            }
            Effect::Press(keys) => {
                self.sequence.macros += 1;
                self.sequence.replayed += keys.len();
                let mut keyboard = self.keyboard.borrow_mut();
                return keys.into_iter().rev().for_each(|key| keyboard.put_back(Input::Key(key)));
            }
        }
        self.follow_directory();
    }
}

fn edit(vm: &mut Vm, command: Text, line: &mut Line) {
    let shared =
        Rc::new(RefCell::new((decode_edited(&line.text), decode_edited(line.before_cursor()).len())));
    let edited = shared.clone();
    hooks::run_sh(vm, "bind", move |sh| {
        let (text, cursor) = &mut *edited.borrow_mut();
        sh.edit_line(&command, text, cursor)
    });
    let (text, cursor) = shared.take();
    *line = Line::new(encode_for_editing(&text));
    line.cursor = line.text.floor_char_boundary(encode_for_editing(&text[..cursor]).len());
}

fn output(vm: &mut Vm, command: Text) -> String {
    let shared = Rc::new(RefCell::new(Text::default()));
    let printed = shared.clone();
    hooks::run_sh(vm, "bind", move |sh| {
        sh.output_of(&command).map(|text| _ = printed.replace(text)).map(|()| 0)
    });
    encode_for_editing(&shared.take()).into_owned()
}
