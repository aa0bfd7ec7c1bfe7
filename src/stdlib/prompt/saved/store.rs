//! The folder in which `prompt::save` stores items (`~/.config/elk/saved`), which any number of shells share.
//!
//! Invariant: each item is one file, which is replaced atomically. So one shell cannot overwrite other items that
//! another has saved, and a damaged file loses only one item.

use std::io::{self, ErrorKind, Write};
use std::path::PathBuf;

use percent_encoding::{AsciiSet, CONTROLS, percent_decode, utf8_percent_encode};

use crate::exec::Session;
use crate::stdlib::system::config_directory;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Error, Result};

const NOT_IN_FILE_NAMES: &AsciiSet = &CONTROLS.add(b'/').add(b'%').add(b'.');

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A marker that `~/.bashrc` should be read at start-up.
    Bashrc,
    Variable,
    Theme,
    Abbreviation,
    Alias,
    ShFunction,
    Function,
}

impl Kind {
    pub const ALL: [Kind; 7] = [
        Kind::Bashrc,
        Kind::Variable,
        Kind::Theme,
        Kind::Abbreviation,
        Kind::Alias,
        Kind::ShFunction,
        Kind::Function,
    ];

    /// The kind's name in messages, and the extension of its files.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Kind::Bashrc => ("import", "import"),
            Kind::Variable => ("variable", "variable"),
            Kind::Theme => ("colours", "colors"),
            Kind::Abbreviation => ("abbreviation", "abbreviation"),
            Kind::Alias => ("alias", "alias"),
            Kind::ShFunction => ("sh function", "sh"),
            Kind::Function => ("function", "elk"),
        }
    }

    pub fn noun(self) -> &'static str {
        self.names().0
    }
}

#[derive(Clone, PartialEq, Eq)]
pub struct Item {
    pub kind: Kind,
    pub name: String,
}

impl Item {
    fn file_name(&self) -> String {
        format!("{}.{}", utf8_percent_encode(&self.name, NOT_IN_FILE_NAMES), self.kind.names().1)
    }

    /// Parses a file name into an item. Returns `None` for other files, such as an editor's backup or a temporary
    /// file.
    fn of_file(file_name: &str) -> Option<Item> {
        let (name, extension) = file_name.split_once('.').filter(|(name, _)| !name.is_empty())?;
        let kind = Kind::ALL.into_iter().find(|kind| kind.names().1 == extension)?;
        let item = Item { kind, name: percent_decode(name.as_bytes()).decode_utf8().ok()?.into() };
        (item.file_name() == file_name).then_some(item)
    }
}

pub struct Store {
    directory: PathBuf,
}

impl Store {
    pub fn of(session: &Session) -> Result<Store> {
        Ok(Store { directory: as_path(&config_directory(session)?).join("elk/saved") })
    }

    pub fn path(&self, item: &Item) -> PathBuf {
        self.directory.join(item.file_name())
    }

    pub fn has(&self, item: &Item) -> bool {
        self.path(item).symlink_metadata().is_ok()
    }

    /// The saved items, in the order of [`Kind::ALL`] and then by name.
    pub fn items(&self) -> Result<Vec<Item>> {
        // A missing or inaccessible folder is not an error: the shell may have a home directory that it cannot
        // enter.
        if !self.directory.exists() {
            return Ok(Vec::new());
        }
        let entries =
            self.directory.read_dir().map_err(|error| Error::io("read", bytes_of(&self.directory), error))?;
        let mut items: Vec<Item> =
            entries.flatten().filter_map(|entry| Item::of_file(entry.file_name().to_str()?)).collect();
        items.sort_by(|one, other| (one.kind as u8, &one.name).cmp(&(other.kind as u8, &other.name)));
        Ok(items)
    }

    /// Reads an item's content, without the file's final line break.
    pub fn read(&self, item: &Item) -> Result<Vec<u8>> {
        let path = self.path(item);
        let read = || match path.metadata()?.is_file() {
            true => std::fs::read(&path),
            // Reading a FIFO would hang the shell at start-up.
            false => Err(io::Error::other("it is not a regular file")),
        };
        let mut content = read().map_err(|error| Error::io("read", bytes_of(&path), error))?;
        content.pop_if(|last| *last == b'\n');
        Ok(content)
    }

    /// Saves an item atomically. Only the user can read the file, since a variable may hold a secret.
    pub fn write(&self, item: &Item, content: &[u8]) -> Result<()> {
        let path = self.path(item);
        let write = || -> io::Result<()> {
            std::fs::create_dir_all(&self.directory)?;
            let mut staged = tempfile::NamedTempFile::new_in(&self.directory)?;
            staged.write_all(&[content, b"\n"].concat())?;
            staged.as_file().sync_all()?;
            staged.persist(&path).map(drop).map_err(|refused| refused.error)
        };
        write().map_err(|error| Error::io("write", bytes_of(&path), error))
    }

    pub fn remove(&self, item: &Item) -> Result<()> {
        let path = self.path(item);
        match std::fs::remove_file(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(Error::io("remove", bytes_of(&path), error))
            }
            _ => Ok(()),
        }
    }
}
