//! Sets up the store that a URL stands for.

use std::env;
use std::str::FromStr;

use object_store::ClientConfigKey::{AllowHttp, Timeout};
use object_store::RetryConfig;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::azure::{AzureConfigKey, MicrosoftAzureBuilder};
use object_store::gcp::{GoogleCloudStorageBuilder, GoogleConfigKey};
use reqwest::Url;

use super::bucket::Bucket;
use super::listing::FilteringConnector;
use super::profile::aws_profile;
use super::settings::{Setting, Settings, invalid, variable_prefix};
use crate::error::{Error, Result};
use crate::storage::url::{BucketUrl, Provider};

/// The client's own limits are on progress, which suits ranges of any length.
const NO_TIMEOUT: &str = "1day";

/// The client does the retrying, as it knows the operation's timeout.
fn no_retries() -> RetryConfig {
    RetryConfig { max_retries: 0, ..RetryConfig::default() }
}

impl Bucket {
    pub(crate) fn at(url: &BucketUrl) -> Result<Self> {
        // It fails only if there is a provider already.
        #[allow(deprecated, reason = "it lacks post-quantum key exchange, but builds far faster")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        match url.provider {
            Provider::S3 => s3(url),
            Provider::Google => google(url),
            Provider::Azure => azure(url),
        }
    }
}

fn s3(url: &BucketUrl) -> Result<Bucket> {
    use AmazonS3ConfigKey as Key;
    let mut settings = Settings::from_environment("AWS_", url.profile)?;
    if let Some(profile) = url.profile {
        if settings.0.is_empty() {
            settings = aws_profile(profile, url.bucket)?;
        }
        expect_defined(url, &settings, "AWS_")?;
        let has_role =
            settings.has_any([Key::WebIdentityTokenFile]) && settings.has_any([Key::RoleArn]);
        let has_own = has_role
            || settings.has_any([Key::AccessKeyId, Key::MetadataEndpoint])
            || settings.is_on(Key::SkipSignature);
        expect_credentials(url, has_own)?;
    }
    let endpoint = settings.get(Key::S3Endpoint).or(settings.get(Key::Endpoint));
    expect_secure(url, endpoint, settings.is_on(Key::Client(AllowHttp)), "AWS_")?;
    let region = settings.get(Key::Region).or(settings.get(Key::DefaultRegion));
    // With no endpoint, the region becomes part of a host's name.
    if let Some(region) = region.filter(|it| endpoint.is_none() && it.value.contains(':')) {
        return Err(invalid(&region.origin, "must be one word of letters, digits and hyphens"));
    }
    let address = match endpoint {
        // The endpoint is then the bucket, whatever the URL calls it.
        Some(it) if settings.is_on(Key::VirtualHostedStyleRequest) => normal(&it.value),
        _ => address(endpoint, "s3:/", url),
    };
    let store = (settings.0.iter())
        .fold(AmazonS3Builder::new(), |builder, it| builder.with_config(it.key, &it.value))
        .with_bucket_name(url.bucket)
        .with_config(Key::Client(Timeout), NO_TIMEOUT)
        .with_retry(no_retries())
        .with_http_connector(FilteringConnector)
        .build();
    Bucket::hosted(store.map_err(|error| unusable(url, &settings, &error))?, address, url.prefix)
}

fn google(url: &BucketUrl) -> Result<Bucket> {
    use GoogleConfigKey as Key;
    let settings = Settings::from_environment("GOOGLE_", url.profile)?;
    expect_defined(url, &settings, "GOOGLE_")?;
    let sources = [
        Key::ServiceAccount,
        Key::ServiceAccountKey,
        Key::ApplicationCredentials,
        Key::BearerToken,
    ];
    expect_credentials(url, settings.has_any(sources) || settings.is_on(Key::SkipSignature))?;
    let address = address(settings.get(Key::BaseUrl), "gs:/", url);
    let store = (settings.0.iter())
        .fold(GoogleCloudStorageBuilder::new(), |builder, it| {
            builder.with_config(it.key, &it.value)
        })
        .with_bucket_name(url.bucket)
        .with_config(Key::Client(Timeout), NO_TIMEOUT)
        .with_retry(no_retries())
        .with_http_connector(FilteringConnector)
        .build();
    Bucket::hosted(store.map_err(|error| unusable(url, &settings, &error))?, address, url.prefix)
}

