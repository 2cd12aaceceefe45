/** The build turns an imported file into text, with a character for each byte. */
declare module '*.avif' {
  const bytes: string;
  export default bytes;
}

/** A copy of one of our own files, in the form that the platform unpacks. Most builds have none. */
declare module 'embedded:*' {
  const copy: string;
  export default copy;
}
