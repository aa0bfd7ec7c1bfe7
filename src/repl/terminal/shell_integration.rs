//! Shell integration: escape sequences that tell the terminal the window title, the working directory (OSC 7), and
//! where prompts and output begin (OSC 133).

use std::fmt::Write;

use super::write;
use crate::repl::layout::truncated;
use crate::stdlib::prompt::location_info;
use crate::vm::Vm;

const MAX_TITLE_COMMAND: usize = 60;

/// The escape sequences that mark the start of each part of the prompt and of the user's input.
pub struct Marks {
    pub prompt: &'static str,
    pub continuation: &'static str,
    pub right_prompt: &'static str,
    pub input: &'static str,
}

impl Marks {
    pub const NONE: Marks = Marks { prompt: "", continuation: "", right_prompt: "", input: "" };
    pub const OSC_133: Marks = Marks {
        prompt: "\x1b]133;A;k=i\x1b\\",
        continuation: "\x1b]133;A;k=s\x1b\\",
        right_prompt: "\x1b]133;P;k=r\x1b\\",
        input: "\x1b]133;B\x1b\\",
    };
}

/// Whether the terminal understands OSC sequences. Consoles and hardware terminals would print them as text.
pub fn is_understood(vm: &Vm) -> bool {
    let name = vm.session().variable("TERM").unwrap_or_default();
    let is_console =
        ["dumb", "linux", "vt", "cons", "eterm"].iter().any(|start| name.starts_with(start.as_bytes()));
    vm.descriptors.is_terminal(2) && !name.is_empty() && (!is_console || name.starts_with(b"vte"))
}

fn send(vm: &Vm, code: &str) {
    if is_understood(vm) {
        write(format!("\x1b]{code}\x1b\\"));
    }
}

/// Tells the terminal the working directory, and sets the window title.
pub fn place(vm: &Vm) {
    let host = crate::sys::host::name().unwrap_or_default();
    let mut address = "7;file://".to_owned();
    for &byte in host.iter().chain(location_info::directory(vm.session()).iter()) {
        let _ = match byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            true => address.write_char(byte.into()),
            false => write!(address, "%{byte:02X}"),
        };
    }
    send(vm, &address);
    send(vm, &format!("0;{}", title(vm)));
}

/// Returns the window title: the working directory, preceded by the host over ssh.
fn title(vm: &Vm) -> String {
    let host = location_info::remote_host(vm.session()).map(|host| host + ":");
    host.unwrap_or_default() + &location_info::shown_directory(vm.session())
}

/// Writes a prompt between OSC 133 marks. This is for the cases in which the full editor does not draw the prompt.
pub fn prompt(vm: &Vm, text: &str) {
    send(vm, "133;A");
    write(text);
    send(vm, "133;B");
}

pub fn command_start(vm: &Vm, command: &[u8]) {
    // A leading space keeps a command out of the history, so keep it out of the window title too.
    if !command.starts_with(b" ") {
        let command = truncated(&location_info::one_line(command), MAX_TITLE_COMMAND);
        send(vm, &format!("0;{command} - {}", title(vm)));
    }
    send(vm, "133;C");
}

pub fn command_end(vm: &Vm, status: i32) {
    send(vm, &format!("133;D;{status}"));
}
