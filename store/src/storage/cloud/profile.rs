//! Reads a profile from the configuration files of the AWS tools.

use std::collections::HashMap;
use std::path::PathBuf;
use std::{env, fs, io};

use object_store::ClientConfigKey::AllowHttp;
use object_store::aws::AmazonS3ConfigKey as Key;

use super::settings::Settings;
use crate::error::{Doing, Result};

/// The entries that are read. Those that are indented under another are named `outer.inner`.
const ENTRIES: [(&str, Key); 6] = [
    ("aws_access_key_id", Key::AccessKeyId),
    ("aws_secret_access_key", Key::SecretAccessKey),
    ("aws_session_token", Key::Token),
    ("region", Key::Region),
    ("endpoint_url", Key::Endpoint),
    ("s3.endpoint_url", Key::Endpoint),
];

/// The settings of a profile for one bucket. There are none if neither file has the profile.
pub(super) fn aws_profile(name: &str, bucket: &str) -> Result<Settings<Key>> {
    let config = read("AWS_CONFIG_FILE", "config")?;
    let mut entries = section(&config, &["profile", name]);
    if name == "default" {
        entries.extend(section(&config, &[name]));
    }
    if let Some(services) = entries.get("services") {
        entries.extend(section(&config, &["services", services]));
    }
    entries.extend(section(&read("AWS_SHARED_CREDENTIALS_FILE", "credentials")?, &[name]));

    let mut settings = Settings(Vec::new());
    for (entry, key) in ENTRIES {
        if let Some(value) = entries.get(entry) {
            settings.add(key, value, &format!("{entry} of the profile {name}"))?;
        }
    }
    if settings.0.is_empty() {
        return Ok(settings);
    }
    // The AWS tools take an http:// endpoint at its word, and put the bucket in its host themselves.
    let origin = format!("the profile {name}");
    let endpoint = settings.value(Key::Endpoint).map(str::to_owned);
    if endpoint.is_some() {
        settings.add(Key::Client(AllowHttp), "true", &origin)?;
    }
    if entries.get("s3.addressing_style").is_some_and(|style| style == "virtual") {
        settings.add(Key::VirtualHostedStyleRequest, "true", &origin)?;
        if let Some(endpoint) = endpoint {
            let hosted =
                endpoint.trim_end_matches('/').replacen("://", &format!("://{bucket}."), 1);
            settings.add(Key::Endpoint, &hosted, &format!("the bucket's host under {origin}"))?;
        }
    }
    Ok(settings)
}

/// The file that a variable names, or else the one in `~/.aws`. One that is not there is empty.
fn read(variable: &str, name: &str) -> Result<String> {
    let usual = || Some(env::var_os("HOME").or_else(|| env::var_os("USERPROFILE"))?.into());
    let usual = || usual().map(|home: PathBuf| home.join(".aws").join(name));
    let Some(path) = env::var_os(variable).map(PathBuf::from).or_else(usual) else {
        return Ok(String::new());
    };
    match fs::read_to_string(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(String::new()),
        text => text.doing("read", path.display()),
    }
}

/// The entries under the heading of these words. INI parsers do not know the nested ones.
fn section(file: &str, heading: &[&str]) -> HashMap<String, String> {
    let (mut entries, mut is_within) = (HashMap::new(), false);
    // The latest entry with no value, and how far it is indented.
    let mut outer: Option<(String, usize)> = None;
    for line in file.trim_start_matches('\u{feff}').lines() {
        let (text, indent) = (line.trim(), line.len() - line.trim_start().len());
        if let Some((words, _)) = text.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            is_within = words.split_whitespace().eq(heading.iter().copied());
            outer = None;
        } else if is_within
            && !text.starts_with(['#', ';'])
            && let Some((key, value)) = text.split_once('=')
        {
            let (key, value) = (key.trim().to_ascii_lowercase(), value.trim().to_owned());
            outer = outer.filter(|(_, outer_indent)| indent > *outer_indent);
            match &outer {
                Some((outer, _)) => drop(entries.insert(format!("{outer}.{key}"), value)),
                None if value.is_empty() => outer = Some((key, indent)),
                None => drop(entries.insert(key, value)),
            }
        }
    }
    entries
}
