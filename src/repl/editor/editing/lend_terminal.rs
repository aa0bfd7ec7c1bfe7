//! Lends the terminal to other code while a line is being edited, such as a key binding or an external editor.

use crossterm::event::KeyEvent;
use reedline::ReedlineEvent;

use super::Editing;
use crate::line::{Key, Line};
use crate::repl::entry::Entry;
use crate::repl::hooks;
use crate::repl::terminal::{self, Input, modes};
use crate::stdlib::prompt::location_info;
use crate::value::Value;
use crate::vm::Vm;

impl Editing {
    pub(super) fn call_binding(&mut self, key: KeyEvent, function: &Value) {
        let state = self.state.clone();
        // If a binding of Enter or of a plain character fails, it is removed. Otherwise the user could not type a
        // command to fix it.
        let is_essential = Input::Key(key).is_enter() || Input::Key(key).character().is_some();
        state.submits.set(false);
        self.lend_terminal(|vm, line| {
            state.line.replace(line.clone());
            if !hooks::call(vm, function, None) && is_essential {
                state.bindings.borrow_mut().remove(&Key::from(key));
                terminal::write("elk: the binding has failed, so the key has its usual meaning again\n");
            }
            *line = state.line.take();
        });
        if state.submits.take() {
            self.enter();
        } else {
            self.follow_directory();
        }
    }

    /// If the working directory has changed, restarts the prompt with the same line. Only a new prompt shows the new
    /// directory and runs the directory-change hooks.
    pub(super) fn follow_directory(&mut self) {
        if location_info::directory(self.vm.session()) != self.directory {
            self.state.line.replace(self.line.clone());
            self.restarts_prompt = true;
            self.ending = Some(Entry::Cancelled);
            self.events.push(ReedlineEvent::Submit);
        }
    }

    /// Erases the prompt and runs `work` with the terminal in its normal modes. Then redraws the prompt below any
    /// output.
    pub(super) fn lend_terminal(&mut self, work: impl FnOnce(&mut Vm, &mut Line)) {
        self.erase();
        self.keyboard.borrow_mut().await_late_answers();
        modes::end_drawing();
        modes::leave_raw();
        self.change(work);
        self.silencer.renew();
        modes::make_blocking();
        modes::enter_raw();
        modes::begin_drawing();
        // On failure the keyboard keeps its previous state, which is still usable.
        let _ = self.keyboard.borrow_mut().resume();
        self.restart_drawing();
    }
}
