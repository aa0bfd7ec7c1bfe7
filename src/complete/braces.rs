//! Finds the lists such as `{a,b}` in a half-typed word, so that one item can be completed for all.

/// The start of a word, as far as its last brace or the last comma in braces.
pub struct Braces {
    pub end: usize,
    /// That start with each finished list replaced by its first item, and less the earlier items of an open one.
    pub one_form: String,
    pub is_open: bool,
}

struct OpenList {
    /// Where its items start in `one_form`.
    start: usize,
    first_item: Option<String>,
    /// False for the braces of `${name}` and of git's `stash@{0}`.
    is_list: bool,
}

impl Braces {
    /// `None` for a word with no list.
    pub fn of(source: &str) -> Option<Braces> {
        let (mut form, mut open, mut quote) = (String::new(), Vec::<OpenList>::new(), None);
        let (mut characters, mut last) = (source.char_indices(), None);
        while let Some((offset, character)) = characters.next() {
            let in_list = open.last().is_some_and(|list| list.is_list);
            match character {
                '\\' if quote != Some('\'') => {
                    form.push(character);
                    form.extend(characters.next().map(|(_, escaped)| escaped));
                    continue;
                }
                '"' | '\'' if quote.is_none_or(|quote| quote == character) => {
                    quote = quote.xor(Some(character))
                }
                _ if quote.is_some() => {}
                '{' => {
                    let is_list = !source[..offset].ends_with(['$', '@', '^']);
                    open.push(OpenList { start: form.len(), first_item: None, is_list });
                    if is_list {
                        last = Some((offset + 1, form.len()));
                        continue;
                    }
                }
                ',' if in_list => {
                    let list = open.last_mut()?;
                    let item = form.split_off(list.start);
                    list.first_item.get_or_insert(item);
                    last = Some((offset + 1, form.len()));
                    continue;
                }
                '}' if in_list => {
                    let list = open.pop()?;
                    // With no comma, the braces are part of a name or hold a range.
                    form.replace_range(list.start.., &list.first_item?);
                    last = Some((offset + 1, form.len()));
                    continue;
                }
                '}' => drop(open.pop()),
                _ => {}
            }
            form.push(character);
        }
        let (end, length) = last?;
        form.truncate(length);
        Some(Braces { end, one_form: form, is_open: open.iter().any(|list| list.is_list) })
    }
}
