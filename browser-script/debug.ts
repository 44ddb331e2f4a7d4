const isDebugging = /[?&]sixpack-debug\b/.test(location.search);

export function debug(...message: unknown[]): void {
  if (isDebugging) console.info('[sixpack]', ...message);
}

/** Keeps any failure from reaching the page. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    return void debug(error);
  }
}
