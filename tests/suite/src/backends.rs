//! Choosing a backend, by call and by environment.

use std::env;
use std::process::Command;

use shardkiln_generated::RS_4_2;
use shardkiln_runtime::{Backend, Error};

use crate::support::{Buffers, Case};

const NAMES: [&str; 7] =
    ["avx512-gfni", "avx2-gfni", "avx512", "avx2", "ssse3", "neon", "portable"];

/// What the backend of this name gives when it is forced.
fn outcome(name: &str) -> Result<Backend, Error> {
    RS_4_2.with_backend(name.parse()?)?.backend()
}

#[test]
fn a_backend_can_be_forced_exactly_if_it_is_available() {
    for name in NAMES {
        let backend: Backend = name.parse().unwrap();
        assert_eq!(backend.to_string(), name);
        match outcome(name) {
            Ok(forced) => assert_eq!(forced, backend),
            Err(error) => assert!(error.to_string().contains(&format!("{name} backend is not"))),
        }
        assert_eq!(outcome(name).is_ok(), Backend::available().any(|other| other == backend));
    }
    assert_eq!(outcome("avx3"), Err(Error::UnknownBackend));
    let portable = RS_4_2.with_backend(Backend::Portable).unwrap();
    assert_eq!(portable.clone().backend(), Ok(Backend::Portable));
}

/// CI names the backends of each emulated processor, so that none is skipped unnoticed.
#[test]
fn the_expected_backends_are_available() {
    let available: Vec<_> = Backend::available().map(|backend| backend.to_string()).collect();
    assert_eq!(available.last().unwrap(), "portable");
    if let Ok(expected) = env::var("EXPECTED_BACKENDS") {
        assert_eq!(available.join(" "), expected);
    }
}

#[test]
fn codecs_obey_the_environment() {
    let expected = match env::var("SHARDKILN_BACKEND").as_deref() {
        Ok("") | Err(_) => Ok(Backend::available().next().unwrap()),
        Ok(name) => outcome(name),
    };
    let case = Case::catalogued("rs-4-2");
    let stripe = case.stripe(100);
    for codec in &case.codecs {
        assert_eq!(codec.backend(), expected);
        stripe.check_encoding(&codec.with_backend(Backend::Portable).unwrap());
        let Err(error) = &expected else {
            stripe.check_encoding(codec);
            continue;
        };
        let (mut shards, mut data) = (Buffers::holding(&stripe.shards), [0; 400]);
        let results = [
            codec.encode(&[1], &mut shards.muts()),
            codec.encode_parity(&[&[1; 100][..]; 4], &mut shards.muts()[4..]),
            codec.reconstruct(&mut shards.muts(), &[0]),
            codec.update(0, &[1], &mut shards.muts()),
            codec.update_parity(0, 0, &[0], &[1], &mut shards.muts()[4..]),
            codec.verify(&shards.refs()).map(drop),
            codec.decode(&[Some(&[1; 100][..]); 6], &mut data),
        ];
        assert!(results.iter().all(|result| result.as_ref() == Err(error)), "{results:?}");
        shards.assert_holds(&stripe.shards, error);
        assert_eq!(data, [0; 400]);
    }
}

/// Setting a variable would race with other tests, so each setting gets a process.
#[test]
fn each_setting_in_a_process_of_its_own() {
    for name in NAMES.into_iter().chain(["", " Portable ", "avx3"]) {
        let mut test = Command::new(env::current_exe().unwrap());
        test.args(["--exact", "backends::codecs_obey_the_environment"]);
        let report = test.env("SHARDKILN_BACKEND", name).output().unwrap().stdout;
        let report = String::from_utf8_lossy(&report);
        assert!(report.contains("ok. 1 passed"), "with {name:?}: {report}");
    }
}
