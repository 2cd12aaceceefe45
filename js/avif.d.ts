/** The build turns an imported file into text, with a character for each byte. */
declare module '*.avif' {
  const bytes: string;
  export default bytes;
}
