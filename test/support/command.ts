import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { onTestFinished } from 'vitest';
import { Api } from './api.ts';
import { tempDir } from './net.ts';
import { waitFor } from './redis.ts';

const SIXPACK = resolve('dist/sixpack.js');

interface Options {
  env?: Record<string, string>;
  cwd?: string;
  /** What to run, ahead of the arguments. */
  command?: string[];
}

export function flagsOf(settings: Record<string, unknown>) {
  return Object.entries(settings).flatMap(([key, value]) => [
    `--${key.replaceAll('_', '-')}`,
    typeof value === 'object' ? JSON.stringify(value) : String(value),
  ]);
}

/** Starts the built command in a process of its own, with none of this process's settings. */
export function spawnSixpack(
  args: string[],
  { env = {}, cwd = tempDir(), command = [process.execPath, SIXPACK] }: Options = {},
) {
  const child = spawn(command[0], [...command.slice(1), ...args], { cwd, env: { PATH: process.env.PATH, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].on('data', (chunk) => {
      output[stream] += chunk;
    });
  }
  const exited = new Promise<number | null>((done) => child.on('close', done));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
  });
  return { child, output, exited };
}

export async function runSixpack(args: string[], options?: Options) {
  const { output, exited } = spawnSixpack(args, options);
  return { code: await exited, ...output };
}

/** `sixpack serve`, once it is listening. */
export async function serveSixpack(settings: Record<string, unknown> = {}, options?: Options) {
  const running = spawnSixpack(['serve', ...flagsOf({ port: 0, store_timeout_ms: 20_000, ...settings })], options);
  const url = await waitFor(() => {
    if (running.child.exitCode !== null) throw new Error(`sixpack ended: ${running.output.stderr}`);
    return /listening on (http:\S+)/.exec(running.output.stdout)?.[1];
  });
  const api = new Api(url.replace('0.0.0.0', '127.0.0.1'), settings.admin_token as string | undefined);
  onTestFinished(() => api.hangUp());
  const messages = (): string[] =>
    running.output.stdout
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).msg);
  return Object.assign(api, running, { messages });
}
