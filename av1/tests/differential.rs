//! Whatever the published rav1d decodes without an error, we decode to the same bytes.
//!
//! AV1_SEED, AV1_STREAMS and AV1_MUTATIONS make a different or a longer run.

use std::path::{Path, PathBuf};
use std::{env, fs};

use avifill_av1_tests::compare;
use avifill_av1_tests::encoders::{Recipe, are_installed, skip};
use avifill_av1_tests::published::Published;
use avifill_av1_tests::random::Random;
use avifill_av1_tests::stream::{from_ivf, mutate};

const TEMPORARY: &str = env!("CARGO_TARGET_TMPDIR");

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

struct Run {
    rav1d: Published,
    /// How many pictures have been compared.
    pictures: usize,
    faults: Vec<String>,
}

impl Run {
    fn new() -> Self {
        let rav1d = Published::new(env!("CARGO_BIN_EXE_published-rav1d"));
        Self { rav1d, pictures: 0, faults: Vec::new() }
    }

    /// A stream that fails is kept, for the fuzz target to run again.
    fn check(&mut self, name: &str, stream: &[u8], random: &mut Random) {
        match compare(&mut self.rav1d, stream, random) {
            Ok(pictures) => self.pictures += pictures,
            Err(fault) => {
                let path = Path::new(TEMPORARY).join(format!("{name}.obu"));
                fs::write(&path, stream).unwrap();
                self.faults.push(format!("{}: {fault}", path.display()));
            }
        }
    }

    fn check_with_mutants(&mut self, name: &str, stream: &[u8], mutations: u64) {
        let first = setting("AV1_SEED", 0);
        self.check(name, stream, &mut Random(first));
        for seed in first..first + mutations {
            let random = &mut Random(seed << 32 | stream.len() as u64);
            self.check(&format!("{name}-mutant-{seed}"), &mutate(stream, random), random);
        }
    }

    /// Two decoders that both made nothing would agree too.
    fn finish(self, least_pictures: u64) {
        assert!(self.faults.is_empty(), "{}", self.faults.join("\n"));
        assert!(self.pictures as u64 >= least_pictures, "only {} pictures", self.pictures);
    }
}

#[test]
fn encoded_streams_and_their_mutants() {
    if !are_installed() {
        return;
    }
    let (first, count) = (setting("AV1_SEED", 0), setting("AV1_STREAMS", 32));
    let (mut run, mutations) = (Run::new(), setting("AV1_MUTATIONS", 20));
    for seed in first..first + count {
        let stream = Recipe::new(seed).encode(&Path::new(TEMPORARY).join("streams")).unwrap();
        if let Some(stream) = stream {
            run.check_with_mutants(&format!("seed-{seed}"), &stream, mutations);
        }
    }
    run.finish(count * (4 + mutations));
}

fn ivf_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { ivf_files(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|it| it == "ivf")).collect()
}

/// They use what no encoder does. tests/av1/vectors.test.mjs checks all their frames.
#[test]
fn the_start_of_each_conformance_vector_and_its_mutants() {
    let usual = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/corpus");
    let corpus = env::var_os("AVIF_CORPUS").map_or(usual, PathBuf::from);
    let folder = corpus.with_file_name("av1-vectors");
    if corpus == Path::new("none") || !(folder.exists() || skip("it needs the AV1 vectors")) {
        return;
    }
    let (mut run, mutations) = (Run::new(), setting("AV1_MUTATIONS", 20) / 10);
    for path in ivf_files(&folder) {
        let stream = from_ivf(&fs::read(&path).unwrap(), 8);
        run.check_with_mutants(&path.file_stem().unwrap().to_string_lossy(), &stream, mutations);
    }
    run.finish(1000);
}
