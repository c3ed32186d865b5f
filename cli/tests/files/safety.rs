//! What exists stays intact, whatever happens to the run.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileExt, FileTypeExt, PermissionsExt, symlink};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use shardkiln::catalogue;
use shardkiln::failure::{Failure, Status};
use shardkiln_store::{EncodeOptions, Input, Observer, Place, Store};

use crate::common::{Ran, Sandbox, noise, shard};

/// Runs as if the disk were full once a file reaches a few KiB.
fn run_out_of_space(sandbox: &Sandbox, line: &str) -> Ran {
    sandbox.shell(&format!("ulimit -f 16; \"$KILN\" {line}"))
}

/// An encode over the shards in `s` that has written some stripes and is waiting for more.
fn stalled_encode(sandbox: &Sandbox) -> Child {
    let mut child = sandbox.command("encode rs-4-2 - --name f -o s --force").spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&noise(20 << 20)).unwrap();
    child
}

#[test]
fn nothing_is_overwritten_without_force() {
    let sandbox = Sandbox::encoded("rs-6-3", 1000);
    let old = sandbox.contents("s");
    sandbox.write("f", &noise(2000));
    sandbox.run("encode rs-4-2 f -o s").exits(2).says("--force");
    sandbox.run("decode s -o f").exits(2).says("--force");
    sandbox.run("decode s -o s/../s/f.001.shard --force").exits(2).says("one of the shards");
    assert_eq!((sandbox.contents("s"), sandbox.read("f")), (old, noise(2000)));

    sandbox.run("encode rs-4-2 f -o s --force").exits(0);
    assert_eq!(sandbox.contents("s").len(), 6, "the old version's last shards are gone");
    sandbox.write("out", b"old");
    fs::set_permissions(sandbox.path("out"), PermissionsExt::from_mode(0o4600)).unwrap();
    sandbox.run("decode s -o out --force").exits(0);
    assert_eq!(sandbox.read("out"), noise(2000));
    assert_eq!(fs::metadata(sandbox.path("out")).unwrap().permissions().mode() & 0o7777, 0o600);
}

#[test]
fn nothing_is_written_through_a_symlink() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    let whole = sandbox.contents("s");
    sandbox.write("victim", b"precious");
    for target in ["victim", "absent"] {
        for (line, status) in [
            ("encode rs-4-2 f -o s", 2),
            ("encode rs-4-2 f -o s -f", 0),
            ("repair s", 0),
            ("repair s --missing", 0),
        ] {
            sandbox.remove(&shard(2));
            symlink(sandbox.path(target), sandbox.path(&shard(2))).unwrap();
            sandbox.run(line).exits(status);
            assert!(status != 0 || sandbox.contents("s") == whole, "{line}");
            assert!(sandbox.read("victim") == b"precious" && !sandbox.path("absent").exists());
        }
    }
    // A link to a shard is read, but its repair leaves the far end alone.
    sandbox.rename(&shard(2), "far");
    symlink(sandbox.path("far"), sandbox.path(&shard(2))).unwrap();
    sandbox.run("verify s").exits(0);
    sandbox.flip("far", 0);
    let damaged = sandbox.read("far");
    sandbox.run("repair s").exits(0);
    assert_eq!((sandbox.contents("s"), sandbox.read("far")), (whole, damaged));
}

#[test]
fn a_fifo_is_neither_opened_as_a_shard_nor_replaced_as_an_output() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    sandbox.shell("mkfifo s/fifo && ln -s s/fifo link").exits(0);
    // Held open at both ends, it makes nobody wait.
    let mut fifo = File::options().read(true).write(true).open(sandbox.path("s/fifo")).unwrap();
    for output in ["s/fifo", "link"] {
        sandbox.run(&format!("decode s -o {output} --force")).exits(0);
        assert!(fs::metadata(sandbox.path(output)).unwrap().file_type().is_fifo(), "{output}");
        let mut received = [0; 1000];
        fifo.read_exact(&mut received).unwrap();
        assert_eq!(received[..], noise(1000));
    }
}

#[test]
fn a_decode_does_not_replace_the_far_end_of_a_link_to_a_shard() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    sandbox.rename(&shard(2), "far");
    symlink("../far", sandbox.path(&shard(2))).unwrap();
    sandbox.run("decode s -o far --force").exits(2).says("one of the shards");
}

#[test]
fn a_folder_at_a_shards_name_stops_an_encode_before_it_replaces_any() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    sandbox.remove(&shard(3));
    fs::create_dir(sandbox.path(&shard(3))).unwrap();
    let old = sandbox.contents("s");
    sandbox.pipe(b"", "encode rs-4-2 - --name f -o s --force").exits(4).says("shard 3");
    assert_eq!(sandbox.contents("s"), old);
}

#[test]
fn a_wide_code_gets_past_a_low_limit_on_open_files() {
    let sandbox = Sandbox::with_file(9999);
    sandbox.write("wide.ron", b"(code: ReedSolomon(k: 120, m: 3))");
    sandbox.shell("ulimit -Sn 64; \"$KILN\" encode wide.ron f -o s && \"$KILN\" verify s").exits(0);
}

