//! Connections to object stores, and errors from them that are safe to show.

use std::sync::{Arc, LazyLock, OnceLock};
use std::time::Duration;
use std::{env, io, iter};

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::azure::{AzureConfigKey, MicrosoftAzureBuilder};
use object_store::client::{HttpError, HttpErrorKind};
use object_store::gcp::{GoogleCloudStorageBuilder, GoogleConfigKey};
use object_store::{ClientConfigKey, ObjectStore, RetryConfig};
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;

use crate::error::{Error, Result};
use crate::text::printable;

/// The most downloads under way from one place.
pub(crate) const DOWNLOADS: usize = 16;

static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| {
    let mut builder = Builder::new_multi_thread();
    builder.worker_threads(2).enable_all().build().expect("the system can start two threads")
});

/// Waits on this thread for some requests.
pub(crate) fn block_on<T>(requests: impl Future<Output = T>) -> T {
    RUNTIME.block_on(requests)
}

/// One place's connection to its bucket.
pub(crate) struct Client {
    pub(crate) store: Arc<dyn ObjectStore>,
    pub(crate) downloads: Semaphore,
    /// Why the place was given up on. Its other requests then fail without waiting.
    outage: OnceLock<&'static str>,
}

impl Client {
    /// Takes its settings from the provider's environment variables.
    pub(crate) fn new(scheme: &str, bucket: &str) -> Result<Self> {
        // It fails only if there is a provider already.
        #[allow(deprecated, reason = "it lacks post-quantum key exchange, but builds far faster")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        // A lost shard can be worked around, so a few quick tries are worth more than many.
        let retry = RetryConfig { max_retries: 3, ..RetryConfig::default() };
        // Our own limits are on progress, which suits ranges of any length.
        let (limit, never) = (ClientConfigKey::Timeout, "1day");
        let store: object_store::Result<Arc<dyn ObjectStore>> = match scheme {
            "s3" => AmazonS3Builder::from_env()
                .with_bucket_name(bucket)
                .with_config(AmazonS3ConfigKey::Client(limit), never)
                .with_retry(retry)
                .build()
                .map(|store| Arc::new(store) as _),
            "gs" => GoogleCloudStorageBuilder::from_env()
                .with_bucket_name(bucket)
                .with_config(GoogleConfigKey::Client(limit), never)
                .with_retry(retry)
                .build()
                .map(|store| Arc::new(store) as _),
            _ => MicrosoftAzureBuilder::from_env()
                .with_container_name(bucket)
                .with_config(AzureConfigKey::Client(limit), never)
                .with_retry(retry)
                .build()
                .map(|store| Arc::new(store) as _),
        };
        let store = store.map_err(|error| {
            Error::Invalid(format!("cannot set up {scheme}://{bucket}: {}", redacted(&error)))
        })?;
        Ok(Self { store, downloads: Semaphore::new(DOWNLOADS), outage: OnceLock::new() })
    }

    pub(crate) fn is_down(&self) -> bool {
        self.outage.get().is_some()
    }

    /// Waits for a request, unless the place is known to be down.
    pub(crate) async fn ask<T>(
        &self,
        limit: Duration,
        request: impl Future<Output = object_store::Result<T>>,
    ) -> io::Result<T> {
        if let Some(why) = self.outage.get() {
            return Err(io::Error::other(*why));
        }
        let outage = match tokio::time::timeout(limit, request).await {
            Ok(Ok(answer)) => return Ok(answer),
            Ok(Err(error)) => match transport_failure(&error) {
                Some(HttpErrorKind::Connect) => "the server cannot be reached",
                Some(HttpErrorKind::Timeout) => "the server is too slow",
                Some(_) => return Err(io::Error::other("the answer was cut short")),
                None => return Err(io::Error::other(refusal(&error))),
            },
            Err(_) => "the server is too slow",
        };
        Err(io::Error::other(*self.outage.get_or_init(|| outage)))
    }
}

fn transport_failure(error: &object_store::Error) -> Option<HttpErrorKind> {
    iter::successors(Some(error as &dyn std::error::Error), |error| error.source())
        .find_map(|error| error.downcast_ref::<HttpError>().map(HttpError::kind))
}

/// The status and the error code of an answer. The rest of the error is never shown: its URL can
/// hold a token, and servers quote the credentials that they reject.
fn refusal(error: &object_store::Error) -> String {
    let text = error.to_string();
    let word_after = |marker: &str| {
        let (_, rest) = text.split_once(marker)?;
        rest.split(|c: char| !c.is_ascii_alphanumeric()).next()
    };
    match (word_after("status code: "), word_after("<Code>")) {
        (Some(status), Some(code)) => format!("the server answered {status} ({code})"),
        (Some(status), None) => format!("the server answered {status}"),
        _ if text.contains("redirect") => "the server redirects: check the region".into(),
        _ => "the request failed: check the endpoint and the credentials".into(),
    }
}

/// An error in the settings, without their values or anything quoted from them.
fn redacted(error: &object_store::Error) -> String {
    let mut text = error.to_string();
    for (name, value) in env::vars_os() {
        let (name, value) = (name.to_string_lossy(), value.to_string_lossy());
        let is_setting = ["AWS_", "GOOGLE_", "AZURE_"].iter().any(|start| name.starts_with(start));
        if is_setting && value.len() > 3 {
            text = text.replace(&*value, &format!("${name}"));
        }
    }
    printable(text.split('"').next().unwrap_or_default())
}
