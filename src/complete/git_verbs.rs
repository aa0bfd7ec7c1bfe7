//! The verbs that git has beyond the usual ones in its built-in file.

use bstr::ByteSlice;

use super::precautions;
use crate::arguments::candidates::Candidate;
use crate::value::Text;
use crate::vm::Vm;

/// Those that start with the word, if it stands where the verb goes.
pub fn starting_with(vm: &Vm, earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    let mut earlier = earlier.iter();
    while let Some(word) = earlier.next() {
        let lacks_value = matches!(&word[..], b"-C" | b"-c") && earlier.next().is_none();
        if lacks_value || !word.starts_with(b"-") {
            return Vec::new();
        }
    }
    let Ok(output) = precautions::program(vm, "git").arg("--list-cmds=main,others,nohelpers").output() else {
        return Vec::new();
    };
    output.stdout.lines().filter(|verb| verb.starts_with(word)).map(Candidate::new).collect()
}
