/** Records the exports of each wasm instance that is made, to watch its memory and notice its replacement. */
export function watchInstances() {
  const { instantiate } = WebAssembly;
  const all = [];
  WebAssembly.instantiate = async (...args) => {
    const made = await instantiate(...args);
    all.push((made.instance ?? made).exports);
    if (all.length > 16) all.shift();
    return made;
  };
  return {
    /** The newest instance that has this export. */
    latest: (name) => all.findLast((exports) => name in exports),
    stop: () => (WebAssembly.instantiate = instantiate),
  };
}