#[test]
fn running_out_of_space_changes_nothing() {
    let sandbox = Sandbox::encoded("rs-4-2", 1 << 20);
    sandbox.remove(&shard(0));
    sandbox.flip(&shard(1), 0);
    let before = (sandbox.contents("."), sandbox.contents("s"));
    for line in [
        "encode rs-6-3 f -o s -f",
        "decode s -o out",
        "decode s -o f -f",
        "repair s",
        "repair s --missing",
    ] {
        run_out_of_space(&sandbox, line).exits(4).says("cannot");
        assert_eq!((sandbox.contents("."), sandbox.contents("s")), before, "{line}");
    }
}

#[test]
fn a_killed_encode_leaves_the_old_shards_and_the_next_run_clears_up() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    let whole = sandbox.contents("s");
    let mut child = stalled_encode(&sandbox);
    sandbox.remove(&shard(0));
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.contents("s").len(), 12, "a live run's files are left alone");
    child.kill().unwrap();
    child.wait().unwrap();
    sandbox.run("verify s").exits(0);
    sandbox.remove(&shard(0));
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.contents("s"), whole);
}

#[test]
fn an_interrupted_encode_clears_up_and_does_not_take_its_input_as_ended() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    let whole = sandbox.contents("s");
    let mut child = stalled_encode(&sandbox);
    sandbox.shell(&format!("kill -TERM {}", child.id())).exits(0);
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(sandbox.contents("s"), whole);
}

#[test]
fn a_kill_among_the_renames_loses_neither_version() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    sandbox.write("f", &noise(2000));
    sandbox.run("encode rs-4-2 f -o new").exits(0);
    let new = sandbox.contents("new");
    for index in 0..6 {
        let name = if index < 3 { shard(index) } else { format!("s/.shardkiln-{index}.tmp") };
        sandbox.rename(&format!("new/f.{index:03}.shard"), &name);
    }
    sandbox.restores("s");
    sandbox.run("repair s").exits(0);
    let mut after = sandbox.contents("s");
    after.retain(|name, _| !name.to_string_lossy().contains("displaced"));
    assert_eq!(after, new);
}

/// What an encode of another version leaves in `s` if it is killed while it syncs.
fn leave_unnamed_version(sandbox: &Sandbox) {
    sandbox.pipe(&noise(2000), "encode rs-4-2 - --name f -o new").exits(0);
    for index in 0..6 {
        sandbox.rename(&format!("new/f.{index:03}.shard"), &format!("s/.shardkiln-{index}.tmp"));
    }
}

#[test]
fn a_version_that_was_never_named_does_not_oust_one_that_has_lost_a_shard() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    leave_unnamed_version(&sandbox);
    let before = sandbox.contents("s");
    sandbox.remove(&shard(0));
    sandbox.restores("s");
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.contents("s"), before);
}

#[test]
fn an_encode_removes_the_unnamed_shards_that_it_supersedes_and_no_others() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    let whole = sandbox.contents("s");
    leave_unnamed_version(&sandbox);
    sandbox.run("encode rs-4-2 f -o s --force").exits(0);
    assert_eq!(sandbox.contents("s"), whole);

    (0..6).for_each(|index| sandbox.remove(&shard(index)));
    leave_unnamed_version(&sandbox);
    sandbox.run("encode rs-4-2 f -o s").exits(0);
    sandbox.run("encode rs-4-2 f -o s --name g --force").exits(0);
    assert_eq!(sandbox.contents("s").len(), 18);

    // The same command again needs no `--force` to clear up after itself.
    (0..6).for_each(|index| sandbox.remove(&shard(index)));
    sandbox.pipe(&noise(2000), "encode rs-4-2 - --name f -o s").exits(0);
    assert_eq!(sandbox.contents("s").len(), 12);
}

#[test]
fn renames_that_fail_halfway_leave_the_new_version_whole() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    let child = stalled_encode(&sandbox);
    for index in 0..3 {
        sandbox.remove(&shard(index));
        fs::create_dir(sandbox.path(&shard(index))).unwrap();
    }
    Ran(child.wait_with_output().unwrap()).exits(4).says("3 shards could not be stored");
    sandbox.write("f", &noise(20 << 20));
    sandbox.restores("s");
}

#[test]
fn a_stream_is_not_drained_by_an_encode_that_is_refused() {
    for how in ["--raw rs-4-2", "rs-4-2 --unit 64M"] {
        let sandbox = Sandbox::encoded(how, 1000);
        let script = format!("cat f | (\"$KILN\" encode {how} - --name f -o s; cat > rest)");
        sandbox.shell(&script).says("--force");
        assert_eq!(sandbox.read("rest"), noise(1000));
    }
}

