import { type Logger, pino } from 'pino';

export type Log = Pick<Logger, 'debug' | 'info' | 'warn' | 'error'>;

export const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

const COLOURS: Record<string, number> = { debug: 90, info: 32, warn: 33, error: 31 };

function printReadably(line: string): void {
  const {
    level,
    time,
    msg,
    pid: _pid,
    err,
    ...details
  } = JSON.parse(line) as {
    level: string;
    time: string;
    msg: string;
    pid: number;
    err?: { stack: string };
  };
  // Messages can quote users' text, which must not reach the terminal as control codes.
  const message = `${msg}${Object.keys(details).length > 0 ? ` ${JSON.stringify(details)}` : ''}`.replaceAll(
    /\p{Cc}/gu,
    ' ',
  );
  const clock = new Date(time).toTimeString().slice(0, 8);
  process.stdout.write(
    `${clock} \x1b[${COLOURS[level]}m${level.padEnd(5)}\x1b[0m ${message}\n${err ? `${err.stack}\n` : ''}`,
  );
}

/** Logs to standard output: readable lines on a terminal, JSON lines anywhere else. */
export function createLog(level: (typeof LOG_LEVELS)[number]): Log {
  return pino(
    {
      level,
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (label) => ({ level: label }) },
    },
    process.stdout.isTTY ? { write: printReadably } : process.stdout,
  );
}

/** Logs a warning once a minute for each topic, however often strangers bring it about. */
export type WarnOnce = (topic: string, message: string) => void;

export function onceAMinute(log: Log): WarnOnce {
  const warnedAt = new Map<string, number>();
  return (topic, message) => {
    if (Date.now() - (warnedAt.get(topic) ?? 0) < 60_000) return;
    warnedAt.set(topic, Date.now());
    log.warn(message);
  };
}
