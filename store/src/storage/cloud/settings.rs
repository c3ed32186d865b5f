//! A place's endpoint, region and credentials, checked before `object_store` sees them: it panics on
//! a value that does not fit in a URL or a header.

use std::env;
use std::ffi::OsString;
use std::str::FromStr;

use reqwest::Url;

use crate::error::{Error, Result};
use crate::text::printable;

/// Variables that the crate reads under other names than the provider's.
const ALIASES: [(&str, &str); 2] =
    [("SERVICE_ACCOUNT", "GOOGLE_SERVICE_ACCOUNT"), ("IDENTITY_ENDPOINT", "AZURE_MSI_ENDPOINT")];

pub(super) struct Setting<Key> {
    pub(super) key: Key,
    /// It may be a secret, and is never shown.
    pub(super) value: String,
    /// Where the user set it, such as the name of a variable.
    pub(super) origin: String,
}

/// Of two with one key, the later counts.
pub(super) struct Settings<Key>(pub(super) Vec<Setting<Key>>);

/// What comes before the usual names in a profile's variables.
pub(super) fn variable_prefix(profile: Option<&str>) -> String {
    let spelt = |name: &str| name.to_ascii_uppercase().replace(['-', '.'], "_");
    profile.map_or(String::new(), |name| format!("SHARDKILN_{}_", spelt(name)))
}

impl<Key: FromStr + AsRef<str> + PartialEq> Settings<Key> {
    /// The variables of a `family` such as `AWS_`. A profile has its own and inherits none, so that
    /// one provider's credentials never go to another.
    pub(super) fn from_environment(family: &str, profile: Option<&str>) -> Result<Self> {
        let prefix = variable_prefix(profile);
        let mut variables: Vec<(String, OsString)> = env::vars_os()
            .filter_map(|(name, value)| Some((name.into_string().ok()?, value)))
            .collect();
        variables.sort_by_key(|(name, _)| name.starts_with(family));
        let mut settings = Self(Vec::new());
        for (origin, value) in &variables {
            let Some(name) = origin.strip_prefix(&prefix) else { continue };
            let name = ALIASES.iter().find(|(alias, _)| *alias == name).map_or(name, |it| it.1);
            if name.starts_with(family)
                && let Ok(key) = name.to_ascii_lowercase().parse()
            {
                let value = value.to_str().ok_or_else(|| invalid(origin, "is not UTF-8"))?;
                settings.add(key, value, origin)?;
            }
        }
        Ok(settings)
    }

    pub(super) fn add(&mut self, key: Key, value: &str, origin: &str) -> Result<()> {
        let value = value.trim();
        if let Some(fault) = fault_in(key.as_ref(), value) {
            return Err(invalid(origin, fault));
        }
        self.0.push(Setting { key, value: value.into(), origin: origin.into() });
        Ok(())
    }

    pub(super) fn get(&self, key: Key) -> Option<&Setting<Key>> {
        self.0.iter().rfind(|setting| setting.key == key)
    }

    pub(super) fn has_any(&self, keys: impl IntoIterator<Item = Key>) -> bool {
        keys.into_iter().any(|key| self.get(key).is_some())
    }

    pub(super) fn value(&self, key: Key) -> Option<&str> {
        self.get(key).map(|setting| &*setting.value)
    }

    pub(super) fn is_on(&self, key: Key) -> bool {
        let value = self.value(key).unwrap_or_default().to_ascii_lowercase();
        matches!(&*value, "1" | "true" | "on" | "yes" | "y")
    }

    /// The crate's complaint about them, without their values or anything quoted from them.
    pub(super) fn redact(&self, error: &object_store::Error) -> String {
        let mut text = error.to_string();
        for Setting { value, origin, .. } in self.0.iter().filter(|it| it.value.len() > 3) {
            text = text.replace(value, &format!("${origin}"));
        }
        printable(text.split('"').next().unwrap_or_default())
    }
}

pub(super) fn invalid(origin: &str, fault: &str) -> Error {
    Error::Invalid(printable(format!("{origin} {fault}")))
}

/// What is wrong with a value, going by the crate's name for its key.
fn fault_in(key: &str, value: &str) -> Option<&'static str> {
    let ends_in = |ends: &[&str]| ends.iter().any(|end| key.ends_with(end));
    let is_graphic = value.chars().all(|c| c.is_ascii_graphic());
    if ends_in(&["service_account_key", "ca_certificate"]) {
        // These are whole documents.
        None
    } else if value.contains(char::is_control) {
        Some("has a control character in it")
    } else if ends_in(&[
        "_endpoint",
        "_url_s3",
        "_url_sts",
        "base_url",
        "full_uri",
        "authority_host",
    ]) && !key.contains("use_fabric")
    {
        (!is_graphic || !is_web_url(value)).then_some("must be a URL such as https://HOST:PORT")
    } else if ends_in(&["region", "account_name"]) {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.:".contains(c);
        (!value.chars().all(is_plain)).then_some("must be one word of letters, digits and hyphens")
    } else {
        (ends_in(&["key_id", "token"]) && !value.is_ascii()).then_some("is not ASCII")
    }
}

fn is_web_url(text: &str) -> bool {
    let (scheme, rest) = text.split_once("://").unwrap_or_default();
    matches!(&*scheme.to_ascii_lowercase(), "http" | "https")
        && !rest.starts_with('/')
        && !rest.contains(['"', '<', '>', '\\', '^', '`', '{', '|', '}', '#'])
        && Url::parse(text).is_ok()
}