#[test]
fn a_file_that_changes_while_it_is_read_is_not_stored() {
    /// Overwrites the file's first byte, once that has been read.
    struct Meddler(File);
    impl Observer for Meddler {
        fn advance(&self, _bytes: u64) {
            self.0.write_all_at(b"!", 0).unwrap();
        }
    }
    let sandbox = Sandbox::with_file(1 << 20);
    let meddler = Meddler(File::options().write(true).open(sandbox.path("f")).unwrap());
    meddler.0.set_modified(SystemTime::UNIX_EPOCH).unwrap();
    let store = Store::new([Place::folder(sandbox.path("s"))]).with_observer(Arc::new(meddler));
    let input = Input::open(sandbox.path("f")).unwrap();
    let outcome =
        store.encode(&catalogue::find("rs-4-2").unwrap(), input, &EncodeOptions::new("f"));
    assert!(outcome.unwrap_err().to_string().contains("changed while it was being read"));
    assert!(sandbox.contents("s").is_empty());
}

#[test]
fn only_a_closed_output_passes_for_success() {
    struct Severed;
    impl Read for Severed {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::ErrorKind::BrokenPipe.into())
        }
    }
    let sandbox = Sandbox::new();
    let outcome = Store::new([Place::folder(sandbox.path("s"))]).encode(
        &catalogue::find("rs-4-2").unwrap(),
        Input::reader(Severed),
        &EncodeOptions::new("f"),
    );
    assert_eq!(Failure::from(outcome.unwrap_err()).status, Status::Io);
}

#[test]
fn it_works_where_no_thread_can_be_started() {
    let mut sandbox = Sandbox::with_file(1 << 20);
    sandbox.environment.insert("RUST_MIN_STACK", (usize::MAX / 4).to_string());
    sandbox.run("encode rs-4-2 f -o s").exits(0);
    sandbox.remove(&shard(0));
    sandbox.restores("s");
    sandbox.run("repair s").exits(0);
}

#[test]
fn a_kill_at_any_moment_leaves_nothing_partial_under_a_final_name() {
    let sandbox = Sandbox::with_file(4 << 20);
    let started = Instant::now();
    sandbox.run("encode rs-4-2 f -o s").exits(0);
    let (whole, duration) = (sandbox.contents("s"), started.elapsed());
    let mut rng = fastrand::Rng::with_seed(3);
    for line in ["encode rs-4-2 f -o s -f", "repair s", "decode s -o out -f"].repeat(8) {
        let _ = fs::remove_file(sandbox.path(&shard(0)));
        let mut child = sandbox.command(line).spawn().unwrap();
        std::thread::sleep(Duration::from_secs_f64(duration.as_secs_f64() * rng.f64()));
        child.kill().unwrap();
        child.wait().unwrap();
        let now = sandbox.contents("s");
        for (at, (name, hash)) in whole.iter().enumerate() {
            assert!(now.get(name).map_or(at == 0, |found| found == hash), "{line}: {name:?}");
        }
        assert!(!sandbox.path("out").exists() || sandbox.read("out") == sandbox.read("f"));
    }
}

#[test]
fn a_wide_code_is_read_with_few_files_open_and_running_out_is_no_loss() {
    let sandbox = Sandbox::encoded("rs-200-56", 99_999);
    sandbox.remove(&shard(77));
    sandbox.shell("ulimit -n 48; \"$KILN\" repair s && \"$KILN\" verify s").exits(0);
    sandbox.shell("ulimit -n 12; \"$KILN\" verify s").exits(4);
}

#[test]
fn an_empty_temporary_file_is_swept() {
    let sandbox = Sandbox::encoded("rs-4-2", 1000);
    sandbox.write("s/.shardkiln-empty.tmp", b"");
    sandbox.run("repair s").exits(0);
    assert_eq!(sandbox.contents("s").len(), 6);
}

#[test]
fn raw_shards_that_missed_their_renames_outlast_other_writes_to_the_folder() {
    let sandbox = Sandbox::encoded("--raw rs-4-2 --unit 4K", 1000);
    let mut child =
        sandbox.command("encode --raw rs-4-2 --unit 4K - --name f -o s -f").spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&noise(2 << 20)).unwrap();
    for index in 0..3 {
        sandbox.rename(&format!("s/f.{index}"), &format!("old.{index}"));
        fs::create_dir(sandbox.path(&format!("s/f.{index}"))).unwrap();
    }
    Ran(child.wait_with_output().unwrap()).exits(4).says("3 shards could not be stored");
    for index in 0..3 {
        sandbox.remove(&format!("s/f.{index}"));
        sandbox.rename(&format!("old.{index}"), &format!("s/f.{index}"));
    }
    sandbox.run("encode rs-4-2 f --name g -o s").exits(0);
    sandbox.write("f", &noise(2 << 20));
    let shards = "s --raw --spec rs-4-2 --unit 4K --length 2M";
    sandbox.restores(shards);
    sandbox.run(&format!("repair {shards}")).exits(0).says("0 shards rebuilt");
    assert!(sandbox.contents("s").keys().all(|name| !name.to_string_lossy().ends_with(".tmp")));
    sandbox.restores(shards);
}
