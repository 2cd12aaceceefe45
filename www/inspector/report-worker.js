// Runs `inspect` off the main thread. Import maps do not reach workers, so the page sends its URL.

/** @param {MessageEvent<{ library: string, file: File }>} event */
onmessage = async ({ data: { library, file } }) => {
  try {
    /** @type {typeof import('avifill/inspect')} */
    const { inspect } = await import(library);
    postMessage({ report: await inspect(file) });
  } catch (error) {
    postMessage({ failure: error instanceof Error ? error.message : String(error) });
  }
};
