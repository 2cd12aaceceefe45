// Loaded into servers under test. Next's dev server looks for updates, and has no setting against it.

const { fetch } = globalThis;
globalThis.fetch = (input, init) =>
  /^https?:\/\/(?!(127\.0\.0\.1|localhost|\[::1\])[:/])/.test(input.url ?? input)
    ? Promise.reject(new TypeError('tests stay on this machine'))
    : fetch(input, init);
