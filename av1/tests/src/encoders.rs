//! Streams from libaom, rav1e and SVT-AV1, each with a random few of its encoder's rarer switches.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::process::Command;
use std::{fs, io};

pub use crate::footage::Footage;
use crate::random::Random;
use crate::stream::from_ivf;

/// At most one switch of each group is taken.
const LIBAOM: &[&[&str]] = &[
    &["--sb-size=64", "--sb-size=128"],
    &["--error-resilient=1", "--frame-parallel=1", "--cdf-update-mode=0", "--cdf-update-mode=2"],
    &["--kf-max-dist=3", "--enable-fwd-kf=1 --kf-max-dist=6 --kf-min-dist=6", "--lag-in-frames=0"],
    &["--sframe-dist=3 --sframe-mode=2 --lag-in-frames=0", "--enable-order-hint=0"],
    &["--aq-mode=1", "--aq-mode=2", "--aq-mode=3 --end-usage=cbr --target-bitrate=60"],
    &["--deltaq-mode=2", "--deltaq-mode=1 --delta-lf-mode=1", "--enable-chroma-deltaq=1"],
    &["--tile-columns=1", "--tile-rows=1 --tile-columns=1 --num-tile-groups=3"],
    &[
        "--superres-mode=2",
        "--resize-mode=2",
        "--resize-mode=1 --resize-denominator=13 --resize-kf-denominator=9",
    ],
    &["--film-grain-test=3", "--film-grain-test=8", "--film-grain-test=11", "--film-grain-test=15"],
    &["--enable-qm=1 --qm-min=0 --qm-max=9", "--lossless=1", "--cq-level=1", "--cq-level=63"],
    &["--reduced-tx-type-set=1", "--enable-tx64=0", "--enable-tx-size-search=0"],
    &["--enable-ref-frame-mvs=0", "--enable-dual-filter=0", "--reduced-reference-set=1"],
    &["--enable-cdef=0", "--enable-restoration=0", "--sharpness=7", "--loopfilter-control=0"],
    &["--min-partition-size=16", "--max-partition-size=8", "--enable-intra-edge-filter=0"],
    &["--monochrome", "--timing-info=model", "--full-still-picture-hdr"],
];

const RAV1E: &[&[&str]] = &[
    &["--low-latency", "--low-latency --switch-frame-interval 3", "--keyint 4 --min-keyint 4"],
    &["--tiles 2", "--tile-rows 2"],
    &["--photon-noise 20"],
    &["--quantizer 20", "--quantizer 250", "--bitrate 40"],
    &["--tune Psnr"],
];

const SVT_AV1: &[&[&str]] = &[
    &["--hierarchical-levels 3", "--pred-struct 1", "--enable-overlays 1"],
    &["--keyint 5 --irefresh-type 1", "--sframe-dist 4"],
    &["--aq-mode 1", "--aq-mode 0"],
    &["--superres-mode 2", "--resize-mode 2"],
    &["--film-grain 20", "--enable-qm 1 --qm-min 0"],
    &["--tile-columns 1", "--restricted-motion-vector 1"],
];

/// How one stream is made.
#[derive(Debug)]
pub struct Recipe {
    pub program: &'static str,
    pub switches: String,
    pub footage: Footage,
}

impl Recipe {
    pub fn new(seed: u64) -> Self {
        let random = &mut Random(seed);
        let mut footage = Footage {
            width: 17 + random.below(150),
            height: 17 + random.below(120),
            frames: random.pick(&[1, 6, 10, 14]),
            depth: random.pick(&[8, 8, 10, 12]),
            chroma: random.pick(&[420, 420, 422, 444]),
            is_screen: random.one_in(4),
        };
        let (program, mut switches, groups) = match seed % 8 {
            0 => ("rav1e", format!("--speed {}", 6 + random.below(4)), RAV1E),
            1 => {
                let [width, height] = [0; 2].map(|_| 128 + 8 * random.below(5));
                footage =
                    Footage { width, height, depth: footage.depth.min(10), chroma: 420, ..footage };
                let (preset, screen) = (5 + random.below(6), u8::from(footage.is_screen));
                ("SvtAv1EncApp", format!("--preset {preset} --scm {screen}"), SVT_AV1)
            }
            _ => {
                let content = if footage.is_screen { "screen" } else { "default" };
                let (speed, level) = (3 + random.below(4), 15 + random.below(40));
                let usual = format!("--cpu-used={speed} --end-usage=q --cq-level={level}");
                ("aomenc", format!("{usual} --tune-content={content}"), LIBAOM)
            }
        };
        for group in groups {
            if random.one_in(3) {
                switches = format!("{switches} {}", random.pick(group));
            }
        }
        Self { program, switches, footage }
    }

    /// Made once, and then kept in `folder`. `None` if the encoder cannot combine these switches,
    /// and an error if it cannot be run.
    pub fn encode(&self, folder: &Path) -> io::Result<Option<Vec<u8>>> {
        let (y4m, mut hasher) = (self.footage.to_y4m(), DefaultHasher::new());
        (self.program, &self.switches, &y4m).hash(&mut hasher);
        let kept = folder.join(format!("{:016x}.obu", hasher.finish()));
        if !kept.exists() {
            // Tests run side by side, so each works under names of its own.
            let own = format!("{}-{:?}", std::process::id(), std::thread::current().id());
            let [input, output] = ["y4m", "ivf"].map(|it| folder.join(format!("{own}.{it}")));
            fs::create_dir_all(folder)?;
            fs::write(&input, y4m)?;
            let succeeded = self.command(&input, &output).output()?.status.success();
            let file = fs::read(&output).ok().filter(|file| succeeded && file.len() > 32);
            fs::write(&output, file.map(|file| from_ivf(&file, usize::MAX)).unwrap_or_default())?;
            fs::rename(output, &kept)?;
            fs::remove_file(input)?;
        }
        Ok(Some(fs::read(kept)?).filter(|stream| !stream.is_empty()))
    }

    fn command(&self, input: &Path, output: &Path) -> Command {
        let mut command = Command::new(self.program);
        match self.program {
            "rav1e" => command.arg(input).arg("-o").arg(output).arg("--quiet"),
            "SvtAv1EncApp" => {
                command.arg("-i").arg(input).arg("-b").arg(output).args(["--lp", "1"])
            }
            _ => command.arg(input).arg("-o").arg(output).args([
                "--ivf",
                "--quiet",
                "--disable-warning-prompt",
                &format!("--bit-depth={}", self.footage.depth),
            ]),
        };
        command.args(self.switches.split(' '));
        command
    }
}

/// Whether a test can go on. Without the encoders it is skipped with a notice, but fails in CI.
pub fn are_installed() -> bool {
    let programs = ["aomenc", "rav1e", "SvtAv1EncApp"];
    let missing =
        programs.map(|it| Command::new(it).arg("--help").output().is_err()).contains(&true);
    !missing || skip(&format!("it needs {}, which `npm test` installs", programs.join(", ")))
}

/// Always false.
pub fn skip(reason: &str) -> bool {
    use io::Write;
    assert!(std::env::var_os("CI").is_none(), "{reason}");
    // Unlike `eprintln!`, this gets past the test runner's capture.
    let _ = writeln!(io::stderr(), "SKIPPED a test: {reason}");
    false
}
