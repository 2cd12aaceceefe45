//! Copies the published rav1d to `OUT_DIR/rav1d`, and applies `patches/` to the copy.

use std::error::Error;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    println!("cargo::rerun-if-changed=patches");
    let copy = PathBuf::from(env::var("OUT_DIR")?).join("rav1d");
    if copy.exists() {
        fs::remove_dir_all(&copy)?;
    }
    copy_rust_files(&published_source()?, &copy)?;

    let entries = fs::read_dir("patches")?.map(|entry| entry.map(|it| it.path()));
    let mut patches = entries.collect::<std::io::Result<Vec<_>>>()?;
    patches.retain(|path| path.extension().is_some_and(|it| it == "patch"));
    patches.sort();
    patches.iter().try_for_each(|patch| apply(patch, &copy))
}

/// Where cargo has unpacked the crate. Asking for it downloads it if need be.
fn published_source() -> Result<PathBuf> {
    let metadata = Command::new(env::var("CARGO")?)
        .args(["metadata", "--locked", "--format-version=1"])
        .stderr(Stdio::inherit())
        .output()?;
    // One field is not worth compiling a JSON parser for. Only backslashes are escaped in a path.
    let json = String::from_utf8(metadata.stdout)?;
    let (_, package) =
        json.split_once(r#"{"name":"rav1d","version":"#).ok_or("`cargo metadata` lacks rav1d")?;
    let (_, rest) = package.split_once(r#""manifest_path":""#).ok_or("rav1d has no manifest")?;
    let (manifest, _) = rest.split_once('"').ok_or("rav1d's path has no end")?;
    Ok(Path::new(&manifest.replace(r"\\", r"\")).with_file_name(""))
}

fn copy_rust_files(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        let (source, target) = (entry.path(), to.join(entry.file_name()));
        if source.is_dir() {
            copy_rust_files(&source, &target)?;
        } else if source.extension().is_some_and(|it| it == "rs") {
            fs::write(target, fs::read(source)?)?;
        }
    }
    Ok(())
}

fn apply(patch: &Path, folder: &Path) -> Result<()> {
    let mut git = Command::new("git")
        .args(["-c", "core.autocrlf=false", "apply"])
        .current_dir(folder)
        // Inside a repository, git would take the patch's paths to start at its root.
        .env("GIT_CEILING_DIRECTORIES", env::var("OUT_DIR")?)
        .env_remove("GIT_DIR")
        .env_remove("GIT_WORK_TREE")
        .stdin(Stdio::piped())
        .spawn()
        .map_err(|error| format!("patching rav1d needs git: {error}"))?;
    // A checkout may have given the patch other line ends than the crate has.
    let text = fs::read_to_string(patch)?.replace("\r\n", "\n");
    git.stdin.take().ok_or("git takes no input")?.write_all(text.as_bytes())?;
    match git.wait()?.success() {
        true => Ok(()),
        false => Err(format!("{} does not apply", patch.display()).into()),
    }
}
