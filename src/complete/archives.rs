//! Completes the names of files inside the archive that a `tar` command reads.

use bstr::ByteSlice;

use super::sandbox;
use crate::arguments::candidates::Candidate;
use crate::sys::path::as_path;
use crate::value::Text;
use crate::vm::Vm;

/// The short flags of tar that take a value.
const FLAGS_WITH_VALUE: &[u8] = b"bCfFgHIKLNTVX";

/// Lists the archive's members. Returns nothing unless the arguments name an archive and an operation that reads it.
pub fn members(vm: &Vm, arguments: &[Text]) -> Vec<Candidate> {
    // Make the path absolute, because tar is run in `/`. This also keeps tar from reading it as `host:file`.
    let path = archive(arguments).and_then(|path| as_path(path).canonicalize().ok());
    let Some(path) = path.filter(|path| path.is_file()) else { return Vec::new() };
    let mut tar = sandbox::program(vm, "tar");
    // `TAR_OPTIONS` can name programs for tar to run, so it is removed.
    tar.env_remove("TAR_OPTIONS").args(["--quoting-style=literal", "-tf"]).arg(path);
    let listing = tar.output().map(|output| output.stdout).unwrap_or_default();
    // Skip members named like `--to-command=x`, which tar would read as flags.
    let names = listing.lines().filter(|name| !name.is_empty() && !name.starts_with(b"-"));
    names.map(|name| Candidate::new(name).described(Some("in the archive"))).collect()
}

/// Returns the archive that tar's arguments name, if they also ask to read it. Returns `None` if the word being
/// completed is the value of a flag.
fn archive(arguments: &[Text]) -> Option<&[u8]> {
    let (mut archive, mut reads) = (None, false);
    let mut words = arguments.iter().map(|word| &word[..]).enumerate();
    while let Some((position, word)) = words.next() {
        match word {
            b"--extract" | b"--get" | b"--list" | b"--delete" | b"--diff" | b"--compare" => reads = true,
            b"--file" => archive = Some(words.next()?.1),
            b"--directory" | b"--files-from" | b"--exclude-from" => _ = words.next()?,
            [b'-', b'-', long @ ..] => archive = long.strip_prefix(b"file=").or(archive),
            // tar's first argument may be flags without a dash, as in `tar xf a.tar`. Their values are then the
            // following words.
            _ if word.starts_with(b"-") || position == 0 => {
                for (offset, letter) in word.iter().enumerate() {
                    reads |= b"xtd".contains(letter);
                    if !FLAGS_WITH_VALUE.contains(letter) {
                        continue;
                    }
                    let is_attached = word.starts_with(b"-") && offset + 1 < word.len();
                    let value = if is_attached { &word[offset + 1..] } else { words.next()?.1 };
                    archive = (*letter == b'f').then_some(value).or(archive);
                    if is_attached {
                        break;
                    }
                }
            }
            _ => {}
        }
    }
    archive.filter(|_| reads)
}
