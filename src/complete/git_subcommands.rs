//! Asks git for all its subcommands, since the built-in completion file lists only the common ones.

use bstr::ByteSlice;

use super::sandbox;
use crate::arguments::candidates::Candidate;
use crate::value::Text;
use crate::vm::Vm;

/// Returns the subcommands that start with `word`, or nothing if the `earlier` words show that no subcommand goes
/// here.
pub fn starting_with(vm: &Vm, earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    let mut earlier = earlier.iter();
    while let Some(word) = earlier.next() {
        let lacks_value = matches!(&word[..], b"-C" | b"-c") && earlier.next().is_none();
        if lacks_value || !word.starts_with(b"-") {
            return Vec::new();
        }
    }
    let Ok(output) = sandbox::program(vm, "git").arg("--list-cmds=main,others,nohelpers").output() else {
        return Vec::new();
    };
    output.stdout.lines().filter(|verb| verb.starts_with(word)).map(Candidate::new).collect()
}
