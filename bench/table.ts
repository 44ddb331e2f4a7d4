// Prints Markdown, a row at a time, so that figures can go into the docs as they are.

export function printRow(...cells: string[]): void {
  console.log(`| ${cells.join(' | ')} |`);
}

export function printHeader(...columns: string[]): void {
  console.log();
  printRow(...columns);
  console.log(`|${'---|'.repeat(columns.length)}`);
}
