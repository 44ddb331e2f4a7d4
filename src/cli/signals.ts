/** Resolves at the first request to stop. Later ones are ignored: npm passes on the Ctrl-C that the terminal has already sent. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => resolve());
  });
}
