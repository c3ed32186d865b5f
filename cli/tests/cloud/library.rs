//! A caller's own object store as a place.

use std::sync::Arc;

use shardkiln_store::object_store::memory::InMemory;
use shardkiln_store::{Choice, Code, EncodeOptions, Health, Input, Place, RepairOptions, Store};

use crate::common::noise;

#[test]
fn either_kind_of_store_holds_and_repairs_a_file() {
    let code = Code::parse("mirror", "(code: ReedSolomon(k: 1, m: 1))").unwrap();
    for data in [0, 11 << 20].map(noise) {
        let memory = Arc::new(InMemory::new());
        let plain = |prefix| Place::object_store("plain", memory.clone(), prefix).unwrap();
        let multipart = |prefix| Place::multipart_store("parts", memory.clone(), prefix).unwrap();
        let store = Store::new([plain("a"), multipart("b")]);
        store.encode(&code, Input::reader(&data[..]), &EncodeOptions::new("f")).unwrap();
        assert_eq!(store.places_that_share_storage().len(), 1);

        for places in [[multipart("a"), plain("c")], [plain("b"), multipart("d")]] {
            let (store, mut restored) = (Store::new(places), Vec::new());
            let file = store.open(&Choice::default()).unwrap();
            file.decode(&mut restored).unwrap();
            assert!(restored == data);
            assert_eq!(file.repair(&RepairOptions::default()).unwrap().rebuilt.len(), 1);
            assert_eq!(store.open(&Choice::default()).unwrap().verify().unwrap(), Health::Intact);
        }
    }
}
