//! Does what `wasm-bindgen MODULE --target=bundler --out-dir FOLDER` does. That command also holds
//! a test runner with a web server and TLS, which take minutes to compile.

use std::env;
use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [module, folder] = arguments.as_slice() else {
        return Err("usage: avifill-bindgen MODULE FOLDER".into());
    };
    let mut bindgen = Bindgen::new();
    bindgen.bundler(true)?.typescript(true).input_path(module);
    Ok(bindgen.generate(folder)?)
}
