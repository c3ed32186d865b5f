//! Runs every compiled kernel on every backend, on a stack of the size that new threads get.

use shardkiln_runtime::{Backend, Codec, Error};

const STACK_BYTES: usize = 2 << 20;

fn main() -> Result<(), Error> {
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(drill_all).unwrap().join().unwrap()
}

fn drill_all() -> Result<(), Error> {
    let names: Vec<_> = Backend::available().map(|backend| backend.to_string()).collect();
    println!("backends: {}", names.join(" "));
    for codec in drill::CODES.concat() {
        for backend in Backend::available() {
            drill(&codec.with_backend(backend)?)?;
        }
        println!("{} has {} shards", codec.name(), codec.shards());
    }
    Ok(())
}

fn drill(codec: &Codec) -> Result<(), Error> {
    let shard_len = 65 * codec.granule();
    let data: Vec<u8> = (0..=250).cycle().take(codec.data_len(shard_len)?).collect();
    let mut stripe = vec![vec![0; shard_len]; codec.shards()];
    let mut shards: Vec<_> = stripe.iter_mut().map(Vec::as_mut_slice).collect();
    codec.encode(&data, &mut shards)?;
    for lost in 0..codec.shards() {
        let original = shards[lost].to_vec();
        shards[lost].fill(0xff);
        codec.reconstruct(&mut shards, &[lost])?;
        assert!(original == shards[lost], "shard {lost} of {} came back wrong", codec.name());
    }
    Ok(())
}
