//! What there is to test in a page of Markdown.

use std::fs;
use std::path::PathBuf;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TextMergeStream};

#[derive(Default)]
pub struct Page {
    path: PathBuf,
    headings: Vec<String>,
    pub specs: Vec<Spec>,
    pub examples: Vec<Example>,
    pub links: Vec<String>,
    pub images: Vec<String>,
    pub unknown_languages: Vec<String>,
}

/// A `ron` block.
pub struct Spec {
    pub text: String,
    /// The name that follows the words "Save it as".
    pub file: Option<String>,
}

/// An `sh` block.
pub struct Example {
    pub script: String,
    /// The next `text` block under the same heading.
    pub output: Option<String>,
    section: usize,
}

impl Page {
    pub fn read(path: PathBuf) -> Self {
        let markdown = fs::read_to_string(&path).unwrap();
        Self::parse(path, &markdown)
    }

    pub fn parse(path: PathBuf, markdown: &str) -> Self {
        let mut page = Self { path, ..Self::default() };
        let mut events = TextMergeStream::new(Parser::new_ext(markdown, Options::ENABLE_TABLES));
        while let Some(event) = events.next() {
            match event {
                Event::Start(Tag::Heading { .. }) => page.headings.push(contents(&mut events)),
                Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))) => {
                    page.add_block(&language, contents(&mut events));
                }
                Event::Start(Tag::CodeBlock(_)) => page.add_block("", contents(&mut events)),
                Event::Start(Tag::Link { dest_url, .. }) => page.links.push(dest_url.into()),
                Event::Start(Tag::Image { dest_url, .. }) => page.images.push(dest_url.into()),
                Event::Text(words) if words.ends_with("Save it as ") => {
                    if let Some(spec) = page.specs.last_mut() {
                        spec.file = events.next().and_then(text);
                    }
                }
                _ => {}
            }
        }
        page
    }

    fn add_block(&mut self, language: &str, text: String) {
        let section = self.headings.len();
        match language {
            "ron" => self.specs.push(Spec { text, file: None }),
            "sh" => self.examples.push(Example { script: text, output: None, section }),
            // With no example before it, it is a diagram.
            "text" => {
                if let Some(example) = self.examples.last_mut().filter(|it| it.section == section) {
                    example.output.get_or_insert(text);
                }
            }
            "rust" | "rust,no_run" | "python" | "toml" => {}
            _ => self.unknown_languages.push(language.into()),
        }
    }

    /// Where a relative link leads.
    pub fn beside(&self, link: &str) -> PathBuf {
        self.path.with_file_name(link)
    }

    pub fn has_anchor(&self, anchor: &str) -> bool {
        let is_kept = |letter: &char| letter.is_alphanumeric() || "-_".contains(*letter);
        self.headings.iter().any(|heading| {
            heading.to_lowercase().replace(' ', "-").chars().filter(is_kept).eq(anchor.chars())
        })
    }
}

/// The text up to the end of the element that has just started.
fn contents<'a>(events: impl Iterator<Item = Event<'a>>) -> String {
    events.take_while(|event| !matches!(event, Event::End(_))).filter_map(text).collect()
}

fn text(event: Event<'_>) -> Option<String> {
    match event {
        Event::Text(text) | Event::Code(text) => Some(text.into()),
        _ => None,
    }
}
