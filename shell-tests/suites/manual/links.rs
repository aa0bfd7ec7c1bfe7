//! Checks that each link in the README and the manual leads to a file that exists, and to a heading in that file.

use libtest_mimic::Trial;

use super::pages::Page;
use crate::harness::{Result, ensure};

pub fn trial(page: &Page) -> Trial {
    let page = page.clone();
    Trial::test(format!("manual::{}::links", page.name), move || {
        let outside_code = page.prose().flat_map(|line| line.split('`').step_by(2));
        let links =
            outside_code.flat_map(|text| text.split("](").skip(1)).filter_map(|rest| rest.split(')').next());
        links.filter(|link| !link.starts_with("https://")).try_for_each(|link| follow(&page, link))
    })
}

fn follow(page: &Page, link: &str) -> Result {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let path = if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
    ensure(path.exists(), format!("{link} leads to no file"))?;
    ensure(
        anchor.is_empty() || Page::read(path)?.headings().any(|heading| anchor_of(heading) == anchor),
        format!("{link} leads to no heading"),
    )
}

fn anchor_of(heading: &str) -> String {
    heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "")
}
