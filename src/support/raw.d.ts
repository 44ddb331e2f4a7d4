/** The text of a file, embedded by the build. */
declare module '*?raw' {
  const text: string;
  export default text;
}
