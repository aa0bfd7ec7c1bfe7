//! Reads the README and the manual: their headings, fenced blocks and tables.

use std::path::{Path, PathBuf};

use crate::harness::{Result, ensure};

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[derive(Clone)]
pub struct Page {
    pub name: String,
    pub path: PathBuf,
    text: String,
}

/// A fenced code block in a page.
pub struct Block {
    pub line: usize,
    /// The nearest heading above the block.
    pub heading: String,
    /// The text after the opening backticks, such as `elk-session`.
    pub fence: String,
    pub text: String,
}

impl Page {
    pub fn all() -> Vec<Page> {
        let docs = std::fs::read_dir(Path::new(ROOT).join("docs")).expect("the manual is there");
        docs.map(|entry| entry.expect("the folder is readable").path())
            .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
            .chain([Path::new(ROOT).join("README.md")])
            .map(|path| Page::read(path).expect("the page is readable"))
            .collect()
    }

    pub fn read(path: PathBuf) -> Result<Page> {
        let name = path.file_name().unwrap_or_default().display().to_string();
        Ok(Page { name, text: std::fs::read_to_string(&path)?, path })
    }

    pub fn blocks(&self) -> Vec<Block> {
        let mut lines = (1..).zip(self.text.lines());
        let mut heading = "";
        let mut blocks = Vec::new();
        while let Some((line, text)) = lines.next() {
            heading = heading_in(text).unwrap_or(heading);
            if let Some(fence) = text.strip_prefix("```") {
                let body = lines.by_ref().map(|(_, text)| text).take_while(|text| *text != "```");
                let text = body.flat_map(|text| [text, "\n"]).collect();
                blocks.push(Block { line, heading: heading.into(), fence: fence.into(), text });
            }
        }
        blocks
    }

    /// The lines outside fenced blocks.
    pub fn prose(&self) -> impl Iterator<Item = &str> {
        let mut fenced = false;
        self.text.lines().filter(move |line| {
            fenced ^= line.starts_with("```");
            !fenced
        })
    }

    pub fn headings(&self) -> impl Iterator<Item = &str> {
        self.prose().filter_map(heading_in)
    }
}

/// Returns the cells of the first table under a heading of the manual, without the header row.
pub fn table(page: &str, heading: &str) -> Result<Vec<Vec<String>>> {
    let page = Page::read(Path::new(ROOT).join("docs").join(page))?;
    let section = page.prose().skip_while(|line| heading_in(line) != Some(heading));
    let body = section.skip_while(|line| !line.starts_with("|---")).skip(1);
    let rows: Vec<_> = body.take_while(|line| line.starts_with('|')).map(cells_of).collect();
    ensure(!rows.is_empty(), format!("{} has no table under {heading:?}", page.name))?;
    Ok(rows)
}

fn heading_in(line: &str) -> Option<&str> {
    line.strip_prefix('#')?.trim_start_matches('#').strip_prefix(' ')
}

fn cells_of(row: &str) -> Vec<String> {
    let row = row.replace("\\|", "\0");
    row[1..].split_terminator('|').map(|cell| cell.trim().replace('\0', "|")).collect()
}

/// The text of each `code span` in a cell.
pub fn code_in(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2)
}
