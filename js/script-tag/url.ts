/** What `import.meta.url` stands for in a classic script. */
export const scriptUrl = (document.currentScript as HTMLScriptElement).src;
