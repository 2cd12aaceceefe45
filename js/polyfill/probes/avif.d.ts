/** The build turns an imported file into its Base64 text. */
declare module '*.avif' {
  const base64: string;
  export default base64;
}