fn azure(url: &BucketUrl) -> Result<Bucket> {
    use AzureConfigKey as Key;
    let settings = Settings::from_environment("AZURE_", url.profile)?;
    expect_defined(url, &settings, "AZURE_")?;
    let sources = [
        Key::AccessKey,
        Key::SasKey,
        Key::Token,
        Key::ClientSecret,
        Key::FederatedTokenFile,
        Key::MsiEndpoint,
    ];
    let switches = [Key::SkipSignature, Key::UseAzureCli, Key::UseEmulator];
    expect_credentials(
        url,
        settings.has_any(sources) || switches.into_iter().any(|it| settings.is_on(it)),
    )?;
    let account = settings.value(Key::AccountName).unwrap_or_default();
    let address = if settings.is_on(Key::UseEmulator) {
        let emulator = env::var("AZURITE_BLOB_STORAGE_URL").unwrap_or_default();
        format!("{}/{account}/{}", normal(&emulator), url.bucket)
    } else {
        let endpoint = settings.get(Key::Endpoint);
        expect_secure(url, endpoint, settings.is_on(Key::Client(AllowHttp)), "AZURE_")?;
        address(endpoint, &format!("az://{account}"), url)
    };
    let store = (settings.0.iter())
        .fold(MicrosoftAzureBuilder::new(), |builder, it| builder.with_config(it.key, &it.value))
        .with_container_name(url.bucket)
        .with_config(Key::Client(Timeout), NO_TIMEOUT)
        .with_retry(no_retries())
        .with_http_connector(FilteringConnector)
        .build();
    Bucket::hosted(store.map_err(|error| unusable(url, &settings, &error))?, address, url.prefix)
}

/// The name is not repeated, since what comes before an `@` may be a key given by mistake.
fn expect_defined<Key>(url: &BucketUrl, settings: &Settings<Key>, family: &str) -> Result<()> {
    if url.profile.is_none() || !settings.0.is_empty() {
        return Ok(());
    }
    let files = if url.provider == Provider::S3 { ", or add it to ~/.aws/config" } else { "" };
    Err(Error::Invalid(format!(
        "the profile for the bucket {} is not defined: set SHARDKILN_<PROFILE>_{family}* \
         variables{files}",
        url.bucket
    )))
}

/// For a profile with none, the crate would send this machine's own to another provider.
fn expect_credentials(url: &BucketUrl, has_own: bool) -> Result<()> {
    match url.profile {
        Some(name) if !has_own => {
            Err(invalid(&format!("the profile {name}"), "has no credentials"))
        }
        _ => Ok(()),
    }
}

fn expect_secure<Key>(
    url: &BucketUrl,
    endpoint: Option<&Setting<Key>>,
    allows_http: bool,
    family: &str,
) -> Result<()> {
    match endpoint {
        Some(it) if !allows_http && normal(&it.value).starts_with("http:") => {
            let switch = format!("{}{family}ALLOW_HTTP", variable_prefix(url.profile));
            Err(invalid(
                &it.origin,
                &format!("is not encrypted: use https://, or set {switch}=true"),
            ))
        }
        _ => Ok(()),
    }
}

/// Tells a bucket from those of the same name on other servers.
fn address<Key>(endpoint: Option<&Setting<Key>>, default: &str, url: &BucketUrl) -> String {
    format!("{}/{}", endpoint.map_or(default.into(), |it| normal(&it.value)), url.bucket)
}

/// One spelling of an endpoint.
fn normal(endpoint: &str) -> String {
    Url::parse(endpoint).as_ref().map_or(endpoint, Url::as_str).trim_end_matches('/').into()
}

fn unusable<Key: FromStr + AsRef<str> + PartialEq>(
    url: &BucketUrl,
    settings: &Settings<Key>,
    error: &object_store::Error,
) -> Error {
    let (scheme, why) = (url.provider.scheme(), settings.redact(error));
    Error::Invalid(format!("cannot set up {scheme}://{}: {why}", url.bucket))
}
