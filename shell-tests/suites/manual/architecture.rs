//! Checks that the source code is organised as the manual's architecture page says.

use std::path::{Path, PathBuf};

use libtest_mimic::Trial;

use super::pages::{ROOT, table};
use crate::harness::{Result, ensure, trials};

pub fn trials() -> Vec<Trial> {
    trials!["manual": folders_depend_one_way, only_sys_depends_on_the_system, every_file_says_its_job]
}

fn sources_in(folder: &Path) -> Result<Vec<(PathBuf, String)>> {
    let pattern = format!("{}/**/*.rs", glob::Pattern::escape(&folder.to_string_lossy()));
    let read = |path: PathBuf| Ok((path.clone(), std::fs::read_to_string(path)?));
    glob::glob(&pattern)?.map(|path| read(path?)).collect()
}

fn folders_depend_one_way() -> Result {
    let rows = table("architecture.md", "Architecture")?;
    let folders: Vec<&str> = rows.iter().map(|row| row[0].trim_matches('`')).collect();
    let source = Path::new(ROOT).join("src");
    for entry in source.read_dir()? {
        let path = entry?.path();
        if !path.is_dir() {
            continue;
        }
        let place = folders.iter().position(|folder| path.ends_with(folder));
        let below = &folders[place.ok_or(format!("the table lacks {}", path.display()))? + 1..];
        for (file, text) in sources_in(&path)? {
            if let Some(used) = folders_used(&text).find(|used| below.contains(used)) {
                return Err(format!("{} uses crate::{used}", file.display()).into());
            }
        }
    }
    Ok(())
}

/// Returns the top-level modules that `source` uses: the name after each `crate::`, or every name in `crate::{...}`.
fn folders_used(source: &str) -> impl Iterator<Item = &str> {
    let is_boundary = |c: char| !c.is_alphanumeric() && c != '_';
    source.split("crate::").skip(1).flat_map(move |rest| {
        let end = if rest.starts_with('{') { rest.find(';') } else { rest.find(is_boundary) };
        rest[..end.unwrap_or(rest.len())].split(is_boundary)
    })
}

/// Checks that code outside `src/sys` does not use system-call crates such as `nix` and `libc`, `/proc`, or conditions
/// such as `target_os`. Comments are not checked.
fn only_sys_depends_on_the_system() -> Result {
    const NAMES: [&str; 7] =
        ["nix", "libc", "xattr", "target_os", "target_env", "target_family", "target_vendor"];
    let source = Path::new(ROOT).join("src");
    for (file, text) in sources_in(&source)?.iter().filter(|(file, _)| !file.starts_with(source.join("sys")))
    {
        for line in text.lines().map(str::trim).filter(|line| !line.starts_with("//")) {
            let mut words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
            let is_portable = !words.any(|word| NAMES.contains(&word)) && !line.contains("\"/proc");
            ensure(is_portable, format!("{} has code that belongs in src/sys: {line}", file.display()))?;
        }
    }
    Ok(())
}

fn every_file_says_its_job() -> Result {
    for folder in ["src", "shell-tests/harness", "shell-tests/suites"] {
        for (file, text) in sources_in(&Path::new(ROOT).join(folder))? {
            ensure(text.starts_with("//! "), format!("{} has no opening comment", file.display()))?;
        }
    }
    Ok(())
}
