//! Lists a prefix a page at a time, whatever else is kept there.
//!
//! `object_store` fails a whole page if one key has a control character or an empty segment. No shard
//! has such a key, so those entries are taken out of the server's answer before the crate reads it.

use std::fmt;

use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpService,
    ReqwestConnector,
};
use object_store::list::{PaginatedListOptions, PaginatedListStore};
use object_store::path::{Path, PathPart};
use object_store::{ClientOptions, ObjectMeta};
use quick_xml::events::Event;
use quick_xml::{Reader, escape};

use super::client::{Client, Work};
use super::failure::Failure;
use crate::context::Context;

/// The objects directly under a prefix. Each page has its own timeout and retries.
pub(super) async fn list_in_pages(
    context: &Context,
    client: &Client,
    store: &dyn PaginatedListStore,
    prefix: &Path,
) -> Result<Vec<ObjectMeta>, Failure> {
    let prefix = (!prefix.as_ref().is_empty()).then(|| format!("{prefix}/"));
    let mut options = PaginatedListOptions { delimiter: Some("/".into()), ..Default::default() };
    options.extensions.insert(IsListing);
    let mut objects = Vec::new();
    loop {
        let attempt = || store.list_paginated(prefix.as_deref(), options.clone());
        let page = client.request(context, Work::Brief, attempt).await?;
        objects.extend(page.result.objects);
        match page.page_token.filter(|token| !token.is_empty()) {
            None => return Ok(objects),
            token if token == options.page_token => {
                return Err(Failure::Hopeless("the server's listing never ends".into()));
            }
            token => options.page_token = token,
        }
    }
}

/// Marks the requests whose answers are to be filtered.
#[derive(Clone)]
struct IsListing;

/// The crate would read a web page as an empty listing, and every shard would seem lost.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct NotAListing;

impl fmt::Display for NotAListing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the answer is not a bucket's listing: check the endpoint")
    }
}

impl std::error::Error for NotAListing {}

/// Makes the usual HTTP clients, with the filter in front.
#[derive(Debug)]
pub(super) struct FilteringConnector;

impl HttpConnector for FilteringConnector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(Filter(ReqwestConnector::default().connect(options)?)))
    }
}

#[derive(Debug)]
struct Filter(HttpClient);

#[async_trait::async_trait]
impl HttpService for Filter {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let is_listing = request.extensions().get::<IsListing>().is_some();
        let response = self.0.execute(request).await?;
        if !is_listing || !response.status().is_success() {
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let page = without_odd_keys(&String::from_utf8_lossy(&body.bytes().await?));
        let page = page.map_err(|error| HttpError::new(HttpErrorKind::Decode, error))?;
        Ok(HttpResponse::from_parts(head, page.into()))
    }
}

/// A page in the XML of S3, Google or Azure, less its folders and the objects with odd keys.
fn without_odd_keys(page: &str) -> Result<String, NotAListing> {
    let page = page.trim_start_matches('\u{feff}');
    let (mut reader, mut kept, mut copied) = (Reader::from_str(page), String::new(), 0);
    loop {
        let start = reader.buffer_position() as usize;
        let tag = match reader.read_event().map_err(|_| NotAListing)? {
            Event::Start(tag) => tag,
            Event::End(tag) if is_root(tag.local_name().as_ref()) => break,
            Event::Empty(tag) if is_root(tag.local_name().as_ref()) => break,
            Event::Eof => return Err(NotAListing),
            _ => continue,
        };
        let key_tag = match tag.local_name().as_ref() {
            b"Contents" => Some("Key"),
            b"Blob" => Some("Name"),
            b"CommonPrefixes" | b"BlobPrefix" => None,
            _ => continue,
        };
        reader.read_to_end(tag.name()).map_err(|_| NotAListing)?;
        let end = reader.buffer_position() as usize;
        if key_tag.is_none_or(|key_tag| has_odd_key(&page[start..end], key_tag)) {
            kept.push_str(&page[copied..start]);
            copied = end;
        }
    }
    Ok(kept + &page[copied..])
}

fn is_root(tag: &[u8]) -> bool {
    matches!(tag, b"ListBucketResult" | b"EnumerationResults")
}

fn has_odd_key(entry: &str, tag: &str) -> bool {
    let key = entry.split_once(&format!("<{tag}>")).and_then(|(_, it)| it.split_once("</"));
    let is_odd = |segment: &str| segment.is_empty() || PathPart::parse(segment).is_err();
    key.is_some_and(|(key, _)| escape::unescape(key).map_or(true, |it| it.split('/').any(is_odd)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_odd_keys_are_taken_out() {
        let s3 = |key: &str| format!("<Contents><Key>{key}</Key><Size>1</Size></Contents>");
        let azure = |key: &str| format!("<Blob><Name>{key}</Name></Blob>");
        let odd = ["Icon\r", "Icon&#xD;", "a&#9;b", "&#0;", "x//y", "/x", "x/", "x/.."];
        for (root, entry) in
            [("ListBucketResult", &s3 as &dyn Fn(&str) -> String), ("EnumerationResults", &azure)]
        {
            let page = |keys: &[&str]| {
                let entries: String = keys.iter().map(|key| entry(key)).collect();
                format!("<?xml version=\"1.0\"?><{root}>{entries}<Next>1</Next></{root}>")
            };
            for key in odd {
                let filtered = without_odd_keys(&page(&[key, "x/a&amp;b", key, "é", key]));
                assert_eq!(filtered, Ok(page(&["x/a&amp;b", "é"])), "{key:?}");
            }
        }
    }

    #[test]
    fn other_documents_and_half_pages_are_refused() {
        for page in ["", "<html>Sign in</html>", "<ListAllMyBucketsResult/>", "<ListBucketResult>"]
        {
            assert_eq!(without_odd_keys(page), Err(NotAListing));
        }
    }
}
