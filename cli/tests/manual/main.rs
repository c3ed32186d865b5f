//! Follows the README and every page under `docs/` as a reader would.
//!
//! Each page is a test. Each example that cannot run here is an ignored test, with the reason.
//! Rust examples are doctests of `shardkiln-suite`, and pytest runs the Python ones.

#[path = "../common/mod.rs"]
mod common;
mod page;
mod shell;

use std::path::Path;
use std::process::ExitCode;

use libtest_mimic::{Arguments, Failed, Trial};
use shardkiln_codegen::Code;

use page::Page;

/// Tests start in their package's folder.
const ROOT: &str = "..";

/// Their shell examples need a C compiler, so `.ci/c` and `.ci/isal` run them.
const C_PAGES: [&str; 2] = ["docs/c.md", "docs/isal.md"];

/// Pages that must fail, and what each failure says.
const MISTAKES: [(&str, &str); 10] = [
    ("```ron\n(code: Clay(k: 4, m: 2, d: 9))\n```", "a spec is refused"),
    ("```sh\nshardkiln lost\nshardkiln list\n```", "an example failed"),
    ("```sh\nshardkiln lost | cut -c 1\n```", "an example failed"),
    ("```sh\nls\n```", "an example failed"),
    ("```sh\necho one\n```\n\nIt prints:\n\n```text\ntwo\n```", "the output is now"),
    ("![](trade-off.svg)\n```sh\nshardkiln compare rs-4-2 --svg trade-off.svg\n```", "out of date"),
    ("![](trade-off.svg)", "no example draws"),
    ("```bash\nshardkiln list\n```", "no test knows"),
    ("[](nowhere.md)", "leads nowhere"),
    ("[](specs.md#nowhere)", "leads nowhere"),
];

fn main() -> ExitCode {
    let docs = glob::glob(&format!("{ROOT}/docs/**/*.md")).unwrap().map(Result::unwrap);
    let mut trials = Vec::new();
    for path in docs.chain([Path::new(ROOT).join("README.md")]) {
        let name = path.strip_prefix(ROOT).unwrap().display().to_string();
        let mut page = Page::read(path);
        if C_PAGES.contains(&name.as_str()) {
            page.examples.clear();
            page.unknown_languages.retain(|language| language != "c");
        }
        for (command, reason) in shell::skipped(&page) {
            let trial =
                Trial::test(format!("{name}: `{command}` {reason}"), move || Err(reason.into()));
            trials.push(trial.with_ignored_flag(true));
        }
        trials.push(with_shell(&name, move || follow(&page)));
    }
    trials.push(with_shell("mistakes_in_a_page_are_caught", mistakes_are_caught));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn with_shell(name: &str, test: impl FnOnce() -> Result<(), Failed> + Send + 'static) -> Trial {
    Trial::test(name, test).with_ignored_flag(cfg!(not(unix)))
}

fn follow(page: &Page) -> Result<(), Failed> {
    if let Some(language) = page.unknown_languages.first() {
        return Err(format!("no test knows what to do with a block of {language:?}").into());
    }
    if let Some(link) = page.links.iter().find(|link| !leads_somewhere(page, link)) {
        return Err(format!("the link to {link} leads nowhere").into());
    }
    for spec in &page.specs {
        Code::parse("example", &spec.text)
            .map_err(|error| format!("a spec is refused: {error}"))?;
    }
    shell::run_examples(page)
}

/// Links to the web are taken on trust.
fn leads_somewhere(page: &Page, link: &str) -> bool {
    match link.split_once('#') {
        _ if link.starts_with("https://") => true,
        None => page.beside(link).exists(),
        Some(("", anchor)) => page.has_anchor(anchor),
        Some((file, anchor)) => {
            page.beside(file).is_file() && Page::read(page.beside(file)).has_anchor(anchor)
        }
    }
}

fn mistakes_are_caught() -> Result<(), Failed> {
    for (markdown, words) in MISTAKES {
        let page = Page::parse(Path::new(ROOT).join("docs/mistake.md"), markdown);
        let failure = follow(&page).expect_err(markdown);
        assert!(failure.message().unwrap().contains(words), "{markdown}\n{failure:?}");
    }
    Ok(())
}
